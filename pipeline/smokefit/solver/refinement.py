"""Doubling the steps until each member meets a tolerance."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from smokefit.solver.limits import MAX_WORK
from smokefit.solver.mesh import Floats, Grading, Integers, grading_for
from smokefit.solver.operators import Operator

FIRST_STEPS = 32
MOST_STEPS = 2**17
_STEPS_TO_TRUST_A_FAILURE = 2048
_STRONGEST_POWER = 32


class Outcome(NamedTuple):
    """One row a member. `events` holds the times at which it failed (or NaN) and started."""

    states: Floats
    events: Floats
    error: Floats
    steps: Integers


def gradings(operator: Operator, times: Floats, table: Floats) -> dict[Grading, Integers]:
    """The members that each grading suits. A member's own order decides, never the batch."""
    usual = grading_for(operator)
    power = np.full(len(table), usual.power, dtype=float)
    if times[-1] > 0:
        # Even the first time needs nodes before it, or it is read from across the t^θ start.
        first = times[times.searchsorted(0.0, side="right")]
        power = np.maximum(power, math.ceil((math.log(times[-1]) - math.log(first)) / 2.5))
    if operator.has_dimension:
        order, dimension = table[:, -2], table[:, -1]
        # The first step, of width h, leaves an error like h to this exponent.
        exponent = np.maximum(order + 2 * dimension - 1, dimension)
        power = np.maximum(power, 2 ** np.ceil(np.log2(2.4 / exponent)))
    power = np.minimum(power, _STRONGEST_POWER)
    return {Grading(p, usual.knee): np.flatnonzero(power == p) for p in set(power.tolist())}


def refine(
    run: Callable[[Floats, int], tuple[Floats, Floats]],
    table: Floats,
    members: Integers,
    initial_size: Floats,
    tolerance: float,
    extrapolate: bool,
    outcome: Outcome,
    fewest: int,
) -> None:
    """Write the outcome of `members`. Each stops by itself, so the others cannot change it.

    Richardson's extrapolation removes the leading error of a second-order scheme. The estimate is
    the change from one mesh's answer to the next, enlarged where those changes shrink slowly. It is
    a share of the largest state, the initial ones included, as a solution may decay to nothing.
    """
    steps = first = max(FIRST_STEPS, fewest)
    coarse, events = run(table[members], steps)
    answer, change = coarse, np.zeros(len(members))
    while len(members):
        steps *= 2
        last_answer, last_change, last_failure = answer, change, events[:, 0]
        fine, events = run(table[members], steps)
        with np.errstate(all="ignore"):
            answer = fine + (fine - coarse) / 3 if extrapolate else fine
            scale = np.maximum(np.abs(answer).max(axis=(1, 2)), initial_size[members] + 1e-300)
            change = np.abs(answer - last_answer).max(axis=(1, 2)) / scale
            error = change / np.fmin(np.fmax(last_change / change - 1, 0.25), 1)
        coarse = fine
        if steps == 2 * first:  # two coarse meshes can agree by chance
            continue
        done = error <= tolerance
        if steps >= _STEPS_TO_TRUST_A_FAILURE:
            # A failure that is the mesh's fault moves when the mesh does.
            done |= np.abs(events[:, 0] - last_failure) <= 0.01 * last_failure
        if steps >= MOST_STEPS or 2 * steps * len(members) * fine.shape[2] > MAX_WORK:
            done[:] = True
        finished = members[done]
        unpaired = np.isnan(scale[done])[:, None, None]  # the coarser mesh failed
        outcome.states[finished] = np.where(unpaired, fine[done], answer[done])
        outcome.events[finished], outcome.error[finished] = events[done], error[done]
        outcome.steps[finished] = steps
        members, coarse, answer, change, events = (
            array[~done] for array in (members, coarse, answer, change, events)
        )
