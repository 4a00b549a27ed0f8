"""emcee's walkers, moved by a frozen proposal. A step updates them all with one batched solve."""

from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

import emcee
import numpy as np
from scipy.special import expit

from smokefit.sampling.proposal import Proposal
from smokefit.sampling.records import LogDensity, Run

_REMEMBERED = 192  # steps' jumps, which bounds a long run's memory
_STUCK = 2.5  # a log ratio this far above the median makes a walk as useful as a jump
_MOST_WALKS = 0.9
_STRIDE = 1.7  # of the longest walk, in sds of a component
_SHORTEST = 0.15  # as a share of that


class JumpOrWalk(emcee.moves.Move):
    """Metropolis-Hastings. A walker's blob is its log density under the proposal.

    A jump is an independent draw from the proposal, so it forgets the past. A walk is a random
    step shaped like a nearby component. `walk_chance` chooses between them, from the log of the
    target's density over the proposal's.
    """

    def __init__(
        self,
        proposal: Proposal,
        walk_chance: Callable[[np.ndarray], np.ndarray],
        rng: np.random.Generator,
    ) -> None:
        self.proposal, self.walk_chance, self.rng = proposal, walk_chance, rng
        self.jumps: deque[tuple[np.ndarray, ...]] = deque(maxlen=_REMEMBERED)
        # Each walker's straight coordinates, log Jacobian and shares of the components.
        self._places: list[np.ndarray] = []

    def propose(self, model: Any, state: emcee.State) -> tuple[emcee.State, np.ndarray]:
        straightening, mixture, rng = self.proposal.straightening, self.proposal.mixture, self.rng
        count, size = state.coords.shape
        chance = self.walk_chance(state.log_prob - state.blobs)
        walks = rng.random(count) < chance

        straight = mixture.draw(count, rng)
        if not self._places:
            origins, here = straightening.forward(state.coords)
            self._places = [origins, here, mixture.assess(origins)[1].T]
        origins, here, shares = (x[walks] for x in self._places)
        shares = shares.T
        chosen = (shares[:-1].cumsum(axis=0) < rng.random(len(origins))).sum(axis=0)
        lengths = _STRIDE / np.sqrt(size) * _SHORTEST ** rng.random((len(origins), 1))
        straight[walks] = origins + lengths * mixture.steps(chosen, rng)
        points, there = straightening.back(straight)
        density, shares_there = mixture.assess(straight)
        # emcee's own wrapper loops over walkers in Python, which costs as much as the solves.
        tried = emcee.State(points, log_prob=model.log_prob_fn(points), blobs=density + there)

        # The log of q(old | new) / q(new | old), with the chance of choosing the same move there.
        ratios, own = tried.log_prob - tried.blobs, (chosen, np.arange(len(origins)))
        chance_there = self.walk_chance(ratios)
        reverse = state.blobs - tried.blobs
        reverse[walks] = here - there[walks]
        reverse[walks] += np.log(shares_there[:, walks][own] / shares[own] + 1e-300)
        reverse += np.log(np.abs(~walks - chance_there) / np.abs(~walks - chance))
        accepted = tried.log_prob + reverse > state.log_prob - rng.standard_exponential(count)
        self.jumps.append(tuple(x[~walks] for x in (points, tried.log_prob, ratios, accepted)))
        for kept, new in zip(self._places, (straight, there, shares_there.T), strict=True):
            kept[accepted] = new[accepted]
        return self.update(state, tried, accepted), accepted


def walk_when_stuck(ratios: np.ndarray, typical: float, least: float) -> np.ndarray:
    """Jumps seldom leave a place where the proposal is thin, and walks are wasted elsewhere."""
    return least + (_MOST_WALKS - least) * expit(2 * (ratios - typical - _STUCK))


class Walkers:
    """One run of emcee, which can be lengthened. The lower jumps' `acceptance`, the more walks."""

    def __init__(
        self,
        log_density: LogDensity,
        points: np.ndarray,
        density: np.ndarray,
        proposal: Proposal,
        acceptance: float,
        rng: np.random.Generator,
    ) -> None:
        self.proposal = proposal
        self._state = emcee.State(points, log_prob=density, blobs=proposal.log_density(points))
        typical = float(np.median(density - self._state.blobs))
        chance = partial(walk_when_stuck, typical=typical, least=max(0.5 - 2.5 * acceptance, 0.02))
        self._move = JumpOrWalk(proposal, chance, rng)
        self._sampler = emcee.EnsembleSampler(
            *points.shape, log_density, moves=self._move, vectorize=True
        )

    def run(self, kept: int, spacing: int) -> Run:
        """Carry on to `kept` times `spacing` steps in all."""
        sampler = self._sampler
        more = kept * spacing - sampler.iteration
        self._state = sampler.run_mcmc(self._state, more, skip_initial_state_check=True)
        density = sampler.get_log_prob(thin=spacing).copy()
        jumps = zip(*self._move.jumps, strict=True)
        tried, tried_density, tried_ratios, accepted = map(np.concatenate, jumps)
        return Run(
            sampler.get_chain(thin=spacing).copy(),
            density,
            density - sampler.get_blobs(thin=spacing),
            tried,
            tried_density,
            tried_ratios,
            float(accepted.mean()),
        )
