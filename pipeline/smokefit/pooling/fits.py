"""A pool's fits: their modes and their posteriors."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import logsumexp, ndtri

from smokefit import sampling
from smokefit.errors import InputError
from smokefit.fitting import (
    FEWEST_YEARS,
    MAX_STEPS,
    RIVALS,
    Fit,
    Optimum,
    Origin,
    Posterior,
    by_operator,
    chi2,
    in_scores,
    kept_posterior,
    kept_rough_draws,
    observe,
    outline,
    rival_problem,
    series_names,
    specify,
    with_integer,
    with_rivals,
)
from smokefit.pooling.mode import posterior_height, summit
from smokefit.pooling.panel import Panel
from smokefit.pooling.problem import PoolProblem
from smokefit.pooling.shrinkage import Shared, region_optimum

DRAWS = 512
RATES = 4  # free by default, however short the regions; each brings a centre and a spread
_MESH_ERROR = 0.05  # percentage points. All regions share it, as they do a round's error.
_STARTS = 3
Pool = dict[str, Any]  # of PoolFits, by operator


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PoolFit(Fit):
    """Its `optimum` has the values of the pool's centre, and the fitted figures of all regions."""

    specified: PoolProblem
    mode: np.ndarray
    optima: dict[str, Optimum]  # of each region
    rivals: dict[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<pooled {super().__repr__()[1:-1]}; {len(self.optima)} regions>"

    @cached_property
    def pool(self) -> PoolProblem:
        return replace(self.specified, steps=self.problem.steps)

    @cached_property
    def height(self) -> float:
        return float(
            posterior_height(in_scores(self.specified))(
                self.specified.space.scores(self.mode[None])
            )[0]
        )

    @cached_property
    def shared(self) -> Shared:
        """Without a posterior, bands come from a short run."""
        rng = self.stream("shared")
        draws = (
            self.posterior.flat
            if self.posterior
            else kept_rough_draws(self, self.specified, "bands")
        )
        return Shared(self.pool, rng.permutation(draws)[:DRAWS], rng)

    @cached_property
    def regions(self) -> dict[str, Fit]:
        """Each region's shrunken estimates and curve."""
        rows = dict(list(self.origin.rows.groupby("region")))
        return {
            name: Fit(
                self.pool.alone(name),
                self.seed,
                optimum,
                replace(self.origin, rows=rows[name], known={}),
            )
            for name, optimum in self.optima.items()
        }

    @property
    def about(self) -> dict[str, Any]:
        """What `restore_pool` needs of it."""
        return {"free": list(self.fitted_values), "mode": self.mode, "steps": self.specified.steps}

    def curve(self, years: ArrayLike) -> pd.DataFrame:
        tables = [fit.curve(years).assign(region=name) for name, fit in self.regions.items()]
        return pd.concat(tables, ignore_index=True)


def _years(rows: pd.DataFrame) -> pd.Series:
    return (rows["year_start"] + rows["year_end"]) / 2


def _panel(origin: Origin) -> Panel:
    parts, last = origin.rows.groupby("region", sort=False), _years(origin.rows).max()
    return Panel(
        {
            str(name): observe(x, origin.settings, series_names(x, origin.model), last)
            for name, x in parts
        }
    )


def _longest(origin: Origin, **changes: Any) -> tuple[Any, pd.DataFrame, Any]:
    """What specifies the longest region's problem, with memory that starts with the pool's."""
    rows, start = origin.rows, origin.settings.memory_start
    changes["memory_start"] = float(_years(rows).min()) if start is None else start
    longest = rows[rows["region"] == rows["region"].value_counts().idxmax()]
    return origin.model, longest, origin.settings.model_copy(update=changes)


def pooled_outline(origin: Origin) -> PoolProblem:
    """Make every check that needs no fitting. The problem has all of the pool's years."""
    if origin.rows["region"].nunique() < 2:
        raise InputError("`pool` needs rows of at least two regions, not counting their totals.")
    return PoolProblem.of(outline(*_longest(origin)), _panel(origin))


def problems_of(integer: PoolProblem, names: Sequence[str]) -> list[Any]:
    return [
        rival_problem(integer, x) if x in RIVALS else replace(integer, operator=x) for x in names
    ]


def fit_pool(
    origin: Origin, operators: Sequence[str], seed: int, progress: sampling.Progress | None = None
) -> Pool:
    """The default free set is the longest region's, with the levels that the others need."""
    panel, names = pooled_outline(origin).panel, with_integer(list(operators))
    if (
        origin.settings.rivals
        and len(names) > 1
        and len(set(panel.flat.year[~panel.flat.modelled])) >= FEWEST_YEARS
    ):
        names += list(RIVALS)
    most = max(len(data.indicators) for data in panel.regions.values())
    ranked = sorted(
        (x for x in panel.regions.values() if len(x.indicators) == most), key=lambda x: x.percent[0]
    )
    series = specify(*_longest(origin), others=[ranked[0], ranked[-1]], rates=RATES)
    return fit_problems(problems_of(PoolProblem.of(series, panel), names), seed, origin, progress)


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
        seed=seed, optimum=optimum, origin=origin, specified=problem, mode=mode, optima=optima
    )


def sample_pool(pool: Pool, progress: sampling.Progress | None = None) -> Pool:
    """The same fits with posteriors, and with any higher mode that a chain came upon."""
    every: Pool = with_rivals(pool)
    for done, (name, fit) in enumerate(every.items()):
        if progress:
            progress(f"sampling the pooled {name} posterior ({done + 1} of {len(every)})")
        if fit.posterior is None:
            posterior = _checked(fit, kept_posterior(fit, fit.specified, "posterior"))
            best = fit.specified.space.scores(posterior.flat[posterior.log_density.argmax()])
            if summit(posterior_height(in_scores(fit.specified)), best)[1] > fit.height + 0.1:
                fit = _at_best(fit.specified, best[None], fit.seed, fit.origin)
            every[name] = replace(fit, posterior=posterior)
    return by_operator(every) if "integer" in every else every


def _checked(fit: PoolFit, posterior: Posterior) -> Posterior:
    """The evidence's error also holds how far it moves with four times the points of quadrature."""
    draws, pool = (
        fit.stream("quadrature").permutation(posterior.flat)[:256],
        replace(fit.specified, steps=posterior.solver_steps),
    )
    gaps = replace(pool, finer=2).log_likelihood(draws) - pool.log_likelihood(draws)
    moved = float(logsumexp(gaps) - np.log(len(gaps)))
    evidence = replace(posterior.evidence, error=float(np.hypot(posterior.evidence.error, moved)))
    return replace(posterior, evidence=evidence)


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
        }
    )


def restore_pool(origin: Origin, seed: int, saved: Mapping[str, Any]) -> Pool:
    """From each fit's `free` names, `mode` and `steps`. Nothing is searched for again."""
    integer = PoolProblem.of(
        outline(*_longest(origin, free=saved["integer"]["free"])), _panel(origin)
    )
    every: Pool = {
        x.name: _fit(
            replace(x, steps=saved[x.name]["steps"]), np.array(saved[x.name]["mode"]), seed, origin
        )
        for x in problems_of(integer, list(saved))
    }
    return by_operator(every)
