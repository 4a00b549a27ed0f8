"""`analyse`, `simulate` and `control` on a study's folder."""

import io
import json
import shutil

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy.integrate import solve_ivp

import smokefit
from smokefit import analysis
from smokefit.errors import InputError
from tests.analysis.test_commands import run
from tests.conftest import ROOT
from tests.workflow.project import run_jobs

pytestmark = pytest.mark.slow

STORED = ROOT / "tests/stored/format-2/results"
MODEL = {
    "name": "contact",
    "states": {"P": {"initial": 0.5}, "S": {"initial": 0.3, "bounds": [0.05, 0.6]}}
    | {"Q": {"initial": 0.2}},
    "parameters": {
        "m": {"value": 0.04},
        "ban": {"value": 2010},
        "b": {"value": 0.1, "bounds": [0.01, 1]},
        "d": {"value": 0.1, "bounds": [0.005, 1]},
    },
    "equations": {"P": "m - m*P - b*P*S", "S": "b*P*S - (m + d)*S", "Q": "d*S - m*Q"},
    "observables": {"current_smoking": "S/(P + S + Q)"},
    "total": 1,
    "free": ["d", "S"],
    "reproduction": {"infected": ["S"], "new_cases": {"S": "b*P*S"}},
    "control": {
        "controls": {"u": {"bounds": [0, 0.2], "weight": 20}},
        "equations": {"S": "b*P*S - (m + d + u)*S", "Q": "(d + u)*S - m*Q"},
        "weights": {"S": 1},
    },
}


def study(folder, **settings):
    """A study of made-up figures that level off, so that no rival is the integer fit."""
    years = np.arange(2000, 2021, 2)
    percent = (17 + 14 * np.exp(-0.13 * (years - 2000))).round(1)
    rows = {"year": years, "indicator": "current_smoking", "sex": "both", "percent": percent}
    pd.DataFrame(rows).to_csv(folder / "data.csv", index=False)
    (folder / "model.yaml").write_text(yaml.safe_dump(MODEL, sort_keys=False))
    (folder / "price.csv").write_text("year,price\n2000,1\n2020,2\n")
    given = {"data": ["data.csv"], "model": "model.yaml", "bayes": False, "values": {"m": 0.02}}
    (folder / "config.yaml").write_text(yaml.safe_dump({"studies": {"s": given | settings}}))
    run_jobs(folder)
    return folder / "results/s"


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    operators = ["caputo", "atangana-baleanu", "fractal-fractional"]
    return study(tmp_path_factory.mktemp("plain"), operators=operators)


@pytest.fixture(scope="module")
def changing(tmp_path_factory):
    return study(
        tmp_path_factory.mktemp("changing"),
        rivals=False,
        vary={"d": {"steps": ["ban"], "covariate": "price"}, "b": "trend"},
        covariates={"price": "price.csv"},
        orders=[["P"], ["S", "Q"]],
        values={"m": 0.02, "order_P": 0.7, "order_S": 0.9},
    )


def analysed(folder, options=""):
    return json.loads(run(f"analyse --json {options}", folder).stdout)


def simulated(folder, options):
    return pd.read_csv(io.StringIO(run(f"simulate {options}", folder).stdout))


def estimates(folder, fit):
    summary = json.loads((folder / "summary.json").read_text())
    return (summary["fits"] | summary.get("earlier", {}) | summary["rivals"])[fit]["values"]


def test_every_fit_and_rival_has_the_r0_of_its_estimates(plain):
    for path in plain.glob("fitted/*.yaml"):
        r0 = 0.1 / (0.02 + estimates(plain, path.stem)["d"])
        assert analysed(plain, f"--fit {path.stem}")["r0"] == pytest.approx(r0), path.stem
    assert analysed(plain) == analysed(plain / "fitted/integer.yaml")
    assert analysed(plain, "--set d=0.03")["r0"] == pytest.approx(2)


@pytest.mark.filterwarnings("ignore:The covariate .price. ends")
@pytest.mark.parametrize("name", ["plain", "changing"])
def test_simulate_gives_each_fitted_curve(name, request):
    folder = request.getfixturevalue(name)
    for fit, found in smokefit.load_results(folder).fits.every.items():
        until = 2025 - found.model.start_year
        table = simulated(folder, f"--until {until} --fit {fit}").iloc[8::8].query("year > 2000")
        assert list(table) == ["t", "P", "S", "Q", "year"]
        percent = 100 * table["S"] / table[["P", "S", "Q"]].sum(axis=1)
        assert percent.tolist() == pytest.approx(found.curve(table["year"])["percent"], abs=0.02)


def test_options_override_the_fit(plain, changing, tmp_path):
    own = {x: y for x, y in estimates(plain, "caputo").items() if x != "order"} | {"m": 0.02}
    values = " ".join(f"--set {name}={value!r}" for name, value in own.items())
    options = "--until 9 --order 0.6 --operator caputo-fabrizio"
    by_hand = simulated(plain.parents[1] / "model.yaml", f"{options} {values}")
    assert np.allclose(simulated(plain, f"{options} --fit caputo").iloc[:, :-1], by_hand)

    (tmp_path / "level.csv").write_text("year,price\n2000,1\n2030,1\n")
    x = estimates(changing, "integer")
    data = analysed(changing, f"--year 2005 --covariate price={tmp_path / 'level.csv'}")
    assert data["r0"] == pytest.approx(x["b"] * np.exp(5 * x["b_trend"]) / (0.02 + x["d"]))
    assert "d_from_ban" in run("analyse --set d=0.2", changing).stderr


def test_changing_rates_are_held_at_the_last_survey(changing, tmp_path):
    for row in pd.read_csv(changing / "details/dynamics.csv").itertuples():
        for data in (
            analysed(changing, f"--fit {row.fit}"),
            analysed(changing / f"fitted/{row.fit}.yaml"),
        ):
            assert (data["year"], data["r0"]) == (2020, pytest.approx(row.r0))
    with pytest.raises(InputError, match="--year"):
        analysed(shutil.copy(changing / "fitted/integer.yaml", tmp_path))
    assert "held at its last value" in run("simulate --until 30", changing).stderr


def test_stored_results_have_the_r0_and_year_of_their_table():
    for row in pd.read_csv(STORED / "changing/details/dynamics.csv").itertuples():
        data = analysed(STORED / "changing", f"--fit {row.fit}")
        assert data["year"] == row.year
        assert (data["r0"] or np.nan) == pytest.approx(row.r0, nan_ok=True)


def test_control_follows_a_rivals_speed(plain):
    x = estimates(plain, "integer-trend")
    assert abs(x["speed_trend"]) > 0.01

    def rates(t, y):
        p, s = y[:2]
        speed = np.exp(x["speed_trend"] * t)
        new = 0.1 * p * s
        return [speed * (0.02 - 0.02 * p - new), speed * (new - (0.02 + x["d"]) * s), s]

    cost = solve_ivp(rates, (0, 20), [x["P"], x["S"], 0], rtol=1e-9).y[2, -1]
    data = json.loads(run("control --until 20 --fit integer-trend --json", plain).stdout)
    assert data["uncontrolled_cost"] == pytest.approx(cost, rel=1e-3)
    assert (data["start_year"], data["fit"]) == (2000, "integer-trend")


def test_control_agrees_with_a_stored_study():
    fit = smokefit.load_results(STORED / "study").fits["caputo"]
    best = analysis.optimal_control(
        fit.problem.model, 8, fit.exponents["order"], fit.model.values()
    )
    data = json.loads(run("control --until 8 --fit caputo --json", STORED / "study").stdout)
    assert data["cost"] == pytest.approx(best.cost)


def test_what_does_not_exist_is_said(plain, changing):
    for folder, fit in [(plain, "fractal-fractional"), (changing, "caputo")]:
        data = analysed(folder, f"--fit {fit}")
        assert data["r0"] > 0
        assert {x["stable"] for x in data["equilibria"]} == {data["smoking_persists"]} == {None}
        assert "Stability is not derived" in run(f"analyse --fit {fit}", folder).stdout
    assert data["orders"] == {"P": 0.7, "S": 0.9, "Q": 0.9}
    assert analysed(changing, "--fit caputo --order 0.8")["smoking_persists"] is not None
    for folder, fit in [
        (plain, "atangana-baleanu"),
        (plain, "integer-two-speeds"),
        (changing, "caputo"),
    ]:
        with pytest.raises(InputError, match="control is not derived"):
            run(f"control --until 5 --fit {fit}", folder)


def test_stability_is_that_of_the_operator():
    """A mode λ of the equations becomes, for Caputo-Fabrizio, θλ/(1 - (1 - θ)λ)."""
    spiral = analysis.Equilibrium({"x": 0.0}, np.array([0.5 + 3j, 0.5 - 3j]), "unstable")
    for order in (0.9, 0.99):
        mode = order * spiral.eigenvalues[0] / (1 - (1 - order) * spiral.eigenvalues[0])
        assert spiral.under("caputo-fabrizio", order).stable == (mode.real < 0) == (order == 0.9)


@pytest.mark.parametrize("command", ["simulate", "control", "analyse"])
def test_a_calendar_year_is_not_taken_for_a_span(plain, command):
    with pytest.raises(InputError, match="give --until 40"):
        run(f"{command} --until 2040", plain)


def test_the_model_as_given_warns(plain):
    assert f"`smokefit analyse {plain}`" in run("analyse", plain / "model.yaml").stderr
    assert not run("analyse", plain.parents[1] / "model.yaml").stderr


def test_a_pools_member_works_and_the_pool_points_to_it():
    for folder in (STORED / "pooled", *STORED.glob("pooled/pools/*")):
        with pytest.raises(InputError, match="pooled/regions/"):
            analysed(folder)
    member = min(STORED.glob("pooled/regions/*"))
    first = simulated(member, "--until 5")["x"][0]
    assert first == pytest.approx(estimates(member, "integer")["x"])


def test_bad_choices_are_named(plain, tmp_path):
    damaged = shutil.copytree(plain, tmp_path / "damaged")
    shutil.copy(damaged / "model.yaml", damaged / "fitted/integer.yaml")
    for source, options, message in [
        (plain, "--fit kaputo", "Did you mean 'caputo'"),
        ("quitting", "--fit caputo", "not fitted"),
        (plain / "model.yaml", "--fit caputo", f"analyse {plain} --fit caputo"),
        (plain / "fitted/integer.yaml", "--fit caputo", "holds the integer fit"),
        (tmp_path / "absent", "", "it is missing"),
        (tmp_path, "", "no summary.json"),
        (damaged, "", "does not hold the integer fit"),
    ]:
        with pytest.raises(InputError, match=message):
            analysed(source, options)
