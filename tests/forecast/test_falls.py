import numpy as np
import pytest
from scipy import stats

from smokefit.fitting import FitSettings, observe
from smokefit.forecast.falls import fall_chances
from tests.fitting.support import tidy


def test_the_chance_of_a_fall_is_that_of_the_slope_whatever_the_level():
    data = observe(tidy(year=[2000, 2010], percent=[30, 25]), FitSettings())
    rows, rng = data.future(np.arange(2008, 2013)), np.random.default_rng(0)
    level, slope = rng.normal([-1, -0.01], [1, 0.02], (40_000, 2)).T[:, :, None]
    found = fall_chances(level + slope * (rows.year - 2000), rows, 2010)
    assert found[["start_year", "year"]].to_numpy().tolist() == [[2010, 2011], [2010, 2012]]
    assert found["probability"].to_numpy() == pytest.approx(stats.norm.cdf(0.5), abs=0.01)
