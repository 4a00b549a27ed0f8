"""The typical trend, on synthetic series that are straight on the logit."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit

import smokefit
from smokefit.fitting import Paths
from smokefit.forecast import TYPICAL_TREND, ProjectionSettings, forecast_at, project_fits
from smokefit.forecast.baselines import ANY_SLOPE, local_trend
from smokefit.forecast.combination import combine
from smokefit.forecast.typical_trend import TYPICAL_SLOPE, chance_of_falling, overrule
from tests.fitting.support import fit, problem, tidy

pytestmark = pytest.mark.slow

YEARS = np.arange(1991, 2021)


def series(slope, years=YEARS, seed=0, level=25, **columns):
    """`level` is that of 2020."""
    noise = np.random.default_rng(seed).normal(0, 0.03, len(years))
    percent = 100 * expit(logit(level / 100) + slope * (years - 2020) + noise)
    return tidy(year=years, percent=percent.round(1), **columns)


def projected(rows, model="quitting"):
    """The slope of the forecast's logit over 20 years, and the typical trend's weight."""
    fits = fit(rows, model, operators=[], rivals=False)
    tables = project_fits(fits, ProjectionSettings(project_to=2040)).tables
    forecast = tables["projections"].query("fit == 'forecast'")
    logits = logit(forecast.pivot(index="year", columns="indicator", values="median") / 100)
    weights = tables["weights"].pivot(index="fit", columns="indicator", values="weight")
    return (logits.loc[2040] - logits.loc[2020]) / 20, weights


@pytest.mark.parametrize("own", [-0.01, -0.06])
def test_its_slope_starts_as_the_series_own_and_ends_as_the_typical_one(own):
    data, rng = problem(series(own)).data, np.random.default_rng(0)
    target = data.future(np.array([2020, 2022, 2100, 2150]))

    def slopes(prior):
        level = local_trend(data, target, 20000, rng, prior).level.mean(axis=0)
        return (np.diff(level) / np.diff(target.year))[::2]

    (first, last), plain = slopes(TYPICAL_SLOPE), slopes(ANY_SLOPE)
    assert abs(first - own) < abs(first + 0.03)
    assert last == pytest.approx(-0.03, abs=0.008)
    assert plain == pytest.approx(own, abs=0.008)


@pytest.mark.parametrize("seed", range(5))
def test_only_a_series_that_has_lately_fallen_is_taken_to_fall(seed):
    def chance(*given):
        return chance_of_falling(problem(series(*given, seed=seed)).data)

    assert chance(-0.03) > 0.95
    assert chance(0) < 0.25
    assert chance(0.02) < 0.01
    assert chance(np.where(YEARS < 2008, -0.03, 0.02)) < 0.01


def test_a_slow_fall_is_forecast_to_quicken():
    slopes, weights = projected(series(-0.018))
    assert -0.03 < slopes.item() < -0.018
    assert weights.loc[TYPICAL_TREND].item() > 0.4


@pytest.mark.parametrize("years", [YEARS, YEARS[-8:], YEARS[4::5]])
def test_a_rising_series_is_not_forecast_to_turn(years):
    slopes, weights = projected(series(0.025, years))
    assert slopes.item() > 0.01
    assert weights.loc[TYPICAL_TREND].item() == 0


def test_a_series_that_was_flat_for_thirty_years_stays_flat():
    assert projected(series(0))[0].item() == pytest.approx(0, abs=0.005)


def test_never_smoking_takes_nothing_from_it_even_where_it_falls():
    never = series(-0.015, level=50, indicator="never_smoking")
    slopes, weights = projected(never)
    assert TYPICAL_TREND not in weights.index
    assert slopes.item() == pytest.approx(-0.015, abs=0.005)
    weights = projected(pd.concat([never, series(-0.03)]))[1]
    assert weights.loc[TYPICAL_TREND, "never_smoking"] == 0
    assert weights.loc[TYPICAL_TREND, "current_smoking"] > 0.4


def test_what_it_loses_goes_to_the_others_in_proportion():
    weights = pd.DataFrame({"a": 0.1, "b": 0.3, TYPICAL_TREND: 0.6}, ["current_smoking"])
    rising = problem(series(0.05))
    assert overrule(weights, rising.model, rising.data).iloc[0].tolist() == pytest.approx(
        [0.25, 0.75, 0]
    )


def test_modelled_estimates_keep_their_own_slope():
    slopes, weights = projected(series(-0.015, kind="estimate"))
    assert TYPICAL_TREND not in weights.index
    assert slopes.item() == pytest.approx(-0.015, abs=0.005)


def test_it_follows_a_change_that_is_known_to_come():
    def forecast(later_rate):
        settings = {"vary": {"rate": {"steps": [2025]}}, "values": {"rate_from_2025": later_rate}}
        fits = fit(series(-0.03), operators=[], rivals=False, **settings)
        return forecast_at(fits, fits.data.future(np.array([2024, 2035])))

    slow, fast = forecast(0.05), forecast(0.2)
    typical = fast.drawn_from([TYPICAL_TREND])[:, 0]
    assert typical.mean() > 0.4
    own = np.median(fast.paths.level[typical] - slow.paths.level[typical], axis=0)
    fitted = np.median(fast.members["integer"].level - slow.members["integer"].level, axis=0)
    assert fitted[1] < -0.3
    assert own == pytest.approx(fitted, abs=0.05)


def test_loaded_results_give_the_forecast_that_was_saved(tmp_path):
    smokefit.write_report(fit(series(-0.02), operators=[], rivals=False), tmp_path)
    saved = smokefit.load_results(tmp_path)
    assert saved.tables["weights"].set_index("fit")["weight"][TYPICAL_TREND] > 0.4
    again = smokefit.project(saved.fits)["median"].to_numpy()
    assert again == pytest.approx(saved.projections["median"], abs=1e-3)


def test_it_borrows_the_whole_spread_of_fits_that_weigh_little():
    data, rng = problem(series(-0.03)).data, np.random.default_rng(0)
    target, flat = data.future(np.array([2030])), Paths(np.zeros((1000, 1)), np.zeros((1000, 1)))
    shares = {"integer": 0.001, "recent-line": 0, "local-trend": 0, TYPICAL_TREND: 0.999}
    weights = pd.DataFrame(shares, data.indicators)
    forecast = combine(dict.fromkeys(shares, flat), weights, data, target, rng)
    effects = forecast.gather({"integer": np.linspace(0, 1, 1000)[:, None]})
    levels = [0.025, 0.5, 0.975]
    assert np.quantile(effects, levels) == pytest.approx(levels, abs=0.005)
