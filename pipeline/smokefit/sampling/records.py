"""What a run of the sampler leaves."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from smokefit.sampling.proposal import Proposal

LogDensity = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Run:
    """Draws go by (step, walker). A ratio is the log of the target's density over the proposal's.

    The jumps that were tried, accepted or not, are also an importance sample.
    """

    points: np.ndarray
    log_density: np.ndarray
    ratios: np.ndarray
    tried: np.ndarray
    tried_density: np.ndarray
    tried_ratios: np.ndarray
    acceptance: float  # of jumps


@dataclass(frozen=True)
class Chains:
    """A chain is a group of the run's walkers, one after another, which keeps ESS honest."""

    scores: np.ndarray  # (chain, draw, unknown)
    log_density: np.ndarray  # (chain, draw)
    proposal: Proposal
    steps: int
    run: Run
    rhat: np.ndarray
    ess: np.ndarray
    shortfall: float  # the largest share of a variance that the draws are shown to lack
    converged: bool


def log_prior(scores: np.ndarray) -> np.ndarray:
    return -0.5 * (np.einsum("ij,ij->i", scores, scores) + scores.shape[1] * np.log(2 * np.pi))


def log_posterior(log_likelihood: LogDensity, scores: np.ndarray) -> np.ndarray:
    """Up to the evidence. A point where the model fails has no density."""
    fit = log_likelihood(scores)
    return np.where(np.isfinite(fit), fit, -np.inf) + log_prior(scores)
