"""Least squares on the percent scale, from many starts."""

from dataclasses import dataclass, replace

import numpy as np

from smokefit.errors import InputError
from smokefit.fitting.observations import Observations
from smokefit.fitting.problem import MAX_STEPS, Problem
from smokefit.sampling import sobol

_SCREENED_POWER = 9
_FAILED = 1e4  # a failed solve needs a finite residual that no real one reaches
_INSIDE = 0.02  # a start on a bound would stick there
_STEP = 1e-6
_SMALLEST_ERROR = 0.05  # percentage points: no survey is reported more finely


@dataclass(frozen=True)
class Optimum:
    values: np.ndarray
    fitted: np.ndarray  # percent, for each observation
    steps: int
    start_costs: np.ndarray  # chi2 where each start ended
    mesh_error: float  # percentage points


def chi2(data: Observations, fitted: np.ndarray) -> float:
    return float(np.sum(((fitted - data.percent) / _scale(data)) ** 2))


def mesh_tolerance(data: Observations, fitted: np.ndarray) -> float:
    """A twentieth of the typical survey error, in percentage points."""
    scatter = np.median(data.error) if data.weighted else np.std(fitted - data.percent)
    return max(float(scatter), _SMALLEST_ERROR) / 20


def least_squares(
    problem: Problem, rng: np.random.Generator, integer: Optimum | None = None
) -> Optimum:
    """The best fit. A fractional one is given the integer optimum, and is never worse than it."""
    space = problem.curve_space
    design = _INSIDE + (1 - 2 * _INSIDE) * sobol(_SCREENED_POWER, problem.k, rng)
    costs = (_residuals(problem, design) ** 2).sum(axis=1)
    solved = costs < _FAILED**2 * len(problem.data) / 2
    if not solved.any():
        raise InputError(
            f"the model {problem.model.name!r} could not be solved with the operator "
            f"{problem.operator!r} anywhere within its bounds. Narrow them, or check its equations."
        )
    # Half the starts are the design's best points. The rest ignore the cost, to find other basins.
    count = problem.k + 1
    ranked = np.argsort(costs)[: min(count, solved.sum())]
    starts = [*design[ranked], *design[np.setdiff1d(np.flatnonzero(solved), ranked)[:count]]]
    if integer:
        nested = np.append(integer.values, np.ones(problem.k - len(integer.values)))
        starts.append(np.clip(space.unit(nested), 1e-4, 1 - _INSIDE))
    ends = [_descend(problem, start, tolerance=1e-5, patience=40) for start in starts]
    start_costs = np.array([cost for _, cost in ends])
    best = ends[int(start_costs.argmin())][0]
    while True:
        best, _ = _descend(problem, best, tolerance=1e-12, patience=300)
        values = space.values(best[None])
        fitted = 100 * problem.shares(values)[0]
        error = float(problem.mesh_error(values)[0])
        if error <= mesh_tolerance(problem.data, fitted) or problem.steps >= MAX_STEPS:
            break
        problem = replace(problem, steps=2 * problem.steps)
    if integer and not chi2(problem.data, fitted) < chi2(problem.data, integer.fitted) - 1e-9:
        steps = max(integer.steps, problem.steps)
        return replace(integer, values=nested, steps=steps, start_costs=start_costs)
    return Optimum(values[0], fitted, problem.steps, start_costs, error)


def _scale(data: Observations) -> np.ndarray:
    return data.error if data.weighted else np.ones(len(data))


def _residuals(problem: Problem, unit: np.ndarray) -> np.ndarray:
    shares = problem.shares(problem.curve_space.values(unit))
    residuals = (100 * shares - problem.data.percent) / _scale(problem.data)
    return np.where(np.abs(residuals) < _FAILED, residuals, _FAILED)


def _descend(
    problem: Problem, start: np.ndarray, tolerance: float, patience: int
) -> tuple[np.ndarray, float]:
    """One run of lmfit in the unit box, with each Jacobian from a single batched solve."""
    import lmfit

    def point(parameters: lmfit.Parameters) -> np.ndarray:
        return np.array([parameter.value for parameter in parameters.values()])

    def residuals(parameters: lmfit.Parameters) -> np.ndarray:
        return _residuals(problem, point(parameters)[None])[0]

    def jacobian(parameters: lmfit.Parameters) -> np.ndarray:
        here = point(parameters)
        steps = np.where(here > 0.5, -_STEP, _STEP)
        around = _residuals(problem, np.vstack([here, here + np.diag(steps)]))
        slopes = (around[1:] - around[0]).T / steps
        return np.where(around[1:].T == _FAILED, 0, slopes)

    def stop(_parameters: lmfit.Parameters, count: int, _residuals: np.ndarray) -> bool:
        return count >= patience

    parameters = lmfit.Parameters()
    for index, value in enumerate(start):
        parameters.add(f"x{index}", value, min=0, max=1)
    minimizer = lmfit.Minimizer(residuals, parameters, iter_cb=stop, scale_covar=False)
    with np.errstate(all="ignore"):  # lmfit's own error bars fail on ridges, and are not used
        result = minimizer.least_squares(jac=jacobian, ftol=tolerance, xtol=1e-10, gtol=1e-10)
    # A run that was stopped early may end on a rejected trial point.
    candidates = np.vstack([point(result.params), start])
    costs = (_residuals(problem, candidates) ** 2).sum(axis=1)
    return candidates[costs.argmin()], float(costs.min())
