"""JSON Schemas for editors. To refresh those in the repository: make schemas"""

import json
import sys
from pathlib import Path
from typing import Any

from smokefit.config import Config
from smokefit.files import write_text
from smokefit.models import ModelFile
from smokefit.solver import OPERATORS

_DIALECT = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
_SHORT_FORMS = {
    "DataFile": "string",
    "CovariateFile": "string",
    "ModelEntry": "string",
    "Break": "number",
    "ControlPeriod": "boolean",
}


def schema_files() -> dict[str, str]:
    schemas = {"config.schema.json": _config(), "model.schema.json": _model()}
    return {
        name: json.dumps(_DIALECT | schema, indent=2, ensure_ascii=False) + "\n"
        for name, schema in schemas.items()
    }


def _config() -> dict[str, Any]:
    """pydantic's schema, plus the short forms that its validators expand."""
    schema = Config.model_json_schema()
    parts = schema["$defs"]
    for name, short in _SHORT_FORMS.items():
        parts[name] = {"anyOf": [{"type": short}, parts[name]]}
    _or_one(parts["Variation"]["properties"], "steps")
    parts["Variation"] = {"anyOf": [{"const": "trend"}, parts["Variation"]]}
    study = parts["Study"]["properties"]
    study["operators"]["items"] = {"enum": list(OPERATORS)}
    for name in ("data", "indicators", "operators", "free"):
        _or_one(study, name)
    entry = parts["ModelEntry"]["anyOf"][1]["properties"]
    entry |= {x: study[x] for x in ("operators", "free")}
    del entry["pool"]  # which several models cannot have
    return schema


def _or_one(fields: dict[str, Any], name: str) -> None:
    """A list of one may be written as that one."""
    about = {"description": fields[name].pop("description")}
    fields[name] = about | {"anyOf": [fields[name], fields[name].get("items", {"type": "string"})]}


def _model() -> dict[str, Any]:
    """A file that `extends` another may leave out anything that it inherits."""
    schema = ModelFile.model_json_schema()
    schema["anyOf"] = [{"required": ["extends"]}, {"required": schema.pop("required")}]
    for name in ("State", "Parameter"):
        del schema["$defs"][name]["required"]
    schema["properties"]["equations"]["additionalProperties"] = {"type": ["string", "number"]}
    return schema


if __name__ == "__main__":
    for file_name, text in schema_files().items():
        write_text(Path(sys.argv[1], file_name), text)
