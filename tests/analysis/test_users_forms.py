"""Forms that papers use: shares, incidence without a derivative, and a second product."""

import json

import numpy as np
import pytest

from smokefit.analysis import persistence, reproduction_number, smoking_states
from smokefit.analysis.terms import written
from smokefit.models import parse
from smokefit.report import describe_model
from tests.analysis.examples import build

RATES = {"m": 0.02, "d": 0.015, "k": 0.012, "b": 0.2, "g": 0.06}
# With counts N' = m T - d N - ..., in which smokers die faster by k, written for their shares.
SHARES = {
    "mean death": {
        "n": "m - (d + m)*n - b*n*s + (d*(n + q) + (d + k)*s)*n",
        "s": "b*n*s - (g + m + d + k)*s + (d*(n + q) + (d + k)*s)*s",
        "q": "g*s - (m + d)*q + (d*(n + q) + (d + k)*s)*q",
    },
    "simplified": {
        "n": "m*(1 - n) - (b - k)*n*s",
        "s": "b*n*s - (g + m + k)*s + k*s^2",
        "q": "g*s - m*q + k*q*s",
    },
    "divided by the total": {
        "n": "m - (d + m)*n - b*n*s + (d + k*s/(n + s + q))*n",
        "s": "b*n*s - (g + m + d + k)*s + (d + k*s/(n + s + q))*s",
        "q": "g*s - (m + d)*q + (d + k*s/(n + s + q))*q",
    },
}


def shares(form="mean death"):
    return build(SHARES[form], [0.7, 0.2, 0.1], RATES, "s")


def smokers_share(m, d, k, b, g):
    """n = m/(m + (b - k) s) and b n = g + m + k - k s give a quadratic."""
    return np.roots(np.polysub(np.polymul([-k, g + m + k], [b - k, m]), [b * m])).min()


def analysed(model):
    return json.loads(json.dumps(describe_model(model).as_data(), allow_nan=False))


@pytest.mark.parametrize("form", SHARES)
def test_shares_are_analysed_on_their_surface(form):
    found = analysed(shares(form))
    assert found["r0"] == pytest.approx(0.2 / (0.06 + 0.02 + 0.012))
    assert [sum(x["state"].values()) for x in found["equilibria"]] == pytest.approx([1, 1])
    assert [x["stable"] for x in found["equilibria"]] == [False, True]
    assert found["equilibria"][1]["state"]["s"] == pytest.approx(smokers_share(**RATES))
    assert found["equilibria_complete"]
    assert [check["holds"] for check in found["checks"].values()] == [True] * 3


def test_shares_keep_to_their_surface_in_every_draw():
    random = np.random.default_rng(0)
    draws = {name: x * random.uniform(0.2, 2, 50) for name, x in RATES.items()}
    expected = draws["b"] / (draws["g"] + draws["m"] + draws["k"])
    np.testing.assert_allclose(reproduction_number(shares())(draws), expected, rtol=1e-8)
    assert persistence(shares(), draws).with_smokers.tolist() == (expected > 1).tolist()


def test_a_start_off_the_surface_is_pointed_out():
    found = analysed(shares().with_values({"s": 0.01}))
    assert found["r0"] == pytest.approx(0.2 / 0.092)
    assert any("add up to 0.81" in note for note in found["equilibria_notes"])


def test_each_sex_may_have_shares_of_its_own():
    equations = {}
    for x, other in ["mf", "fm"]:
        new = f"b*n{x}*(s{x} + s{other})/2"
        equations[f"n{x}"] = f"m*(1 - n{x}) - {new} + g*s{x} + k*n{x}*s{x}"
        equations[f"s{x}"] = f"{new} - (g + m + k)*s{x} + k*s{x}^2"
    groups = {
        name: {"indicator": "current_smoking", "sex": sex}
        for name, sex in [("men", "male"), ("women", "female")]
    }
    observables = {"men": "sm", "women": "sf"}
    rates = RATES | {"k": 0.08}  # so that the surfaces repel
    model = build(equations, [0.6, 0.4, 0.9, 0.1], rates, observables=observables, groups=groups)
    assert smoking_states(model).tolist() == [False, True, False, True]
    found = analysed(model)
    assert found["r0"] == pytest.approx(0.2 / 0.16)
    (stable,) = [x["state"] for x in found["equilibria"] if x["stable"]]
    assert list(stable.values()) == pytest.approx([2 / 3, 1 / 3] * 2)


def test_shares_that_create_people_still_fail_the_balance():
    equations = SHARES["simplified"] | {"s": "2*b*n*s - (g + m + k)*s + k*s^2"}
    assert analysed(build(equations, [0.7, 0.2, 0.1], RATES))["checks"]["balance"]["holds"] is False


def with_incidence(new, relapse="0", **more):
    equations = {
        "P": f"6 - {new} - m*P",
        "S": f"{new} + {relapse} - (g + m)*S",
        "Q": f"g*S - {relapse} - m*Q",
    }
    return build(equations, [200, 50, 10], RATES, "S/(P + S + Q)", **more)


@pytest.mark.parametrize("new", ["b*sqrt(P*S)", "b*(P*S)^0.5", "b*P^0.3*S^0.7", "b*sqrt(abs(P*S))"])
@pytest.mark.parametrize("declared", [False, True])
def test_incidence_without_a_derivative_has_a_smoke_free_state_but_no_r0(new, declared):
    more = {"reproduction": {"infected": ["S"], "new_cases": {"S": new}}} if declared else {}
    found = analysed(with_incidence(new, **more))
    free, smoking = found["equilibria"]
    assert free["state"] == pytest.approx({"P": 300, "S": 0, "Q": 0})
    assert (free["stability"], smoking["stability"]) == ("unstable", "stable")
    assert found["r0"] is None
    assert "no derivative" in found["r0_notes"][0]


@pytest.mark.parametrize(
    ("new", "relapse"),
    [("b*max(S, 0)*P/300", "0"), ("b*P*S/300", "k*sqrt(S*Q)*S"), ("b*P*S/300", "k*S*Q*S/(S + Q)")],
)
def test_a_rate_that_only_looks_rough_has_its_r0(new, relapse):
    found = analysed(with_incidence(new, relapse))
    assert found["r0"] == pytest.approx(0.2 / 0.08)
    assert found["equilibria"][0]["state"] == pytest.approx({"P": 300, "S": 0, "Q": 0})


def two_products(**values):
    equations = {
        "P": "m - a*P*V - m*P",
        "V": "a*P*V - b*V*S - (m + k)*V",
        "S": "b*V*S - (m + g)*S",
    }
    return build(equations, [0.7, 0.2, 0.1], RATES | {"a": 0.16} | values, "S")


def test_r0_names_its_smoke_free_state_and_the_threshold_of_the_other():
    found = analysed(two_products())
    used, unused = found["smoke_free_states"]
    assert used["state"] == pytest.approx({"P": 0.2, "V": 0.5, "S": 0})
    assert found["r0"] == pytest.approx(used["r0"]) == pytest.approx(0.2 * 0.5 / 0.08)
    assert (used["attracts"], unused["attracts"], unused["r0"]) == (True, False, 0)
    assert (unused["invaders"], unused["threshold"]) == (["V"], pytest.approx(0.16 / 0.032))
    assert "threshold number of V there is 5:" in " ".join(found["r0_notes"])


def test_r0_is_zero_where_the_product_that_leads_to_smoking_dies_out():
    r0 = reproduction_number(two_products(a=0.01))
    assert (r0.value, r0.states) == (0, ())
    assert r0({"a": 0.16}) == pytest.approx(1.25)


def test_two_smoke_free_states_that_both_attract_each_get_their_r0():
    equations = {"P": "-(P - 1)*(P - 2)*(P - 3) - b*P*S", "S": "b*P*S - g*S"}
    found = analysed(build(equations, [1, 0.1], RATES, "S"))
    assert found["r0"] is None
    values = [x["r0"] for x in found["smoke_free_states"] if x["attracts"]]
    assert values == pytest.approx([0.2 / 0.06, 0.6 / 0.06])


def test_a_models_own_order_is_cautioned_and_stays_a_parameter():
    model = build({"S": "b^order*S*(1 - S) - g*S"}, [0.1], RATES | {"order": 0.9}, "S")
    found = describe_model(model, 0.5).as_data()
    assert found["r0"] == pytest.approx(0.2**0.9 / 0.06)
    assert "not θ" in found["cautions"][0]
    assert "order" in found["sensitivity"]


@pytest.mark.parametrize("order", [1, 0.9])
def test_rates_raised_to_the_order_still_conserve_their_total_exactly(order):
    equations = {
        "P": "m^order*(S + Q) - b^order*P*S",
        "S": "b^order*P*S - (g^order + m^order)*S",
        "Q": "g^order*S - m^order*Q",
    }
    m, b, g = (x**order for x in (1 / 79.8, RATES["b"], RATES["g"]))
    model = build(equations, [0.7, 0.2, 0.1], RATES | {"m": 1 / 79.8}, "S")
    found = describe_model(model, order).as_data()
    assert [x["state"]["P"] for x in found["equilibria"]] == pytest.approx([1, (g + m) / b])
    assert found["equilibria_complete"]


def test_a_closed_population_takes_its_size_from_a_parameter():
    model = build({"P": "g*S - b*P*S", "S": "b*P*S - g*S"}, ["N - 1", 1], RATES | {"N": 5}, "S")
    assert reproduction_number(model).sensitivity()["N"] == pytest.approx(1)
    assert reproduction_number(model.with_values({"P": 2})).sensitivity()["N"] == 0


@pytest.mark.parametrize(
    "text",
    ["a - (b - c)/(a*b)", "-(a + b)^(-c)", "(a^b)^c*a^b^c", "a*(-b) - (-c)", "max(a, pi)/b/c"],
)
def test_written_terms_read_back_with_the_same_value(text):
    values = {"a": 0.7, "b": 1.3, "c": 2.1}
    term = parse(text, values)
    assert parse(written(term), values).evaluate(values) == pytest.approx(term.evaluate(values))
