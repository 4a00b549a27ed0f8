"""What a scenario rests on, where the synthetic data make the answer known."""

import warnings

import numpy as np
import pytest

import smokefit
from benchmarks.synthetic import surveys
from smokefit.forecast import ProjectionSettings, project_fits
from tests.analysis.examples import model_text
from tests.fitting.support import fit

PRICE = {"price": {1990: 1.0, 2000: 1.1, 2005: 2.0, 2030: 2.0}}


def model(folder, loss="(rate + faint)*x"):
    """`faint` is under a thousandth of `rate`, so no data can show it."""
    parameters = {
        "inflow": {"value": 0.008},
        "rate": {"value": 0.1, "bounds": [0.001, 1]},
        "faint": {"value": 1e-6, "bounds": [1e-7, 1e-5]},
        "k": {"value": 0.1, "bounds": [-2, 2]},
        "unit": {"value": 1.5},
    }
    states = {"x": {"initial": 0.5, "bounds": [0.05, 0.95]}}
    more = {"states": states, "covariates": ["price"] if "price" in loss else []}
    text = model_text({"x": f"inflow - {loss}"}, [0.5], smokers="x", **more)
    path = folder / "model.yaml"
    path.write_text(text.replace('"parameters": {}', f'"parameters": {parameters}'))
    return path


def fitted(path, **settings):
    quick = {"operators": [], "rivals": False, "free": ["rate", "x"]}
    return fit(surveys(1.0, noise=0.01, seed=1), path, **quick | settings)


def basis(fits, name, start=2020, factor=1.5):
    settings = ProjectionSettings(scenarios={"policy": {"start": start, "scale": {name: factor}}})
    projection = project_fits(fits, settings)
    rows = projection.tables["scenarios"].query("fit == 'forecast'")
    texts = [x.text for x in projection.cautions if x.code == "scenario-not-fitted"]
    return dict(zip(rows["name"], rows["status"], strict=True)), texts


@pytest.mark.parametrize("sampled", [False, True])
def test_the_data_the_prior_or_nothing(tmp_path, sampled):
    fits = fitted(model(tmp_path), free=["rate", "faint", "x"])
    fits = smokefit.sample(fits, progress=False) if sampled else fits
    assert basis(fits, "rate") == ({"rate": "informed"}, [])
    assert basis(fits, "faint") == ({"faint": "prior"}, [])
    statuses, [text] = basis(fits, "inflow")
    assert statuses == {"inflow": "not fitted"}
    assert "'policy' scales inflow" in text and "0.008, the model's default" in text
    assert basis(fits, "inflow", factor=1)[1] == []


def test_python_warns_of_a_value_that_the_user_holds(tmp_path):
    fits = fitted(model(tmp_path), values={"inflow": 0.007})
    scenarios = {x: {"start": 2020, "scale": {x: 2}} for x in ("inflow", "rate")}
    with warnings.catch_warnings(record=True, action="always") as caught:
        smokefit.project(fits, scenarios=scenarios)
    [warning] = [x.message for x in caught]
    assert (warning.code, warning.severity) == ("scenario-not-fitted", "major")
    assert "'inflow' scales inflow" in str(warning) and "0.007, as `values`" in str(warning)


def test_every_rival_has_its_own_row(tmp_path):
    fits = fitted(model(tmp_path), operators=["caputo"], rivals=True)
    policy = {"start": 2020, "scale": {"rate": 2, "inflow": 0.5}}
    table = project_fits(fits, ProjectionSettings(scenarios={"both": policy})).tables["scenarios"]
    assert fits.rivals and set(table["fit"]) == {*fits.every, "forecast"}
    assert ((table["status"] == "not fitted") == (table["name"] == "inflow")).all()


def test_a_stepped_rate_rests_on_the_values_in_the_scenarios_years(tmp_path):
    vary = {"rate": {"steps": [2000, 2025]}}
    fits = fitted(model(tmp_path), vary=vary, values={"rate_from_2025": 0.2})
    later = {"rate_from_2000": "informed", "rate_from_2025": "not fitted"}
    assert basis(fits, "rate", 1995)[0] == {"rate": "informed"} | later
    statuses, [text] = basis(fits, "rate", 2020)
    assert statuses == later and "rests on rate_from_2025, which was never fitted" in text
    assert basis(fitted(model(tmp_path), vary=vary), "rate", 2026) == (
        {"rate_from_2025": "prior"},
        [],
    )


def test_a_trend_and_an_elasticity_are_part_of_a_rate(tmp_path):
    settings = {"vary": {"rate": {"trend": True, "covariate": "price"}}, "covariates": PRICE}
    fits = fitted(model(tmp_path), **settings)
    assert set(basis(fits, "rate")[0]) == {"rate", "rate_trend", "rate_elasticity"}
    assert basis(fits, "price") == ({"rate_elasticity": "informed"}, [])
    fits = fitted(model(tmp_path), values={"rate_trend": 0, "rate_elasticity": 0.1}, **settings)
    assert basis(fits, "rate") == ({"rate": "informed"}, [])
    assert "scales price, and so rests on rate_elasticity" in basis(fits, "price")[1][0]


@pytest.mark.parametrize(
    ("loss", "expected"),
    [
        ("rate*(price/unit)^k*x", {"k": "not fitted"}),
        ("(rate + k*(price - unit)/10)*x", {"k": "not fitted"}),
        ("rate*exp(-price/unit)*x", {"unit": "not fitted"}),
        ("x*price/unit*rate", {"rate": "informed"}),
        ("rate*x - price*x/100", {"": "not fitted"}),
    ],
)
def test_a_covariate_in_the_equations_rests_on_its_coefficient(tmp_path, loss, expected):
    statuses, texts = basis(fitted(model(tmp_path, loss), covariates=PRICE), "price")
    assert statuses == expected
    assert len(texts) == ("not fitted" in expected.values())


def test_a_pool_warns_once(tmp_path):
    rows = surveys(1.0, noise=0.01, years=6).round(1)
    rows = rows.loc[np.tile(rows.index, 3)].assign(region=np.repeat(list("ABC"), len(rows)))
    settings = {"operators": [], "rivals": False, "free": ["rate", "x"], "region": "all"}
    fits = fit(rows.reset_index(drop=True), model(tmp_path), pool=True, **settings)
    with warnings.catch_warnings(record=True, action="always") as caught:
        smokefit.project(fits, scenarios={"less": {"start": 1996, "scale": {"inflow": 0.5}}})
    assert [x.message.code for x in caught] == ["scenario-not-fitted"]
