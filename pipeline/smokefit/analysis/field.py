"""A model's right-hand side, for one set of values or for many draws of them."""

from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from smokefit.analysis.calculus import linearise
from smokefit.analysis.terms import applies
from smokefit.analysis.totals import Surfaces, find_surfaces, settles_alone
from smokefit.errors import InputError
from smokefit.models import Expression, Model

DEPTHS = (1e-40, 1e-80)  # of a state's typical size: two steps of a limit toward an empty state
_KINKS = ("min", "max", "abs", "step")


class NotDerivable(Exception):
    """Something that does not exist for this model. The message is a sentence that says why."""


def check_horizon(until: float) -> None:
    if not 1e-6 <= until <= 1e9:
        raise InputError(f"the end time must lie between 1e-6 and 1e9, not at {until:g}.")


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
        return values | dict(states) | self.model.surroundings(time)

    def at(
        self, points: np.ndarray, draw: Any = 0, expressions: Collection[Expression] | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The right-hand side, or other expressions, and the derivatives in the states.

        Where an empty state gives 0/0, 0 times infinity or a kink, the limit from positive states
        is taken. It is NaN if it is infinite or depends on the direction.
        """
        states = self.model.states
        kinked = self.kinked if expressions is None else self._has_kinks(expressions)
        expressions = self.model.equations.values() if expressions is None else expressions
        rates, jacobian = linearise(expressions, self.scope(points, draw), states)
        if not kinked and np.isfinite(rates).all() and np.isfinite(jacobian).all():
            return rates, jacobian
        regular = np.isfinite(rates).all(axis=-1) & np.isfinite(jacobian).all(axis=(-2, -1))
        points = np.broadcast_to(points, (*regular.shape, len(states)))
        rows = (kinked | ~regular) & (points == 0).any(axis=-1)
        if rows.any():
            points, draw = points[rows], np.broadcast_to(draw, rows.shape)[rows]
            slant = np.geomspace(1, 1e-12, len(states))
            depths = np.multiply.outer(DEPTHS, [slant, slant[::-1]])[:, :, None]
            close = self.scope(self.inside(points, draw, depths), draw)
            for whole, x in zip(
                [rates, jacobian], linearise(expressions, close, states), strict=True
            ):
                kept = np.isfinite(whole[rows]) & (whole is rates or not kinked)
                whole[rows] = np.where(kept, whole[rows], _limit(*x))
        return rates, jacobian

    def inside(self, points: np.ndarray, draw: Any, depth: Any) -> np.ndarray:
        """The points, with each empty state at `depth` times its typical size."""
        return np.where(points == 0, depth * self.scale[draw], points)

    def anchored(self, points: np.ndarray, draw: Any = 0) -> tuple[np.ndarray, np.ndarray]:
        """As `at`, with a pull that holds each conserved total at its value.

        A closed population has a copy of every equilibrium for each total. The pull keeps the
        one copy that the solution can reach, and makes the eigenvalue across the totals negative.
        """
        rates, jacobian = self.at(points, draw)
        if self.surfaces:
            rates, jacobian = self.surfaces.hold(points, draw, rates, jacobian, self.rate[draw])
        if not self.conserves:
            return rates, jacobian
        pull = self.conserved[draw] * self.rate[draw, None, None]
        offset = points - self.initial[draw]
        return rates - np.einsum("...ij,...j->...i", pull, offset), jacobian - pull

    def _has_kinks(self, expressions: Collection[Expression]) -> bool:
        return any(applies(_KINKS, x, self.model.states) for x in expressions)

    @cached_property
    def kinked(self) -> bool:
        return self._has_kinks(self.model.equations.values())

    def _rates(self, points: np.ndarray) -> np.ndarray:
        """The right-hand side at points (draw, point, state)."""
        scope = self.scope(points, np.arange(self.draws)[:, None])
        return linearise(self.model.equations.values(), scope, [])[0]

    @cached_property
    def _samples(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Scattered points, the rates there (0 if undefined), and how many are defined."""
        size = len(self.model.states)
        spread = 10 ** np.random.default_rng(0).uniform(-1.5, 1, (2 * size + 8, size))
        points = np.moveaxis(self.scale.T[:, :, None] * spread.T[:, None], 0, -1)
        rates = self._rates(points)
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
        scaled = rates / sizes
        # Too few points with finite rates would make every total look constant. A determinant
        # rules out most draws at a small part of the cost of the decomposition.
        gram = scaled.swapaxes(1, 2) @ scaled / scaled.shape[1]
        rows = (defined > rates.shape[-1] + 2) & ~(np.linalg.det(gram) > 1e-14)
        projectors = np.zeros(gram.shape)
        if rows.any():
            _, singular, directions = np.linalg.svd(scaled[rows], full_matrices=False)
            weights = directions / sizes[rows] * (singular < 1e-13)[..., None]
            projectors[rows] = np.linalg.pinv(weights) @ weights if weights.any() else weights
        return projectors

    @cached_property
    def conserves(self) -> bool:
        return bool(self.conserved.any())

    @cached_property
    def steady_totals(self) -> Surfaces:
        """The plain totals that never change at some level, whatever they do at others."""
        return find_surfaces(self.model, self.initial, self._samples[0][:, :3], self._rates)

    @cached_property
    def surfaces(self) -> Surfaces:
        """The steady totals to which the analysis must be held.

        One that is constant at every level, or returns to its own at a fixed rate, needs no help.
        """
        groups, levels = self.steady_totals.groups, self.steady_totals.levels
        if not self.steady_totals:
            return self.steady_totals
        alone = settles_alone(groups, *self._samples[:2])
        if self.conserves:
            alone |= (np.abs(groups @ self.conserved - groups) < 1e-9).all(axis=-1)
        return Surfaces(groups, np.where(alone, np.nan, levels))


def _limit(near: np.ndarray, nearer: np.ndarray) -> np.ndarray:
    """From values at two depths, each along two directions."""

    def agreed(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return np.where(np.abs(a - b) <= 1e-4 * np.abs(b), b, np.nan)

    with np.errstate(all="ignore"):
        fades = np.isfinite(near) & (np.abs(nearer) <= 1e-3 * np.abs(near))
        return agreed(*np.where(fades, 0.0, agreed(near, nearer)))
