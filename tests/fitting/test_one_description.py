"""Faults that arose where two features met, each against known truth."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import curve_fit

import smokefit
from smokefit import InputError
from tests.fitting.support import fit, tidy
from tests.fitting.test_changing_rates import decayed

MODEL = """
name: decay
states: {S: {initial: 0.3, bounds: [0.000001, 0.9]}}
parameters:
  q: {value: 0.05, bounds: [0.001, 1]}
  ban: {value: 2005, bounds: [2001, 2019]}
equations: {S: -q*S}
observables: {current_smoking: S}
free: [q, S]
"""
STEP = {"q": {"steps": [2008]}}


@pytest.fixture
def model(tmp_path):
    (tmp_path / "decay.yaml").write_text(MODEL)
    return tmp_path / "decay.yaml"


def stepped(year):
    return 0.02 if year < 2008 else 0.1


def forecast(table, scenario="baseline", year=2030):
    rows = table[(table["fit"] == "forecast") & (table["scenario"] == scenario)]
    return rows.loc[rows["year"] == year, "median"].to_numpy()


@pytest.mark.parametrize("ban", [{"values": {"ban": 2014}}, {"free": ["q", "S", "ban"]}])
def test_steps_come_in_the_order_of_their_fitted_years(model, ban):
    rows = decayed(lambda year: 0.03 if year >= 2014 else stepped(year), 2000)
    found = fit(rows, model, operators=[], vary={"q": {"steps": [2008, "ban"]}}, **ban)["integer"]
    rates = [found.estimates[name] for name in ("q", "q_from_2008", "q_from_ban")]
    assert rates == pytest.approx([0.02, 0.1, 0.03], rel=0.02)
    expected = rows["percent"].iloc[-1] * np.exp(-0.3)
    assert found.curve(2030)["percent"][0] == pytest.approx(expected, rel=0.005)


def test_a_later_value_has_the_studys_prior_unless_it_has_its_own(model):
    prior = {"distribution": "lognormal", "centre": 0.03, "sd": 0.2, "bounds": [0.01, 0.05]}

    def later(**priors):
        found = fit(decayed(stepped, 2000), model, operators=[], vary=STEP, priors=priors)
        return found["integer"].specified.free[-1], found["integer"].estimates["q_from_2008"]

    unknown, value = later(q=prior)
    assert (unknown.centre, unknown.sd, value) == pytest.approx((0.03, 0.2, 0.05))
    unknown, value = later(q=prior, q_from_2008={"bounds": [0.01, 0.5]})
    assert (unknown.centre, value) == pytest.approx((0.03, 0.1), rel=0.01)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"vary": {"q": {"steps": [2020]}}}, "q_from_2020: `vary.q` steps in 2020, outside"),
        ({"vary": {"q": {"steps": [1990]}}}, "of q: `vary.q` steps in 1990, outside"),
        (
            {"vary": {"q": {"covariate": "p"}}, "covariates": {"p": {1990: 1, 2021: 1, 2040: 3}}},
            "q_elasticity: the covariate 'p' does not change",
        ),
    ],
)
def test_what_no_row_informs_gets_one_answer_and_a_major_warning(model, settings, cause):
    rows, found = decayed(lambda _: 0.05, 2000).round(1), []
    for seed in (1, 2):
        with pytest.warns(UserWarning, match=cause) as caught:
            fits = smokefit.fit(model, rows, operators=[], seed=seed, **settings)
        assert ("uninformed", "major") in [(x.message.code, x.message.severity) for x in caught]
        found.append(fits["integer"].estimates)
    assert found[0] == pytest.approx(found[1], rel=1e-4)


def test_offsets_that_leave_no_reference_survey_get_a_major_warning(model):
    with pytest.warns(UserWarning, match="no survey has the definition") as caught:
        smokefit.fit(model, decayed(stepped, 2015), operators=[], offsets={"all": ["synthetic"]})
    assert "major" in [x.message.severity for x in caught]


def test_a_fitted_model_is_fitted_again_with_its_steps_and_saved_so(model, tmp_path):
    rows = decayed(stepped, 2000)
    earlier = fit(rows[:-4], model, operators=[], vary=STEP)["integer"].model
    again = fit(rows, earlier, operators=[])
    smokefit.write_report(again, tmp_path / "out")
    expected = rows["percent"].iloc[-1] * np.exp(-1)
    for fits in (again, smokefit.load_results(tmp_path / "out").fits):
        assert fits["integer"].curve(2030)["percent"][0] == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(
    ("rows", "settings", "cause"),
    [
        (slice(None), {"vary": STEP}, "differ in their settings"),
        (slice(None), {"breaks": [2010]}, "differ in their settings"),
        (slice(-3), {}, "differ in their rows"),
    ],
)
def test_fits_that_do_not_belong_together_are_refused(model, rows, settings, cause):
    table = decayed(stepped, 2000)
    plain, other = (
        fit(table, model, rivals=False),
        fit(table[rows], model, rivals=False, **settings),
    )
    for function in (smokefit.compare, smokefit.project, smokefit.sample):
        with pytest.raises(InputError, match=cause):
            function({"integer": plain["integer"], "caputo": other["caputo"]})
    with pytest.raises(InputError, match="under 'again' is the integer one"):
        smokefit.compare(plain | {"again": plain["integer"]})


def test_fits_of_two_calls_that_agree_can_be_joined_but_not_changed(model):
    rows = decayed(stepped, 2012)
    first, second = (
        fit(rows, model, operators=x, rivals=False) for x in ("caputo", "caputo-fabrizio")
    )
    assert smokefit.compare(first | second).table["fit"][:3].tolist() == [*first, "caputo-fabrizio"]
    assert isinstance(first, dict)
    with pytest.raises(TypeError, match="cannot be changed"):
        first["caputo"] = second["caputo-fabrizio"]


def test_the_comparison_is_of_the_callers_own_fits(tmp_path):
    """A cycle has many optima, and the profile of θ visits some that the search did not."""
    cycle = MODEL.replace("-q*S", "-(q + 0.03*sin(ban*t))*S").replace("[q, S]", "[q, S, ban]")
    (tmp_path / "cycle.yaml").write_text(
        cycle.replace("2005, bounds: [2001, 2019]", "1, bounds: [0.05, 6]")
    )
    noise = np.random.default_rng(4).normal(0, 0.8, 12)
    rows = tidy(year=2000 + 2 * np.arange(12), percent=np.linspace(36, 24, 12) + noise)
    fits = fit(rows, tmp_path / "cycle.yaml", rivals=False)
    before = fits["caputo"].estimates
    row = smokefit.compare(fits).table.set_index("fit").loc["caputo"]
    assert (row["order"], row["chi2"]) == (before["order"], fits["caputo"].optimum.cost)


def test_a_scenario_on_a_rate_that_starts_at_zero_is_not_called_idle(model, recwarn):
    rows = decayed(lambda year: 0.05 * (year >= 2008), 2000)
    fits = fit(rows, model, operators=[], vary=STEP, values={"q": 0})
    table = smokefit.project(fits, scenarios={"double": {"start": 2022, "scale": {"q": 2}}})
    assert not recwarn
    assert forecast(table, "double") / forecast(table) == pytest.approx(np.exp(-0.4), rel=0.03)


@pytest.mark.parametrize("scale", [1, 0.01])
def test_small_standard_errors_weigh_as_they_are_given(model, scale):
    time, errors = np.arange(6), scale * np.array([0.002, 0.002, 0.002, 0.03, 0.03, 0.03])
    percent = scale * np.array([0.6013, 0.5441, 0.4917, 0.4802, 0.4533, 0.4311])
    columns = {
        "year": 2010 + time,
        "indicator": "current_smoking",
        "percent": percent,
        "se": errors,
    }
    rows = smokefit.read_surveys(pd.DataFrame(columns), units="percent")
    (_, rate), _ = curve_fit(
        lambda t, a, q: a * np.exp(-q * t), time, percent, [scale, 0.1], errors
    )
    assert fit(rows, model, operators=[])["integer"].estimates["q"] == pytest.approx(
        rate, rel=0.002
    )


def test_an_error_below_that_of_rounding_is_raised_with_a_warning(model):
    rows = tidy(year=[2000, 2005], percent=[30, 25], low=[29.99, 24], high=[30.01, 26])
    with pytest.warns(UserWarning, match="In 1 row the stated error is smaller"):
        smokefit.fit(model, rows, operators=[])


@pytest.mark.parametrize("pool", [False, True])
def test_the_forecast_follows_a_price_that_is_known_to_double(model, pool):
    rows = decayed(lambda _: 0.03, 2000)[::2]
    levels = {"A": 1.0, "B": 0.8, "C": 1.2} if pool else {"A": 1.0}
    rows = pd.concat(
        rows.assign(region=x, percent=(rows["percent"] * y).round(1)) for x, y in levels.items()
    )
    settings = {"vary": {"q": {"covariate": "price"}}, "values": {"q_elasticity": 1}, "pool": pool}
    price = {"path": {2000: 1, 2023: 2, 2030: 2}, "between": "hold"}
    fits = fit(rows, model, operators=[], covariates={"price": price}, **settings)
    exact = 40 * np.exp(-0.03 * 23 - 0.06 * 7) * np.array(list(levels.values()))
    assert forecast(smokefit.project(fits)) == pytest.approx(exact, rel=0.04)
