"""The sizes past which a solve is refused, before anything is allocated."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from smokefit.errors import InputError

MAX_STEPS = 2_000_000
MAX_VALUES = 100_000_000  # members x times x states: 800 MB
MAX_WORK = 10_000_000_000  # members x steps x states
MAX_MATRIX_NODES = 5_001
TIME_RANGE = (1e-12, 1e12)


def check_steps(steps: object) -> int:
    if isinstance(steps, bool) or not isinstance(steps, int | np.integer) or steps < 1:
        raise InputError(f"steps must be a whole number of at least 1, not {steps!r}.")
    if steps > MAX_STEPS:
        raise InputError(f"{steps:,} steps are over the limit of {MAX_STEPS:,}.")
    return int(steps)


def check_size(members: int, steps: int, times: int, states: int) -> None:
    for count, what, limit in [(times, "times", MAX_VALUES), (steps, "steps", MAX_WORK)]:
        if members * count * states > limit:
            raise InputError(
                f"{members:,} members x {count:,} {what} x {states} states is over the limit of "
                f"{limit:,}. Ask for fewer {what}, or split the batch."
            )


def check_times(times: ArrayLike) -> NDArray[np.float64]:
    try:
        checked = np.array(times, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        raise InputError("times must be a list of numbers.") from None
    if checked.ndim != 1 or not checked.size:
        raise InputError("times must be a flat list of at least one number.")
    if not (checked[0] >= 0 and (checked[1:] >= checked[:-1]).all()):
        raise InputError("times must be numbers that start at 0 or later and never fall.")
    if checked[-1] and not TIME_RANGE[0] <= checked[-1] <= TIME_RANGE[1]:
        raise InputError(
            f"the last time must lie between {TIME_RANGE[0]:g} and {TIME_RANGE[1]:g}, "
            f"not at {checked[-1]:g}."
        )
    return checked
