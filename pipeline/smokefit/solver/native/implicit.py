"""Solving x = known + gain f(x) at one node, by Newton's method with continuation."""

import math
from typing import NamedTuple

from smokefit.solver.native import newton
from smokefit.solver.native.batch import Job
from smokefit.solver.native.equations import NEW_STATES
from smokefit.solver.native.lanes import (
    Lanes,
    Mask,
    Row,
    anywhere,
    call_rates,
    compiled,
    shifted,
    spread,
    where,
)

_CONTRACTION = 0.4
_CROSSING_STRIDE = 0.02
_MAX_ITERATIONS = 300


class Equation(NamedTuple):
    """`x` starts the rates' values. It brings the guess and takes the root, and `f` its rates."""

    x: Row
    f: Row
    previous: Row
    known: Row
    gain: Row
    anchor: Row
    status: Row


@compiled
def equation_size(size: int) -> int:
    """The entries of `room` that `lay_out_equation` needs for `size` states."""
    return newton.STATUS * size + newton.STATUS_SIZE


@compiled
def lay_out_equation(size: int, values: Row, room: Row) -> Equation:
    """An Equation whose `x` is `values`, and whose other rows are cut from `room`."""
    return Equation(
        values,
        room,
        shifted(room, newton.PREVIOUS * size),
        shifted(room, newton.KNOWN * size),
        shifted(room, newton.GAIN * size),
        shifted(room, newton.ANCHOR * size),
        shifted(room, newton.STATUS * size),
    )


@compiled
def take_known(job: Job, equation: Equation, fresh: int) -> Mask:
    """An explicit step: set `x` to `known` and `f` to its rates. Return where all is finite."""
    for i in range(job.states):
        equation.x[i] = equation.known[i]
    call_rates(job.rates, equation.x, equation.f, fresh, 0)
    total = spread(0.0)
    for i in range(job.states):
        total += abs(equation.x[i]) + abs(equation.f[i])
    return total < math.inf


@compiled
def find_root(job: Job, equation: Equation, wanted: Mask, share: Lanes, fresh: int) -> Mask:
    """In the `wanted` lanes, move `x` to the root continuous from `previous`. Return where found.

    The equation is approached through those with a `share` of its gain, from the share given.
    Most steps take the whole at once. On that path the determinant starts at 1 and cannot
    change sign, which rules out the other root of a quadratic model, with its negative states.
    """
    size, x, status = job.states, equation.x, equation.status
    for i in range(size):
        equation.anchor[i], equation.f[i] = equation.previous[i], spread(0.0)
    busy, found = wanted, wanted & ~wanted
    reached, first_share, last_length = spread(0.0), share, spread(math.inf)
    for _ in range(_MAX_ITERATIONS):
        hasty = share - reached > _CROSSING_STRIDE * (reached + first_share)
        status[newton.SHARE] = share
        status[newton.BUSY], status[newton.HASTY] = where(busy, 1.0, 0.0), where(hasty, 1.0, 0.0)
        call_rates(job.rates, x, equation.f, fresh, 1)
        fresh = NEW_STATES
        length, close = status[newton.LENGTH], status[newton.CLOSE] > 0
        arrived = close & (share >= 1)
        found |= arrived
        busy &= ~arrived
        lost = busy & ~close & ~(length <= _CONTRACTION * last_length)
        passed = busy & close
        last_length = where(lost | passed, math.inf, length)
        if anywhere(lost | passed):
            for i in range(size):
                equation.anchor[i] = where(passed, x[i], equation.anchor[i])
                x[i] = where(lost, equation.anchor[i], x[i])
            stride = (share - reached) * where(passed, 3.0, 0.25)
            reached = where(passed, share, reached)
            share = where(lost | passed, where(reached + stride < 1, reached + stride, 1.0), share)
            busy &= ~(lost & (stride < 1e-4 * reached + 1e-16))
        if not anywhere(busy):
            break
    return found
