import numpy as np
import pytest
from scipy.special import gamma

from smokefit.analysis import optimal_control
from smokefit.analysis.control import ControlProblem
from smokefit.analysis.feedback import linear_feedback
from smokefit.analysis.field import NotDerivable
from smokefit.errors import InputError
from smokefit.models import load_model
from smokefit.solver import solve
from tests.analysis.examples import build, example


@pytest.mark.parametrize(("order", "cost", "free"), [(1, 38.237, 44.681), (0.9, 36.865, 41.391)])
def test_the_costs_of_direct_optimisation(order, cost, free):
    result = optimal_control(load_model("secondhand"), 20, order, {"phi": 0.2})
    assert (result.cost, result.uncontrolled_cost) == pytest.approx((cost, free), rel=1e-4)
    assert result.converged
    assert 0 <= result.controls.min() <= result.controls.max() <= 0.9


@pytest.mark.parametrize("name", ["secondhand", "quitting"])
@pytest.mark.parametrize(("order", "start"), [(1, 0), (0.6, 0), (0.8, 4)])
def test_the_gradient_is_that_of_finite_differences(name, order, start):
    problem = ControlProblem(load_model(name), 10, order, start, 30)
    random = np.random.default_rng(0)
    controls = random.uniform(0.1, 0.8, problem.off.shape)
    gradient = problem.gradient(controls, problem.states(controls))
    for direction in random.normal(size=(4, *controls.shape)):
        above, below = (problem.cost(controls + step * direction) for step in (1e-4, -1e-4))
        assert (gradient * direction).sum() == pytest.approx((above - below) / 2e-4, rel=1e-5)


def steered(equation="-u", bounds=(0, 50)):
    control = {"controls": {"u": {"bounds": bounds, "weight": 2}}, "weights": {"x": 3}}
    return build({"x": "0"}, [5], control=control | {"equations": {"x": equation}})


@pytest.mark.parametrize("order", [1, 0.5])
@pytest.mark.parametrize("start", [0, 0.7])
def test_an_exact_optimum(order, start):
    # For Dx = -u and the cost ∫ 3x + u², the adjoint is 3 (T - t)^θ / Γ(1 + θ) and u is half of it.
    result = optimal_control(steered(), 2, order, start=start)
    height, on = 1.5 / gamma(1 + order), result.times >= start
    expected = np.where(on, height * (2 - result.times) ** order, 0)
    np.testing.assert_allclose(result.controls[:, 0], expected, atol=0.02)
    saving = height**2 * (2 - start) ** (2 * order + 1) / (2 * order + 1)
    assert result.uncontrolled_cost == pytest.approx(15 * (2 - start))
    assert result.cost == pytest.approx(15 * (2 - start) - saving, rel=1e-4)


def test_a_late_start_keeps_the_memory_of_the_years_before():
    model = load_model("quitting")
    result = optimal_control(model, 30, 0.6, start=20)
    whole, before = solve(model, result.times, order=0.6).states, result.times < 20
    np.testing.assert_allclose(result.uncontrolled_states, whole, atol=2e-5)
    np.testing.assert_allclose(result.states[before], whole[before], atol=2e-5)
    assert not result.controls[before].any()
    assert result.cost < result.uncontrolled_cost


def test_controls_stop_at_their_bounds():
    result = optimal_control(steered(bounds=(0.2, 1)), 2)
    expected = np.clip(1.5 * (2 - result.times), 0.2, 1)
    np.testing.assert_allclose(result.controls[:, 0], expected, atol=0.01)


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [
        (load_model("chain"), {}, "no `control` section"),
        (steered("x^2 - u"), {}, "does not stay finite"),
        (steered(), {"start": 5}, "must start between"),
        (steered(), {"order": 1.2}, "at most 1"),
        (steered(), {"until": float("nan")}, "end time"),
        (steered(), {"values": {"x": float("inf")}}, "finite number"),
    ],
)
def test_bad_problems_are_refused(model, options, cause):
    with pytest.raises(InputError, match=cause):
        optimal_control(model, **{"until": 5} | options)


def test_farmans_closed_loop_eigenvalues():
    loop = linear_feedback(load_model("asthma-printed"), [1, 2, 3, 4, 5, 6])
    expected = [-1.039933, -2.169401, -3.110060, -4.025067, -5.030280, -6.005259]
    np.testing.assert_allclose(loop.rest.eigenvalues, expected, atol=1e-6)
    assert loop.rest.stable


@pytest.mark.parametrize(("gain", "stable"), [(0.05, False), (0.5, True)])
def test_enough_feedback_holds_an_unstable_equilibrium(gain, stable):
    loop = linear_feedback(example("logistic"), [gain], target={"S": 0})
    assert loop.rest.eigenvalues == pytest.approx([0.3 - gain])
    assert loop.rest.stable == stable == (solve(loop.model, [80]).states[-1, 0] < 1e-4)


def test_feedback_refuses_what_it_cannot_do():
    model = load_model("secondhand")
    with pytest.raises(InputError, match="one for each of the states P, S, Q"):
        linear_feedback(model, [1, 2])
    with pytest.raises(InputError, match="Did you mean 'S'"):
        linear_feedback(model, [1], target={"s": 0})
    with pytest.raises(NotDerivable, match="depend on time"):
        linear_feedback(example("seasonal"), [1])
