"""A rerun keeps the earlier edition, says what changed, and scores the earlier forecasts."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit
from typer.testing import CliRunner

import smokefit
from benchmarks.synthetic import RELAXATION, panel, surveys
from smokefit.cli import app
from smokefit.history import change_table, scorecard
from smokefit.workflow.console import print_results
from tests.conftest import ROOT
from tests.workflow.project import QUICK, run_jobs, write_config

ROWS = surveys(1.0, noise=0.02, years=14).round(1).assign(region="North", sex="both")
MARKUP = "=<b>S&8</b>"


def run(folder, rows, **settings):
    rows.to_csv(folder / "surveys.csv", index=False)
    shutil.copy(RELAXATION, folder / "model.yaml")
    write_config(folder, north=QUICK | {"project_to": 2012} | settings)
    run_jobs(folder, until="report")
    return smokefit.load_results(folder / "results/north")


def table(results, name, **wanted):
    rows = pd.read_csv(results.folder / f"{name}.csv")
    return rows[(rows[list(wanted)] == pd.Series(wanted)).all(axis=1)] if wanted else rows


def forecast(results, year):
    return results.projections.query(f"fit == 'forecast' and year == {year}").iloc[0]


def edition(results, number):
    return smokefit.load_results(results.folder / f"editions/{number}")


@pytest.fixture(scope="module")
def third(tmp_path_factory):
    """The second edition adds a survey on the trend. The third adds one far above it."""
    folder, target = tmp_path_factory.mktemp("editions"), {"fall": 30, "base_year": 1999}
    first = run(folder, ROWS[:10], target=target)
    assert not (first.folder / "changes.csv").exists()
    run(folder, ROWS[:11], target=target)
    rows = ROWS[1:12].copy()
    rows.loc[5, "percent"] += 0.3
    rows.loc[11, ["percent", "source"]] = [38.0, MARKUP]
    return run(folder, rows, target=target, values={"x": 0.4})


def copied(results, tmp_path):
    return shutil.copytree(results.folder.parents[1], tmp_path / "project")


def test_every_edition_opens_with_its_own_rows(third):
    assert third.summary["edition"] == 3
    assert [len(edition(third, x).observations) for x in (1, 2, 3)] == [10, 11, 11]


def test_changes_lists_the_causes(third):
    rows = third.tables["changes"].query("what == 'row'").set_index("year")
    assert rows["note"].to_dict() == {1990: "removed", 1995: "revised", 2001: "added"}
    assert rows.loc[1995, "after"] - rows.loc[1995, "before"] == pytest.approx(0.3)
    assert rows.loc[2001, "name"] == MARKUP
    assert f"'{MARKUP}" in (third.folder / "changes.csv").read_text()
    assert table(third, "changes", what="setting")["name"].tolist() == ["values.x"]


def test_changes_has_both_editions_figures(third):
    old, changes = edition(third, 2), third.tables["changes"].set_index(["what", "name", "fit"])

    def moved(*key, year=None):
        rows = changes.loc[[key]]
        return (rows[rows["year"] == year] if year else rows)[["before", "after"]].iloc[0].tolist()

    both = old, third
    assert moved("forecast", "baseline", "", year=2012) == [
        forecast(x, 2012)["median"] for x in both
    ]
    assert moved("answer", "rmse", "integer") == [x.comparison["rmse"][0] for x in both]
    assert moved("target", "probability", "", year=2012) == [
        x.tables["targets"]["probability"].iloc[-1] for x in both
    ]


def test_each_edition_is_scored_on_the_surveys_that_it_lacked(third):
    rows = table(third, "scorecard")
    assert rows[["edition", "year", "inside"]].values.tolist() == [
        [1, 2000, True],
        [1, 2001, False],
        [2, 2001, False],
    ]
    for row in rows.itertuples():
        band = forecast(edition(third, row.edition), row.year)
        expected = band[["median", "survey_low", "survey_high"]].tolist()
        assert [row.median, row.low, row.high] == pytest.approx(expected)


def test_the_report_and_the_console_say_it(third, capsys):
    page = (third.folder / "report.html").read_text()
    assert "<b>S&8" not in page
    first_page = page[page.index("Outside the earlier forecast") : page.index("This is edition 3")]
    assert "&lt;b&gt;S&amp;8" in first_page and "38.0%" in first_page
    assert (third.folder / "figures/changes.pdf").exists()
    print_results(third.folder.parent, ["north"])
    said = " ".join(capsys.readouterr().out.split())
    for words in ["against edition 2", "1 row added", "1 row removed", "values.x", "Outside the"]:
        assert words in said


def test_the_numbers_do_not_depend_on_the_history(third, tmp_path):
    project = copied(third, tmp_path)
    run_jobs(project, out="afresh", until="report")
    afresh = smokefit.load_results(project / "afresh/north")
    assert afresh.summary == third.summary | {"edition": 1}
    for name, own in afresh.tables.items():
        assert own.equals(third.tables[name]), name


def test_a_new_title_makes_no_edition(third, tmp_path):
    project = copied(third, tmp_path)
    config = project / "config.yaml"
    config.write_text(config.read_text() + "    title: Another\n")
    run_jobs(project, until="report")
    again = smokefit.load_results(project / "results/north")
    assert (again.about.title, again.about.edition) == ("Another", 3)
    assert again.tables["changes"].equals(third.tables["changes"])


@pytest.mark.parametrize("fault", ["summary", "table", "columns", "newer", "foreign"])
def test_an_edition_that_cannot_be_used_is_named_and_passed_over(third, tmp_path, fault):
    project = copied(third, tmp_path)
    folder = project / "results/north/editions/2"
    summary = json.loads((folder / "summary.json").read_text())
    name, text = {
        "summary": ("summary.json", "{"),
        "table": ("observations.csv", ""),
        "columns": ("projections.csv", "a,b\n1,2\n"),
        "newer": ("summary.json", json.dumps(summary | {"format_version": 99})),
        "foreign": ("summary.json", json.dumps(summary | {"study": "south"})),
    }[fault]
    (folder / name).write_text(text)
    (project / "results/north/report.html").unlink()
    run_jobs(project, until="report")
    again = smokefit.load_results(project / "results/north")
    assert (again.about.edition, again.history.previous) == (3, 1)
    page = (again.folder / "report.html").read_text()
    assert "editions/2 is passed over" in page and str(tmp_path) not in page
    assert (folder / name).read_text() == text


def test_diff_compares_any_two_folders(third, tmp_path):
    old = ROOT / "tests/stored/format-1/results/study"
    for before, after, words in [
        (third.folder / "editions/1", third.folder, "2 rows added"),
        (third.folder, third.folder, "Nothing differs"),
        (old, third.folder, "The version changed (smokefit 0.1"),
        (old, ROOT / "tests/stored/format-2/results/pooled", "rows removed"),
    ]:
        out = tmp_path / "all.csv"
        found = CliRunner().invoke(app, ["diff", str(before), str(after), "--out", str(out)])
        assert words in " ".join(found.output.split())
        assert pd.read_csv(out).empty == (before == after)


@pytest.mark.slow
def test_noise_bounds_what_another_seed_moves(tmp_path):
    def result(seed, rows=ROWS):
        fits = smokefit.fit(RELAXATION, rows, operators=[], seed=seed)
        smokefit.write_report(smokefit.sample(fits, progress=False), tmp_path / str(seed))
        return smokefit.load_results(tmp_path / str(seed))

    first = result(1)
    moves = change_table(first, result(2)).dropna(subset="noise")
    assert len(moves) > 10 and not moves["real"].any()
    assert ((moves["after"] - moves["before"]).abs() <= moves["noise"]).all()
    higher = change_table(first, result(3, ROWS.assign(percent=ROWS["percent"] + 1)))
    assert higher.query("what == 'forecast'")["real"].iloc[0]


def test_a_survey_is_scored_on_its_own_definition(tmp_path):
    """Every other survey is of a kind that lies 0.3 higher on the logit."""
    rows, wide = ROWS.copy(), ROWS.index % 2 == 1
    rows.loc[wide, "percent"] = 100 * expit(logit(rows["percent"] / 100) + 0.3)
    rows["source"] = np.where(wide, "wide", "narrow")
    old = run(tmp_path, rows[:12], offsets={"wide": ["wide"]})
    band = forecast(old, 2003)
    new = run(tmp_path, rows, offsets={"wide": ["wide"]})
    scored = new.tables["scorecard"].set_index("source")
    assert scored["inside"].all() and scored.loc["wide", "observed"] > band["survey_high"]
    assert scored["shift"].to_dict() == pytest.approx({"narrow": 0, "wide": 0.3}, abs=0.04)

    # A method that the edition never saw has only the prior of an offset.
    broken = run(tmp_path, rows, offsets={"wide": ["wide"]}, breaks=[2002])
    unknown = scorecard(1, edition(broken, 1), broken).set_index("source").loc["narrow"]
    half = (logit(unknown["high"] / 100) - logit(unknown["low"] / 100)) / 2
    assert 1.96 * 0.15 < half < 0.4


@pytest.mark.parametrize("pool", [False, True])
@pytest.mark.slow
def test_many_regions_are_compared_and_scored_one_by_one(tmp_path, pool):
    rows = panel(1.0, [0, 4, 8, 12, 15], 0, seed=1, regions=3).round(1).assign(sex="both")
    rows.loc[9, "percent"] += 25
    settings = {"region": "all", "pool": pool, "target": {"base_year": 1995}}
    run(tmp_path, rows[rows["year"] < 2005], **settings)
    new = run(tmp_path, rows, **settings)
    scored = new.tables["scorecard"].set_index("region")
    assert scored["inside"].to_dict() == {"Region 1": True, "Region 2": False, "Region 3": True}
    bands = edition(new, 1).projections.query("fit == 'forecast' and year == 2005")
    assert scored["median"].tolist() == pytest.approx(bands["median"].tolist())
    changes = new.tables["changes"]
    for what in ("row", "estimate", "forecast", "target"):
        assert set(changes.query(f"what == '{what}'")["region"]) >= set(scored.index)
    assert "Region 2" in new.history.surprises[0]
    assert "Outside the earlier forecast" in (new.folder / "report.html").read_text()
    assert not list(new.folder.glob("regions/*/changes.csv"))
