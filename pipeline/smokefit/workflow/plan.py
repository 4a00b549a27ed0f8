"""A config, checked whole before anything is fitted, and the jobs that it calls for."""

import hashlib
import json
import math
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import TypeAdapter

from smokefit.config import Config, Study
from smokefit.errors import InputError
from smokefit.models import Model, builtin_names, load_model, model_text, unfitted
from smokefit.stages import Ingested, Reader, Series, enough_surveyed_years, slug
from smokefit.workflow.ledger import FIT, HOME, INGEST, REPORT, Record
from smokefit.yamlfile import YamlFile, read_yaml

# Series a job, so that start-up costs little beside the fitting.
_BATCH, _SAMPLED_BATCH, _POOLED_BATCH = 28, 2, 20
_LONG_SERIES = 20  # rows; from here on, sharing a study's sampling repays a second start-up
_TAKEN = {"reproduction", "figures", "latex"}


class Setup:
    """A config, whose paths start from `home`: by default, its own folder."""

    def __init__(self, path: Path, file: YamlFile | None = None, home: Path | None = None) -> None:
        self.path = path
        self.home = home or _home(path)
        self.file = file or read_yaml(path)
        self.config = self.file.validate(Config)
        self.names: dict[str, str] = {}  # by folder
        for name in self.config.studies:
            if slug(name).lower() in _TAKEN | {folder.lower() for folder in self.names}:
                cause = f"the results folder {slug(name)!r} is already taken. Rename the study."
                raise self.file.error(["studies", name], cause)
            self.names[slug(name)] = name
        self._reader = Reader(self.home)
        self._models: dict[str, Model] = {}

    def study(self, folder: str) -> Study:
        return self.config.studies[self.names[folder]].for_model(self._given_model(folder))

    def model(self, folder: str) -> Model:
        model = self._given_model(folder)
        with self._blame(folder, "model"):
            return unfitted(model)

    def _given_model(self, folder: str) -> Model:
        study = self.config.studies[self.names[folder]]
        source = study.model if study.model in builtin_names() else self.home / study.model
        with self._blame(folder, "model"):
            if folder not in self._models:
                self._models[folder] = load_model(source, study.covariates)
        return self._models[folder]

    def ingest(self, folder: str, model: Model) -> Ingested:
        with self._blame(folder):
            return self._reader.ingest(self.study(folder), model)

    def files(self, folder: str) -> dict[str, Path]:
        """Where each file of a study is, by its path in the config."""
        study = self.study(folder)
        named = [file.path for file in study.data] + [x.path for x in study.covariates.values()]
        named += [] if study.model in builtin_names() else [study.model]
        return {str(path): self.home / Path(path).expanduser() for path in named}

    def resolve(self, folder: str) -> dict[str, Any]:
        """All that a job needs of a study, as JSON that is the same in any copy of the project."""
        model = self.model(folder)
        found = {
            "study": self.study(folder).model_dump(mode="json", exclude_unset=True),
            "ingested": TypeAdapter(Ingested).dump_python(self.ingest(folder, model), mode="json"),
        }
        return _renamed(found, _public_names(self.files(folder), self.home)) | {
            "name": self.names[folder],
            "folder": folder,
            "seed": self.config.seed,
            "model": model_text(model),
        }

    @contextmanager
    def _blame(self, folder: str, *keys: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise self.file.error(["studies", self.names[folder], *keys], str(error)) from None


def _home(config: Path) -> Path:
    """The config that --data saves among the results has the paths that were typed."""
    note = config.parent / HOME
    if config.name == "config.yaml" and note.is_file():
        return Path(os.path.normpath(config.parent / note.read_text("utf-8")))
    return config.parent


def _public_names(files: dict[str, Path], home: Path) -> dict[str, str]:
    """What results call each file: its path in or beside the project, or else only its name."""
    names: dict[str, str] = {}
    for typed, path in files.items():
        name = os.path.relpath(path, home)
        if Path(name).parts.count("..") > (0 if typed.startswith(("/", "~")) else 1):
            ends = ("/".join(path.parts[-count:]) for count in range(1, len(path.parts) + 1))
            name = next((end for end in ends if end not in {*files, *names.values()}), name)
        names[typed] = name
    return {str(path): names[typed] for typed, path in files.items()} | names


def _renamed(value: Any, names: dict[str, str]) -> Any:
    if isinstance(value, dict):
        return {_renamed(key, names): _renamed(item, names) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_renamed(item, names) for item in value]
    if isinstance(value, str) and any(old != new and old in value for old, new in names.items()):
        either = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
        return re.sub(either, lambda found: names[found[0]], value)
    return value


@dataclass(eq=False)
class Job:
    rule: str
    label: str
    writes: list[Record]
    earlier: Sequence["Job"] = ()
    told: dict[str, Any] = field(default_factory=dict)  # the rest of its saved plan
    length: int = 0  # a rough measure, so that the longest can start first

    @cached_property
    def digest(self) -> str:
        return digest_of(self.writes)

    @property
    def reads(self) -> list[Record]:
        return [record for job in self.earlier for record in job.writes]


def plan_jobs(setup: Setup, steps: Sequence[str] = (FIT, REPORT)) -> list[Job]:
    """Every job, each after those that it reads. `steps` concerns studies of one series.

    A digest covers the settings and rows that a step uses, and the digests of the steps that it
    reads. Times of files cannot stand in for that chain, as a copy or a clone has new ones.
    """
    studies = [_study_jobs(setup, folder, steps) for folder in setup.names]
    last = [jobs[-1] for jobs in studies]
    index = Record("", "index", digest_of([job.digest for job in last]))
    return [
        *(job for jobs in studies for job in jobs),
        Job("overview", "all", [index], last, {"folders": list(setup.names)}),
        Job("papers", "all", [papers_record()]),
    ]


def _study_jobs(setup: Setup, folder: str, steps: Sequence[str]) -> list[Job]:
    study, told = setup.study(folder), setup.resolve(folder)
    series = told["ingested"]["series"]
    # Checksums and notes are of whole files, which also change with rows that are not fitted.
    unused = {"series", "notes", "checksums", "title", "region", "sex"}
    shared = [told["name"], told["seed"], told["model"]] + [
        {key: value for key, value in sorted(told[part].items()) if key not in unused}
        for part in ("study", "ingested")
    ]

    def length(chosen: Iterable[dict[str, Any]]) -> int:
        rows = sum(20 + one["rows"].count("\n") for one in chosen)
        return rows * len(study.fits) * (1 + 4 * study.bayes + 2 * bool(study.plan_surveys_every))

    def pooled(sex: str) -> list[dict[str, Any]]:
        return [one for one in series if one["pool"] == sex]

    def pool(sex: str) -> Job:
        record = Record(folder, f"pool-{sex}", digest_of([shared, pooled(sex)]))
        waiting = length(series)  # so that it starts before any job that nothing waits for
        return Job(
            "pool",
            f"{folder}.{sex.replace(' ', '-')}",
            [record],
            told=told | {"sex": sex},
            length=waiting,
        )

    def fitting(rule: str, label: str, chosen: range, steps: Sequence[str] = (FIT, REPORT)) -> Job:
        members, writes = [series[i] for i in chosen], []
        for one in members:
            place = Path(folder, one["folder"]).as_posix()
            lent = [pools[one["pool"]].digest] if one["pool"] else []
            fit = digest_of([shared, one, *lent])
            digests = {INGEST: fit, FIT: fit, REPORT: digest_of([fit, study.title])}
            writes += [Record(place, step, digests[step]) for step in steps]
        earlier = [job for sex, job in pools.items() if any(x["pool"] == sex for x in members)]
        return Job(rule, label, writes, earlier, told | {"series": list(chosen)}, length(members))

    def checks(job: Job, members: Iterable[dict[str, Any]]) -> list[Job]:
        """A second job to sample the verdict's robustness, where that repays its start-up."""
        rows = pd.concat(Series(**one).table() for one in members)
        repays = len(rows) >= _LONG_SERIES and enough_surveyed_years(rows)
        helper = replace(job, rule="robustness", writes=job.writes[:1], length=job.length - 1)
        return [helper] if repays and study.bayes and study.operators else []

    pools = {sex: pool(sex) for sex in dict.fromkeys(x["pool"] for x in series if x["pool"])}
    every = range(len(series))
    if not study.fans_out:
        only = fitting("study", folder, every, steps)
        return [*(checks(only, series) if FIT in steps else []), only]
    most = _POOLED_BATCH if pools else _SAMPLED_BATCH if study.bayes else _BATCH
    size = math.ceil(len(series) / math.ceil(len(series) / most))
    jobs = [
        *pools.values(),
        *(fitting("batch", f"{folder}.{i // size}", every[i : i + size]) for i in every[::size]),
    ]
    whole = Record(folder, "regions", digest_of([told["study"], [job.digest for job in jobs]]))
    helpers = [x for sex, job in pools.items() for x in checks(job, pooled(sex))]
    return [*helpers, *jobs, Job("regions", folder, [whole], jobs, told)]


def papers_record() -> Record:
    return Record("reproduction", "reproduce", digest_of([]))


def digest_of(settings: object) -> str:
    return hashlib.sha256(json.dumps([_version(), settings]).encode()).hexdigest()[:20]


@cache
def _version() -> str:
    return version("smokefit")
