"""One region's estimates and draws, given those of what the pool shares."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.special import expit

from smokefit.fitting import Changes, Draws, Observations, Optimum, Paths, chi2, descend, to_logit
from smokefit.pooling.hierarchy import in_blocks
from smokefit.pooling.panel import stated
from smokefit.pooling.problem import PoolProblem, quadrature

_KEPT = 6  # sets of solves, each of some megabytes
_REACH = 6.0  # spreads from the centre, within which a region's mode is sought


@dataclass(frozen=True, eq=False)
class Shared:
    """Points of a pool, with the shared terms drawn for each, or without `rng` at their means."""

    pool: PoolProblem
    values: np.ndarray
    rng: np.random.Generator | None = None
    _moments: dict[bytes, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)

    @cached_property
    def parts(self) -> list[np.ndarray]:
        """The mean curve, its root, the shared terms, and what those add to each cell."""
        found = []
        for block in in_blocks(self.values, self.pool.panel):
            hierarchy, root = self.pool.hierarchy(block)
            terms = hierarchy.shared(self.rng)
            found.append((hierarchy.mean, root, terms, (hierarchy.root @ terms[..., None])[..., 0]))
        return [np.concatenate(part) for part in zip(*found, strict=True)]

    @cached_property
    def _errors(self) -> np.ndarray:
        return self.pool.errors(self.values)

    def of_region(self, region: str, rng: np.random.Generator) -> "Shrunken":
        return _shrunken(self, region, rng)

    def errors(self, region: str) -> np.ndarray:
        panel = self.pool.panel
        at = panel.places[region]
        return self._errors[:, at[:, None], at] + stated(panel.regions[region])

    def moments(self, rows: Observations, changes: Changes) -> tuple[np.ndarray, np.ndarray]:
        """At `rows`, from solves that have the pool's years too, so that regions share them."""
        both, sorting = self.pool.data.joined(rows)
        keys = np.char.add(both.indicator.astype(str), both.year.astype(float).astype(str))
        _, first, places = np.unique(keys, return_index=True, return_inverse=True)
        key = repr([keys[first].tolist(), changes]).encode()
        if key not in self._moments:
            if len(self._moments) >= _KEPT:
                del self._moments[next(iter(self._moments))]
            shares = self.pool.projected(self.pool.members(self.values), both[first], changes)
            self._moments[key] = self.pool.moments(shares)
        wanted = places[np.argsort(sorting)][len(self.pool.data) :]
        mean, root = self._moments[key]
        return mean[:, wanted], root[:, wanted]


@dataclass(frozen=True)
class Shrunken(Draws):
    """Its problem's offsets are only the region's departures from the shared ones."""

    shared: Shared
    explained: np.ndarray  # what the shared terms add to each of its rows
    weights: np.ndarray  # of the pool's members, in its curve
    offset_spread: float

    @property
    def observed(self) -> np.ndarray:
        return self.problem.data.logit - self.explained

    def logits(self, rows: Observations, changes: Changes = ()) -> np.ndarray:
        mean, root = self.shared.moments(rows, changes)
        return mean + (root @ self.weights[..., None])[..., 0]

    def paths(self, target: Observations, rng: np.random.Generator) -> Paths:
        pool = self.shared.pool
        own = super().paths(replace(target, offsets=self.offset_spread * target.offsets), rng)
        design = pool.panel.offset_design(target)
        rounds = pool.size(self.shared.values, "round_error")
        level = own.level + self.shared.parts[2][:, : design.shape[1]] @ design.T
        return Paths(level, np.hypot(own.survey_sd, rounds[:, None]))


def _weights(shared: Shared, region: str, rng: np.random.Generator | None) -> np.ndarray:
    """Given the shared terms, the members' weights in a region's curve are normal."""
    panel, (mean, root, _, explained) = shared.pool.panel, shared.parts
    at, errors = panel.places[region], shared.errors(region)
    root = root[:, at]
    missed = (panel.regions[region].logit - mean[:, at] - explained[:, at])[..., None]
    prior = np.zeros((len(root), root.shape[2], 1))
    if rng:
        prior = rng.standard_normal(prior.shape)
        missed = (
            missed - root @ prior - np.linalg.cholesky(errors) @ rng.standard_normal(missed.shape)
        )
    across = root.swapaxes(1, 2)
    return (prior + across @ np.linalg.solve(root @ across + errors, missed))[..., 0]


def _departures(pool: PoolProblem, weights: np.ndarray) -> np.ndarray:
    return weights @ quadrature(pool.own) / np.sqrt(weights.shape[1])


def _shrunken(shared: Shared, region: str, rng: np.random.Generator) -> Shrunken:
    pool, values, weights = shared.pool, shared.values, _weights(shared, region, rng)
    data, at = pool.panel.regions[region], pool.panel.places[region]
    spread, rounds = (
        float(np.median(pool.size(values, x))) for x in ("offset_spread", "round_error")
    )
    data = replace(
        data,
        offsets=spread * data.offsets,
        variance=data.variance + rounds**2 * pool.panel.lone[at],
    )
    problem = replace(pool.alone(region), data=data)
    curve = pool.departed(values, _departures(pool, weights)[:, None])[:, 0]
    points = np.hstack([curve, pool.noise(values)])[:, : len(problem.space)]
    return Shrunken(problem, points, shared, shared.parts[3][:, at], weights, spread)


def region_optimum(mode: Shared, region: str) -> Optimum:
    """The real curve that is likeliest for the region, given the pool's mode."""
    pool, problem = mode.pool, mode.pool.alone(region)
    data, at = problem.data, pool.panel.places[region]
    errors, explained = mode.errors(region)[0], mode.parts[3][0, at]
    whiten, shares = np.linalg.inv(np.linalg.cholesky(errors)), pool.curves(data)

    def values(unit: np.ndarray) -> np.ndarray:
        return pool.departed(mode.values, _REACH * (2 * unit - 1))[0]

    def residuals(unit: np.ndarray) -> np.ndarray:
        missed = (data.logit - explained - to_logit(shares(values(unit)))) @ whiten.T
        return np.hstack([np.nan_to_num(missed, nan=1e4), _REACH * (2 * unit - 1)])

    start = (_departures(pool, _weights(mode, region, None)) / _REACH + 1) / 2
    ends, costs = descend(residuals, np.vstack([start, 0 * start + 0.5]), 20)
    best = values(ends[[costs.argmin()]])
    logits = to_logit(shares(best)[0]) + explained
    offsets = (
        pool.size(mode.values, "offset_spread") ** 2 * pool.panel.offset_products[np.ix_(at, at)]
    )
    fitted = 100 * expit(logits + offsets @ np.linalg.solve(errors, data.logit - logits))
    return Optimum(best[0], fitted, pool.steps, costs, 0.0, chi2(data, fitted))
