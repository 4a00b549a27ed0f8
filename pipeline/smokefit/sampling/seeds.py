"""One independent random stream for each job, so that no result depends on what else ran."""

from functools import cache
from zlib import crc32

import numpy as np

from smokefit.compiler import fetch_or_make

_BITS = 30
_MOST_POWER = 14
_DIMENSIONS = 64  # for which direction numbers are kept together


def stream(seed: int, *labels: object) -> np.random.Generator:
    return np.random.default_rng([seed, *(crc32(str(label).encode()) for label in labels)])


def sobol(power: int, dimensions: int, rng: np.random.Generator) -> np.ndarray:
    """2^power well-spread points in the unit box: those of `scipy.stats.qmc.Sobol`.

    scipy.stats takes longer to import than most stages take to run, so they are scrambled here,
    by a random triangular matrix and a shift (Matoušek 1998).
    """
    own, places = rng.spawn(1)[0], np.arange(_BITS)[::-1]
    shift = own.integers(2, size=(dimensions, _BITS), dtype=np.uint32) @ (1 << places[::-1])
    matrices = np.tril(own.integers(2, size=(dimensions, _BITS, _BITS), dtype=np.uint32), -1)
    directions = _directions(-(-dimensions // _DIMENSIONS) * _DIMENSIONS)
    points = shift[None]
    for k in range(power):
        digits = directions[k, :dimensions, None] >> places & 1
        scrambled = (digits + np.einsum("dij,dj->di", matrices, digits)) % 2 @ (1 << places)
        points = np.vstack([points, points[::-1] ^ scrambled])  # in Gray's order
    return points / 2**_BITS


@cache
def _directions(dimensions: int) -> np.ndarray:
    """The direction numbers[k, dimension]. Each is point 2^(k + 1) - 1 of the plain sequence."""

    def make() -> bytes:
        from scipy.stats import qmc

        points = qmc.Sobol(dimensions, scramble=False).random_base2(_MOST_POWER)
        return (points[2 ** np.arange(1, _MOST_POWER + 1) - 1] * 2**_BITS).astype("<i8").tobytes()

    kept = fetch_or_make(f"sobol_{_BITS}_{_MOST_POWER}_{dimensions}", make)
    return np.frombuffer(kept, "<i8").reshape(_MOST_POWER, dimensions)
