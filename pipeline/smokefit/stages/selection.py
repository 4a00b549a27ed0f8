"""The rows that a study fits: one series, or one for each region and sex."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from smokefit.cautions import Caution, coded
from smokefit.config import ALL, Study
from smokefit.errors import InputError
from smokefit.files import CSV_NUMBER, csv_text
from smokefit.fitting import Inputs, choose_rows, outline, setting_warnings
from smokefit.forecast import projection_warnings
from smokefit.models import Model, unfitted
from smokefit.pooling import pooled_outline
from smokefit.results import read_table
from smokefit.surveys import (
    Filters,
    matching,
    place_key,
    regions,
    spelt_alike,
    totals_in,
)

SEXES = ["both", "male", "female"]


@dataclass(frozen=True)
class Series:
    """Tables are held as CSV text, so that a run and Python fit the same digits."""

    region: str
    sex: str
    folder: str = ""  # within the study's
    rows: str = ""
    published: str = ""  # the publisher's own projections
    cautions: list[Caution] = field(default_factory=list)
    failure: str = ""
    pool: str = ""  # the one that it is fitted in, named by its sexes

    def table(self) -> pd.DataFrame:
        return read_table(io.StringIO(self.rows))


@dataclass(frozen=True)
class Ingested:
    study: Study
    model: Model  # with its covariates
    series: list[Series]
    notes: list[str] = field(default_factory=list)
    checksums: dict[str, str] = field(default_factory=dict)
    # Of a study of several models, whose `model` and `series` are those of the first that fits.
    models: list["Candidate"] = field(default_factory=list)

    def inputs(self, series: Series) -> Inputs:
        published = read_table(io.StringIO(series.published))
        read = tuple(series.cautions), tuple(self.notes), self.checksums, published
        return Inputs(self.model, series.table(), self.study, *read)

    @property
    def pools(self) -> list[str]:
        return list(dict.fromkeys(one.pool for one in self.series if one.pool))

    def pool_inputs(self, pool: str) -> Inputs:
        """A pool's settings are checked against all of its years, not one region's."""
        members = [one for one in self.series if one.pool == pool]
        rows, study = _pooled_rows(members), self.study
        inputs = Inputs(self.model, rows, study, (), tuple(self.notes), self.checksums)
        # Misspelt sources have been refused already, against all that was read.
        sources = [*rows["source"], *(x for names in study.offsets.values() for x in names)]
        known = pd.DataFrame({"source": sources})
        cautions = setting_warnings(pooled_outline(inputs), study, study.operators, known)
        for caution in dict.fromkeys(x for one in members for x in one.cautions):
            names = [one.region for one in members if caution in one.cautions]
            cautions.append(
                caution.about("Every region" if len(names) == len(members) else ", ".join(names))
            )
        return replace(inputs, cautions=tuple(cautions))


@dataclass(frozen=True)
class Candidate:
    """One of a study's several models, as a study of its own."""

    name: str
    ingested: Ingested | None = None
    failure: str = ""

    @property
    def folder(self) -> str:
        return f"models/{slug(self.name)}"


def _pooled_rows(members: list[Series]) -> pd.DataFrame:
    """In the order of their names, so that the order of a list of regions changes no draw."""
    ordered = sorted(members, key=lambda one: place_key(one.region))
    return pd.concat([one.table() for one in ordered], ignore_index=True)


def slug(name: str) -> str:
    """A name that is safe as a folder, a wildcard and a link."""
    return re.sub(r"[^\w-]+", "-", name).strip("-")[:80] or "unnamed"


def choose_series(table: pd.DataFrame, study: Study, model: Model) -> Ingested:
    """The rows that a run or `fit` takes from `table`, with no more digits than files hold."""
    study, model = study.for_model(model), unfitted(model)
    covariates = {
        name: x.model_copy(update={"years": _as_stored(x.years), "values": _as_stored(x.values)})
        for name, x in model.covariates.items()
    }
    model = model.dated(None, covariates)
    if study.fans_out:
        return Ingested(study, model, _fan_out(table, study, model))
    only, notes = _one(table, table, study, model, Filters(**study.section(Filters)))
    return Ingested(study, model, [only], notes)


def _as_stored(numbers: tuple[float, ...]) -> tuple[float, ...]:
    return tuple(float(CSV_NUMBER % number) for number in numbers)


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
    series, asked, shared = [], [], study.section(Filters)
    for place in places:
        # A region that the config names must exist. One that cannot be fitted is only listed.
        region = place if place in by_region else matching(table, Filters(region=place))[0].region
        for sex in sexes:
            asked.append(sex)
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
    if not study.pool:
        return series
    # A model with a group for each sex takes a region that has rows of only one.
    grouped = any(group.sex for group in model.file.groups.values())
    return _pooled(series, asked if grouped else [one.sex for one in series], study, model)


def region_folder(region: str, sex: str | None, taken: set[str]) -> str:
    name = slug(f"{region} {sex or ''}").lower()
    while name in taken:
        name += "-2"
    taken.add(name)
    return f"regions/{name}"


def _pooled(
    series: list[Series], sexes: Sequence[str | None], study: Study, model: Model
) -> list[Series]:
    """Each of `sexes` is a pool. A total of regions is fitted alone, as is a sex's only one."""
    totals = totals_in(_pooled_rows([one for one in series if not one.failure]))
    groups: dict[str | None, list[Series]] = {}
    for one, sex in zip(series, sexes, strict=True):
        if not one.failure and one.region not in totals:
            groups.setdefault(sex, []).append(one)
    pools: dict[str, str] = {}
    for members in (x for x in groups.values() if len(x) > 1):
        inputs = Inputs(model, _pooled_rows(members), study)
        projection_warnings(pooled_outline(inputs), study)
        pools |= {one.folder: inputs.sex for one in members}
    if not pools:
        raise InputError("`pool` needs rows of at least two regions, not counting their totals.")
    apart = Caution(
        "not-pooled",
        "It is fitted alone, as it is a total of other regions or has none to be pooled with.",
    )
    return [
        replace(one, pool=pools[one.folder])
        if one.folder in pools
        else replace(one, cautions=[*one.cautions, apart])
        for one in series
    ]


def _several(value: str | list | None) -> list:
    return list(dict.fromkeys(value)) if isinstance(value, list) else [value]
