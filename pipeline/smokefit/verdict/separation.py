"""Whether the rounds could tell two orders apart by the shape of the curve alone.

A pool's evidence also draws on how its regions are assumed to vary, and on the priors. Where the
other side can trace the same curve through every round, those are all that it rests on.
"""

from dataclasses import replace

import numpy as np

from smokefit.fitting import FAILED, descend, to_logit
from smokefit.pooling import PoolFit, Shared

CLEAR_MEMORY = 0.6  # the θ that an integer verdict must have been able to see


def separation(truth: PoolFit, other: PoolFit) -> float:
    """The χ² by which `other`'s best curve misses exact figures of the centre of `truth`."""
    pool, mode = truth.specified, Shared(truth.specified, truth.mode[None])
    precision = np.zeros((len(pool.panel.cells),) * 2)
    for name, at in pool.panel.places.items():
        precision[np.ix_(at, at)] += np.linalg.inv(mode.errors(name)[0])
    shared = pool.hierarchy(mode.values)[0].root[0]
    whiten = np.linalg.inv(np.linalg.cholesky(np.linalg.inv(precision) + shared @ shared.T))
    wanted = to_logit(pool.curves(pool.panel.cells)(mode.values)[0])

    held = dict.fromkeys(other.specified.order_names, CLEAR_MEMORY) | dict(
        other.specified.held_exponents
    )
    problem = replace(other.specified, held_exponents=tuple(held.items()))
    space, shares = problem.curve_space, problem.curves(pool.panel.cells)

    def residuals(unit: np.ndarray) -> np.ndarray:
        return np.nan_to_num((to_logit(shares(space.values(unit))) - wanted) @ whiten.T, nan=FAILED)

    points = space.prior_points(9, other.stream("separation"))
    best = points[np.argsort((residuals(points) ** 2).sum(axis=1))[:16]]
    starts = np.vstack([space.unit(problem.point(other.fitted_values)), best])
    return float(descend(residuals, starts, 60)[1].min())
