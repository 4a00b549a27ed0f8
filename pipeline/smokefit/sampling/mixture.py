"""A mixture of Student-t distributions that follows a curved posterior ridge."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import gammaln

FREEDOM = 6.0  # tails heavier than any posterior's, whose own are at most normal
_ITERATIONS = 12


@dataclass(frozen=True)
class Mixture:
    weights: np.ndarray
    centres: np.ndarray
    roots: np.ndarray  # the Cholesky factor of each component's scale

    @cached_property
    def _whitening(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """All components' inverse roots side by side, so that one product serves them all."""
        size = self.centres.shape[1]
        inverses = np.linalg.inv(self.roots)
        constants = (
            np.log(self.weights)
            - np.log(np.diagonal(self.roots, axis1=1, axis2=2)).sum(axis=1)
            + gammaln((FREEDOM + size) / 2)
            - gammaln(FREEDOM / 2)
            - size / 2 * np.log(FREEDOM * np.pi)
        )
        shifts = np.einsum("cij,cj->ci", inverses, self.centres)
        return inverses.reshape(-1, size), shifts.reshape(-1, 1), constants[:, None]

    def assess(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The log density at each point, and each component's (rows) share of it."""
        inverses, shifts, constants = self._whitening
        white = (inverses @ points.T - shifts).reshape(*self.centres.shape, -1)
        distances = np.einsum("cin,cin->cn", white, white)
        terms = constants - (FREEDOM + points.shape[1]) / 2 * np.log1p(distances / FREEDOM)
        largest = terms.max(axis=0)
        shares = np.exp(terms - largest)
        total = shares.sum(axis=0)
        return largest + np.log(total), shares / total

    def steps(self, components: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """A normal step with the scale of each given component."""
        noise = rng.standard_normal((len(components), self.centres.shape[1]))
        return np.einsum("nij,nj->ni", self.roots[components], noise)

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        components = pick(self.weights[:, None], rng.random(count))
        stretch = np.sqrt(FREEDOM / rng.chisquare(FREEDOM, (count, 1)))
        return self.centres[components] + stretch * self.steps(components, rng)

    @classmethod
    def fit(cls, points: np.ndarray, components: int, rng: np.random.Generator) -> Self:
        """Expectation-maximisation, with small components shrunk toward the overall shape."""
        count, size = points.shape
        middle = points.mean(axis=0)
        points = points - middle
        overall = points.T @ points / count + 1e-12 * np.eye(size)
        seeds = points[rng.choice(count, components, replace=False)]
        roots = np.tile(np.linalg.cholesky(overall), (components, 1, 1))
        mixture = cls(np.full(components, 1 / components), seeds, roots)
        products = (points[:, :, None] * points[:, None, :]).reshape(count, -1)
        for _ in range(_ITERATIONS if components > 1 else 1):
            shares = mixture.assess(points)[1]
            members = shares.sum(axis=1, keepdims=True) + 1e-9
            centres = shares @ points / members
            moments = (shares @ products).reshape(-1, size, size)
            scatter = moments - members[:, :, None] * centres[:, :, None] * centres[:, None, :]
            scales = (scatter + 2 * overall) / (members[:, :, None] + 2)
            weights = (members[:, 0] + 1) / (count + components)
            # A t distribution's variance is above its scale; 0.85 leaves it a little wider.
            mixture = cls(weights, centres, np.linalg.cholesky(0.85 * scales))
        return cls(mixture.weights, mixture.centres + middle, mixture.roots)


def pick(shares: np.ndarray, uniform: np.ndarray) -> np.ndarray:
    """For each uniform number, a row chosen with the probabilities in its column of `shares`."""
    return (shares[:-1].cumsum(axis=0) < uniform).sum(axis=0)
