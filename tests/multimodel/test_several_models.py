"""Several models on the same rows: each as in a study of its own, ranked, and mixed."""

import math
import pickle
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy.integrate import solve_ivp

import smokefit
from benchmarks.models import CELLS, MODELS, TRUTHS
from benchmarks.synthetic import RELAXATION, surveys
from smokefit import InputError
from smokefit.multimodel import rank, standing_of
from smokefit.sampling import Evidence
from smokefit.workflow.console import print_results
from tests.workflow.project import QUICK, run_jobs, started, write_config

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
ROWS = surveys(CELLS["alike", "relaxation"], 0.02, years=16).round(1)
ROWS = ROWS.assign(region="North", sex="both")
POLICY = {"fewer start": {"start": 2006, "scale": {"initiation": 0.5}}}
MARKUP = "<b>&_x"
ENTRIES = [
    "contagion.yaml",
    {"model": "cohorts.yaml", "name": MARKUP, "free": ["d", "x"], "values": {"b": 0.05, "p": 0.5}},
    {"model": "quitting", "free": ["nothing"]},
]


def project(folder, rows=ROWS, **studies):
    rows.to_csv(folder / "surveys.csv", index=False)
    for path in MODELS:
        shutil.copy(path, folder)
    write_config(folder, **{name: QUICK | settings for name, settings in studies.items()})
    return folder


@pytest.fixture(scope="module")
def several(tmp_path_factory):
    folder = project(
        tmp_path_factory.mktemp("models"),
        several={"model": ENTRIES, "scenarios": POLICY},
        alone={"model": "contagion.yaml", "scenarios": POLICY},
    )
    run_jobs(folder)
    return smokefit.load_results(folder / "results/several")


@pytest.mark.parametrize(
    ("cell", "model", "values"),
    [
        (("distinct", "contagion"), 1, {"b": 0.5, "d": 0.3, "x": 0.05}),
        (("alike", "contagion"), 1, {"b": 0.1, "d": 0.09, "x": 0.45}),
        (("distinct", "cohorts"), 2, {"b": 0.15, "d": 0.05, "p": 0.3, "x": 0.2}),
        (("alike", "cohorts"), 2, {"b": 0.1, "d": 0.04, "p": 0.12, "x": 0.45}),
    ],
)
def test_the_benchmarks_truths_solve_its_models(cell, model, values):
    model, times = smokefit.load_model(MODELS[model]), np.arange(30.0)

    def slopes(_, states):
        now = values | dict(zip(model.states, states, strict=True))
        return [x.evaluate(now) for x in model.equations.values()]

    start = [values[x] for x in model.states]
    solved = solve_ivp(slopes, (0, 29), start, t_eval=times, rtol=1e-9, atol=1e-12)
    assert CELLS[cell](times) == pytest.approx(solved.y[-1], rel=1e-6)


def test_each_model_has_the_numbers_of_a_study_of_its_own(several):
    alone, own = smokefit.load_results(several.folder.parent / "alone"), several.models["contagion"]
    assert own.folder == several.folder / "models/contagion"
    for name, table in alone.tables.items():
        assert table.drop(columns="study", errors="ignore").equals(
            own.tables[name].drop(columns="study", errors="ignore")
        ), name
    assert (own.folder / "report.pdf").exists()


def test_a_model_that_cannot_be_fitted_is_listed_and_stops_no_other(several, capsys):
    assert list(several.models) == ["contagion", MARKUP]
    assert "'nothing'" in several.fits.failures["quitting"]
    page = (several.folder / "report.html").read_text()
    assert "could not be fitted" in page and "nothing" in page
    print_results(several.folder.parent, ["several"])
    assert "quitting is not fitted" in capsys.readouterr().out


def test_an_entrys_settings_are_its_own(several):
    free = several.parameters.groupby("model")["name"].agg(set).to_dict()
    assert free == {"contagion": {"b", "d", "x"}, MARKUP: {"d", "x"}}


def test_the_report_has_one_table_and_keeps_names_as_text(several):
    for page in (several.folder / "report.html", several.folder.parent / "index.html"):
        assert MARKUP not in page.read_text() and "&lt;b&gt;&amp;_x" in page.read_text()
    assert "By held-out error" in (several.folder / "report.html").read_text()
    table = (several.folder / "latex/comparison.tex").read_text()
    assert "contagion" in table and r"\&\_x" in table
    assert "probability" not in several.comparison and "best_model" in several.summary


def test_a_scenarios_band_includes_the_choice_of_model(several):
    def effect(results):
        rows = results.tables["differences"].query("fit == 'forecast'")
        return rows.iloc[-1]

    mixed, each = effect(several), [effect(x) for x in several.models.values()]
    assert set(several.projections["fit"]) == {"forecast"}
    assert not several.projections.duplicated(["scenario", "year"]).any()
    medians = [x["median"] for x in each]
    assert mixed["low"] < min(medians) < max(medians) < mixed["high"]
    assert np.ptp(medians) > 1


def test_python_a_run_and_a_loaded_study_agree(several, tmp_path, monkeypatch):
    monkeypatch.chdir(several.folder.parents[1])
    fits = smokefit.fit(ENTRIES, ROWS, operators=[])
    assert list(fits.failures) == ["quitting"]
    for given in (fits, several.fits, pickle.loads(pickle.dumps(fits))):
        table = smokefit.project(given, scenarios=POLICY)
        pd.testing.assert_frame_equal(table, several.projections, check_dtype=False, rtol=1e-5)
        assert smokefit.compare(given).best_model_reason == several.about.best_model_reason
    assert len(smokefit.plot(fits).axes) == 1
    written = smokefit.load_results(smokefit.write_report(fits, tmp_path, scenarios=POLICY).parent)
    pd.testing.assert_frame_equal(written.projections, several.projections, rtol=1e-5)
    assert written.fits.failures == several.fits.failures


def test_a_change_to_any_model_makes_an_edition(several, tmp_path):
    folder = shutil.copytree(several.folder.parents[1], tmp_path / "project")
    path = folder / "cohorts.yaml"
    path.write_text(
        path.read_text().replace(
            "value: 0.1, bounds: [0.001, 1], label: quitting",
            "value: 0.1, bounds: [0.001, 0.01], label: quitting",
        )
    )
    run_jobs(folder, until="report")
    again = smokefit.load_results(folder / "results/several")
    changes = again.tables["changes"]
    assert again.about.edition == 2
    assert changes.query("what == 'setting'")["name"].tolist() == [
        f"model.{MARKUP}.parameters.d.bounds"
    ]
    assert set(changes.query("what == 'estimate'")["model"]) == {MARKUP}


def test_by_default_the_rows_are_those_that_all_observe(tmp_path):
    never = ROWS.assign(indicator="never_smoking", percent=40.0)
    blind = yaml.safe_load(RELAXATION.read_text()) | {"observables": {"daily_smoking": "x"}}
    (tmp_path / "blind.yaml").write_text(yaml.safe_dump(blind | {"name": "blind"}))
    models = ["never-current-former", RELAXATION, tmp_path / "blind.yaml"]
    fits = smokefit.fit(models, pd.concat([ROWS, never]), operators=[])
    assert [x.data.indicators for x in fits.values()] == 2 * [["current_smoking"]]
    assert list(fits.failures) == ["blind"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"model": ["contagion.yaml", "relaxation.yaml"], "scenarios": POLICY}, "'relaxation'"),
        ({"model": ["quitting", {"model": "quitting", "free": ["b"]}]}, "another `name`"),
        ({"model": 13 * ["quitting"]}, "1 to 12"),
        ({"model": []}, "1 to 12"),
        ({"model": ["quitting", "chian"]}, "Did you mean 'chain'"),
        ({"model": [{"model": "quitting", "fre": ["b"]}]}, "Did you mean 'free'"),
        ({"model": ["quitting", "chain"], "region": "all"}, "one series"),
        ({"model": ["quitting", "chain"], "free": ["nothing"]}, "no model can be fitted"),
    ],
)
def test_what_cannot_be_done_is_refused_before_any_fitting(tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        started(project(tmp_path, several=settings))


@pytest.mark.slow
def test_evidence_names_the_model_that_made_the_data(tmp_path):
    rows = surveys(TRUTHS["cohorts"], 0.03).assign(region="North", sex="both")
    models = ["contagion.yaml", "cohorts.yaml"]
    run_jobs(project(tmp_path, rows, several={"model": models, "bayes": True}), until="report")
    found = smokefit.load_results(tmp_path / "results/several")
    assert found.summary["best_model"] == "cohorts"
    logs = [x.about.fits["integer"]["sampler"]["log_evidence"] for x in found.models.values()]
    chances = found.comparison["probability"].dropna().tolist()
    assert sum(chances) == pytest.approx(1)
    assert math.log(chances[1] / chances[0]) == pytest.approx(logs[1] - logs[0])


@pytest.mark.parametrize(
    ("lead", "wider_lead", "error", "converged", "best"),
    [
        (4, 4, 0.01, True, "a"),
        (2.5, 4, 0.01, True, None),
        (4, 2.5, 0.01, True, None),
        (50, 0.02, 0.01, True, None),
        (4, 4, 0.2, True, None),
        (50, 50, 0.01, False, None),
    ],
)
def test_a_best_model_leads_by_3_under_both_priors(
    several, lead, wider_lead, error, converged, best
):
    def standing(name, given, wider):
        own = standing_of(several.fits["contagion"])
        comparison = replace(own.comparison, table=own.comparison.table.assign(model=name))
        sides = [{"integer": Evidence(math.log(x), error, converged)} for x in (given, wider)]
        return replace(own, comparison=comparison, evidence=sides[0], wider=sides[1])

    found = rank({"a": standing("a", lead, wider_lead), "b": standing("b", 1, 1)})
    assert found.best_model == best
    assert found.table["probability"].dropna().tolist()[0] == pytest.approx(lead / (lead + 1))


@pytest.mark.parametrize(
    ("misses", "off_by", "best"),
    [
        ([3, 3, 3], 0, "a"),
        ([1.05, 1.05, 1.05], 5, None),
        ([1, 1, 9], 0, None),
        ([1, 1, 9], 5, "a"),
    ],
)
def test_without_posteriors_a_lead_must_be_steady_or_confirmed(several, misses, off_by, best):
    own = standing_of(several.fits["contagion"])

    def standing(errors, shift):
        rows = {"fit": "integer", "origin": [1, 2, 3], "indicator": "x", "year": [2, 3, 4]}
        holdout = pd.DataFrame(rows | {"observed": 0, "median": errors, "crps": errors})
        comparison = replace(own.comparison, details={"holdout": holdout})
        return replace(own, comparison=comparison, fitted=own.fitted + shift)

    assert rank({"b": standing(misses, off_by), "a": standing([1, 1, 1], 0)}).best_model == best
