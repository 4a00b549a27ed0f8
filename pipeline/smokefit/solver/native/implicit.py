"""Solving x = known + gain f(x) at one node, by Newton's method with continuation."""

import math
from typing import NamedTuple

from smokefit.solver.native.batch import Job
from smokefit.solver.native.equations import NEW_STATES
from smokefit.solver.native.lanes import (
    Lanes,
    Mask,
    Row,
    anywhere,
    call_rates,
    compiled,
    larger,
    shifted,
    spread,
    where,
)

# Convergence is quadratic, so a last correction of this size leaves about its square.
_LAST_CORRECTION = 1e-6
_WAYPOINT_CORRECTION = 1e-3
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
    correction: Row
    results: Row
    matrix: Row


@compiled
def equation_size(size: int) -> int:
    """The entries of `room` that `lay_out_equation` needs for `size` states."""
    return 7 * size + 2 * size * size


@compiled
def lay_out_equation(size: int, values: Row, room: Row) -> Equation:
    """An Equation whose `x` is `values`, and whose other rows are cut from `room`."""
    return Equation(
        values,
        room,
        shifted(room, size),
        shifted(room, 2 * size),
        shifted(room, 3 * size),
        shifted(room, 4 * size),
        shifted(room, 5 * size),
        shifted(room, 6 * size),
        shifted(room, 7 * size + size * size),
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
def _correct(size: int, equation: Equation, share: Lanes) -> Mask:
    """From `results` at `x`, write Newton's `correction`. Return where det > 0.

    There is no pivoting, which would differ between lanes. The matrix is the identity less a
    step of compartmental flows, and the next iteration mends what a small pivot loses.
    """
    matrix, correction = equation.matrix, equation.correction
    for i in range(size):
        gain = share * equation.gain[i]
        target = equation.known[i] + (1 - share) * (equation.previous[i] - equation.known[i])
        correction[i] = target - equation.x[i] + gain * equation.results[i]
        row, slopes = shifted(matrix, i * size), shifted(equation.results, (i + 1) * size)
        for j in range(size):
            row[j] = -gain * slopes[j]
        row[i] += 1
    sign = spread(1.0)
    for i in range(size):
        top = shifted(matrix, i * size)
        sign = where(top[i] > 0, sign, -sign)
        inverse = top[i] = 1 / top[i]
        for below in range(i + 1, size):
            row = shifted(matrix, below * size)
            factor = row[i] * inverse
            for j in range(i + 1, size):
                row[j] -= factor * top[j]
            correction[below] -= factor * correction[i]
    for i in range(size - 1, -1, -1):
        solved = correction[i] = correction[i] * matrix[i * size + i]
        for above in range(i):
            correction[above] -= matrix[above * size + i] * solved
    return sign > 0


@compiled
def find_root(job: Job, equation: Equation, wanted: Mask, share: Lanes, fresh: int) -> Mask:
    """In the `wanted` lanes, move `x` to the root continuous from `previous`. Return where found.

    The equation is approached through those with a `share` of its gain, from the share given.
    Most steps take the whole at once. On that path the determinant starts at 1 and cannot
    change sign, which rules out the other root of a quadratic model, with its negative states.
    """
    size, x, correction = job.states, equation.x, equation.correction
    for i in range(size):
        equation.anchor[i] = equation.previous[i]
    busy, found = wanted, wanted & ~wanted
    reached, first_share, last_length = spread(0.0), share, spread(math.inf)
    for _ in range(_MAX_ITERATIONS):
        call_rates(job.rates, x, equation.results, fresh, 1)
        fresh = NEW_STATES
        sound = _correct(size, equation, share)
        length = largest = spread(0.0)
        for i in range(size):
            x[i] = where(busy, x[i] + correction[i], x[i])
            length += abs(correction[i])
            largest = larger(abs(x[i]), largest)
        whole = share >= 1
        tolerance = where(whole, _LAST_CORRECTION, _WAYPOINT_CORRECTION)
        sound &= length + largest < math.inf
        # Other roots lie across 0, so a state may cross only in a short stride.
        hasty = share - reached > _CROSSING_STRIDE * (reached + first_share)
        for i in range(size):
            sound &= ~(hasty & (x[i] * equation.anchor[i] < 0) & (abs(x[i]) > 1e-6 * largest))
        close = busy & sound
        for i in range(size):
            close &= abs(correction[i]) <= tolerance * (abs(x[i]) + 0.01 * largest)
        arrived = close & whole
        if anywhere(arrived):
            for i in range(size):
                rate, slopes = equation.results[i], shifted(equation.results, (i + 1) * size)
                for j in range(size):
                    rate += slopes[j] * correction[j]
                equation.f[i] = where(arrived, rate, equation.f[i])
            found |= arrived
            busy &= ~arrived
        lost = busy & ~close & ~(sound & (length <= _CONTRACTION * last_length))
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
