"""The chance of meeting the target, and the level that its fall is counted from."""

import numpy as np
import pandas as pd

from smokefit.fitting import Inputs, Observations, series_names
from smokefit.forecast.settings import Target

_WANTED_HIGH = ("never_smoking", "former_smoking")  # a fall in these is no target
_COLUMNS = ["indicator", "year", "goal", "probability", "base", "published", "published_count"]


def target_table(
    truth: np.ndarray, rows: Observations, target: Target, inputs: Inputs
) -> pd.DataFrame:
    """Empty where the base year is before the first observation: its level would be a guess."""
    chances = []
    for base in np.flatnonzero(rows.year == target.base_year):
        name, goal = rows.indicator[base], truth[:, base] * (1 - target.fall / 100)
        later = (rows.indicator == name) & (rows.year > target.base_year)
        if inputs.model.indicator_of(name) not in _WANTED_HIGH:
            figures = _published(inputs, name, target.base_year)
            levels = np.median(truth[:, base]), figures.mean(), len(figures)
            chances += [
                (name, int(rows.year[at]), np.median(goal), np.mean(truth[:, at] <= goal), *levels)
                for at in np.flatnonzero(later)
            ]
    return pd.DataFrame(chances, columns=_COLUMNS)


def _published(inputs: Inputs, indicator: str, year: int) -> pd.Series:
    """The figures whose period takes in some of the calendar year."""
    rows = inputs.rows[series_names(inputs.rows, inputs.model) == indicator]
    return rows.loc[(rows["year_start"] < year + 1) & (rows["year_end"] >= year), "percent"]
