import numpy as np
import pytest
from scipy.stats import qmc

from smokefit.sampling import sobol


@pytest.mark.parametrize(("power", "dimensions"), [(0, 1), (7, 3), (12, 12), (5, 60), (3, 200)])
def test_sobol_points_are_scipys(power, dimensions):
    ours, theirs = np.random.default_rng(power), np.random.default_rng(power)
    for _ in range(2):
        expected = qmc.Sobol(dimensions, rng=theirs).random_base2(power)
        assert np.array_equal(sobol(power, dimensions, ours), expected)
