"""The weight τ t^(τ-1), which is integrated and never sampled, since it is unbounded at 0."""

import math

import numpy as np

from smokefit.solver.native.lanes import Lanes, Row, compiled, exp, shifted

ROOM = 14
_INVERSE_GRAM = np.array([[9.0, -36, 30], [-36, 192, -180], [30, -180, 180]])  # of 1, u and u²


@compiled
def weight_at(time: float, dimension: Lanes) -> Lanes:
    """The weight at `time`, which is above 0, for each τ in `dimension`."""
    return dimension * exp((dimension - 1) * math.log(time))


@compiled
def project(start: float, width: float, dimension: Lanes, at_end: Lanes, matrix: Row) -> None:
    """Column q of the 3 x 3 `matrix` is the quadratic nearest to u^q times the weight on a step.

    It has the same first three moments, so the error is small even where the weight is not smooth.
    """
    moments, edge = shifted(matrix, 9), (start + width) * at_end
    # Integration by parts links the moments. Each direction is stable on its side of the test.
    if width > 0.2 * start:
        mass = edge / dimension
        if start > 0:
            mass -= exp(dimension * math.log(start))
        moments[0] = mass / width
        for m in range(1, 5):
            moments[m] = (edge - m * start * moments[m - 1]) / ((m + dimension) * width)
    else:
        moment = at_end / 17
        for m in range(16, 0, -1):
            moment = (edge - (m + dimension) * width * moment) * (1 / (m * start))
            if m <= 5:
                moments[m - 1] = moment
    for i in range(3):
        for q in range(3):
            total = _INVERSE_GRAM[i, 0] * moments[q] + _INVERSE_GRAM[i, 1] * moments[q + 1]
            matrix[3 * i + q] = total + _INVERSE_GRAM[i, 2] * moments[q + 2]
