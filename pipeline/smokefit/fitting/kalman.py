"""The Kalman filter behind `likelihood`, as numba source."""

import math
from typing import Any

from numba import carray


def run(count: int, rows: int, size: int, members_at: Any, table_at: Any, out_at: Any) -> int:
    """Each correlated error has variance 1 in the state, and its size in the loading.

    A member is three noise settings and then its residuals. 64 are filtered side by side, so that
    each inner loop is a few vector instructions. A row of the table is its gap in years (-1 starts
    a series), known variance, two flags, `size` loadings and `size` decays; the first error's
    are the member's own. `out` has a line of log likelihoods for each 64, and then the scratch.
    """
    blocks = (count + 63) // 64
    members = carray(members_at, (count, 3 + rows))
    table = carray(table_at, (rows, 4 + 2 * size))
    out = carray(out_at, (blocks + 9 + size * (size + 2), 64))
    kept, spread, surprise, pull = blocks, blocks + 1, blocks + 2, blocks + 3
    shrink, product, noise, mean = blocks + 4, blocks + 5, blocks + 6, blocks + 9
    gain = mean + size
    covariance = mean + 2 * size  # only its upper half is used
    for block in range(blocks):
        # A constant count would be unrolled, and then stay scalar code.
        lanes, last_gap = min(count - 64 * block, 64), -2.0
        for m in range(lanes):
            out[block, m], out[product, m] = 0.0, 1.0
            for i in range(3):
                out[noise + i, m] = members[64 * block + m, i]
        for row in range(rows):
            gap, censored = table[row, 0], table[row, 3]
            if gap != last_gap:
                last_gap = gap
                for m in range(lanes):
                    out[kept, m] = math.exp(-abs(gap) / out[noise + 1, m])
            if gap < 0:
                for i in range(size * (size + 2)):
                    for m in range(lanes):
                        out[mean + i, m] = 0.0
                for i in range(size):
                    for m in range(lanes):
                        out[covariance + i * size + i, m] = 1.0
            for i in range(size):
                decay = table[row, 4 + size + i]
                if i == 0 or decay < 1:  # an offset stays as it is
                    own = covariance + i * size + i
                    for m in range(lanes):
                        out[pull, m] = out[kept, m] if i == 0 else decay
                        out[mean + i, m] *= out[pull, m]
                        out[own, m] = 1 + out[pull, m] ** 2 * (out[own, m] - 1)
                    for j in range(size):
                        cell = covariance + min(i, j) * size + max(i, j)
                        for m in range(lanes if i != j else 0):
                            out[cell, m] *= out[pull, m]
            for m in range(lanes):
                out[surprise, m] = members[64 * block + m, 3 + row]
            for i in range(size):
                for m in range(lanes):
                    out[gain + i, m] = out[covariance + i, m] * out[noise, m]
                for j in range(1, size):
                    cell, loading = covariance + min(i, j) * size + max(i, j), table[row, 4 + j]
                    if loading != 0:
                        for m in range(lanes):
                            out[gain + i, m] += out[cell, m] * loading
            variance, unreported = table[row, 1], table[row, 2]
            for m in range(lanes):
                out[spread, m] = variance + unreported * out[noise + 2, m] ** 2
                out[spread, m] += out[noise, m] * out[gain, m]
                out[surprise, m] -= out[noise, m] * out[mean, m]
            for j in range(1, size):
                loading = table[row, 4 + j]
                for m in range(lanes):
                    out[spread, m] += loading * out[gain + j, m]
                    out[surprise, m] -= loading * out[mean + j, m]
            if censored == 0:
                for m in range(lanes):
                    out[shrink, m] = 1 / out[spread, m]
                    out[pull, m] = out[surprise, m] * out[shrink, m]
                    out[block, m] -= 0.5 * out[surprise, m] * out[pull, m]
                    out[product, m] *= 2 * math.pi * out[spread, m]
            else:
                # Only the side of the rounding limit is known: match the truncated moments.
                for m in range(lanes):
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
                for m in range(lanes):
                    out[mean + i, m] += out[gain + i, m] * out[pull, m]
                for j in range(i, size):
                    cell = covariance + i * size + j
                    for m in range(lanes):
                        out[cell, m] -= out[gain + i, m] * out[gain + j, m] * out[shrink, m]
            if row % 16 == 15 or row == rows - 1:  # one logarithm serves, short of an underflow
                for m in range(lanes):
                    out[block, m] -= 0.5 * math.log(out[product, m])
                    out[product, m] = 1.0
    return 0
