"""The path that every fit takes: prepared once, then called for batch after batch."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from smokefit.errors import InputError, suggest
from smokefit.models import Model
from smokefit.solver.inputs import changeable, jump_times, step_times
from smokefit.solver.limits import check_steps, check_times
from smokefit.solver.mesh import Floats, build_mesh, grading_for
from smokefit.solver.operators import Operator, find_operator
from smokefit.solver.schemes import IMPLICIT
from smokefit.solver.stepper import FULL_ACCURACY, Stepper, batch_table


@dataclass(frozen=True)
class Change:
    """From `time` on, each named parameter or covariate is multiplied by its factor."""

    time: float
    factors: Mapping[str, float]


class Integrator:
    """The implicit scheme on a graded mesh of `steps` steps up to the last of `times`.

    Changes compound, and each adds steps. The state at a change's own time is that before it.
    `held` are the parameters that every member shares: a step that they place gets a break too.
    """

    def __init__(
        self,
        model: Model,
        times: ArrayLike,
        operator: str | Operator,
        steps: int,
        changes: Sequence[Change] = (),
        held: Mapping[str, float] | None = None,
    ) -> None:
        self.model = model
        self.times = check_times(times)
        self.operator = find_operator(operator)
        self.steps = check_steps(steps)
        self.changes = tuple(changes)
        self.held = dict(held or {})
        steps_at = [x.item() for x in step_times(model, self.held) if np.isfinite(x).all()]
        jumps_at = jump_times(model, self.times[-1])
        every = [*self.changes, *(Change(time, {}) for time in [*steps_at, *jumps_at])]
        breaks, factors = _regimes(model, every, self.times[-1])
        check_steps(int(self.steps * math.sqrt(len(factors))))
        mesh = build_mesh(self.times, self.steps, grading_for(self.operator), breaks)
        # Far below the error of the steps, and no further: accuracy costs terms of the kernel.
        accuracy = min(max(0.002 / self.steps**2, FULL_ACCURACY), 1e-5)
        self._stepper = Stepper(model, self.operator, IMPLICIT, mesh, factors, accuracy)

    def __reduce__(self) -> Any:
        settings = self.operator.name, self.steps, self.changes, self.held
        return Integrator, (self.model, self.times, *settings)

    def __call__(
        self,
        parameters: ArrayLike,
        initial: ArrayLike,
        order: ArrayLike = 1.0,
        dimension: ArrayLike = 1.0,
    ) -> Floats:
        """States[B, T, S] for parameters[B, P], initial[B, S], order[B] and dimension[B].

        order[B, S] gives each state its own.
        A member that failed, or whose order and dimension are not admitted, is all NaN.
        """
        parameters = np.asarray(parameters)
        if parameters.ndim != 2 or parameters.shape[1] != len(self.model.parameters):
            raise ValueError(f"parameters must have the shape (B, {len(self.model.parameters)})")
        order = np.asarray(order)
        orders = np.empty((len(parameters), order.shape[1] if order.ndim == 2 else 1))
        orders[:] = order if order.ndim == 2 else order.reshape(-1, 1)
        table = batch_table(self.model, self.operator, parameters, initial, orders, dimension)
        return self._stepper(table)[0]


def _regimes(model: Model, changes: Sequence[Change], end: float) -> tuple[list[float], Floats]:
    """The times of the breaks, and the factors before the first and after each."""
    breaks = sorted({float(change.time) for change in changes if 0 < change.time < end})
    names = changeable(model)
    factors = np.ones((len(breaks) + 1, len(names)))
    for change in changes:
        if not all(map(math.isfinite, [change.time, *change.factors.values()])):
            raise InputError("the time and the factors of a change must be finite numbers.")
        for name, factor in change.factors.items():
            if name in names:
                factors[np.array([0.0, *breaks]) >= change.time, names.index(name)] *= factor
            elif name not in model.covariates:  # one that the model does not use has no effect
                raise InputError(
                    f"the model {model.name!r} has no parameter {name!r} to change, and no such "
                    "covariate. " + suggest(name, names)
                )
    return breaks, factors
