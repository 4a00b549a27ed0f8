"""Sampling a posterior whose prior is a standard normal, with emcee.

Warm-up trains one proposal, which is frozen before any draw is kept. From then on every
walker is a Markov chain of its own. They are one run of emcee, with one call of the likelihood a
step, and are divided into groups only afterwards, for R-hat and for storage.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from smokefit.sampling.convergence import MAX_SHORTFALL, MIN_ESS, converged, diagnostics, shortfall
from smokefit.sampling.records import Chains, LogDensity
from smokefit.sampling.warm_up import WarmUp

Progress = Callable[[str], None]

WALKERS = 128  # in a group


def silent(message: str) -> None:
    """The `Progress` that shows nothing."""


@dataclass(frozen=True)
class Effort:
    ensembles: int  # groups of walkers
    warm_up_rounds: int
    kept: int  # draws a walker
    spacings: tuple[int, ...]  # steps between kept draws, at each further attempt to converge
    min_ess: int = MIN_ESS
    wanted_ess: int = 0  # a run that has converged goes on toward this, up to _PATIENCE
    evidence_only: bool = False  # then a tail matters by its mass alone


CONVERGED = Effort(ensembles=4, warm_up_rounds=6, kept=24, spacings=(2, 3, 4, 6, 9, 14, 24))
# For the fits whose intervals a report quotes first.
FULL = replace(CONVERGED, spacings=CONVERGED.spacings[2:], wanted_ess=4000)
# For those of a pool, whose steps cost far more.
OF_POOL = replace(CONVERGED, spacings=(2, 3, 4, 5, 6, 9, 14, 24), wanted_ess=2000)
# For the evidence alone, which rests on the tried jumps more than on the draws.
CHECK = replace(
    CONVERGED, ensembles=2, spacings=CONVERGED.spacings[:5], min_ess=400, evidence_only=True
)
ROUGH = Effort(ensembles=2, warm_up_rounds=2, kept=8, spacings=(1,))
_PATIENCE = 14  # a spacing
_NEARLY = 0.85  # of the wanted ESS; from here, a longer run is cheaper than a better proposal
_POOR = 0.015  # effective samples a solve


def run_chains(
    log_likelihood: LogDensity,
    size: int,
    rng: np.random.Generator,
    effort: Effort = FULL,
    progress: Progress | None = None,
    known: Sequence[np.ndarray] = (),
) -> Chains:
    """`known` has points near modes. With many unknowns, the search can miss a narrow one."""
    warm_up = WarmUp(log_likelihood, size, effort.ensembles * WALKERS, rng)
    warm_up.reach_posterior(known)
    for _ in range(effort.warm_up_rounds - 1):
        warm_up.practise()
    walkers = warm_up.freeze()
    for spacing in effort.spacings:
        run, steps = walkers.run(effort.kept, spacing), effort.kept * spacing
        scores = run.points.swapaxes(0, 1).reshape(effort.ensembles, -1, size)
        (rhat, ess), lacking = diagnostics(scores, WALKERS), shortfall(run, effort.evidence_only)
        filled = lacking <= MAX_SHORTFALL
        done = converged(rhat, ess, effort.min_ess) and filled
        if progress:
            tails = "" if filled else ", a tail not yet filled"
            progress(f"{steps} steps: R-hat {rhat.max():.3f}, ESS {ess.min():,.0f}{tails}")
        ample = ess.min() >= effort.wanted_ess or spacing >= _PATIENCE
        if (done and ample) or spacing == effort.spacings[-1]:
            break
        # A run that is merely short goes on. A poor one becomes warm-up for the next.
        least = max(_POOR * steps * effort.ensembles * WALKERS, _NEARLY * effort.wanted_ess)
        if not filled or ess.min() < least:
            warm_up.learn(run)
            warm_up.practise()
            walkers = warm_up.freeze()
    log_density = run.log_density.T.reshape(effort.ensembles, -1)
    return Chains(scores, log_density, walkers.proposal, steps, run, rhat, ess, lacking, done)


def rough_runs(
    targets: Iterable[tuple[LogDensity, int]],
    rng: np.random.Generator,
    known: Sequence[np.ndarray] = (),
) -> Iterator[np.ndarray]:
    """Unchecked draws for each log likelihood and size in turn, as of ever more data.

    Each run starts from the one before it where it can, and never from a later one.
    """
    warm_up: WarmUp | None = None
    for log_likelihood, size in targets:
        same_size = warm_up and warm_up.population.points.shape[1] == size
        if not (warm_up and same_size and warm_up.move_to(log_likelihood)):
            warm_up = WarmUp(log_likelihood, size, ROUGH.ensembles * WALKERS, rng)
            warm_up.reach_posterior(known)
        for _ in range(ROUGH.warm_up_rounds - 1):
            warm_up.practise()
        run = warm_up.freeze().run(ROUGH.kept, ROUGH.spacings[0])
        yield run.points[:, :WALKERS].swapaxes(0, 1).reshape(-1, size)
        warm_up.learn(run)
