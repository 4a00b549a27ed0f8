"""Memory that began before the first survey, against exact solutions."""

from dataclasses import replace

import numpy as np
import pytest

import smokefit
from benchmarks.synthetic import FIRST_YEAR, RELAXATION, exact, surveys
from smokefit.fitting import EARLIER, problems_of
from smokefit.solver import Change

YEARS = np.arange(30.0)


def begun(lead, order=0.6):
    return lambda t: exact(t + lead, order, level=0.02, rate=0.15, start=0.9)


@pytest.fixture(scope="module")
def fits():
    return smokefit.fit(RELAXATION, surveys(begun(20), 0.002))


@pytest.mark.parametrize("by_clock", [True, False])
def test_its_curve_is_the_exact_one_from_any_lead(fits, by_clock):
    problem = replace(fits.every[EARLIER].specified, steps=48)
    assert problem.clock
    problem = problem if by_clock else replace(problem, clock=None)
    rng = np.random.default_rng(0)
    for lead, order in [
        (1, 0.3),
        (50, 1),
        *zip(50 ** rng.random(8), rng.uniform(0.3, 1, 8), strict=True),
    ]:
        known = {"x": 0.9, "rate": 0.15, "inflow": 0.003, "order": order, "memory_lead": lead}
        shares = problem.shares(problem.point(known)[None])[0]
        assert shares == pytest.approx(begun(lead, order)(YEARS), abs=3e-4)


def test_a_fading_shock_is_the_exact_curve(fits):
    problem = fits.rivals["integer-fading"].specified
    known = {"x": 0.5, "rate": 0.015, "inflow": 0.0015, "speed_shock": 2, "speed_shock_years": 2}
    elapsed = YEARS + np.expm1(2) * 2 * (1 - np.exp(-YEARS / 2))
    for own in (problem, replace(problem, clock=None, steps=96)):
        shares = own.shares(own.point(known)[None])[0]
        assert shares == pytest.approx(0.1 + 0.4 * np.exp(-0.015 * elapsed), abs=1e-4)


def test_it_follows_old_memory_more_closely_than_one_start_can(fits):
    assert fits.every[EARLIER].optimum.cost < fits["caputo"].optimum.cost
    assert list(fits) == ["integer", "caputo"]
    assert EARLIER not in fits["integer"].rivals


def test_a_policy_acts_on_its_own_date(fits):
    """At θ = 1 a doubled rate has a closed form."""
    problem = fits.every[EARLIER].specified
    point = problem.point({"x": 0.9, "rate": 0.02, "inflow": 0, "order": 1, "memory_lead": 13})
    shares = problem.curves(problem.data, [Change(10, {"rate": 2})], refine=2)(point[None])[0]
    expected = 0.9 * np.exp(-0.02 * (YEARS + 13 + np.maximum(YEARS - 10, 0)))
    assert shares == pytest.approx(expected, abs=1e-4)


def test_changing_rates_keep_their_first_values_until_the_first_survey():
    vary = {"rate": {"trend": True, "steps": [FIRST_YEAR + 12]}}
    fits = smokefit.fit(RELAXATION, surveys(1.0, 0.01), operators=["integer"], vary=vary)
    [problem] = problems_of(replace(fits.problem, steps=48), [EARLIER])
    known = {"x": 0.9, "rate": 0.02, "inflow": 0, "order": 1, "memory_lead": 9}
    point = problem.point(known | {"rate_trend": 0.03, f"rate_from_{FIRST_YEAR + 12}": 0.05})

    def grown(t):
        return np.expm1(0.03 * t) / 0.03

    later = grown(np.maximum(YEARS, 12)) - grown(12)
    expected = 0.9 * np.exp(-0.02 * (9 + grown(np.minimum(YEARS, 12))) - 0.05 * later)
    assert problem.shares(point[None])[0] == pytest.approx(expected, abs=2e-4)


def test_its_model_starts_earlier_and_solves_to_its_curve(fits):
    fit = fits.every[EARLIER]
    lead = fit.estimates["memory_lead"]
    assert fit.model.start_year == pytest.approx(FIRST_YEAR - lead)
    solved = smokefit.solve(fit.model, YEARS + lead, values=fit.estimates).states[:, 0]
    assert 100 * solved == pytest.approx(fit.curve(FIRST_YEAR + YEARS)["percent"], abs=0.02)
    with pytest.raises(smokefit.InputError, match="cannot be changed"):
        smokefit.solve(fit.model, YEARS, values={"memory_lead": lead + 1})


@pytest.mark.parametrize(
    "settings",
    [
        {"rivals": False},
        {"memory_start": 1980},
        {"operators": ["caputo-fabrizio"]},
        {"years": [1990, 1995]},
    ],
)
def test_it_is_skipped_where_it_has_nothing_to_question(settings):
    assert not smokefit.fit(RELAXATION, surveys(0.6, 0.03), **settings).earlier
