"""Page one of a study's report."""

import re
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from smokefit.cautions import Caution
from smokefit.report import document as d
from smokefit.report import wording
from smokefit.report.study.answer import opening
from smokefit.report.study.report import Report
from smokefit.verdict import HIGHER_ORDERS, LIMITS, fit_warnings
from tests.report.reading import changed, saying
from tests.report.studies import fitted, synthetic


@pytest.fixture
def page(tmp_path, monkeypatch):
    """The blocks of page one, with its figure left undrawn."""
    monkeypatch.setattr(
        "smokefit.report.study.answer.overview", lambda _: d.Figure(tmp_path, "", "")
    )

    def blocks(results):
        document = d.Document("", "", opening(Report(results, tmp_path)))
        return [block for _, _, block in document.numbered()]

    return blocks


def sentences(blocks):
    [answer] = [x for x in blocks if isinstance(x, d.Answer)]
    return [answer.headline, *answer.details]


def test_it_has_at_most_five_plain_paragraphs_a_figure_and_a_table(page, sampled, unsampled, lone):
    for results in (sampled, unsampled, lone):
        blocks = page(results)
        warned = [d.Warnings] if results is lone else []  # one row says nothing of a rate
        assert [type(x) for x in blocks] == [d.Answer, *warned, d.Figure, d.Table]
        text = " ".join(sentences(blocks)).replace(HIGHER_ORDERS, "")
        assert len(sentences(blocks)) <= 5
        assert not re.search("θ|Bayes|posterior|RMSE|CRPS|logit|nan", text)


@pytest.mark.parametrize("memory", ["needed", "not needed"])
def test_the_limit_of_an_answer_on_memory_and_its_order_stand_beside_it(page, sampled, memory):
    order = {"median": 0.6, "low": 0.4, "high": 0.9}
    about = replace(sampled.about, memory=memory, testable=True, order=order)
    headline, beside, *_ = sentences(page(replace(sampled, about=about)))
    assert headline.startswith(f"Memory is {memory}:")
    assert LIMITS[memory] in beside
    assert "θ is 0.60 (95% interval 0.40 to 0.90;" in beside


def test_too_few_surveys_show_no_bayes_factor(page, sampled):
    def shown(results):
        return "Bayes factor" in repr(page(results)[-1])

    assert not shown(sampled)
    assert shown(replace(sampled, about=replace(sampled.about, testable=True)))


def test_its_numbers_are_those_of_the_result_files(page, sampled):
    heading, fit, target, memory, doubt = sentences(page(sampled))
    assert memory.startswith("Six surveys are too few to test for memory; it would take seven.")
    first, *_, last = sampled.observations["percent"]
    assert f"from {first:.1f}% in 2005 to {last:.1f}% in 2020, though their methods differ" in fit
    miss = float(re.search(r"the six figures by about ([\d.]+) percentage points", fit)[1])
    assert miss == pytest.approx(sampled.comparison.set_index("fit")["rmse"]["integer"], rel=0.05)
    forecast = sampled.tables["projections"].query("fit == 'forecast' and scenario == 'baseline'")
    rows = forecast.set_index("year")
    assert (
        f"fall from {rows['median'][2020]:.1f}% in 2020 to {rows['median'][2030]:.1f}% in 2030 "
        f"(95% interval {rows['low'][2030]:.1f}% to {rows['high'][2030]:.1f}%)"
    ) in heading
    chances = sampled.tables["targets"].set_index("year")["probability"]
    assert all(f"{wording.chance(chances[year])} in {year}" in target for year in (2025, 2030))
    goal = float(re.search(r"which means ([\d.]+)%", target)[1])
    assert goal == pytest.approx(0.7 * rows["median"][2010], abs=0.06)
    assert doubt.startswith("The main doubt is")


@pytest.mark.parametrize(
    ("memory", "place", "start"),
    [
        ("needed", 0, "Memory is needed"),
        ("not needed", 0, "Memory is not needed"),
        ("undetermined", 3, "The surveys do not settle"),
    ],
)
def test_it_leads_with_memory_only_if_there_is_an_answer(page, sampled, memory, place, start):
    year = 2031 if memory == "undetermined" else None
    answers = {"memory": memory, "testable": True, "parting_year": year}
    parts = sentences(page(saying(sampled, best_rival="integer-step", **answers)))
    assert parts[place].startswith(start)
    assert "rates that changed in one year (integer-step)" in " ".join(parts)
    assert ("apart in 2031" in parts[place]) == bool(year)


def test_a_fit_that_a_line_beats_is_said_so_at_the_very_top(page, tmp_path):
    poor = {"values": {"inflow": 0.06}, "bayes": False, "operators": []}
    results = fitted(tmp_path, "poor", synthetic([2005, 2010, 2015, 2020]), free=["x"], **poor)
    top, *rest = page(results)
    assert "clearly worse than a straight line" in top.items[0]
    assert "fits poorly" in sentences(rest)[1]
    assert "the poor fit" in sentences(rest)[-1]


@pytest.mark.parametrize(("against_line", "phrase"), [(-1, "straight line"), (0, "flat line")])
def test_both_kinds_of_poor_fit_stand_at_the_top(page, lone, monkeypatch, against_line, phrase):
    findings = SimpleNamespace(
        statistics=lambda _: {"rmse": 9, "r2": -1},
        against_line=lambda _: against_line,
        data=range(5),
        line={"k": 2, "rmse": 1},
    )
    monkeypatch.setattr("smokefit.verdict.cautions.findings_of", lambda _: findings)
    [warning] = [x for x in fit_warnings(lone.fits) if x.code == "misfit"]
    assert phrase in warning.text
    top = page(saying(lone, cautions=[warning]))[0]
    assert top == d.Warnings([warning.text], "The model does not fit these data")


def test_warnings_that_change_the_answer_follow_it_and_the_others_wait(page, sampled):
    warned = saying(
        sampled, converged=False, cautions=[Caution("outlier", "A typo."), Caution("data", "B")]
    )
    answer, box, *_ = page(warned)
    assert "Do not quote" in box.items[0]
    assert box.items[1:] == ["A typo."]
    assert "the warning below" in answer.details[-1]


@pytest.mark.parametrize(
    ("error", "coverage", "doubt"),
    [
        (np.nan, np.nan, "figures from only six years"),
        (0.1, 50, "held only 50%"),
        (0.1, 95, "methods differ"),
        (20, 95, "missed by 20.0 points"),
    ],
)
def test_the_main_doubt_follows_the_forecasts_record(page, sampled, error, coverage, doubt):
    scores = sampled.tables["comparison"].assign(holdout_mae=error, holdout_coverage=coverage)
    assert doubt in sentences(page(changed(sampled, comparison=scores)))[-1]
