from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import expit, logit

import smokefit
from benchmarks.synthetic import exact, surveys
from smokefit.forecast.baselines import BASELINES, baseline_paths, logit_line
from smokefit.forecast.combination import forecast_weights
from smokefit.forecast.projection import project_fits
from smokefit.forecast.settings import ProjectionSettings
from smokefit.forecast.validation import crps, origins, validate
from tests.fitting.support import fit, problem, tidy

QUIT = {"more": {"start": 2020, "scale": {"rate": 1.5}}}


@pytest.fixture(scope="module")
def sampled():
    return smokefit.sample(fit(surveys(0.6, noise=0.005, seed=2), rivals=False))


@pytest.fixture(scope="module")
def projection(sampled):
    return project_fits(sampled, ProjectionSettings(scenarios=QUIT)).tables


def pick(table, name, scenario="baseline"):
    return table[(table["fit"] == name) & (table["scenario"] == scenario)].set_index("year")


def test_bands_hold_the_true_future(projection):
    truth = 100 * exact(np.arange(40.0), 0.6)
    for name in ("caputo", "forecast"):
        rows = pick(projection["projections"], name)
        assert rows.index.tolist() == list(range(1990, 2030))
        assert ((rows["low"] < truth) & (truth < rows["high"])).mean() >= 0.9
        assert np.abs(rows["median"] - truth).max() < 0.6
    assert (rows["survey_high"] - rows["survey_low"]).mean() > (rows["high"] - rows["low"]).mean()


def test_a_policy_changes_nothing_before_it_starts(projection):
    before, after = (pick(projection["projections"], "caputo", x) for x in ("baseline", "more"))
    assert after.loc[:2020, "median"].tolist() == before.loc[:2020, "median"].tolist()
    for name in ("caputo", "forecast"):
        difference = pick(projection["differences"], name, "more")
        assert (difference.loc[2021:, "high"] < 0).all() and not difference.loc[:2020, "low"].any()
    before, after = (pick(projection["projections"], "forecast", x) for x in ("baseline", "more"))
    assert (after["median"] - before["median"]).between(difference["low"], difference["high"]).all()


def test_a_policy_follows_the_exact_integer_solution():
    table = smokefit.project(fit(surveys(1.0), operators=[]), scenarios=QUIT, project_to=2030)
    level = 0.008 / 0.12
    expected = level + (exact(np.array([30.0]), 1.0) - level) * np.exp(-0.12 * np.arange(11))
    assert pick(table, "integer", "more").loc[2020:, "median"].to_numpy() == pytest.approx(
        100 * expected, abs=0.03
    )


def test_a_policy_that_changes_nothing_keeps_the_memory():
    idle = {"idle": {"start": 2005, "scale": {"rate": 1}}}
    with pytest.warns(UserWarning, match="has no effect: its factor is 1"):
        table = smokefit.project(fit(surveys(0.6), rivals=False), scenarios=idle)
    truth = 100 * exact(np.arange(40.0), 0.6)
    assert pick(table, "caputo", "idle")["median"].to_numpy() == pytest.approx(truth, abs=0.03)


def test_the_forecast_starts_from_the_surveys_when_the_equations_miss_them():
    frame = surveys(1.0, noise=0.01, seed=4)
    frame["percent"] *= 1 + 0.12 * np.sin(np.arange(30) / 2.07 - 6.15)
    table = smokefit.project(fit(frame, rivals=False))
    misses = [
        abs(pick(table, x).loc[2019, "median"] - frame["percent"].iloc[-1])
        for x in ("forecast", "integer")
    ]
    assert misses[0] < 0.3 < misses[1]


def test_the_chance_of_a_target_follows_the_truth():
    fits = fit(surveys(1.0, noise=0.005, seed=5), rivals=False)
    settings = ProjectionSettings(target={"fall": 20, "base_year": 2010})
    chances = project_fits(fits, settings).tables["targets"].set_index("year")
    truth = 100 * exact(np.array([20.0, 24, 36]), 1.0)
    assert truth[1] > 0.85 * truth[0] > 0.7 * truth[0] > truth[2]
    assert chances.loc[2014, "goal"] == pytest.approx(0.8 * truth[0], abs=0.15)
    assert chances.loc[2014, "probability"] < 0.02 < 0.98 < chances.loc[2026, "probability"]


def test_held_out_years_do_not_reach_their_own_prediction():
    frame = surveys(1.0, noise=0.03, seed=6).round(1)
    changed = frame.assign(percent=frame["percent"] + 5 * (frame["year"] > 2014))
    first, second = (
        validate(fit(x, rivals=False)).query("origin == 2014") for x in (frame, changed)
    )
    assert set(first["fit"]) == {"integer", "caputo", *BASELINES, "typical-trend", "forecast"}
    assert second["median"].to_numpy() == pytest.approx(first["median"], abs=0.3)
    assert (second["crps"].to_numpy() > first["crps"] + 1).all()


def test_origins_need_a_past_and_a_future():
    assert origins(problem(tidy(year=range(1990, 2020), percent=30)).data, 4) == [2014, 2009, 2004]
    assert origins(problem(tidy(year=[2000, 2005, 2010, 2015], percent=30)).data, 3) == []


def test_better_prediction_earns_more_weight():
    names = ["integer", "caputo", "local-trend", "recent-line"]
    scores = pd.DataFrame({"indicator": "current_smoking", "fit": names, "crps": [2, 1, 2, 2]})
    assert forecast_weights(dict.fromkeys(names, 1), ["current_smoking"], scores).iloc[
        0
    ].to_numpy() == pytest.approx(np.array([1, 4, 1, 1]) / 7)


@given(st.floats(-3, 3))
def test_crps_of_a_normal(observed):
    draws = stats.norm.ppf((np.arange(2000) + 0.5) / 2000)[:, None]
    normal = stats.norm
    expected = observed * (2 * normal.cdf(observed) - 1) + 2 * normal.pdf(observed) - np.pi**-0.5
    assert crps(draws, np.array([observed]))[0] == pytest.approx(expected, abs=1e-3)


def test_the_lines_are_those_of_polyfit():
    frame = surveys(0.6, noise=0.05, seed=7)
    data = problem(tidy(year=frame["year"], percent=frame["percent"])).data
    target, logits = data.future(np.array([2024])), logit(frame["percent"] / 100)
    for name, first in [("logit-line", 0), ("recent-line", 19)]:
        line = np.polyfit(frame["year"][first:], logits[first:], 1)
        paths = baseline_paths(name, data, target, 1000, np.random.default_rng(0))
        assert np.median(paths.level) == pytest.approx(np.polyval(line, 2024))
    whole = np.polyval(np.polyfit(frame["year"], logits, 1), frame["year"])
    assert logit_line(data)[0] == pytest.approx(100 * expit(whole))


@pytest.mark.parametrize("percent", [[30.0], [30.0, 30.0], [2.0, 0.0, 0.0], [97.0, 99.0, 100.0]])
def test_odd_short_series_still_project(percent):
    fits = fit(tidy(year=2000 + 4 * np.arange(len(percent)), percent=percent))
    assert smokefit.compare(fits).verdict == "undetermined"
    bands = smokefit.project(fits)[["low", "median", "high"]].to_numpy()
    assert (np.diff(bands) >= 0).all() and bands.min() >= 0 and bands.max() <= 100


def test_a_declared_break_is_not_forecast_as_a_trend():
    rows = tidy(year=range(2005, 2023), percent=[30.1, 29.9] * 7 + [24.1, 23.9] * 2)
    table = smokefit.project(fit(rows, breaks=[2019], rivals=False))
    for name in ("integer", "logit-line", "forecast"):
        assert pick(table, name).loc[2032, "median"] == pytest.approx(24, abs=1)
    assert pick(table, "forecast").loc[2032, "low"] > 20


def test_one_row_is_forecast_near_itself():
    table = smokefit.project(fit(tidy(year=[2010], percent=[30.0])))
    assert pick(table, "forecast").loc[2020, "median"] == pytest.approx(30, abs=5)


def test_the_same_seed_gives_the_same_draws(sampled):
    bare = replace(sampled["integer"], posterior=None, rivals={})
    again, other = (smokefit.sample({"integer": replace(bare, seed=x)})["integer"] for x in (1, 2))
    assert np.array_equal(again.posterior.values, sampled["integer"].posterior.values)
    assert not np.array_equal(other.posterior.values, again.posterior.values)
