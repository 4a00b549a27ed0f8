"""A local trend whose long-run slope is that of other countries, and how a series overrules it.

A series' own past says little about its slope in twenty years. Five years of held-out surveys
cannot show that, so this member starts with much weight, and a series that is not falling takes
the weight away.
"""

from functools import partial

import numpy as np
import pandas as pd

from smokefit.fitting import Observations, Paths
from smokefit.forecast.baselines import ANY_SLOPE, Slope, indicator_paths, local_trend
from smokefit.models import Model
from smokefit.sampling import stream

TYPICAL_TREND = "typical-trend"
# The median of the countries' slopes in the OECD's series of daily smokers.
TYPICAL_SLOPE = Slope(-0.030, 0.005)
_TOBACCO_USE = ("current_smoking", "daily_smoking", "tobacco_use")
# A series is falling if its logit lost more than this a year, over its latest years.
_LEAST_FALL, _YEARS = 0.005, 10
_DOUBTFUL = 0.25, 0.75  # chances of that, between which the weight goes from none to all
_DRAWS = 1000


def tobacco_use(model: Model, data: Observations) -> list[str]:
    """The indicators that the other countries' slope says something about.

    Modelled estimates are left alone, as their makers have already smoothed them across countries.
    """
    surveyed = data[~data.modelled].indicators
    return [x for x in surveyed if model.indicator_of(x) in _TOBACCO_USE]


def typical_paths(
    model: Model, data: Observations, target: Observations, count: int, rng: np.random.Generator
) -> Paths:
    """For any other indicator, it is the plain local trend."""
    use = tobacco_use(model, data)
    rules = {
        x: partial(local_trend, slope=TYPICAL_SLOPE if x in use else ANY_SLOPE)
        for x in target.indicators
    }
    return indicator_paths(rules, data, target, count, rng)


def chance_of_falling(seen: Observations) -> float:
    """Of one indicator under the plain local trend, which expects neither a rise nor a fall."""
    ends = seen.future(seen.year.max() - np.array([_YEARS, 0]))
    before, now = local_trend(seen, ends, _DRAWS, stream(0, "falling")).level.T
    return float(np.mean(before - now > _LEAST_FALL * _YEARS))


def overrule(weights: pd.DataFrame, model: Model, data: Observations) -> pd.DataFrame:
    """The typical trend keeps its share as far as a series is likely to be falling tobacco use.

    The other members take the rest, in proportion.
    """
    if TYPICAL_TREND not in weights:
        return weights
    chances = {x: chance_of_falling(data[data.indicator == x]) for x in tobacco_use(model, data)}
    kept = weights[TYPICAL_TREND] * np.interp(
        [chances.get(x, 0) for x in weights.index], _DOUBTFUL, [0, 1]
    )
    others = weights.assign(**{TYPICAL_TREND: 0.0})
    return others.mul((1 - kept) / others.sum(axis=1), axis=0).assign(**{TYPICAL_TREND: kept})
