"""A quantity by year, quarter, month or date, such as a price, from a file or from memory."""

import re
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from smokefit.errors import InputError
from smokefit.files import csv_text
from smokefit.models import Covariate
from smokefit.surveys.formats.grids import Grid, text_grid
from smokefit.surveys.formats.workbooks import table_grids
from smokefit.surveys.settings import DataFile
from smokefit.surveys.tidy import listing
from smokefit.surveys.vocabulary.cells import (
    clean,
    decimal_mark,
    is_amount,
    is_remark,
    parse_amount,
)
from smokefit.surveys.vocabulary.dates import (
    Span,
    is_time,
    is_within_year,
    is_yearly,
    time_labels,
    time_reader,
    year_of,
)
from smokefit.surveys.vocabulary.headings import PART_HEADINGS, heading_key, role_of

_SHAPE = "A covariate needs a column of years or dates, and one of values"
_SERIALS = " If its dates are a spreadsheet's numbers, such as 43845, format them as dates."

_Between = Literal["line", "hold"]
_Rows = dict[int, list[str]]


def read_covariate(
    source: str | Path | pd.DataFrame | pd.Series | Mapping, between: _Between = "line"
) -> Covariate:
    """A month or a quarter stands at its middle on a `line`, and at its beginning with `hold`.

    The year 2023 is the time 2023.0, and a period such as 2016/17 counts as its midpoint.
    A Series or a mapping goes from time to value. Bad input raises `InputError`.
    """
    if between not in ("line", "hold"):
        raise InputError(f"a covariate's `between` must be 'line' or 'hold', not {between!r}.")
    if not isinstance(source, str | Path):
        text = csv_text(_frame(source).map(_calendar_quarter))
        return _read(text_grid("the covariate", text.encode(), None, ()), between, ".")
    grids = table_grids(DataFile(path=Path(source)), ())
    dated = {name: grid for name, grid in grids.items() if _year_column(grid) is not None}
    if len(dated) > 1:
        raise InputError(
            f"{source}: several sheets hold years ({listing(dated)}). Save the covariate's sheet "
            "as a file of its own."
        )
    return _read(next(iter((dated or grids).values())), between)


def _frame(source: pd.DataFrame | pd.Series | Mapping) -> pd.DataFrame:
    if isinstance(source, Mapping) and source and all(map(np.ndim, source.values())):
        source = pd.DataFrame({name: pd.Series(column) for name, column in source.items()})
    if isinstance(source, pd.Series) and source.index.nlevels > 1:
        source = source.to_frame()
    if isinstance(source, pd.DataFrame):
        dated = isinstance(source.index, pd.DatetimeIndex | pd.PeriodIndex)
        indexed = dated or source.shape[1] == 1 or role_of(str(source.index.name))
        frame = source.reset_index(allow_duplicates=True) if indexed else source
        return frame.rename(columns=lambda name: name if isinstance(name, str) else f"no. {name}")
    if not isinstance(source, Mapping | pd.Series):
        raise InputError(f"{_SHAPE}: give a file, a DataFrame, a Series or a mapping.")
    return pd.DataFrame(list(source.items()), columns=["year", "value"])


def _calendar_quarter(cell: object) -> object:
    """pandas names a fiscal quarter by its fiscal year, which hides when it is."""
    if isinstance(cell, pd.Period) and cell.freqstr.startswith("Q"):
        first = cell.start_time
        return f"{first.year}Q{first.quarter}" if first.is_quarter_start else first
    return cell


def _is_year_heading(cell: str) -> bool:
    return (role_of(cell) or ("",))[0] == "year"


def _is_time_heading(cell: str) -> bool:
    return _is_year_heading(cell) or heading_key(cell) in {"date", *PART_HEADINGS}


def _year_column(grid: Grid) -> int | None:
    """The column headed as years or dates, or else the first of those with the most of them."""
    merits = []
    for column in range(max(map(len, grid.rows), default=0)):
        cells = [x[column] for x in grid.rows if column < len(x) and not is_remark(clean(x[0]))]
        if count := sum(map(is_time, cells)):
            headed = any(map(_is_year_heading, cells)), any(map(_is_time_heading, cells))
            merits.append((headed, count, -column))
    return -max(merits)[2] if merits else None


def _read(grid: Grid, between: _Between, mark: str = "") -> Covariate:
    year = _year_column(grid)
    if year is None:
        raise InputError(f"{grid.place}: no column holds years. {_SHAPE}.{_SERIALS}")
    headings, rows = _table(grid, year)
    yearly = between == "line" and is_yearly([row[year] for row in rows.values()])
    labels, used = time_labels(headings, rows, year, yearly)
    column = _value_column(grid, headings, rows, used)
    mark = mark or decimal_mark(row[column] for row in rows.values())
    cells = list(labels.values())
    # A held value starts on its very date, unless that is only the year's last day.
    whole_years = between == "line" or all(re.search(r"12.31|31.12", cell) for cell in cells)
    read_time = year_of if whole_years and is_yearly(cells) else time_reader(cells)
    spans, values = {}, {}
    for position, row in rows.items():
        place = f"{grid.place}, {grid.at(position)}"
        if not (row[year] and row[column]):
            what = f"the value for {labels[position]}" if row[year] else "the year"
            raise InputError(f"{place}: {what} is missing. Fill it in, or remove the row.")
        try:
            spans[position] = read_time(labels[position])
            values[position] = parse_amount(row[column], mark)
        except ValueError as error:
            raise InputError(f"{place}: {error}. Mend it, or remove the row.") from None
    spans = dict(sorted(spans.items(), key=lambda item: item[1]))
    _check_apart(grid, spans, labels)
    times = tuple(x.start if between == "hold" else (x.start + x.end) / 2 for x in spans.values())
    return Covariate(years=times, values=tuple(values[x] for x in spans), between=between)


def _check_apart(grid: Grid, spans: dict[int, Span], labels: dict[int, str]) -> None:
    for earlier, later in pairwise(spans):
        first, second, place = spans[earlier], spans[later], f"{grid.place}, {grid.at(later)}"
        if first == second:
            what = labels[later] if is_within_year(labels[later]) else f"the year {first.start:g}"
            raise InputError(
                f"{place}: {what} is repeated from {grid.at(earlier)}. A covariate has one value "
                "at a time, for one place."
            )
        if second.start < first.end or second.start == first.start:
            raise InputError(
                f"{place}: {labels[later]} overlaps {labels[earlier]} in {grid.at(earlier)}. Keep "
                "only the years, the quarters or the months."
            )


def _table(grid: Grid, year: int) -> tuple[list[str], _Rows]:
    """The headings, and the rows of values by position, without titles and footnotes."""
    width = max(map(len, grid.rows))
    rows = {
        position: [*map(clean, row), *[""] * (width - len(row))]
        for position, row in enumerate(grid.rows)
        if any(map(clean, row))
    }
    dated = [p for p, row in rows.items() if is_time(row[year]) and not is_remark(row[0])]
    above = [p for p in rows if p < dated[0]]
    headers = [p for p in above if _is_year_heading(rows[p][year])]
    headers = headers or [p for p in above if _is_time_heading(rows[p][year])]
    headers = headers or [p for p in above if not any(map(is_amount, rows[p]))]
    header = headers[-1] if headers else -1
    body = {
        position: row
        for position, row in rows.items()
        if position > header
        and (is_time(row[year]) or any(map(is_amount, row)))
        and not is_remark(next(filter(None, row)))
    }
    headings = rows.get(header, [""] * width)
    for position in body if sum(map(bool, headings)) > 1 else ():
        grid.check_width(position, len(grid.rows[header]))
    return headings, body


def _value_column(grid: Grid, headings: list[str], rows: _Rows, times: set[int]) -> int:
    others = [column for column in range(len(headings)) if column not in times]
    numeric = [c for c in others if any(is_amount(row[c]) for row in rows.values())]
    # A saved DataFrame starts with a nameless column of row numbers.
    if len(numeric) > 1 and numeric[0] == 0 and any(headings) and not headings[0]:
        numeric = numeric[1:]
    if len(numeric) == 1:
        return numeric[0]
    if not numeric:
        raise InputError(f"{grid.place}: no column beside the years holds numbers. {_SHAPE}.")
    names = listing(repr(headings[c]) if headings[c] else f"column {c + 1}" for c in numeric)
    raise InputError(f"{grid.place}: several columns hold values ({names}). Keep only one.")
