"""A fitted pool."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import logsumexp, ndtri

from smokefit import sampling
from smokefit.errors import InputError
from smokefit.fitting import (
    MAX_STEPS,
    POOLED,
    Fit,
    Inputs,
    Optimum,
    Posterior,
    Problem,
    chi2,
    in_scores,
    log_posterior,
    posterior_mode,
)
from smokefit.pooling.problem import PoolProblem
from smokefit.pooling.shrinkage import Shared, region_optimum

DRAWS, ROUGH_DRAWS = 512, 256
_MESH_ERROR = 0.05  # percentage points. All regions share it, as they do a round's error.
_STARTS = 3


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PoolFit(Fit):
    """Its `optimum` has the values of the pool's centre, and the fitted figures of all regions."""

    specified: PoolProblem
    mode: np.ndarray
    first_mode: np.ndarray  # as found before sampling, which may come upon a higher one
    optima: dict[str, Optimum]  # of each region

    @classmethod
    def optimised(
        cls, problem: Problem, inputs: Inputs, seed: int, starts: int, integer: Self | None
    ) -> Self:
        """The posterior's mode, from the best few of the prior's points, and the integer mode."""
        assert isinstance(problem, PoolProblem)
        space, density = problem.space, log_posterior(in_scores(problem))
        points = ndtri(sampling.sobol(9, len(space), sampling.stream(seed, problem.name, "starts")))
        points[:, problem.k :] = 0
        best = points[np.argsort(-density(points))[:_STARTS]]
        if integer:
            own = integer.specified.space
            known = dict(zip(own.names, own.scores(integer.mode), strict=True))
            near = points[:64].copy()
            for axis, name in enumerate(space.names):
                near[:, axis] = known.get(name, near[:, axis])
            best[-1] = near[density(near).argmax()]
        return cls._from_starts(problem, best, seed, inputs)

    @classmethod
    def _from_starts(
        cls, problem: PoolProblem, starts: np.ndarray, seed: int, inputs: Inputs
    ) -> Self:
        while True:
            modes = (posterior_mode(log_posterior(in_scores(problem)), x) for x in starts)
            density, scores = max(modes, key=lambda found: found[0])
            if density <= -1e9:
                raise InputError(
                    f"the {problem.name} model could not be solved for these regions. Narrow its "
                    "bounds."
                )
            mode = problem.space.from_scores(scores)
            error = np.nanmedian(problem.mesh_error(problem.members(mode[None])))
            if not error > _MESH_ERROR or problem.steps >= MAX_STEPS // 4:
                return cls.at_mode(problem, mode, seed, inputs)
            problem, starts = replace(problem, steps=problem.steps * 2), scores[None]

    @classmethod
    def at_mode(cls, problem: PoolProblem, mode: np.ndarray, seed: int, inputs: Inputs) -> Self:
        shared, panel = Shared(problem, mode[None]), problem.panel
        optima = {name: region_optimum(shared, name) for name in panel.regions}
        fitted = np.concatenate([optimum.fitted for optimum in optima.values()])
        error, cost = float(problem.mesh_error(mode[None])[0]), chi2(panel.flat, fitted)
        optimum = Optimum(mode[: problem.k], fitted, problem.steps, np.array([cost]), error, cost)
        return cls(
            specified=problem,
            seed=seed,
            optimum=optimum,
            inputs=inputs,
            mode=mode,
            first_mode=mode,
            optima=optima,
        )

    def improved_by_posterior(self) -> Self:
        assert self.posterior
        problem, draws = self.specified, self.posterior.flat
        best = problem.space.scores(draws[self.posterior.log_density.argmax()])
        density, scores = posterior_mode(log_posterior(in_scores(problem)), best)
        if density <= self.log_density + 0.1:
            return self
        higher = self._from_starts(problem, scores[None], self.seed, self.inputs)
        return replace(self, optimum=higher.optimum, mode=higher.mode, optima=higher.optima)

    @classmethod
    def exchange_optima(cls, fits: list[Fit]) -> list[Fit]:
        """Each has started from the integer mode already."""
        return fits

    def find_posterior(self) -> Posterior:
        """The evidence's error holds how far it moves with the mode's mesh and more quadrature."""
        own = self.specified
        effort = sampling.CONVERGED if own.rival or own.lead else sampling.OF_POOL
        posterior = self.posterior_of(own, "posterior", effort)
        draws = self.stream("quadrature").permutation(posterior.flat)[:256]
        used = replace(own, steps=posterior.solver_steps)
        finer = replace(own, steps=max(own.steps, used.steps), finer=2)
        gaps = finer.log_likelihood(draws) - used.log_likelihood(draws)
        error = np.hypot(posterior.evidence.error, logsumexp(gaps) - np.log(len(gaps)))
        return replace(posterior, evidence=replace(posterior.evidence, error=float(error)))

    def to_sample(self, problem: Problem) -> Problem:
        """Solves are most of a pool's cost, so on a coarser mesh if that is well within bounds."""
        own, members = self.specified, self.specified.members(self.first_mode[None])
        for steps in (own.steps // 3, own.steps // 2):
            if np.nanmedian(replace(own, steps=steps).mesh_error(members)) <= _MESH_ERROR / 2:
                return replace(problem, steps=steps)
        return problem

    def predictor(self, problem: Problem, draws: np.ndarray, rng: np.random.Generator) -> Shared:
        assert isinstance(problem, PoolProblem)
        return Shared(problem, rng.permutation(draws)[:ROUGH_DRAWS], rng)

    def __repr__(self) -> str:
        return f"<pooled {super().__repr__()[1:-1]}; {len(self.optima)} regions>"

    @cached_property
    def problem(self) -> PoolProblem:
        return replace(self.specified, steps=super().problem.steps)

    @cached_property
    def log_density(self) -> float:
        """Of the posterior, at its mode."""
        scores = self.specified.space.scores(self.mode[None])
        return float(log_posterior(in_scores(self.specified))(scores)[0])

    @property
    def known_mode(self) -> dict[str, float]:
        """The checks are sampled beside the posterior, so all start from the first mode."""
        return dict(zip(self.specified.space.names, self.first_mode.tolist(), strict=True))

    @cached_property
    def shared(self) -> Shared:
        """Without a posterior, bands come from a short run."""
        rng = self.stream("shared")
        if self.posterior:
            draws = self.posterior.flat
        else:
            (draws,) = self.rough_draws_of([self.specified], "bands")
        return Shared(self.problem, rng.permutation(draws)[:DRAWS], rng)

    @cached_property
    def regions(self) -> dict[str, Fit]:
        """Each region's shrunken estimates and curve."""
        rows = dict(list(self.inputs.rows.groupby("region")))
        return {
            name: Fit(
                self.problem.alone(name),
                self.seed,
                optimum,
                replace(self.inputs, rows=rows[name], cautions=()),
            )
            for name, optimum in self.optima.items()
        }

    def curve(self, years: ArrayLike) -> pd.DataFrame:
        tables = [fit.curve(years).assign(region=name) for name, fit in self.regions.items()]
        return pd.concat(tables, ignore_index=True)


def pool_parameters(fit: PoolFit) -> pd.DataFrame:
    """The centre of each free quantity, and all else that the pool estimates."""
    unknowns, posterior = fit.specified.space.unknowns, fit.posterior
    low, median, high = np.transpose([fit.interval(unknown.name) for unknown in unknowns])
    return pd.DataFrame(
        {
            "fit": fit.name,
            "name": [unknown.name for unknown in unknowns],
            "estimate": fit.mode,
            "median": median,
            "low": low,
            "high": high,
            "label": [unknown.label for unknown in unknowns],
            "prior": [unknown.describe() for unknown in unknowns],
            "rhat": posterior.rhat if posterior else np.nan,
            "ess": posterior.ess if posterior else np.nan,
            "stderr": np.nan,
            "stderr_note": POOLED,
        }
    )
