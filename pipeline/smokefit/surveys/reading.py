"""From users' files to the tidy table."""

import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any

import pandas as pd
from pydantic import ValidationError

from smokefit.errors import InputError, counted
from smokefit.files import csv_text
from smokefit.surveys import limits
from smokefit.surveys.cautions import row_warnings
from smokefit.surveys.formats.grids import opened, table_bytes
from smokefit.surveys.formats.workbooks import table_grids
from smokefit.surveys.respondents.reader import is_respondent_file, read_respondents
from smokefit.surveys.selection import assumptions, check_faults, matching
from smokefit.surveys.settings import DataFile, Filters
from smokefit.surveys.tables.header import named_headings
from smokefit.surveys.tables.sheets import read_one_sheet
from smokefit.surveys.tidy import Reading, listing, to_table
from smokefit.surveys.vocabulary.cells import parse_period

Source = str | PathLike[str] | Mapping[str, Any] | DataFile
_HEAD_BYTES = 1 << 18


def read_file(
    file: DataFile, *, observed: Collection[str] | None = (), defer_faults: bool = False
) -> Reading:
    """Every prevalence figure in a file, whose kind is told from its content.

    A one-word label of no known meaning is kept if it is `observed`; None keeps them all, for
    `select` to choose from. With `defer_faults`, a fault in a row stays in the table as a row with
    no figure, and `select` raises it only for a study that needs that row.
    """
    if file.constants.year is not None:
        try:
            parse_period(str(file.constants.year))
        except ValueError as error:
            raise InputError(f"{file.path}: in `constants`, {error}.") from None
    with opened(file.path) as stream:
        head = stream.read(_HEAD_BYTES)
        if is_respondent_file(file, head):
            limits.check(file.path, file.path.stat().st_size, limits.RESPONDENT_BYTES, "bytes")
            reading = read_respondents(file, head)
        else:
            content = table_bytes(file.path, stream, head)
            reading = _read_tables(file, content, observed, defer_faults)
    return replace(reading, notes=[f"{file.path.name}: {note}" for note in reading.notes])


def read_frame(frame: pd.DataFrame) -> Reading:
    """A table in memory, read and checked as if it had been saved."""
    return _read_tables(DataFile.model_validate("the table"), csv_text(frame).encode(), None, False)


def _read_tables(
    file: DataFile, content: bytes, observed: Collection[str] | None, defer_faults: bool
) -> Reading:
    reading = read_one_sheet(file, table_grids(file, named_headings(file), content), observed)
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
) -> pd.DataFrame:
    """Read survey files into one tidy table.

    Each of `files` is a path, or a mapping of `path` and reader settings as in a study's `data`.
    The other arguments keep the matching rows; `residence=None` keeps urban and rural ones too.
    Projections are kept, and marked in `kind`. What was skipped, assumed or found doubtful is
    reported through `warnings.warn`. Bad input raises `InputError`.
    """
    sources = [files] if isinstance(files, str | PathLike | Mapping | DataFile) else files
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
    return read_matching(sources, options, any_residence=residence is None)[0]


def read_matching(
    sources: Sequence[Source], options: Mapping[str, Any], any_residence: bool
) -> tuple[pd.DataFrame, list[str]]:
    """The rows that pass the filters in `options`, and an account of what each file holds."""
    try:
        files = [DataFile.model_validate(source) for source in sources]
        filters = Filters.model_validate(options)
    except ValidationError as failure:
        error = failure.errors()[0]
        raise InputError(f"{'.'.join(map(str, error['loc']))}: {error['msg']}.") from None
    if not files:
        raise InputError("No survey files were given.")
    readings = [read_file(f, observed=filters.indicators or (), defer_faults=True) for f in files]
    table = pd.concat([reading.table for reading in readings], ignore_index=True)
    check_faults(table, filters, any_residence)
    for reading in readings:
        for note in reading.notes:
            warnings.warn(note, stacklevel=3)
    rows = matching(table, filters, any_residence)
    for warning in [*assumptions(rows, filters), *row_warnings(rows)]:
        warnings.warn(warning, stacklevel=3)
    account = [line for pair in zip(files, readings, strict=True) for line in _account(*pair)]
    if left := table["percent"].count() - len(rows):
        account.append(f"Kept {counted(len(rows), 'figure')}; the filters left out {left:,}.")
    return to_table(rows), account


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
        f"  Years:      {first}" + (f"-{last}" if last > first else ""),
        *(f"  Skipped:    {what}" for what in reading.skipped or ["nothing"]),
    ]
