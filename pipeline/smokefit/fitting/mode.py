"""Local maxima of a density by L-BFGS-B: in the unit box, or in normal scores."""

from collections.abc import Callable
from functools import partial

import numpy as np

from smokefit.fitting.problem import Problem
from smokefit.sampling import LogDensity

FAILED = 1e9
_FAR = 5.0  # normal scores

Mode = tuple[float, np.ndarray]  # a log density, and its point
Density = Callable[[Problem, np.ndarray], np.ndarray]


def penalised(problem: Problem, unit: np.ndarray) -> np.ndarray:
    """The log likelihood, plus the log priors of the noise settings."""
    penalty = problem.space.log_prior_terms(unit)[:, problem.k :].sum(axis=1)
    return np.maximum(problem.log_likelihood(problem.space.values(unit)) + penalty, -FAILED)


def posterior_density(problem: Problem, unit: np.ndarray) -> np.ndarray:
    """In normal scores, where even a flat prior has a middle for the unidentified to rest at."""
    penalty = (problem.space.scores(problem.space.values(unit)) ** 2).sum(axis=1) / 2
    return np.maximum(problem.log_likelihood(problem.space.values(unit)) - penalty, -FAILED)


def log_posterior(log_likelihood: LogDensity) -> LogDensity:
    """Of normal scores."""
    return lambda scores: np.maximum(log_likelihood(scores), -FAILED) - (scores**2).sum(axis=1) / 2


def find_mode(
    problem: Problem, start: np.ndarray, held: int | None = None, density: Density = penalised
) -> Mode:
    """A local maximum in the unit box."""
    return _maximum(partial(density, problem), start, (0, 1), 1e-6, 1 / 64, 1e-4, held)


def posterior_mode(density: LogDensity, start: np.ndarray) -> Mode:
    """A local maximum in normal scores."""
    # Given bounds, L-BFGS-B would not shorten its first move, and could leave the start's basin.
    found, point = _maximum(
        lambda scores: density(scores.clip(-_FAR, _FAR)), start, (-np.inf, np.inf), 1e-4, 0.2, 0.002
    )
    return found, point.clip(-_FAR, _FAR)


def _maximum(
    density: LogDensity,
    start: np.ndarray,
    bounds: tuple[float, float],
    step: float,
    stride: float,
    tolerance: float,
    held: int | None = None,
) -> Mode:
    """Each value comes with its central differences, over `step`, from one batch.

    L-BFGS-B's first trial move is a unit long, so it works in units of a small `stride`. It stops
    where the density changes by less than `tolerance` in a stride.
    """
    from scipy.optimize import minimize

    free = np.array([axis for axis in range(len(start)) if axis != held])
    offsets = step * np.eye(len(start))[free]
    offsets = np.vstack([np.zeros(len(start)), offsets, -offsets])
    point, (low, high) = start.copy(), bounds

    def descent(strides: np.ndarray) -> tuple[float, np.ndarray]:
        point[free] = place = stride * strides
        densities = density((point + offsets).clip(low, high))
        up, down = np.where(densities[1:] > -FAILED, densities[1:], densities[0]).reshape(2, -1)
        widths = np.minimum(place + step, high) - np.maximum(place - step, low)
        return -densities[0], stride * (down - up) / widths

    result = minimize(
        descent,
        start[free] / stride,
        jac=True,
        method="L-BFGS-B",
        bounds=[(low / stride, high / stride)] * len(free),
        options={"maxcor": 25, "ftol": 1e-8, "gtol": tolerance, "maxiter": 300},
    )
    point[free] = stride * result.x
    return -float(result.fun), point


def spread_at(density: LogDensity, mode: np.ndarray) -> np.ndarray:
    """A root of the covariance that the curvature at `mode` implies, within the prior's."""
    step, size = 0.02, len(mode)
    axes, pairs = step * np.eye(size), np.triu_indices(size, 1)
    found = density(
        mode + np.vstack([np.zeros(size), axes, -axes, axes[pairs[0]] + axes[pairs[1]]])
    )
    up, down, both = np.split(found[1:] - found[0], [size, 2 * size])
    curvature = np.diag(up + down)
    curvature[pairs] = curvature[pairs[::-1]] = both - up[pairs[0]] - up[pairs[1]]
    sizes, directions = np.linalg.eigh(-curvature / step**2)
    return directions / np.sqrt(np.maximum(sizes, 1))
