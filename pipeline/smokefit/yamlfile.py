"""Reading users' YAML against a schema, with errors that give the line.

PyYAML's own constructor reads `1e-3` as text and `NO` as false, keeps the last of two equal keys
and expands aliases without limit, so only its parser is used.
"""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from smokefit.encoding import decode
from smokefit.errors import InputError, suggest

MAX_BYTES = 1_000_000
MAX_VALUES = 50_000  # counted after aliases are expanded
MAX_NESTING = 20

_INTEGER = re.compile(r"[-+]?\d{1,30}")
_FLOAT = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}

Key = str | int
Schema = TypeVar("Schema", bound=BaseModel)


class Section(BaseModel):
    """A mapping in a user's file. Unknown keys are errors."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,  # a job validates few of them
    )


@dataclass(frozen=True)
class YamlFile:
    name: str
    data: dict[str, Any]
    lines: dict[tuple[Key, ...], int]

    def error(self, keys: Sequence[Key], cause: str) -> InputError:
        """An error that points at the value under `keys`, or at the nearest one above it."""
        found = [tuple(keys[:end]) for end in range(len(keys) + 1) if keys[:end]]
        lines = [self.lines[path] for path in found if path in self.lines]
        line = f", line {lines[-1]}" if lines else ""
        place = f" ({'.'.join(map(str, keys))})" if keys else ""
        return InputError(f"{self.name}{line}{place}: {cause}")

    def validate(self, schema: type[Schema]) -> Schema:
        try:
            return schema.model_validate(self.data)
        except ValidationError as failure:
            # A misspelt key also makes a required one missing; the spelling is the cause.
            # Of a union's branches, the one that got deepest is the one that was meant.
            worst = max(
                failure.errors(),
                key=lambda found: (found["type"] == "extra_forbidden", len(found["loc"])),
            )
            raise self._explain(worst, schema) from None

    def _explain(self, found: ErrorDetails, schema: type[BaseModel]) -> InputError:
        keys: list[Key] = []
        for key in found["loc"]:  # pydantic mixes the names of union branches into the path
            if (*keys, key) in self.lines:
                keys.append(key)
        last = found["loc"][-1] if found["loc"] else ""
        if found["type"] == "extra_forbidden" and str(last).isdecimal():
            return self.error(keys, f"unknown key {last!r}. Write a decimal point, not a comma.")
        if found["type"] == "extra_forbidden":
            return self.error(keys, f"unknown key {last!r}. {_offer(str(last), schema)}".strip())
        if found["type"] == "missing" and isinstance(last, str):
            return self.error(keys, f"the key {last!r} is missing.")
        if found["type"] == "missing":
            return self.error(keys, "the list needs two numbers, as in [0, 1].")
        if found["input"] is None and found["type"] != "value_error":
            return self.error(keys, "no value is given. Write one, or leave the key out.")
        cause = found["msg"].removeprefix("Value error, ").rstrip(".")
        cause = re.sub(r"valid dictionary( or instance of \w+)?", "mapping of keys", cause)
        cause = cause.replace("valid tuple", "list").replace("Tuple", "The list")
        if isinstance(found["input"], str | int | float) and found["type"] != "value_error":
            cause += f", not {found['input']!r}"
        return self.error(keys, f"{cause}.")


def read_yaml(path: Path) -> YamlFile:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"{path}: is over the limit of {MAX_BYTES:,} bytes for a YAML file.")
    text, assumed = decode(content)
    if assumed:
        warnings.warn(f"{path} is not UTF-8, and was read as {assumed}.", stacklevel=2)
    return parse_yaml(text, str(path))


def load_yaml(path: Path, schema: type[Schema]) -> Schema:
    return read_yaml(path).validate(schema)


def parse_yaml(text: str, name: str) -> YamlFile:
    file = YamlFile(name, {}, {})
    try:
        root = _composed(text)
    except _TooManyError:
        raise InputError(f"{name}: is over the limit of {MAX_VALUES:,} values.") from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        advice = " Indent with spaces, not tabs." if "'\\t'" in str(error.problem) else ""
        raise InputError(f"{name}{line}: is not valid YAML: {error.problem}.{advice}") from None
    except (ValueError, OverflowError):
        raise InputError(f"{name}: is not valid YAML: an escape is out of range.") from None
    except yaml.YAMLError:
        raise InputError(f"{name}: is not YAML text: it holds control characters.") from None
    except RecursionError:
        raise InputError(f"{name}: is nested deeper than {MAX_NESTING} levels.") from None
    if not isinstance(root, yaml.MappingNode):
        raise InputError(f"{name}: should be a YAML mapping of keys to values.")
    file.data.update(_Builder(file).build(root, ()))
    return file


@lru_cache(maxsize=8)  # each region of a study has a copy of the same model file
def _composed(text: str) -> yaml.Node | None:
    return yaml.compose(text.replace("\u00a0", " "), _Counting)


def yaml_text(content: Any) -> str:
    """YAML that `parse_yaml` reads back as it was."""
    text = yaml.dump(content, Dumper=_Quoting, sort_keys=False, allow_unicode=True, width=100)
    return text.replace("\u00a0", "\\_")  # which the reader would take for a space


class _Quoting(yaml.SafeDumper):
    """Quotes the text that we would take for something else, such as 1e-3."""

    def represent_str(self, data: str) -> yaml.ScalarNode:
        plain = _plain_value(data) == data and data.isprintable()
        return self.represent_scalar("tag:yaml.org,2002:str", data, None if plain else '"')


_Quoting.add_representer(str, _Quoting.represent_str)


class _TooManyError(Exception):
    pass


class _Counting(yaml.SafeLoader):
    """Stops at the limit, as parsing is slow."""

    values = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        self.values += index is not None  # which it is for a key
        if self.values >= MAX_VALUES:
            raise _TooManyError
        return super().compose_node(parent, index)


class _Builder:
    """Turns parsed nodes into plain values, and notes the line of each."""

    def __init__(self, file: YamlFile) -> None:
        self.file = file
        self.count = 0

    def build(self, node: yaml.Node, keys: tuple[Key, ...], depth: int = 0) -> Any:
        self.count += 1
        if self.count > MAX_VALUES:
            raise self.file.error(keys[:1], f"aliases expand to over {MAX_VALUES:,} values.")
        if depth > MAX_NESTING:
            raise self.file.error(keys[:1], f"is nested deeper than {MAX_NESTING} levels.")
        if not node.tag.startswith("tag:yaml.org,2002:") or "python" in node.tag:
            raise self.file.error(keys, "YAML tags (a value that starts with !) are not read.")
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, keys, depth + 1)
        if isinstance(node, yaml.SequenceNode):
            for index, item in enumerate(node.value):
                self.file.lines[(*keys, index)] = item.start_mark.line + 1
            return [self.build(item, (*keys, i), depth + 1) for i, item in enumerate(node.value)]
        return node.value if getattr(node, "style", None) else _plain_value(node.value)

    def _mapping(self, node: yaml.Node, keys: tuple[Key, ...], depth: int) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise self.file.error(keys, "a key must be plain text.")
            if key.value == "<<":
                bases = self.build(value, keys, depth)
                for base in bases if isinstance(bases, list) else [bases]:
                    if not isinstance(base, dict):
                        raise self.file.error(keys, "<< must name a mapping.")
                    merged = base | merged
                continue
            path = (*keys, key.value)
            self.file.lines[path] = key.start_mark.line + 1
            if key.value in own:
                raise self.file.error(path, f"the key {key.value!r} is given twice.")
            own[key.value] = self.build(value, path, depth)
        return merged | own


def _plain_value(text: str) -> Any:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    number = text.replace("−", "-")  # as pasted from a paper
    if _INTEGER.fullmatch(number):
        return int(number)
    return float(number) if _FLOAT.fullmatch(number) else text


def _offer(key: str, schema: type[BaseModel]) -> str:
    document = schema.model_json_schema()
    parts = [document, *document.get("$defs", {}).values()]
    known = {name for part in parts for name in part.get("properties", {})} - {key}
    offer = suggest(key, known)
    return offer if offer.startswith("Did") else ""
