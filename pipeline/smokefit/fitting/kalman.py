"""The Kalman filter behind `likelihood`, as numba source."""

import math
from typing import Any

from numba import carray


def run(blocks: int, rows: int, size: int, members_at: Any, table_at: Any, out_at: Any) -> int:
    """Each correlated error has variance 1 in the state, and its size in the loading.

    A member is three noise settings and then its residuals. A block holds 32 of them side by side,
    so that each inner loop is a few vector instructions. A row of the table is its gap in years
    (-1 starts a series), known variance, two flags, `size` loadings and `size` decays. `out` has a
    line of log likelihoods for each block, and then the scratch.
    """
    members = carray(members_at, (blocks, 3 + rows, 32))
    table = carray(table_at, (rows, 4 + 2 * size))
    out = carray(out_at, (blocks + 6 + size * (size + 4), 32))
    kept, spread, surprise, pull = blocks, blocks + 1, blocks + 2, blocks + 3
    shrink, product, mean = blocks + 4, blocks + 5, blocks + 6
    gain = mean + size
    loading = mean + 2 * size
    decay = mean + 3 * size
    covariance = mean + 4 * size
    for block in range(blocks):
        last_gap = -2.0
        for m in range(32):
            out[block, m], out[product, m] = 0.0, 1.0
        for row in range(rows):
            gap, censored = table[row, 0], table[row, 3]
            if gap != last_gap:
                last_gap = gap
                for m in range(32):
                    out[kept, m] = math.exp(-abs(gap) / members[block, 1, m])
            for i in range(1, size):
                for m in range(32):
                    out[loading + i, m], out[decay + i, m] = (
                        table[row, 4 + i],
                        table[row, 4 + size + i],
                    )
            variance, unreported = table[row, 1], table[row, 2]
            for m in range(32):
                out[loading, m], out[decay, m] = members[block, 0, m], out[kept, m]
                out[spread, m] = variance + unreported * members[block, 2, m] ** 2
                out[surprise, m] = members[block, 3 + row, m]
            for i in range(size):
                for m in range(32):
                    out[mean + i, m] = 0.0 if gap < 0 else out[decay + i, m] * out[mean + i, m]
                    out[gain + i, m] = 0.0
                for j in range(size):
                    cell, prior = covariance + i * size + j, 1.0 if i == j else 0.0
                    for m in range(32):
                        learnt = out[decay + i, m] * out[decay + j, m] * (out[cell, m] - prior)
                        out[cell, m] = prior if gap < 0 else prior + learnt
                        out[gain + i, m] += out[cell, m] * out[loading + j, m]
                for m in range(32):
                    out[spread, m] += out[loading + i, m] * out[gain + i, m]
                    out[surprise, m] -= out[loading + i, m] * out[mean + i, m]
            if censored == 0:
                for m in range(32):
                    out[shrink, m] = 1 / out[spread, m]
                    out[pull, m] = out[surprise, m] * out[shrink, m]
                    out[block, m] -= 0.5 * out[surprise, m] * out[pull, m]
                    out[product, m] *= 2 * math.pi * out[spread, m]
            else:
                # Only the side of the rounding limit is known: match the truncated moments.
                for m in range(32):
                    score = -censored * out[surprise, m] / math.sqrt(out[spread, m])
                    log_density = -0.5 * (score**2 + math.log(2 * math.pi))
                    if score > -30:
                        log_mass = math.log(0.5 * math.erfc(-score / math.sqrt(2)))
                    else:
                        log_mass = log_density - math.log(-score - 1 / score)
                    hazard = math.exp(log_density - log_mass)
                    out[pull, m] = censored * hazard / math.sqrt(out[spread, m])
                    out[shrink, m] = min(hazard * (hazard + score), 1.0) / out[spread, m]
                    out[block, m] += log_mass
            for i in range(size):
                for m in range(32):
                    out[mean + i, m] += out[gain + i, m] * out[pull, m]
                for j in range(size):
                    cell = covariance + i * size + j
                    for m in range(32):
                        out[cell, m] -= out[gain + i, m] * out[gain + j, m] * out[shrink, m]
            if row % 16 == 15 or row == rows - 1:  # one logarithm serves, short of an underflow
                for m in range(32):
                    out[block, m] -= 0.5 * math.log(out[product, m])
                    out[product, m] = 1.0
    return 0
