"""Whole runs, through Snakemake."""

import json
import os
import shutil
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import smokefit
from tests.conftest import ROOT
from tests.workflow.project import contents, make_project, stamps, write_config

RUN = [sys.executable, "-m", "smokefit", "run"]


@pytest.fixture(scope="module")
def first(tmp_path_factory, cli):
    folder = make_project(tmp_path_factory.mktemp("run") / "my study")
    result = cli("run", cwd=folder)
    assert result.returncode == 0, result.stderr
    return folder, result


@pytest.fixture
def finished(first, tmp_path):
    return shutil.copytree(first[0], tmp_path / "copy")


def test_the_results_have_the_documented_shape(first):
    folder, result = first
    results = folder / "results"
    columns = {
        "comparison": "study model fit order order_median order_low order_high "
        "n k chi2 rmse r2 aicc",
        "parameters": "fit name estimate median low high",
        "projections": "fit scenario indicator year median low high",
    }
    for study in ("north", "south"):
        for name, wanted in columns.items():
            table = pd.read_csv(results / study / f"{name}.csv")
            assert " ".join(table.columns).startswith(wanted)
        assert {"integer", "caputo", "forecast"} <= set(table["fit"])
        assert table["year"].max() == 2005
        summary = json.loads((results / study / "summary.json").read_text())
        assert (summary["format_version"], summary["verdict"]) == (1, "undetermined")
        assert (
            summary["converged"] and summary["seed"] == 1 and "surveys.csv" in summary["checksums"]
        )
        assert (results / study / "report.pdf").read_bytes().startswith(b"%PDF")
    assert not (results / "south/posterior").exists()
    assert set(pd.read_csv(results / "comparison.csv")["study"]) == {"north", "south"}
    assert "RMSE" in result.stdout and "results/index.html" in result.stdout
    assert "R-hat" in result.stderr


def test_arviz_opens_the_posterior_and_agrees_on_convergence(first):
    import arviz

    data = arviz.from_netcdf(first[0] / "results/north/posterior/caputo.nc")
    table = (
        pd.read_csv(first[0] / "results/north/parameters.csv")
        .query("fit == 'caputo'")
        .set_index("name")
    )
    assert float(data.posterior["order"].median()) == pytest.approx(table.loc["order", "median"])
    assert float(arviz.rhat(data)["order"]) == pytest.approx(table.loc["order", "rhat"], abs=1e-4)
    assert float(arviz.ess(data).to_array().min()) >= 1000


def test_a_notebook_gets_the_pipelines_numbers(first):
    rows = smokefit.read_surveys(first[0] / "surveys.csv", region="North")
    ours = smokefit.project(smokefit.sample(smokefit.fit(first[0] / "model.yaml", rows)))
    saved = pd.read_csv(first[0] / "results/north/projections.csv")
    assert np.allclose(ours["median"], saved["median"], rtol=1e-8)


def test_a_second_run_does_nothing_by_either_command(finished, cli):
    before = stamps(finished / "results")
    assert "All results" in cli("run", cwd=finished).stdout
    command = [sys.executable, "-m", "snakemake", "-s", ROOT / "Snakefile", "--cores", "2"]
    plain = subprocess.run(command, cwd=finished, capture_output=True, text=True, check=True)
    assert "Nothing to be done" in plain.stdout + plain.stderr
    assert stamps(finished / "results") == before


def test_a_new_row_reruns_only_its_study_even_without_snakemakes_records(finished, cli):
    before = stamps(finished / "results")
    shutil.rmtree(finished / ".snakemake")
    with (finished / "surveys.csv").open("a") as file:
        file.write("1996,35.0,synthetic,current_smoking,South,both\n")
    assert cli("run", cwd=finished).returncode == 0
    after = stamps(finished / "results")
    touched = {name.split("/")[0] for name in before if after.get(name) != before[name]}
    assert "north" not in touched and {"south", "index.html"} <= touched
    assert pd.read_csv(finished / "results/south/comparison.csv").loc[0, "n"] == 7


def test_bad_input_is_one_message_and_spares_the_results(finished, cli):
    before = stamps(finished / "results")
    write_config(finished, north={"project_to": 2040}, south={"region": "Sooth"})
    result = cli("run", cwd=finished)
    assert result.returncode == 1
    assert result.stderr.startswith("Error: config.yaml, line") and result.stderr.count("\n") == 1
    assert stamps(finished / "results") == before


@pytest.mark.parametrize("name", ["report.html", "figures/overview.svg"])
def test_a_users_file_is_never_replaced(finished, cli, name):
    (finished / "results/north" / name).write_text("my edits")
    before = contents(finished / "results")
    result = cli("run", "--", "--forceall", cwd=finished)
    assert result.returncode == 1
    assert f"{name} was changed after smokefit wrote it" in result.stderr
    assert contents(finished / "results") == before


def test_an_unwritable_output_is_explained(finished, cli):
    result = cli("run", "--out", "surveys.csv/results", cwd=finished)
    assert result.returncode == 1
    assert result.stderr.startswith("Error: cannot write results to")


def test_snakemake_makes_its_own_report(finished, cli):
    assert cli("run", "--", "--unlock", cwd=finished).returncode == 0
    assert cli("run", "--", "--report", "workflow.html", cwd=finished).returncode == 0
    assert "comparison.csv" in (finished / "workflow.html").read_text()


def test_a_second_run_is_refused_and_a_killed_one_resumes_to_the_same_result(first, tmp_path, cli):
    folder = make_project(tmp_path, north={})
    options = {"stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    with subprocess.Popen(RUN, cwd=folder, **options) as running:
        assert any("sampling" in line for line in running.stderr)
        os.killpg(running.pid, signal.SIGSTOP)
        second = cli("run", cwd=folder)
        os.killpg(running.pid, signal.SIGKILL)
    assert second.returncode == 1 and "another run is writing" in second.stderr
    assert not (folder / "results/north/comparison.csv").exists()
    assert cli("run", cwd=folder).returncode == 0
    assert contents(folder / "results/north") == contents(first[0] / "results/north")
