"""Which definition each row follows, and how far each lies from the one that curves follow."""

import numpy as np
import pandas as pd
from scipy.special import expit

from smokefit.fitting.observations import Observations
from smokefit.fitting.settings import FitSettings

_FIGURES = ["first_year", "last_year", "shift", "points"]


def definition_names(data: Observations, settings: FitSettings) -> np.ndarray:
    """For each row, its groups of sources and the next break after it; empty if current."""
    groups, years = list(settings.offsets), np.array([change.year for change in settings.breaks])
    names = []
    for applies in data.offsets > 0:
        later = years[applies[len(groups) :]]
        own = [group for group, inside in zip(groups, applies, strict=False) if inside]
        names.append(", ".join([*own, *([f"before {later.min():g}"] if len(later) else [])]))
    return np.array(names, dtype=object)


def definition_table(
    fit: str, data: Observations, settings: FitSettings, current: np.ndarray, own: np.ndarray
) -> pd.DataFrame:
    """The mean gap between each row's logit on its `own` definition and on the `current` one."""
    names, points = definition_names(data, settings), 100 * (expit(own) - expit(current))
    rows = []
    for indicator, name in dict.fromkeys(zip(data.indicator, names, strict=True)):
        if name:
            chosen = (data.indicator == indicator) & (names == name)
            years, gaps = data.year[chosen], ((own - current)[chosen].mean(), points[chosen].mean())
            rows.append((fit, indicator, name, years.min(), years.max(), *gaps))
    table = pd.DataFrame(rows, columns=["fit", "indicator", "definition", *_FIGURES])
    return table if rows else table.astype(dict.fromkeys(_FIGURES, float))
