"""The reference page of every key, made from the schemas. To refresh it: make schemas"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from smokefit.files import write_text
from smokefit.workflow.schemas import schema_files

Schema = dict[str, Any]
_FILES = {"config.schema.json": "A config", "model.schema.json": "A model file"}
_TYPES = {"string": "text", "integer": "whole number", "boolean": "true or false"}
_MOST_REPEATED = 5
_OPENING = """\
<!-- Made from the schemas by `make schemas`. Edit the descriptions in the source. -->
# Keys of configs and model files

[Studies](config.md), [Data](data.md) and [Models](models.md) explain how they work together.
An unknown or repeated key is an error.
"""


def key_reference() -> str:
    lines, listed = [_OPENING], set[str]()
    for file, text in schema_files().items():
        schema, rows = json.loads(text), dict[str, str]()
        required = schema.get("required") or schema["anyOf"][-1]["required"]
        lines += [f"## {_FILES[file]}\n", *_table(schema | {"required": required}, "", rows)]
        for name in _used(schema, schema["$defs"], listed):
            lines += [f"### {name}\n", *_table(schema["$defs"][name], name, rows)]
    return "\n".join(lines)


def _used(schema: Any, parts: Schema, listed: set[str]) -> Iterator[str]:
    """Each part that `schema` refers to, directly or not, in the order of reading."""
    if isinstance(schema, list):
        for item in schema:
            yield from _used(item, parts, listed)
    elif isinstance(schema, dict):
        name = schema.get("$ref", "").rpartition("/")[2]
        if name and name not in listed:
            listed.add(name)
            yield name
            yield from _used(parts[name], parts, listed)
        yield from _used([x for key, x in schema.items() if key != "$defs"], parts, listed)


def _table(schema: Schema, name: str, earlier: dict[str, str]) -> Iterator[str]:
    """`earlier` has the part in which each row first stood. A long run of them is not repeated."""
    forms = [schema] if "properties" in schema else schema["anyOf"]
    mapping = next(form for form in forms if "properties" in form)
    required, rows = mapping.get("required", []), {}
    for key, field in sorted(mapping["properties"].items(), key=lambda x: x[0] not in required):
        default = "required" if key in required else _default(field)
        rows[key] = f"| `{key}` | {_kind(field)} | {default} | {field['description']} |"
    about = [mapping["description"].replace("\n", " ")]
    if short := [_kind(form) for form in forms if form is not mapping]:
        about.append(f"Its short form is {' or '.join(short)}.")
    if len(repeated := [key for key in rows if rows[key] in earlier]) > _MOST_REPEATED:
        keys = ", ".join(f"`{key}`" for key in repeated)
        about.append(f"It also takes these keys of a {earlier[rows[repeated[0]]]}: {keys}.")
        rows = {key: row for key, row in rows.items() if key not in repeated}
    earlier |= dict.fromkeys(rows.values(), name)
    yield f"{' '.join(about)}\n\n| Key | Takes | Default | Meaning |\n|---|---|---|---|"
    yield from [*rows.values(), ""]


def _default(field: Schema) -> str:
    forms = [field, *field.get("anyOf", [])]
    value = next((form["default"] for form in forms if "default" in form), None)
    if value in (None, "", [], {}):
        return ""
    return "`" + json.dumps(value, ensure_ascii=False).replace('"', "") + "`"


def _kind(field: Schema) -> str:
    if name := field.get("$ref", "").rpartition("/")[2]:
        return f"[{name}](#{name.lower()})"
    if "anyOf" in field:
        kinds = [_kind(form) for form in field["anyOf"] if form.get("type") != "null"]
        lone = [kind for kind in kinds if f"list of {kind}" in kinds]
        others = (kind for kind in kinds if kind.removeprefix("list of ") not in lone)
        return " or ".join(dict.fromkeys([*others, *(f"{kind}, or a list" for kind in lone)]))
    if choices := field.get("enum") or ([field["const"]] if "const" in field else []):
        return ", ".join(f"`{choice}`" for choice in choices)
    match field.get("type"):
        case "array":
            return "two numbers" if "prefixItems" in field else f"list of {_kind(field['items'])}"
        case "object":
            inner = field.get("additionalProperties")
            return f"mapping to {_kind(inner)}" if isinstance(inner, dict) else "mapping"
        case list(kinds):
            return " or ".join(_TYPES.get(kind, kind) for kind in kinds)
        case kind:
            return _TYPES.get(str(kind), str(kind))


if __name__ == "__main__":
    write_text(Path(sys.argv[1]), key_reference())
