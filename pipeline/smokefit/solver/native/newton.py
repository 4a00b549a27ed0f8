"""One iteration of Newton's method for x = known + gain f(x), as LLVM source for one model.

It is written out state by state, and skips the Jacobian's zeros. That is several times as fast as
loops over a size that is known only at run time.
"""

import math
import operator
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce

from smokefit.solver.native.vectors import Memory, Vector

# An equation's room has a row of each of these, with an entry for each state.
RATES, PREVIOUS, KNOWN, GAIN, ANCHOR, STATUS = range(6)
# The last row has these instead. An iteration reads three and writes two; a flag is 1 or 0.
SHARE, BUSY, HASTY, LENGTH, CLOSE, STATUS_SIZE = range(6)

# Convergence is quadratic, so a last correction of this size leaves about its square.
_LAST_CORRECTION = 1e-6
_WAYPOINT_CORRECTION = 1e-3

Sparse = Sequence[Mapping[int, Vector]]  # each row's entries that are not always 0, by column


def write_iteration(
    states: Memory, room: Memory, rates: Sequence[Vector], jacobian: Sparse
) -> None:
    """Correct the BUSY lanes of `states`, for the equation with a SHARE of its gain.

    LENGTH is that of the correction, or NaN if it is unsound. A lane that is CLOSE to the root of
    the whole equation has its rates there added to RATES.
    """
    size, both = len(rates), room.builder.and_
    status = STATUS * size
    share = room[status + SHARE]
    busy, hasty = (room[status + flag].test(">", 0) for flag in (BUSY, HASTY))
    matrix, residuals = [], []
    for i, slopes in enumerate(jacobian):
        gain, known = share * room[GAIN * size + i], room[KNOWN * size + i]
        target = known + (1 - share) * (room[PREVIOUS * size + i] - known)
        residuals.append(target - states[i] + gain * rates[i])
        row = {j: -gain * slope for j, slope in slopes.items()}
        matrix.append(row | {i: row[i] + 1 if i in row else share.like(1)})
    corrections, sign = _solve(matrix, residuals)

    # Updates add 0 in the idle lanes, as a choice would become a masked store, which is slow.
    zero = share.like(0)
    moved = [states[i] + zero.unless(busy, x) for i, x in enumerate(corrections)]
    for i, x in enumerate(moved):
        states[i] = x
    length, largest = reduce(operator.add, map(abs, corrections)), _largest(map(abs, moved))
    # Other roots lie across 0, so a state may cross only in a short stride.
    crossed = _largest(
        zero.unless((x * room[ANCHOR * size + i]).test("<", 0), abs(x)) for i, x in enumerate(moved)
    )
    sound = both(
        both(sign.test(">", 0), (length + largest).test("<", math.inf)),
        zero.unless(hasty, crossed).test("<=", 1e-6 * largest),
    )
    whole = share.test(">=", 1)
    tolerance = share.like(_WAYPOINT_CORRECTION).unless(whole, _LAST_CORRECTION)
    excess = _largest(
        abs(step) - tolerance * (abs(x) + 0.01 * largest)
        for step, x in zip(corrections, moved, strict=True)
    )
    close = both(both(busy, sound), excess.test("<=", 0))
    room[status + LENGTH] = share.like(math.nan).unless(sound, length)
    room[status + CLOSE] = zero.unless(close, 1)
    for i, slopes in enumerate(jacobian):
        rate = sum((slope * corrections[j] for j, slope in sorted(slopes.items())), rates[i])
        room[RATES * size + i] += zero.unless(both(close, whole), rate)


def _largest(vectors: Iterable[Vector]) -> Vector:
    return reduce(lambda x, y: x.unless(y.test(">", x), y), vectors)


def _solve(matrix: list[dict[int, Vector]], right: list[Vector]) -> tuple[list[Vector], Vector]:
    """Gaussian elimination in place: the solution, and the sign of the determinant.

    There is no pivoting, which would differ between lanes. The matrix is the identity less a
    step of compartmental flows, and the next iteration mends what a small pivot loses.
    """
    sign, inverses = right[0].like(1), []
    for i, top in enumerate(matrix):
        pivot = top.pop(i)
        sign = sign.intrinsic("copysign", sign * pivot)
        inverses.append(1 / pivot)
        for below, row in enumerate(matrix[i + 1 :], i + 1):
            if i in row:
                factor = row.pop(i) * inverses[i]
                for j, entry in top.items():
                    row[j] = row.get(j, 0) - factor * entry
                right[below] -= factor * right[i]
    for i in reversed(range(len(matrix))):
        for j, entry in sorted(matrix[i].items(), reverse=True):
            right[i] -= entry * right[j]
        right[i] *= inverses[i]
    return right, sign
