"""emcee moves built on a fitted mixture. They update all walkers with one batched solve."""

from typing import Any

import emcee
import numpy as np

from smokefit.sampling.mixture import Mixture, pick


class MixtureMove(emcee.moves.Move):
    """Metropolis-Hastings with a frozen mixture; subclasses give the proposal."""

    def __init__(self, mixture: Mixture, rng: np.random.Generator) -> None:
        self.mixture = mixture
        self.rng = rng

    def proposal(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """New points, and the log of q(old | new) / q(new | old)."""
        raise NotImplementedError

    def propose(self, model: Any, state: emcee.State) -> tuple[emcee.State, np.ndarray]:
        points, log_ratio = self.proposal(state.coords)
        # emcee's own wrapper loops over walkers in Python, which costs as much as the solves.
        log_density = model.log_prob_fn(points)
        threshold = state.log_prob - log_ratio - self.rng.standard_exponential(len(points))
        accepted = log_density > threshold
        return self.update(state, emcee.State(points, log_prob=log_density), accepted), accepted


class Jump(MixtureMove):
    """An independent draw from the mixture: one accepted jump forgets the past."""

    def proposal(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        proposed = self.mixture.draw(len(points), self.rng)
        old, new = np.split(self.mixture.assess(np.vstack([points, proposed]))[0], 2)
        return proposed, old - new


class Walk(MixtureMove):
    """A random walk shaped like the nearby component, for corners that the mixture misses."""

    def proposal(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        count, size = points.shape
        shares = self.mixture.assess(points)[1]
        chosen = pick(shares, self.rng.random((count,)))
        lengths = 2.38 / np.sqrt(size) * 0.15 ** self.rng.random((count, 1))
        proposed = points + lengths * self.mixture.steps(chosen, self.rng)
        back = self.mixture.assess(proposed)[1]
        walkers = np.arange(count)
        return proposed, np.log(back[chosen, walkers] + 1e-300) - np.log(shares[chosen, walkers])
