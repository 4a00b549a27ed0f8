"""Standard errors and correlations of a least-squares fit, and the reason where there are none.

They are lmfit's, from the covariance (JᵀJ)⁻¹, and so assume independent errors. lmfit inverts any
matrix that it is given, so what would make that inverse meaningless is found first, and held.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from smokefit.fitting.descent import FAILED
from smokefit.fitting.minimiser import OfValues, minimise, residuals_of, scales
from smokefit.fitting.misfit import Misfit
from smokefit.fitting.problem import Problem

ON_BOUND = "it is on a bound, and is held there for the other errors"
UNINFORMED = "it does not move the fitted curve"
TRADES_OFF = "it trades off exactly, or almost, with other quantities"
NO_FREEDOM = "no degrees of freedom are left to estimate the scatter"
POOLED = "a pool's estimates are a posterior mode, not least squares"
NOT_STORED = "the release that made this fit gave none"

_STEP = 1e-5  # of the unit box
_LONGEST_STEP = 1e-2
_STILL = 1e-7  # of the data's size: a smaller slope across the unit box is rounding
_SINGULAR = 1e-6  # a singular value of the Jacobian, once its columns have length 1


@dataclass(frozen=True)
class StandardErrors:
    """For each of the curve's unknowns. One that has a note has NaN in both arrays."""

    stderr: np.ndarray
    correlation: np.ndarray
    notes: tuple[str, ...]

    @classmethod
    def none(cls, count: int, note: str) -> Self:
        return cls(np.full(count, np.nan), np.full((count, count), np.nan), (note,) * count)


def standard_errors(problem: Problem, values: np.ndarray) -> StandardErrors:
    """At the optimum `values`. Stated errors are taken as they are; others from the residuals."""
    data, misfit, residuals = problem.data, Misfit(problem.data), residuals_of(problem)
    size = np.linalg.norm(data.percent / (data.error if data.weighted else 1)) or 1.0
    jacobian, on_bound, still = _jacobian(problem, residuals, values, float(size))
    unit_columns = jacobian / np.where(still, np.inf, np.linalg.norm(jacobian, axis=0))
    varied = _independent(unit_columns, ~on_bound & ~still)
    freedom = len(data) - varied.sum() - data.offset_count
    # Those on a bound count here: holding one must not hide a trade-off with it.
    tied = _tied(unit_columns) | ~varied
    notes = np.select(
        [on_bound, still, tied, np.full(problem.k, freedom < 1 and not data.weighted)],
        [ON_BOUND, UNINFORMED, TRADES_OFF, NO_FREEDOM],
        "",
    )
    covariance = np.full((problem.k, problem.k), np.nan)
    if (notes == "").any():
        # The optimum is known, so lmfit may stop at its first test of the gradient.
        result = minimise(
            problem.curve_space,
            lambda x: residuals(x[None])[0],
            lambda _: jacobian,
            values,
            varied,
            gtol=np.inf,
        )
        found = result.covar
        if not data.weighted:
            variance = (residuals(values[None])[0, : len(data)] ** 2).sum() / freedom
            # The offsets' priors keep their own width, however small the scatter is.
            priors = jacobian[len(data) :, varied] @ found
            found = variance * found + (misfit.prior_weight**2 - variance) * priors.T @ priors
        covariance[np.ix_(varied, varied)] = found
    stderr = np.where(notes == "", np.sqrt(np.abs(np.diag(covariance))), np.nan)
    with np.errstate(invalid="ignore"):  # a perfect fit has errors of 0
        correlation = (covariance / np.outer(stderr, stderr)).clip(-1, 1)
    return StandardErrors(stderr, correlation, tuple(notes.tolist()))


def _jacobian(
    problem: Problem, residuals: OfValues, values: np.ndarray, size: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The Jacobian[row, unknown]; which unknowns are on a bound; and which move nothing."""
    scale = scales(problem.curve_space, values)
    first, on_bound = _differences(problem, residuals, values, _STEP * scale)
    strength = np.linalg.norm(first, axis=0) * scale / size
    # A weak unknown takes a longer step, or rounding would hide that it trades off.
    steps = np.clip(_STEP / np.maximum(strength, _STILL), _STEP, _LONGEST_STEP)
    second = _differences(problem, residuals, values, steps * scale)[0]
    return np.where(second.any(axis=0), second, first), on_bound, strength < _STILL


def _differences(
    problem: Problem, residuals: OfValues, values: np.ndarray, steps: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Second-order differences, and which had to be one-sided.

    The edge of where the model can be solved, such as its total, is a bound like any other.
    """
    low, high = np.transpose([(x.low, x.high) for x in problem.curve_space.unknowns])
    points = values + np.multiply.outer([-2, -1, 1, 2], np.diag(steps))
    found = residuals(np.vstack([values, *points.clip(low, high)]))
    rises = (found[1:] - found[0]).reshape(4, len(values), -1)
    rises[((points < low) | (points > high)).any(axis=2)] = np.nan
    rises[(found[1:] == FAILED).any(axis=1).reshape(4, -1)] = np.nan
    far_down, down, up, far_up = rises
    central = slopes = up - down
    for one_sided in (4 * up - far_up, far_down - 4 * down):
        slopes = np.where(np.isnan(slopes), one_sided, slopes)
    return np.nan_to_num(slopes).T / (2 * steps), np.isnan(central).any(axis=1)


def _independent(columns: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    """As many of the allowed columns as are independent.

    Of two that trade off, one still varies, so the other errors allow for what they do together.
    """
    from scipy.linalg import qr

    chosen, at = np.zeros_like(allowed), np.flatnonzero(allowed)
    if len(at):
        rank = np.linalg.matrix_rank(columns[:, at], _SINGULAR)
        chosen[at[qr(columns[:, at], mode="r", pivoting=True)[1][:rank]]] = True
    return chosen


def _tied(columns: np.ndarray) -> np.ndarray:
    """The unknowns whose variance would come mostly from directions that move nothing."""
    _, sizes, directions = np.linalg.svd(columns)
    sizes = np.pad(sizes, (0, len(directions) - len(sizes)))
    variances, null = (directions.T / np.maximum(sizes, _SINGULAR)) ** 2, sizes <= _SINGULAR
    return variances[:, null].sum(axis=1) > variances[:, ~null].sum(axis=1)
