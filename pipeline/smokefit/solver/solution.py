"""What a solve returns."""

from dataclasses import dataclass
from typing import Any

from smokefit.solver.mesh import Floats


@dataclass(frozen=True, eq=False)
class Solution:
    """In a batch, every field but `times` has the members as its first axis.

    times: as they were asked for.
    states: [time, state], in the model's order. At time 0 it is the initial state.
    status: "ok"; "inaccurate" if the tolerance was not met; "failed", with NaN states.
    message: the cause and what to try, or empty if there is nothing to say.
    error: the estimated error as a share of the largest state; NaN where `steps` was given.
    steps: the number of steps in the finest mesh.
    jump: [state], the change in the first instant; NaN if the state has no limit there.
    """

    times: Floats
    states: Floats
    status: Any
    message: Any
    error: Any
    steps: Any
    jump: Floats
