"""Local maxima of the posterior's likelihood, in the unit box."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize

from smokefit.fitting.problem import Problem

FAILED = 1e9
_STEP = 1e-6
_STRETCH = 64.0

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


def find_mode(
    problem: Problem, start: np.ndarray, held: int | None = None, density: Density = penalised
) -> Mode:
    """A local maximum. Each value comes with its central differences from one batched solve."""
    free = np.array([axis for axis in range(len(start)) if axis != held])
    offsets = _STEP * np.eye(len(start))[free]
    offsets = np.vstack([np.zeros(len(start)), offsets, -offsets])
    point = start.copy()

    def descent(place: np.ndarray) -> tuple[float, np.ndarray]:
        point[free] = place
        around = (point + offsets).clip(0, 1)
        densities = density(problem, around)
        up, down = np.where(densities[1:] > -FAILED, densities[1:], densities[0]).reshape(2, -1)
        widths = np.minimum(place + _STEP, 1) - np.maximum(place - _STEP, 0)
        return -densities[0], (down - up) / widths

    # The first trial step is a unit long, so the box is stretched to make that a small move.
    def stretched(place: np.ndarray) -> tuple[float, np.ndarray]:
        value, slope = descent(place / _STRETCH)
        return value, slope / _STRETCH

    result = minimize(
        stretched,
        _STRETCH * start[free],
        jac=True,
        method="L-BFGS-B",
        bounds=[(0, _STRETCH)] * len(free),
        options={"maxcor": 25, "ftol": 1e-8, "gtol": 1e-4, "maxiter": 300},
    )
    point[free] = result.x / _STRETCH
    return -float(result.fun), point
