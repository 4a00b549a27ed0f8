"""Totals that stay as they are only at one level, as shares do at 1.

Off that surface the equations describe nobody, yet they have equilibria there, and an eigenvalue
across it that can make the true attractor look unstable.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from smokefit.analysis.calculus import linearise
from smokefit.analysis.terms import TooManyTerms, terms
from smokefit.models import Model

_ROUNDING = 1e-11  # of the flows that are added up


@dataclass(frozen=True)
class Surfaces:
    """`groups` (group, state) marks each total's states, and `levels` (draw, group) is where it
    stays, or NaN. The groups that have a level in one draw share no state."""

    groups: np.ndarray
    levels: np.ndarray

    def __bool__(self) -> bool:
        return bool(np.isfinite(self.levels).any())

    def first(self) -> list[tuple[np.ndarray, float]]:
        """Each group that has a level in the first draw, with it."""
        pairs = zip(self.groups, self.levels[0].tolist(), strict=True)
        return [(group, level) for group, level in pairs if np.isfinite(level)]

    def onto(self, points: np.ndarray, draw: Any = 0) -> np.ndarray:
        """The points, with each group scaled to its level."""
        with np.errstate(all="ignore"):
            factors = self.levels[draw] / (points @ self.groups.T)
        held = np.isfinite(factors)
        return points * (np.where(held, factors, 0) @ self.groups + ~(held @ self.groups))

    def hold(
        self, points: np.ndarray, draw: Any, rates: np.ndarray, jacobian: np.ndarray, pull: Any
    ) -> tuple[np.ndarray, np.ndarray]:
        """Change the flow off the surfaces, so that each total returns at the rate `pull`.

        Every state gives up the same share of itself, so one that is empty stays so.
        """
        for group, level in zip(self.groups, self.levels.T, strict=True):
            members, total = (points * group)[..., None], points @ group
            with np.errstate(all="ignore"):
                excess = (rates @ group + pull * (total - level[draw])) / total
                slopes = jacobian[..., group, :].sum(axis=-2) + (pull - excess)[..., None] * group
                change = excess[..., None, None] * np.diag(group) + np.where(
                    members != 0, members * (slopes / total[..., None])[..., None, :], 0
                )
                held = np.isfinite(level[draw])[..., None]
                rates = np.where(held, rates - members[..., 0] * excess[..., None], rates)
                jacobian = np.where(held[..., None], jacobian - change, jacobian)
        return rates, jacobian


def find_surfaces(
    model: Model,
    initial: np.ndarray,
    points: np.ndarray,
    rates_at: Callable[[np.ndarray], np.ndarray],
) -> Surfaces:
    """Try each total at its initial value, then at the file's `total`, then at 1.

    `points` (draw, point, state) are scattered, and `rates_at` gives the rates at such an array.
    """
    partitions = _partitions(model)
    groups = np.concatenate([np.empty((0, len(model.states)), bool), *partitions])
    levels = np.full((len(initial), len(groups)), np.nan)
    draw, first = np.arange(len(initial))[:, None], 0
    for partition in partitions:
        columns, first = slice(first, first + len(partition)), first + len(partition)
        for wanted in dict.fromkeys([None, model.file.total, 1.0]):
            trial = initial @ partition.T
            trial[:] = wanted or np.where(trial > 0, trial, np.nan)
            trial[np.isfinite(levels).any(axis=1)] = np.nan
            # One total may stay only while another does, so those that move are let go in turn.
            while surfaces := Surfaces(partition, trial):
                rates = rates_at(surfaces.onto(points, draw))
                with np.errstate(all="ignore"):
                    still = np.abs(rates @ partition.T) < _ROUNDING * (np.abs(rates) @ partition.T)
                moving = np.isfinite(trial) & ~still.all(axis=1)
                if not moving.any():
                    break
                trial[moving] = np.nan
            levels[:, columns] = np.fmax(levels[:, columns], trial)
    return Surfaces(groups, levels)


def settles_alone(groups: np.ndarray, points: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """For each draw and group, whether the total T obeys T' = a - k T, with k at least 0."""
    with np.errstate(all="ignore"):
        total, change = (x @ groups.T for x in (points, rates))
        total, change = (x - x.mean(axis=1, keepdims=True) for x in (total, change))
        fitted = total * ((total * change).sum(axis=1) / (total * total).sum(axis=1))[:, None]
        rounding = _ROUNDING * (np.abs(rates) @ groups.T).max(axis=1, keepdims=True)
        linear = np.abs(change - fitted) <= rounding
        return (linear & (fitted * np.sign(total) <= rounding)).all(axis=1)


@lru_cache(maxsize=16)
def _partitions(model: Model) -> Sequence[np.ndarray]:
    """The groups worth trying: those between which nobody moves, then all states as one."""
    size = len(model.states)
    whole = [np.ones((1, size), bool)] if size > 1 else []
    try:
        flows = [terms(equation, model.states) for equation in model.equations.values()]
    except TooManyTerms:
        return whole
    scattered = np.random.default_rng(0).uniform(0.1, 1, (size, 4))
    scope: dict[str, Any] = {name: value or 0.1 for name, value in model.parameters.items()}
    scope |= dict(zip(model.states, scattered, strict=True)) | model.surroundings(0.0)
    values = linearise([term for row in flows for term in row], scope, [])[0].T
    homes = np.repeat(np.arange(size), [len(row) for row in flows])
    # A flow is a loss of one state, and in proportion a gain of another.
    with np.errstate(all="ignore"):
        shapes = (values / np.abs(values[:, :1])).round(9)
    holders: dict[tuple[float, ...], list[int]] = {}
    for home, shape in zip(homes.tolist(), shapes.tolist(), strict=True):
        holders.setdefault(tuple(shape), []).append(home)
    linked = np.eye(size, dtype=bool)
    for key, gaining in holders.items():
        linked[np.ix_(gaining, holders.get(tuple(-x for x in key), []))] = True
    for _ in range(size.bit_length()):
        linked = linked @ linked
    parts = np.unique(linked[linked.sum(axis=1) > 1], axis=0)[::-1]
    return [parts, *whole] if len(parts) and not parts.all() else whole
