"""The nodes of a control problem: dense where the solution is steep, and doubled at each step."""

import math
from itertools import pairwise

import numpy as np

from smokefit import solver
from smokefit.models import INSTANT, Expression, Model

_SCANNED = 2001
_MOST_JUMPS = 24  # more would leave too few nodes between them
_GAP = 1e-9  # of the time: so short that a rate changes at a stroke


def jump_times(model: Model, until: float, order: float) -> list[float]:
    """When a held covariate jumps, or a `step` turns on or off that no state decides."""
    parts = (part for equation in model.equations.values() for part in equation.walk())
    steps = {x for x in parts if x.kind == "step" and x.names.isdisjoint(model.states)}
    grid, found = np.linspace(0, until, _SCANNED), []
    for step in steps:

        def on(times: np.ndarray, step: Expression = step) -> np.ndarray:
            scope = model.parameters | model.surroundings(times, order)
            return np.broadcast_to(step.evaluate(scope) > 0, times.shape)

        turns = np.flatnonzero(np.diff(on(grid)))
        low, high = grid[turns], grid[turns + 1]
        for _ in range(45):
            middle = (low + high) / 2
            later = on(middle) == on(low)
            low, high = np.where(later, middle, low), np.where(later, high, middle)
        found += high.tolist()
    found = found if len(set(found)) <= _MOST_JUMPS else []
    return sorted({*found, *solver.jump_times(model, until)})


def control_nodes(
    start: float, until: float, steps: int, jumps: list[float]
) -> tuple[np.ndarray, np.ndarray]:
    """The nodes before the controls start, and those from then on."""
    # The state is steep after each start, and the adjoint before each end.
    window = [
        low + (high - low) * even**2 / (even**2 + (1 - even) ** 2)
        for low, high, even in _pieces(start, until, steps, jumps)
    ]
    earlier = _pieces(0, start * (1 - _GAP), steps // 2, jumps) if start else []
    before = [low + (high - low) * even**2 for low, high, even in earlier]
    return np.concatenate([[], *before]), np.concatenate(window)


def _pieces(
    start: float, stop: float, steps: int, jumps: list[float]
) -> list[tuple[float, float, np.ndarray]]:
    """The ends of each stretch between jumps, and its share of the steps as points from 0 to 1."""
    gap = max(_GAP * stop, 10 * INSTANT)  # a covariate takes anything nearer for the jump itself
    edges, margin = [start], max(1e-5 * stop, 3 * gap)
    for jump in jumps:
        if edges[-1] + margin < jump < stop - margin:
            edges.append(jump)
    pieces = []
    for low, high in pairwise([*edges, stop]):
        share = ((high - low) / (stop - start) + 1 / len(edges)) / 2
        low, high = low + gap * (low > start), high - gap * (high < stop)
        pieces.append((low, high, np.linspace(0, 1, math.ceil(steps * share) + 1)))
    return pieces
