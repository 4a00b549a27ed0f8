"""Choosing a study's rows from the tidy table."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from smokefit.errors import InputError, counted, suggest
from smokefit.surveys.cautions import family, mixture_warnings, row_warnings
from smokefit.surveys.settings import Filters
from smokefit.surveys.tidy import SEX_UNSTATED, Row, listing, to_rows, to_table
from smokefit.surveys.vocabulary.places import place_key, place_name, totals_among
from smokefit.surveys.vocabulary.words import age_range, fold

_ADULT, _MIDDLE_AGE = 20, 49
_SPAN = re.compile(r"(\d+)(?:\+|-(\d+))")


@dataclass(frozen=True)
class Selection:
    rows: pd.DataFrame
    """The rows to fit."""
    projections: pd.DataFrame
    """Publishers' projections of the same series, to draw. `years` does not limit them."""
    warnings: list[str]
    """About `rows` alone, so they stay the same when other rows are added to a file."""
    notes: list[str]
    """What was left out. These do depend on other rows: show them, but rerun nothing for them."""


def regions(table: pd.DataFrame) -> list[str]:
    """The regions to fan a study out over: all but the totals of other regions."""
    totals = totals_in(table)
    return [name for _, name in sorted(_spellings(table).items()) if name and name not in totals]


def spelt_alike(table: pd.DataFrame) -> pd.DataFrame:
    """The table with one spelling of each region, so that its rows can be found by that name."""
    spellings = _spellings(table)
    names = {name: spellings[place_key(name)] for name in table["region"].unique()}
    return table.assign(region=table["region"].map(names))


def _spellings(table: pd.DataFrame) -> dict[str, str]:
    return {place_key(name): name for name in sorted(table["region"].unique(), reverse=True)}


def totals_in(table: pd.DataFrame) -> set[str]:
    """The regions that are totals of others in the same years. One formed by a merger is not."""
    years = ((table["year_start"] + table["year_end"]) / 2).groupby(table["region"].to_numpy())
    first, last = years.min(), years.max()
    return {
        name
        for name in totals_among(first.index)
        if name in totals_among(first.index[(first <= last[name]) & (last >= first[name])])
    }


def select(
    table: pd.DataFrame, filters: Filters, observable: Collection[str] | None = None
) -> Selection:
    """The rows of one study. Without `filters.indicators`, those that are `observable`."""
    _check_needed_faults(table, filters, observable)
    rows = matching(table, filters)
    if filters.years:
        always = matching(table, filters.model_copy(update={"years": None}))
        rows = [row for row in rows if row.kind != "projection"]
        rows += [row for row in always if row.kind == "projection"]
    notes = []
    if not filters.indicators and observable is not None:
        if left_out := sorted({row.indicator for row in rows} - set(observable)):
            notes.append(f"Left out, as the model does not observe them: {listing(left_out, 20)}.")
        rows = [row for row in rows if row.indicator in observable]
        if not rows:
            raise InputError(
                f"The model observes {listing(observable, 20)}, but the matching rows hold only "
                f"{listing(left_out, 20)}. Choose another with `model: ...`, or give one of "
                "the file's labels and its indicator in `labels: {...: ...}`."
            )
    rows = _one_sex(_one_region(rows), filters, notes)
    rows = sorted(rows if filters.age else _adults(rows, notes), key=_sort_key)
    fitted = [row for row in rows if row.kind != "projection"]
    if not fitted:
        raise InputError(
            f"There is nothing to fit: the matching rows ({listing(row.period for row in rows)}) "
            "are all projections."
        )
    _refuse_two_versions(fitted)
    warnings = [*assumptions(fitted, filters), *mixture_warnings(fitted), *row_warnings(fitted)]
    if not filters.sex and any(r.sex == "both" and SEX_UNSTATED not in r.note for r in fitted):
        # Said even where there is no other sex, or adding one would change the warnings.
        warnings.append("`sex` is not set, so the figures for both sexes together are used.")
    region = next((row.region for row in fitted if row.region), place_name(filters.region or ""))
    rows = [row._replace(region=region, sex=filters.sex or row.sex) for row in rows]
    indicators = {row.indicator for row in fitted}
    return Selection(
        to_table([row for row in rows if row.kind != "projection"]),
        to_table([row for row in rows if row.kind == "projection" and row.indicator in indicators]),
        warnings,
        notes,
    )


def _check_needed_faults(
    table: pd.DataFrame, filters: Filters, observable: Collection[str] | None
) -> None:
    if table["percent"].hasnans:
        sexes = table["sex"].iloc[_in_region(table, filters.region)]
        needed = {
            "sex": filters.sex or ("both" if (sexes == "both").any() else None),
            "indicators": filters.indicators or list(observable or ()),
        }
        check_faults(table, filters.model_copy(update=needed))


def check_faults(table: pd.DataFrame, filters: Filters, any_residence: bool = False) -> None:
    """Raise the first fault in a row that the filters might keep."""
    if not table["percent"].hasnans:
        return
    positions = _in_region(table, filters.region)
    if filters.age:
        filters = _with_all_ages(filters, [r for r in to_rows(table, positions) if not r.is_fault])
    tests = list(_tests(filters, any_residence))
    for fault in to_rows(table, positions[table["percent"].isna().to_numpy()[positions]]):
        # What the fault has left unknown could be anything.
        if all(passes(fault) or _held(fault, name) in ("", "0") for name, _, passes in tests):
            raise InputError(fault.note)


def matching(table: pd.DataFrame, filters: Filters, any_residence: bool = False) -> list[Row]:
    """The rows that pass the filters. There is always at least one."""
    rows = to_rows(table, _in_region(table, filters.region))
    if rows and all(row.is_fault for row in rows):
        raise InputError(rows[0].note)
    rows = [row for row in rows if not row.is_fault]
    applied = [f"region {filters.region}"] if filters.region else []
    filters = _with_all_ages(filters, rows)
    for name, wanted, passes in _tests(filters, any_residence):
        kept = list(filter(passes, rows))
        held = {_held(row, name) or "(not stated)" for row in rows}
        missing = [w for w in wanted if w not in held] if name == "indicator" else []
        if missing or not kept:
            among = f"For {', '.join(applied)}, the" if applied else "The"
            raise InputError(
                f"No rows have {name} {listing(missing or wanted)}. "
                f"{among} data hold: {listing(sorted(held), 20)}."
            )
        if len(kept) < len(rows):
            applied.append(f"{name} {listing(wanted)}")
        rows = kept
    return rows


def _with_all_ages(filters: Filters, rows: list[Row]) -> Filters:
    """Where every row states its ages, `all` is the open range that takes in the others."""
    wanted = _several(filters.age)
    if all(map(age_range, wanted)):
        return filters
    ages = {row.age for row in rows}
    youngest = min((int(n) for age in ages for n in re.findall(r"^\d+", age)), default=0)
    if "" in ages or youngest > _ADULT or f"{youngest}+" not in ages:
        return filters
    return filters.model_copy(
        update={"age": [a if age_range(a) else f"{youngest}+" for a in wanted]}
    )


def _tests(
    filters: Filters, any_residence: bool
) -> Iterator[tuple[str, list[str], Callable[[Row], bool]]]:
    """Each filter's name, its values and its test."""
    if not any_residence:
        yield "residence", [filters.residence], lambda r: r.residence == filters.residence
    if sex := filters.sex:
        yield "sex", [sex], lambda r: r.sex == sex or SEX_UNSTATED in r.note
    if sources := _several(filters.source):
        names = {fold(source) for source in sources}
        yield "source", sources, lambda r: bool({fold(r.source), fold(family(r.source))} & names)
    if ages := [age_range(age) for age in _several(filters.age)]:
        yield "age", ages, lambda r: r.age in ages
    if (flag := filters.standardised) is not None:
        yield "standardised", [str(flag).lower()], lambda r: bool(r.standardised) == flag
    if indicators := filters.indicators:
        yield "indicator", indicators, lambda r: r.indicator in indicators
    if years := filters.years:
        start, end = years  # the last year with its months
        yield "years", [f"{start} to {end}"], lambda r: start <= _time(r) - r.year_start % 1 <= end


def _held(row: Row, name: str) -> str:
    """What the row has for a filter."""
    value = row.period if name == "years" else getattr(row, name)
    return str(value).lower() if isinstance(value, bool) else value or ""


def _several(value: str | list[str] | None) -> list[str]:
    return [value] if isinstance(value, str) else value or []


def _time(row: Row) -> float:
    return (row.year_start + row.year_end) / 2


def _sort_key(row: Row) -> tuple:
    return row.indicator, _time(row), row.source, repr(row)


def _in_region(table: pd.DataFrame, region: str | None) -> np.ndarray:
    """The positions of the region's rows, and of rows that name no region."""
    if not region:
        return np.arange(len(table))
    codes, names = pd.factorize(np.asarray(table["region"].array))
    keys = [place_key(name) for name in names]
    found = [key for key in (place_key(region), place_key(place_name(region))) if key in keys]
    if not found:
        districts = [name for name in names if place_key(name.split(",")[0]) == place_key(region)]
        if len(districts) > 1:
            raise InputError(f"The region {region!r} could be {' or '.join(map(repr, districts))}.")
        if not districts and any(names):
            raise InputError(f"Unknown region {region!r}. {suggest(region, filter(None, names))}")
        found = [place_key(name) for name in districts]
    return np.flatnonzero(np.array([key in ("", *found[:1]) for key in keys], bool)[codes])


def _one_region(rows: list[Row]) -> list[Row]:
    names = {place_key(row.region): row.region for row in rows if row.region}
    if len(names) > 1:
        raise InputError(
            f"The data hold {counted(len(names), 'region')} ({listing(sorted(names.values()))}). "
            "Choose one with `region: ...`."
        )
    return rows


def _one_sex(rows: list[Row], filters: Filters, notes: list[str]) -> list[Row]:
    sexes = {row.sex for row in rows}
    if filters.sex or len(sexes) == 1:
        return rows
    if "both" not in sexes:
        raise InputError("The data hold men and women, but no total. Choose one with `sex: ...`.")
    notes.append(f"Left out, as `sex` is not set: {listing(sorted(sexes - {'both'}))} rows.")
    return [row for row in rows if row.sex == "both"]


def _adults(rows: list[Row], notes: list[str]) -> list[Row]:
    """Of a source that gives one figure for several ages, only the adults' total."""
    ages = defaultdict(set)
    for row in rows:
        ages[row.source, row.indicator, row.period].add(row.age)
    totals = {key: _adult_total(own) for key, own in ages.items()}
    found = {(k[0], totals[k]) for k, own in ages.items() if len(own) > 1 and totals[k] is not None}
    sources, kept, left = {source for source, _ in found}, [], set()
    for row in rows:
        if row.source not in sources or row.age == totals[row.source, row.indicator, row.period]:
            kept.append(row)
        else:
            left.add(row.age or "all")
    if left:
        taken = listing(sorted({age or "all ages" for _, age in found}))
        notes.append(
            f"Took {taken}, as `age` is not set, and left out {listing(sorted(left), 12)}."
        )
    return kept


def _adult_total(ages: set[str]) -> str | None:
    """A range from 15 to 18 upward, else all ages, else one that runs from youth to middle age."""
    spans = {x: (int(m[1]), int(m[2] or 200)) for x in ages if (m := _SPAN.fullmatch(x))}
    oldest = max([_MIDDLE_AGE, *(last for _, last in spans.values())])
    wide = sorted(
        (spans[x][0], x) for x in spans if spans[x][0] <= _ADULT and spans[x][1] == oldest
    )
    adults = [x for first, x in wide if 15 <= first <= 18 and x.endswith("+")]
    return next(iter([*adults, *ages & {""}, *(x for _, x in wide)]), None)


def assumptions(rows: list[Row], filters: Filters) -> Iterator[str]:
    """What the filters took for granted, and the values in their lists that matched nothing."""
    filters = _with_all_ages(filters, rows)
    for name in ("source", "age"):
        for value in _several(getattr(filters, name)):
            [(_, _, passes)] = _tests(Filters.model_validate({name: value}), any_residence=True)
            if not any(map(passes, rows)):
                yield f"No matching row has {name} {value}."
    unstated = sum(SEX_UNSTATED in row.note for row in rows)
    if filters.sex and unstated:
        yield f"No sex is stated for {counted(unstated, 'row')}, taken here as {filters.sex}."
    region = filters.region or next((row.region for row in rows if row.region), "")
    if region and (unplaced := sum(not row.region for row in rows)):
        yield f"No region is stated for {counted(unplaced, 'row')}, taken here as {region}."


def _refuse_two_versions(rows: list[Row]) -> None:
    scales, versions = defaultdict(set), defaultdict(list)
    for row in rows:
        scales[row.source, row.indicator].add(row.standardised)
        versions[fold(row.source), row.indicator, row.period].append(row)
    for (source, indicator), found in scales.items():
        if found >= {True, False}:
            raise InputError(
                f"{source or 'The data'} has two versions of {indicator}, age-standardised and "
                "crude. Choose one with `standardised: true` or `standardised: false`."
            )
    for group in versions.values():
        if len(group) == 1:
            continue
        values = ", ".join(f"{row.percent:g}" for row in group[:8])
        if len(ages := sorted({row.age or "all" for row in group})) > 1:
            advice = f"Their ages differ ({listing(ages, 12)}): choose one with `age: ...`."
        elif len({bool(row.standardised) for row in group}) > 1:
            advice = "Choose with `standardised: true` or `standardised: false`."
        else:
            advice = (
                "Remove the repeated row. If they come from two files or editions, list only one "
                "under `data`, or give each its own `source` under `constants` and choose with "
                "`source: ...`. If they come from two labels of one file, choose with its `labels` "
                "or `where`."
            )
        raise InputError(
            f"There are {len(group)} versions of one figure ({group[0].title}): {values}. {advice}"
        )
