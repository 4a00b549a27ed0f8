"""The observation model row by row, for many draws of its noise settings at once.

The cost grows with the number of rows, where that of a covariance matrix grows with its cube.
"""

import numpy as np

from smokefit.fitting.gaussian import independent
from smokefit.fitting.likelihood import ESTIMATE_RANGE
from smokefit.fitting.observations import Observations


class Errors:
    """One indicator's errors. Arrays go by [row, draw], or by [row, process, draw].

    The processes are the discrepancy and any shared error of estimates. Offsets are kept apart.
    """

    def __init__(self, rows: Observations, noise: np.ndarray) -> None:
        gaps = np.diff(rows.year, append=rows.year[-1])[:, None]  # to the next row
        self.loadings, self.decays = np.empty((2, len(rows), 1 + rows.shared.any(), len(noise)))
        self.loadings[:, 0], self.decays[:, 0] = noise[:, 0], np.exp(-gaps / noise[:, 1])
        self.loadings[:, 1:] = rows.shared[:, None, None]
        self.decays[:, 1:] = np.exp(-gaps / ESTIMATE_RANGE)[:, None]
        self.offsets = rows.offsets[:, rows.offsets.any(axis=0)]
        self.variances = np.ascontiguousarray(independent(rows, noise[:, 2]).T)

    def correlated(self, rng: np.random.Generator) -> np.ndarray:
        """A draw of all but the independent errors."""
        states = rng.standard_normal(self.loadings.shape)
        states[1:] *= np.sqrt(1 - self.decays[:-1] ** 2)
        for row in range(1, len(states)):
            states[row] += self.decays[row - 1] * states[row - 1]
        offsets = rng.standard_normal((self.offsets.shape[1], states.shape[2]))
        return (self.loadings * states).sum(axis=1) + self.offsets @ offsets

    def surveys(self, rng: np.random.Generator) -> np.ndarray:
        own = np.sqrt(self.variances) * rng.standard_normal(self.variances.shape)
        return self.correlated(rng) + own

    def times_correlated(self, weights: np.ndarray) -> np.ndarray:
        """The product of the covariance of `correlated` and `weights`."""
        own = self.loadings * weights[:, None]
        earlier, later = own.copy(), own.copy()
        for row in range(1, len(own)):
            earlier[row] += self.decays[row - 1] * earlier[row - 1]
            later[-1 - row] += self.decays[-1 - row] * later[-row]
        processes = (self.loadings * (earlier + later - own)).sum(axis=1)
        return processes + self.offsets @ (self.offsets.T @ weights)

    def smoothed(self, residuals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The product of the inverse covariance and `residuals`, and that inverse's diagonal."""
        columns = np.empty((len(residuals), 1 + self.offsets.shape[1], residuals.shape[1]))
        columns[:, 0], columns[:, 1:] = residuals, self.offsets[:, :, None]
        precision = self._smooth(columns)
        pull, others = columns[:, 0], columns[:, 1:]
        # Woodbury's identity adds the offsets, one after another.
        for at, offset in enumerate(self.offsets.T):
            own = others[:, at].copy()
            products = (offset @ columns.reshape(len(offset), -1)).reshape(columns.shape[1:])
            scaled = own / (1 + products[1 + at])
            precision -= own * scaled
            pull -= scaled * products[0]
            others[:, at + 1 :] -= scaled[:, None] * products[at + 2 :]
        return pull, precision

    def _smooth(self, columns: np.ndarray) -> np.ndarray:
        """The same without offsets, in place on columns[row], by de Jong's smoother (1989)."""
        identity, gains = np.eye(self.loadings.shape[1])[:, :, None], np.empty_like(self.loadings)
        precision = np.empty_like(self.variances)
        mean, covariance = np.zeros((len(identity), *columns.shape[1:])), identity
        for row, (loading, decay) in enumerate(zip(self.loadings, self.decays, strict=True)):
            reach = (covariance * loading).sum(axis=1)
            precision[row] = 1 / (self.variances[row] + (loading * reach).sum(axis=0))
            gains[row] = gain = decay * reach * precision[row]
            surprise = columns[row] - (loading[:, None] * mean).sum(axis=0)
            columns[row] = surprise * precision[row]
            mean = decay[:, None] * mean + gain[:, None] * surprise
            covariance = identity + decay * (
                decay[:, None] * (covariance - identity) - gain[:, None] * reach
            )
        pull, information = np.zeros_like(mean), np.zeros_like(covariance)
        for row in reversed(range(len(columns))):
            gain, loading, decay = gains[row], self.loadings[row], self.decays[row]
            weighted = (information * gain).sum(axis=1)
            columns[row] -= (gain[:, None] * pull).sum(axis=0)
            precision[row] += (gain * weighted).sum(axis=0)
            pull = loading[:, None] * columns[row] + decay[:, None] * pull
            cross = loading[:, None] * (loading * precision[row] / 2 - decay * weighted)
            information = decay[:, None] * decay * information + cross + cross.swapaxes(0, 1)
        return precision


def unseen_errors(
    seen: Observations,
    unseen: Observations,
    noise: np.ndarray,
    residuals: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """One indicator's correlated errors[draw] at `unseen`, for each draw's `residuals`.

    A draw from the prior is moved by what it gets wrong of the residuals (Matheron's rule).
    """
    noise, (both, sorting) = np.broadcast_to(noise, (len(residuals), 3)), seen.joined(unseen)
    past, wanted = np.split(np.argsort(sorting), [len(seen)])
    everywhere, known = Errors(both, noise), Errors(seen, noise)
    prior, weights = everywhere.correlated(rng), np.zeros((len(both), len(noise)))
    own = np.sqrt(known.variances) * rng.standard_normal(known.variances.shape)
    weights[past] = known.smoothed(residuals.T - prior[past] - own)[0]
    return (prior + everywhere.times_correlated(weights))[wanted].T
