"""Rolling-origin prediction: refit on the earlier years, and score the next five."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import expit

from smokefit.fitting import Draws, Fits, Observations, Paths, band, remembered, rough_refit, usable
from smokefit.forecast.baselines import BASELINES, baseline_paths
from smokefit.forecast.combination import combine, forecast_weights, member_priors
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
        and len(held_out(data, cut))
    ]
    return usable[:MAX_ORIGINS]


def held_out(data: Observations, cut: float) -> Observations:
    known = np.isin(data.indicator, data.indicator[data.year <= cut])
    return data[known & (data.year > cut) & (data.year <= cut + HORIZON)]


def validate(fits: Fits, progress: Progress | None = None) -> pd.DataFrame:
    """Every fit's, every baseline's and the forecast's prediction of each held-out survey."""
    return remembered(fits, "holdout", lambda: _validate(fits, progress))


def _validate(fits: Fits, progress: Progress | None) -> pd.DataFrame:
    integer = fits["integer"]
    data, table = integer.problem.data, pd.DataFrame(columns=HOLDOUT_COLUMNS)
    for cut in sorted(origins(data, max(fit.problem.k for fit in fits.values()))):
        if progress:
            progress(f"predicting the years after {cut:g}")
        earlier, later = data[data.year <= cut], held_out(data, cut)
        rng = stream(integer.seed, "validation", cut)
        paths = member_paths(
            rough_refit(fits, earlier, "validation", cut), earlier, later, _DRAWS, rng
        )
        # Only earlier origins are in the table yet, so nothing of these years sets the weights.
        weights = forecast_weights(member_priors(fits), later.indicators, table)
        paths["forecast"] = combine(paths, weights, earlier, later, rng).paths
        scores = [
            score(x.surveys(rng), later).assign(fit=name, origin=cut) for name, x in paths.items()
        ]
        table = pd.concat([table] * bool(len(table)) + scores, ignore_index=True)[HOLDOUT_COLUMNS]
    return table


def member_paths(
    draws: Mapping[str, Draws],
    data: Observations,
    target: Observations,
    count: int,
    rng: np.random.Generator,
) -> dict[str, Paths]:
    """What each fit, and each baseline with `count` draws, makes of `target` given `data`."""
    paths = {name: x.paths(target, rng) for name, x in draws.items()}
    return paths | {name: baseline_paths(name, data, target, count, rng) for name in BASELINES}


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
