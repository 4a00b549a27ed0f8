"""One independent random stream for each job, so that no result depends on what else ran."""

from functools import cache
from pathlib import Path
from zlib import crc32

import numpy as np
import scipy

_BITS = 30
# Joe and Kuo's table. It is read directly, as scipy.stats takes half a second to import.
_TABLE = Path(scipy.__file__).with_name("stats") / "_sobol_direction_numbers.npz"


def stream(seed: int, *labels: object) -> np.random.Generator:
    return np.random.default_rng([seed, *(crc32(str(label).encode()) for label in labels)])


def sobol(power: int, dimensions: int, rng: np.random.Generator) -> np.ndarray:
    """2^power well-spread points in the unit box: those of `scipy.stats.qmc.Sobol`."""
    if not _TABLE.exists():
        from scipy.stats import qmc

        return qmc.Sobol(dimensions, rng=rng).random_base2(power)
    rng, places = rng.spawn(1)[0], np.arange(_BITS)
    shift = rng.integers(2, size=(dimensions, _BITS), dtype=np.uint32) @ 2**places
    mixing = rng.integers(2, size=(dimensions, _BITS, _BITS), dtype=np.uint32)
    mixing = np.tril(mixing, -1) + np.eye(_BITS, dtype=int)
    directions = np.array([_directions(x) for x in range(dimensions)], dtype=int).reshape(-1, _BITS)
    digits = directions[:, None, :power] >> places[::-1, None] & 1
    points = shift[None]
    for direction in (2 ** places[::-1] @ (mixing @ digits % 2)).T:
        points = np.vstack([points, points[::-1] ^ direction])
    return points / 2**_BITS


@cache
def _directions(dimension: int) -> list[int]:
    polynomial, first = (part[dimension].tolist() for part in _table())
    degree = polynomial.bit_length() - 1
    numbers = first[:degree] if dimension else [1] * _BITS
    while len(numbers) < _BITS:
        number = numbers[-degree]
        for lag in range(1, degree + 1):
            number ^= (polynomial >> (degree - lag) & 1) * numbers[-lag] << lag
        numbers.append(number)
    return [number << (_BITS - 1 - place) for place, number in enumerate(numbers)]


@cache
def _table() -> tuple[np.ndarray, np.ndarray]:
    with np.load(_TABLE) as table:
        return table["poly"], table["vinit"]
