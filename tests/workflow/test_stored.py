"""Files that earlier releases wrote or read still open, whole."""

import json

import numpy as np
import pandas as pd
import pytest

import smokefit
from smokefit.report.study import write_study
from smokefit.workflow.plan import Setup
from smokefit.workflow.steps import Work
from smokefit.workflow.storage import FORMAT_VERSION
from smokefit.workflow.summary import gather
from tests.conftest import ROOT


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def stored(request):
    return ROOT / f"tests/stored/format-{request.param}"


def test_the_inputs_select_the_same_rows(stored):
    setup = Setup(stored / "config.yaml")
    [series] = setup.ingest("study", setup.model("study")).series
    assert series.rows == (stored / "results/study/observations.csv").read_text()


def test_the_results_open_and_make_a_report(stored, tmp_path):
    folder, setup = stored / "results/study", Setup(stored / "config.yaml")
    model = smokefit.load_model(folder / "model.yaml")
    assert model.equations == setup.model("study").equations
    results = gather(Work("study", setup.study("study"), setup.config.seed, model, folder))

    saved = json.loads((folder / "summary.json").read_text())
    for key in ("verdict", "reasons", "converged", "checksums", "fits"):
        assert results.summary[key] == saved[key]
    assert set(results.tables) == {path.stem for path in folder.rglob("*.csv")}
    for row in pd.read_csv(folder / "parameters.csv").itertuples():
        assert np.median(results.posteriors[row.fit][row.name]) == pytest.approx(row.median)
    write_study(results, tmp_path, brief=True)
    assert "Synthetic data in format" in (tmp_path / "report.html").read_text()
