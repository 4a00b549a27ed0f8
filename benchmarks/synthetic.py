"""Synthetic surveys with a known truth, made from exact solutions and not from the solver."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from pymittagleffler import mittag_leffler
from scipy.special import expit, logit

RELAXATION = Path(__file__).with_name("relaxation.yaml")
INFLOW, RATE, START = 0.008, 0.08, 0.5
FIRST_YEAR = 1990
Truth = Callable[[np.ndarray], np.ndarray]


def exact(
    times: np.ndarray,
    order: float,
    level: float = INFLOW / RATE,
    rate: float = RATE,
    start: float = START,
) -> np.ndarray:
    return level + (start - level) * mittag_leffler(-rate * times**order, order, 1.0).real


def _switching(times: np.ndarray, before: float, year: float, after: float) -> np.ndarray:
    return 0.1 + 0.4 * np.exp(
        -before * np.minimum(times, year) - after * np.maximum(times - year, 0)
    )


WITHOUT_MEMORY: dict[str, Truth] = {
    "two speeds": lambda t: 0.1 + 0.15 * np.exp(-0.3 * t) + 0.25 * np.exp(-0.03 * t),
    "a campaign ends": partial(_switching, before=0.12, year=5, after=0.04),
    "a policy starts": partial(_switching, before=0.02, year=15, after=0.08),
    # None of the rivals: the chance of quitting falls with prevalence, as x' = -0.5 (x - 0.1)².
    "social quitting": lambda t: 0.1 + 0.4 / (1 + 0.2 * t),
}


def begun_earlier(
    times: np.ndarray, lead: float, order: float, rate: float, start: float
) -> np.ndarray:
    return exact(times + lead, order, 0.02, rate, start)


def _high_first_figure(times: np.ndarray) -> np.ndarray:
    return expit(logit(0.1 + 0.4 * np.exp(-0.03 * times)) + 0.2 * (times == 0))


# Curves that test when memory began, and ordinary ones that mimic its steep start. Each has its θ.
ABOUT_THE_START: dict[str, tuple[Truth, float | None]] = {
    "0.6, 5 years earlier": (partial(begun_earlier, lead=5, order=0.6, rate=0.15, start=0.7), 0.6),
    "0.6, 20 years earlier": (
        partial(begun_earlier, lead=20, order=0.6, rate=0.15, start=0.9),
        0.6,
    ),
    "0.8, 20 years earlier": (
        partial(begun_earlier, lead=20, order=0.8, rate=0.05, start=0.9),
        0.8,
    ),
    "no memory": (lambda t: 0.05 + 0.4 * np.exp(-0.03 * t), None),
    "a high first figure": (_high_first_figure, None),
    "gamma-distributed rates": (lambda t: 0.1 + 0.4 * (1 + 0.6 * t) ** -0.3, None),
    "a shock that fades": (
        lambda t: 0.1 + 0.4 * np.exp(-0.015 * t - 0.25 * (1 - np.exp(-t / 2))),
        None,
    ),
}


def surveys(
    truth: float | Truth,
    noise: float = 0.0,
    correlation: float = 0.0,
    seed: int = 0,
    years: int = 30,
) -> pd.DataFrame:
    """Yearly figures with stationary AR(1) noise of this sd on the logit. A number is an order."""
    errors = np.random.default_rng(seed).standard_normal(years)
    for year in range(1, years):
        errors[year] = correlation * errors[year - 1] + np.sqrt(1 - correlation**2) * errors[year]
    times = np.arange(float(years))
    shares = truth(times) if callable(truth) else exact(times, truth)
    percent = 100 * expit(logit(shares) + noise * errors)
    about = {"source": "synthetic", "indicator": "current_smoking"}
    return pd.DataFrame({"year": FIRST_YEAR + np.arange(years), "percent": percent, **about})


def panel(
    order: float, years: list[int], round_sd: float, seed: int, regions: int = 30
) -> pd.DataFrame:
    """Regions that relax at their own rates, with an error that all share in each round."""
    rng, times = np.random.default_rng(seed), np.array(years, dtype=float)
    rounds, tables = round_sd * rng.standard_normal(len(years)), []
    for region in range(regions):
        level, rate, start = rng.normal([logit(0.1), np.log(RATE), logit(START)], [0.3, 0.3, 0.5])
        shares = exact(times, order, expit(level), np.exp(rate), expit(start))
        percent = 100 * expit(logit(shares) + rounds + 0.05 * rng.standard_normal(len(years)))
        about = {
            "region": f"Region {region + 1}",
            "source": "synthetic",
            "indicator": "current_smoking",
        }
        tables.append(
            pd.DataFrame({"year": FIRST_YEAR + np.array(years), "percent": percent, **about})
        )
    return pd.concat(tables, ignore_index=True)
