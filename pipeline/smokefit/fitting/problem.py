"""One model, one operator and one set of observations: what every estimator works on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from smokefit.fitting.likelihood import Likelihood
from smokefit.fitting.observations import Observations
from smokefit.fitting.unknowns import (
    Space,
    Unknown,
)
from smokefit.models import Model
from smokefit.solver import OPERATORS, Change, Integrator

FIRST_STEPS = 24
MAX_STEPS = 1536
_EDGE = 1e-9


@dataclass(frozen=True, eq=False)
class Problem:
    """A point lists the free quantities, then θ and τ (together, the curve), then the noise."""

    model: Model
    operator: str
    data: Observations
    free: tuple[Unknown, ...]
    exponent_priors: dict[str, Unknown]
    noise_priors: dict[str, Unknown]
    given: dict[str, float]  # values that the study sets
    start: float
    steps: int = FIRST_STEPS

    @cached_property
    def fixed(self) -> dict[str, float]:
        return self.model.values(self.given)

    @cached_property
    def curve_space(self) -> Space:
        operator = OPERATORS[self.operator]
        wanted = {"order": operator.has_order, "dimension": operator.has_dimension}
        return Space([*self.free, *(self.exponent_priors[x] for x in wanted if wanted[x])])

    @cached_property
    def space(self) -> Space:
        noise = list(self.noise_priors.values())[: 3 if self.data.unreported.any() else 2]
        return Space([*self.curve_space.unknowns, *noise])

    @property
    def k(self) -> int:
        return len(self.curve_space)

    def widened(self) -> Self:
        return replace(
            self,
            free=tuple(unknown.widened() for unknown in self.free),
            exponent_priors={name: x.widened() for name, x in self.exponent_priors.items()},
            noise_priors={name: x.widened() for name, x in self.noise_priors.items()},
        )

    @cached_property
    def _layout(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The solver's default inputs, where each unknown goes, and the states that fill up."""
        names = [*self.model.initial, *self.model.parameters]
        defaults = np.array([*(self.fixed[name] for name in names), 1.0, 1.0])
        free = [names.index(unknown.name) for unknown in self.free]
        places = np.array([*free, len(names), len(names) + 1][: self.k], dtype=int)
        filling = np.setdiff1d(
            np.arange(len(self.model.initial)), [*free, *map(names.index, self.given)]
        )
        return defaults, places, filling

    def inputs(self, values: np.ndarray) -> np.ndarray:
        """Initial states, parameters, θ and τ for each point; NaN states if over the total."""
        defaults, places, filling = self._layout
        inputs = np.tile(defaults, (len(values), 1))
        inputs[:, places] = values[:, : self.k]
        states = len(self.model.initial)
        if (total := self.model.file.total) and 0 < len(filling) < states:
            held = defaults[filling]
            rest = total - inputs[:, :states].sum(axis=1, keepdims=True) + held.sum()
            shares = held / held.sum() if held.sum() > 0 else np.full(len(held), 1 / len(held))
            inputs[:, filling] = np.where(rest >= 0, rest, np.nan) * shares
        return inputs

    def named(self, values: np.ndarray) -> dict[str, np.ndarray]:
        """Every initial state and parameter, for each point."""
        return dict(zip(self.fixed, self.inputs(values).T[:-2], strict=True))

    def admissible(self, values: np.ndarray) -> np.ndarray:
        inputs = self.inputs(values)
        admitted = OPERATORS[self.operator].admits(inputs[:, -2], inputs[:, -1])
        return np.isfinite(inputs).all(axis=1) & admitted

    def curves(
        self, rows: Observations, changes: Sequence[Change] = (), refine: int = 1
    ) -> Callable[[np.ndarray], np.ndarray]:
        """A function from points to the model's share at each of `rows`; NaN if a solve fails."""
        times, position = np.unique(rows.year - self.start, return_inverse=True)
        reach = times[-1] / max(self.data.year.max() - self.start, 1)
        steps = min(int(self.steps * refine * max(reach, 1)), 4 * MAX_STEPS)
        integrate = Integrator(self.model, times, self.operator, steps, changes)
        count = len(self.model.initial)
        series = [(name, np.flatnonzero(rows.indicator == name)) for name in rows.indicators]

        def shares(values: np.ndarray) -> np.ndarray:
            inputs = self.inputs(values)
            parameters = inputs[:, count:-2]
            states = integrate(parameters, inputs[:, :count], inputs[:, -2], inputs[:, -1])
            known = dict(zip(self.model.parameters, parameters.T[:, :, None], strict=True))
            for change in changes:
                for name, factor in change.factors.items():
                    known[name] = known[name] * np.where(times > change.time, factor, 1)
            known |= dict(zip(self.model.initial, states.transpose(2, 0, 1), strict=True), t=times)
            result = np.empty((len(values), len(rows)))
            failed = 0 * states[:, :, 0]  # also gives a constant observable its shape
            for name, members in series:
                curve = self.model.observables[name].evaluate(known) + failed
                result[:, members] = curve[:, position[members]]
            return result

        return shares

    @cached_property
    def shares(self) -> Callable[[np.ndarray], np.ndarray]:
        """The model's share at each observation."""
        return self.curves(self.data)

    def mesh_error(self, values: np.ndarray) -> np.ndarray:
        """How far each point's fitted values move on a finer mesh, in percentage points."""
        moved = self.curves(self.data, refine=3)(values) - self.shares(values)
        return 100 * np.abs(moved).max(axis=1)

    def noise(self, values: np.ndarray) -> np.ndarray:
        """The discrepancy's size and range, and the unreported survey error, for each point."""
        noise = np.zeros((len(values), 3))
        noise[:, : values.shape[1] - self.k] = values[:, self.k :]
        return noise

    @cached_property
    def likelihood(self) -> Likelihood:
        return Likelihood(self.data)

    def log_likelihood(self, values: np.ndarray) -> np.ndarray:
        residuals = self.data.logit - to_logit(self.shares(values))
        return self.likelihood(residuals, self.noise(values))


def to_logit(shares: np.ndarray) -> np.ndarray:
    """A curve that leaves 0 to 1 is held at the edge, which makes it unlikely but comparable."""
    held = np.clip(shares, _EDGE, 1 - _EDGE)
    return np.log(held / (1 - held))
