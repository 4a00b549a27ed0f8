"""Models that use the year, the order, steps and covariates."""

import json

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import gamma

from smokefit.analysis import (
    ControlProblem,
    find_equilibria,
    in_year,
    optimal_control,
    persistence,
    reproduction_number,
)
from smokefit.errors import InputError
from smokefit.models import Covariate, Variation, load_model, varied
from smokefit.solver import solve
from tests.analysis.examples import build, model_text
from tests.analysis.test_commands import run

QUITTING = "(g + h*step(year - 2009))*price"
POLICY = (
    {"P": f"{QUITTING}*S - b^order*P*S", "S": f"b^order*P*S - {QUITTING}*S"},
    [0.7, 0.3],
    {"b": 0.49, "g": 0.1, "h": 0.15},
    "S",
)
MORE = {
    "covariates": ["price"],
    "control": {
        "controls": {"u": {}},
        "equations": {"S": f"b^order*P*S - (1 + u)*{QUITTING}*S"},
        "weights": {"S": 1},
    },
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "policy.yaml").write_text(model_text(*POLICY, **MORE))
    (tmp_path / "prices.csv").write_text("year,price\n2000,1\n2020,3\n")
    clock = model_text({"S": "b*exp(-t/10)*S*(1 - S) - g*S"}, *[[0.3], *POLICY[2:]])
    (tmp_path / "clock.yaml").write_text(clock)


def dated():
    return build(*POLICY, **MORE).dated(
        2000, {"price": Covariate(years=[2000, 2020], values=[1, 3])}
    )


@pytest.mark.parametrize(("year", "quitting"), [(2005, 0.15), (2009, 0.25 * 1.9), (2020, 0.75)])
def test_analyse_holds_the_rates_of_the_year_and_says_so(year, quitting):
    line = f"analyse policy.yaml --covariate price=prices.csv --year {year} --order 0.5"
    done = run(line, "--json")
    found = json.loads(done.stdout)
    assert (found["year"], found["r0"]) == (year, pytest.approx(0.7 / quitting))
    (stable,) = [x["state"]["S"] for x in found["equilibria"] if x["stable"]]
    assert stable == pytest.approx(max(0, 1 - quitting / 0.7))
    assert found["equilibria_complete"]
    assert set(found["sensitivity"]) == {"b", "g", "h"}
    assert found["sensitivity"]["b"] == pytest.approx(0.5)
    assert ("h" in found["r0_formula"]) == (year >= 2009)
    assert (found["cautions"], done.stderr) == ([], "")
    text = run(line).stdout
    assert f"R0 = {0.7 / quitting:.6g} in {year}" in text
    assert f"equilibria in {year}" in text


def test_time_is_held_from_the_start_year():
    found = json.loads(run("analyse clock.yaml --start-year 2000 --year 2010 --json").stdout)
    assert found["r0"] == pytest.approx(4.9 / np.e)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("analyse policy.yaml --covariate price=prices.csv", "needs --year"),
        ("analyse policy.yaml --year 2005", "--covariate price=FILE"),
        ("analyse policy.yaml --covariate price=prices.csv --year 2030", "2000 to 2020"),
        ("analyse clock.yaml --year 2005", "needs --start-year"),
        ("analyse clock.yaml --start-year 2005", "give --year"),
        ("analyse clock.yaml --year 2005 --start-year nan", "finite"),
        ("control policy.yaml --until 9 --covariate price=prices.csv", "needs --start-year"),
        ("control policy.yaml --until 30 --start-year 2000 --covariate price=prices.csv", "2030"),
    ],
)
def test_what_is_missing_is_named(line, cause):
    with pytest.raises(InputError, match=cause):
        run(line)


def test_a_year_without_effect_is_warned_of():
    done = run("analyse chain --year 2005 --json")
    assert "no effect" in done.stderr
    assert json.loads(done.stdout)["year"] is None


def test_rates_that_are_not_held_have_no_r0_or_equilibria():
    assert "depend on time" in reproduction_number(dated()).reason
    assert "depend on time" in persistence(dated(), {}).reason
    assert "depend on time" in find_equilibria(dated()).notes[0]


def test_each_draw_has_its_own_order():
    # In 2015 smokers quit at 0.625, which 0.49^θ passes at θ = 0.659.
    found = persistence(in_year(dated(), 2015), {}, np.array([0.65, 0.67]))
    assert found.with_smokers.tolist() == [True, False]


def test_a_varied_rate_reaches_the_declared_new_cases():
    plain = load_model("secondhand")
    model = varied(plain.dated(2000), {"phi": Variation(steps=[2005], trend=True)})
    values = {"phi_from_2005": 0.07, "phi_trend": -0.1}
    ratio = reproduction_number(in_year(model, 2010))(values) / reproduction_number(plain).value
    assert ratio == pytest.approx(2 / np.e)


def test_a_parameter_at_which_r0_jumps_has_no_index():
    model = build(
        {"S": "b*S*(1 - S) - g*(1 + step(year - h))*S"}, [0.3], POLICY[2] | {"h": 2009}, "S"
    )
    indices = reproduction_number(in_year(model, 2009)).sensitivity()
    assert indices == pytest.approx({"b": 1, "g": -1, "h": np.nan}, nan_ok=True)


@pytest.mark.parametrize(("order", "start"), [(1, 0), (0.6, 0), (0.6, 1)])
@pytest.mark.parametrize("clock", ["year - 2000.73", "t - 0.73", "price - 1.073"])
def test_an_exact_optimum_with_a_step(order, start, clock):
    # For Dx = -k(t) u and the cost ∫ 3x + u², u is 1.5 k (T - t)^θ / Γ(1 + θ).
    control = {
        "controls": {"u": {"bounds": [0, 50], "weight": 2}},
        "weights": {"x": 3},
        "equations": {"x": f"-order*(1 + step({clock}))*u"},
    }
    model = build({"x": "0"}, [20], control=control, covariates=["price"])
    result = optimal_control(model.dated(2000, dated().covariates), 2, order, start=start)

    def best(t):
        return 1.5 * order * (1 + (t > 0.73)) * (2 - t) ** order / gamma(1 + order) * (t >= start)

    np.testing.assert_allclose(result.controls[:, 0], best(result.times), atol=0.02)
    saving = quad(lambda t: best(t) ** 2, 0, 2, points=[0.73, 1])[0]
    assert result.uncontrolled_cost - result.cost == pytest.approx(saving, rel=1e-3)
    assert result.converged


@pytest.mark.parametrize("until", [0.9, 2])
def test_an_exact_optimum_with_a_held_covariate(until):
    control = {
        "controls": {"u": {"bounds": [0, 50], "weight": 2}},
        "weights": {"x": 3},
        "equations": {"x": "-price*u"},
    }
    price = Covariate(years=(2000, 2000.73, 2003), values=(1, 2, 2), between="hold")
    model = build({"x": "0"}, [20], control=control, covariates=["price"])
    result = optimal_control(model.dated(2000, {"price": price}), until)
    saving = 1.5**2 * (until**3 + 3 * (until - 0.73) ** 3) / 3  # ∫ u², as above
    assert result.uncontrolled_cost - result.cost == pytest.approx(saving, rel=1e-3)
    assert np.isclose(result.times, 0.73, rtol=0, atol=1e-6).sum() == 2
    assert result.converged


def test_the_commands_can_hold_a_covariate(tmp_path):
    (tmp_path / "level.csv").write_text("year,price\n2000,1\n2020,1\n")
    for line in [
        "analyse policy.yaml --year 2015",
        "simulate policy.yaml --until 15 --start-year 2000",
        "control policy.yaml --until 5 --start-year 2000",
    ]:
        held = run(line, "--covariate", "price=prices.csv", "--hold", "price").stdout
        assert held == run(line, "--covariate", "price=level.csv", "--hold", "price").stdout
        assert held != run(line, "--covariate", "price=prices.csv").stdout
        with pytest.raises(InputError, match="--hold tax needs --covariate tax=FILE"):
            run(line, "--covariate", "price=prices.csv", "--hold", "tax")


def test_the_gradient_and_the_states_follow_the_calendar():
    problem = ControlProblem(dated(), 15, 0.7, 4, 200)
    expected = solve(dated(), problem.mesh, order=0.7).states
    np.testing.assert_allclose(problem.states(problem.off), expected, atol=1e-4)
    controls, direction = np.random.default_rng(0).uniform(0.1, 0.8, (2, *problem.off.shape))
    gradient = problem.gradient(controls, problem.states(controls))
    above, below = (problem.cost(controls + step * direction) for step in (1e-4, -1e-4))
    assert (gradient * direction).sum() == pytest.approx((above - below) / 2e-4, rel=1e-6)


def test_control_runs_in_calendar_years():
    line = "control policy.yaml --until 15 --start-year 2000 --covariate price=prices.csv"
    text = run(line, "--order", 0.8).stdout
    assert "from 2000 to 2015" in text
    assert "Converged: yes" in text
    assert "as they are in 2000" in run(line, "--feedback", 1).stdout
