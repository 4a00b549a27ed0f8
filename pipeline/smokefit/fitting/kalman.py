"""The Kalman filter behind `likelihood`, as numba source."""

import math
from typing import Any

from numba import carray, cfunc, types


def compile_filter() -> tuple[str, str]:
    """The filter's LLVM source, and its name there."""
    signature = types.int64(*[types.int64] * 3, *[types.CPointer(types.float64)] * 3)
    function: Any = cfunc(signature, error_model="numpy")(_filter)
    return function.inspect_llvm(), function.native_name.removeprefix("cfunc.")


def _filter(count: int, rows: int, size: int, members_at: Any, table_at: Any, out: Any) -> int:
    """Each correlated error has variance 1 in the state, and its size in the loading.

    A member is three noise settings and then its residuals. A row of the table is its gap in years
    (-1 starts a series), known variance, two flags, `size` loadings and `size` decays.
    """
    members = carray(members_at, (count, 3 + rows))
    table = carray(table_at, (rows, 4 + 2 * size))
    mean, gain, loading, decay = count, count + size, count + 2 * size, count + 3 * size
    covariance = count + 4 * size  # these five are places in `out`, past the results
    for member in range(count):
        total, last_gap, kept = 0.0, -1.0, 0.0
        for row in range(rows):
            gap, censored = table[row, 0], table[row, 3]
            if gap != last_gap:
                last_gap, kept = gap, math.exp(-abs(gap) / members[member, 1])
            for i in range(size):
                out[loading + i], out[decay + i] = table[row, 4 + i], table[row, 4 + size + i]
            out[loading], out[decay] = members[member, 0], kept
            spread = table[row, 1] + table[row, 2] * members[member, 2] ** 2
            surprise = members[member, 3 + row]
            for i in range(size):
                out[mean + i] = 0.0 if gap < 0 else out[decay + i] * out[mean + i]
                out[gain + i] = 0.0
                for j in range(size):
                    cell, prior = covariance + i * size + j, 1.0 if i == j else 0.0
                    learnt = out[decay + i] * out[decay + j] * (out[cell] - prior)
                    out[cell] = prior if gap < 0 else prior + learnt
                    out[gain + i] += out[cell] * out[loading + j]
                spread += out[loading + i] * out[gain + i]
                surprise -= out[loading + i] * out[mean + i]
            if censored == 0:
                pull, shrink = surprise / spread, 1 / spread
                total -= 0.5 * (surprise * pull + math.log(2 * math.pi * spread))
            else:
                # Only the side of the rounding limit is known: match the truncated moments.
                score = -censored * surprise / math.sqrt(spread)
                log_density = -0.5 * (score**2 + math.log(2 * math.pi))
                if score > -30:
                    log_mass = math.log(0.5 * math.erfc(-score / math.sqrt(2)))
                else:
                    log_mass = log_density - math.log(-score - 1 / score)
                hazard = math.exp(log_density - log_mass)
                pull = censored * hazard / math.sqrt(spread)
                shrink = min(hazard * (hazard + score), 1.0) / spread
                total += log_mass
            for i in range(size):
                out[mean + i] += out[gain + i] * pull
                for j in range(size):
                    out[covariance + i * size + j] -= out[gain + i] * out[gain + j] * shrink
        out[member] = total if math.isfinite(total) else -math.inf
    return 0
