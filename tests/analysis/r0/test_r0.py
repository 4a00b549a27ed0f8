import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from smokefit.analysis import reproduction_number
from smokefit.models import load_model
from tests.analysis.examples import EXAMPLES, build, example

BY_HAND = {
    "secondhand": ("phi*Lambda/((mu + nu + sigma)*(mu + mu1 + beta))", 0.237548),
    "quitting": ("d*f*(1 - e)/((a + d)*(a + f))", 0.431034),
    "quitting-printed": ("d*f*(1 - e)/((a + d)*(a + f))", 0.431034),
    "chain": ("alpha*mu*beta1/(nu*(beta1 + nu)*(nu + delta + epsilon))", 1.151837),
    "cancer": ("beta1/(alpha1 + delta3 + gamma1 + mu)", 0.00191632),
    "asthma": ("max(alpha2/(rho2 + mu2), alpha3/(rho3 + mu3 - phi))", 10),
}


def scattered(model, count=50):
    random = np.random.default_rng(1)
    return {name: x * random.uniform(0.5, 1.5, count) for name, x in model.parameters.items()}


@pytest.mark.parametrize("name", BY_HAND)
def test_value_formula_and_draws_match_the_derivation_by_hand(name):
    model, (text, value) = load_model(name), BY_HAND[name]
    r0, draws = reproduction_number(model), scattered(model)
    expected = model.parse(text).evaluate(draws)
    assert r0.value == pytest.approx(value, rel=3e-6)
    np.testing.assert_allclose(r0(draws), expected, rtol=1e-8)
    np.testing.assert_allclose(model.parse(r0.formula).evaluate(draws), expected, rtol=1e-10)


def test_sensitivity_indices():
    indices = reproduction_number(load_model("secondhand")).sensitivity()
    expected = {"phi": 1, "Lambda": 1, "beta": -0.950872, "sigma": -0.856531, "mu": -0.100605}
    expected |= {"nu": -0.085653, "mu1": -0.006339, "mu2": 0, "delta": 0, "psi": 0}
    assert indices == pytest.approx(expected, abs=1e-6)


def test_strength_number():
    # With new = beta1 log(P IL + 1)/(P + IL), its second derivative at IL = 0 is -beta1 (P + 2/P).
    r0 = reproduction_number(load_model("cancer"))
    assert r0.strength() == pytest.approx(-r0.value * (0.04 + 2 / 0.04), rel=1e-7)
    assert reproduction_number(load_model("secondhand")).strength() == 0


@pytest.mark.parametrize(
    ("name", "expected", "assumed"),
    [
        ("latent", 0.6 * 0.5 / (0.52 * 0.22), "taken to be E, S"),
        ("closed", 0.3 * 2 / 0.2, "b*P*S into S"),
        ("line", 0.5 / 0.2, "R at 0"),
        ("logistic", 0.5 / 0.2, "b*S into S"),
        ("saturating", 0.5 / 0.15, "b*P*(1 - exp(-S)) into S"),
        ("two groups", np.linalg.eigvals([[0.3, 0.1], [0.2, 0.15]]).max() / 0.25, "into T"),
        ("stages", 0.1 / 0.02 * (1 - (0.5 / 0.52) ** 29), "into I1"),
    ],
)
def test_a_users_model_needs_no_reproduction_key(name, expected, assumed):
    r0 = reproduction_number(example(name))
    assert r0.value == pytest.approx(expected, rel=1e-8)
    assert assumed in r0.caveat


def test_the_formula_of_two_coupled_groups():
    model = example("two groups")
    r0, draws = reproduction_number(model), scattered(model)
    np.testing.assert_allclose(model.parse(r0.formula).evaluate(draws), r0(draws), rtol=1e-8)


def test_a_closed_population_takes_its_size_from_each_draw():
    values = reproduction_number(example("closed"))({"P": np.array([0.8, 3.8])})
    np.testing.assert_allclose(values, [1.5, 6], rtol=1e-8)


def test_a_draw_with_no_smoke_free_state_is_undefined_and_spoils_no_other():
    equations = {"P": "m - b*P*S - (m + s)*P", "S": "b*P*S + s*P - g*S"}
    model = build(equations, [0.9, 0.1], {"m": 0.1, "b": 0.4, "s": 0, "g": 0.2}, "S")
    values = reproduction_number(model)({"s": np.array([0, 0.01])})
    np.testing.assert_allclose(values, [2, np.nan])


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("relaxation", "no smoke-free equilibrium"),
        ("seasonal", "depend on time"),
        ("root", "no derivative"),
        ("explosive", "new case"),
        ("ripples", "which states smoke"),
    ],
)
def test_a_reason_is_given_where_there_is_no_r0(name, cause):
    r0 = reproduction_number(example(name))
    assert cause in r0.reason
    assert r0.formula == ""
    assert np.isnan(r0({"x": np.ones(3)})).tolist() == [True] * 3


def test_new_cases_that_the_equations_hide_are_refused():
    # Contact with 1 - E - S names no other state, so it looks like a flow from S into E.
    equations = {"E": "b*(1 - E - S)*S + c*E - (k + m)*E", "S": "k*E - m*S"}
    model = build(equations, [0.1, 0.1], {"b": 0.5, "c": 0.1, "k": 0.3, "m": 0.1}, "E + S")
    assert "which gains are new cases" in reproduction_number(model).reason


@given(st.floats(1e-3, 1e3), st.floats(1e-3, 1e9))
def test_r0_does_not_depend_on_the_units_of_time_or_of_people(speed, people):
    _, initial, rates, _ = EXAMPLES["latent"]
    values = {name: speed * rate for name, rate in rates.items()}
    values |= {name: people * x for name, x in zip("PESR", initial, strict=True)}
    r0 = reproduction_number(example("latent").with_values(values))
    assert r0.value == pytest.approx(0.6 * 0.5 / (0.52 * 0.22), rel=1e-7)
