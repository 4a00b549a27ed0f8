"""Whether the regions look alike enough to share θ, and which of them moves the answer most."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import logsumexp, softmax

from smokefit.fitting import log_posterior, posterior_mode, to_logit
from smokefit.pooling import PoolFit, in_blocks
from smokefit.verdict.goodness import DECISIVE

ORDER_SPREADS = (0.1, 0.2)  # the sds of θ between regions that would matter


@dataclass(frozen=True)
class Likeness:
    answer: Literal["alike", "different", "cannot tell"]
    log_factor: float  # for a θ that differs between regions, against a shared one
    influence: pd.DataFrame  # the most influential region first

    @property
    def reason(self) -> str:
        times = f"{min(np.exp(abs(self.log_factor)), 1000):,.1f} to 1".replace(
            "1,000.0", "over 1,000"
        )
        return {
            "alike": f"The regions look alike enough to share θ: that is favoured by {times}.",
            "different": f"The regions seem not to share θ: one each is favoured by {times}.",
            "cannot tell": "The data cannot tell whether the regions share one θ.",
        }[self.answer]

    @property
    def most_influential(self) -> str:
        region, factor, order = self.influence.iloc[0]
        return (
            f"{region} moves the answer most: without it, the Bayes factor for memory is "
            f"multiplied by {np.exp(factor):.2g}, and θ moves by {order:+.3f}."
        )


def likeness(integer: PoolFit, leader: PoolFit) -> Likeness:
    factor = _spread_factor(leader) if leader.lowest_order in leader.fitted_values else 0.0
    influence = _influence(integer, leader)
    if abs(factor) < np.log(DECISIVE):
        return Likeness("cannot tell", factor, influence)
    return Likeness("different" if factor > 0 else "alike", factor, influence)


def _spread_factor(fit: PoolFit) -> float:
    """Each region's own θ enters by the centre's slope along θ, and the mode is found afresh."""
    pool, step = fit.specified, 0.01
    lower = step * (np.array(pool.space.names) == fit.lowest_order)

    def at_mode(spread: float) -> float:
        def log_likelihood(scores: np.ndarray) -> np.ndarray:
            values = pool.space.from_scores(scores)
            hierarchy = pool.hierarchy(values)[0]
            slope = (to_logit(pool.shares(values)) - to_logit(pool.shares(values - lower))) / step
            return replace(
                hierarchy, own=hierarchy.own + spread**2 * slope[:, :, None] * slope[:, None]
            ).log_likelihood()

        return posterior_mode(log_posterior(log_likelihood), pool.space.scores(fit.mode))[0]

    return float(
        logsumexp([at_mode(x) for x in ORDER_SPREADS]) - np.log(len(ORDER_SPREADS)) - at_mode(0)
    )


def _influence(integer: PoolFit, leader: PoolFit) -> pd.DataFrame:
    """How the log Bayes factor and θ's mean change without each region, by reweighting draws."""

    def without_each(fit: PoolFit) -> np.ndarray:
        blocks = in_blocks(fit.shared.values, fit.problem.panel)
        return np.concatenate([fit.problem.hierarchy(x)[0].without_each() for x in blocks])

    changes, orders = without_each(leader), leader.problem.orders(leader.shared.values).min(axis=1)
    table = pd.DataFrame(
        {
            "region": list(leader.optima),
            "log_bayes_factor_change": logsumexp(changes, axis=0)
            - logsumexp(without_each(integer), axis=0),
            "order_change": orders @ softmax(changes, axis=0) - orders.mean(),
        }
    )
    return table.sort_values(
        "log_bayes_factor_change", key=np.abs, ascending=False, ignore_index=True
    )
