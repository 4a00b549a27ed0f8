"""The flags that `ingest` and `run --data` share, and messages in their terms."""

import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from smokefit.surveys import DataFile

Ages = Annotated[
    list[str] | None, typer.Option("--age", help="Such as 15+ or all. May be repeated.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--setting",
        help="A reader setting or a filter as a config has it, such as 'sheet: Table_1' or "
        "'years: [2000, 2020]'. May be repeated.",
    ),
]
_OWN_FLAGS = ("region", "sex", "age", "residence", "model")


def apply_settings(
    paths: list[Path], texts: list[str] | None, keys: Collection[str]
) -> tuple[list["DataFile"], dict[str, Any]]:
    """Each file with its reader settings, and the other settings, which must be among `keys`."""
    from smokefit.surveys import DataFile
    from smokefit.yamlfile import parse_yaml

    settings = parse_yaml("{}", "--setting")
    for text in texts or []:
        given = parse_yaml(text, "--setting")
        settings.lines.update(given.lines)
        for key, value in given.data.items():  # so that a message's advice can be added as it is
            both = isinstance(value, dict) and isinstance(settings.data.get(key), dict)
            settings.data[key] = settings.data[key] | value if both else value
    others = {key: settings.data.pop(key) for key in keys if key in settings.data}
    entries = [replace(settings, data=settings.data | {"path": path}) for path in paths]
    return [entry.validate(DataFile) for entry in entries], others


def in_flags(message: str, keys: Collection[str]) -> str:
    """The message with each reader setting that it suggests, and each of `keys`, as a flag."""
    from smokefit.surveys import DataFile

    def flag(found: re.Match[str]) -> str:
        key, value = found.groups()
        if key not in keys and key not in DataFile.model_fields:
            return found[0]
        if key in _OWN_FLAGS and value == "...":
            return f"`--{key} ...`"
        return f"`--setting '{key}: {value}'`"

    return re.sub(r"`(\w+): ([^`]+)`", flag, message)
