"""From inputs to fits, for a series or a pool; and from a pool's fits to a region's."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from smokefit.fitting import (
    Fit,
    Fits,
    Inputs,
    Problem,
    fit_names,
    fit_problems,
    problems_of,
    specify,
    with_errors,
    with_profiles,
)
from smokefit.pooling.fits import PoolFit
from smokefit.pooling.specification import specify_pool
from smokefit.sampling import Progress, silent


def fit_inputs(
    inputs: Inputs, operators: Sequence[str], seed: int, progress: Progress = silent
) -> Fits:
    """Rows of several regions are a pool."""
    kind: type[Fit]
    integer: Problem
    if inputs.rows["region"].nunique() > 1:
        kind, integer = PoolFit, specify_pool(inputs)
    else:
        kind, integer = Fit, specify(inputs.model, inputs.rows, inputs.settings)
    problems = problems_of(integer, fit_names(integer, operators, inputs.settings))
    fits = fit_problems(kind, problems, inputs, seed, progress=progress)
    return fits if fits.is_pool else with_errors(with_profiles(fits, progress))


def region_fits(pool: Fits, region: str) -> Fits:
    """A region's shrunken fits, which project as any others do."""
    return Fits(
        replace(
            fit.regions[region],
            pool=pool,
            given_draws=fit.shared.of_region(region, fit.stream(region)),
        )
        for fit in cast(list[PoolFit], pool.every.values())
    )
