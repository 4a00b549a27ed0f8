"""Changes that are known to come: a covariate that moves, or a dated step, after the last survey.

The fits follow them by their equations. A trend knows only the past, so it borrows the fits'
effect on the logit, as it does a scenario's. So a policy has one forecast, however it is written.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from smokefit.fitting import Draws, Observations, Standstill
from smokefit.forecast.combination import Combination
from smokefit.forecast.pooled_trend import POOLED_TREND


def follow_known_changes(
    forecast: Combination, draws: Mapping[str, Draws], seen: Observations, pool: Observations
) -> Combination:
    """The pooled trend has seen the `pool`'s years, and the other trends only the region's own."""
    problem, rows = draws["integer"].problem, forecast.target
    trends = {x: pool if x == POOLED_TREND else seen for x in forecast.members if x not in draws}
    for last in sorted({data.year.max() for data in trends.values()}):
        if not problem.changes_after(last, rows.year.max()):
            continue
        effects = {
            x: own.logits(rows) - own.logits(rows, [Standstill(last)]) for x, own in draws.items()
        }
        effect = np.nan_to_num(forecast.gather(effects)) * (rows.year > last)
        followers = [name for name, data in trends.items() if data.year.max() == last]
        followed = forecast.followed + effect * forecast.drawn_from(followers)
        forecast = replace(forecast, followed=followed, known_effect=effect)
    return forecast
