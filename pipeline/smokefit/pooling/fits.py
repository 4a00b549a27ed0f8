"""A fitted pool."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from smokefit.fitting import (
    Fit,
    Optimum,
    in_scores,
    kept_rough_draws,
)
from smokefit.pooling.mode import posterior_height
from smokefit.pooling.problem import PoolProblem
from smokefit.pooling.shrinkage import Shared

DRAWS = 512
Pool = dict[str, Any]  # of PoolFits, by operator


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PoolFit(Fit):
    """Its `optimum` has the values of the pool's centre, and the fitted figures of all regions."""

    specified: PoolProblem
    mode: np.ndarray
    first_mode: np.ndarray  # as found before sampling, which may come upon a higher one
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

    @property
    def known_mode(self) -> dict[str, float]:
        """The job that samples the checks has no posterior, and must start from the same point."""
        return dict(zip(self.specified.space.names, self.first_mode.tolist(), strict=True))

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
