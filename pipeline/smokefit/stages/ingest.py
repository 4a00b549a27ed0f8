"""The first stage: from a study's files to the rows of each series and pool."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from smokefit.config import Study
from smokefit.files import checksum, write_text
from smokefit.fitting import Inputs
from smokefit.models import Model, builtin_names, load_model, model_text
from smokefit.results import (
    Kind,
    covariate_table,
    pool_folder,
    warnings_json,
    write_inputs,
    write_json,
    write_tables,
)
from smokefit.stages.candidates import choose_models
from smokefit.stages.selection import Ingested, Series
from smokefit.stages.settings import files_of, stage_keys
from smokefit.surveys import DataFile, Reading, read_covariate, read_file


class Reader:
    """Reads each file once, however many studies name it. Paths start from `home`."""

    def __init__(self, home: Path) -> None:
        self.home = home
        self._readings: dict[str, Reading] = {}

    def _read(self, file: DataFile) -> Reading:
        key = file.model_dump_json()
        if key not in self._readings:
            located = file.model_copy(update={"path": self.home / file.path.expanduser()})
            self._readings[key] = read_file(located, observed=None, defer_faults=True)
        return self._readings[key]

    def models(self, study: Study) -> list[Model]:
        return [load_model(self._source(str(x.model)), x.covariates) for x in study.each_model]

    def _source(self, model: str) -> str | Path:
        return model if model in builtin_names() else self.home / Path(model).expanduser()

    def ingest(self, study: Study) -> Ingested:
        """Makes every check that needs no fitting."""
        files, models = files_of(study, self.home), []
        for own, model in zip(study.each_model, self.models(study), strict=True):
            given = own.covariates.items()
            values = {name: read_covariate(files[x.path], x.between) for name, x in given}
            models.append(model.dated(None, values))
        readings = [self._read(file) for file in study.data]
        table = pd.concat([reading.table for reading in readings], ignore_index=True)
        notes = [note for reading in readings for note in reading.notes]
        names = _public_names(files, self.home)
        return self._published(choose_models(table, study, models), notes, names)

    def _published(self, chosen: Ingested, notes: list[str], names: dict[str, str]) -> Ingested:
        """With what reading left, and with the files under their public `names`."""
        files, models = files_of(chosen.study, self.home), chosen.study.each_model
        data = {x: path for x, path in files.items() if x not in [own.model for own in models]}
        return replace(
            chosen,
            study=Study.model_validate(_renamed(chosen.study.model_dump(mode="json"), names)),
            series=[_with_names(series, names) for series in chosen.series],
            notes=_renamed([*notes, *chosen.notes], names),
            checksums={names[x]: checksum(path) for x, path in data.items()},
            models=[
                replace(one, ingested=self._published(one.ingested, notes, names))
                if one.ingested
                else replace(one, failure=_renamed(one.failure, names))
                for one in chosen.models
            ],
        )


def _with_names(series: Series, names: dict[str, str]) -> Series:
    cautions = [replace(x, text=_renamed(x.text, names)) for x in series.cautions]
    texts = {x: _renamed(getattr(series, x), names) for x in ("rows", "published", "failure")}
    return replace(series, cautions=cautions, **texts)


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


def write_rows(out: Path, ingested: Ingested, pools: Mapping[str, Inputs] | None = None) -> None:
    """Each series and pool gets a folder. Its ingest.json tells the later stages what it is."""
    settings = ingested.study.model_dump(mode="json", include=stage_keys("ingest"))
    if ingested.models:
        _write_candidates(out, ingested, settings)
        return
    for series in (x for x in ingested.series if not x.failure):
        part = {"kind": Kind.POOL_MEMBER if series.pool else Kind.SERIES, "settings": settings}
        write_inputs(out / series.folder, ingested.inputs(series), part)
    if not ingested.study.fans_out:
        return
    for name in ingested.pools:
        inputs = pools[name] if pools else ingested.pool_inputs(name)
        write_inputs(pool_folder(out, name), inputs, {"kind": Kind.POOL_FIT, "settings": settings})
    tables = [series.rows.split("\n", 1) for series in ingested.series if series.rows]
    write_text(out / "observations.csv", "".join([tables[0][0], "\n", *(x[1] for x in tables)]))
    write_text(out / "model.yaml", model_text(ingested.model))
    write_tables(out, {"covariates": covariate_table(ingested.model)})
    listed = [
        {key: x for key, x in vars(series).items() if key != "cautions"}
        | warnings_json(series.cautions)
        for series in ingested.series
    ]
    about = {"kind": Kind.POOL if ingested.pools else Kind.REGIONS, "settings": settings}
    read = {"notes": ingested.notes, "checksums": ingested.checksums, "series": listed}
    write_json(out / "details/ingest.json", about | read)


def _write_candidates(out: Path, ingested: Ingested, settings: dict[str, Any]) -> None:
    series = ingested.series[0]
    listed = []
    for one in ingested.models:
        place = {"region": series.region, "sex": series.sex, "folder": one.folder}
        listed.append(place | {"model": one.name, "failure": one.failure})
        if one.ingested:
            write_rows(out / one.folder, one.ingested)
    about = {"kind": Kind.MODELS, "settings": settings, "series": listed}
    write_inputs(out, ingested.inputs(series), about)
    heading = "# The first of this study's models. Each has its own folder in models/.\n"
    write_text(out / "model.yaml", heading + model_text(ingested.model))
