"""Modes and posteriors for all the fits of a pool."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import logsumexp, ndtri

from smokefit import sampling
from smokefit.errors import InputError
from smokefit.fitting import (
    MAX_STEPS,
    RIVALS,
    Optimum,
    Origin,
    Posterior,
    by_operator,
    chi2,
    enough_years,
    in_scores,
    kept_posterior,
    with_integer,
    with_rivals,
)
from smokefit.pooling.fits import Pool, PoolFit
from smokefit.pooling.mode import posterior_height, summit
from smokefit.pooling.problem import PoolProblem
from smokefit.pooling.shrinkage import Shared, region_optimum
from smokefit.pooling.specification import problems_of, specify_pool

_MESH_ERROR = 0.05  # percentage points. All regions share it, as they do a round's error.
_STARTS = 3


def fit_pool(
    origin: Origin, operators: Sequence[str], seed: int, progress: sampling.Progress | None = None
) -> Pool:
    """Rivals are left out where there can be no verdict for them to question."""
    integer, names = specify_pool(origin), with_integer(list(operators))
    surveys = integer.data[~integer.data.modelled]
    if origin.settings.rivals and len(names) > 1 and enough_years(surveys):
        names += list(RIVALS)
    return fit_problems(problems_of(integer, names), seed, origin, progress)


def fit_problems(
    problems: Sequence[PoolProblem],
    seed: int,
    origin: Origin,
    progress: sampling.Progress | None = None,
) -> Pool:
    """The integer problem comes first, and each other one starts from its mode too."""
    every: Pool = {}
    for problem in problems:
        if progress:
            progress(f"finding the pooled {problem.name} mode")
        space, height = problem.space, posterior_height(in_scores(problem))
        points = ndtri(sampling.sobol(9, len(space), sampling.stream(seed, problem.name, "starts")))
        points[:, problem.k :] = 0
        starts = points[np.argsort(-height(points))[:_STARTS]]
        if integer := every.get("integer"):
            known = dict(
                zip(
                    integer.specified.space.names,
                    integer.specified.space.scores(integer.mode),
                    strict=True,
                )
            )
            near = np.column_stack(
                [
                    np.full(64, known[x]) if x in known else points[:64, at]
                    for at, x in enumerate(space.names)
                ]
            )
            starts[-1] = near[height(near).argmax()]
        every[problem.name] = _at_best(problem, starts, seed, origin)
    return by_operator(every)


def _at_best(problem: PoolProblem, starts: np.ndarray, seed: int, origin: Origin) -> PoolFit:
    while True:
        scores, top = max(
            (summit(posterior_height(in_scores(problem)), x) for x in starts), key=lambda x: x[1]
        )
        if top <= -1e9:
            raise InputError(
                f"the {problem.name} model could not be solved for these regions. Narrow its "
                "bounds."
            )
        mode = problem.space.from_scores(scores)
        error = np.nanmedian(problem.mesh_error(problem.members(mode[None])))
        if not error > _MESH_ERROR or problem.steps >= MAX_STEPS // 4:
            return _fit(problem, mode, seed, origin)
        problem, starts = replace(problem, steps=problem.steps * 2), scores[None]


def _fit(problem: PoolProblem, mode: np.ndarray, seed: int, origin: Origin) -> PoolFit:
    shared, panel = Shared(problem, mode[None]), problem.panel
    optima = {name: region_optimum(shared, name) for name in panel.regions}
    fitted = np.concatenate([optimum.fitted for optimum in optima.values()])
    error, cost = float(problem.mesh_error(mode[None])[0]), chi2(panel.flat, fitted)
    optimum = Optimum(mode[: problem.k], fitted, problem.steps, np.array([cost]), error, cost)
    return PoolFit(
        seed=seed,
        optimum=optimum,
        origin=origin,
        specified=problem,
        mode=mode,
        first_mode=mode,
        optima=optima,
    )


def sample_pool(pool: Pool, progress: sampling.Progress | None = None) -> Pool:
    """The same fits with posteriors, and with any higher mode that a chain came upon."""
    every: Pool = with_rivals(pool)
    for done, (name, fit) in enumerate(every.items()):
        if progress:
            progress(f"sampling the pooled {name} posterior ({done + 1} of {len(every)})")
        if fit.posterior is None:
            sampled = kept_posterior(fit, fit.specified, "posterior", sampling.CONVERGED)
            posterior = _checked(fit, sampled)
            best = fit.specified.space.scores(posterior.flat[posterior.log_density.argmax()])
            peak, top = summit(posterior_height(in_scores(fit.specified)), best)
            if top > fit.height + 0.1:
                higher = _at_best(fit.specified, peak[None], fit.seed, fit.origin)
                fit = replace(higher, first_mode=fit.first_mode)
            every[name] = replace(fit, posterior=posterior)
    return by_operator(every) if "integer" in every else every


def _checked(fit: PoolFit, posterior: Posterior) -> Posterior:
    """The evidence's error also holds how far it moves with four times the points of quadrature."""
    draws = fit.stream("quadrature").permutation(posterior.flat)[:256]
    pool = replace(fit.specified, steps=posterior.solver_steps)
    gaps = replace(pool, finer=2).log_likelihood(draws) - pool.log_likelihood(draws)
    moved = float(logsumexp(gaps) - np.log(len(gaps)))
    evidence = replace(posterior.evidence, error=float(np.hypot(posterior.evidence.error, moved)))
    return replace(posterior, evidence=evidence)


def restore_pool(origin: Origin, seed: int, saved: Mapping[str, Any]) -> Pool:
    """From each fit's `free` names, `mode` and `steps`. Nothing is searched for again."""
    integer = specify_pool(origin, saved["integer"]["free"])
    every: Pool = {
        x.name: _fit(
            replace(x, steps=saved[x.name]["steps"]), np.array(saved[x.name]["mode"]), seed, origin
        )
        for x in problems_of(integer, list(saved))
    }
    return by_operator(every)
