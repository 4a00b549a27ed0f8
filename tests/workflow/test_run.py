"""Whole runs. Each through Snakemake costs seconds, so most cases run its jobs in this process."""

import errno
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from importlib.metadata import version
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import smokefit
from smokefit.cli import app
from smokefit.compiler import store
from smokefit.errors import InputError
from smokefit.results.storage import FORMAT_VERSION
from smokefit.stages import series
from smokefit.surveys import DataFile
from smokefit.workflow import settings_files
from smokefit.workflow.setup import Setup
from smokefit.workflow.starter import quick_config, save_config
from tests.conftest import ROOT
from tests.workflow.project import (
    QUICK,
    append,
    contents,
    due,
    make_project,
    run_job,
    run_jobs,
    stamps,
    started,
    write_config,
)

pytestmark = pytest.mark.slow

RUN = [sys.executable, "-m", "smokefit", "run"]
SOUTH = {"region": "South"} | QUICK
NEW_ROW = "1996,35.0,synthetic,current_smoking,South,both"
USERS_WORKFLOW = """
from importlib.resources import files

module smokefit:
    snakefile: str(files("smokefit.workflow") / "Snakefile")
    config: {"studies_file": "config.yaml", "out": "results"}

use rule * from smokefit as smokefit_*

rule prepare:
    input: "raw.csv"
    output: "surveys.csv"
    shell: "cp {input} {output}"

rule mine:
    input: "results/south/comparison.csv"
    output: "mine.csv"
    default_target: True
    shell: "cp {input} {output}"
"""


@contextmanager
def running(folder, *arguments, **options):
    """A run in a process group of its own, as a terminal would start it."""
    options |= {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        [*RUN, *arguments],
        cwd=folder,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
        **options,
    ) as run:
        yield run


def snakemake(folder, *arguments):
    command = [sys.executable, "-m", "snakemake", "--cores", "2", *arguments]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    return result.returncode, result.stdout + result.stderr


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    """A run with no usable home, whose config, model and data are spoilt while it goes on."""
    folder = make_project(tmp_path_factory.mktemp("run") / "my study", north={}, south=SOUTH)
    inputs = {path: path.read_bytes() for path in folder.iterdir()}
    environment = {x: value for x, value in os.environ.items() if not x.startswith("XDG_")}
    environment |= {"HOME": os.devnull, "SMOKEFIT_CACHE": str(next(store._folders()))}
    with running(folder, "--cores", "1", env=environment) as run:
        begun = ""
        while "fitting" not in begun and run.poll() is None:
            begun += run.stderr.readline()
        for path in inputs:
            path.write_text("half edited")
        said = run.stderr.read()
        result = subprocess.CompletedProcess(RUN, run.wait(), run.stdout.read(), begun + said)
    assert result.returncode == 0, result.stderr
    for path, content in inputs.items():
        path.write_bytes(content)
    return folder, result


@pytest.fixture
def finished(first, tmp_path):
    """A copy as git would make it: with new dates, and without Snakemake's own records."""
    unkept = shutil.ignore_patterns(".snakemake")
    return shutil.copytree(first[0], tmp_path / "copy", ignore=unkept, copy_function=shutil.copy)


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
        assert {"integer", "forecast"} <= set(table["fit"])
        assert ("caputo" in set(table["fit"])) == (study == "north")
        assert table["year"].max() == 2005
        summary = json.loads((results / study / "summary.json").read_text())
        assert (summary["format_version"], summary["verdict"]) == (FORMAT_VERSION, "undetermined")
        assert (
            summary["converged"] and summary["seed"] == 1 and "surveys.csv" in summary["checksums"]
        )
        assert (results / study / "report.pdf").read_bytes().startswith(b"%PDF")
    assert not (results / "south/posterior").exists()
    assert set(pd.read_csv(results / "comparison.csv")["study"]) == {"north", "south"}
    assert "RMSE" in result.stdout and "results/index.html" in result.stdout
    assert "sampling" in result.stderr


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


def test_the_terminal_has_only_the_studies_progress_and_each_job_has_its_log(first):
    assert {line.split(":")[0] for line in first[1].stderr.splitlines()} == {"north", "south"}
    jobs = first[0] / "results/.smokefit/jobs"
    [log], [benchmark] = jobs.glob("north.sample*.log"), jobs.glob("north.sample*.tsv")
    assert "sampling" in log.read_text() and "south" not in log.read_text()
    assert pd.read_csv(benchmark, sep="\t").loc[0, "s"] > 0


def test_no_result_names_the_authors_folder(first):
    for name, content in contents(first[0] / "results").items():
        assert first[0].parent.name.encode() not in content, name


def test_a_second_run_does_nothing(first):
    before = stamps(first[0] / "results")
    status, said = snakemake(first[0], "--snakefile", ROOT / "Snakefile")
    assert status == 0 and "Nothing to be done" in said, said
    assert stamps(first[0] / "results") == before


def test_the_rule_graph_is_the_method_and_is_in_the_docs(finished):
    _, said = snakemake(finished, "--snakefile", ROOT / "Snakefile", "--rulegraph", "--forceall")
    names = dict(re.findall(r'(\d+)\[label = "(\w+)"', said))
    edges = {(names[a], names[b]) for a, b in re.findall(r"(\d+) -> (\d+)", said)}
    method = ["ingest", "fit", "sample", "compare", "project", "report", "index", "all"]
    assert set(pairwise(method)) <= edges and set(names.values()) == set(method)
    drawn = re.findall(r"(\w+) --> (\w+)", (ROOT / "docs/running.md").read_text())
    assert set(drawn) == edges - {("index", "all")}


def test_as_a_module_without_hooks_the_fit_follows_the_users_own_rule(tmp_path):
    make_project(tmp_path, south=SOUTH)
    (tmp_path / "surveys.csv").rename(tmp_path / "raw.csv")
    (tmp_path / "Snakefile").write_text(USERS_WORKFLOW)
    for rows in (6, 7):
        status, said = snakemake(tmp_path, "--no-hooks")
        assert status == 0, said
        assert pd.read_csv(tmp_path / "mine.csv").loc[0, "n"] == rows
        assert "Nothing to be done" in snakemake(tmp_path, "--no-hooks")[1]
        append(tmp_path / "raw.csv", NEW_ROW)


def test_a_data_file_with_an_older_date_is_fitted_again(tmp_path, cli):
    make_project(tmp_path, south=SOUTH)
    for rows in (6, 7):
        os.utime(tmp_path / "surveys.csv", (1e9, 1e9))
        assert cli("run", "--", "--until", "fit", cwd=tmp_path).returncode == 0
        saved = json.loads((tmp_path / "results/south/details/least_squares.json").read_text())
        assert len(saved["integer"]["fitted"]) == rows
        append(tmp_path / "surveys.csv", NEW_ROW)


def test_a_change_of_source_or_library_makes_results_due(finished, tmp_path, monkeypatch):
    assert due(finished) == {}
    package = shutil.copytree(settings_files._PACKAGE, tmp_path / "package")
    monkeypatch.setattr(settings_files, "software", settings_files.software.__wrapped__)
    monkeypatch.setattr(settings_files, "_PACKAGE", package)
    for file, stage in [("report/style.py", "report"), ("fitting/misfit.py", "ingest")]:
        append(package / file, "CONSTANT = 2")
        assert due(finished) == {"north": stage, "south": stage}
    monkeypatch.undo()
    monkeypatch.setattr(settings_files, "software", settings_files.software.__wrapped__)
    monkeypatch.setattr(
        settings_files, "version", lambda name: "0" if name == "emcee" else version(name)
    )
    assert due(finished) == {"north": "ingest", "south": "ingest"}


def test_a_partial_run_is_not_passed_off_as_a_result(finished):
    old = smokefit.load_results(finished / "results/south")
    append(finished / "surveys.csv", NEW_ROW)
    write_config(finished, south=SOUTH)
    run_jobs(finished, until="compare")
    assert not {"report.html", "summary.json", "projections.csv"} & set(contents(old.folder))
    with pytest.raises(InputError, match=r"not finished.*editions/1"):
        smokefit.load_results(old.folder)
    with pytest.raises(InputError, match="run again since it was loaded"):
        _ = old.fits
    assert smokefit.load_results(old.folder / "editions/1").projections.equals(old.projections)


def test_a_killed_runs_job_cannot_replace_the_next_runs_results(tmp_path, monkeypatch):
    make_project(tmp_path, south=SOUTH)
    run_jobs(tmp_path, until="ingest")
    plan, fit = started(tmp_path), series.STAGES["fit"]

    def overtaken(work):
        fit(work)
        monkeypatch.undo()
        append(tmp_path / "surveys.csv", NEW_ROW)
        run_jobs(tmp_path, until="fit")

    monkeypatch.setitem(series.STAGES, "fit", overtaken)
    with pytest.raises(InputError, match="its inputs changed"):
        run_job(plan, "south", "fit")
    saved = json.loads((tmp_path / "results/south/details/least_squares.json").read_text())
    assert len(saved["integer"]["fitted"]) == 7


def test_a_cluster_with_an_empty_environment_fits_the_config_that_was_named(first, tmp_path, cli):
    pytest.importorskip("snakemake_executor_plugin_cluster_generic")
    make_project(tmp_path, south=SOUTH)
    (tmp_path / "config.yaml").rename(tmp_path / "other.yaml")
    write_config(tmp_path, south=QUICK)
    (tmp_path / "submit").write_text('env -i /bin/sh "$1" >>cluster.log 2>&1; echo 1')
    cluster = ["--executor", "cluster-generic", "--cluster-generic-submit-cmd", "sh submit"]
    cluster += ["--jobs", "1", "--seconds-between-status-checks", "1"]
    result = cli(
        "run", "other.yaml", "--out", "far é", "--", *cluster, "--until", "report", cwd=tmp_path
    )
    assert result.returncode == 0, result.stderr
    assert "south: " in (tmp_path / "cluster.log").read_text()
    assert contents(tmp_path / "far é/south") == contents(first[0] / "results/south")
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize("option", ["--default-storage-provider=fs", "--shared-fs-usage=none"])
def test_a_run_with_no_shared_folder_is_refused_at_the_start(tmp_path, monkeypatch, option):
    from smokefit.workflow import run_snakemake

    monkeypatch.chdir(make_project(tmp_path))
    with pytest.raises(InputError, match="a folder that they all share"):
        run_snakemake(tmp_path / "config.yaml", tmp_path / "results", 1, [option])
    assert not (tmp_path / "results").exists()


def test_the_only_lint_is_the_one_that_the_snakefile_explains(finished):
    _, said = snakemake(finished, "--snakefile", ROOT / "Snakefile", "--lint")
    lints = set(re.findall(r"^ +\* (.*?)\.?:$", said, re.M))
    assert lints == {"Specify a conda environment or container for each rule"}


def test_a_dry_run_writes_nothing(finished, cli):
    before = {path: path.stat().st_mtime_ns for path in finished.rglob("*")}
    result = cli("run", "--data", "surveys.csv", "--region", "North", "--", "-n", cwd=finished)
    assert result.returncode == 0 and "rule fit" in result.stdout + result.stderr
    assert {path: path.stat().st_mtime_ns for path in finished.rglob("*")} == before


def test_the_config_that_options_stand_for_follows_a_copied_project(tmp_path, monkeypatch):
    monkeypatch.chdir(make_project(tmp_path / "old"))
    out = tmp_path / "old/results"
    files = [DataFile(path=tmp_path / "old/surveys.csv")]
    setup = quick_config(out, files, "model.yaml", {"region": "South"})
    save_config(setup, out.relative_to(tmp_path / "old"))
    copy = shutil.copytree(tmp_path / "old", tmp_path / "new")
    append(copy / "surveys.csv", NEW_ROW)
    for config in (copy / "results/config.yaml", shutil.copy(copy / "results/config.yaml", copy)):
        assert "1996" in Setup(copy / config).ingest("south").series[0].rows


def test_a_new_title_rewrites_only_the_report(finished, capsys):
    before = stamps(finished / "results/south")
    write_config(finished, north={}, south=SOUTH | {"title": "A new title"})
    run_jobs(finished)
    assert capsys.readouterr().err == "south: writing the report\n"
    assert "A new title" in (finished / "results/south/report.html").read_text()
    assert stamps(finished / "results/south")["comparison.csv"] == before["comparison.csv"]


@pytest.mark.parametrize(
    "name",
    [
        "north/observations.csv",
        "north/details/curves.csv",
        "north/posterior/caputo.nc",
        "north/report.html",
        "index.html",
    ],
)
def test_an_edited_result_is_neither_read_nor_replaced(finished, name):
    (finished / "results" / name).write_text("my edits")
    with pytest.raises(InputError, match=f"{name} was changed after smokefit wrote it"):
        started(finished)


def test_an_edited_figure_is_not_replaced(finished):
    (finished / "results/south/figures/overview.svg").write_text("my edits")
    with pytest.raises(InputError, match=r"overview\.svg was changed after smokefit wrote it"):
        run_job(started(finished), "south", "report")


def test_a_result_that_is_edited_during_a_run_feeds_no_later_job(finished):
    plan = started(finished)
    append(finished / "results/south/comparison.csv", "south,mine")
    for job in [("south", "project"), ("", "index")]:
        with pytest.raises(InputError, match=r"south/comparison\.csv was changed"):
            run_job(plan, *job)


def test_a_run_can_stop_at_any_stage_and_go_on_from_there(first, tmp_path):
    results = make_project(tmp_path, south=SOUTH) / "results"
    for stage, following in pairwise(["ingest", "fit", "compare", "project", "report"]):
        run_jobs(tmp_path, until=stage)
        assert due(tmp_path) == {"south": following}
    run_jobs(tmp_path)
    assert contents(results / "south") == contents(first[0] / "results/south")


def test_a_new_scenario_samples_nothing_and_no_bayes_removes_the_posteriors(finished, capsys):
    write_config(finished, north={"scenarios": {"x": {"start": 1996, "scale": {"rate": 2}}}})
    run_jobs(finished, until="project")
    assert capsys.readouterr().err == "north: projecting\n"
    write_config(finished, north={"bayes": False})
    assert due(finished) == {"north": "compare"}
    run_jobs(finished, until="compare")
    assert not (finished / "results/north/posterior").exists()


def test_a_deleted_file_makes_its_stage_due(finished):
    (finished / "results/north/posterior/caputo.nc").unlink()
    (finished / "results/south/details/curves.csv").unlink()
    assert due(finished) == {"north": "sample", "south": "project"}


def test_a_further_file_can_be_named_as_the_target(tmp_path, cli):
    make_project(tmp_path, south=SOUTH)
    for _ in range(2):
        result = cli("run", "--", "results/south/details/curves.csv", cwd=tmp_path)
        assert result.returncode == 0, result.stderr
        assert (tmp_path / "results/south/details/curves.csv").exists()


def test_a_full_disk_leaves_the_old_report_and_one_line(finished, monkeypatch):
    def full(results, out, brief):
        (out / "report.html").write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    before = contents(finished / "results")
    write_config(finished, north={"title": "New"}, south=SOUTH)
    plan, log = started(finished), finished / "report.log"
    monkeypatch.setattr("smokefit.report.write_study", full)
    monkeypatch.setattr("smokefit.workflow.prepare_job", lambda: None)
    job = ["stage", "report", plan.out / "north", plan.jobs / "north.report.yaml", "--log", log]
    result = CliRunner().invoke(app, list(map(str, job)))
    assert result.stderr.endswith(f"\nError: north: No space left on device (log: {log})\n")
    assert result.exit_code == 1 and "Traceback" in log.read_text()
    assert contents(finished / "results") == before


@pytest.mark.parametrize("name", ["parameters.csv", "details/curves.csv"])
def test_a_users_file_in_the_way_is_one_line_and_is_kept(tmp_path, cli, name):
    make_project(tmp_path, south=SOUTH)
    (tmp_path / "results/south/details").mkdir(parents=True)
    (tmp_path / "results/south" / name).write_text("mine")
    result = cli("run", cwd=tmp_path)
    [error] = [line for line in result.stderr.splitlines() if not line.startswith("south: ")]
    assert result.returncode == 1 and f"{name} was not written by smokefit" in error
    assert contents(tmp_path / "results")[f"south/{name}"] == b"mine"


def test_bad_input_is_one_message_and_spares_the_results(finished, cli):
    before = stamps(finished / "results")
    write_config(finished, north={"project_to": 2040}, south={"region": "Sooth"})
    result = cli("run", cwd=finished)
    assert result.returncode == 1
    assert result.stderr.startswith("Error: config.yaml, line") and result.stderr.count("\n") == 1
    assert stamps(finished / "results") == before


def test_an_unwritable_output_is_explained(finished):
    with pytest.raises(InputError, match="cannot write results to"):
        started(finished, out="surveys.csv/results")


def test_a_run_goes_on_to_its_stage_when_nobody_reads_its_output(tmp_path):
    tomorrow = time.time() + 86_400  # as after unpacking an archive from another time zone
    os.utime(make_project(tmp_path, south=SOUTH) / "surveys.csv", (tomorrow, tomorrow))
    with running(tmp_path, "--", "--until", "comparison") as run:
        run.stdout.close()
        run.stderr.close()
        assert run.wait(timeout=300) == 0
    made = contents(tmp_path / "results")
    assert "south/comparison.csv" in made and not any(x.endswith(".html") for x in made)


def test_snakemake_makes_its_own_report(first, cli, tmp_path):
    assert cli("run", "--", "--report", tmp_path / "workflow.html", cwd=first[0]).returncode == 0
    assert "comparison.csv" in (tmp_path / "workflow.html").read_text()


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL], ids=["Ctrl-C", "kill"])
def test_a_stopped_run_keeps_the_old_report_and_resumes(finished, stop):
    before = contents(finished / "results")
    write_config(finished, south=SOUTH | {"title": "A new title"})
    with running(finished) as run:
        assert "south: writing the report\n" in iter(run.stderr.readline, "")
        os.killpg(run.pid, signal.SIGSTOP)
        with pytest.raises(InputError, match="another run is writing"):
            started(finished)
        os.killpg(run.pid, stop)
        os.killpg(run.pid, signal.SIGCONT)
        said = run.stderr.read()
    if stop == signal.SIGINT:
        assert run.returncode == 130 and re.fullmatch(r"Interrupted\..*run\.log\)\n", said), said
    for name in ("report.html", "comparison.csv"):
        assert (finished / "results/south/editions/1" / name).read_bytes() == before[
            f"south/{name}"
        ]
    run_jobs(finished)
    after = contents(finished / "results")
    assert b"A new title" in after["south/report.html"]
    assert before.keys() - after.keys() == {"figures/forest.svg", "figures/card-north.svg"}
