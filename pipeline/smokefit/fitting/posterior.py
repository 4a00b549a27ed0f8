"""The posterior of a fitting problem."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from smokefit import sampling
from smokefit.fitting.curves import MAX_STEPS
from smokefit.fitting.problem import Problem

_MESH_SHARE = 0.1  # of the scatter that the posterior itself finds in the data
_MESH_DRAWS = 64


@dataclass(frozen=True)
class Posterior:
    values: np.ndarray  # (chain, draw, unknown)
    log_density: np.ndarray  # (chain, draw), in normal scores
    rhat: np.ndarray
    ess: np.ndarray
    evidence: sampling.Evidence
    sampler_steps: int
    solver_steps: int

    @property
    def converged(self) -> bool:
        return self.evidence.converged

    @property
    def flat(self) -> np.ndarray:
        return self.values.reshape(-1, self.values.shape[2])


def in_scores(problem: Problem) -> sampling.LogDensity:
    """The log likelihood as a function of normal scores."""
    return lambda scores: problem.log_likelihood(problem.space.from_scores(scores))


def sample_posterior(
    problem: Problem,
    rng: np.random.Generator,
    effort: sampling.Effort = sampling.FULL,
    progress: sampling.Progress | None = None,
    mode: Mapping[str, float] | None = None,
) -> Posterior:
    known = _scores(problem, mode)
    while True:
        chains = sampling.run_chains(
            in_scores(problem), len(problem.space), rng, effort, progress, known
        )
        values = problem.space.from_scores(chains.scores)
        coarseness = _coarseness(problem, chains, rng)
        if coarseness <= 1 or problem.steps >= MAX_STEPS:
            break
        # The scheme is of second order; aim well inside the limit so as to sample only once more.
        steps = int(problem.steps * np.clip(1.5 * np.sqrt(coarseness), 2, 8))
        problem = replace(problem, steps=min(steps, MAX_STEPS))
    rhat, ess = sampling.diagnostics(values, sampling.WALKERS)
    evidence = sampling.bridge(chains, in_scores(problem), rng)
    # Points over the model's total, or with θ + τ ≤ 1, are no part of the prior.
    space = problem.space
    prior = space.values(space.prior_points(12, rng))
    log = evidence.log - np.log(problem.admissible(prior).mean())
    converged = chains.converged and sampling.converged(rhat, ess, effort.min_ess)
    evidence = sampling.Evidence(float(log), evidence.error, converged)
    return Posterior(values, chains.log_density, rhat, ess, evidence, chains.steps, problem.steps)


def _scores(problem: Problem, mode: Mapping[str, float] | None) -> list[np.ndarray]:
    space = problem.space
    return [space.scores(np.array([mode[name] for name in space.names]))] if mode else []


def rough_draws(
    problem: Problem, rng: np.random.Generator, mode: Mapping[str, float] | None = None
) -> np.ndarray:
    """A short run: enough to predict from, but not to quote."""
    size, known = len(problem.space), _scores(problem, mode)
    chains = sampling.run_chains(in_scores(problem), size, rng, sampling.ROUGH, known=known)
    return problem.space.from_scores(chains.scores[0])


def _coarseness(problem: Problem, chains: sampling.Chains, rng: np.random.Generator) -> float:
    """The mesh's error at nine draws in ten, as a multiple of what is tolerated."""
    scores = chains.scores.reshape(-1, len(problem.space))
    values = problem.space.from_scores(scores[rng.choice(len(scores), _MESH_DRAWS)])
    data, noise = problem.data, np.median(problem.noise(values), axis=0)
    variance = data.variance + data.shared**2 + data.unreported * noise[2] ** 2 + noise[0] ** 2
    scatter = np.median(data.percent * (1 - data.percent / 100) * np.sqrt(variance))
    errors = np.nan_to_num(problem.mesh_error(values), nan=100)
    return float(np.quantile(errors, 0.9) / (_MESH_SHARE * max(scatter, 0.05)))
