import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import smokefit
from smokefit.report import style
from smokefit.report.overview import forest, write_regions
from smokefit.stages import write_index
from smokefit.verdict import LEVEL
from tests.report.browser import DESKTOP, PHONE, chromium, visit
from tests.report.reading import changed
from tests.report.sample import pdf_text
from tests.report.studies import ACCENTS, SCRIPT, fanned_out, synthetic
from tests.report.test_study import DOCS, words

NAMES = [f"{SCRIPT}, both sexes", f"{ACCENTS}, both sexes", "Unfit"]


@pytest.fixture(scope="module")
def regions(tmp_path_factory):
    """A study of three regions, one of which has only projections, below its run's index."""
    rows = pd.concat(
        [
            synthetic([2005, 2010, 2015], region=SCRIPT),
            synthetic([2005, 2010, 2015, 2020], region=ACCENTS),
            synthetic([2030], region="Unfit", kind="projection"),
        ]
    )
    results = tmp_path_factory.mktemp("run")
    folder = fanned_out(results, "world", rows)
    write_index(results, ["world"], results)
    return folder


def copies(regions, count):
    """The first fitted series under `count` names."""
    places = [{"region": f"Place {i}"} for i in range(count)]
    first = pd.read_csv(regions / "verdicts.csv").query("verdict != 'not fitted'").iloc[0]
    fits = pd.read_csv(regions / "comparison.csv").query("region == @first.region")
    verdicts = pd.DataFrame([first.to_dict() | place | {"testable": True} for place in places])
    comparison = pd.concat(fits.assign(**place) for place in places)
    return changed(smokefit.load_results(regions), verdicts=verdicts, comparison=comparison)


def test_the_report_counts_verdicts_and_gives_the_reason_for_a_failure(regions):
    text = words(regions)
    assert "3 series: 0 fractional, 0 integer, 2 undetermined and 1 not fitted" in text
    reason = pd.read_csv(regions / "verdicts.csv").set_index("region").loc["Unfit", "reason"]
    assert reason in text
    assert all(name in text for name in NAMES)
    printed = pdf_text(regions / "report.pdf")
    assert "Memory and verdicts" in printed
    assert "p for θ = 1" not in printed  # so few surveys cannot test it
    assert (regions / "latex/verdicts.tex").exists()
    assert not list(regions.parent.glob("*.pdf"))


def test_it_leads_with_the_forecasts_and_then_says_what_a_test_would_take(regions):
    rows = pd.read_csv(regions / "projections.csv").query("fit == 'forecast'")
    start, end = (rows.loc[rows["year"] == year, "median"] for year in (2020, 2025))
    headline = smokefit.load_results(regions).about.headline
    assert f"from {start.median():.1f}% in 2020 to {end.median():.1f}% in 2025" in headline
    assert f"2 regions, whose forecasts range from {end.min():.1f}% to {end.max():.1f}%" in headline
    text = words(regions)
    assert text.index(headline) < text.index("too few to test for memory; it would take six")
    assert headline in (regions.parent / "index.html").read_text("utf-8")


def test_links_lead_to_reports_and_the_table_sorts(regions):
    with chromium() as browser:
        for path, links, width in [
            (regions / "report.html", 2, PHONE),
            (regions.parent / "index.html", 2, DESKTOP),
        ]:
            with visit(browser, path, width) as seen:
                targets = seen.page.evaluate(
                    "[...document.querySelectorAll('td a')].map(a => decodeURI(a.pathname))"
                )
                assert len(targets) == links
                assert all(Path(target).is_file() for target in targets)
                table = seen.page.locator("table.sortable", has_text="Verdict")
                for expected in (NAMES, [NAMES[1], NAMES[0], NAMES[2]]):
                    table.get_by_role("button", name="Points").click()
                    assert table.locator("td:first-child").all_inner_texts() == expected
                assert (seen.requests, seen.errors, seen.dialogs) == ([], [], [])
                assert not seen.scrolls_sideways


def test_many_series_are_split_into_legible_plots_and_summarised(regions, tmp_path, monkeypatch):
    drawings = []

    def save(figure, stem, typeset):
        drawings.append(figure)
        return style.save_figure(figure, stem, typeset)

    monkeypatch.setattr(forest, "save_figure", save)
    write_regions(copies(regions, 120), tmp_path, typeset=False)
    names = []
    for figure in drawings:
        assert figure.get_figheight() < 22 / 2.54  # the PDF shrinks anything taller
        for axes in figure.axes:
            labels = axes.get_yticklabels()
            names += [text.get_text() for text in labels]
            assert axes.bbox.height * 72 / figure.dpi / len(labels) > labels[0].get_size() >= 7
    assert names == [f"Place {i}, both sexes" for i in range(120)]
    text = words(tmp_path)
    assert f"about {120 * LEVEL:.1f} of them fractional" in text
    assert "Medians over the series" in text


def test_the_forest_plot_prefers_the_posterior_and_marks_open_ends(tmp_path, monkeypatch):
    drawings = []
    monkeypatch.setattr(forest, "save_figure", lambda figure, *_: drawings.append(figure))
    profile = {"profile_order": 0.6, "profile_low": 0.3, "profile_high": 0.8, "profile_open": "low"}
    row = profile | {"name": "Place", "verdict": "fractional", "order_median": np.nan}
    posterior = {"order_median": 0.7, "order_low": 0.5, "order_high": 0.9}
    forest.forest_plots([row, row | posterior], tmp_path, typeset=False)
    [axes] = drawings[0].axes
    segments = [line.tolist() for lines in axes.collections for line in lines.get_segments()]
    assert segments == [[[0.3, 0], [0.8, 0]], [[0.5, 1], [0.9, 1]]]
    marks = [x.get_xydata().tolist() for x in axes.lines[1:] if len(x.get_xydata())]
    assert marks == [[[0.3, 0]], [[0.6, 0], [0.7, 1]]]


def test_unconverged_series_are_named(regions, tmp_path):
    overview = copies(regions, 2)
    overview.tables["verdicts"]["converged"] = [True, False]
    write_regions(overview, tmp_path, typeset=False)
    assert "Bayes factors of Place 1, both sexes." in words(tmp_path)


def test_the_docs_name_every_column_and_key(regions):
    summary = json.loads((regions / "summary.json").read_text("utf-8"))
    used = {*summary, *pd.read_csv(regions / "verdicts.csv").columns}
    assert used - set(re.findall(r"`([^`]+)`", DOCS.read_text("utf-8"))) == set()


def test_series_without_a_fractional_fit_get_no_plot_of_the_order(regions, tmp_path):
    overview = copies(regions, 2)
    evidence = overview.tables["verdicts"].filter(regex="^(profile|lr)_").columns
    verdicts = overview.tables["verdicts"].assign(fit="integer", **dict.fromkeys(evidence, np.nan))
    write_regions(changed(overview, verdicts=verdicts), tmp_path, typeset=False)
    assert [path.name for path in (tmp_path / "figures").iterdir()] == ["overview.svg"]
    assert "Multiple comparisons" not in words(tmp_path)


def test_it_counts_the_answers_on_memory_and_the_best_rivals(regions, tmp_path):
    overview = copies(regions, 4)
    overview.tables["verdicts"]["memory"] = ["needed", "not needed", "not needed", "undetermined"]
    overview.tables["verdicts"]["best_rival"] = [
        "integer-trend",
        "integer-step",
        "integer-step",
        np.nan,
    ]
    write_regions(overview, tmp_path, typeset=False)
    text = " ".join(words(tmp_path).split())
    lead = "Of 4 series, memory is needed in 1, not needed in 2 and undetermined in 1."
    assert text.index(lead) < text.index("Verdicts for 4 series")
    assert re.search(r"rival has .*? \(integer-step\) in 2 and .*? \(integer-trend\) in 1", text)
    assert "would look the same" in text and "cannot be ruled out" in text
    assert "Series Memory Best rival Verdict" in text
    assert "Place 0, both sexes needed integer-trend undetermined" in text
