import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from smokefit.report import numbers


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        (0.8, "0.800"),
        (0.99996, "1.00"),
        (-12345.6, "−12300"),
        (0.00012345, "0.000123"),
        (-1.5e-7, "−1.50×10⁻⁷"),
        (999999, "1.00×10⁶"),
        (-0.0, "0"),
        (math.inf, "∞"),
        (math.nan, "–"),
        (None, "–"),
    ],
)
def test_significant_figures(value, shown):
    assert numbers.significant(value) == shown


@given(st.floats(-1e300, 1e300, allow_subnormal=False), st.integers(1, 6))
def test_shown_value_reads_back_within_its_rounding(value, digits):
    shown = numbers.significant(value, digits).replace("×10", "e")
    read = float(shown.translate(str.maketrans("−⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "--0123456789")))
    assert abs(read - value) <= 5.000001 * 10**-digits * abs(value)


def test_intervals_and_percentages():
    assert numbers.with_interval(0.8031, 0.6124, 0.95) == "0.803 (0.612 to 0.950)"
    assert numbers.with_interval(0.80012, 0.80001, 0.80032) == "0.8001 (0.8000 to 0.8003)"
    assert numbers.with_interval(28.64, 27.9, 29.31, decimals=1) == "28.6 (27.9 to 29.3)"
    assert numbers.with_interval(0.5, None, math.nan) == "0.500"
    assert numbers.interval(-1, math.inf) == "−1.00 to ∞"
    assert numbers.interval(None, None) == numbers.percent(math.nan) == "–"
    assert numbers.percent(-1e-9) == "0.0%"


def test_small_values_keep_two_digits():
    assert [numbers.fixed(x) for x in (0.996, 0.5, -0.0123, 0)] == ["1.0", "0.50", "−0.012", "0.0"]
    assert numbers.with_interval(0.0085, 0.006, 0.012, decimals=1) == "0.0085 (0.0060 to 0.0120)"
    assert numbers.with_interval(1.2, 0.0003, 2.5, decimals=1) == "1.2 (0.0 to 2.5)"
    assert numbers.fixed(0.4, 0) == "0"
