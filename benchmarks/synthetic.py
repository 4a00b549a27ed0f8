"""Synthetic surveys with a known order, made from an exact solution and not from the solver."""

from pathlib import Path

import numpy as np
import pandas as pd
from pymittagleffler import mittag_leffler
from scipy.special import expit, logit

RELAXATION = Path(__file__).with_name("relaxation.yaml")
INFLOW, RATE, START = 0.008, 0.08, 0.5
FIRST_YEAR = 1990


def exact(times: np.ndarray, order: float) -> np.ndarray:
    level = INFLOW / RATE
    return level + (START - level) * mittag_leffler(-RATE * times**order, order, 1.0).real


def surveys(
    order: float, noise: float = 0.0, correlation: float = 0.0, seed: int = 0, years: int = 30
) -> pd.DataFrame:
    """Yearly figures with stationary AR(1) noise of this sd on the logit."""
    errors = np.random.default_rng(seed).standard_normal(years)
    for year in range(1, years):
        errors[year] = correlation * errors[year - 1] + np.sqrt(1 - correlation**2) * errors[year]
    times = np.arange(years)
    percent = 100 * expit(logit(exact(times.astype(float), order)) + noise * errors)
    about = {"source": "synthetic", "indicator": "current_smoking"}
    return pd.DataFrame({"year": FIRST_YEAR + times, "percent": percent, **about})
