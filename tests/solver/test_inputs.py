"""Rates that change with the year, a covariate or the order, against exact solutions."""

import numpy as np
import pytest
from pymittagleffler import mittag_leffler
from scipy.integrate import quad
from scipy.special import gamma

from smokefit import InputError, solve
from smokefit.models import Covariate, Variation, varied
from smokefit.solver import Integrator, is_rough
from smokefit.solver.operators import OPERATORS

TIMES = np.array([0, 3, 7.5, 8, 12, 20])


@pytest.mark.parametrize("order", [1, 0.6])
def test_a_step_gives_the_exact_ramp_with_few_steps(model, order):
    found = solve(model("step(year - when)", 0), TIMES, order=order, start_year=2000)
    exact = np.maximum(TIMES - 7.5, 0) ** order / gamma(order + 1)
    assert found.status == "ok"
    assert found.steps <= 1024
    assert found.states[:, 0] == pytest.approx(exact, abs=1e-5)


@pytest.mark.parametrize("operator", OPERATORS)
def test_a_step_at_the_start_is_a_constant_rate_for_every_operator(model, operator):
    order = 0.8 if OPERATORS[operator].has_order else 1
    stepped = solve(model("-k*x*(1 + step(year - 1990))"), TIMES, operator, order, start_year=2000)
    plain = solve(model("-2*k*x"), TIMES, operator, order)
    assert stepped.states == pytest.approx(plain.states, abs=1e-6)


def test_each_member_may_step_in_a_year_of_its_own(model):
    decay, years = model("-k*x*step(year - when)").dated(2000), np.array([2002.2, 2007.5, 2013.9])
    exact = np.exp(-0.1 * np.maximum(TIMES - (years[:, None] - 2000), 0))
    assert solve(decay, TIMES, values={"when": years}).states[..., 0] == pytest.approx(
        exact, abs=1e-5
    )
    fixed = solve(decay, TIMES, values={"when": years}, steps=400)
    assert fixed.states[..., 0] == pytest.approx(exact, abs=1e-5)
    parameters = np.column_stack([np.full(3, 0.1), years])
    on_one_mesh = Integrator(decay, TIMES, "integer", 400)(parameters, np.ones((3, 1)))
    assert on_one_mesh[..., 0] == pytest.approx(exact, abs=2e-3)


@pytest.mark.parametrize("scheme", ["implicit", "pece", "lagrange"])
def test_a_covariate_is_interpolated_between_its_years(model, scheme):
    prices = {2000: 1.0, 2005: 3.0, 2011: 2.0, 2020: 2.5}
    decay = model("-k*price*x", covariates=["price"])
    found = solve(
        decay, TIMES, scheme=scheme, steps=2000, start_year=2000, covariates={"price": prices}
    )
    price = lambda t: np.interp(2000 + t, list(prices), list(prices.values()))  # noqa: E731
    exact = [np.exp(-0.1 * quad(price, 0, t, points=[5, 11])[0]) for t in TIMES]
    assert found.states[:, 0] == pytest.approx(exact, abs=1e-5)
    with pytest.raises(InputError, match="runs from 2000 to 2020"):
        solve(decay, [25], start_year=2000, covariates={"price": prices})


def test_a_covariate_or_year_that_changes_between_calls_is_followed(model, tmp_path):
    decay, prices = model("-k*price*x", covariates=["price"]), {2000: 1.0, 2020: 1.0}
    path = tmp_path / "prices.csv"
    for last, start in [(1, 2000), (3, 2000), (3, 2010)]:
        prices[2020] = last
        path.write_text(f"year,price\n2000,1\n2020,{last}\n")
        mean = 1 + (last - 1) * (start + 5 - 2000) / 20
        for source in (prices, path):
            found = solve(decay, [10], start_year=start, covariates={"price": source})
            assert found.states[0, 0] == pytest.approx(np.exp(-mean), abs=1e-5)


def test_only_what_a_coarse_mesh_could_miss_is_rough(model):
    years = np.arange(2000.0, 2030)
    decay = model("-k*price*x", covariates=["price"])
    steady = np.exp(0.03 * (years - 2000) + 0.02 * np.sin(years))
    assert not is_rough(decay.dated(2000, {"price": Covariate(years=years, values=steady)}), {})
    assert is_rough(
        decay.dated(2000, {"price": Covariate(years=years, values=steady + (years == 2011))}), {}
    )
    stepped = model("-k*x*step(year - when)").dated(2000)
    assert is_rough(stepped, {})
    assert not is_rough(stepped, {"when": 2007.5})


def test_simulate_names_options_that_do_nothing_or_clash(cli, tmp_path):
    (tmp_path / "prices.csv").write_text("year,price\n2000,1\n2020,3\n")
    option = "--covariate", f"price={tmp_path / 'prices.csv'}"
    line = "simulate", "quitting", "--until", 5, "--start-year", 2000, *option
    assert cli(*line).stderr.count("has no effect") == 2
    assert "twice" in cli(*line, *option).stderr


def test_order_is_the_order_in_force(model):
    orders = np.array([0.5, 0.9, 1])
    found = solve(model("-k^order*x"), TIMES, order=orders).states[..., 0]
    exact = [mittag_leffler(-((0.1 * TIMES) ** order), order, 1.0).real for order in orders]
    assert found == pytest.approx(np.array(exact), abs=1e-5)
    for operator in ("caputo-fabrizio", "atangana-baleanu"):
        named, plain = (solve(model(x), TIMES, operator, 0.7) for x in ("-k*order*x", "-k*0.7*x"))
        assert named.states == pytest.approx(plain.states)


def test_vary_gives_steps_and_a_trend(model):
    vary = {"k": Variation(steps=[2008], trend=True)}
    changing = varied(model("-k*x").dated(2000), vary)
    found = solve(changing, TIMES, values={"k_from_2008": 0.02, "k_trend": 0.05})
    rate = lambda t: (0.1 if t < 8 else 0.02) * np.exp(0.05 * t)  # noqa: E731
    exact = [np.exp(-quad(rate, 0, t, points=[8])[0]) for t in TIMES]
    assert found.states[:, 0] == pytest.approx(exact, abs=1e-5)


def test_a_model_that_uses_the_year_asks_for_it(model, cli, tmp_path):
    with pytest.raises(InputError, match="year of time 0"):
        solve(model("-k*x*step(year - when)"), TIMES)
    refused = cli("simulate", tmp_path / "model.yaml", "--until", 20)
    assert "--start-year" in refused.stderr
    shown = cli("simulate", tmp_path / "model.yaml", "--until", 20, "--start-year", 2000)
    assert float(shown.stdout.split(",")[-1]) == pytest.approx(np.exp(-1.25), abs=1e-5)


def test_a_solution_that_decays_to_nothing_is_ok(model):
    found = solve(model("-100*k*x"), [5])
    assert found.status == "ok"
    assert found.states[0, 0] == pytest.approx(0, abs=1e-6)
