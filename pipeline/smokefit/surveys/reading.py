"""From users' files to the tidy table."""

import warnings
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

import pandas as pd
from pydantic import ValidationError

from smokefit.errors import InputError
from smokefit.files import csv_text
from smokefit.surveys import limits
from smokefit.surveys.cautions import row_warnings
from smokefit.surveys.formats.grids import opened, table_bytes
from smokefit.surveys.formats.workbooks import table_grids
from smokefit.surveys.respondents.reader import is_respondent_file, read_respondents
from smokefit.surveys.selection import assumptions, matching
from smokefit.surveys.settings import DataFile, Filters
from smokefit.surveys.tables.layout import NoFiguresError, named_headings
from smokefit.surveys.tables.reader import read_table
from smokefit.surveys.tidy import Reading, Row, listing, to_table
from smokefit.surveys.vocabulary.cells import parse_period

Source = str | PathLike[str] | Mapping[str, Any] | DataFile
_HEAD_BYTES = 1 << 18


def read_file(file: DataFile) -> Reading:
    """Every prevalence figure in a file, whose kind is told from its content."""
    if file.constants.year is not None:
        try:
            parse_period(str(file.constants.year))
        except ValueError as error:
            raise InputError(f"{file.path}: in `constants`, {error}.") from None
    with opened(file.path) as stream:
        head = stream.read(_HEAD_BYTES)
        if is_respondent_file(file, head):
            limits.check(file.path, file.path.stat().st_size, limits.RESPONDENT_BYTES, "bytes")
            rows, notes = read_respondents(file, head)
        else:
            rows, notes = _read_tables(file, table_bytes(file.path, stream, head))
    return Reading(to_table(rows), [f"{file.path.name}: {note}" for note in notes])


def read_frame(frame: pd.DataFrame) -> Reading:
    """A table in memory, read and checked as if it had been saved."""
    rows, notes = _read_tables(DataFile.model_validate("the table"), csv_text(frame).encode())
    return Reading(to_table(rows), notes)


def _read_tables(file: DataFile, content: bytes) -> tuple[list[Row], list[str]]:
    grids = table_grids(file, named_headings(file), content)
    if len(grids) == 1:
        return read_table(next(iter(grids.values())), file)
    tables: dict[str, tuple[list[Row], list[str]] | InputError] = {}
    failures = {}
    for name, grid in grids.items():
        try:
            tables[name] = read_table(grid, file)
        except NoFiguresError as error:
            failures[name] = error
        except InputError as error:
            tables[name] = error
    if not tables:
        largest = max(grids, key=lambda name: len(grids[name].rows))
        raise InputError(
            f"{file.path}: no sheet can be read as it is. Choose one with `sheet` "
            f"({listing(grids, 20)}), and say what it holds with `labels` or `columns`. "
            f"Of the longest: {failures[largest]}"
        )
    if len(tables) > 1:
        raise InputError(
            f"{file.path}: several sheets hold figures ({listing(tables, 20)}). Choose one with "
            "`sheet`; to read more, list the file once for each."
        )
    [(name, table)] = tables.items()
    if isinstance(table, InputError):
        raise InputError(f"{table} To read another sheet, set `sheet` ({listing(grids, 20)}).")
    return table[0], [f"Read sheet {name!r}; found no figures in {listing(failures)}.", *table[1]]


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
    try:
        chosen = [DataFile.model_validate(file) for file in sources]
        filters = Filters.model_validate(
            {
                "region": region,
                "sex": sex,
                "indicators": [indicator] if isinstance(indicator, str) else indicator,
                "residence": residence or "total",
                "age": age,
                "standardised": standardised,
                "source": source,
                "years": years,
            }
        )
    except ValidationError as failure:
        error = failure.errors()[0]
        raise InputError(f"{'.'.join(map(str, error['loc']))}: {error['msg']}.") from None
    if not chosen:
        raise InputError("No survey files were given.")
    readings = list(map(read_file, chosen))
    for reading in readings:
        for note in reading.notes:
            warnings.warn(note, stacklevel=2)
    table = pd.concat([reading.table for reading in readings], ignore_index=True)
    rows = matching(table, filters, any_residence=residence is None)
    for warning in [*assumptions(rows, filters), *row_warnings(rows)]:
        warnings.warn(warning, stacklevel=2)
    return to_table(rows)
