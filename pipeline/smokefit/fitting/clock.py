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
    """Each row of `values` at its own `places`, from 0 to 1, by a cubic through four."""
    count = values.shape[1]
    first, offset = stencil(places, count)
    at = first + count * np.arange(len(values))[:, None]
    return cubic(offset, *(values.take(at + step) for step in range(4)))


def stencil(places: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Of `count` even points from 0 to 1, the first of four about each place, and the steps on."""
    position = np.nan_to_num(places) * (count - 1)
    first = (position.astype(int) - 1).clip(0, count - 4)
    return first, position - first


def cubic(u: np.ndarray, a: np.ndarray, b: np.ndarray, c: np.ndarray, d: np.ndarray) -> np.ndarray:
    """At `u`, the cubic that takes these values at 0, 1, 2 and 3."""
    return a + u * (b - a + (u - 1) / 2 * (c - 2 * b + a + (u - 2) / 3 * (d - a + 3 * (b - c))))
