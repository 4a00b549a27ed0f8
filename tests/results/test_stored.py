"""Files that earlier releases wrote or read still open, whole."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
import yaml

import smokefit
from smokefit.report.study import write_study
from smokefit.workflow.setup import Setup
from tests.conftest import ROOT
from tests.workflow.project import run_jobs


@pytest.fixture(params=[1, 2, 3])
def stored(request):
    return ROOT / f"tests/stored/format-{request.param}"


def test_the_inputs_select_the_same_rows(stored):
    setup = Setup(stored / "config.yaml")
    [series] = setup.ingest("study").series
    assert series.rows == (stored / "results/study/observations.csv").read_text()


def test_the_results_open_and_make_a_report(stored, tmp_path):
    folder, setup = stored / "results/study", Setup(stored / "config.yaml")
    model = smokefit.load_model(folder / "model.yaml")
    assert model.equations == setup.ingest("study").model.equations
    results = smokefit.load_results(folder)

    saved = json.loads((folder / "summary.json").read_text())
    for key in ("verdict", "reasons", "converged", "checksums", "fits"):
        assert results.summary[key] == saved[key]
    assert set(results.tables) == {path.stem for path in folder.rglob("*.csv")}
    for row in pd.read_csv(folder / "parameters.csv").itertuples():
        assert np.median(results.posteriors[row.fit][row.name]) == pytest.approx(row.median)
    write_study(results, tmp_path, brief=True)
    assert "Synthetic data in format" in (tmp_path / "report.html").read_text()


def test_the_fits_load_and_are_not_fitted_again(stored, tmp_path, monkeypatch):
    for name in ("least_squares", "sample_posterior", "rough_draws"):
        monkeypatch.delattr(f"smokefit.fitting.fit.{name}")
    study = smokefit.load_results(stored / "results/study")
    saved = study.parameters.set_index(["fit", "name"])
    for name, fit in study.fits.items():
        assert fit.estimates["rate"] == pytest.approx(saved.loc[(name, "rate"), "estimate"])
        assert fit.interval("rate")[1] == pytest.approx(saved.loc[(name, "rate"), "median"])
    found = smokefit.compare(study.fits)
    assert (found.verdict, found.memory) == (study.summary["verdict"], study.summary["memory"])
    keys = ["fit", "scenario", "year"]
    both = study.projections.merge(smokefit.project(study.fits), on=keys).query("fit == 'caputo'")
    assert set(both["scenario"]) == {"baseline", "more quitting"}
    assert both["median_y"].to_numpy() == pytest.approx(both["median_x"], abs=0.05)
    assert smokefit.plot(study.fits).axes


def test_several_models_and_editions_of_format_3_load():
    results = ROOT / "tests/stored/format-3/results"
    several = smokefit.load_results(results / "several")
    assert list(several.fits) == ["mine", "never-current-former"]
    assert smokefit.compare(several.fits).best_model_reason == several.about.best_model_reason
    study, first = (smokefit.load_results(results / x) for x in ("study", "study/editions/1"))
    assert len(study.observations) - len(first.observations) == len(study.tables["scorecard"]) == 1


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("name", ["changing", "pooled"])
def test_changing_rates_rivals_and_pools_load(name, version):
    study = smokefit.load_results(ROOT / f"tests/stored/format-{version}/results/{name}")
    saved = study.parameters.query("fit == 'caputo' and name == 'rate'")["estimate"].tolist()
    caputo = study.fits["caputo"]
    own = caputo.regions.values() if name == "pooled" else [caputo]
    assert [fit.estimates["rate"] for fit in own] == pytest.approx(saved, rel=1e-4)
    found = smokefit.compare(study.fits)
    assert (found.memory, found.best_rival) == (
        study.summary["memory"],
        study.summary["best_rival"],
    )
    assert (
        smokefit.project(study.fits)["fit"].unique().tolist()
        == study.projections["fit"].unique().tolist()
    )


def test_a_stored_project_reruns_in_place_and_keeps_its_result(stored, tmp_path):
    project = shutil.copytree(stored, tmp_path / "project")
    config = yaml.safe_load((project / "config.yaml").read_text())
    quick = config["studies"]["study"] | {
        "bayes": False,
        "plan_surveys_every": None,
        "control": False,
    }
    (project / "config.yaml").write_text(yaml.safe_dump({"studies": {"study": quick}}))
    run_jobs(project)
    folder = project / "results/study"
    old = smokefit.load_results(stored / "results/study")
    new = smokefit.load_results(folder)
    assert (new.about.edition, new.history.previous) == (old.about.edition + 1, old.about.edition)
    assert "bayes" in new.tables["changes"]["name"].tolist()
    assert not (folder / "posterior").exists()
    kept = smokefit.load_results(folder / f"editions/{old.about.edition}")
    assert kept.summary == old.summary and kept.projections.equals(old.projections)
