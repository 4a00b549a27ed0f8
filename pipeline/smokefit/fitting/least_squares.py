"""Least squares: a batched search from many starts finds the basin, and lmfit its optimum."""

from dataclasses import dataclass, replace

import numpy as np

from smokefit.errors import InputError
from smokefit.fitting.curves import MAX_STEPS
from smokefit.fitting.descent import FAILED, Residuals, descend, slopes
from smokefit.fitting.minimiser import minimise, residuals_of, scales
from smokefit.fitting.misfit import Misfit, mesh_tolerance
from smokefit.fitting.problem import Problem
from smokefit.fitting.standard_errors import StandardErrors
from smokefit.sampling import sobol

STARTS = 32  # for every fit alike, so that none wins by effort
_SCREENED_POWER = 8
_MOST_EVALUATIONS = 60  # by lmfit, which could creep along a ridge for thousands
_JOLTS = np.repeat([0.1, 0.03, 0.01, 0.003], 3)[:, None]
_WORTH_TAKING = 1e-3  # the relative gain for which a fit is redone


@dataclass(frozen=True)
class Optimum:
    values: np.ndarray
    fitted: np.ndarray  # percent, for each observation on its own definition
    steps: int
    start_costs: np.ndarray  # the cost at which each start ended
    mesh_error: float  # percentage points
    cost: float  # the sum of squares, the offsets' priors included
    # The search's points, and how many of them descended; 0 if it was not recorded.
    screened: int = 0
    refined: int = 0
    errors: StandardErrors | None = None  # only a fit that is reported needs them

    @property
    def starts_at_best(self) -> int:
        return int(np.sum(self.start_costs <= 1.01 * self.start_costs.min() + 1e-6))


def least_squares(problem: Problem, rng: np.random.Generator, starts: int = STARTS) -> Optimum:
    """The best fit, on a mesh that is fine enough for it."""
    space, residuals = problem.curve_space, _residuals(problem)
    # The bounds, the prior and the model's own values may each be far from the optimum.
    spread = sobol(_SCREENED_POWER, problem.k, rng)
    near = space.unit(problem.point(problem.fixed)) + (spread - 0.5) * spread[::-1, :1]
    design = np.vstack([spread, space.prior_points(_SCREENED_POWER, rng), near.clip(0, 1)])
    costs = (residuals(design) ** 2).sum(axis=1)
    solved = np.flatnonzero(costs < FAILED**2 * len(problem.data) / 2)
    if not len(solved):
        raise InputError(
            f"the model {problem.model.name!r} could not be solved with the operator "
            f"{problem.operator!r} anywhere within its bounds. Narrow them, or check its equations."
        )
    # Half of the starts are the design's best points. The rest come from all of its better half.
    ranked = solved[np.argsort(costs[solved])]
    others = rng.permutation(ranked[starts // 2 : max(len(ranked) // 2, starts)])
    ends, costs = descend(residuals, design[[*ranked[: starts // 2], *others[: starts // 2]]], 40)
    found = _finished(problem, ends[np.argsort(costs)[:4]], costs, rng)
    return replace(found, screened=len(design), refined=len(ends))


def improved(
    problem: Problem, optimum: Optimum, values: np.ndarray, rng: np.random.Generator
) -> Optimum:
    """`optimum` itself, unless a descent from the best of these points ends lower."""
    problem = replace(problem, steps=optimum.steps)
    residuals, points = _residuals(problem), problem.curve_space.unit(values)
    best = points[np.argsort((residuals(points) ** 2).sum(axis=1))[:4]]
    ends, costs = descend(residuals, best, 20)
    if costs.min() < (1 - _WORTH_TAKING) * optimum.cost - 1e-9:
        found = _finished(problem, ends, np.append(optimum.start_costs, costs), rng)
        found = replace(found, screened=optimum.screened, refined=optimum.refined)
        return found if found.cost < optimum.cost else optimum
    return optimum


def assess(problem: Problem, values: np.ndarray, start_costs: np.ndarray) -> Optimum:
    misfit, shares = Misfit(problem.data), problem.shares(values[None])
    error, cost = problem.mesh_error(values[None])[0], (misfit.residuals(shares) ** 2).sum()
    fitted = misfit.fitted(shares)[0][0]
    return Optimum(values, fitted, problem.steps, start_costs, float(error), float(cost))


def _finished(
    problem: Problem, points: np.ndarray, start_costs: np.ndarray, rng: np.random.Generator
) -> Optimum:
    """The optimum near `points`, the best first. A finer mesh is another surface to search."""
    while True:
        residuals = _residuals(problem)
        cost = np.inf
        # A switch in a rate leaves ledges, on which a descent stops; a jolt carries it over.
        for _ in range(5):
            jolted = points[0] + _JOLTS * rng.standard_normal((len(_JOLTS), problem.k))
            ends, costs = descend(residuals, np.vstack([points, jolted]), 8)
            points, settled = ends[np.argsort(costs)[:4]], costs.min() > 0.99 * cost - 1e-9
            cost = costs.min()
            if settled:
                break
        found = assess(problem, _polished(problem, points[0]), start_costs)
        points[0] = problem.curve_space.unit(found.values)
        excess = found.mesh_error / mesh_tolerance(problem.data, found.fitted)
        if excess <= 1 or problem.steps >= MAX_STEPS:
            return found
        problem = replace(problem, steps=min(problem.steps * (2 if excess < 4 else 4), MAX_STEPS))


def _settled(problem: Problem, point: np.ndarray) -> np.ndarray:
    """The point's values. One that no row informs is arbitrary, so it takes its prior's median."""
    space = problem.curve_space
    medians = space.from_scores(np.zeros(problem.k))
    return np.where(np.isin(space.names, problem.uninformed), medians, space.values(point[None])[0])


def _residuals(problem: Problem) -> Residuals:
    residuals = residuals_of(problem)
    return lambda unit: residuals(problem.curve_space.values(unit))


def _polished(problem: Problem, point: np.ndarray) -> np.ndarray:
    """lmfit's optimum from the search's best point, with each Jacobian from one batched solve."""
    space, start = problem.curve_space, _settled(problem, point)
    # lmfit stays strictly inside the bounds, so what the search has put on one is held there.
    varied = (point > 0) & (point < 1) & ~np.isin(space.names, problem.uninformed)
    of_values, in_box = residuals_of(problem), _residuals(problem)
    tried = [((of_values(start[None]) ** 2).sum(), start)]

    def residuals(values: np.ndarray) -> np.ndarray:
        found = of_values(values[None])[0]
        tried.append(((found**2).sum(), values))
        return found

    def jacobian(values: np.ndarray) -> np.ndarray:
        return slopes(in_box, space.unit(values)[None])[1][0] / scales(space, values)

    if varied.any():
        tolerances = dict.fromkeys(["ftol", "xtol", "gtol"], 1e-10)
        minimise(
            space, residuals, jacobian, start, varied, max_nfev=_MOST_EVALUATIONS, **tolerances
        )
    # That is lmfit's result, unless it was cut short on a trial step that it would have rejected.
    return min(tried, key=lambda trial: trial[0])[1]
