"""For each draw and observation: a replica, and the likelihood given the other observations.

Errors are correlated, so leaving one point out needs its density given the rest (Bürkner, Gabry
and Vehtari 2021). A Kalman smoother gives them all in one pass back (de Jong 1989).
"""

import numpy as np
from scipy.special import expit

from smokefit.fitting import gaussian
from smokefit.fitting.problem import Problem, to_logit

_BLOCK = 1024  # draws whose filters fit in the processor's cache together


def pointwise(
    problem: Problem, values: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Replicas[draw, row] in percent, and the log density of each percentage given the others."""
    data, noise = problem.data, problem.noise(values)
    curves = to_logit(problem.shares(values))
    errors, densities = np.empty((2, *curves.shape))
    for name in data.indicators:
        series = data.indicator == name
        for block in (slice(at, at + _BLOCK) for at in range(0, len(values), _BLOCK)):
            residuals = data.logit[series] - curves[block, series]
            parts = gaussian.state_space(data[series], noise[block])
            errors[block, series] = gaussian.simulate(*parts, rng).T
            densities[block, series] = _smooth(*parts, residuals.T).T
    share = expit(data.logit)
    return 100 * expit(curves + errors), densities - np.log(100 * share * (1 - share))


def _smooth(
    loadings: np.ndarray, decays: np.ndarray, variances: np.ndarray, residuals: np.ndarray
) -> np.ndarray:
    identity = np.eye(loadings.shape[1])[:, :, None]
    mean, covariance, forward = np.zeros(loadings.shape[1:]), identity + 0 * variances[0], []
    for loading, decay, variance, residual in zip(
        loadings, decays, variances, residuals, strict=True
    ):
        reach = np.einsum("ijd,jd->id", covariance, loading)
        spread = variance + (loading * reach).sum(axis=0)
        surprise = residual - (loading * mean).sum(axis=0)
        gain = decay * reach / spread
        forward.append((surprise / spread, 1 / spread, gain))
        mean = decay * mean + gain * surprise
        covariance = (
            identity
            + decay[:, None] * decay * (covariance - identity)
            - gain[:, None] * (gain * spread)
        )
    pull, information, densities = 0 * mean, 0 * covariance, np.empty_like(residuals)
    for row in reversed(range(len(residuals))):
        (scaled, precision, gain), loading, decay = forward[row], loadings[row], decays[row]
        weighted = np.einsum("ijd,jd->id", information, gain)
        left_out = scaled - (gain * pull).sum(axis=0)
        precision = precision + (gain * weighted).sum(axis=0)
        densities[row] = (np.log(precision / (2 * np.pi)) - left_out**2 / precision) / 2
        pull = loading * left_out + decay * pull
        cross = loading[:, None] * (loading * precision / 2 - decay * weighted)
        information = decay[:, None] * decay * information + cross + cross.swapaxes(0, 1)
    return densities
