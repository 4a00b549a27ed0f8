"""A study that fans out, with names that would break a careless page, spreadsheet or shell."""

import csv
import json
import shutil

import pandas as pd
import pytest

from benchmarks.synthetic import surveys
from tests.workflow.project import append, make_project, run_jobs, write_config

AWKWARD = '=Côte "d\'Or" $(touch ran) <script>#_$'
STUDY = "every `touch ran`; place"
FOLDER = "results/every-touch-ran-place"


@pytest.fixture(scope="module")
def project(tmp_path_factory, cli):
    study = {"region": "all", "sex": "all", "bayes": False, "model": "quitting"}
    folder = make_project(tmp_path_factory.mktemp("regions"), **{STUDY: study})
    rows = surveys(1.0, noise=0.02, years=5).round(1)
    places = [("Namibia", "male"), ("Namibia", "female"), (AWKWARD, "male")]
    table = pd.concat(rows.assign(region=region, sex=sex) for region, sex in places)
    table.to_csv(folder / "surveys.csv", index=False)
    result = cli("run", cwd=folder)
    assert result.returncode == 0, result.stderr
    return folder


def test_a_region_that_cannot_be_fitted_is_listed_and_stops_no_other(project):
    summary = json.loads((project / FOLDER / "summary.json").read_text())
    assert summary["counts"] == {"fractional": 0, "integer": 0, "undetermined": 3, "not fitted": 1}
    assert "No rows have sex female" in summary["warnings"][0]
    assert "No rows have sex female" in (project / "results/index.html").read_text()
    table = pd.read_csv(project / "results/comparison.csv").query("fit == 'caputo'")
    assert table["k"].tolist() == [4, 4, 4]
    assert (project / FOLDER / "regions/namibia-female/report.html").exists()


def test_users_text_stays_text(project):
    assert not list(project.rglob("ran"))
    for path in (project / "results").rglob("*.csv"):
        with path.open() as file:
            assert not any(cell.startswith("=") for row in csv.reader(file) for cell in row), path
    assert f"'{AWKWARD}" in pd.read_csv(project / "results/verdicts.csv")["region"].tolist()
    for path in (project / "results").rglob("*.html"):
        assert "<script>#" not in path.read_text(), path


def test_a_changed_or_missing_region_is_fitted_again(project):
    shutil.rmtree(project / FOLDER / "regions/namibia-female")
    with (project / "surveys.csv").open("a") as file:
        file.write("1996,35.0,synthetic,current_smoking,Namibia,male\n")
    run_jobs(project)
    assert (project / FOLDER / "regions/namibia-female/report.html").exists()
    assert pd.read_csv(project / "results/verdicts.csv")["n"].max() == 6


def test_a_region_that_fails_in_a_later_stage_is_listed_until_the_cause_is_mended(tmp_path):
    study = {"region": "all", "bayes": False, "operators": []}
    make_project(tmp_path, s=study | {"project_to": 1998})
    append(tmp_path / "surveys.csv", "2000,27.0,synthetic,current_smoking,South,both")
    for expected in (["undetermined", "not fitted"], ["undetermined"] * 2):
        run_jobs(tmp_path)
        assert pd.read_csv(tmp_path / "results/verdicts.csv")["verdict"].tolist() == expected
        write_config(tmp_path, s=study)
