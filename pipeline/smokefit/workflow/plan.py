"""A config, checked whole before anything is fitted, and the jobs that it calls for."""

import hashlib
import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from smokefit.errors import InputError
from smokefit.fitting import FitSettings
from smokefit.forecast import ProjectionSettings
from smokefit.models import Model, builtin_names, load_model
from smokefit.workflow.config import Config, Study
from smokefit.workflow.series import Ingested, Reader, Series, slug
from smokefit.yamlfile import YamlFile, read_yaml

# Series a job, so that start-up costs little beside the fitting.
_BATCH = {False: 28, True: 2}
_TAKEN = {"reproduction", "figures", "latex"}
_OUTPUTS = {
    "ingest": ["observations.csv"],
    "least_squares": ["details/least_squares.json"],
    "posterior": ["posterior/{}.nc"],
    "comparison": ["comparison.csv", "parameters.csv"],
    "projection": ["projections.csv"],
    "report": ["report.html", "report.pdf", "summary.json"],
    "batch": [".smokefit/batch-{}.done"],
    "regions": ["report.html", "report.pdf", "summary.json", "comparison.csv"],
    "index": ["index.html", "comparison.csv"],
    "reproduce": ["index.html"],
}


class Job(NamedTuple):
    step: str
    folder: str = ""  # within the results
    part: str = ""  # an operator, or the number of a batch

    @property
    def key(self) -> str:
        return f"{self.step}-{self.part}" if self.part else self.step

    @property
    def outputs(self) -> list[str]:
        """What its rule declares, and so what Snakemake deletes before running it."""
        return [name.format(self.part) for name in _OUTPUTS[self.step]]


SERIES = "series"  # the one step in the folder of each series of a batch
REPRODUCE = Job("reproduce", "reproduction")


class Setup:
    """A config file. Models and data are read on demand, as most jobs need few of them."""

    def __init__(self, path: Path, file: YamlFile | None = None) -> None:
        self.path = path
        self.file = file or read_yaml(path)
        self.config = self.file.validate(Config)
        self.names: dict[str, str] = {}  # by folder
        for name in self.config.studies:
            if slug(name).lower() in _TAKEN | {folder.lower() for folder in self.names}:
                cause = f"the results folder {slug(name)!r} is already taken. Rename the study."
                raise self.file.error(["studies", name], cause)
            self.names[slug(name)] = name
        self._reader = Reader(path.parent)

    def study(self, folder: str) -> Study:
        return self.config.studies[self.names[folder]]

    def model(self, folder: str) -> Model:
        name = self.study(folder).model
        with self._blame(folder, "model"):
            return load_model(name if name in builtin_names() else self.path.parent / name)

    def ingest(self, folder: str, model: Model) -> Ingested:
        with self._blame(folder):
            return self._reader.ingest(self.study(folder), model)

    @contextmanager
    def _blame(self, folder: str, *keys: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise self.file.error(["studies", self.names[folder], *keys], str(error)) from None


def batch(study: Study, part: str) -> slice:
    size = _BATCH[study.bayes]
    return slice(int(part) * size, (int(part) + 1) * size)


class Plan:
    """Each job, and a digest of its own settings and of the digests of the jobs that it reads.

    Times and checksums of files cannot stand in for that chain: a step may write the same bytes
    under new settings, and a run may stop between any two steps.
    """

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.jobs: dict[Job, str] = {}
        self.batches: dict[Job, dict[str, str]] = {}  # the folder and digest of each series
        reports = [self._add_study(folder) for folder in setup.names]
        self._add(Job("index"), setup.names, *reports)

    def _add(self, job: Job, *needs: object) -> str:
        self.jobs[job] = digest_of(needs)
        return self.jobs[job]

    def _add_study(self, folder: str) -> str:
        setup = self.setup
        name, study, seed = setup.names[folder], setup.study(folder), setup.config.seed
        model = setup.model(folder)
        series = setup.ingest(folder, model).series
        whole = [name, study.model_dump(mode="json"), seed]
        rows = self._add(Job("ingest", folder), model.file.model_dump(), *map(asdict, series))
        if study.fans_out:
            for part in map(str, range(math.ceil(len(series) / _BATCH[study.bayes]))):
                job = Job("batch", folder, part)
                self.batches[job] = {
                    f"{folder}/{one.folder}": series_digest(name, study, seed, model, one)
                    for one in series[batch(study, part)]
                }
                self._add(job, self.batches[job])
            return self._add(Job("regions", folder), rows, whole)
        settings = study.section(FitSettings)
        last = self._add(Job("least_squares", folder), rows, settings, study.fits, seed)
        for fit in study.fits if study.bayes else []:
            self._add(Job("posterior", folder, fit), last)
        last = self._add(
            Job("comparison", folder), last, name, study.bayes, study.plan_surveys_every
        )
        settings = study.section(ProjectionSettings)
        last = self._add(Job("projection", folder), last, settings, study.control)
        return self._add(Job("report", folder), last, whole)


def series_digest(name: str, study: Study, seed: int, model: Model, series: Series) -> str:
    settings = study.model_dump(mode="json", exclude={"region", "sex"})
    return digest_of([name, settings, seed, model.file.model_dump(), asdict(series)])


def digest_of(settings: object) -> str:
    text = json.dumps([_version(), settings], default=repr)
    return hashlib.sha256(text.encode()).hexdigest()[:20]


@cache
def _version() -> str:
    return version("smokefit")
