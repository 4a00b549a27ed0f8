"""The rows that a study fits: one series, or one for each region and sex."""

import io
import re
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from smokefit.cautions import Caution, coded
from smokefit.config import ALL, Study
from smokefit.errors import InputError
from smokefit.files import checksum, csv_text
from smokefit.fitting import FEWEST_YEARS, Inputs, choose_rows, outline, setting_warnings
from smokefit.forecast import projection_warnings
from smokefit.models import Covariate, Model
from smokefit.pooling import pooled_outline
from smokefit.results import read_table
from smokefit.surveys import (
    DataFile,
    Filters,
    Reading,
    matching,
    read_covariate,
    read_file,
    regions,
    spelt_alike,
    totals_in,
)

SEXES = ["both", "male", "female"]


@dataclass(frozen=True)
class Series:
    """Tables are held as CSV text, which is what gets written, compared and passed to jobs."""

    region: str
    sex: str
    folder: str = ""  # within the study's
    rows: str = ""
    published: str = ""  # the publisher's own projections
    cautions: list[Caution] = field(default_factory=list)
    failure: str = ""
    pooled: bool = False

    def table(self) -> pd.DataFrame:
        return read_table(io.StringIO(self.rows))


@dataclass(frozen=True)
class Ingested:
    series: list[Series]
    notes: list[str]
    checksums: dict[str, str]
    covariates: dict[str, Covariate] = field(default_factory=dict)

    def supplied(self, model: Model) -> Model:
        return model.dated(None, self.covariates)

    def inputs(self, series: Series, model: Model, study: Study) -> Inputs:
        published = read_table(io.StringIO(series.published))
        read = tuple(series.cautions), tuple(self.notes), self.checksums, published
        return Inputs(self.supplied(model), series.table(), study, *read)

    def pool_inputs(self, sex: str, model: Model, study: Study) -> Inputs:
        """A pool's settings are checked against all of its years, not one region's."""
        rows = pd.concat(
            [x.table() for x in self.series if x.pooled and x.sex == sex], ignore_index=True
        )
        inputs = Inputs(self.supplied(model), rows, study, (), tuple(self.notes), self.checksums)
        # Misspelt sources have been refused already, against all that was read.
        sources = [*rows["source"], *(x for names in study.offsets.values() for x in names)]
        known = pd.DataFrame({"source": sources})
        cautions = setting_warnings(pooled_outline(inputs), study, study.operators, known)
        return replace(inputs, cautions=tuple(cautions))


def enough_surveyed_years(rows: pd.DataFrame) -> bool:
    """Whether the rows could give a verdict."""
    surveys = rows[rows["kind"] == "survey"]
    return (surveys["year_start"] + surveys["year_end"]).nunique() >= FEWEST_YEARS


def slug(name: str) -> str:
    """A name that is safe as a folder, a wildcard and a link."""
    return re.sub(r"[^\w-]+", "-", name).strip("-")[:80] or "unnamed"


class Reader:
    """Reads each file once, however many studies name it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._readings: dict[str, Reading] = {}

    def _read(self, file: DataFile) -> Reading:
        key = file.model_dump_json()
        if key not in self._readings:
            located = file.model_copy(update={"path": self._path(file)})
            self._readings[key] = read_file(located, observed=None, defer_faults=True)
        return self._readings[key]

    def _path(self, file: DataFile) -> Path:
        return self.folder / file.path.expanduser()

    def ingest(self, study: Study, model: Model) -> Ingested:
        readings = [self._read(file) for file in study.data]
        table = pd.concat([reading.table for reading in readings], ignore_index=True)
        notes = [note for reading in readings for note in reading.notes]
        paths = {x: self.folder / Path(x).expanduser() for x in study.covariates.values()}
        covariates = {name: read_covariate(paths[x]) for name, x in study.covariates.items()}
        model = model.dated(None, covariates)
        if study.fans_out:
            series = _fan_out(table, study, model)
        else:
            only, left_out = _one(table, table, study, model, Filters(**study.section(Filters)))
            series, notes = [only], notes + left_out
        paths = {str(file.path): self._path(file) for file in study.data} | paths
        return Ingested(series, notes, {name: checksum(x) for name, x in paths.items()}, covariates)


def _one(
    table: pd.DataFrame,
    everything: pd.DataFrame,
    study: Study,
    model: Model,
    filters: Filters,
    folder: str = "",
) -> tuple[Series, list[str]]:
    """Select the rows of `table`, and make every check that needs no fitting."""
    chosen = choose_rows(table, filters, model)
    problem = outline(model, chosen.rows, study)
    idle = setting_warnings(problem, study, study.operators, everything)
    cautions = coded("data", chosen.warnings)
    if not study.pool:  # a pool's settings are checked against all of its years
        projection_warnings(problem, study)
        cautions += idle
    region, sex = (" and ".join(chosen.rows[name].unique()) for name in ("region", "sex"))
    tables = csv_text(chosen.rows), csv_text(chosen.projections)
    return Series(region, sex, folder, *tables, cautions), chosen.notes


def _fan_out(table: pd.DataFrame, study: Study, model: Model) -> list[Series]:
    table = spelt_alike(table)
    places = regions(table) if study.region == ALL else _several(study.region)
    held = set(table["sex"])
    sexes = [sex for sex in SEXES if sex in held] if study.sex == ALL else _several(study.sex)
    by_region = dict(list(table.groupby("region")))
    taken: set[str] = set()
    series, shared = [], study.section(Filters)
    for place in places:
        # A region that the config names must exist. One that cannot be fitted is only listed.
        region = place if place in by_region else matching(table, Filters(region=place))[0].region
        for sex in sexes:
            folder = region_folder(region, sex, taken)
            filters = Filters.model_validate(shared | {"region": region or None, "sex": sex})
            rows = by_region[region] if place else table
            try:
                series.append(_one(rows, table, study, model, filters, folder)[0])
            except InputError as error:
                series.append(Series(region, sex or "", folder, failure=str(error)))
    if all(one.failure for one in series):
        cause = f"For {series[0].region}: {series[0].failure}" if series else "The list is empty."
        raise InputError(f"no region can be fitted. {cause}")
    return _pooled(series, study, model) if study.pool else series


def region_folder(region: str, sex: str | None, taken: set[str]) -> str:
    name = slug(f"{region} {sex or ''}").lower()
    while name in taken:
        name += "-2"
    taken.add(name)
    return f"regions/{name}"


def _pooled(series: list[Series], study: Study, model: Model) -> list[Series]:
    """Each sex is a pool. A total of other regions is fitted alone, as is a sex's only region."""
    fitted = [one for one in series if not one.failure]
    totals = totals_in(pd.concat((one.table() for one in fitted), ignore_index=True))
    parts = [one for one in fitted if one.region not in totals]
    members = [one for one in parts if sum(other.sex == one.sex for other in parts) > 1]
    for sex in dict.fromkeys(one.sex for one in members or fitted):
        rows = pd.concat(one.table() for one in members or fitted[:1] if one.sex == sex)
        projection_warnings(pooled_outline(Inputs(model, rows, study)), study)
    apart = "It is fitted alone, as it is a total of other regions or has none to be pooled with."
    return [
        replace(one, pooled=True)
        if one in members
        else replace(one, cautions=[*one.cautions, Caution("not-pooled", apart)])
        for one in series
    ]


def _several(value: str | list | None) -> list:
    return list(dict.fromkeys(value)) if isinstance(value, list) else [value]
