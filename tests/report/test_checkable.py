"""A report says what its scenarios rest on, and what its target is counted from."""

import re

import pandas as pd
import pytest

import smokefit
from smokefit.forecast import unfitted_warnings
from smokefit.report.study import compose
from smokefit.report.study.report import Report
from smokefit.report.study.target import target_sentence
from tests.conftest import ROOT
from tests.report.reading import tables
from tests.report.studies import DOLLARS, fanned_out, fitted, synthetic

SCENARIOS = {
    "quit": {"start": 2021, "scale": {"rate": 1.5}},
    DOLLARS: {"start": 2021, "scale": {"inflow": 0.5}},
}
QUICK = {"bayes": False, "operators": []}
TRUE_BASE = 100 * (0.1 + 0.4 * 2.718282**-0.4)  # in 2010


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The surveys before 2014 read 5 points high."""
    rows = synthetic(range(2005, 2021))
    rows.loc[rows["year"] < 2014, "percent"] += 5
    settings = QUICK | {"breaks": [2014], "scenarios": SCENARIOS, "control": True}
    return fitted(tmp_path_factory.mktemp("checkable"), "study", rows, **settings)


def test_an_assumed_effect_has_a_warning_and_no_interval(study, tmp_path, monkeypatch):
    drawings = {}
    monkeypatch.setattr(
        "smokefit.report.study.report.save_figure",
        lambda figure, stem, typeset: drawings.update({stem.name: figure}) or stem,
    )
    blocks = compose(Report(study, tmp_path)).blocks
    table = tables(blocks)["scenarios"].set_index("Scenario")
    assert table["What it rests on"].to_dict() == {
        "quit": "rate: informed by the data",
        DOLLARS: "inflow: never fitted",
    }
    for column in ("With the scenario (%)", "Difference (points)"):
        assert " to " in table.loc["quit", column] and " to " not in table.loc[DOLLARS, column]
    assert len(drawings["forecast"].axes[1].collections) == 1
    [caution] = [x for x in study.about.cautions if x.code == "scenario-not-fitted"]
    assert repr(DOLLARS) in caution.text
    assert "rests on inflow, which was never fitted" in str(blocks)


def test_the_target_can_be_worked_out_from_its_sentence(study, tmp_path):
    text = target_sentence(Report(study, tmp_path))
    base, goal, published = (
        float(re.search(rf"{words} ([\d.]+)%", text)[1])
        for words in ("fall from", "which means", "published figure is")
    )
    assert goal == pytest.approx(0.7 * base, abs=0.09)
    assert base == pytest.approx(TRUE_BASE, abs=1.5)
    assert published == pytest.approx(*study.observations.query("year_start == 2010")["percent"])
    assert "fitted level on the latest survey's definition" in text


@pytest.mark.parametrize(
    ("years", "count"),
    [([2006, 2008, 2012, 2016], 0), ([2006, 2010.125, 2010.625, 2011, 2016], 2)],
)
def test_only_the_base_years_own_figures_are_quoted(tmp_path, years, count):
    rows = synthetic(years)
    rows.loc[rows["year"] == 2010.625, "percent"] += 6
    results = fitted(tmp_path, "study", rows, **QUICK)
    text = target_sentence(Report(results, tmp_path))
    assert set(results.tables["targets"]["published_count"]) == {count}
    assert "fitted level" in text and "definition" not in text
    mean = rows.loc[rows["year"] // 1 == 2010, "percent"].mean()
    assert f"2 published figures average {mean:.1f}%" in text if count else "publi" not in text


def test_each_of_many_indicators_has_its_base(tmp_path):
    rows = synthetic(range(2008, 2015), ["current_smoking", "part_2", "part_3", "part_4"])
    report = Report(fitted(tmp_path, "study", rows, **QUICK), tmp_path, brief=True)
    falls = re.findall(r"to ([\d.]+)% from ([\d.]+)%", target_sentence(report))
    assert [float(x) for _, x in falls] == pytest.approx([TRUE_BASE / x for x in (1, 2, 3)], 0.03)
    published = tables(compose(report).blocks)["targets"]["Published for 2010 (%)"]
    assert published.astype(float).tolist() == rows.query("year == 2010")["percent"].tolist()


def test_results_without_a_base_keep_their_target(tmp_path):
    old = smokefit.load_results(ROOT / "tests/stored/format-2/results/study")
    text = target_sentence(Report(old, tmp_path))
    assert f"which means {old.tables['targets']['goal'][0]:.1f}%" in text and "nan" not in text


@pytest.mark.parametrize("pool", [False, True])
def test_a_study_of_regions_warns_once_and_counts_them(tmp_path, pool):
    rows = synthetic([2005, 2010, 2015, 2020])
    rows = pd.concat(
        rows.assign(region=name, percent=(rows["percent"] * level).round(1))
        for name, level in {"A": 0.8, "B": 1, "C": 1.2}.items()
    )
    folder = fanned_out(tmp_path, "study", rows, pool=pool, operators=[], scenarios=SCENARIOS)
    results, page = smokefit.load_results(folder), (folder / "report.html").read_text()
    for one in (results, results.regions["a"]):
        assert one.summary["warning_codes"].count("scenario-not-fitted") == 1
    assert "scales inflow, which was never fitted" in page and "Informed by the data" in page
    if pool:
        levels = results.tables["targets"].drop_duplicates("region")
        assert levels["published"].tolist() == rows.query("year == 2010")["percent"].tolist()
        base = levels["base"].median()
        assert f"at the median from {base:.1f}% to {0.7 * base:.1f}%" in page
    table = results.tables["scenarios"]
    table.loc[table["region"] == "A", "status"] = "prior"
    assert "in 2 of the 3 series" in unfitted_warnings(table)[0].text
