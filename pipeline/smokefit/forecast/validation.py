"""Rolling-origin prediction: refit on the earlier years, and score the next five."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import expit

from smokefit.fitting import Draws, Fits, Observations, band, fit_problems, rough_draws, usable
from smokefit.forecast.baselines import BASELINES, baseline_paths
from smokefit.sampling import Progress, stream

HORIZON = 5
MAX_ORIGINS = 3
_FEWEST_YEARS = 4
_DRAWS = 1000
HOLDOUT_COLUMNS = [
    "fit", "origin", "indicator", "year", "observed", "median", "low", "high", "crps",
]  # fmt: skip


def origins(data: Observations, k: int) -> list[float]:
    """The latest cuts, five years apart, with enough before them and something to score after."""
    cuts = np.arange(data.year.max() - HORIZON, data.year.min(), -HORIZON)
    usable = [
        float(cut)
        for cut in cuts
        if len(np.unique(data.year[data.year <= cut])) >= _FEWEST_YEARS
        and np.sum(data.year <= cut) > k
        and len(_held_out(data, cut))
    ]
    return usable[:MAX_ORIGINS]


def _held_out(data: Observations, cut: float) -> Observations:
    known = np.isin(data.indicator, data.indicator[data.year <= cut])
    return data[known & (data.year > cut) & (data.year <= cut + HORIZON)]


def validate(fits: Fits, progress: Progress | None = None) -> pd.DataFrame:
    """Every fit's and baseline's prediction of each held-out survey, in percent."""
    integer = fits["integer"]
    data, tables = integer.problem.data, []
    for cut in origins(data, max(fit.problem.k for fit in fits.values())):
        if progress:
            progress(f"predicting the years after {cut:g}")
        earlier, later = data[data.year <= cut], _held_out(data, cut)
        rng = stream(integer.seed, "validation", cut)
        paths = {name: x.paths(later, rng) for name, x in _refit(fits, earlier, cut).items()}
        paths |= {name: baseline_paths(name, earlier, later, _DRAWS, rng) for name in BASELINES}
        for name, path in paths.items():
            tables.append(score(path.surveys(rng), later).assign(fit=name, origin=cut))
    return (
        pd.concat(tables, ignore_index=True)[HOLDOUT_COLUMNS]
        if tables
        else pd.DataFrame(columns=HOLDOUT_COLUMNS)
    )


def _refit(fits: Fits, earlier: Observations, cut: float) -> dict[str, Draws]:
    """Fits that start afresh, so that nothing of the held-out years reaches them."""
    problems = {name: replace(fit.problem, data=earlier) for name, fit in fits.items()}
    if fits["integer"].posterior is None:
        refits = fit_problems(list(problems.values()), fits["integer"].seed)
        return {name: fit.draws for name, fit in refits.items()}
    return {
        name: Draws(problem, rough_draws(problem, fits[name].stream("validation", cut)))
        for name, problem in problems.items()
    }


def score(surveys: np.ndarray, rows: Observations) -> pd.DataFrame:
    """How predictive draws on the logit scale fare against `rows`."""
    percent = 100 * expit(usable(surveys))
    low, median, high = band(percent)
    return pd.DataFrame(
        {
            "indicator": rows.indicator,
            "year": rows.year,
            "observed": rows.percent,
            "median": median,
            "low": low,
            "high": high,
            "crps": crps(percent, rows.percent),
        }
    )


def crps(draws: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """E|X - y| - E|X - X'|/2 for each column, the second term from the sorted draws."""
    count = len(draws)
    ranks = (2 * np.arange(1, count + 1) - count - 1) / count**2
    return np.abs(draws - observed).mean(axis=0) - ranks @ np.sort(draws, axis=0)


def summarise(predictions: pd.DataFrame) -> pd.DataFrame:
    """Each fit's mean absolute error and CRPS in points, and the percent inside 95% intervals."""
    observed = predictions["observed"]
    scores = pd.DataFrame(
        {
            "holdout_mae": (predictions["median"] - observed).abs(),
            "holdout_crps": predictions["crps"],
            "holdout_coverage": 100.0 * observed.between(predictions["low"], predictions["high"]),
        },
        dtype=float,
    ).groupby(predictions["fit"], sort=False)
    return scores.mean().assign(holdout_n=scores.size())
