"""The observation model as covariance matrices, for drawing what was not observed."""

from dataclasses import dataclass

import numpy as np

from smokefit.fitting.likelihood import ESTIMATE_RANGE
from smokefit.fitting.observations import Observations

_JITTER = 1e-9


@dataclass(frozen=True)
class Paths:
    """Draws (rows) on the logit scale. A survey sees `level` plus independent `survey_sd`."""

    level: np.ndarray
    survey_sd: np.ndarray

    def surveys(self, rng: np.random.Generator) -> np.ndarray:
        return self.level + self.survey_sd * rng.standard_normal(self.level.shape)


def gaps(a: Observations, b: Observations) -> np.ndarray:
    return np.abs(a.year[:, None] - b.year)


def systematic(a: Observations, b: Observations) -> np.ndarray:
    """The covariance that offsets and modelled estimates bring, within one indicator."""
    shared = np.outer(a.shared, b.shared) * np.exp(-gaps(a, b) / ESTIMATE_RANGE)
    return shared + a.offsets @ b.offsets.T


def correlated(a: Observations, b: Observations, noise: np.ndarray) -> np.ndarray:
    """That and the discrepancy's, for each row of `noise`."""
    distinct, places = np.unique(gaps(a, b), return_inverse=True)
    fading = noise[:, :1] ** 2 * np.exp(-distinct / noise[:, 1:2])
    return fading.take(places, axis=1) + systematic(a, b)


def independent(rows: Observations, survey_error: np.ndarray) -> np.ndarray:
    """Each row's own variance. A 0% row says little about how far below its limit it lies."""
    return rows.variance + np.abs(rows.censored) + rows.unreported * survey_error[:, None] ** 2


def with_diagonal(matrices: np.ndarray, diagonal: np.ndarray | float) -> np.ndarray:
    return matrices + np.atleast_1d(diagonal)[..., None] * np.eye(matrices.shape[-1])


def residual_covariance(rows: Observations, noise: np.ndarray) -> np.ndarray:
    """The covariance of one indicator's residuals, for each row of `noise`."""
    return with_diagonal(correlated(rows, rows, noise), independent(rows, noise[:, 2]))


def condition(
    seen: np.ndarray,
    cross: np.ndarray,
    unseen: np.ndarray,
    residuals: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """A draw of the unseen for each row of `residuals`; covariances are one a draw, or one."""
    gain = np.linalg.solve(seen, cross)
    remaining = unseen - cross.swapaxes(1, 2) @ gain
    root = np.linalg.cholesky(with_diagonal(remaining, _JITTER))
    noise = rng.standard_normal((len(residuals), unseen.shape[1], 1))
    return (residuals[:, None] @ gain)[:, 0] + (root @ noise)[:, :, 0]


def state_space(rows: Observations, noise: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Loadings and decays to the next row, both [row, error, draw], and variances[row, draw]."""
    gaps = np.diff(rows.year, append=rows.year[-1])[:, None]
    loadings = np.column_stack([np.ones(len(rows)), rows.shared, rows.offsets])
    used = loadings.any(axis=0)
    loadings = np.repeat(loadings[:, :, None], len(noise), axis=2)
    decays = np.ones_like(loadings)
    loadings[:, 0], decays[:, 0] = noise[:, 0], np.exp(-gaps / noise[:, 1])
    decays[:, 1] = np.exp(-gaps / ESTIMATE_RANGE)
    return loadings[:, used], decays[:, used], independent(rows, noise[:, 2]).T


def simulate(
    loadings: np.ndarray, decays: np.ndarray, variances: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    errors = np.sqrt(variances) * rng.standard_normal(variances.shape)
    state = rng.standard_normal(loadings.shape[1:])
    for row, (loading, decay) in enumerate(zip(loadings, decays, strict=True)):
        errors[row] += (loading * state).sum(axis=0)
        moving = np.flatnonzero(decay[:, 0] < 1)
        fresh = np.sqrt(1 - decay[moving] ** 2) * rng.standard_normal((len(moving), state.shape[1]))
        state[moving] = decay[moving] * state[moving] + fresh
    return errors


def unseen_errors(
    seen: Observations,
    unseen: Observations,
    noise: np.ndarray,
    residuals: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """One indicator's correlated errors at `unseen`, for each draw's `residuals`.

    A draw from the prior is moved by what it gets wrong of the residuals (Matheron's rule).
    """
    both, sorting = seen.joined(unseen)
    loadings, decays, variances = state_space(both, np.broadcast_to(noise, (len(residuals), 3)))
    prior = simulate(loadings, decays, variances * (sorting < len(seen))[:, None], rng)[
        np.argsort(sorting)
    ].T
    covariance, missed = residual_covariance(seen, noise), residuals - prior[:, : len(seen)]
    if len(noise) == 1:
        return (
            prior[:, len(seen) :]
            + missed @ np.linalg.solve(covariance, correlated(seen, unseen, noise))[0]
        )
    pull = np.linalg.solve(covariance, missed[:, :, None]).swapaxes(1, 2)
    return prior[:, len(seen) :] + (pull @ correlated(seen, unseen, noise))[:, 0]
