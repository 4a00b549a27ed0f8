"""Where the steps fall, and how the wanted times are read from them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from smokefit.solver.operators import Operator

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

STENCIL = 4  # cubic interpolation, whose error is of higher order than any scheme's
_FEWEST_STEPS = 8


class Grading(NamedTuple):
    """Nodes follow u^power for u well below `knee`, and are evenly spaced well above it."""

    power: float
    knee: float

    def shares(self, steps: int) -> Floats:
        u = np.arange(steps + 1) / steps
        if self.power == 1:
            return u
        return u * (u * (1 + self.knee) / (u + self.knee)) ** (self.power - 1)


UNIFORM = Grading(1, 0)


def grading_for(operator: Operator) -> Grading:
    """One grading for all orders, so that a solution is a smooth function of its order."""
    # The fractal weight is unbounded at 0, and holds a share t^τ of its mass before t.
    return Grading(8, 0.15) if operator.has_dimension else Grading(3, 0.25)


@dataclass(frozen=True)
class Mesh:
    """Node n is reached by a step of `widths[n]`, which is 0 at the start and at each break.

    Widths are kept apart because those just after a break are below the rounding of its time.
    Output i is `weights[i]` times the STENCIL nodes that end at `last[i]`; node -1 is x0.
    `regimes[n]` is the row of parameter factors in force at node n.
    """

    nodes: Floats
    widths: Floats
    regimes: Integers
    last: Integers
    weights: Floats


def build_mesh(times: Floats, steps: int, grading: Grading, breaks: Sequence[float] = ()) -> Mesh:
    """A mesh up to the last of `times`, graded anew after each of the increasing `breaks`."""
    end = float(times[-1])
    at_start = int(times.searchsorted(0.0, side="right"))
    last = np.zeros(len(times), dtype=np.int64)
    weights = np.zeros((len(times), STENCIL))
    weights[:at_start, -2] = 1
    if end == 0:
        return Mesh(np.zeros(1), np.zeros(1), np.zeros(1, dtype=np.int64), last, weights)
    pieces = []
    first_node, first_time = 0, at_start
    for regime, (start, stop) in enumerate(pairwise([0.0, *breaks, end])):
        length = stop - start
        count = max(math.ceil(steps * math.sqrt(length / end)), min(steps, _FEWEST_STEPS))
        offsets = length * grading.shares(count)
        widths = np.zeros(count + 1)
        widths[1:] = offsets[1:] - offsets[:-1] if grading.power > 1 else length / count
        pieces.append((start + offsets, widths, np.full(count + 1, regime, dtype=np.int64)))
        # A time on a break belongs to the piece before it, so no change can touch it.
        inside = slice(first_time, int(times.searchsorted(stop, side="right")))
        root = 1 / grading.power
        ends = _interpolate(offsets**root, (times[inside] - start) ** root, weights[inside])
        last[inside] = first_node + ends
        first_node, first_time = first_node + count + 1, inside.stop
    nodes, widths, regimes = (np.concatenate(column) for column in zip(*pieces, strict=True))
    return Mesh(nodes, widths, regimes, last, weights)


def given_mesh(nodes: Floats) -> Mesh:
    """The mesh with these nodes, each an output and each with parameters of its own."""
    every = np.arange(len(nodes), dtype=np.int64)
    weights = np.zeros((len(nodes), STENCIL))
    weights[:, -1] = 1
    return Mesh(nodes, np.diff(nodes, prepend=0.0), every, every, weights)


def _interpolate(nodes: Floats, points: Floats, weights: Floats) -> Integers:
    """Write each point's Lagrange weights, and return the last node of its stencil."""
    size = min(STENCIL, len(nodes))
    last = np.minimum(np.maximum(nodes.searchsorted(points) + 1, size - 1), len(nodes) - 1)
    stencil = nodes[last + np.arange(1 - size, 1)[:, None]]
    basis = np.ones_like(stencil)
    for shift in range(1, size):
        other = stencil[np.arange(size) - shift]
        basis *= (points - other) / (stencil - other)
    weights[:, -size:] = basis.T
    return last
