"""How far a curve is from the surveys, on the percent scale, with their offsets fitted."""

import numpy as np

from smokefit.fitting.observations import Observations
from smokefit.fitting.problem import to_logit

# The noise's prior medians together, on the logit. Without standard errors, it is what weighs an
# offset's prior against the residuals.
TYPICAL_NOISE = 0.058
_ITERATIONS = 4


class Misfit:
    """Each offset is in units of its prior sd, and adds one residual: its distance from 0."""

    def __init__(self, data: Observations) -> None:
        self._percent, self._design = data.percent, data.offset_design
        self._kinds, self._kind = np.unique(self._design, axis=0, return_inverse=True)
        self._scale = data.error if data.weighted else np.ones(len(data))
        slope = data.percent * (1 - data.percent / 100)
        typical = max(TYPICAL_NOISE * np.sqrt(np.mean(slope**2)), data.resolution)
        self.prior_weight = 1.0 if data.weighted else typical

    def fitted(self, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each curve (rows) in percent on each survey's own definition, and its best offsets."""
        design = self._design
        offsets = np.zeros((len(shares), design.shape[1]))
        if not design.size:
            return 100 * shares, offsets
        products = (design[:, :, None] * design[:, None]).reshape(len(design), -1)
        prior, weights = self.prior_weight**2, 100 / self._scale
        odds_against = np.exp(-to_logit(np.nan_to_num(shares)))
        shifted = plain = 1 / (1 + odds_against)
        for _ in range(_ITERATIONS):
            slope = shifted * (1 - shifted) * weights
            pull = (slope * (self._percent / 100 - shifted)) @ (weights[:, None] * design)
            curvature = (slope**2 @ products).reshape(*offsets.shape, -1)
            curvature += prior * np.eye(design.shape[1])
            step = np.linalg.solve(curvature, (pull - prior * offsets)[:, :, None])
            offsets += step[:, :, 0].clip(-8, 8)
            # Few rows differ in their offsets, and exp is most of the cost.
            shifted = 1 / (1 + odds_against * np.exp(-offsets @ self._kinds.T).take(self._kind, 1))
        # A curve that has left 0 to 1 keeps its distance, so that a search can bring it back.
        return 100 * (shares + shifted - plain), offsets

    def residuals(self, shares: np.ndarray) -> np.ndarray:
        fitted, offsets = self.fitted(shares)
        return np.hstack([(fitted - self._percent) / self._scale, self.prior_weight * offsets])


def chi2(data: Observations, fitted: np.ndarray) -> float:
    return float(np.sum(((fitted - data.percent) / (data.error if data.weighted else 1)) ** 2))


def mesh_tolerance(data: Observations, fitted: np.ndarray) -> float:
    """A twentieth of the typical survey error, in percentage points."""
    scatter = np.median(data.error) if data.weighted else np.std(fitted - data.percent)
    return max(float(scatter), data.resolution) / 20
