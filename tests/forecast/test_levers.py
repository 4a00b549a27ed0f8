"""A scenario on a lever is the scenario on its rates. All data here are synthetic."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
import yaml

import smokefit
from benchmarks.synthetic import surveys
from smokefit.config import Study
from smokefit.errors import InputError
from smokefit.forecast import ProjectionSettings, project_fits
from smokefit.stages import Reader
from tests.fitting.support import fit

ROWS = surveys(lambda t: 0.5 * np.exp(-0.05 * t), noise=0.002, seed=1, years=12)
QUICK = {"operators": [], "rivals": False, "free": ["q", "x"]}


def model(folder, loss="(q + r)*x", **more):
    content = {
        "name": "leaving",
        "states": {"x": {"initial": 0.5, "bounds": [0.05, 0.95]}},
        "parameters": {
            "q": {"label": "unaided", "value": 0.04, "bounds": [0.001, 0.2]},
            "r": {"value": 0.01},
            "idle": {"value": 1},
        },
        "levers": {"quitting": ["q", "r"], "aid": ["r"], "nothing": ["idle"]},
        "equations": {"x": f"-{loss}"},
        "observables": {"current_smoking": "x"},
    }
    (folder / "mine.yaml").write_text(yaml.safe_dump(content | more, sort_keys=False))
    return folder / "mine.yaml"


def policy(**scale):
    return {"policy": {"start": 2005, "scale": scale}}


def projected(fits, **scale):
    return project_fits(fits, ProjectionSettings(scenarios=policy(**scale)))


def warned(fits, **scale):
    with warnings.catch_warnings(record=True, action="always") as caught:
        smokefit.project(fits, scenarios=policy(**scale))
    return {x.message.code: str(x.message) for x in caught}


def test_a_lever_multiplies_each_of_its_rates(tmp_path):
    fits = fit(ROWS, model(tmp_path), **QUICK)
    table = smokefit.project(fits, scenarios=policy(quitting=2))
    levels = table.query("fit == 'integer' and year == 2010").set_index("scenario")["median"]
    assert levels["policy"] / levels["baseline"] == pytest.approx(np.exp(-0.05 * 5), rel=0.005)


@pytest.mark.parametrize(
    "settings",
    [
        {"operators": ["caputo"], "rivals": True},
        {"vary": {"q": {"steps": [1996], "trend": True}}},
        {"vary": {"q": {"covariate": "price"}}, "covariates": {"price": {1990: 1, 2030: 3}}},
        {"pool": True},
    ],
    ids=["rivals", "steps", "covariate", "pool"],
)
def test_it_gives_the_numbers_of_its_rates(tmp_path, settings):
    rows = ROWS
    if "pool" in settings:
        rows = pd.concat(
            ROWS.assign(region=x, percent=ROWS.percent + i) for i, x in enumerate("AB")
        )
    fits = fit(rows, model(tmp_path), **QUICK | settings)
    by_lever, by_name = projected(fits, quitting=1.5), projected(fits, q=1.5, r=1.5)
    pd.testing.assert_frame_equal(by_lever.tables["projections"], by_name.tables["projections"])
    assert (by_lever.tables["differences"].query("year > 2005")["median"] < 0).all()
    assert set(by_lever.tables["scenarios"]["scaled"]) == {"quitting"}


def test_it_moves_every_group(tmp_path):
    path = model(
        tmp_path,
        states={x: {"initial": 0.5, "bounds": [0.05, 0.95]} for x in "xy"},
        equations={"x": "-q*x", "y": "-5*r*y"},
        observables={"men": "x", "women": "y"},
        groups={
            "men": {"indicator": "current_smoking", "sex": "male"},
            "women": {"indicator": "current_smoking", "sex": "female"},
        },
    )
    fits = fit(pd.concat(ROWS.assign(sex=x) for x in ("male", "female")), path, **QUICK)
    gaps = projected(fits, quitting=2).tables["differences"].query("fit == 'integer'")
    exact = 50 * np.exp(-0.05 * 20) * (np.exp(-0.05 * 5) - 1)
    assert gaps.query("year == 2010")["median"].tolist() == pytest.approx([exact] * 2, rel=0.02)


def test_a_parameter_or_a_covariate_of_the_same_name_wins(tmp_path):
    path = model(tmp_path, "(q + r*price)*x", levers={"q": "r", "price": "q"}, covariates=["price"])
    fits = fit(ROWS, path, covariates={"price": {1990: 1, 2030: 1}}, **QUICK)
    table = projected(fits, q=2, price=2).tables["scenarios"].query("fit == 'forecast'")
    assert table[["scaled", "name"]].to_numpy().tolist() == [["q", "q"], ["price", "r"]]


def test_warnings_name_the_lever_and_its_rate(tmp_path):
    fits = fit(ROWS, model(tmp_path), **QUICK)
    assert "scales aid, and so rests on r, which" in warned(fits, aid=2)["scenario-not-fitted"]
    assert "takes q (for quitting) to" in warned(fits, quitting=9)["rate-out-of-bounds"]
    assert "Scaling idle (for nothing) in" in warned(fits, nothing=2)["unused-projection-setting"]


@pytest.mark.parametrize(("loss", "names"), [("(q + r)*x", ["q"]), ("(q + r*x)*x", ["q", "r"])])
def test_a_held_rate_is_an_assumption_unless_a_fitted_one_makes_up_for_it(tmp_path, loss, names):
    found = projected(fit(ROWS, model(tmp_path, loss), **QUICK), quitting=2)
    assert found.tables["scenarios"].query("fit == 'forecast'")["name"].tolist() == names
    assert ("scenario-not-fitted" in [x.code for x in found.cautions]) == ("r" in names)


@pytest.mark.parametrize("study", [{}, {"region": "all"}, {"pool": True}])
@pytest.mark.parametrize(
    ("scale", "message"),
    [
        ({"relapse": 0.5}, "'relapse', which .* model 'leaving'. Its levers are quitting, aid, no"),
        (
            {"quitting": 2, "q": 2},
            "scales q of the model 'leaving' twice, as 'quitting' and as 'q'",
        ),
        ({"quitting": 2, "aid": 2}, "scales r .* twice, as 'quitting' and as 'aid'"),
    ],
)
def test_what_the_model_cannot_express_is_refused_before_fitting(tmp_path, study, scale, message):
    rows = pd.concat(ROWS.assign(region=x) for x in ("AB" if study else "A"))
    rows.to_csv(tmp_path / "rows.csv", index=False)
    study = Study(data="rows.csv", model=model(tmp_path).name, scenarios=policy(**scale), **study)
    with pytest.raises(InputError, match=message):
        Reader(tmp_path).ingest(study)


def test_levers_are_reported_saved_and_loaded(tmp_path):
    fits, out = fit(ROWS, model(tmp_path), **QUICK), tmp_path / "out"
    page = smokefit.write_report(fits, out, scenarios=policy(quitting=1.5)).read_text("utf-8")
    assert "the lever “quitting”, which is q (unaided) and r, is multiplied by 1.5" in page
    assert "q (for quitting): informed by the data" in page
    settings = json.loads((out / "summary.json").read_text())["settings"]
    assert settings["scenarios"]["policy"]["scale"] == {"quitting": 1.5}
    assert smokefit.load_model(out / "fitted/integer.yaml").levers["quitting"] == ["q", "r"]
    again = smokefit.project(smokefit.load_results(out).fits, scenarios=policy(quitting=1.5))
    assert again["median"].tolist() == pytest.approx(
        pd.read_csv(out / "projections.csv")["median"].tolist()
    )
