"""Settings for messages: whole where the file leaves one reading, and otherwise with blanks."""

import json
import re
from collections.abc import Iterable, Mapping
from typing import Any

from smokefit.errors import InputError
from smokefit.surveys.settings import BLANK, DataFile, Filters
from smokefit.surveys.tidy import listing
from smokefit.yamlfile import parse_yaml

_FILE_SETTING = re.compile(rf"`((?:{'|'.join(DataFile.model_fields)}): [^`]+)`")
_SETTING = re.compile(rf"`((?:{'|'.join(DataFile.model_fields | Filters.model_fields)}): [^`]+)`")


def setting(file: DataFile, name: str, value: Any = BLANK) -> str:
    """The setting in backticks, with what the file's entry already holds under that name."""
    held = file.model_dump(mode="json", exclude_defaults=True).get(name)
    if isinstance(held, dict):
        value = held | value
    elif isinstance(held, list):
        value = [*held, *value]
    return f"`{name}: {_yaml(value)}`"


def candidates(samples: Mapping[str, Iterable[str]], most: int = 12) -> str:
    """What may fill a blank, each as a setting would spell it and with its first few values."""
    shown = (
        f"{_quoted(name[:400])} ({', '.join([*filter(None, values)][:3]) or 'no figure'})"
        for name, values in samples.items()
    )
    return listing(shown, most, 500)


def settings_in(message: str) -> list[str]:
    """The reader settings that a message suggests, as YAML."""
    return _FILE_SETTING.findall(message)


def in_python(message: str) -> str:
    """The message with each setting that it suggests as a keyword argument."""

    def argument(found: re.Match[str]) -> str:
        try:
            [(name, value)] = parse_yaml(found[1], "").data.items()
        except (InputError, ValueError):  # a file's own text, which only looks like a setting
            return found[0]
        return "`" + f"{name}={value!r}".replace("'...'", "...").replace("`", r"\x60") + "`"

    return _SETTING.sub(argument, message)


def _yaml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_yaml(k)}: {_yaml(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_yaml, value)) + "]"
    plain = isinstance(value, str) and re.fullmatch(r"[A-Za-z]([\w .()/+-]*[\w)+])?", value)
    bare = value == BLANK or (plain and value.lower() not in ("true", "false", "null"))
    return value if bare else _quoted(value)


def _quoted(value: Any) -> str:
    """Escaped, so that neither the backticks around it nor a shell's single quotes end early."""
    return json.dumps(value, ensure_ascii=False).replace("`", r"\x60").replace("'", r"\x27")
