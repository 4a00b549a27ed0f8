"""A quantity by year, such as a price, from a file or from memory."""

from collections.abc import Mapping
from pathlib import Path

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
    parse_period,
)
from smokefit.surveys.vocabulary.headings import role_of

_SHAPE = "A covariate needs a column of years and one of values"


def read_covariate(
    source: str | Path | pd.DataFrame | pd.Series | Mapping,
) -> Covariate:
    """A period such as 2016/17 counts as its midpoint.

    A Series or a mapping goes from year to value. Bad input raises `InputError`.
    """
    if not isinstance(source, str | Path):
        return _read(text_grid("the covariate", csv_text(_frame(source)).encode(), None, ()), ".")
    grids = table_grids(DataFile(path=Path(source)), ())
    dated = {name: grid for name, grid in grids.items() if _year_column(grid) is not None}
    if len(dated) > 1:
        raise InputError(
            f"{source}: several sheets hold years ({listing(dated)}). Save the covariate's sheet "
            "as a file of its own."
        )
    return _read(next(iter((dated or grids).values())))


def _frame(source: pd.DataFrame | pd.Series | Mapping) -> pd.DataFrame:
    if isinstance(source, Mapping) and source and all(map(np.ndim, source.values())):
        source = pd.DataFrame({name: pd.Series(column) for name, column in source.items()})
    if isinstance(source, pd.DataFrame):
        indexed = source.shape[1] == 1 or role_of(str(source.index.name))
        frame = source.reset_index(allow_duplicates=True) if indexed else source
        return frame.rename(columns=lambda name: name if isinstance(name, str) else f"no. {name}")
    if not isinstance(source, Mapping | pd.Series):
        raise InputError(f"{_SHAPE}: give a file, a DataFrame, a Series or a mapping.")
    return pd.DataFrame(list(source.items()), columns=["year", "value"])


def _time(cell: str) -> float:
    return sum(parse_period(cell)) / 2


def _is_time(cell: str) -> bool:
    try:
        return bool(_time(cell))
    except ValueError:
        return False


def _is_year_heading(cell: str) -> bool:
    return (role_of(cell) or ("",))[0] == "year"


def _year_column(grid: Grid) -> int | None:
    """The column headed as years, or else the first of those with the most years in them."""
    merits = []
    for column in range(max(map(len, grid.rows), default=0)):
        cells = [row[column] for row in grid.rows if column < len(row)]
        if count := sum(map(_is_time, cells)):
            merits.append((any(map(_is_year_heading, cells)), count, -column))
    return -max(merits)[2] if merits else None


def _read(grid: Grid, mark: str = "") -> Covariate:
    year = _year_column(grid)
    if year is None:
        raise InputError(f"{grid.place}: no column holds years. {_SHAPE}.")
    headings, rows = _table(grid, year)
    column = _value_column(grid, headings, rows, year)
    mark = mark or decimal_mark(row[column] for row in rows.values())
    values: dict[float, tuple[float, int]] = {}
    for position, row in rows.items():
        place = f"{grid.place}, {grid.at(position)}"
        if not (row[year] and row[column]):
            what = f"the value for {row[year]}" if row[year] else "the year"
            raise InputError(f"{place}: {what} is missing. Fill it in, or remove the row.")
        try:
            time, value = _time(row[year]), parse_amount(row[column], mark)
        except ValueError as error:
            raise InputError(f"{place}: {error}. Mend it, or remove the row.") from None
        if time in values:
            raise InputError(
                f"{place}: the year {time:g} is repeated from {grid.at(values[time][1])}. A "
                "covariate has one value a year, for one place."
            )
        values[time] = value, position
    times = sorted(values)
    return Covariate(years=tuple(times), values=tuple(values[time][0] for time in times))


def _table(grid: Grid, year: int) -> tuple[list[str], dict[int, list[str]]]:
    """The headings, and the rows of values by position, without titles and footnotes."""
    width = max(map(len, grid.rows))
    rows = {
        position: [*map(clean, row), *[""] * (width - len(row))]
        for position, row in enumerate(grid.rows)
        if any(map(clean, row))
    }
    dated = [p for p, row in rows.items() if _is_time(row[year]) and not is_remark(row[0])]
    if not dated:
        raise InputError(f"{grid.place}: no column holds years. {_SHAPE}.")
    above = [p for p in rows if p < dated[0]]
    headers = [p for p in above if _is_year_heading(rows[p][year])]
    headers = headers or [p for p in above if not any(map(is_amount, rows[p]))]
    header = headers[-1] if headers else -1
    body = {
        position: row
        for position, row in rows.items()
        if position > header
        and (_is_time(row[year]) or any(map(is_amount, row)))
        and not is_remark(next(filter(None, row)))
    }
    headings = rows.get(header, [""] * width)
    if grid.unit == "line" and sum(map(bool, headings)) > 1:
        for position, row in body.items():
            if any(row[len(grid.rows[header]) :]):
                raise InputError(
                    f"{grid.place}, {grid.at(position)}: has more cells than there are column "
                    "names. A decimal comma needs quotation marks."
                )
    return headings, body


def _value_column(grid: Grid, headings: list[str], rows: dict[int, list[str]], year: int) -> int:
    others = [column for column in range(len(headings)) if column != year]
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
