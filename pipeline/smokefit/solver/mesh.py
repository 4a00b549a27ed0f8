"""Where the steps fall, and how the wanted times are read from them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from smokefit.solver.native import STENCIL
from smokefit.solver.operators import Operator

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

_FEWEST_STEPS = 8
_ROUNDING = 1e-15
_BEHIND = np.arange(1 - STENCIL, 1)[:, None]
_OTHERS = [np.arange(size) - np.arange(1, size)[:, None] for size in range(STENCIL + 1)]


class Grading(NamedTuple):
    """Nodes follow u^power for u well below `knee`, and are evenly spaced well above it."""

    power: float
    knee: float

    def offsets(self, length: float, steps: int) -> tuple[Floats, Floats]:
        """The nodes from 0 to `length`, and the width of the step to each."""
        u, widths = np.arange(steps + 1.0) / steps, np.zeros(steps + 1)
        if self.power == 1:
            widths[1:] = length / steps
            return length * u, widths
        nodes = length * u * (u * (1 + self.knee) / (u + self.knee)) ** (self.power - 1)
        widths[1:] = nodes[1:] - nodes[:-1]
        return nodes, widths


UNIFORM = Grading(1, 0)


def grading_for(operator: Operator) -> Grading:
    """One grading for all orders, so that a solution is a smooth function of its order."""
    # The fractal weight is unbounded at 0, and holds a share t^τ of its mass before t.
    return Grading(8, 0.3) if operator.has_dimension else Grading(3, 0.5)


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
        # A time on a break belongs to the piece before it, so no change can touch it.
        inside = slice(first_time, int(times.searchsorted(stop, side="right")))
        offsets, widths = grading.offsets(length, count)
        ends = _interpolate(offsets, times[inside] - start, grading.power, weights[inside])
        last[inside] = first_node + ends
        pieces.append((start + offsets, widths, np.full(count + 1, regime, dtype=np.int64)))
        first_node, first_time = first_node + count + 1, inside.stop
    columns = map(np.concatenate, zip(*pieces, strict=True)) if breaks else pieces[0]
    nodes, widths, regimes = columns
    return Mesh(nodes, widths, regimes, last, weights)


def steps_to_refine(breaks: Sequence[float]) -> int:
    """The steps below which evenly spaced breaks give one and the same mesh."""
    return math.ceil(_FEWEST_STEPS * math.sqrt(len(breaks) + 1))


def given_mesh(nodes: Floats) -> Mesh:
    """The mesh with these nodes, each an output and each with parameters of its own."""
    every = np.arange(len(nodes), dtype=np.int64)
    weights = np.zeros((len(nodes), STENCIL))
    weights[:, -1] = 1
    return Mesh(nodes, np.diff(nodes, prepend=0.0), every, every, weights)


def _interpolate(nodes: Floats, points: Floats, power: float, weights: Floats) -> Integers:
    """Write each point's Lagrange weights, and return the last node of its stencil.

    The variable is t^(1/power), in which a state that starts as t^θ is smoother than in t.
    """
    if power == 1:
        # The papers' schemes are mostly read at their own nodes, which need no stencil.
        nearest = nodes.searchsorted(points * (1 - _ROUNDING))
        if not np.count_nonzero(nodes[nearest] > points * (1 + _ROUNDING)):
            weights[:, -1] = 1
            return nearest
    size = min(STENCIL, len(nodes))
    last = nodes[size - 2 : -2].searchsorted(points) + (size - 1)
    stencil = nodes[last + _BEHIND[-size:]]
    if power > 1:
        stencil, points = stencil ** (1 / power), points ** (1 / power)
    others = stencil[_OTHERS[size]]
    weights[:, -size:] = np.multiply.reduce((points - others) / (stencil - others)).T
    return last
