import numpy as np
import pytest
import sympy

from smokefit.analysis.algebra import attempt
from smokefit.analysis.calculus import linearise
from smokefit.models.expressions import FUNCTIONS, parse
from smokefit.models.symbolic import to_sympy

TEXTS = [f"{name}({', '.join(['x*y', 'y/2'][:count])})" for name, count in FUNCTIONS.items()]


@pytest.mark.parametrize("text", [*TEXTS, "x^y", "-x/y + x*x - y", "abs(x - y)"])
def test_derivatives_are_sympys(text):
    expression = parse(text, ["x", "y"])
    points = {"x": np.array([0.3, 0.9]), "y": np.array([0.7, 0.4])}
    slopes = linearise([expression], points, ["x", "y"])[1][:, 0]
    x, y = sympy.symbols("x y", real=True)
    exact = [to_sympy(expression).diff(name) for name in (x, y)]
    expected = [
        [float(slope.subs({x: a, y: b})) for slope in exact] for a, b in [(0.3, 0.7), (0.9, 0.4)]
    ]
    np.testing.assert_allclose(slopes, expected, rtol=1e-12)


def test_a_power_of_zero_has_finite_slopes():
    slopes = linearise([parse("x^n", ["x", "n"])], {"x": 0.0, "n": 2.0}, ["x", "n"])[1]
    assert slopes.tolist() == [[0, 0]]


def test_algebra_that_would_never_end_is_stopped():
    names = sympy.symbols("x:30")
    assert attempt(lambda: sympy.expand(sum(names) ** 30), 0.05) is None
    assert attempt(lambda: sympy.expand((names[0] + 1) ** 2), 5) == names[0] ** 2 + 2 * names[0] + 1
