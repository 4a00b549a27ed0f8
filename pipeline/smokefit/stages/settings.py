"""What each stage is told. Each has only the keys that it uses, so no other key makes it due."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import Field

from smokefit.config import Study
from smokefit.files import checksum, digest
from smokefit.forecast import ProjectionSettings
from smokefit.models import builtin_names
from smokefit.yamlfile import Section

STAGES = ["ingest", "fit", "sample", "compare", "project", "report"]
_COMPARED = {"bayes", "plan_surveys_every"}
_PROJECTED = _COMPARED | set(ProjectionSettings.model_fields)
_REPORTED = _PROJECTED | {"title"}


def stage_keys(stage: str) -> set[str]:
    """The study's keys for a stage. Later stages read those of `ingest` from its ingest.json."""
    keys = {"compare": _COMPARED, "project": _PROJECTED, "report": _REPORTED}
    return set(Study.model_fields) - _REPORTED if stage == "ingest" else keys.get(stage, set())


class StageSettings(Section):
    name: str = ""
    seed: int = 1
    study: dict[str, Any] = Field(default={})
    home: str = "."  # where the study's paths start, seen from its results
    studies: list[str] = Field(default=[])  # for the index
    software: str = ""  # a digest of the code and libraries, so that a change makes the stage due

    def digest(self, files: Mapping[str, Path]) -> str:
        """Of these settings, and of the present content of the files that the stage reads."""
        contents = {name: checksum(x) if x.is_file() else "" for name, x in files.items()}
        return digest([self.model_dump(mode="json"), contents])


def files_of(study: Study, home: Path) -> dict[str, Path]:
    """Where each file of a study is, by its path in the config."""
    named: list[Any] = [file.path for file in study.data]
    for own in study.each_model:
        named += [x.path for x in own.covariates.values()]
        if own.model not in builtin_names():
            named.append(own.model)
    return {str(path): home / Path(path).expanduser() for path in named}


def index_files(results: Path, studies: list[str]) -> dict[str, Path]:
    names = [f"{study}/{file}" for study in studies for file in ("summary.json", "projections.csv")]
    return {name: results / name for name in names}
