"""The likelihood of residuals on the logit scale, with every correlated error integrated out.

    residual = discrepancy(t) + shared error of estimates(t) + offsets + survey error

The first two are Ornstein-Uhlenbeck processes and an offset is a constant, so a Kalman filter
gives the exact Gaussian likelihood in one pass over each indicator's series.
"""

import numpy as np

from smokefit.compiler import kernel
from smokefit.fitting.observations import Observations

# Modelled estimates come from one smooth curve, so their errors stay correlated for decades.
ESTIMATE_RANGE = 25.0
_LANES = 64  # as in the filter


class Likelihood:
    def __init__(self, data: Observations) -> None:
        first = np.append(True, data.indicator[1:] != data.indicator[:-1])
        gaps = np.where(first, -1.0, np.diff(data.year, prepend=data.year[0]))
        loadings = np.column_stack([np.ones(len(data)), data.shared, data.offsets])
        decays = np.ones_like(loadings)
        decays[:, 1] = np.exp(-np.abs(gaps) / ESTIMATE_RANGE)
        used = loadings.any(axis=0)
        columns = [gaps, data.variance, data.unreported, data.censored]
        table = np.column_stack([*columns, loadings[:, used], decays[:, used]])
        self._table = np.ascontiguousarray(table, dtype=float)
        self._size = int(used.sum())

    def __call__(self, residuals: np.ndarray, noise: np.ndarray) -> np.ndarray:
        """`noise` holds the discrepancy's size and range, and the unreported survey error."""
        count, members = len(residuals), np.empty((len(residuals), 3 + len(self._table)))
        members[:, :3], members[:, 3:] = noise, residuals
        result = np.zeros(count + _LANES * (10 + self._size * (self._size + 2)))  # with the scratch
        run = kernel("smokefit.fitting.kalman")
        run(count, len(self._table), self._size, members, self._table, result)
        return np.where(np.isfinite(result[:count]), result[:count], -np.inf)
