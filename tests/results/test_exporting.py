"""A run's results, loaded and written again from Python."""

import pandas as pd
import pytest

import smokefit
from tests.workflow.project import QUICK, append, contents, make_project, run_jobs

IDLE = {"same": {"start": 1995, "scale": {"rate": 1}}}


def with_projection(project):
    rows = pd.read_csv(project / "surveys.csv").assign(kind="survey")
    ahead = rows[:1].assign(year=2030, kind="projection")
    pd.concat([rows, ahead]).to_csv(project / "surveys.csv", index=False)
    return project


def test_a_short_series_loads_though_a_prior_went_unused(tmp_path):
    priors = {"inflow": {"bounds": [0.0001, 0.1]}}
    make_project(tmp_path, north=QUICK | {"priors": priors, "years": [1990, 1993]})
    append(tmp_path / "model.yaml", "\nfree_short: [rate, x]")
    run_jobs(tmp_path)
    fits = smokefit.load_results(tmp_path / "results/north").fits
    assert list(fits["integer"].estimates) == ["rate", "x"]


def test_a_report_over_a_runs_keeps_its_sources_and_none_of_its_scenarios(tmp_path):
    run_jobs(with_projection(make_project(tmp_path, north=QUICK | {"scenarios": IDLE})))
    folder = tmp_path / "results/north"
    run, published = smokefit.load_results(folder), (folder / "details/published.csv").read_text()
    assert any("'same' has no effect" in x for x in run.summary["warnings"])

    smokefit.write_report(run.fits, tmp_path / "other", scenarios={"other": IDLE["same"]})
    smokefit.write_report(run.fits, folder, scenarios={})
    again = smokefit.load_results(folder).summary
    assert again["checksums"] == run.summary["checksums"]
    assert (folder / "details/published.csv").read_text() == published
    assert not any("has no effect" in x for x in again["warnings"])
    assert not (folder / "details/differences.csv").exists()

    append(folder / "parameters.csv", "mine")
    with pytest.raises(smokefit.InputError, match=r"parameters\.csv was changed"):
        smokefit.write_report(run.fits, folder)


def test_a_run_reads_no_table_that_an_earlier_report_left(tmp_path):
    run_jobs(make_project(tmp_path, north=QUICK), out="plain")
    run_jobs(with_projection(make_project(tmp_path / "other", north=QUICK)))
    fits = smokefit.load_results(tmp_path / "other/results/north").fits
    smokefit.write_report(fits, tmp_path / "results/north")
    assert (tmp_path / "results/north/details/published.csv").exists()
    run_jobs(tmp_path)
    assert not (tmp_path / "results/north/details/published.csv").exists()
    for name in ("comparison.csv", "projections.csv"):
        assert (
            contents(tmp_path / "results/north")[name] == contents(tmp_path / "plain/north")[name]
        )
