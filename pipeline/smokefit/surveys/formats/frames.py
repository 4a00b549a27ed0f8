"""A DataFrame as the grid that it would be if it were saved."""

import pandas as pd

from smokefit.errors import InputError
from smokefit.files import csv_text
from smokefit.surveys.formats.grids import Grid, text_grid
from smokefit.surveys.vocabulary.cells import period_or_none
from smokefit.surveys.vocabulary.headings import role_of


def frame_grid(place: str, frame: pd.DataFrame) -> Grid:
    """Its rows are numbered from 0, as `iloc` does."""
    if frame.empty:
        raise InputError(f"{place}: is empty.")
    names = [
        " ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame.columns
    ]
    frame = _with_index(frame.set_axis(names, axis=1))
    frame = pd.concat([_without_dates(column) for _, column in frame.items()], axis=1)
    grid = text_grid(place, ("sep=,\n" + csv_text(frame)).encode(), None, ())
    return Grid(place, grid.rows[1:], range(-1, len(grid.rows)))


def _with_index(frame: pd.DataFrame) -> pd.DataFrame:
    """Levels of the index that say something become columns. Row numbers do not."""
    dated = any(
        (role_of(name) or ("",))[0] in ("year", "year_start") or period_or_none(name)
        for name in [*frame.columns, *map(str, frame.index.names)]
    )
    columns = {}
    for level, name in enumerate(frame.index.names):
        values = pd.Series(frame.index.get_level_values(level))
        if name is None and not dated and _are_years(values):
            columns["year"] = values
        elif name is None and not pd.api.types.is_numeric_dtype(values):
            columns[f"index {level}"] = values
        elif name is not None and str(name) not in frame.columns:
            columns[str(name)] = values
    return pd.concat([pd.DataFrame(columns), frame.reset_index(drop=True)], axis=1)


def _are_years(values: pd.Series) -> bool:
    return _is_dates(values) or all(period_or_none(str(value)) for value in values)


def _is_dates(values: pd.Series) -> bool:
    return values.dtype.kind == "M" or isinstance(values.dtype, pd.PeriodDtype)


def _without_dates(values: pd.Series) -> pd.Series:
    """A true date is no doubtful text: 2009-10-01 is in October."""
    if not _is_dates(values):
        return values
    yearly = values.dropna().dt.strftime("%m-%d").isin(["01-01", "12-31"]).all()
    if not yearly and values.dropna().drop_duplicates().dt.year.duplicated().any():
        return (values if values.dtype.kind == "M" else values.dt.start_time).dt.date
    return values.dt.strftime("%Y" if yearly else "%YM%m")
