"""Held, dense and scaled covariates, against exact solutions."""

from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError
from scipy.special import gamma

from smokefit import InputError, solve
from smokefit.models import Covariate
from smokefit.models.schema import Fitted
from smokefit.solver import Change, Integrator, is_rough
from smokefit.solver.operators import OPERATORS

TIMES = np.array([0, 3, 7.5, 8, 12, 20])
MONTHS = 2000 + np.arange(240) / 12
SEASONAL = 2 + np.sin(2 * np.pi * MONTHS + 1) / 2 + (MONTHS - 2000) / 20


def held(years, values):
    return Covariate(years=years, values=values, between="hold")


@pytest.fixture
def priced(model):
    def priced(equation, price, initial=1, start=2000):
        return model(equation, initial, ["price"]).dated(start, {"price": price})

    return priced


def integrate(model, steps, order=1, changes=(), operator="caputo"):
    integrator = Integrator(model, TIMES, operator, steps, changes, model.parameters)
    return integrator([[*model.parameters.values()]], [[*model.initial.values()]], order)[0, :, 0]


def integral(price, order):
    """The fractional integral from 2000, as a sum of those of steps or of ramps."""
    since = np.maximum(TIMES[:, None] + 2000 - np.array(price.years), 0)
    level = price.values[0] * TIMES**order / gamma(order + 1)
    if price.between == "hold":
        return level + since[:, 1:] ** order @ np.diff(price.values) / gamma(order + 1)
    bends = np.diff(np.diff(price.values) / np.diff(price.years), prepend=0, append=0)
    return level + since ** (order + 1) @ bends / gamma(order + 2)


def test_a_held_value_applies_from_its_own_time_to_the_next():
    price = held([2000, 2001, 2002], [1, 2, 4])
    assert list(price.at([1990, 2000.99, 2001, 2001.99, 2002, 2050])) == [1, 1, 2, 2, 4, 4]
    assert list(held(MONTHS, SEASONAL).at(1999.3 + (MONTHS - 1999.3))) == list(SEASONAL)


@pytest.mark.parametrize(
    ("between", "year", "level"),
    [
        ("hold", 2002, 2),
        ("hold", 2002.5, 4),
        ("hold", 1990, 1),
        ("line", 2001.5, 3),
        ("line", 2002, 4),
        ("line", 2000, 1),
        ("line", 2010, 8),
    ],
)
def test_until_keeps_the_past_and_levels_the_future(between, year, level):
    price = Covariate(years=[2000, 2001, 2002, 2003], values=[1, 2, 4, 8], between=between)
    past = np.linspace(1980, year - 1e-6, 200)
    assert price.until(year).at(past) == pytest.approx(price.at(past))
    assert list(price.until(year).at([year, year + 0.5, 2100])) == [level] * 3


def test_the_rows_speak_for_their_whole_periods():
    assert held(MONTHS, SEASONAL).end == 2020
    assert held([2000, 2010], [1, 2]).end == held([2010], [1]).end == 2011
    monthly = Covariate(years=MONTHS + 1 / 24, values=SEASONAL)
    yearly = Covariate(years=[2000, 2010], values=[1, 2])
    assert (monthly.start, monthly.end, yearly.start, yearly.end) == (2000, 2020, 2000, 2010)


@pytest.mark.parametrize(
    ("years", "cause"),
    [([2000], "one value for each"), ([2001, 2000], "increase"), ([2000, 2000], "increase")],
)
def test_a_covariate_checks_its_rows(years, cause):
    with pytest.raises(ValidationError, match=cause):
        Covariate(years=years, values=[1, 2])


@pytest.mark.parametrize("order", [1, 0.6])
@pytest.mark.parametrize(
    "price",
    [
        held([2000, 2007.5, 2007.6, 2012, 2020], [1, 5, 2, 3, 9]),
        held(MONTHS[::6], SEASONAL[::6]),
        held(MONTHS, SEASONAL),
        Covariate(years=MONTHS + 1 / 24, values=SEASONAL),
    ],
)
def test_solve_meets_its_tolerance(priced, price, order):
    found, exact = solve(priced("price", price, 0), TIMES, order=order), integral(price, order)
    assert found.status == "ok"
    assert found.states[:, 0] == pytest.approx(exact, abs=1e-6 * exact.max())


@pytest.mark.parametrize("order", [1, 0.6])
def test_a_few_jumps_are_exact_on_a_coarse_mesh(priced, order):
    price = held(MONTHS, 1 + (MONTHS >= 2008) + 2 * (MONTHS >= 2012))
    model = priced("price", price, 0)
    assert not is_rough(model, {})
    assert integrate(model, 32, order) == pytest.approx(integral(price, order), rel=1e-4)


@pytest.mark.parametrize("between", ["line", "hold"])
@pytest.mark.parametrize("steps", [20, 32, 60])
def test_seasons_do_not_alias_on_a_coarse_mesh(priced, between, steps):
    price = Covariate(years=MONTHS, values=SEASONAL, between=between)
    model = priced("price", price, 0)
    assert is_rough(model, {})
    # What one season adds to the integral is all that a node can misplace.
    assert integrate(model, steps) == pytest.approx(integral(price, 1), abs=0.5 / np.pi)


@pytest.mark.parametrize("scheme", ["pece", "lagrange"])
def test_a_uniform_mesh_follows_a_held_covariate(priced, scheme):
    price = held([2000, 2005.123, 2011], [1, 3, 2])
    found = solve(priced("-k*price*x", price), TIMES, scheme=scheme, steps=2000)
    assert found.states[:, 0] == pytest.approx(np.exp(-0.1 * integral(price, 1)), abs=1e-5)


@pytest.mark.parametrize("operator", OPERATORS)
@pytest.mark.parametrize(("start", "year"), [(2000, 2008), (1999.3, 2007 + 5 / 12)])
def test_four_ways_to_double_a_rate_agree(model, priced, operator, start, year):
    order = 0.7 if OPERATORS[operator].has_order else 1
    doubling = priced("-k*price*x", held([1990, year], [1, 2]), start=start)
    level = priced("-k*price*x", Covariate(years=[1990], values=[1]), start=start)
    stepped = model(f"-k*x*(1 + step(year - {year!r}))").dated(start)
    expected = integrate(level, 64, order, [Change(year - start, {"k": 2})], operator)
    for way, changes in [
        (doubling, []),
        (stepped, []),
        (level, [Change(year - start, {"price": 2})]),
    ]:
        assert integrate(way, 64, order, changes, operator) == pytest.approx(expected, abs=1e-9)
    assert solve(doubling, TIMES, operator, order).states == pytest.approx(
        solve(stepped, TIMES, operator, order).states, abs=1e-6
    )
    if order == 1:
        exact = np.exp(-0.1 * (TIMES + np.maximum(TIMES + start - year, 0)))
        assert expected == pytest.approx(exact, abs=1e-4)


@pytest.mark.parametrize("order", [1, 0.6])
def test_changes_multiply_a_covariate_that_goes_on_moving(priced, order):
    model = priced("price^2", held([2000, 2005, 2010], [1, 2, 3]), 0)
    changes = [Change(7, {"price": 1.5}), Change(10 + 1e-13, {"price": 2})]
    exact = integral(held([2000, 2005, 2007, 2010], [1, 4, 9, 81]), order)
    assert integrate(model, 64, order, changes) == pytest.approx(exact, rel=1e-5)
    with pytest.raises(InputError, match=r"'prize'.*price"):
        integrate(model, 64, order, [Change(7, {"prize": 2})])


def test_a_monthly_file_covers_its_first_and_last_month(model):
    prices = {f"2000-{month:02}": 2 for month in range(1, 13)}
    decay = model("-k*price*x", covariates=["price"])
    found = solve(decay, [1], start_year=2000, covariates={"price": prices})
    assert found.states[0, 0] == pytest.approx(np.exp(-0.2), abs=1e-6)


def test_a_mixture_of_two_speeds_is_not_solved(model):
    fit = Fitted(fit="two-speeds", operator="integer", start_year=2000, values={}, two_speeds=True)
    with pytest.raises(InputError, match=r"curve\(\)"):
        solve(replace(model("-k*x"), fitted=fit), TIMES)
