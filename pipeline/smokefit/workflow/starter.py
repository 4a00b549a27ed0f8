"""Configs for those who have none yet."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from smokefit.errors import InputError
from smokefit.files import write_bytes, write_text

if TYPE_CHECKING:
    from smokefit.surveys import DataFile
    from smokefit.workflow.setup import Setup

_ADVICE = (
    "# Paths start from the folder where smokefit was run. Copy this file there to go further.\n"
)
_STARTER = Path(__file__).with_name("starter")


def init_folder(folder: Path) -> None:
    from smokefit.workflow.schemas import schema_files

    files = [path for path in sorted(_STARTER.rglob("*")) if path.is_file()]
    targets = {folder / path.relative_to(_STARTER): path.read_bytes() for path in files}
    targets |= {folder / "schemas" / name: text.encode() for name, text in schema_files().items()}
    for target in targets:
        if target.exists():
            raise InputError(f"{target} already exists. Nothing was written; choose a new folder.")
    for target, content in targets.items():
        write_bytes(target, content)


def quick_config(
    out: Path, data: list[DataFile], model: str | None, settings: dict[str, Any]
) -> Setup:
    """The config that command-line options stand for."""
    from smokefit.models import DEFAULT_MODEL, builtin_names
    from smokefit.stages import slug
    from smokefit.workflow.setup import Setup
    from smokefit.yamlfile import YamlFile

    model = model or DEFAULT_MODEL
    entries = [
        file.model_dump(mode="json", exclude_defaults=True) | {"path": os.path.relpath(file.path)}
        for file in data
    ]
    study = {
        "data": [entry if len(entry) > 1 else entry["path"] for entry in entries],
        "model": model if model in builtin_names() else os.path.relpath(model),
        **settings,
    }
    name = slug(f"{study.get('region') or data[0].path.stem} {study.get('sex', '')}").lower()
    file = YamlFile("the options", {"studies": {name: study}}, {})
    return Setup(out / "config.yaml", file, home=Path())


def save_config(setup: Setup, out: Path) -> None:
    from smokefit.results import publishing
    from smokefit.workflow.setup import HOME
    from smokefit.yamlfile import yaml_text

    with publishing(out, "config", "") as scratch:
        write_text(scratch / "config.yaml", _ADVICE + yaml_text(setup.file.data))
        write_text(scratch / HOME, os.path.relpath(setup.home, out))
