"""Each region's forecast, which borrows from the others, and the pool's held-out prediction."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from smokefit.fitting import (
    Borrowed,
    Fits,
    by_operator,
    kept_rough_draws,
    prior_weights,
    remembered,
    with_rivals,
)
from smokefit.forecast import (
    HOLDOUT_COLUMNS,
    HORIZON,
    Projection,
    ProjectionSettings,
    combine,
    forecast_weights,
    held_out,
    member_paths,
    origins,
    project_fits,
    score,
)
from smokefit.pooling.fits import Pool
from smokefit.pooling.panel import Panel
from smokefit.pooling.shrinkage import Shared, shrunken
from smokefit.pooling.specification import problems_of
from smokefit.pooling.trend import PooledTrend
from smokefit.sampling import Progress, stream

POOLED_TREND = "pooled-trend"
_ROUGH_DRAWS = 256


def _priors(pool: Pool) -> dict[str, float]:
    """The pooled trend has three quarters. The fits and the region's own rules share the rest."""
    fits = prior_weights(with_rivals(pool))
    fits = {name: weight / sum(fits.values()) for name, weight in fits.items()}
    return fits | {POOLED_TREND: 6.0, "local-trend": 0.5, "recent-line": 0.5}


def pool_origins(panel: Panel) -> list[float]:
    """As for one series. Rounds too few for that can still predict their last from three."""
    years = np.unique(panel.cells.year)
    last_round = [float(years[-2])] if len(years) > 3 and years[-1] - years[-2] <= HORIZON else []
    return origins(panel.cells, 0) or last_round


def validate_pool(pool: Pool, progress: Progress | None = None) -> pd.DataFrame:
    """At each cut, no region's later years are seen."""
    return remembered(pool, "holdout", lambda: _validate(pool, progress))


def _validate(pool: Pool, progress: Progress | None) -> pd.DataFrame:
    integer, columns = pool["integer"], [*HOLDOUT_COLUMNS, "region"]
    panel, seed, table = integer.specified.panel, integer.seed, pd.DataFrame(columns=columns)
    for cut in sorted(pool_origins(panel)):
        if progress:
            progress(f"predicting every region's years after {cut:g}")
        every, rng = with_rivals(pool), stream(seed, "validation", cut)
        narrowed = replace(integer.specified, data=panel.cells[panel.cells.year <= cut])
        earlier, shared = narrowed.panel, {}
        for problem in problems_of(narrowed, list(every)):
            draws = kept_rough_draws(every[problem.name], problem, "validation", cut)
            shared[problem.name] = Shared(problem, rng.permutation(draws)[:_ROUGH_DRAWS], rng)
        trend, scores = PooledTrend(earlier, seed), []
        weights = forecast_weights(_priors(pool), panel.cells.indicators, table)
        for region, seen in earlier.regions.items():
            if len(later := held_out(panel.regions[region], cut)):
                own = {name: shrunken(x, region, rng) for name, x in shared.items()}
                paths = member_paths(own, seen, later, _ROUGH_DRAWS, rng)
                paths[POOLED_TREND] = trend.paths(region, later, rng)
                paths["forecast"] = combine(paths, weights, seen, later, rng).paths
                place = {"origin": cut, "region": region}
                scores += [
                    score(x.surveys(rng), later).assign(fit=name, **place)
                    for name, x in paths.items()
                ]
        if scores:
            table = pd.concat([table] * bool(len(table)) + scores, ignore_index=True)[columns]
    return table


def region_fits(pool: Pool, region: str) -> Fits:
    """A region's shrunken fits, which project as any others do."""
    integer = pool["integer"]
    every: Pool = with_rivals(pool)
    panel = integer.specified.panel

    def lent() -> tuple[PooledTrend, pd.DataFrame]:
        return PooledTrend(panel, integer.seed), forecast_weights(
            _priors(pool), panel.cells.indicators, validate_pool(pool)
        )

    trend, weights = remembered(pool, "lent", lent)
    years = panel.cells.year.min(), panel.cells.year.max()
    borrowed = Borrowed({POOLED_TREND: partial(trend.paths, region)}, weights, years)
    origin = replace(integer.regions[region].origin, known={}, borrowed=borrowed)
    return by_operator(
        {
            name: replace(
                fit.regions[region],
                origin=origin,
                given_draws=shrunken(fit.shared, region, fit.stream(region)),
            )
            for name, fit in every.items()
        }
    )


def project_pool(pool: Pool, settings: ProjectionSettings) -> Projection:
    """Every region's tables, one after another, and their warnings."""
    found = {
        name: project_fits(region_fits(pool, name), settings) for name in pool["integer"].regions
    }
    sex = pool["integer"].origin.sex
    tables = {
        table: pd.concat(
            [x.tables[table].assign(region=name, sex=sex) for name, x in found.items()],
            ignore_index=True,
        )
        for table in next(iter(found.values())).tables
    }
    common = [
        text
        for text in next(iter(found.values())).warnings
        if all(text in x.warnings for x in found.values())
    ]
    own = [
        f"{name}: {text}" for name, x in found.items() for text in x.warnings if text not in common
    ]
    return Projection(tables, common + own)
