"""A small-sample correction for the likelihood ratio of θ, by parametric bootstrap.

A fitted curve soaks up the slow part of the errors, so they look smaller and less correlated than
they are, and the ratio runs larger than χ² says. The bootstrap measures by how much. It refits the
curve's tangent plane, not the curve, so that each replicate is a few matrix products.
"""

import numpy as np
from scipy.special import chdtri, softmax

from smokefit.fitting.draws import tangent
from smokefit.fitting.gaussian import residual_covariance
from smokefit.fitting.problem import Problem

REPLICATES = 1500
_BOX_PRECISION = 12.0  # of a uniform on the unit box: bounds hold what the data leave free
_LEVEL = 0.10  # two-sided, so 5% on the one side of θ = 1 that exists


def inflation(
    problem: Problem, peak: np.ndarray, orders: list[int], rng: np.random.Generator
) -> float:
    """The factor, 1 or more, to divide the deviance by. `peak` is in the unit box,
    and `orders` are the axes of θ.
    """
    data, space, k = problem.data, problem.space, problem.k
    curve, slopes = tangent(problem, peak[:k], data)
    units = space.prior_points(7, rng)
    noises = problem.noise(space.values(units))
    penalties = space.log_prior_terms(units)[:, k:].sum(axis=1)
    without_order = ~np.isin(np.arange(k), orders)
    ridge = np.diag(np.where(without_order, _BOX_PRECISION, 1e-6))

    def root(noise: np.ndarray) -> np.ndarray:
        same = data.indicator[:, None] == data.indicator
        return np.linalg.cholesky(same * residual_covariance(data, noise[None])[0])

    def refit(noise: np.ndarray, residuals: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
        """Each column's best log likelihood with θ free and held, and the log volume fitted."""
        whiten = np.linalg.inv(root(noise))
        white, design = whiten @ residuals, whiten @ slopes.T
        pull, information = design.T @ white, design.T @ design + ridge
        unfitted = np.log(np.diag(whiten)).sum() - np.einsum("ij,ij->j", white, white) / 2

        def best(free: np.ndarray) -> np.ndarray:
            step = np.linalg.inv(information[free][:, free]) @ pull[free]
            return unfitted + np.einsum("ij,ij->j", pull[free], step) / 2

        return best(np.ones(k, dtype=bool)), best(without_order), np.linalg.slogdet(information)[1]

    # Replicates draw their noise by its restricted likelihood, which allows for what was soaked up.
    observed = [refit(noise, (data.logit - curve)[:, None]) for noise in noises]
    support = softmax([free[0] - volume / 2 for free, _, volume in observed])
    counts = rng.multinomial(REPLICATES, support)
    replicates = np.hstack(
        [
            root(noise) @ rng.standard_normal((len(data), count))
            for noise, count in zip(noises, counts, strict=True)
            if count
        ]
    )
    maxima = [
        np.array(refit(x, replicates)[:2]) + penalty
        for x, penalty in zip(noises, penalties, strict=True)
    ]
    free, held = np.max(maxima, axis=0)
    return max(1.0, float(np.quantile(2 * (free - held), 1 - _LEVEL) / chdtri(len(orders), _LEVEL)))
