"""The marginal likelihood by bridge sampling (Meng and Wong 1996), and Bayes factors from it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logsumexp

from smokefit.sampling.sampler import Chains, LogDensity, log_prior

_GROUPS = 16  # of whole walkers, so they are independent given the frozen proposal


@dataclass(frozen=True)
class Evidence:
    """The natural log of a marginal likelihood or of a ratio of them, with its Monte Carlo sd."""

    log: float
    error: float
    converged: bool = True


def bridge(chains: Chains, log_likelihood: LogDensity, rng: np.random.Generator) -> Evidence:
    scores = chains.scores.reshape(-1, chains.scores.shape[2])
    posterior = chains.log_density.ravel() - chains.proposal.assess(scores)[0]
    drawn = chains.proposal.draw(len(scores) // 2, rng)
    proposal = log_likelihood(drawn) + log_prior(drawn) - chains.proposal.assess(drawn)[0]
    groups = zip(np.split(posterior, _GROUPS), np.split(proposal, _GROUPS), strict=True)
    spread = np.std([_solve_bridge(*group) for group in groups], ddof=1)
    return Evidence(_solve_bridge(posterior, proposal), float(spread / np.sqrt(_GROUPS)))


def _solve_bridge(posterior: np.ndarray, proposal: np.ndarray) -> float:
    """The fixed point, from log ratios of posterior to proposal at the draws of each."""
    estimate = float(np.median(posterior))
    for _ in range(200):
        forward, backward = expit(proposal - estimate).mean(), expit(estimate - posterior).mean()
        step = np.log((forward + 1e-300) / backward)
        estimate += float(np.clip(step, -5, 5))
        if abs(step) < 1e-6:
            break
    return estimate


def bayes_factor(fractional: Sequence[Evidence], integer: Evidence) -> Evidence:
    """Several operators share the fractional side's prior equally, so trying more gains nothing."""
    logs = np.array([evidence.log for evidence in fractional])
    shares = np.exp(logs - logsumexp(logs))
    errors = [*(shares * [evidence.error for evidence in fractional]), integer.error]
    return Evidence(
        float(logsumexp(logs) - np.log(len(logs)) - integer.log),
        float(np.linalg.norm(errors)),
        all(evidence.converged for evidence in [*fractional, integer]),
    )
