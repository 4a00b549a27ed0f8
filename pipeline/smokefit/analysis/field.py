"""A model's right-hand side, for one set of values or for many draws of them."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from smokefit.analysis.calculus import linearise
from smokefit.errors import InputError
from smokefit.models import TIME, Model

TIME_DEPENDENT = "The equations depend on time, so equilibria and their stability do not apply."


class NotDerivable(Exception):
    """Something that does not exist for this model. The message is a sentence that says why."""


def with_values(model: Model, values: Mapping[str, float] | None) -> Model:
    """The model with other defaults."""
    merged = {name: float(value) for name, value in model.values(values).items()}
    for name, value in merged.items():
        if not np.isfinite(value):
            raise InputError(f"{name} must be a finite number, not {value}.")
    return replace(
        model,
        initial={name: merged[name] for name in model.initial},
        parameters={name: merged[name] for name in model.parameters},
    )


def check_horizon(until: float) -> None:
    if not 1e-6 <= until <= 1e9:
        raise InputError(f"the end time must lie between 1e-6 and 1e9, not at {until:g}.")


def depends_on_time(model: Model) -> bool:
    return any(TIME in equation.names for equation in model.equations.values())


class Field:
    """Points are arrays (row, state), and `draw` says which set of values each row takes."""

    def __init__(self, model: Model, values: Mapping[str, Any] | None = None) -> None:
        self.model = model
        given = {name: np.asarray(value, float) for name, value in model.values(values).items()}
        self.shape = np.broadcast_shapes(*{value.shape for value in given.values()})
        self.draws = int(np.prod(self.shape))
        self.values = {
            name: np.broadcast_to(value, self.shape).ravel() if value.ndim else value
            for name, value in given.items()
        }
        self.initial = np.stack([np.broadcast_to(self.values[x], self.draws) for x in model.states])
        self.initial = self.initial.T
        # A state's typical size. One that starts (nearly) empty borrows that of the largest.
        largest = np.abs(self.initial).max(axis=1, keepdims=True)
        largest = np.where(largest > 0, largest, 1.0)
        self.scale = np.where(self.initial > 1e-9 * largest, self.initial, largest)

    def scope(self, points: np.ndarray, draw: Any = 0, time: Any = 0.0) -> dict[str, Any]:
        """The value of every name at the points."""
        values = {name: x[draw] if x.ndim else x for name, x in self.values.items()}
        states = zip(self.model.states, np.moveaxis(points, -1, 0), strict=True)
        return values | dict(states) | {TIME: time}

    def at(self, points: np.ndarray, draw: Any = 0) -> tuple[np.ndarray, np.ndarray]:
        """The right-hand side and its Jacobian."""
        return linearise(self.model.equations.values(), self.scope(points, draw), self.model.states)

    def anchored(self, points: np.ndarray, draw: Any = 0) -> tuple[np.ndarray, np.ndarray]:
        """As `at`, with a pull that holds each conserved total at its initial value.

        A closed population has a copy of every equilibrium for each total. The pull keeps the
        one copy that the solution can reach, and turns the zero eigenvalue into a negative one.
        """
        rates, jacobian = self.at(points, draw)
        if not self.conserved.any():
            return rates, jacobian
        pull = self.conserved[draw] * self.rate[draw, None, None]
        offset = points - self.initial[draw]
        return rates - np.einsum("...ij,...j->...i", pull, offset), jacobian - pull

    @cached_property
    def _samples(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Scattered points, the rates there (0 if undefined), and how many are defined."""
        size = len(self.model.states)
        spread = 10 ** np.random.default_rng(0).uniform(-1.5, 1, (2 * size + 8, size))
        points = self.scale[:, None] * spread
        scope = self.scope(points, np.arange(self.draws)[:, None])
        rates = linearise(self.model.equations.values(), scope, [])[0]
        finite = np.isfinite(rates).all(axis=-1)
        return points, np.where(finite[..., None], rates, 0.0), finite.sum(axis=-1)

    @cached_property
    def rate(self) -> np.ndarray:
        """For each draw, a typical rate of change per unit of state."""
        points, rates, _ = self._samples
        typical = np.median(np.abs(rates).sum(axis=-1) / points.sum(axis=-1), axis=-1)
        return np.where(typical > 0, typical, 1.0)

    @cached_property
    def conserved(self) -> np.ndarray:
        """For each draw, the projector onto the weighted totals that never change."""
        _, rates, defined = self._samples
        sizes = np.abs(rates).max(axis=1, keepdims=True)
        sizes = np.where(sizes > 0, sizes, 1.0)
        _, singular, directions = np.linalg.svd(rates / sizes, full_matrices=False)
        # Too few points with finite rates would make every total look constant.
        known = defined > rates.shape[-1] + 2
        weights = directions / sizes * ((singular < 1e-13) & known[:, None])[..., None]
        return np.linalg.pinv(weights) @ weights if weights.any() else weights
