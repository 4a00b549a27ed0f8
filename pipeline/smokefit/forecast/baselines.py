"""Forecasters that know nothing about smoking: the rulers that a model has to beat."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import expit, ndtri, softmax

from smokefit.fitting import (
    TYPICAL_NOISE,
    Observations,
    Paths,
    condition,
    independent,
    systematic,
    with_diagonal,
)
from smokefit.sampling import sobol

RECENT_YEARS = 10
# On the logit scale. Two imaginary residuals of this size keep short series' intervals honest.
_TYPICAL_NOISE = 0.04
_SLOPE_RANGE = 15.0  # years over which a trend's departure from its average fades
# Log-normal priors (median, log sd): drift of the slope, drift of the level a year, and noise.
_TREND_PRIORS = np.array([[0.015, 0.7], [0.015, 1.0], [0.025, 0.8]])

Rule = Callable[[Observations, Observations, int, np.random.Generator], Paths]


class Slope(NamedTuple):
    """A normal prior for a trend's long-run slope, in logits a year."""

    mean: float
    sd: float


ANY_SLOPE = Slope(0.0, 0.04)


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


def trend_settings(rng: np.random.Generator) -> np.ndarray:
    """Well-spread draws (rows) from the local trend's priors."""
    return _TREND_PRIORS[:, 0] * np.exp(_TREND_PRIORS[:, 1] * ndtri(sobol(7, 3, rng)))


def drift(s: np.ndarray, t: np.ndarray, settings: np.ndarray) -> np.ndarray:
    """The covariance[setting, s, t] of a level and a slope that both drift from time 0."""
    s = s[:, None]
    earlier, fading = np.minimum(s, t), lambda gap: np.exp(-gap / _SLOPE_RANGE)
    bends = 2 * earlier / _SLOPE_RANGE - 1 + fading(s) + fading(t) - fading(np.abs(s - t))
    slope_drift, level_drift = settings[:, 0, None, None], settings[:, 1, None, None]
    return (slope_drift * _SLOPE_RANGE) ** 2 * bends + level_drift**2 * earlier


def _trend_covariance(
    a: Observations, b: Observations, settings: np.ndarray, origin: float, slope: Slope
) -> np.ndarray:
    s, t = a.year - origin, b.year - origin
    return 1 + slope.sd**2 * np.outer(s, t) + systematic(a, b) + drift(s, t, settings)


def _own_variance(rows: Observations, settings: np.ndarray) -> np.ndarray:
    """Surveys scatter more than their sampling error says, so the noise adds to every row."""
    return independent(rows, np.zeros(1)) + settings[:, 2, None] ** 2 * ~rows.modelled


def seen_covariance(
    seen: Observations, settings: np.ndarray, origin: float, slope: Slope = ANY_SLOPE
) -> np.ndarray:
    """Of one indicator's logits under the local trend, for each row of `settings`."""
    return with_diagonal(
        _trend_covariance(seen, seen, settings, origin, slope), _own_variance(seen, settings)
    )


def local_trend(
    seen: Observations,
    target: Observations,
    count: int,
    rng: np.random.Generator,
    slope: Slope = ANY_SLOPE,
) -> Paths:
    """A level and a slope that both drift, averaged over how fast they may.

    The slope keeps returning to a long-run value, whose prior is `slope`.
    """

    def expected(rows: Observations) -> np.ndarray:
        return seen.logit.mean() + slope.mean * (rows.year - seen.year.mean())

    settings, origin = trend_settings(rng), min(seen.year.min(), target.year.min())
    residuals, full = seen.logit - expected(seen), seen_covariance(seen, settings, origin, slope)
    misfit = np.linalg.solve(full, residuals) @ residuals + np.linalg.slogdet(full)[1]
    chosen = np.sort(rng.choice(len(settings), count, p=softmax(-misfit / 2)))
    used = np.unique(chosen)
    cross, unseen = (
        _trend_covariance(a, target, settings[used], origin, slope) for a in (seen, target)
    )
    level = [
        condition(full[[index]], cross[[at]], unseen[[at]], np.tile(residuals, (times, 1)), rng)
        for at, (index, times) in enumerate(zip(used, np.bincount(chosen)[used], strict=True))
    ]
    survey_sd = np.sqrt(_own_variance(target, settings[chosen]))
    return Paths(expected(target) + np.vstack(level), survey_sd)


BASELINES: dict[str, Rule] = {
    "logit-line": partial(_line, years=np.inf),
    "recent-line": partial(_line, years=RECENT_YEARS),
    "last-value": _last_value,
    "local-trend": local_trend,
}


def baseline_paths(
    name: str, data: Observations, target: Observations, count: int, rng: np.random.Generator
) -> Paths:
    """`count` (an even number) draws at `target`, each indicator on its own."""
    return indicator_paths(
        dict.fromkeys(target.indicators, BASELINES[name]), data, target, count, rng
    )


def indicator_paths(
    rules: Mapping[str, Rule],
    data: Observations,
    target: Observations,
    count: int,
    rng: np.random.Generator,
) -> Paths:
    """The same, with a rule for each indicator."""
    parts = [
        rules[x](data[data.indicator == x], target[target.indicator == x], count, rng)
        for x in target.indicators
    ]
    return Paths(np.hstack([x.level for x in parts]), np.hstack([x.survey_sd for x in parts]))


def logit_line(data: Observations) -> tuple[np.ndarray, int]:
    """The fitted percentages of a straight line through each indicator's logits, and its k.

    It has the same offsets as the models, under the same prior.
    """
    fitted, k = np.empty(len(data)), 0
    for name in data.indicators:
        series = data.indicator == name
        rows = data[series]
        time, offsets = rows.year - rows.year.mean(), rows.offset_design
        design = np.column_stack([np.ones(len(time)), time, offsets])
        prior = TYPICAL_NOISE * np.eye(design.shape[1])[2:]
        wanted = np.append(rows.logit, np.zeros(len(prior)))
        coefficients = np.linalg.lstsq(np.vstack([design, prior]), wanted)[0]
        fitted[series], k = 100 * expit(design @ coefficients), k + 1 + int(np.ptp(time) > 0)
    return fitted, k
