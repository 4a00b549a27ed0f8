"""The likelihood of residuals on the logit scale, with every correlated error integrated out.

    residual = discrepancy(t) + shared error of estimates(t) + offsets + survey error

The first two are Ornstein-Uhlenbeck processes and an offset is a constant, so a Kalman filter
gives the exact Gaussian likelihood in one pass over each indicator's series.
"""

import ctypes
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np

from smokefit.compiler import load
from smokefit.fitting.observations import Observations

# Modelled estimates come from one smooth curve, so their errors stay correlated for decades.
ESTIMATE_RANGE = 25.0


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
        members = np.empty((len(residuals), 3 + len(self._table)))
        members[:, :3], members[:, 3:] = noise, residuals
        result = np.empty(len(members) + self._size * (self._size + 4))  # and the filter's scratch
        pointers = (array.ctypes.data for array in (members, self._table, result))
        _filter()(len(members), len(self._table), self._size, *pointers)
        return result[: len(members)]


@cache
def _filter() -> Callable[..., None]:
    """The compiled filter, from the solver's cache. numba is imported only to fill that."""

    def build() -> tuple[str, str]:
        from smokefit.fitting.kalman import compile_filter

        return compile_filter()

    source = Path(__file__).with_name("kalman.py").read_text("utf-8")
    address = load("kalman", [version("numba"), source], build)
    # numba's calling convention puts the places for a result and an exception first.
    pointer, count = ctypes.c_void_p, ctypes.c_int64
    function = ctypes.CFUNCTYPE(ctypes.c_int32, *[pointer] * 2, *[count] * 3, *[pointer] * 3)
    unused = ctypes.c_int64()
    run = function(address)
    return lambda *arguments: run(ctypes.byref(unused), None, *arguments)
