"""Figures that the rest of their own series cannot account for. No model of smoking takes part."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit, ndtr, softmax

from smokefit.fitting import Observations
from smokefit.forecast.baselines import seen_covariance, trend_settings
from smokefit.sampling import stream

CHANCE = 1e-5
SMALLEST_GAP = 2.0  # percentage points
_STEEPEST_START = 0.4  # on the logit
_FEWEST_ROWS = 4
_MOST = 3  # in one series


class Outlier(NamedTuple):
    row: int
    expected: float  # percent


def find_outliers(data: Observations) -> list[Outlier]:
    """The least likely row of a series is set aside, and the rest are judged again without it."""
    settings, found = trend_settings(stream(0, "outliers")), []
    for name in data.indicators:
        kept = np.flatnonzero(data.indicator == name)
        for _ in range(min(_MOST, len(kept) + 1 - _FEWEST_ROWS)):
            rows = data[kept]
            chances, expected, support = _given_the_rest(rows, settings)
            odd = (
                (chances < CHANCE)
                & (np.abs(expected - rows.percent) > SMALLEST_GAP)
                & (rows.censored == 0)
            )
            # A curve with memory leaves its first figure steeply, which no trend expects.
            odd[0] &= abs(logit(expected[0] / 100) - rows.logit[0]) > _STEEPEST_START
            if not odd.any():
                break
            # A slip makes its neighbours look odd too. The culprit leaves the likeliest series.
            worst = int(np.where(odd, support, -np.inf).argmax())
            found.append(Outlier(int(kept[worst]), float(expected[worst])))
            kept = np.delete(kept, worst)
    return found


def _given_the_rest(
    rows: Observations, settings: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each row under the local trend of the others: its tail chance, its expected percent, and
    their log likelihood."""
    precision = np.linalg.inv(seen_covariance(rows, settings, rows.year.min()))
    residuals = rows.logit - np.median(rows.logit)
    pull, own = precision @ residuals, np.einsum("sii->si", precision)
    whole = (np.linalg.slogdet(precision)[1] - pull @ residuals) / 2
    others = whole[:, None] - (np.log(own) - pull**2 / own) / 2
    weights = softmax(others, axis=0)
    chances = 2 * (weights * ndtr(-np.abs(pull) / np.sqrt(own))).sum(axis=0)
    return chances, 100 * expit(rows.logit - (weights * pull / own).sum(axis=0)), others.max(axis=0)
