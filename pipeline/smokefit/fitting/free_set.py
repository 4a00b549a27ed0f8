"""What is fitted where neither the study nor the model file says: a rule about the equations.

Of the data it sees only each indicator's years, first figure and overall trend.
"""

from dataclasses import replace

import numpy as np
from scipy.special import expit, ndtri

from smokefit.fitting.descent import FAILED, descend
from smokefit.fitting.observations import Observations
from smokefit.fitting.problem import SPARE_POINTS, Problem
from smokefit.fitting.unknowns import Space, Unknown
from smokefit.sampling import sobol, stream

MOST_RATES, FEWEST_RATES = 5, 2
_REACHED = 0.005  # of a starting level
_SWEEP = np.array([-1.5, 1.5])  # prior sds
_NOISE = 0.05  # on the logit


def with_levels(problem: Problem, candidates: list[Unknown], reach: bool) -> Problem:
    """Free more, until each indicator has a starting level of its own, and can `reach` its first.

    Each step takes the quantity that comes nearest, and of equals the one with the widest range.
    """
    wanted = len(problem.data.indicators)
    (rank, miss, _), _ = _reach(problem)
    while rank < wanted or (reach and miss):
        names = {*problem.given, *(unknown.name for unknown in problem.free)}
        # The total leaves the last state no freedom.
        last = problem.model.file.total and len(set(problem.model.states) - names) <= 1
        options = [
            replace(problem, free=(*problem.free, x))
            for x in candidates
            if x.name not in names and not (last and x.name in problem.model.states)
        ]
        scored = [(_reach(option)[0], option) for option in options]
        useful = [x for x in scored if x[0][0] > rank or (reach and x[0][1] < miss)]
        if not useful:
            break
        nearest = min(useful, key=lambda x: (-x[0][0], x[0][1], -x[0][2]))
        (rank, miss, _), problem = nearest if reach else useful[0]
    return problem


def with_rates(problem: Problem, candidates: list[Unknown], count: int | None) -> Problem:
    """Free more, each time the rate that bends the curves most in a way that no other can.

    The first two are taken from those that bring the curves nearest to the data's trend. Their
    `count` depends by default on the rows.
    """
    data, certain = problem.data, len(problem.free)
    start = _reach(problem)[1]
    # A verdict needs rows for θ, for the offsets and to spare.
    room = len(data) - data.offset_count - SPARE_POINTS - 1
    fewest = len(start) + (FEWEST_RATES if len(data) > 2 else 1)
    size = (
        max(min(room, len(data.indicators) + MOST_RATES), fewest)
        if count is None
        else len(start) + count
    )
    rows = data.future(np.linspace(problem.start, max(data.year.max(), problem.start + 10), 10))
    trend = np.concatenate(
        [_trend(data[data.indicator == x], rows.year[:10]) for x in data.indicators]
    )
    taken = {*problem.curve_space.names, *problem.model.states}
    rates = [unknown for unknown in candidates if unknown.name not in taken]
    while len(problem.free) < size and rates:
        chosen, every = len(problem.free), replace(problem, free=(*problem.free, *rates))
        gains, misses = _promise(every, chosen, start, rows, trend)
        if not gains.max() > 1e-9:
            break
        near = (misses <= misses.min() + _NOISE) | (chosen >= certain + FEWEST_RATES)
        problem = replace(problem, free=(*problem.free, rates.pop(int((gains * near).argmax()))))
    return problem


def _trend(series: Observations, years: np.ndarray) -> np.ndarray:
    """Shares that leave the first figure at the slope of the logits' straight line."""
    time = series.year - series.year.mean()
    slope = time @ series.logit / max(time @ time, 1e-9)
    return expit(series.logit[0] + slope * (years - series.year[0]))


def _levels(problem: Problem, values: np.ndarray) -> np.ndarray:
    known = problem.named(values) | problem.model.surroundings(np.zeros(len(values)))
    observables = [problem.model.observables[name] for name in problem.data.indicators]
    return np.column_stack([x.evaluate(known) + known["t"] for x in observables])


def _reach(problem: Problem) -> tuple[tuple[int, int, float], dict[str, float]]:
    """How the free quantities move the indicators at time 0, and the values that come nearest.

    That is: in how many independent ways, how far short of the first figures, and how widely.
    """
    data, space = problem.data, Space(problem.free)
    if not problem.free:
        return (0, int(1 / _REACHED), 0.0), {}
    first = np.array([data.percent[data.indicator == name][0] for name in data.indicators]) / 100
    centre = space.unit(problem.point(problem.fixed))
    nudged = centre + np.diag(np.where(centre > 0.5, -1e-4, 1e-4))
    levels = _levels(problem, space.values(np.vstack([centre, nudged])))
    moves = np.nan_to_num(levels[1:] - levels[0])
    design = sobol(6, len(space), stream(0, "levels"))

    def residuals(unit: np.ndarray) -> np.ndarray:
        return np.nan_to_num(_levels(problem, space.values(unit)) - first, nan=FAILED)

    misses = residuals(design)
    ends, costs = descend(
        residuals, np.vstack([centre, design[(misses**2).sum(axis=1).argmin()]]), 10
    )
    solved = misses[(misses != FAILED).all(axis=1)]
    width = float(np.ptp(solved, axis=0).sum()) if len(solved) else 0.0
    nearest = dict(zip(space.names, space.values(ends)[costs.round(6).argmin()], strict=True))
    moving = {name: x for (name, x), move in zip(nearest.items(), moves, strict=True) if move.any()}
    return (
        int(np.linalg.matrix_rank(moves, tol=1e-9)),
        int(np.sqrt(costs.min()) / _REACHED),
        width,
    ), moving


def _promise(
    problem: Problem, chosen: int, start: dict[str, float], rows: Observations, trend: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each free quantity past the first `chosen`: the information in what only it can do, and
    how near to `trend` it can bring the curves."""
    space, size, curves = problem.curve_space, problem.k, problem.curves(rows)
    scale = np.maximum(trend * (1 - trend), 0.05)  # of a share, for a change of 1 on the logit

    def distance(values: np.ndarray) -> np.ndarray:
        return np.nan_to_num(
            np.sqrt((((curves(values) - trend) / scale) ** 2).mean(axis=1)), nan=np.inf
        )

    # Curves that start at the first figures, with the rates chosen so far drawn from their priors.
    points = np.tile(problem.point(problem.fixed | start), (128, 1))
    drawn = space.from_scores(1.3 * ndtri(sobol(7, size, stream(0, "rates"))))
    rates = [at for at, name in enumerate(space.names[:chosen]) if name not in start]
    points[:, rates] = drawn[:, rates]
    each = np.where(np.eye(size, dtype=bool)[chosen:, None], drawn, points)
    misses = distance(each.reshape(-1, size)).reshape(size - chosen, -1).min(axis=1)
    points = points[np.argsort(distance(points), kind="stable")[:12]]

    def changes(ends: np.ndarray) -> np.ndarray:
        """The curves' change[point, axis, row] as each axis in turn goes between its `ends`."""
        moved = np.where(np.eye(size, dtype=bool)[:, None], ends[:, None], points[:, None, None])
        shares = curves(moved.reshape(-1, size)).reshape(*moved.shape[:3], -1)
        return np.nan_to_num(np.diff(shares, axis=2)[:, :, 0] / scale).clip(-3, 3)

    # The direction is local, so that two rates which only add up count as one.
    local = changes(
        space.values((space.unit(points)[:, None] + 0.002 * _SWEEP[:, None]).clip(0, 1))
    )
    wide = changes(space.from_scores(np.tile(_SWEEP[:, None], size))[None])
    lengths = [np.linalg.norm(x, axis=2, keepdims=True) for x in (wide, local)]
    moves = local * np.maximum(*lengths) / (lengths[1] + 1e-12) / _NOISE
    known, new = moves[:, :chosen], moves[:, chosen:]
    covered = np.linalg.solve(np.eye(len(rows)) + known.swapaxes(1, 2) @ known, new.swapaxes(1, 2))
    return np.log1p(np.einsum("pcr,prc->pc", new, covered)).mean(axis=0), misses
