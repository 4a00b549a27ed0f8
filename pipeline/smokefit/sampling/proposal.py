"""What walkers jump to: a mixture in straightened coordinates."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from smokefit.sampling.mixture import Mixture
from smokefit.sampling.straightening import Straightening


@dataclass(frozen=True)
class Proposal:
    straightening: Straightening
    mixture: Mixture

    def log_density(self, points: np.ndarray) -> np.ndarray:
        straight, log_jacobian = self.straightening.forward(points)
        return self.mixture.assess(straight)[0] + log_jacobian

    def draw(self, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Points, and the log density at each."""
        straight = self.mixture.draw(count, rng)
        points, log_jacobian = self.straightening.back(straight)
        return points, self.mixture.assess(straight)[0] + log_jacobian

    @classmethod
    def fit(
        cls,
        points: np.ndarray,
        weights: np.ndarray,
        log_target: np.ndarray,
        components: int,
        rng: np.random.Generator,
        last: Self | None,
    ) -> Self:
        """`weights` add up to the points' effective number. The `last` fit's clusters are kept."""
        straightening = Straightening.fit(points, weights)
        straight, log_jacobian = straightening.forward(points)
        shares = np.ones((1, len(points)))
        if last:
            shares = last.mixture.assess(last.straightening.forward(points)[0])[1]
        mixture = Mixture.fit(straight, weights, shares, log_target - log_jacobian, components, rng)
        return cls(straightening, mixture)
