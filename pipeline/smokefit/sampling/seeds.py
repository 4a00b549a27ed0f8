"""One independent random stream for each job, so that no result depends on what else ran."""

from zlib import crc32

import numpy as np


def stream(seed: int, *labels: object) -> np.random.Generator:
    return np.random.default_rng([seed, *(crc32(str(label).encode()) for label in labels)])


def sobol(power: int, dimensions: int, rng: np.random.Generator) -> np.ndarray:
    """2^power well-spread points in the unit box."""
    from scipy.stats import qmc

    return qmc.Sobol(dimensions, rng=rng).random_base2(power)
