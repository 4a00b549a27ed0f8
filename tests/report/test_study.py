import html
import re
import xml.etree.ElementTree as ET
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from smokefit.report import document as d
from smokefit.report import style, wording
from smokefit.report.study import answer, chains, compose, write_study
from smokefit.report.study.methods import methods
from smokefit.report.study.order import order
from smokefit.report.study.parameters import identifiability
from smokefit.report.study.references import OPERATOR_SOURCES, WORKS
from smokefit.report.study.report import Report
from smokefit.solver.operators import OPERATORS
from tests.report import studies
from tests.report.browser import DESKTOP, PHONE, chromium, visit
from tests.report.sample import AWKWARD, pdf_text
from tests.report.studies import fitted, synthetic

DOCS = Path(__file__).parents[2] / "docs/results.md"


@pytest.fixture(scope="module")
def sampled(tmp_path_factory):
    """Too few points for a verdict, with every option, and awkward text wherever users write."""
    sources = [studies.IMAGE] * 2 + [studies.UNDERSCORES] * 5
    rows = synthetic([2005, 2008, 2011, 2014, 2017, 2020, 2026], source=sources)
    rows = rows.assign(region=studies.ACCENTS, note=studies.FORMULA)
    rows.loc[6, "kind"] = "projection"
    return fitted(
        tmp_path_factory.mktemp("sampled"),
        "sampled",
        rows,
        title=studies.SCRIPT,
        offsets={studies.DOLLARS: [studies.IMAGE]},
        scenarios={studies.TYPST: {"start": 2022, "scale": {"rate": 1.5}}},
        control=True,
        plan_surveys_every=20,
    )


@pytest.fixture(scope="module")
def written(sampled, tmp_path_factory):
    """The full report's folder, and each figure as it was drawn."""
    folder, drawings = tmp_path_factory.mktemp("written"), {}

    def save(figure, stem, typeset):
        drawings[stem.name] = figure
        return style.save_figure(figure, stem, typeset)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("smokefit.report.study.report.save_figure", save)
        write_study(sampled, folder)
    return folder, drawings


@pytest.fixture(scope="module")
def unsampled(tmp_path_factory):
    """Five indicators with intervals, from after the target's base year."""
    rows = synthetic(range(2012, 2021), studies.MODEL["observables"])
    rows = rows.assign(low=rows["percent"] - 1, high=rows["percent"] + 1)
    return fitted(tmp_path_factory.mktemp("unsampled"), "unsampled", rows, bayes=False)


@pytest.fixture(scope="module")
def lone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lone")
    return fitted(folder, "lone", synthetic([2010]), operators=[], bayes=False)


def words(folder):
    page = (folder / "report.html").read_text("utf-8").partition("<body>")[2]
    return html.unescape(re.sub(r"<[^>]*>", " ", page))


def tables(blocks):
    return {
        x.name: pd.DataFrame([map(d.cell_text, row) for row in x.rows], columns=x.columns)
        for x in blocks
        if isinstance(x, d.Table)
    }


def prose(blocks):
    return " ".join(x.text for x in blocks if isinstance(x, d.Paragraph))


def changed(results, **tables):
    return replace(results, tables={**results.tables, **tables})


def test_a_full_report_has_every_file_with_figures_at_journal_width(written):
    folder, drawings = written
    plots = [f"{kind}-{fit}" for kind in ("corner", "trace") for fit in ("integer", "caputo")]
    others = ["overview", "fits", "forecast", "order", "residuals", "predictive", "control"]
    assert set(drawings) == {*plots, *others, "scenario-1"}
    for name in drawings:
        width = ET.parse(folder / f"figures/{name}.svg").getroot().get("width")
        assert 3.5 * 72 <= float(width.removesuffix("pt")) <= 7.2 * 72 + 0.01
        assert (folder / f"figures/{name}.pdf").read_bytes().startswith(b"%PDF")
    wanted = {"comparison", "forecast", "order", "survey-plan", "scenarios", "control", "checks"}
    assert wanted <= {path.stem for path in folder.glob("latex/*.tex")}
    assert (folder / "report.html").stat().st_size < 3e6


def test_the_answer_comes_first_with_the_numbers_of_the_result_files(sampled, written):
    text = words(written[0])
    opening = text[: text.index("Figure 1.")]
    last = sampled.tables["projections"].query("fit == 'forecast' and year == 2030").iloc[0]
    assert "undetermined" in opening
    assert all(reason in opening for reason in sampled.summary["reasons"])
    assert f"2030 is {last['median']:.1f}% for current smoking" in opening
    assert f"{last['low']:.1f}% to {last['high']:.1f}%" in opening
    chances = sampled.tables["targets"].set_index("year")["probability"]
    for year in (2025, 2030):
        assert f"{wording.chance(chances[year])} in {year}" in opening
    assert "Not converged" not in text


def test_published_projections_are_drawn_apart_from_the_fitted_rows(written):
    lines = {x.get_label().lstrip("\u200b"): x for x in written[1]["overview"].axes[0].lines}
    assert list(lines[f"{studies.UNDERSCORES} projections (not fitted)"].get_xdata()) == [2026]
    assert list(lines["Surveys"].get_xdata()) == list(range(2005, 2021, 3))


def test_no_label_is_clipped_and_every_axis_is_named(written):
    for name, figure in written[1].items():
        box, (width, height) = figure.get_tightbbox(), figure.get_size_inches()
        assert min(box.x0, box.y0, width - box.x1, height - box.y1) > -0.02, name
        if not name.startswith(("corner", "trace")):
            assert all(axes.get_xlabel() and axes.get_ylabel() for axes in figure.axes), name


def test_a_trace_follows_one_walker(sampled, written):
    walker = written[1]["trace-caputo"].axes[1].lines[0].get_ydata()
    draws = sampled.posteriors["caputo"]["x"]
    length = draws.shape[1] // sampled.summary["fits"]["caputo"]["sampler"]["walkers"]
    np.testing.assert_array_equal(walker, draws[0, :length])


def test_users_text_stays_text_in_the_page_and_the_pdf(written):
    page, typeset = (
        words(written[0]),
        re.sub(r"\s", "", pdf_text(written[0] / "report.pdf", "-raw")),
    )
    for text in AWKWARD:
        assert text in page
        assert re.sub(r"\s", "", text) in typeset


def test_the_page_works_offline_on_a_desktop_and_a_phone(written):
    with chromium() as browser:
        for width in (DESKTOP, PHONE):
            with visit(browser, written[0] / "report.html", width) as seen:
                assert (seen.requests, seen.errors, seen.dialogs) == ([], [], [])
                assert not seen.scrolls_sideways
                assert seen.page.locator(".answer").bounding_box()["y"] < 250
                sizes = seen.page.evaluate("[...document.images].map(x => x.naturalWidth)")
                assert len(sizes) == len(written[1])
                assert min(sizes) > 0


def test_the_methods_match_the_run(sampled, unsampled, lone, tmp_path):
    phrases = ["emcee", "bridge sampling", "delta method", "offset to", "equal weights", "Caputo"]
    for results, expected in [
        (sampled, ["emcee", "bridge sampling", "offset to", "equal weights", "Caputo"]),
        (unsampled, ["delta method", "Caputo"]),
        (lone, ["delta method", "equal weights"]),
    ]:
        blocks = methods(Report(results, tmp_path))
        assert [x for x in phrases if x in prose(blocks)] == expected
        cited = set(re.findall(r"\(([^()]+ \d{4})\)", prose(blocks)))
        assert set(blocks[-1].items) == {WORKS[citation] for citation in cited}


def test_every_operator_has_a_reference():
    assert {"integer", *OPERATOR_SOURCES} == set(OPERATORS)
    assert set(OPERATOR_SOURCES.values()) <= set(WORKS)


def test_a_brief_report_is_one_file_and_claims_no_posterior(unsampled, tmp_path):
    write_study(unsampled, tmp_path, brief=True)
    assert [path.name for path in tmp_path.iterdir()] == ["report.html"]
    text = words(tmp_path)
    assert re.findall(r"Figure \d", text) == ["Figure 1"]
    assert "cannot be given, because 2010 is before the first observation" in text
    assert "With memory starting 10 years earlier" in text
    assert "R-hat" not in text
    assert "Posterior median" not in text


def test_one_point_and_no_operator_leave_out_what_they_lack(lone, tmp_path):
    document = compose(Report(lone, tmp_path))
    headings = [x.text for x in document.blocks if isinstance(x, d.Heading)]
    assert {"The order θ", "Sampling", "Policy scenarios", "Optimal control"}.isdisjoint(headings)
    comparison = tables(document.blocks)["comparison"]
    assert comparison["RMSE"].tolist()[:2] == ["0.00", "0.00"]
    assert "Held-out CRPS" not in comparison


def test_failed_projections_are_never_shown_as_numbers(sampled, tmp_path):
    blank = dict.fromkeys(["median", "low", "high", "survey_low", "survey_high"], np.nan)
    failed = changed(
        sampled,
        projections=sampled.tables["projections"].assign(**blank),
        targets=sampled.tables["targets"].assign(goal=np.nan, probability=0.0),
    )
    write_study(failed, tmp_path, brief=True)
    text = words(tmp_path)
    assert "No forecast could be computed for 2030" in text
    assert not re.search(r"\bnan\b|[Cc]hance of meeting", text)


def test_unconverged_sampling_is_flagged(sampled, tmp_path):
    results = replace(sampled, summary=sampled.summary | {"converged": False})
    assert answer.opening(Report(results, tmp_path, brief=True))[0].title == "Not converged"


def test_a_poor_fit_is_flagged(sampled, tmp_path):
    poor = {"values": {"inflow": 0.06}, "bayes": False, "operators": []}
    results = fitted(tmp_path, "poor", synthetic([2005, 2010, 2015]), free=["x"], **poor)
    assert "worse than a straight line" in results.summary["major_warnings"][0]
    assert not sampled.summary["major_warnings"]


def test_varied_bayes_factors_follow_the_one_that_was_fitted(sampled, tmp_path):
    varied = {"variant": "wider-prior", "log_bayes_factor": -np.log(5), "converged": False}
    results = changed(sampled, sensitivity=pd.DataFrame([varied | {"log_bayes_factor_error": 0.1}]))
    table = tables(order(Report(results, tmp_path, brief=True)))["sensitivity"]
    factor = sampled.tables["comparison"].set_index("fit").loc["caputo", "bayes_factor"]
    shown = float(table.loc[0, "Bayes factor"].split()[0])
    assert shown == pytest.approx(max(factor, 1 / factor), rel=0.05)
    assert table.loc[1].tolist() == [
        "Under wider priors",
        "5.00 ± 0.50 to 1 for the integer model",
        "no",
    ]


def test_a_constant_quantity_is_left_out_of_the_corner_plot(sampled, tmp_path):
    draws = sampled.posteriors["integer"]
    stuck = replace(sampled, posteriors={"integer": draws | {"x": np.full_like(draws["x"], 0.5)}})
    report = Report(stuck, tmp_path, brief=True)
    assert chains.corner_plot(report, "integer")[0].path.exists()
    assert chains.trace_plot(report, "integer").path.exists()


def test_identifiability_in_sentences():
    columns = ["name", "status", "bound", "trades_with"]
    rows = [("a", "informed", "", "b"), ("b", "prior", "lower", "a"), ("order", "prior", "", "")]
    text = identifiability([dict(zip(columns, row, strict=True)) for row in rows], sampled=True)
    assert text == (
        "The data inform a. For b and θ the posterior mostly repeats the prior. Least squares puts "
        "b on the lower bound. These trade off, so should be read together: a against b."
    )


@pytest.mark.parametrize(
    ("share", "text"), [(0, "under 1%"), (0.004, "under 1%"), (0.5, "50%"), (1, "over 99%")]
)
def test_a_simulated_chance_is_never_certain(share, text):
    assert wording.chance(share) == text


def test_the_docs_name_every_table_column_and_summary_key(sampled, unsampled):
    named = set(re.findall(r"`([^`]+)`", DOCS.read_text("utf-8")))
    named |= {Path(name).stem for name in named}
    fit = sampled.summary["fits"]["caputo"]
    used = {*sampled.summary, *fit, *fit["sampler"]}
    for name, table in (sampled.tables | unsampled.tables).items():
        used |= {name, *table.columns}
    assert used - named == set()
