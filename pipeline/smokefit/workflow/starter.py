"""Configs for those who have none yet."""

from pathlib import Path
from typing import Any

import yaml

from smokefit.errors import InputError
from smokefit.files import write_bytes, write_text
from smokefit.workflow import ledger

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


def quick_config(out: Path, data: list[Path], model: str | None, settings: dict[str, Any]) -> Path:
    """Write the config that command-line options stand for, among the results."""
    from smokefit.models import DEFAULT_MODEL, builtin_names
    from smokefit.workflow.plan import Plan, Setup
    from smokefit.workflow.series import slug
    from smokefit.yamlfile import YamlFile

    model = model or DEFAULT_MODEL
    study = {
        "data": [str(path.absolute()) for path in data],
        "model": model if model in builtin_names() else str(Path(model).absolute()),
        **{key: value for key, value in settings.items() if value is not None},
    }
    name = slug(f"{study.get('region') or data[0].stem} {study.get('sex', '')}").lower()
    config = {"studies": {name: study}}
    # A mistyped option must not replace the record of the earlier results.
    Plan(Setup(out / "config.yaml", YamlFile("the options", config, {})))
    text = yaml.safe_dump(config, sort_keys=False, allow_unicode=True)
    ledger.claim(out.resolve())
    with ledger.publishing(out, "config", "") as scratch:
        write_text(scratch / "config.yaml", text)
    return out / "config.yaml"
