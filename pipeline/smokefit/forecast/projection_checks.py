"""What is odd about a projection: it fails, a rate leaves its bounds, or a setting does nothing."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from smokefit.fitting import Fits, Problem
from smokefit.forecast.levers import Policy, expand_levers
from smokefit.forecast.settings import ProjectionSettings, Target


def failure_warnings(projections: pd.DataFrame) -> Iterator[str]:
    failed = (
        projections[projections["median"].isna()]
        .groupby(["fit", "scenario"], sort=False)["year"]
        .min()
    )
    for (fit, scenario), year in failed.items():
        if scenario == "baseline":
            yield (
                f"The {fit} projection leaves 0 to 100%, or cannot be solved, from {year}. Its "
                "rows end before that year, and it takes no part in the forecast."
            )
        elif year < failed.get((fit, "baseline"), np.inf):
            yield (
                f"Under the scenario {scenario!r}, the {fit} projection leaves 0 to 100%, or "
                f"cannot be solved, from {year}. Its rows end before that year."
            )


def bounds_warnings(
    fits: Fits, policies: Mapping[str, Policy], rates: pd.DataFrame
) -> Iterator[str]:
    """A bound of 0 to 1 is a share's, which a twentieth of the draws may not pass either."""
    model = fits.problem.model
    for title, policy in policies.items():
        for scaling in policy.scalings:
            name, factor = scaling.name, scaling.factor
            if name not in model.parameters:
                continue
            bounds = model.quantity(name).bounds
            level = 0.95 if bounds == (0, 1) else 0.5
            last = [name, *model.later_values.get(name, [])][-1]
            highest = factor * max(
                np.quantile(x.problem.named(x.draws.values)[last], level) for x in fits.values()
            )
            if bounds and factor > 1 and highest > bounds[1]:
                yield (
                    f"The scenario {title!r} takes {scaling} to {highest:.3g}, past its upper "
                    f"bound of {bounds[1]:g}. If it is a share, states turn negative, and the "
                    "scenario means nothing."
                )
    for name in model.changing:
        bounds, own = model.quantity(name).bounds, rates[rates["name"] == name]
        if bounds and len(beyond := own[own["median"] > bounds[1]]):
            yield (
                f"The changing rate {name} passes its upper bound of {bounds[1]:g} in "
                f"{beyond['year'].min():.0f}."
            )


def idle_warnings(
    problem: Problem, settings: ProjectionSettings, years: np.ndarray
) -> Iterator[str]:
    model, base = problem.model, settings.target.base_year
    if settings.target != Target() and not years[0] <= base < years[-1]:
        yield (
            f"The `target` has no effect: its base year, {base}, must be from the first "
            f"observation ({years[0]}) to before the end of the projection ({years[-1]})."
        )
    used = frozenset().union(
        *(x.names for x in (*model.equations.values(), *model.observables.values()))
    )
    for title, policy in expand_levers(model, settings.scenarios).items():
        for scaling in policy.scalings:
            name, factor = scaling.name, scaling.factor
            values = [problem.held.get(x) for x in (name, *model.later_values.get(name, []))]
            causes = {
                "no equation uses it": name not in used,
                "it is 0": all(value == 0 for value in values),
                "its factor is 1": factor == 1,
            }
            if cause := next((text for text, holds in causes.items() if holds), None):
                yield f"Scaling {scaling} in the scenario {title!r} has no effect: {cause}."
