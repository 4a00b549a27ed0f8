import math

import numpy as np
import pytest
from pycaputo.fode.caputo import PECE
from scipy.integrate import quad

from smokefit.errors import InputError
from smokefit.models import load_model
from smokefit.solver import solve
from smokefit.solver.operators import OPERATORS
from tests.solver.peer import solve_with_pycaputo
from tests.solver.problems import NONLINEAR, RELAXATION, decay, nonlinear_solution, rates, settings


def observed_order(error, steps=256):
    return math.log2(error(steps) / error(2 * steps))


@pytest.mark.parametrize("order", [0.4, 0.8])
@pytest.mark.parametrize("scheme", ["implicit", "pece", "lagrange", "newton"])
def test_order_of_convergence_where_the_rates_are_smooth(scheme, order):
    times = np.linspace(0, 1, 5)

    def error(steps):
        states = solve(NONLINEAR, times, "caputo", order, 1, {"a": order}, steps, scheme).states
        return np.abs(states[:, 0] - nonlinear_solution(times, order)).max()

    expected = {"implicit": 2, "pece": 1 + order, "lagrange": 2, "newton": 3}[scheme]
    assert observed_order(error, 1024) == pytest.approx(expected, abs=0.2)


@pytest.mark.parametrize("operator", [name for name in OPERATORS if "-ml" not in name])
@pytest.mark.parametrize("order", [0.3, 0.7])
def test_the_implicit_scheme_is_second_order_despite_the_start(operator, order):
    def error(steps):
        states = solve(RELAXATION, [1], **settings(operator, order, 0.9), steps=steps).states
        return abs(states[0, 0] - decay(operator, [1], order, 0.9)[0])

    assert observed_order(error) == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize("scheme", ["lagrange", "newton"])
@pytest.mark.parametrize("operator", OPERATORS)
def test_the_explicit_schemes_converge_for_every_operator(scheme, operator):
    options = settings(operator, 0.7, 0.8)
    exact = solve(RELAXATION, [1], **options, tolerance=1e-10).states

    def error(steps):
        return abs(
            solve(RELAXATION, [1], **options, steps=steps, scheme=scheme).states - exact
        ).max()

    # A rough start holds them back: t^θ to order 1 + θ, and t^(τ-1) to θ + 2τ - 1.
    smooth = {"lagrange": 2, "newton": 3}[scheme]
    expected = {"caputo": 1.7, "atangana-baleanu": 1.7, "fractal-fractional": 1.3}
    if operator == "fractal-fractional-ml":  # a series in t^(1-τ), which nears order 1 slowly
        assert 0.75 < observed_order(error) < observed_order(error, 2**14) < 1
    else:
        assert observed_order(error) == pytest.approx(expected.get(operator, smooth), abs=0.1)
    assert error(512) < 1e-4


@pytest.mark.parametrize("orders", [[0.15] * 3, [0.9] * 3, [1.0] * 3, [0.5, 0.7, 0.95]])
def test_pece_gives_pycaputo_s_numbers(orders):
    model = load_model("secondhand")
    start, by_state = list(model.initial.values()), dict(zip(model.states, orders, strict=True))
    theirs = solve_with_pycaputo(
        PECE, lambda t, x: rates(model, x), start, orders, 25, 200, corrector_iterations=1
    )
    ours = solve(model, np.linspace(0, 25, 201), order=by_state, steps=200, scheme="pece")
    assert np.abs(ours.states - theirs).max() < 1e-10


@pytest.mark.parametrize(("scheme", "past"), [("lagrange", 2), ("newton", 3)])
def test_the_explicit_schemes_are_their_defining_sums(scheme, past):
    order, times = 0.6, np.linspace(0, 2, 11)
    x = solve(RELAXATION, times, order=order, steps=10, scheme=scheme).states[:, 0]
    for n in range(1, 11):
        total = 0
        for j in range(n):
            used = slice(j + 1 - past, j + 1) if j + 1 >= past else slice(j, j + 2)
            rate = np.polynomial.Polynomial.fit(times[used], -0.8 * x[used], len(x[used]) - 1)
            for start, sign in [(times[j], 1), (times[j + 1], -1)]:
                total += sign * quad(rate, start, times[n], weight="alg", wvar=(0, order - 1))[0]
        assert x[n] == pytest.approx(1 + total / math.gamma(order), abs=1e-10)


@pytest.mark.parametrize("order", [0.1, 0.3, 0.7])
@pytest.mark.parametrize("rate", [10, 1e4])
def test_the_implicit_scheme_is_stable_where_an_explicit_one_is_not(order, rate):
    times, options = np.array([5.0, 20, 50]), {"order": order, "values": {"rate": rate}}
    states = solve(RELAXATION, times, steps=48, **options).states[:, 0]
    assert states == pytest.approx(decay("caputo", times, order, rate=rate), abs=1e-4)
    assert not abs(solve(RELAXATION, times, steps=48, scheme="pece", **options).states).max() < 1


@pytest.mark.parametrize("operator", list(OPERATORS)[2:])
def test_a_scheme_that_cannot_serve_an_operator_says_so(operator):
    with pytest.raises(
        InputError, match=f"'pece' cannot serve the operator '{operator}'.*implicit"
    ):
        solve(RELAXATION, [1], operator, 0.9, scheme="pece")


@pytest.mark.parametrize("scheme", ["implicit", "pece"])
def test_a_long_run_gathers_no_error_in_its_memory(scheme):
    states = solve(RELAXATION, [20], order=0.8, steps=200_000, scheme=scheme).states
    assert states[0] == pytest.approx(decay("caputo", [20], 0.8), abs=1e-9)
