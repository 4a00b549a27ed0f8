"""The chance that prevalence is lower in a later year than at the latest survey."""

import numpy as np
import pandas as pd

from smokefit.fitting import Observations


def fall_chances(truth: np.ndarray, rows: Observations, start_year: int) -> pd.DataFrame:
    """`truth` holds paths[draw, row]. Each path is compared with its own level in `start_year`."""
    chances = [
        (rows.indicator[at], start_year, int(rows.year[at]), np.mean(truth[:, at] < truth[:, base]))
        for base in np.flatnonzero(rows.year == start_year)
        for at in np.flatnonzero(
            (rows.indicator == rows.indicator[base]) & (rows.year > start_year)
        )
    ]
    return pd.DataFrame(chances, columns=["indicator", "start_year", "year", "probability"])
