import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad, solve_ivp

from smokefit.models import builtin_names, load_model
from smokefit.solver import solve
from smokefit.solver.operators import OPERATORS
from tests.solver.problems import (
    EXPLOSION,
    NONLINEAR,
    RELAXATION,
    decay,
    nonlinear_solution,
    rates,
    settings,
    small_model,
)

EXACT = [name for name in OPERATORS if name != "fractal-fractional-ml"]
ML = "fractal-fractional-ml"

# From an independent implicit solver on a graded mesh.
# fmt: off
REFERENCES = [
    ("secondhand", "caputo", 0.9, 1, 25, [1.029055, 1.676459, 0.497211]),
    ("secondhand", "caputo", 0.5, 1, 25, [1.467365, 0.197809, 0.186207]),
    ("quitting", "atangana-baleanu", 0.9, 1, 50, [.788033, .133025, .016584, .008612, .053747]),
    ("quitting", "caputo-fabrizio", 0.9, 1, 50, [.852352, .094703, .006115, .003361, .043468]),
    ("chain", ML, 0.9, 0.7, 100, [.535733, .301045, .038867, .070724, .053602]),
    ("chain", "fractal-fractional", 0.9, 0.7, 100, [.534301, .302163, .037379, .071655, .054474]),
    ("cancer", "caputo", 0.9, 1, 100,
     [3.229032, 0.837807, 1.266240, 0.969738, 0.811591, 0.360296, 0.003511]),
    ("asthma", "caputo", 0.9, 1, 100, [25829.43, 4342.698, 3208.134, 7179.718, 8329.135, 6624.204]),
]
# fmt: on


@pytest.mark.parametrize(("name", "operator", "order", "dimension", "end", "expected"), REFERENCES)
def test_reference_values(name, operator, order, dimension, end, expected):
    values = {"phi": 0.2} if name == "secondhand" else {}
    solution = solve(load_model(name), [end], operator, order, dimension, values)
    assert solution.status == "ok"
    assert solution.states[0] == pytest.approx(expected, abs=1e-5 * max(expected))


def test_decay_under_the_fractal_mittag_leffler_operator():
    assert solve(RELAXATION, [1], ML, 0.7, 0.8).states[0, 0] == pytest.approx(0.495794, abs=2e-6)


@pytest.mark.parametrize("operator", EXACT)
@given(order=st.floats(0.1, 1), share=st.floats(0.5, 1), rate=st.floats(0.01, 0.8))
def test_exact_solutions_are_met_at_every_time(operator, order, share, rate):
    times, dimension = np.array([0, 1e-4, 0.013, 0.4, 1]), 1 - order + share * order
    solution = solve(
        RELAXATION, times, **settings(operator, order, dimension), values={"rate": rate}
    )
    error = np.abs(solution.states[1:, 0] - decay(operator, times[1:], order, dimension, rate))
    assert solution.states[0, 0] == 1
    assert solution.error <= 1e-6
    assert error.max() <= 1e-6


@pytest.mark.parametrize("order", [0.25, 0.5, 0.9])
@pytest.mark.parametrize("tolerance", [1e-4, 1e-6, 1e-8])
def test_the_estimate_bounds_the_error_on_the_standard_nonlinear_problem(order, tolerance):
    times = np.linspace(0, 1, 21)
    solution = solve(NONLINEAR, times, order=order, values={"a": order}, tolerance=tolerance)
    exact = nonlinear_solution(times, order)
    assert np.abs(solution.states[:, 0] - exact).max() / exact.max() <= solution.error <= tolerance


@pytest.mark.parametrize("name", builtin_names())
def test_every_operator_meets_scipy_at_order_one_and_just_below(name):
    model, times = load_model(name), np.linspace(0, 30, 7)
    start = list(model.initial.values())
    expected = solve_ivp(
        lambda t, x: rates(model, x, t), (0, 30), start, "DOP853", times, rtol=1e-10, atol=1e-12
    ).y.T
    for operator in OPERATORS:
        for near in (1, 1 - 1e-8):
            states = solve(model, times, **settings(operator, near, near)).states
            assert np.abs(states - expected).max() < 2e-6 * expected.max(), (operator, near)


@pytest.mark.parametrize("operator", ["fractal-fractional", ML])
@pytest.mark.parametrize("dimension", [0.15, 0.5])
def test_at_order_one_a_dimension_only_changes_the_clock(operator, dimension):
    times = np.array([0.01, 1, 9])
    states = solve(RELAXATION, times, operator, 1, dimension).states[:, 0]
    assert states == pytest.approx(np.exp(-0.8 * times**dimension), abs=1e-6)


@pytest.mark.parametrize("dimension", [0.15, 0.5])
def test_just_below_order_one_the_unbounded_gain_still_counts(dimension):
    # With k = 1 and C = 1, the integral term obeys a linear equation of first order.
    instant = 1e-9

    def damping(log_time):
        rate = 0.8 * dimension * math.exp((dimension - 1) * log_time)
        return math.exp(log_time) * rate / (1 + instant * rate)

    expected = math.exp(-quad(damping, -100, 0, limit=200)[0])
    states = solve(RELAXATION, [1], ML, 1 - instant, dimension).states
    assert states[0, 0] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("order", "dimension"), [(0.6, 0.7), (0.3, 0.4)])
def test_the_mittag_leffler_solution_satisfies_its_integral_equation(order, dimension):
    times = np.geomspace(1e-14, 2, 4000)
    x = solve(RELAXATION, times, ML, order, dimension, tolerance=1e-5).states[:, 0]
    g = dimension * times ** (dimension - 1) * -0.8 * x
    norm = 1 - order + order / math.gamma(order)
    integral = quad(
        np.interp, 0, 2, (times, g), weight="alg", wvar=(0, order - 1), epsabs=1e-5, limit=500
    )[0]
    expected = 1 + ((1 - order) * g[-1] + order * integral / math.gamma(order)) / norm
    assert x[-1] == pytest.approx(expected, abs=2e-5)


@pytest.mark.parametrize("operator", ["caputo", "atangana-baleanu", "caputo-fabrizio"])
def test_each_state_may_have_its_own_order(operator):
    model = small_model({"x": "-0.8*x", "y": "-0.8*y"}, x=1, y=1)
    solution = solve(model, [0.5, 3], operator, {"y": [0.3, 0.6], "x": 0.9})
    for states, order in zip(solution.states, [0.3, 0.6], strict=True):
        expected = np.transpose([decay(operator, [0.5, 3], x) for x in (0.9, order)])
        assert states == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("operator", EXACT[:4])
def test_the_jump_is_the_exact_solution_s_limit(operator):
    solution = solve(RELAXATION, [0], **settings(operator, 0.7, 1))
    assert solution.states.tolist() == [[1]]
    assert solution.jump == pytest.approx(decay(operator, [0], 0.7) - 1, abs=1e-12)


def test_with_a_dimension_the_jump_reaches_the_equilibrium_on_the_starting_branch():
    model = small_model({"x": "x*(1 - x)*(x - 0.4)"}, x=0.5)
    solution = solve(model, [1], ML, 0.8, 0.7, {"x": [0.3, 0.5]})
    assert solution.jump[:, 0] == pytest.approx([-0.3, 0.5], abs=1e-6)


def test_a_growing_model_is_told_that_it_has_no_first_instant():
    solution = solve(load_model("asthma"), [10], ML, 0.5, 0.6, tolerance=1e-4)
    assert solution.status == "ok"
    assert np.isnan(solution.jump).all()
    assert "first instants" in solution.message


@pytest.mark.parametrize("scheme", ["implicit", "pece", "lagrange", "newton"])
def test_a_blow_up_is_reported_and_spoils_no_other_member(scheme):
    options = {"operator": "integer", "scheme": scheme, "tolerance": 1e-4}
    batch = solve(EXPLOSION, [0.5, 2], values={"k": [-1, 1, 0.2]}, **options)
    assert list(batch.status) == ["ok", "failed", "ok"]
    assert np.isnan(batch.states[1]).all()
    assert float(batch.message[1].split("t = ")[1].split(". ")[0]) == pytest.approx(1, abs=0.02)
    for member, k in [(0, -1), (2, 0.2)]:
        alone = solve(EXPLOSION, [0.5, 2], values={"k": k}, **options)
        assert np.array_equal(batch.states[member], alone.states)
        assert alone.states[:, 0] == pytest.approx(1 / (1 - k * alone.times), abs=2e-4)


def test_rates_that_are_undefined_at_the_start_are_named():
    solution = solve(small_model({"x": "log(x)"}, x=-1), [1])
    assert (solution.status, "time 0" in solution.message) == ("failed", True)


def test_a_tolerance_that_is_out_of_reach_is_admitted():
    solution = solve(RELAXATION, [1], order=0.2, scheme="lagrange", tolerance=1e-10)
    assert solution.status == "inaccurate"
    assert abs(solution.states[0, 0] - decay("caputo", [1], 0.2)[0]) <= solution.error


def test_states_may_cross_zero():
    times = np.linspace(0, 20, 41)
    states = solve(small_model({"x": "y", "y": "-x"}, x=1, y=0), times).states
    assert states[:, 0] == pytest.approx(np.cos(times), abs=1e-6)
