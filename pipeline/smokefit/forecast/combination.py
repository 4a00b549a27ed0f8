"""The recommended forecast: a pool of fits and baselines, weighted by how they have predicted."""

from dataclasses import replace

import numpy as np
import pandas as pd

from smokefit.fitting import DRAWS, Fits, Observations, Paths, prior_weights
from smokefit.forecast.baselines import baseline_paths
from smokefit.sampling import stream

# The other baselines ignore the trend or start away from the latest surveys, and made it worse.
MEMBER_BASELINES = ("local-trend", "recent-line")
FORECAST_DRAWS = 4000
_SKILL_POWER = 2  # as in weighting by inverse variance


def forecast_weights(fits: Fits, predictions: pd.DataFrame) -> pd.DataFrame:
    """Members (columns) for each indicator (rows). Fractional fits share one member's weight."""
    prior = prior_weights(fits) | dict.fromkeys(MEMBER_BASELINES, 1)
    indicators = fits["integer"].problem.data.indicators
    crps = predictions.groupby(["indicator", "fit"])["crps"].mean().unstack()
    crps = crps.reindex(index=indicators, columns=list(prior)).astype(float)
    crps.loc[crps.isna().all(axis=1)] = 1  # too short to have been scored
    weights = (crps.clip(lower=1e-6) ** -_SKILL_POWER).fillna(0) * pd.Series(prior)
    return weights.div(weights.sum(axis=1), axis=0)


def recommend(fits: Fits, weights: pd.DataFrame, target: Observations) -> Paths:
    """Each draw of an indicator is one member's whole path, so years can be compared within it."""
    data = fits["integer"].problem.data
    rng = stream(fits["integer"].seed, "forecast")
    members = {name: fit.draws.paths(target, rng) for name, fit in fits.items()}
    members |= {name: baseline_paths(name, data, target, DRAWS, rng) for name in MEMBER_BASELINES}
    # The recent line says nothing about the years up to the last survey.
    last = np.array([data.year[data.indicator == name].max() for name in target.indicator])
    line, trend = members["recent-line"], members["local-trend"]
    members["recent-line"] = replace(
        line, level=np.where(target.year > last, line.level, trend.level)
    )

    level, survey_sd = np.empty((2, FORECAST_DRAWS, len(target)))
    for indicator in target.indicators:
        columns = target.indicator == indicator
        solved = {
            name: np.flatnonzero(np.isfinite(x.level).all(axis=1)) for name, x in members.items()
        }
        shares = np.array(
            [weights.loc[indicator, name] * bool(len(solved[name])) for name in members]
        )
        edges = np.round(np.cumsum([0, *shares]) / shares.sum() * FORECAST_DRAWS).astype(int)
        for (name, paths), start, stop in zip(members.items(), edges, edges[1:], strict=False):
            chosen = np.resize(rng.permutation(solved[name]), stop - start)
            level[start:stop, columns] = paths.level[chosen][:, columns]
            survey_sd[start:stop, columns] = paths.survey_sd[chosen][:, columns]
    return Paths(level, survey_sd)
