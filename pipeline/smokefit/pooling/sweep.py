"""Each region's part of the hierarchy's likelihood, as numba source."""

import math
from typing import Any

from numba import carray


def run(count: int, size: int, regions: int, own_at: Any, table_at: Any, out_at: Any) -> int:
    """Sum over regions the inverse of each one's covariance, bordered by its figures.

    A block holds 32 settings side by side. `own` is the covariance between the `size` cells, and
    its last row starts with the scale of the sampling error. The table holds, for each region:
    its n rows, their cells, figures and sampling weights, and its known covariance.
    A block of `out` gets the lower half of the sums, with the figures in row `size` and the log
    determinants in the next. The scratch follows the blocks.
    """
    blocks = (count + 31) // 32
    own = carray(own_at, (blocks, size + 1, size, 32))
    side = size + 2
    out = carray(out_at, (blocks + 1, side, side, 32))
    work, spare = out[blocks], side - 1
    for block in range(blocks):
        at, lanes = 0, min(count - 32 * block, 32)  # a constant count would stay scalar code
        for _ in range(regions):
            n = int(table_at[at])
            cells, figures, weights, known = at + 1, at + 1 + n, at + 1 + 2 * n, at + 1 + 3 * n
            at = known + n * n
            for i in range(n):
                row = int(table_at[cells + i])
                for j in range(i + 1):
                    column, stated = int(table_at[cells + j]), table_at[known + i * n + j]
                    for m in range(lanes):
                        work[i, j, m] = own[block, row, column, m] + stated
                weight, figure = table_at[weights + i], table_at[figures + i]
                for m in range(lanes):
                    work[i, i, m] += weight * own[block, size, 0, m]
                    work[n, i, m] = figure
            for m in range(lanes):
                work[n, n, m], work[0, spare, m] = 0.0, 1.0
            # The sweep operator (Goodnight 1979) leaves minus the inverse, and pivots on the way.
            for k in range(n):
                for i in range(n + 1):
                    for m in range(lanes):
                        work[spare, i, m] = work[max(i, k), min(i, k), m]
                for m in range(lanes):
                    work[0, spare, m] *= work[spare, k, m]
                    work[1, spare, m] = 1 / work[spare, k, m]
                for i in range(n + 1):
                    for m in range(lanes):
                        work[2, spare, m] = work[spare, i, m] * work[1, spare, m]
                    for j in range(i + 1):
                        for m in range(lanes):
                            work[i, j, m] -= work[2, spare, m] * work[spare, j, m]
                for i in range(n + 1):
                    for m in range(lanes):
                        work[max(i, k), min(i, k), m] = work[spare, i, m] * work[1, spare, m]
                for m in range(lanes):
                    work[k, k, m] = -work[1, spare, m]
                if k % 16 == 15 or k == n - 1:  # one logarithm serves, short of an underflow
                    for m in range(lanes):
                        out[block, spare, 0, m] += math.log(work[0, spare, m])
                        work[0, spare, m] = 1.0
            for i in range(n + 1):
                row = int(table_at[cells + i]) if i < n else size
                for j in range(i + 1):
                    column = int(table_at[cells + j]) if j < n else size
                    sign = 1.0 if i == n and j < n else -1.0
                    for m in range(lanes):
                        out[block, max(row, column), min(row, column), m] += sign * work[i, j, m]
    return 0
