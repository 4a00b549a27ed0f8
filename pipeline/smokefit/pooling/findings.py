"""What a pool says of θ, in the form that the rules for one series judge."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from smokefit.fitting import (
    FEWEST_YEARS,
    Z95,
    Observations,
    enough_years,
    fractional,
    remembered,
    with_rivals,
)
from smokefit.forecast import logit_line, summarise
from smokefit.pooling.estimation import fit_problems
from smokefit.pooling.fits import Pool
from smokefit.pooling.regions import validate_pool
from smokefit.pooling.separation import separation
from smokefit.sampling import Progress
from smokefit.verdict import (
    VARIANTS,
    Comparison,
    Findings,
    Profile,
    conclude,
    misfit_warnings,
    named_outliers,
    profile_order,
    sampling_warnings,
    statistics,
)

_MOST_NAMED = 10
_EARLY = 5  # years of memory, within which θ shows most


@dataclass(eq=False)
class PoolFindings(Findings):
    fits: Pool

    @cached_property
    def data(self) -> Observations:
        """Each region's indicator counts as one of its own, so it has its own mean and line."""
        panel = self.fits["integer"].specified.panel
        names = [
            f"{at} {name}" for at, name in zip(panel.region, panel.flat.indicator, strict=True)
        ]
        return replace(panel.flat, indicator=np.array(names, dtype=object))

    @property
    def points_needed(self) -> int:
        return FEWEST_YEARS

    def enough(self, data: Observations) -> bool:
        return enough_years(data)

    def statistics(self, fit: Any) -> dict[str, Any]:
        """Shrunken estimates count for less than one each, so there is no k to give an AICc."""
        return super().statistics(fit) | {"k": np.nan, "aicc": np.nan}

    @cached_property
    def yardstick(self) -> np.ndarray:
        """Each region's own line, with its residuals scaled up for what it has fitted."""
        (fitted, k), observed = logit_line(self.data), self.data.percent
        spare = len(observed) - k - self.data.offset_count
        scale = np.sqrt(len(observed) / max(spare, 1))
        return (
            observed + (fitted - observed) * scale
            if spare > 0
            else self.fits["integer"].optimum.fitted
        )

    def support(self, name: str) -> float:
        return (
            self.evidence[name].log if self.evidence else self.fits["integer"].rivals[name].height
        )

    @cached_property
    def profiles(self) -> dict[str, Profile]:
        self.progress("profiling θ")
        return _profiles(self.fits)

    @cached_property
    def predictions(self) -> pd.DataFrame:
        return validate_pool(self.fits, self.progress)

    def blindness(self, favoured: str) -> str:
        integer, leader = self.fits["integer"], self.fits[self.leader]
        missed = (
            separation(leader, integer) if favoured == "fractional" else separation(integer, leader)
        )
        other = "An integer model" if favoured == "fractional" else "A model with clear memory"
        return (
            f"These rounds cannot tell θ. {other} can trace the {favoured} fit's curve through all "
            f"of them (χ² = {missed:.1f}, where a verdict needs {Z95**2:.1f}), so the lean toward "
            f"the {favoured} model rests on the priors, and on how regions are assumed to vary."
        ) * (missed < Z95**2)

    def parting(self) -> pd.DataFrame:
        return pd.DataFrame()

    def varied_profiles(self, variant: str) -> dict[str, Profile]:
        if variant not in self._profiles:
            integer = self.fits["integer"]
            problems: list[Any] = [
                VARIANTS[variant].change(fit.specified) for fit in self.fits.values()
            ]
            self._profiles[variant] = _profiles(
                fit_problems(problems, integer.seed, integer.origin)
            )
        return self._profiles[variant]


def _profiles(pool: Pool) -> dict[str, Profile]:
    """The regions' curves are integrated out, not fitted, so they inflate no deviance."""
    return {
        name: profile_order(fit, pool["integer"], corrected=False)
        for name, fit in fractional(pool).items()
    }


def compare_pool(pool: Pool, progress: Progress = lambda _message: None) -> Comparison:
    return remembered(
        pool, "comparison", lambda: _explained(conclude(PoolFindings(pool, progress)))
    )


def _explained(comparison: Comparison) -> Comparison:
    problem = comparison.fits["integer"].specified
    later = problem.data.year[problem.data.year > problem.start] - problem.start
    if (
        comparison.verdict == "undetermined"
        and comparison.leader
        and len(later)
        and later.min() > _EARLY
    ):
        comparison.reasons.insert(
            1,
            f"θ shows most in the first years of memory, and there is no survey in the first "
            f"{later.min():.0f}. More regions do not make up for that, as they share each round's "
            "error.",
        )
    return comparison


def compare_region(pool: Pool, region: str) -> Comparison:
    """The pool's answers, with this region's own residuals and held-out scores."""
    whole = compare_pool(pool)
    every: Pool = with_rivals(pool)
    data, holdout = pool["integer"].specified.panel.regions[region], validate_pool(pool)
    holdout = holdout[holdout["region"] == region].drop(columns="region")
    own = {
        name: statistics(data, fit.optima[region].fitted, 0) | {"k": np.nan, "aicc": np.nan}
        for name, fit in every.items()
    }
    fitted = pd.DataFrame.from_dict(
        own | {"logit-line": statistics(data, *logit_line(data))}, orient="index"
    )
    table = whole.table.set_index("fit")
    for part in (fitted, summarise(holdout)):
        table[list(part)] = part.reindex(table.index)
    return replace(
        whole, table=table.reset_index()[list(whole.table)], details={"holdout": holdout}
    )


def pool_warnings(pool: Pool) -> list[str]:
    """Those that can change the answer."""
    odd = [
        f"{region}: {text}"
        for region, data in pool["integer"].specified.panel.regions.items()
        for text in named_outliers(data).values()
    ]
    more = f"; and {len(odd) - _MOST_NAMED} more" * (len(odd) > _MOST_NAMED)
    slips = (
        f"Check for a mistyped figure or a change of method: {'; '.join(odd[:_MOST_NAMED])}{more}. "
        "Every row was fitted."
    )
    return [
        *misfit_warnings(pool, PoolFindings(pool)),
        *[slips] * bool(odd),
        *sampling_warnings(pool),
    ]
