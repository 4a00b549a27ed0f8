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

import numpy as np
import pandas as pd
import pytest

import smokefit
from benchmarks.synthetic import surveys
from smokefit.compiler import store
from smokefit.errors import InputError
from smokefit.results.storage import FORMAT_VERSION
from smokefit.workflow import job, ledger, schedule
from smokefit.workflow.plan import Setup
from smokefit.workflow.starter import quick_config, save_config
from tests.conftest import ROOT
from tests.workflow.project import (
    QUICK,
    append,
    contents,
    due,
    finish,
    make_project,
    planned,
    run_jobs,
    stamps,
    write_config,
)

RUN = [sys.executable, "-m", "smokefit", "run"]
SOUTH = {"region": "South"} | QUICK
NEW_ROW = "1996,35.0,synthetic,current_smoking,South,both"
USERS_WORKFLOW = """
from importlib.resources import files

module smokefit:
    snakefile: str(files("smokefit.workflow") / "Snakefile")
    config: {"studies_file": "config.yaml", "out": "results"}

use rule * from smokefit as smokefit_*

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
        begun = run.stderr.readline()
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
    jobs = first[0] / "results" / ledger.JOBS
    [log], [benchmark] = jobs.glob("study.north.*.log"), jobs.glob("study.north.*.tsv")
    assert "sampling" in log.read_text() and "south" not in log.read_text()
    assert pd.read_csv(benchmark, sep="\t").loc[0, "s"] > 0


def test_no_result_names_the_authors_folder(first):
    for name, content in contents(first[0] / "results").items():
        assert first[0].parent.name.encode() not in content, name


def test_a_clone_does_nothing_even_with_other_line_ends(finished):
    for path in finished.rglob("*"):
        if path.suffix in (".csv", ".json", ".yaml", ".html", ".svg", ".tex"):
            path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    before = stamps(finished / "results")
    status, said = snakemake(finished, "--snakefile", ROOT / "Snakefile")
    assert status == 0 and "Nothing to be done" in said, said
    assert stamps(finished / "results") == before


def test_as_a_module_without_hooks_a_new_row_reruns_only_its_study(finished):
    before = stamps(finished / "results/north")
    append(finished / "surveys.csv", NEW_ROW)
    (finished / "Snakefile").write_text(USERS_WORKFLOW)
    status, said = snakemake(finished, "--no-hooks")
    assert status == 0, said
    assert pd.read_csv(finished / "mine.csv").loc[0, "n"] == 7
    assert stamps(finished / "results/north") == before
    assert due(planned(finished)) == {("overview", "all")}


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
    assert result.returncode == 0 and "rule study" in result.stdout + result.stderr
    assert {path: path.stat().st_mtime_ns for path in finished.rglob("*")} == before


def test_the_config_that_options_stand_for_follows_a_copied_project(tmp_path, monkeypatch):
    monkeypatch.chdir(make_project(tmp_path / "old"))
    out = tmp_path / "old/results"
    setup = quick_config(out, [tmp_path / "old/surveys.csv"], "model.yaml", {"region": "South"})
    save_config(setup, out.relative_to(tmp_path / "old"))
    copy = shutil.copytree(tmp_path / "old", tmp_path / "new")
    append(copy / "surveys.csv", NEW_ROW)
    for config in (copy / "results/config.yaml", shutil.copy(copy / "results/config.yaml", copy)):
        assert "1996" in Setup(copy / config).resolve("south")["ingested"]["series"][0]["rows"]


def test_a_new_title_rewrites_only_the_report(finished, capsys):
    before = stamps(finished / "results/south")
    write_config(finished, north={}, south=SOUTH | {"title": "A new title"})
    run_jobs(finished)
    assert capsys.readouterr().err == "south: writing the report\n"
    assert "A new title" in (finished / "results/south/report.html").read_text()
    assert stamps(finished / "results/south")["comparison.csv"] == before["comparison.csv"]


@pytest.mark.parametrize(
    ("name", "forced"),
    [
        ("north/observations.csv", []),
        ("north/comparison.csv", []),
        ("north/posterior/caputo.nc", []),
        ("north/report.html", [schedule.EVERY]),
        ("north/figures/overview.svg", [schedule.EVERY]),
    ],
)
def test_an_edited_result_is_neither_read_nor_replaced(finished, name, forced):
    (finished / "results" / name).write_text("my edits")
    with pytest.raises(InputError, match=f"{name} was changed after smokefit wrote it"):
        planned(finished, forced=forced)


def test_a_result_that_is_edited_during_a_run_feeds_no_later_job(finished):
    (finished / "results/index.html").unlink()
    run = planned(finished)
    append(finished / "results/south/comparison.csv", "south,mine")
    with pytest.raises(InputError, match=r"south/comparison\.csv was changed"):
        finish(run)


def test_a_run_can_stop_at_the_rows_and_go_on_from_there(first, tmp_path):
    results = make_project(tmp_path, south=SOUTH) / "results"
    finish(planned(tmp_path, until=["ingest"]), rules=["study"])
    assert (results / "south/observations.csv").exists()
    assert not (results / "south/comparison.csv").exists()
    run_jobs(tmp_path)
    assert contents(results / "south") == contents(first[0] / "results/south")
    finish(planned(tmp_path, until=["ingest"]), rules=["study"])
    assert all(ledger.is_current(results, x) for x in next(iter(planned(tmp_path).names)).writes)


def test_a_new_label_and_one_operator_fewer_sample_nothing(finished, capsys):
    before = contents(finished / "results/north")
    model = finished / "model.yaml"
    model.write_text(model.read_text().replace("label: ", "label: Nicer words. ", 1))
    write_config(finished, north={"operators": []})
    finish(planned(finished, until=["projection"]), rules=["study"])
    assert "sampling" not in capsys.readouterr().err
    after = contents(finished / "results/north")
    assert b"Nicer words" in after["model.yaml"] and "posterior/caputo.nc" not in after
    assert after["posterior/integer.nc"] == before["posterior/integer.nc"]


def test_a_long_studys_checks_are_sampled_by_a_second_job(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("smokefit.workflow.plan._LONG_SERIES", 5)
    make_project(tmp_path, north={})
    rows = surveys(1.0, noise=0.02, years=9).round(1).assign(region="North", sex="both")
    rows.to_csv(tmp_path / "surveys.csv", index=False)
    run = planned(tmp_path, until=["projection"])
    finish(run, rules=["robustness"])
    assert capsys.readouterr().err.count("sampling") == 6
    finish(run, rules=["study"])
    sampled = [line for line in capsys.readouterr().err.splitlines() if "sampling" in line]
    assert sampled and all(line.endswith("of 5)") for line in sampled)
    assert len(pd.read_csv(tmp_path / "results/north/details/sensitivity.csv")) == 3
    assert ("robustness", "north") not in due(planned(tmp_path))


def test_forcing_a_stage_or_a_file_forces_the_jobs_that_make_it(finished):
    def forcing(name):
        return {label for _, label in due(planned(finished, forced=[str(name)]))}

    assert forcing("posterior") == {"north", "south", "all"}
    assert forcing(finished / "results/south/report.html") == {"south", "all"}
    assert forcing("index") == {"all"}


def test_a_full_disk_leaves_the_old_report_and_one_line(finished, monkeypatch):
    def full(results, out):
        (out / "report.html").write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    before = contents(finished / "results")
    write_config(finished, north={"title": "New"}, south=SOUTH)
    run = planned(finished)
    run.start()
    monkeypatch.setattr("smokefit.stages.write_report", full)
    [plan] = run.jobs_folder.glob("study.north.*.json")
    with pytest.raises(SystemExit, match=r"^Error: north: No space left on device \(log: .*log\)$"):
        job.main(plan, sys.stderr)
    assert contents(finished / "results") == before


def test_a_failed_job_is_one_line_with_its_log(tmp_path, cli):
    make_project(tmp_path, south=SOUTH)
    (tmp_path / "results/south").mkdir(parents=True)
    (tmp_path / "results/south/parameters.csv").write_text("mine")
    result = cli("run", cwd=tmp_path)
    [error] = [line for line in result.stderr.splitlines() if not line.startswith("south: ")]
    assert result.returncode == 1 and "parameters.csv was not written by smokefit" in error
    assert "Traceback" in (tmp_path / re.search(r"\(log: (.*)\)$", error)[1]).read_text()
    assert contents(tmp_path / "results") == {"south/parameters.csv": b"mine"}


def test_bad_input_is_one_message_and_spares_the_results(finished, cli):
    before = stamps(finished / "results")
    write_config(finished, north={"project_to": 2040}, south={"region": "Sooth"})
    result = cli("run", cwd=finished)
    assert result.returncode == 1
    assert result.stderr.startswith("Error: config.yaml, line") and result.stderr.count("\n") == 1
    assert stamps(finished / "results") == before


def test_an_unwritable_output_is_explained(finished):
    with pytest.raises(InputError, match="cannot write results to"):
        planned(finished, out="surveys.csv/results").start()


def test_a_run_goes_on_to_its_stage_when_nobody_reads_its_output(tmp_path):
    tomorrow = time.time() + 86_400  # as after unpacking an archive from another time zone
    os.utime(make_project(tmp_path, south=SOUTH) / "surveys.csv", (tomorrow, tomorrow))
    with running(tmp_path, "--", "--until", "comparison") as run:
        run.stdout.close()
        run.stderr.close()
        assert run.wait(timeout=300) == 0
    made = contents(tmp_path / "results")
    assert "south/comparison.csv" in made and not any(x.endswith(".html") for x in made)


def test_snakemake_makes_its_own_report(finished, cli):
    assert cli("run", "--", "--report", "workflow.html", cwd=finished).returncode == 0
    assert "comparison.csv" in (finished / "workflow.html").read_text()


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL], ids=["Ctrl-C", "kill"])
def test_a_stopped_run_keeps_the_old_report_and_resumes(finished, stop):
    before = contents(finished / "results")
    write_config(finished, north={}, south=SOUTH | {"title": "A new title"})
    with running(finished) as run:
        assert run.stderr.readline() == "south: writing the report\n"
        os.killpg(run.pid, signal.SIGSTOP)
        with pytest.raises(InputError, match="another run is writing"):
            planned(finished).start()
        os.killpg(run.pid, stop)
        os.killpg(run.pid, signal.SIGCONT)
        said = run.stderr.read()
    if stop == signal.SIGINT:
        assert run.returncode == 130 and re.fullmatch(r"Interrupted\..*run\.log\)\n", said), said
    assert contents(finished / "results") == before
    run_jobs(finished)
    after = contents(finished / "results")
    assert b"A new title" in after["south/report.html"] and after.keys() == before.keys()
