"""The marginal likelihood by bridge sampling (Meng and Wong 1996), and Bayes factors from it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from smokefit.sampling.records import Chains, LogDensity, log_posterior

_GROUPS = 16  # of whole walkers, so they are independent given the frozen proposal
_FEWEST_TRIED = 3072
# Where the proposal is thin, all of a walker's draws count as one, so draws weigh little beside
# the independent jumps. Weighing them evenly would pass on any lack in their tails.
_DRAWS_SHARE = 0.02


@dataclass(frozen=True)
class Evidence:
    """The natural log of a marginal likelihood or of a ratio of them, with its Monte Carlo sd."""

    log: float
    error: float
    converged: bool = True


def bridge(chains: Chains, log_likelihood: LogDensity, rng: np.random.Generator) -> Evidence:
    """The run's tried jumps are the proposal's draws, so only a short run needs further solves."""
    posterior, proposal = chains.run.ratios.T.reshape(_GROUPS, -1), chains.run.tried_ratios
    if len(proposal) < _FEWEST_TRIED:
        drawn, density = chains.proposal.draw(_FEWEST_TRIED - len(proposal), rng)
        proposal = np.append(proposal, log_posterior(log_likelihood, drawn) - density)
    groups = list(map(solve_bridge, posterior, np.array_split(proposal, _GROUPS)))
    error = np.std(groups, ddof=1) / np.sqrt(_GROUPS)
    return Evidence(solve_bridge(posterior, proposal), float(error), chains.converged)


def solve_bridge(posterior: np.ndarray, proposal: np.ndarray, share: float = _DRAWS_SHARE) -> float:
    """The fixed point, from log ratios of posterior to proposal at the draws of each."""
    middle = float(np.median(posterior))
    own, drawn = (np.exp(np.clip(x - middle, -300, 300)) for x in (posterior, proposal))
    estimate = 1.0
    for _ in range(200):
        rest = estimate * (1 - share) / share
        factor = (drawn / (drawn + rest)).mean() / (estimate / (own + rest)).mean()
        estimate *= np.clip(factor, 0.01, 100)
        if abs(factor - 1) < 1e-5:
            break
    return middle + float(np.log(estimate))


def pooled_weights(posterior: np.ndarray, proposal: np.ndarray, share: float) -> np.ndarray:
    """Weights that make the draws of both, in that order, one sample of the posterior.

    The proposal's draws count up to 1 / `share` times, and the posterior's serve beyond that.
    """
    ratios = np.append(posterior, proposal) - solve_bridge(posterior, proposal, share)
    weights = 1 / (share + (1 - share) * np.exp(np.minimum(-ratios, 300)))
    weights[: len(posterior)] *= share / len(posterior)
    weights[len(posterior) :] *= (1 - share) / len(proposal)
    return weights / weights.sum()


def bayes_factor(
    fractional: Sequence[Evidence], integer: Evidence, weights: Iterable[float] | None = None
) -> Evidence:
    """Several fits share the fractional side's prior, so trying more gains nothing.

    Their `weights` add up to 1, and are equal by default.
    """
    priors = np.log(1 / len(fractional) if weights is None else list(weights))
    logs = np.array([evidence.log for evidence in fractional]) + priors
    shares = np.exp(logs - logsumexp(logs))
    errors = [*(shares * [evidence.error for evidence in fractional]), integer.error]
    return Evidence(
        float(logsumexp(logs) - integer.log),
        float(np.linalg.norm(errors)),
        all(evidence.converged for evidence in [*fractional, integer]),
    )
