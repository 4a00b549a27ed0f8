"""Forecasters that know nothing about smoking: the rulers that a model has to beat."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import expit, ndtri, softmax

from smokefit.fitting import Observations, Paths, condition, independent, systematic, with_diagonal
from smokefit.sampling import sobol

RECENT_YEARS = 10
# On the logit scale. Two imaginary residuals of this size keep short series' intervals honest.
_TYPICAL_NOISE = 0.04
_TYPICAL_SLOPE = 0.04  # a year
_SLOPE_RANGE = 15.0  # years over which a trend's departure from its average fades
# Log-normal priors (median, log sd): drift of the slope, drift of the level a year, and noise.
_TREND_PRIORS = np.array([[0.015, 0.7], [0.015, 1.0], [0.025, 0.8]])

Rule = Callable[[Observations, Observations, int, np.random.Generator], Paths]


def _line(
    seen: Observations, target: Observations, count: int, rng: np.random.Generator, years: float
) -> Paths:
    """A straight line through the logits of the last `years` years, with Student-t errors."""
    if np.ptp(seen.year) == 0:
        return _last_value(seen, target, count, rng)
    seen = _window(seen, years)
    used = seen.offsets.any(axis=0) | target.offsets.any(axis=0)

    def design(rows: Observations) -> np.ndarray:
        time = rows.year - seen.year.mean()
        return np.column_stack([np.ones(len(rows)), time, rows.offsets[:, used]])

    # Offsets are fitted under their prior, or a declared break would be read as a trend.
    known = design(seen)
    covariance = np.linalg.inv(known.T @ known + np.diag([0, 0, *[_TYPICAL_NOISE**2] * used.sum()]))
    best = covariance @ known.T @ seen.logit
    sd = _draw_scale(seen.logit - known @ best, len(seen) - 2, count, rng)
    spread = sd * _mirrored(count, len(best), rng) @ np.linalg.cholesky(covariance).T
    return Paths((best + spread) @ design(target).T, sd * np.ones(len(target)))


def _window(seen: Observations, years: float) -> Observations:
    """The recent rows, reaching back far enough to hold two different years."""
    return seen[seen.year >= min(seen.year.max() - years, np.unique(seen.year)[-2])]


def _last_value(
    seen: Observations, target: Observations, count: int, rng: np.random.Generator
) -> Paths:
    """A random walk from the last figure."""
    moves = np.diff(seen.logit) / np.sqrt(np.maximum(np.diff(seen.year), 1))
    sd = _draw_scale(moves, len(moves), count, rng)
    waits = np.diff(np.maximum(target.year, seen.year[-1]), prepend=seen.year[-1])
    walk = (_mirrored(count, len(target), rng) * np.sqrt(waits)).cumsum(axis=1)
    return Paths(seen.logit[seen.year == seen.year[-1]].mean() + sd * walk, 0 * walk)


def _mirrored(count: int, size: int, rng: np.random.Generator) -> np.ndarray:
    """Normal draws in opposite pairs, so that a rule's median is exactly its point forecast."""
    half = rng.standard_normal((count // 2, size))
    return np.vstack([half, -half])


def _draw_scale(
    residuals: np.ndarray, freedom: int, count: int, rng: np.random.Generator
) -> np.ndarray:
    squares = residuals @ residuals + 2 * _TYPICAL_NOISE**2
    return np.tile(np.sqrt(squares / rng.chisquare(freedom + 2, (count // 2, 1))), (2, 1))


def _local_trend(
    seen: Observations, target: Observations, count: int, rng: np.random.Generator
) -> Paths:
    """A level and a slope that both drift, averaged over how fast they may."""
    settings = _TREND_PRIORS[:, 0] * np.exp(_TREND_PRIORS[:, 1] * ndtri(sobol(7, 3, rng)))
    origin = min(seen.year.min(), target.year.min())

    def covariance(a: Observations, b: Observations, chosen: np.ndarray) -> np.ndarray:
        s, t = a.year[:, None] - origin, b.year - origin
        earlier, fading = np.minimum(s, t), lambda gap: np.exp(-gap / _SLOPE_RANGE)
        bends = 2 * earlier / _SLOPE_RANGE - 1 + fading(s) + fading(t) - fading(np.abs(s - t))
        slope_drift, level_drift = chosen[:, 0, None, None], chosen[:, 1, None, None]
        straight = 1 + _TYPICAL_SLOPE**2 * s * t + systematic(a, b)
        return straight + (slope_drift * _SLOPE_RANGE) ** 2 * bends + level_drift**2 * earlier

    def own_variance(rows: Observations, chosen: np.ndarray) -> np.ndarray:
        # Surveys scatter more than their sampling error says, so the noise adds to every row.
        return independent(rows, np.zeros(1)) + chosen[:, 2, None] ** 2 * ~rows.modelled

    residuals = seen.logit - seen.logit.mean()
    full = with_diagonal(covariance(seen, seen, settings), own_variance(seen, settings))
    misfit = np.linalg.solve(full, residuals) @ residuals + np.linalg.slogdet(full)[1]
    chosen = np.sort(rng.choice(len(settings), count, p=softmax(-misfit / 2)))
    used = np.unique(chosen)
    cross, unseen = (covariance(a, target, settings[used]) for a in (seen, target))
    level = [
        condition(full[[index]], cross[[at]], unseen[[at]], np.tile(residuals, (times, 1)), rng)
        for at, (index, times) in enumerate(zip(used, np.bincount(chosen)[used], strict=True))
    ]
    survey_sd = np.sqrt(own_variance(target, settings[chosen]))
    return Paths(seen.logit.mean() + np.vstack(level), survey_sd)


BASELINES: dict[str, Rule] = {
    "logit-line": partial(_line, years=np.inf),
    "recent-line": partial(_line, years=RECENT_YEARS),
    "last-value": _last_value,
    "local-trend": _local_trend,
}


def baseline_paths(
    name: str, data: Observations, target: Observations, count: int, rng: np.random.Generator
) -> Paths:
    """`count` (an even number) draws at `target`, each indicator on its own."""
    parts = [
        BASELINES[name](data[data.indicator == x], target[target.indicator == x], count, rng)
        for x in target.indicators
    ]
    return Paths(np.hstack([x.level for x in parts]), np.hstack([x.survey_sd for x in parts]))


def logit_line(data: Observations) -> tuple[np.ndarray, int]:
    """The fitted percentages of a straight line through each indicator's logits, and its k."""
    fitted, k = np.empty(len(data)), 0
    for name in data.indicators:
        series = data.indicator == name
        time = data.year[series] - data.year[series].mean()
        design = np.column_stack([np.ones(len(time)), time])
        coefficients, _, rank, _ = np.linalg.lstsq(design, data.logit[series])
        fitted[series], k = 100 * expit(design @ coefficients), k + int(rank)
    return fitted, k
