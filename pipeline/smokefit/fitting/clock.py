"""A model without time, at another speed or from an earlier start, is one solution read elsewhere.

That needs no mesh that is fine enough to meet a step in speed, and takes a third of the time.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from smokefit.models import ORDER, TIME, Expression, Model, Parameter, at_speed


@dataclass(frozen=True)
class Clock:
    even: Model  # whose equations are all multiplied by the exponential of `log_speed`
    log_speed: str
    elapsed: Expression  # the time that has passed on this clock by `t`
    grading: int = 1  # the power by which the points that are read between crowd toward time 0

    @classmethod
    def of(
        cls, model: Model, added: dict[str, Parameter], elapsed: Expression, grading: int = 1
    ) -> Self | None:
        """None if the model follows the calendar. The first of `added` stands for the log speed."""
        used = [*model.equations.values(), *model.observables.values()]
        if model.inputs - {ORDER} or any(TIME in term.names for term in used):
            return None
        first = next(iter(added))
        return cls(at_speed(model, f"exp({first})", added), first, elapsed, grading)


def read_between(values: np.ndarray, places: np.ndarray) -> np.ndarray:
    """values[point, series] at that point's own `places`, from 0 to 1, by a cubic through four."""
    points, series, count = values.shape
    first, offset = stencil(places, count)
    at = first[:, None] + count * np.arange(points * series).reshape(points, series, 1)
    # No stencil reaches the differences that span two curves.
    differences = [np.diff(values.ravel(), order).take(at) for order in range(4)]
    return cubic(offset[:, None], differences)


def stencil(places: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Of `count` even points from 0 to 1, the first of four about each place, and the steps on."""
    position = places * (count - 1)
    first = np.fmin(np.fmax(position - 1, 0), count - 4).astype(int)  # even where it is NaN
    return first, position - first


def cubic(u: np.ndarray, differences: list[np.ndarray]) -> np.ndarray:
    """At `u`, the cubic with this value and these forward differences at 0, which it uses up."""
    value = differences[3]
    for order in (2, 1, 0):
        value *= (u - order) * (1 / (order + 1))
        value += differences[order]
    return value
