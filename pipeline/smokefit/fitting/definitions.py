"""Which definition each row follows, and how far each lies from the one that curves follow."""

import numpy as np
import pandas as pd
from scipy.special import expit

from smokefit.fitting.observations import Observations
from smokefit.fitting.settings import FitSettings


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
    rows = pd.DataFrame(
        {
            "fit": fit,
            "indicator": data.indicator,
            "definition": definition_names(data, settings),
            "year": data.year,
            "shift": own - current,
            "points": 100 * (expit(own) - expit(current)),
        }
    )
    groups = rows[rows["definition"] != ""].groupby(["fit", "indicator", "definition"], sort=False)
    return groups.agg(
        first_year=("year", "min"),
        last_year=("year", "max"),
        shift=("shift", "mean"),
        points=("points", "mean"),
    ).reset_index()
