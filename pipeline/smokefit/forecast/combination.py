"""The one forecast: fits and baselines together, weighted by how they have predicted."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from smokefit.fitting import Fits, Observations, Paths
from smokefit.forecast.pooled_trend import POOLED_TREND
from smokefit.forecast.typical_trend import TYPICAL_TREND, tobacco_use

# Starting weights, beside 1 for all the fits together. The other baselines ignore the trend or
# start away from the latest surveys, and made the forecast worse. A pool's regions already
# borrow their slopes from one another, and the typical trend did not help there.
_TRENDS = {"local-trend": 1.4, "recent-line": 0.6, TYPICAL_TREND: 12.0}
_TRENDS_IN_POOL = {POOLED_TREND: 6.0, "local-trend": 0.5, "recent-line": 0.5}
_FRACTIONAL_SHARE = 0.5  # of an integer fit's weight, as memory levels off where real series go on
FORECAST_DRAWS = 4000
SKILL_POWER = 2  # as in weighting by inverse variance


def starting_weights(fits: Fits) -> dict[str, float]:
    """Each member's weight before any held-out score. They need not add up to 1."""
    own = fits.prior_weights()
    if not fits.is_pool:
        own = {x: _FRACTIONAL_SHARE * own[x] if x in fits.with_memory else 1 for x in own}
    shares = {name: weight / sum(own.values()) for name, weight in own.items()}
    shares |= _TRENDS_IN_POOL if fits.is_pool else _TRENDS
    if not tobacco_use(fits.problem.model, fits.data):
        shares.pop(TYPICAL_TREND, None)
    return shares


def forecast_weights(
    prior: Mapping[str, float], indicators: list[str], predictions: pd.DataFrame
) -> pd.DataFrame:
    """Members (columns) for each indicator (rows), from their `prior` weights and their scores."""
    crps = predictions.groupby(["indicator", "fit"])["crps"].mean().unstack()
    crps = crps.reindex(index=indicators, columns=list(prior)).astype(float)
    crps.loc[crps.isna().all(axis=1)] = 1  # too short to have been scored
    weights = (crps.clip(lower=1e-6) ** -SKILL_POWER).fillna(0) * pd.Series(prior)
    return weights.div(weights.sum(axis=1), axis=0)


@dataclass(frozen=True)
class Combination:
    """Each draw of an indicator is one member's whole path, so years can be compared within it."""

    target: Observations
    members: dict[str, Paths]
    picks: dict[str, dict[str, np.ndarray]]  # indicator -> member -> which of its draws
    followed: np.ndarray | float = 0.0  # what the trends borrow for known changes
    known_effect: np.ndarray | None = None  # of those changes, on every draw

    @property
    def paths(self) -> Paths:
        level = self.gather({name: x.level for name, x in self.members.items()})
        return Paths(
            level + self.followed,
            self.gather({name: x.survey_sd for name, x in self.members.items()}),
        )

    def gather(self, draws: Mapping[str, np.ndarray]) -> np.ndarray:
        """The forecast's draws of anything that members have. The others borrow from those."""
        result = np.full((FORECAST_DRAWS, len(self.target)), np.nan)
        for indicator, picks in self.picks.items():
            columns = self.target.indicator == indicator
            own = {x: draws[x][:, columns] for x in picks if x in draws}
            if lent := self._lent(own, picks):
                spare = np.vstack(lent)
                parts = [
                    own[name][chosen] if name in own else spread(spare, len(chosen))
                    for name, chosen in picks.items()
                ]
                result[:, columns] = np.vstack(parts)
        return result

    def _lent(
        self, draws: Mapping[str, np.ndarray], picks: Mapping[str, np.ndarray]
    ) -> list[np.ndarray]:
        """In proportion to the lenders' weights, but from all their draws: few may be picked."""
        shares = {x: len(picks[x]) for x in draws if len(picks[x])}
        shares = shares or {x: 1 for x in draws if _is_lasting(self.members[x])}
        total = sum(shares.values())
        return [
            spread(draws[x][_solved(self.members[x])], FORECAST_DRAWS * share // total)
            for x, share in shares.items()
        ]

    def drawn_from(self, members: Collection[str]) -> np.ndarray:
        """Whether each of the forecast's draws is from one of these members."""
        inside = np.zeros((FORECAST_DRAWS, len(self.target)), dtype=bool)
        for indicator, picks in self.picks.items():
            own = np.repeat([name in members for name in picks], list(map(len, picks.values())))
            inside[:, self.target.indicator == indicator] = own[:, None]
        return inside

    @property
    def weights(self) -> pd.DataFrame:
        """The share of the draws that each member gave."""
        rows = [
            (indicator, name, len(chosen) / FORECAST_DRAWS)
            for indicator, picks in self.picks.items()
            for name, chosen in picks.items()
        ]
        return pd.DataFrame(rows, columns=["indicator", "fit", "weight"])


def spread(draws: np.ndarray, count: int) -> np.ndarray:
    return draws[np.linspace(0, len(draws) - 1, count).astype(int)]


def _solved(paths: Paths) -> np.ndarray:
    return np.isfinite(paths.level).all(axis=1)


def _is_lasting(paths: Paths) -> bool:
    """Where most of a member's draws fail, those that last are no longer that member."""
    return bool(_solved(paths).mean() >= 0.5)


def combine(
    paths: Mapping[str, Paths],
    weights: pd.DataFrame,
    data: Observations,
    target: Observations,
    rng: np.random.Generator,
) -> Combination:
    members = dict(paths)
    # The recent line says nothing about the years up to the last survey.
    last = np.array([data.year[data.indicator == name].max() for name in target.indicator])
    line, trend = members["recent-line"], members["local-trend"]
    members["recent-line"] = replace(
        line, level=np.where(target.year > last, line.level, trend.level)
    )

    solved = {x: np.flatnonzero(_solved(members[x])) for x in weights.columns}
    lasting = np.array([_is_lasting(members[name]) for name in solved])
    picks = {}
    for indicator in target.indicators:
        shares = weights.loc[indicator].to_numpy() * lasting
        counts = np.diff(np.round(np.cumsum([0, *shares]) / shares.sum() * FORECAST_DRAWS)).astype(
            int
        )
        picks[indicator] = {
            name: np.resize(rng.permutation(solved[name]), count)
            for name, count in zip(solved, counts, strict=True)
        }
    return Combination(target, members, picks)
