"""Changing rates, orders and groups, each against an exact solution."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pymittagleffler import mittag_leffler
from scipy.integrate import quad

import smokefit
from benchmarks.synthetic import RELAXATION, WITHOUT_MEMORY, surveys
from smokefit.errors import InputError
from smokefit.fitting import rival_problem
from smokefit.forecast import ProjectionSettings, project_fits
from tests.fitting.support import fit, problem, tidy

PRICES = {1980: 1.0, 1995: 1.2, 2002: 2.5, 2010: 2.6, 2020: 4.0}
DECAY = {"operators": [], "free": ["rate", "x"], "values": {"inflow": 0}}
TWO = """
name: two
states: {A: {initial: 0.3, bounds: [0.05, 0.9]}, B: {initial: 0.3, bounds: [0.05, 0.9]}}
parameters: {p: {value: 0.1, bounds: [0.001, 1]}, q: {value: 0.1, bounds: [0.001, 1]}}
equations: {A: -p*A, B: -q*B}
observables: {men: A, women: B}
groups:
  men: {indicator: current_smoking, sex: male}
  women: {indicator: current_smoking, sex: female}
"""


def decayed(rate, first):
    """x' = -rate(year) x, from 40% in `first`, by quadrature."""
    years = np.arange(first, 2021)
    spent = np.cumsum([0, *(quad(rate, year, year + 1)[0] for year in years[:-1])])
    return tidy(year=years, percent=40 * np.exp(-spent))


@pytest.mark.parametrize("first", [1985, 1996])
def test_a_step_is_recovered_whichever_year_the_data_start_in(first):
    rows = decayed(lambda year: 0.02 if year < 2006 else 0.06, first)
    found = fit(rows, vary={"rate": {"steps": [2006]}}, **DECAY)["integer"].estimates
    assert [found["rate"], found["rate_from_2006"]] == pytest.approx([0.02, 0.06], rel=0.01)


@pytest.mark.parametrize("first", [1985, 1996])
def test_an_elasticity_is_recovered_and_its_covariate_is_not_extended_silently(first):
    def price(year):
        return np.interp(year, list(PRICES), list(PRICES.values()))

    rows = decayed(lambda year: 0.02 * price(year) ** 0.7, first)
    fits = fit(rows, vary={"rate": {"covariate": "price"}}, covariates={"price": PRICES}, **DECAY)
    assert fits["integer"].estimates["rate_elasticity"] == pytest.approx(0.7, rel=0.02)
    projection = project_fits(fits, ProjectionSettings())
    assert "'price' ends in 2020, and is held at its last value, 4," in projection.cautions[0].text
    rates = projection.tables["rates"]
    assert rates["estimate"].to_numpy() == pytest.approx(
        0.02 * price(rates["year"]) ** 0.7, rel=0.02
    )


def test_a_trend_goes_on_into_the_projection():
    rows = decayed(lambda year: 0.02 * np.exp(0.03 * (year - 1990)), 1990)
    integer = fit(rows, vary={"rate": "trend"}, **DECAY)["integer"]
    assert integer.estimates["rate_trend"] == pytest.approx(0.03, rel=0.02)
    expected = 40 * np.exp(-0.02 / 0.03 * np.expm1(0.03 * 45))
    assert integer.curve([2035])["percent"][0] == pytest.approx(expected, rel=0.01)


def test_the_year_of_a_step_may_be_free(tmp_path):
    year = "  ban: {value: 2000, bounds: [1992, 2018]}\nequations:"
    (tmp_path / "ban.yaml").write_text(RELAXATION.read_text().replace("equations:", year))
    rows = decayed(lambda year: 0.02 if year < 2009 else 0.06, 1990)
    settings = DECAY | {"free": ["rate", "x", "ban"], "vary": {"rate": {"steps": ["ban"]}}}
    found = fit(rows, tmp_path / "ban.yaml", **settings)["integer"].estimates
    assert found["ban"] == pytest.approx(2009, abs=0.1)
    assert found["rate_from_ban"] == pytest.approx(0.06, rel=0.02)


@pytest.mark.parametrize(
    ("truth", "rival", "expected"),
    [
        (
            WITHOUT_MEMORY["a campaign ends"],
            "integer-step",
            {"speed_step": -np.log(3), "speed_step_year": 1995},
        ),
        (
            lambda t: 0.1 + 0.4 * np.exp(2 * np.expm1(-0.05 * t)),
            "integer-trend",
            {"speed_trend": -0.05},
        ),
        (
            lambda t: 0.1 + 0.2 * (np.exp(-0.3 * t) + np.exp(-0.03 * t)),
            "integer-two-speeds",
            {"speed_spread": np.log(10) / 2},
        ),
    ],
)
def test_each_rival_recovers_its_own_truth(truth, rival, expected):
    found = fit(surveys(truth))["integer"].rivals[rival].estimates
    assert [found[name] for name in expected] == pytest.approx(list(expected.values()), abs=0.02)


@pytest.mark.parametrize("model", ["quitting", "asthma"])
def test_a_step_read_off_the_clock_is_the_solvers_own(model):
    rows = tidy(year=range(1990, 2020, 3), percent=np.linspace(40, 20, 10))
    rival = replace(rival_problem(problem(rows, model=model), "integer-step"), steps=384)
    points = rival.curve_space.from_scores(
        np.random.default_rng(0).standard_normal((16, rival.k)) / 2
    )
    solved = replace(rival, clock=None, steps=1536)
    assert rival.clock and rival.shares(points) == pytest.approx(solved.shares(points), abs=2e-4)


@pytest.fixture(scope="module")
def two_sexes(tmp_path_factory):
    path, time = tmp_path_factory.mktemp("two") / "two.yaml", np.arange(20.0)
    path.write_text(TWO)
    rows = [
        tidy(
            year=2000 + time,
            sex=sex,
            percent=start * mittag_leffler(-rate * time**order, order, 1.0).real,
        )
        for sex, start, rate, order in [("male", 50, 0.1, 0.6), ("female", 20, 0.05, 0.9)]
    ]
    return pd.concat(rows), path


@pytest.mark.slow
def test_two_groups_are_fitted_at_once_with_an_order_each(two_sexes):
    fits = fit(*two_sexes, orders="each", rivals=False)
    found = fits["caputo"].estimates
    assert [found[x] for x in ("order_A", "order_B", "p", "q")] == pytest.approx(
        [0.6, 0.9, 0.1, 0.05], rel=0.01
    )
    assert fits["caputo"].curve([2000])["percent"].tolist() == pytest.approx([50, 20], rel=0.01)
    sampled = smokefit.sample(fits)
    for name, truth in [("order_A", 0.6), ("order_B", 0.9)]:
        low, _, high = sampled["caputo"].interval(name)
        assert low < truth < high
    assert smokefit.compare(sampled).verdict == "fractional"


@pytest.mark.slow
def test_a_held_order_is_not_estimated_but_is_tested():
    frame = surveys(0.6, noise=0.01, seed=31)
    right, wrong = (
        fit(x, values={"order": 0.6}, rivals=False) for x in (frame, surveys(1.0, 0.005))
    )
    assert right["caputo"].estimates["order"] == 0.6
    assert "order" not in right["caputo"].samples
    assert right["caputo"].estimates["rate"] == pytest.approx(0.08, rel=0.2)
    assert [smokefit.compare(x).verdict for x in (right, wrong)] == ["fractional", "integer"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"vary": {"rat": "trend"}}, "`vary` names 'rat'.*Did you mean 'rate'"),
        ({"vary": {"rate": "steps"}}, "write trend"),
        ({"vary": {"rate": {"covariate": "price"}}}, "which `covariates` does not give"),
        (
            {"vary": {"rate": {"covariate": "p"}}, "covariates": {"p": {1995: 1, 2030: 2}}},
            "runs from 1995",
        ),
        (
            {"vary": {"rate": {"covariate": "p"}}, "covariates": {"p": {1980: 0, 2030: 2}}},
            "must be above 0",
        ),
        ({"values": {"order": 1.2}}, "`values.order` must be from"),
        ({"orders": [["x"], ["x"]]}, "each state once"),
        ({"offsets": {"old": ["synthetik"]}}, "Did you mean 'synthetic'"),
    ],
)
def test_bad_settings_are_refused_with_the_key(settings, message):
    with pytest.raises(InputError, match=message):
        fit(surveys(1.0), **settings)
