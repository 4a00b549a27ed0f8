import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats
from scipy.special import expit, logit

import smokefit
from benchmarks.synthetic import INFLOW, RATE, START, surveys
from smokefit.errors import InputError
from smokefit.fitting import parameter_table
from smokefit.fitting.misfit import chi2
from smokefit.fitting.unknowns import Space, Unknown
from smokefit.forecast import logit_line
from smokefit.solver.operators import OPERATORS
from smokefit.verdict.goodness import statistics
from tests.conftest import ROOT
from tests.fitting.support import fit, problem, tidy


@pytest.mark.parametrize("order", [0.45, 0.7, 0.9, 1.0])
def test_it_recovers_the_order_of_an_exact_solution(order):
    found = fit(surveys(order), rivals=False)["caputo"].estimates
    assert found["order"] == pytest.approx(order, abs=0.005)
    assert [found["rate"], found["x"]] == pytest.approx([RATE, START], rel=0.03)
    assert found["inflow"] == pytest.approx(INFLOW, abs=0.002)


def test_it_recovers_the_order_behind_a_jump():
    theta, rate, time = 0.7, 0.3, np.arange(20)
    damping = 1 + (1 - theta) * rate
    share = 0.1 + 0.4 * np.where(time > 0, np.exp(-theta * rate * time / damping) / damping, 1)
    fits = fit(
        tidy(year=2000 + time, percent=100 * share), operators=["caputo-fabrizio"], rivals=False
    )
    assert fits["caputo-fabrizio"].estimates["order"] == pytest.approx(theta, abs=0.005)


def test_the_weighted_optimum_is_that_of_curve_fit():
    frame = surveys(1.0, noise=0.03, seed=3)
    error = np.linspace(0.3, 1.5, 30)
    frame = frame.assign(
        low=frame["percent"] - 1.959964 * error, high=frame["percent"] + 1.959964 * error
    )

    def curve(t, inflow, rate, x):
        return 100 * (inflow / rate + (x - inflow / rate) * np.exp(-rate * t))

    best, _ = optimize.curve_fit(curve, np.arange(30), frame["percent"], [0.01, 0.1, 0.5], error)
    integer = fit(frame, operators=[])["integer"]
    assert integer.optimum.values == pytest.approx(best, rel=0.01)
    expected = np.sum(((curve(np.arange(30), *best) - frame["percent"]) / error) ** 2)
    assert chi2(integer.problem.data, integer.optimum.fitted) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_no_operator_fits_worse_than_the_integer_model(seed):
    fits = fit(surveys(1.0, 0.03, 0.8, seed, years=12), operators=list(OPERATORS), rivals=False)
    costs = {name: chi2(one.problem.data, one.optimum.fitted) for name, one in fits.items()}
    assert list(costs) == list(OPERATORS)
    assert max(costs.values()) == costs["integer"]


@pytest.mark.parametrize(
    "model", ["secondhand", "quitting", "chain", "cancer", "asthma", "never-current-former"]
)
@pytest.mark.slow
def test_every_model_follows_a_falling_series(model):
    years = np.arange(2000, 2020, 2)
    for name in smokefit.load_model(model).observables:
        rows = tidy(year=years, percent=(30 * 0.99 ** (years - 2000)).round(1), indicator=name)
        integer = fit(rows, model, operators=[])["integer"]
        assert np.abs(integer.optimum.fitted - rows["percent"]).max() < 0.5, name


def test_great_britain_is_fitted_within_one_and_a_half_points():
    rows = smokefit.read_surveys(ROOT / "data/great_britain.csv")
    integer = smokefit.fit("quitting", rows, operators=[])["integer"]
    assert np.sqrt(np.mean((integer.optimum.fitted - integer.problem.data.percent) ** 2)) <= 1.5


def test_initial_states_keep_the_total():
    specified = problem(
        tidy(year=[2000, 2001], percent=[30, 29]), model="quitting", free=["P", "R"]
    )
    inputs = specified.inputs(np.array([[0.5, 0.1], [0.9, 0.3]]))
    assert inputs[0, :5].sum() == pytest.approx(1)
    assert inputs[0, 1] / inputs[0, 2] == pytest.approx(0.24 / 0.10628)
    assert specified.admissible(np.array([[0.5, 0.1], [0.9, 0.3]])).tolist() == [True, False]


def test_a_state_that_the_study_sets_is_not_rescaled():
    specified = problem(
        tidy(year=[2000], percent=[30]), model="quitting", free=["P"], values={"Q": 0.2}
    )
    states = specified.inputs(np.array([[0.5]]))[0, :5]
    assert (states[3], states.sum()) == pytest.approx((0.2, 1))


def test_the_default_free_set_shrinks_with_the_rows():
    sizes = [
        problem(tidy(year=2000 + np.arange(n), percent=30 - np.arange(n) / 2), model="quitting").k
        for n in (1, 4, 8, 9, 20)
    ]
    assert sizes == [2, 3, 4, 5, 6]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"free": ["rat"]}, "no parameter or state 'rat'. Did you mean 'rate'"),
        ({"free": ["x"], "priors": {"rate": {"bounds": [0.1, 1]}}}, "which is not free"),
        ({"free": ["x"], "values": {"x": 0.3}}, "both `free` and `values`"),
        ({"free": []}, "nothing is free"),
        ({"free": ["order"]}, "cannot be listed as free"),
        ({"memory_start": 2001}, "memory must start by the first observation"),
        ({"priors": {"order": {"bounds": [0.5, 0.9]}}}, "end at 1"),
        ({"priors": {"rate": {"bounds": [0, 1], "distribution": "loguniform"}}}, "above 0"),
        (
            {"priors": {"x": {"distribution": "normal", "centre": 9, "sd": 0.1}}},
            "outside its bounds",
        ),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(InputError, match=message):
        problem(tidy(year=[2000, 2001], percent=[30, 29]), **settings)


@given(st.floats(-3, 3))
def test_normal_scores_follow_each_prior(score):
    space = Space(
        [
            Unknown("a", "", 2, 5),
            Unknown("b", "", 0.01, 3, "loguniform"),
            Unknown("c", "", 0, 1, "normal", 0.8, 0.5),
            Unknown("d", "", 0.01, 3, "lognormal", 0.2, 1.5),
        ]
    )
    share = stats.norm.cdf(score)
    ends = (np.log([0.01, 3]) - np.log(0.2)) / 1.5
    expected = [
        stats.uniform(2, 3).ppf(share),
        stats.loguniform(0.01, 3).ppf(share),
        stats.truncnorm(-1.6, 0.4, 0.8, 0.5).ppf(share),
        np.exp(stats.truncnorm(*ends, np.log(0.2), 1.5).ppf(share)),
    ]
    values = space.from_scores(np.full(4, score))
    assert values == pytest.approx(expected)
    assert space.scores(space.values(space.unit(values))) == pytest.approx([score] * 4, abs=1e-6)


def test_fit_statistics_by_hand():
    data = problem(tidy(year=range(2000, 2006), percent=[10, 20, 30, 40, 50, 60])).data
    found = statistics(data, data.percent + np.tile([1, -1], 3), k=2)
    assert (found["chi2"], found["rmse"]) == (6, 1)
    assert found["r2"] == pytest.approx(1 - 6 / 1750)
    assert found["aicc"] == pytest.approx(6 * np.log(1) + 2 * 3 + 2 * 3 * 4 / (6 - 3 - 1))
    assert np.isnan(statistics(data, data.percent + 1, k=4)["aicc"])


def test_each_indicator_gets_a_starting_level_of_its_own():
    levels = {
        "daily_smoking": 22,
        "occasional_smoking": 4,
        "former_smoking": 24,
        "never_smoking": 50,
    }
    rows = pd.concat(
        tidy(year=range(2000, 2004), percent=x, indicator=name) for name, x in levels.items()
    )
    assert len(set(problem(rows, model="quitting").curve_space.names) & set("PLSQR")) == 3
    assert problem(rows, model="quitting", free=["b", "P"]).curve_space.names == ["b", "P"]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("bounds", [[0, 100], [0, 1e4], [1e-9, 1e4]])
@pytest.mark.slow
def test_bounds_that_are_far_too_wide_give_the_same_fit(seed, bounds):
    frame = surveys(1.0, noise=0.01, seed=21, years=12)
    wide = {name: {"bounds": bounds} for name in ("inflow", "rate")}
    narrow, found = fit(frame, operators=[]), fit(frame, priors=wide, seed=seed, rivals=False)
    assert found["integer"].optimum.cost == pytest.approx(narrow["integer"].optimum.cost, rel=0.01)
    assert found["integer"].optimum.starts_at_best > 1
    assert set(parameter_table(found["integer"])["bound"]) == {""}


def test_the_year_of_a_switch_is_found(tmp_path):
    (tmp_path / "switch.yaml").write_text(
        "name: switch\nstates: {x: {initial: 0.4, bounds: [0.1, 0.9]}}\n"
        "parameters: {r: {value: 0.1, bounds: [0.001, 1]}, on: {value: 5, bounds: [1, 23]}}\n"
        "equations: {x: -r*x*step(t - on)}\nobservables: {current_smoking: x}\nfree: [r, on, x]\n"
    )
    time = np.arange(25)
    rows = tidy(year=1995 + time, percent=35 * np.exp(-0.07 * np.maximum(time - 16.3, 0)))
    found = fit(rows, tmp_path / "switch.yaml", rivals=False)
    assert [found["integer"].estimates[x] for x in ("r", "on")] == pytest.approx(
        [0.07, 16.3], rel=0.01
    )
    assert found["caputo"].optimum.cost == pytest.approx(found["integer"].optimum.cost, abs=1e-3)


def test_least_squares_and_the_line_fit_a_declared_break():
    frame = surveys(1.0)
    earlier = frame["year"] < 2005
    frame.loc[earlier, "percent"] = 100 * expit(logit(frame.loc[earlier, "percent"] / 100) + 0.2)
    frame = frame.assign(low=frame["percent"] - 0.2, high=frame["percent"] + 0.2)
    integer = fit(frame, operators=[], breaks=[2005])["integer"]
    assert integer.optimum.values == pytest.approx([INFLOW, RATE, START], rel=0.01)
    assert integer.optimum.fitted == pytest.approx(frame["percent"], abs=0.02)
    straight = 100 * expit(-0.03 * np.arange(30) + 0.2 * earlier)
    data = problem(tidy(year=frame["year"], percent=straight), breaks=[2005]).data
    assert logit_line(data)[0] == pytest.approx(straight, abs=0.25)  # of a jump of 5 points
