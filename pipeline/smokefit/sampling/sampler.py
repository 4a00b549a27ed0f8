"""Sampling a posterior whose prior is a standard normal, with emcee.

Each ensemble is annealed from the prior on its own. Their walkers then train one mixture proposal,
which is frozen before any draw is kept, so the kept ensembles are independent Markov chains.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.optimize import brentq

from smokefit.errors import InputError
from smokefit.sampling.mixture import Mixture

if TYPE_CHECKING:
    import emcee

LogDensity = Callable[[np.ndarray], np.ndarray]
Progress = Callable[[str], None]

MAX_RHAT = 1.01
MIN_ESS = 1000
WALKERS = 128
_JUMP_SHARE = 0.7


@dataclass(frozen=True)
class Effort:
    ensembles: int
    warm_up_rounds: int
    kept: int  # draws a walker
    spacings: tuple[int, ...]  # steps between kept draws, at each further attempt to converge


FULL = Effort(ensembles=4, warm_up_rounds=3, kept=24, spacings=(3, 6, 12, 24, 48))
CHECK = Effort(ensembles=2, warm_up_rounds=2, kept=24, spacings=(3, 6, 12, 24, 48))
ROUGH = Effort(ensembles=1, warm_up_rounds=2, kept=8, spacings=(3,))


@dataclass(frozen=True)
class Chains:
    """A chain is one ensemble, with each walker's draws in one run, which keeps ESS honest."""

    scores: np.ndarray  # (chain, draw, unknown)
    log_density: np.ndarray  # (chain, draw)
    proposal: Mixture
    steps: int


def log_prior(scores: np.ndarray) -> np.ndarray:
    return -0.5 * (np.einsum("ij,ij->i", scores, scores) + scores.shape[1] * np.log(2 * np.pi))


def diagnostics(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rank-normalised R-hat across ensembles, and bulk ESS, for each unknown."""
    from arviz_stats.base import array_stats

    by_unknown = np.moveaxis(draws, 2, 0)
    return array_stats.rhat(by_unknown), array_stats.ess(by_unknown, method="bulk")


def converged(rhat: np.ndarray, ess: np.ndarray) -> bool:
    return bool(np.all(rhat <= MAX_RHAT) and np.all(ess >= MIN_ESS))


def run_chains(
    log_likelihood: LogDensity,
    size: int,
    rng: np.random.Generator,
    effort: Effort = FULL,
    progress: Progress | None = None,
) -> Chains:
    def log_density(scores: np.ndarray) -> np.ndarray:
        return log_likelihood(scores) + log_prior(scores)

    streams = rng.spawn(effort.ensembles)
    states = [_anneal(log_likelihood, size, stream) for stream in streams]
    training = np.vstack([state.coords for state in states])

    def advance(kept: int, spacing: int, components: int) -> Chains:
        nonlocal training
        points = training[rng.permutation(len(training))[: 400 * components]]
        proposal = Mixture.fit(points, min(components, 1 + len(points) // (15 * size)), rng)
        runs = [
            _run(log_density, state, proposal, stream, kept, spacing)
            for state, stream in zip(states, streams, strict=True)
        ]
        scores, densities = (np.array(part) for part in zip(*runs, strict=True))
        training = scores.reshape(-1, size)
        return Chains(scores, densities, proposal, kept * spacing)

    for _ in range(effort.warm_up_rounds):
        advance(kept=6, spacing=3, components=size)
    for attempt, spacing in enumerate(effort.spacings):
        # A run that has not converged becomes warm-up for one twice as long.
        chains = advance(effort.kept, spacing, components=(2 + attempt) * size // 2)
        if spacing == effort.spacings[-1]:
            break
        rhat, ess = diagnostics(chains.scores)
        if progress:
            progress(f"{chains.steps} steps: R-hat {rhat.max():.3f}, ESS {ess.min():,.0f}")
        if converged(rhat, ess):
            break
    return chains


def _run(
    log_density: LogDensity,
    state: emcee.State,
    proposal: Mixture,
    rng: np.random.Generator,
    kept: int,
    spacing: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Advance `state` in place, and return its kept draws, walker by walker."""
    import emcee

    from smokefit.sampling.moves import Jump, Walk

    size = state.coords.shape[1]
    moves = [(Jump(proposal, rng), _JUMP_SHARE), (Walk(proposal, rng), 1 - _JUMP_SHARE)]
    sampler = emcee.EnsembleSampler(WALKERS, size, log_density, moves=moves, vectorize=True)
    state.random_state = np.random.RandomState(rng.integers(2**32)).get_state()
    last = sampler.run_mcmc(state, kept, thin_by=spacing, skip_initial_state_check=True)
    state.coords, state.log_prob = last.coords, last.log_prob
    return sampler.get_chain().swapaxes(0, 1).reshape(-1, size), sampler.get_log_prob().T.ravel()


def _anneal(log_likelihood: LogDensity, size: int, rng: np.random.Generator) -> emcee.State:
    """Carry walkers from the prior to the posterior through powers of the likelihood."""
    import emcee

    points = rng.standard_normal((8 * WALKERS, size))
    fit = log_likelihood(points)
    solved = np.isfinite(fit)
    if solved.sum() <= 2 * size:
        raise InputError("the model fails almost everywhere in its prior. Narrow the bounds.")
    points, fit, power = points[solved], fit[solved], 0.0
    while power < 1:
        rise = _next_rise(fit, 1 - power, keep=min(0.5, WALKERS / len(fit)))
        weights = np.exp(rise * (fit - fit.max()))
        places = (rng.random() + np.arange(WALKERS)) / WALKERS * weights.sum()
        chosen = np.searchsorted(weights.cumsum(), places).clip(max=len(fit) - 1)
        power = 1.0 if rise == 1 - power else power + rise

        def tempered(scores: np.ndarray, power: float = power) -> np.ndarray:
            return power * log_likelihood(scores) + log_prior(scores)

        points = points[chosen]
        state = emcee.State(points, log_prob=power * fit[chosen] + log_prior(points))
        _run(tempered, state, Mixture.fit(points, 1, rng), rng, kept=1, spacing=6)
        points, fit = state.coords, (state.log_prob - log_prior(state.coords)) / power
    return state


def _next_rise(fit: np.ndarray, remaining: float, keep: float) -> float:
    """The largest rise in power whose weights keep the share `keep` of the walkers effective."""

    def surplus(log_rise: float) -> float:
        weights = np.exp(np.exp(log_rise) * (fit - fit.max()))
        return float(weights.sum() ** 2 / (weights @ weights) - keep * len(fit))

    if surplus(np.log(remaining)) >= 0:
        return remaining
    return float(np.exp(brentq(surplus, -80, np.log(remaining), xtol=0.05)))
