"""The settings file of each job, through which Snakemake learns that it is due.

Dates alone would miss a data file with an older date, a copy, or a change of smokefit's source. So
a file is written anew unless its stage was finished with these settings, data and software.
"""

import hashlib
import os
from collections.abc import Iterator
from datetime import datetime
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from smokefit.files import digest, write_text
from smokefit.results import is_current
from smokefit.stages import STAGES, StageSettings, files_of, index_files, stage_keys
from smokefit.workflow.setup import Setup
from smokefit.yamlfile import yaml_text

_PACKAGE = Path(__file__).parents[1]
_NUMERICAL = ["numpy", "scipy", "pandas", "numba", "llvmlite", "lmfit", "emcee", "sympy"]
_DRAWING = ["matplotlib", "corner", "typst"]


class JobSettings(NamedTuple):
    study: str  # its folder; empty for the index
    stage: str
    settings: StageSettings
    files: dict[str, Path]  # which it reads, besides those of the stages before it

    def is_current(self, results: Path) -> bool:
        return is_current(results / self.study, self.stage, self.settings.digest(self.files))

    def write(self, path: Path) -> None:
        # Snakemake passes over a newer file whose content it knows, so the time is part of that.
        heading = f"# For `smokefit stage {self.stage}`, as the config was at {datetime.now()}.\n"
        write_text(
            path, heading + yaml_text(self.settings.model_dump(mode="json", exclude_defaults=True))
        )


def job_settings(setup: Setup, out: Path) -> Iterator[JobSettings]:
    for folder, name in setup.names.items():
        study = setup.study(folder)
        for stage in (x for x in STAGES if study.bayes or x != "sample"):
            own = study.model_dump(mode="json", include=stage_keys(stage), exclude_defaults=True)
            settings = StageSettings(name=name, study=own, software=software(stage == "report"))
            if stage == "ingest":
                home = {"home": os.path.relpath(setup.home, out / folder)}
                yield JobSettings(
                    folder, stage, settings.model_copy(update=home), files_of(study, setup.home)
                )
            else:
                yield JobSettings(
                    folder, stage, settings.model_copy(update={"seed": setup.config.seed}), {}
                )
    folders = list(setup.names)
    yield JobSettings(
        "",
        "index",
        StageSettings(studies=folders, software=software(True)),
        index_files(out, folders),
    )


@cache
def software(drawing: bool) -> str:
    """A digest of the source and libraries that set the numbers, and if `drawing` the pages too."""
    source = hashlib.sha256()
    for path in sorted(_PACKAGE.rglob("*.*")):
        parts = path.relative_to(_PACKAGE).parts
        unused = {"__pycache__", "starter"} if drawing else {"__pycache__", "starter", "report"}
        if unused.isdisjoint(parts) and path.is_file():
            source.update(path.read_bytes())
    libraries = ["smokefit", *_NUMERICAL, *(_DRAWING if drawing else [])]
    return digest([source.hexdigest(), [version(name) for name in libraries]])
