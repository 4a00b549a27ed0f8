"""A model without time, whose speed steps, is the model at an even speed read at other times.

That needs no mesh that is fine enough to meet the step, and takes a third of the time.
"""

from dataclasses import dataclass

import numpy as np

from smokefit.models import Expression, Model


@dataclass(frozen=True)
class Clock:
    even: Model  # whose equations are all multiplied by the exponential of `log_speed`
    log_speed: str
    elapsed: Expression  # the time that has passed on this clock by `t`


def read_between(values: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Each row of `values` at its own `places`, from 0 to 1, by a cubic through four."""
    count = values.shape[1]
    position = np.nan_to_num(places) * (count - 1)
    first = (position.astype(int) - 1).clip(0, count - 4)
    u, flat, at = position - first, values.ravel(), first + count * np.arange(len(values))[:, None]
    a, b, c, d = (flat.take(at + step) for step in range(4))
    return a + u * (b - a + (u - 1) / 2 * (c - 2 * b + a + (u - 2) / 3 * (d - a + 3 * (b - c))))
