"""A mixture that follows a curved or many-peaked posterior, and reaches well past its tails."""

from dataclasses import dataclass
from functools import cached_property
from math import lgamma
from typing import Self

import numpy as np

# Each component is a normal, but for a share that is a wider Student-t about the same centre.
_WIDE_SHARE = 0.4
_WIDE_SCALE = 1.4
_FREEDOM = 4.0
_ITERATIONS = 3
_EVEN = 0.2  # the share of the weight that is spread evenly over the components
_FEWEST_MEMBERS = 0.3
_BORROWED = 2  # points an unknown, with which the typical shape pulls on each component
_RENEWED = 0.25  # the share of the components that each fit places anew


@dataclass(frozen=True)
class Mixture:
    weights: np.ndarray
    centres: np.ndarray
    roots: np.ndarray  # the Cholesky factor of each component's scale

    @cached_property
    def _whitening(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """All components' inverse roots side by side, so that one product serves them all."""
        inverses = np.linalg.inv(self.roots)
        volumes = np.log(np.diagonal(self.roots, axis1=1, axis2=2)).sum(axis=1)
        shifts = np.einsum("cij,cj->ci", inverses, self.centres).reshape(-1, 1)
        return inverses.reshape(len(shifts), -1), shifts, (np.log(self.weights) - volumes)[:, None]

    def assess(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The log density at each point, and each component's (rows) share of it."""
        inverses, shifts, constants = self._whitening
        size = points.shape[1]
        white = inverses @ points.T
        white -= shifts
        white = white.reshape(*self.centres.shape, len(points))
        distances = np.einsum("cin,cin->cn", white, white)
        spread = _FREEDOM * _WIDE_SCALE**2
        height = lgamma((_FREEDOM + size) / 2) - lgamma(_FREEDOM / 2)
        height += np.log(_WIDE_SHARE) - size / 2 * np.log(spread * np.pi)
        wide = constants + height - (_FREEDOM + size) / 2 * np.log(1 + distances / spread)
        core = constants + (np.log(1 - _WIDE_SHARE) - size / 2 * np.log(2 * np.pi)) - distances / 2
        largest = wide.max(axis=0)  # the core is never far above the wide part
        # exp is slow where it underflows.
        shares = np.exp(wide - largest) + np.exp(np.maximum(core - largest, -600))
        total = shares.sum(axis=0)
        return largest + np.log(total), shares / total

    def steps(self, components: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """A normal step with the scale of each given component."""
        noise = rng.standard_normal((len(components), self.centres.shape[1]))
        every = noise @ self.roots.reshape(-1, noise.shape[1]).T  # quicker than gathering roots
        return every.reshape(len(noise), *self.centres.shape)[np.arange(len(noise)), components]

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        components = self.weights[:-1].cumsum().searchsorted(rng.random(count))
        steps = self.steps(components, rng)
        wide = np.flatnonzero(rng.random(count) < _WIDE_SHARE)
        steps[wide] *= _WIDE_SCALE * np.sqrt(_FREEDOM / rng.chisquare(_FREEDOM, (len(wide), 1)))
        return self.centres[components] + steps

    @classmethod
    def fit(
        cls,
        points: np.ndarray,
        weights: np.ndarray,
        shares: np.ndarray,
        log_target: np.ndarray,
        components: int,
        rng: np.random.Generator,
    ) -> Self:
        """Expectation-maximisation from `shares`, with `weights` that count effective points."""
        size = points.shape[1]
        columns = np.ascontiguousarray(points.T)
        products = (columns[:, None] * columns).reshape(size**2, -1)

        def maximised(shares: np.ndarray) -> Mixture:
            shares = shares * weights
            members = shares.sum(axis=1)
            alive = members >= min(_FEWEST_MEMBERS, members.max())
            shares, members = shares[alive], members[alive, None, None]
            centres = shares @ points / members[:, 0]
            scatter = (shares @ products.T).reshape(-1, size, size)
            scatter -= members * centres[:, :, None] * centres[:, None, :]
            # Small components borrow the others' shape. The overall one would blur distant modes.
            typical = scatter.sum(axis=0) / members.sum() + 1e-10 * np.eye(size)
            scales = (scatter + _BORROWED * size * typical) / (members + _BORROWED * size)
            return cls(members.ravel() / members.sum(), centres, np.linalg.cholesky(scales))

        mixture = maximised(shares)._reseeded(points, weights, log_target, components, rng)
        for _ in range(_ITERATIONS):
            mixture = maximised(mixture.assess(points)[1])
        # A minor mode must be tried often enough to be weighed.
        evened = (1 - _EVEN) * mixture.weights + _EVEN / len(mixture.weights)
        return cls(evened, mixture.centres, mixture.roots)

    def _reseeded(
        self,
        points: np.ndarray,
        weights: np.ndarray,
        log_target: np.ndarray,
        components: int,
        rng: np.random.Generator,
    ) -> Self:
        """Without the components that would be missed least, and with new ones where it is thin."""
        density, shares = self.assess(points)
        loss = -np.log(np.maximum(1 - shares, 1e-12)) @ weights
        kept = np.argsort(-loss)[: components - int(_RENEWED * components)]
        ratios = log_target - density
        chances = weights * np.exp(np.clip(ratios - weights @ ratios / weights.sum(), -3, 2))
        seeds = rng.choice(len(points), components - len(kept), p=chances / chances.sum())
        masses = np.append(self.weights[kept], np.full(len(seeds), 1 / components))
        return type(self)(
            masses / masses.sum(),
            np.vstack([self.centres[kept], points[seeds]]),
            np.vstack([self.roots[kept], 0.8 * self.roots[shares[:, seeds].argmax(axis=0)]]),
        )
