"""Settings for messages, written so that they can be pasted as they stand."""

import json
import re
from typing import Any

from smokefit.surveys.settings import DataFile


def setting(file: DataFile, name: str, value: Any) -> str:
    """The setting in backticks, with what the file's entry already holds under that name."""
    held = file.model_dump(mode="json", exclude_defaults=True).get(name)
    if isinstance(held, dict):
        value = held | value
    elif isinstance(held, list):
        value = [*held, *value]
    return f"`{name}: {_yaml(value)}`"


def _yaml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_yaml(k)}: {_yaml(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_yaml, value)) + "]"
    plain = isinstance(value, str) and re.fullmatch(r"[A-Za-z]([\w .()/+-]*[\w)+])?", value)
    if plain and value.lower() not in ("true", "false", "null"):
        return value
    # Escaped, so that neither the backticks around it nor a shell's single quotes end early.
    return json.dumps(value, ensure_ascii=False).replace("`", r"\x60").replace("'", r"\x27")
