"""Rolling-origin prediction: refit on the earlier years, and score the next five."""

from collections.abc import Callable, Collection, Mapping
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit

from smokefit.fitting import (
    Derived,
    Draws,
    Fits,
    Observations,
    Paths,
    Predictor,
    Problem,
    band,
    on_rows,
    refit,
    usable,
)
from smokefit.forecast.baselines import BASELINES, baseline_paths
from smokefit.forecast.combination import combine, forecast_weights, starting_weights
from smokefit.forecast.known_changes import follow_known_changes
from smokefit.forecast.pooled_trend import POOLED_TREND, PooledTrend
from smokefit.forecast.typical_trend import TYPICAL_TREND, overrule, typical_paths
from smokefit.pooling import PoolProblem
from smokefit.sampling import Progress, stream

HORIZON = 5
MAX_ORIGINS = 3
_FEWEST_YEARS = 4
_DRAWS, _DRAWS_IN_POOL = 1000, 256  # of each baseline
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


def _cuts(fits: Fits) -> list[float]:
    if not fits.is_pool:
        return origins(fits.data, max(fit.specified.k for fit in fits.values()))
    # Rounds that are too few for that can still predict their last from three.
    years = np.unique(fits.data.year)
    last_round = [float(years[-2])] if len(years) > 3 and years[-1] - years[-2] <= HORIZON else []
    return origins(fits.data, 0) or last_round


def pooled_trend(problem: Problem, seed: int) -> PooledTrend | None:
    return PooledTrend(problem.panel, seed) if isinstance(problem, PoolProblem) else None


def earlier_problems(fits: Fits) -> dict[float, list[Problem]]:
    """For each cut, every fit's problem on the rows up to it."""
    return {cut: on_rows(fits, fits.data[fits.data.year <= cut]) for cut in sorted(_cuts(fits))}


def earlier_samplers(fits: Fits) -> dict[str, Callable[[], list[np.ndarray]]]:
    """For each fit, what gives its draws at every cut: enough to predict from, but not to quote."""
    by_fit = zip(*earlier_problems(fits).values(), strict=True)
    pairs = zip(fits.every.values(), by_fit, strict=False)  # there may be no cut
    return {fit.name: partial(fit.rough_draws_of, own, "validation") for fit, own in pairs}


@Derived
def validate(fits: Fits, progress: Progress) -> pd.DataFrame:
    """Every fit's, every baseline's and the forecast's prediction of each held-out survey."""
    if cuts := sorted(_cuts(fits)):
        progress(f"predicting the years after {', '.join(f'{cut:g}' for cut in cuts)}")
    samplers = earlier_samplers(fits) if fits.sampled or fits.is_pool else {}
    return score_held_out(fits, {name: sample() for name, sample in samplers.items()})


def score_held_out(fits: Fits, sampled: Mapping[str, list[np.ndarray]]) -> pd.DataFrame:
    """From the draws of the `earlier_samplers`, or without any by least squares.

    At each cut, no region's later years are seen.
    """
    problem, data = fits.integer.specified, fits.data
    columns = [*HOLDOUT_COLUMNS, "region"] if fits.is_pool else HOLDOUT_COLUMNS
    count = _DRAWS_IN_POOL if fits.is_pool else _DRAWS
    table, scores = pd.DataFrame(columns=columns), []
    for at, (cut, problems) in enumerate(earlier_problems(fits).items()):
        earlier, rng = problems[0], stream(fits.seed, "validation", cut)
        predictors: dict[str, Predictor]
        if sampled:
            predictors = {
                x.name: fits.every[x.name].predictor(x, sampled[x.name][at], rng) for x in problems
            }
        else:
            predictors = {name: fit.draws for name, fit in refit(fits, problems).every.items()}
        trend = pooled_trend(earlier, fits.seed)
        # Only earlier origins are in the table yet, so nothing of these years sets the weights.
        weights = forecast_weights(starting_weights(fits), data.indicators, table)
        for region, seen in earlier.series.items():
            if not len(later := held_out(problem.series[region], cut)):
                continue
            draws = {name: x.of_region(region, rng) for name, x in predictors.items()}
            paths = member_paths(draws, weights.columns, seen, later, count, rng)
            if trend:
                paths[POOLED_TREND] = trend.paths(region, later, rng)
            forecast = combine(paths, overrule(weights, problem.model, seen), seen, later, rng)
            paths["forecast"] = follow_known_changes(forecast, draws, seen, earlier.data).paths
            scores += [
                score(x.surveys(rng), later).assign(fit=name, origin=cut, region=region)
                for name, x in paths.items()
            ]
        if scores:
            table = pd.concat(scores, ignore_index=True)[columns]
    return table


def member_paths(
    draws: Mapping[str, Draws],
    weighed: Collection[str],
    data: Observations,
    target: Observations,
    count: int,
    rng: np.random.Generator,
) -> dict[str, Paths]:
    """What each fit, and each baseline with `count` draws, makes of `target` given `data`.

    The typical trend is among them only if the forecast weighs it.
    """
    paths = {name: x.paths(target, rng) for name, x in draws.items()}
    paths |= {name: baseline_paths(name, data, target, count, rng) for name in BASELINES}
    if TYPICAL_TREND in weighed:
        model = draws["integer"].problem.model
        paths[TYPICAL_TREND] = typical_paths(model, data, target, count, rng)
    return paths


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
