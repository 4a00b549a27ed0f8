"""The observation model as covariance matrices."""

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


def independent(rows: Observations, survey_error: np.ndarray) -> np.ndarray:
    """Each row's own variance. A 0% row says little about how far below its limit it lies."""
    return rows.variance + np.abs(rows.censored) + rows.unreported * survey_error[:, None] ** 2


def with_diagonal(matrices: np.ndarray, diagonal: np.ndarray | float) -> np.ndarray:
    return matrices + np.atleast_1d(diagonal)[..., None] * np.eye(matrices.shape[-1])


def residual_covariance(rows: Observations, noise: np.ndarray) -> np.ndarray:
    """The covariance of one indicator's residuals, for each row of `noise`."""
    distinct, places = np.unique(gaps(rows, rows), return_inverse=True)
    covariance = (noise[:, :1] ** 2 * np.exp(-distinct / noise[:, 1:2])).take(places, axis=1)
    covariance += systematic(rows, rows)
    np.einsum("sii->si", covariance)[:] += independent(rows, noise[:, 2])
    return covariance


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
