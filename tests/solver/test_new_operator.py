"""An operator needs only its coefficients: the solver works out the rest from them."""

import pytest
from pymittagleffler import mittag_leffler

import smokefit
from benchmarks.synthetic import RELAXATION
from smokefit.solver import OPERATORS
from smokefit.solver.operators import Operator


def test_a_new_operator_with_a_jump_gives_its_exact_solution(monkeypatch):
    def coefficients(order):
        return (1 - order) / 2, (1 + order) / 2, order

    monkeypatch.setitem(OPERATORS, "new", Operator("new", "new", coefficients))
    values, (a, c, k) = {"inflow": 0, "rate": 0.5, "x": 0.4}, coefficients(0.6)
    found = smokefit.solve(smokefit.load_model(RELAXATION), [3], "new", 0.6, values=values)
    exact = 0.4 / (1 + 0.5 * a) * mittag_leffler(-0.5 * c / (1 + 0.5 * a) * 3**k, k, 1.0).real
    assert found.states[0, 0] == pytest.approx(exact, rel=1e-5)
