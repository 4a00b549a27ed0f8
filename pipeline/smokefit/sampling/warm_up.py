"""Carrying a population from the prior to the posterior, and learning its shape.

At each power p the target is the prior times the likelihood^p.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from smokefit.errors import InputError
from smokefit.sampling.evidence import pooled_weights
from smokefit.sampling.peaks import around_peaks, leaders
from smokefit.sampling.population import Population
from smokefit.sampling.proposal import Proposal
from smokefit.sampling.records import LogDensity, Run, log_posterior, log_prior

if TYPE_CHECKING:
    from smokefit.sampling.moves import Walkers

_ROUND = 6  # steps between two fits of the proposal
_MEMORY = 0.5  # what a point's weight is still worth a round later
_WALKERS_SHARE = 0.08  # a tried jump weighs at most the inverse of this, as a multiple of the usual
_PEAKS_WORTH = 0.3  # beside the annealed population, until jumps have weighed them
_FAR = 2.5  # prior sds
_MOST_POINTS = 3000
# Effective points an unknown: to raise the power, and to fit a proposal that has some width.
_TO_GO_ON, _TO_FIT = 10, 3
_MOST_ROUNDS = 4  # at one power
_FEWEST_COMPONENTS = 4  # as several modes may turn up before there are many points in each
_MOST_COMPONENTS = 10
_POINTS_A_COEFFICIENT = 4
_MOST_FAVOUR = 2.5  # the extra weight in training of a point that is _REMOTE sds out
_REMOTE = 5.5


class WarmUp:
    """A weighted population, and the proposal that is fitted to it. Both learn from every run."""

    def __init__(
        self, log_likelihood: LogDensity, size: int, walkers: int, rng: np.random.Generator
    ) -> None:
        self.log_likelihood, self.walkers, self.rng = log_likelihood, walkers, rng
        self.power, self.acceptance = 0.0, 0.5
        self.proposal: Proposal | None = None
        points = rng.standard_normal((max(1024, 4 * walkers), size))
        gain = log_posterior(log_likelihood, points) - log_prior(points)
        solved = np.isfinite(gain)
        if solved.sum() <= 2 * size:
            raise InputError("the model fails almost everywhere in its prior. Narrow the bounds.")
        self.population = Population(points[solved], gain[solved], np.ones(solved.sum()))

    def reach_posterior(self, known: Sequence[np.ndarray]) -> None:
        peaks = self.scout(known)
        self.anneal()
        self.visit(peaks)

    def move_to(self, log_likelihood: LogDensity) -> bool:
        """Reweight the population to another posterior, unless too little of it would be left."""
        old = self.population.thinned(_MOST_POINTS, self.rng)
        gain = log_posterior(log_likelihood, old.points) - log_prior(old.points)
        solved = np.isfinite(gain)
        if not solved.any():
            return False
        rise = (gain - old.gain)[solved]
        weights = old.weights[solved] * np.exp(rise - rise.max())
        new = Population(old.points[solved], gain[solved], weights)
        if new.counts.sum() < _TO_GO_ON * old.points.shape[1]:
            return False
        self.log_likelihood, self.population = log_likelihood, new
        return True

    def scout(self, known: Sequence[np.ndarray]) -> list[tuple[np.ndarray, np.ndarray]]:
        """Peaks above these points, the first draws, and wider ones: a vague prior's is far out."""
        near, climbers = self.population, max(4, self.walkers // 64)
        far = _FAR * self.rng.standard_normal((128 * climbers, near.points.shape[1]))
        density = partial(log_posterior, self.log_likelihood)
        fits = [(near.points, near.gain), (far, density(far) - log_prior(far))]
        starts = [leaders(*x, climbers) for x in fits]
        starts += [x for x in known if np.isfinite(density(x[None])[0])]
        return around_peaks(density, np.vstack(starts), self.rng)

    def anneal(self) -> None:
        while True:
            self.population, rise = self.population.raised(1 - self.power)
            self.power = 1.0 if rise == 1 - self.power else self.power + rise
            if self.power == 1:
                return
            for _ in range(_MOST_ROUNDS):
                # Enough steps for most walkers to jump once.
                steps = int(np.clip(np.ceil(0.9 / (self.acceptance + 0.01)), 2, 12))
                self.learn(self.freeze().run(1, steps))
                if self.population.counts.sum() >= _TO_GO_ON * self.population.points.shape[1]:
                    break

    def visit(self, peaks: list[tuple[np.ndarray, np.ndarray]]) -> None:
        """Give the proposal a component at each peak. The jumps there then find its true weight."""
        worth = _PEAKS_WORTH * self.population.counts.sum() / max(len(peaks), 1)
        for points, density in peaks:
            peak = Population(points, density - log_prior(points), np.ones(len(points)))
            self.population = self.population.joined(peak, worth / len(points))
        self.practise(memory=0 if peaks else _MEMORY)

    def practise(self, memory: float = _MEMORY) -> None:
        self.learn(self.freeze().run(2, _ROUND // 2), memory)

    def freeze(self) -> "Walkers":
        """Refit the proposal, and draw new walkers from the population."""
        from smokefit.sampling.moves import Walkers

        proposal = self._fit(self.population)
        chosen = self.rng.permutation(self.population.chosen(self.walkers, self.rng))
        points = self.population.points[chosen]
        density = log_prior(points) + self.power * self.population.gain[chosen]
        return Walkers(self._log_target, points, density, proposal, self.acceptance, self.rng)

    def learn(self, run: Run, memory: float = _MEMORY) -> None:
        self.acceptance, seen = run.acceptance, self._seen(run)
        self.population = seen.joined(self.population, memory) if memory else seen
        if len(self.population.points) > 4 * _MOST_POINTS:
            self.population = self.population.thinned(3 * _MOST_POINTS, self.rng)

    def _log_target(self, scores: np.ndarray) -> np.ndarray:
        density = log_posterior(self.log_likelihood, scores)
        if self.power == 1:
            return density
        return self.power * density + (1 - self.power) * log_prior(scores)

    def _seen(self, run: Run) -> Population:
        """Tried jumps show a tail before walkers fill it; walkers serve where all jumps miss."""
        later = slice(len(run.points) // 3, None)
        weights = pooled_weights(run.ratios[later].ravel(), run.tried_ratios, _WALKERS_SHARE)
        useful = weights > 1e-4 * weights.mean()
        points = np.vstack([*run.points[later], run.tried])[useful]
        density = np.append(run.log_density[later], run.tried_density)[useful]
        return Population(points, (density - log_prior(points)) / self.power, weights[useful])

    def _fit(self, population: Population) -> Proposal:
        """Points far out count for more, since few as they are they carry much of a variance."""
        size = population.points.shape[1]
        population = population.evened(_TO_FIT * size)
        points, weights = population.points, population.weights / population.weights.sum()
        squares = (points - weights @ points) ** 2
        remoteness = (squares / (weights @ squares + 1e-300)).max(axis=1) / _REMOTE**2
        weights = weights * (1 + _MOST_FAVOUR * np.minimum(remoteness, 1) ** 2)
        effective = min(population.counts.sum(), _MOST_POINTS)
        count = int(min(2 * effective, _MOST_POINTS)) + 1
        training = replace(population, weights=weights).thinned(count, self.rng)
        affordable = effective / (_POINTS_A_COEFFICIENT * size * (size + 3) / 2)
        self.proposal = Proposal.fit(
            training.points,
            training.weights * effective / count,
            log_prior(training.points) + self.power * training.gain,
            int(np.clip(affordable, _FEWEST_COMPONENTS, _MOST_COMPONENTS)),
            self.rng,
            self.proposal,
        )
        return self.proposal
