"""Weighted points that stand for a distribution."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

_KEEP = 0.3  # the share of the population that a rise in power leaves effective


@dataclass(frozen=True)
class Population:
    points: np.ndarray
    gain: np.ndarray  # the log likelihood
    weights: np.ndarray

    @property
    def counts(self) -> np.ndarray:
        """The weights, scaled to add up to the effective number of points."""
        return self.weights * (self.weights.sum() / (self.weights @ self.weights))

    def joined(self, other: Self, worth: float) -> Self:
        return type(self)(
            np.vstack([self.points, other.points]),
            np.append(self.gain, other.gain),
            np.append(self.counts, worth * other.counts),
        )

    def evened(self, effective: float) -> Self:
        """With weights that are drawn together, if that is what it takes to count for so many."""
        for power in (1, 0.7, 0.5, 0.3, 0.15, 0):
            found = replace(self, weights=self.weights**power)
            if found.counts.sum() >= effective:
                break
        return found

    def chosen(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Indices in proportion to the weights, by systematic resampling."""
        totals = self.weights.cumsum()
        return totals[:-1].searchsorted((rng.random() + np.arange(count)) / count * totals[-1])

    def thinned(self, count: int, rng: np.random.Generator) -> Self:
        kept, copies = np.unique(self.chosen(count, rng), return_counts=True)
        return type(self)(self.points[kept], self.gain[kept], copies.astype(float))

    def raised(self, remaining: float) -> tuple[Self, float]:
        """Reweighted by the largest rise in power that it can bear, and that rise."""
        gain = self.gain - self.gain.max()
        weights = self.weights / self.weights.sum()

        def bears(rise: float) -> bool:
            factors = np.exp(np.maximum(rise * gain, -300))
            return bool((weights @ factors) ** 2 >= _KEEP * (weights @ factors**2))

        rise = remaining
        if not bears(rise):
            low, high = -100.0, np.log(remaining)
            while high - low > 0.05:
                middle = (low + high) / 2
                low, high = (middle, high) if bears(np.exp(middle)) else (low, middle)
            rise = float(np.exp(low))
        return replace(self, weights=weights * np.exp(rise * gain)), rise
