"""From users' files and DataFrames to the tidy table."""

import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any, NamedTuple, TypeAlias, TypeVar

import pandas as pd
from pydantic import BaseModel, ValidationError

from smokefit.errors import InputError, counted, suggest
from smokefit.surveys import limits
from smokefit.surveys.advice import in_python, settings_in
from smokefit.surveys.cautions import row_warnings
from smokefit.surveys.formats.frames import frame_grid
from smokefit.surveys.formats.grids import Grid, opened, table_bytes
from smokefit.surveys.formats.workbooks import table_grids
from smokefit.surveys.respondents.reader import is_respondent_file, read_respondents
from smokefit.surveys.selection import assumptions, check_faults, matching
from smokefit.surveys.settings import DataFile, Filters
from smokefit.surveys.tables.header import named_headings
from smokefit.surveys.tables.sheets import read_one_sheet
from smokefit.surveys.tidy import Reading, listing, to_table

Source: TypeAlias = str | PathLike[str] | Mapping[str, Any] | DataFile | pd.DataFrame | pd.Series
Settings = TypeVar("Settings", bound=BaseModel)
_HEAD_BYTES = 1 << 18
_FRAME = "the table"


class Matches(NamedTuple):
    table: pd.DataFrame
    warnings: list[str]
    account: list[str]
    """What each file holds, and what was skipped, line by line."""


def read_file(
    file: DataFile, *, observed: Collection[str] | None = (), defer_faults: bool = False
) -> Reading:
    """Every prevalence figure in a file, whose kind is told from its content.

    A one-word label of no known meaning is kept if it is `observed`; None keeps them all, for
    `select` to choose from. With `defer_faults`, a fault in a row stays in the table as a row with
    no figure, and `select` raises it only for a study that needs that row.
    """
    with opened(file.path) as stream:
        head = stream.read(_HEAD_BYTES)
        if is_respondent_file(file, head):
            limits.check(file.path, file.path.stat().st_size, limits.RESPONDENT_BYTES, "bytes")
            reading = read_respondents(file, head)
        else:
            grids = table_grids(file, named_headings(file), table_bytes(file.path, stream, head))
            reading = _read_tables(file, grids, observed, defer_faults)
    return replace(reading, notes=[f"{file.path.name}: {note}" for note in reading.notes])


def read_frame(frame: pd.DataFrame | pd.Series) -> Reading:
    """A table in memory, read as if it had been saved, with its faults deferred to `select`."""

    def advised(message: str) -> str:
        how = " Give that to `read_surveys(table, ...)`, and use the table that it returns."
        return in_python(message) + (how if settings_in(message) else "")

    try:
        reading = _read_frame(frame, DataFile.model_validate(_FRAME), None)
    except InputError as error:
        raise InputError(advised(str(error))) from None
    faulty = reading.table["percent"].isna()
    reading.table.loc[faulty, "note"] = list(map(advised, reading.table["note"][faulty]))
    return replace(reading, notes=list(map(advised, reading.notes)))


def _read_frame(
    frame: pd.DataFrame | pd.Series, file: DataFile, observed: Collection[str] | None
) -> Reading:
    if file.respondents:
        raise InputError(f"{_FRAME}: respondents are read only from files. Save it with `to_csv`.")
    return _read_tables(file, {"": frame_grid(_FRAME, pd.DataFrame(frame))}, observed, True)


def _read_tables(
    file: DataFile, grids: dict[str, Grid], observed: Collection[str] | None, defer_faults: bool
) -> Reading:
    reading = read_one_sheet(file, grids, observed)
    faults = reading.table["note"][reading.table["percent"].isna()].tolist()
    if not faults:
        return reading
    if not defer_faults:
        raise InputError(faults[0])
    what = f"{counted(len(faults), 'figure')} with a fault"
    note = f"Skipped {what}, which stops only the studies that need them. The first: {faults[0]}"
    return replace(reading, notes=[*reading.notes, note], skipped=(*reading.skipped, what))


def read_surveys(
    files: Source | Sequence[Source],
    *,
    region: str | None = None,
    sex: str | None = None,
    indicator: str | Sequence[str] | None = None,
    residence: str | None = "total",
    age: str | Sequence[str] | None = None,
    standardised: bool | None = None,
    source: str | Sequence[str] | None = None,
    years: tuple[int, int] | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Read survey files into one tidy table.

    Each of `files` is a path, a DataFrame, or a mapping of `path` and reader settings as in a
    study's `data`. `settings` are reader settings for all of them, such as `units="share"`.
    The other arguments keep the matching rows; `residence=None` keeps urban and rural ones too.
    Projections are kept, and marked in `kind`. What was skipped, assumed or found doubtful is
    reported through `warnings.warn`. Bad input raises `InputError`.
    """
    single = isinstance(files, str | PathLike | Mapping | DataFile | pd.DataFrame | pd.Series)
    sources: list[Any] = list(files) if isinstance(files, Iterable) and not single else [files]
    options = {
        "region": region,
        "sex": sex,
        "indicators": [indicator] if isinstance(indicator, str) else indicator,
        "residence": residence or "total",
        "age": age,
        "standardised": standardised,
        "source": source,
        "years": years,
    }
    try:
        found = read_matching(sources, options, residence is None, settings)
    except InputError as error:
        one = " For one file alone, give a dict of its path and that setting in its place."
        several = len(sources) > 1 and bool(settings_in(str(error)))
        raise InputError(in_python(str(error)) + (one if several else "")) from None
    for warning in found.warnings:
        warnings.warn(in_python(warning), stacklevel=2)
    return found.table


def read_matching(
    sources: Sequence[Source],
    options: Mapping[str, Any],
    any_residence: bool,
    settings: Mapping[str, Any] | None = None,
) -> Matches:
    """The rows that pass the filters in `options`. `settings` apply to every source."""
    files = [_validated(DataFile, _entry(source) | dict(settings or {})) for source in sources]
    filters = _validated(Filters, options)
    if not files:
        raise InputError("No survey files were given.")
    observed = filters.indicators or ()
    readings = [
        _read_frame(source, file, observed)
        if isinstance(source, pd.DataFrame | pd.Series)
        else read_file(file, observed=observed, defer_faults=True)
        for source, file in zip(sources, files, strict=True)
    ]
    table = pd.concat([reading.table for reading in readings], ignore_index=True)
    check_faults(table, filters, any_residence)
    try:
        rows = matching(table, filters, any_residence)
    except InputError as error:  # what is missing may be among what was skipped
        skipped = listing((what for reading in readings for what in reading.skipped), 4)
        raise InputError(f"{error} Skipped: {skipped}." if skipped else str(error)) from None
    notes = [note for reading in readings for note in reading.notes]
    account = [line for pair in zip(files, readings, strict=True) for line in _account(*pair)]
    if left := table["percent"].count() - len(rows):
        account.append(f"Kept {counted(len(rows), 'figure')}; the filters left out {left:,}.")
    return Matches(
        to_table(rows), [*notes, *assumptions(rows, filters), *row_warnings(rows)], account
    )


def _entry(source: object) -> dict[str, Any]:
    if isinstance(source, DataFile):
        return source.model_dump(exclude_unset=True)
    if isinstance(source, pd.DataFrame | pd.Series):
        return {"path": _FRAME}
    if not isinstance(source, str | PathLike | Mapping):
        raise InputError(
            f"Surveys come as a path, a DataFrame or a dict with a path, not {source!r:.60}."
        )
    return dict(source) if isinstance(source, Mapping) else {"path": source}


def _validated(schema: type[Settings], values: Mapping[str, Any]) -> Settings:
    try:
        return schema.model_validate(values)
    except ValidationError as failure:
        error = failure.errors()[0]
    name = ".".join(map(str, error["loc"])).replace("indicators", "indicator")
    if error["type"] == "extra_forbidden" and len(error["loc"]) == 1:
        known = {*DataFile.model_fields, *Filters.model_fields, "indicator"} - {"indicators"}
        typed = str(error["loc"][0])
        raise InputError(f"Unknown setting {typed!r}. {suggest(typed, known - {typed})}")
    cause = error["msg"].removeprefix("Value error, ")
    raise InputError(f"{name}: {cause}." if name else f"{cause}.")


def _account(file: DataFile, reading: Reading) -> list[str]:
    table = reading.table.dropna(subset="percent")
    regions = sorted(set(table["region"]) - {""})
    first, last = table["year_start"].min(), table["year_end"].max()
    kinds = ", ".join(f"{kind} {n:,}" for kind, n in table["kind"].value_counts().items())
    sources = listing(sorted(set(table["source"]) - {""} - {reading.publisher}), 4)
    publisher = reading.publisher or "not a known layout"
    return [
        f"Read {counted(len(table), 'figure')} from {file.path.name} ({kinds}).",
        f"  Publisher:  {publisher}" + (f"; sources {sources}" if sources else ""),
        f"  Indicators: {listing(sorted(set(table['indicator'])), 8)}",
        f"  Regions:    {listing(regions, 4) or 'not stated'}",
        f"  Years:      {first:g}" + (f"-{last:g}" if last > first else ""),
        f"  Assumed:    {reading.assumed or 'no kind or age'}",
        *(f"  Skipped:    {what}" for what in reading.skipped or ["nothing"]),
    ]
