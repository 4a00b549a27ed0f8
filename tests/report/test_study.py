import re
import xml.etree.ElementTree as ET
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from smokefit.report import document as d
from smokefit.report import wording
from smokefit.report.study import chains, compose, write_study
from smokefit.report.study.order import robustness
from smokefit.report.study.parameters import disagreements, identifiability
from smokefit.report.study.report import Report
from smokefit.report.style import new_figure
from smokefit.results import Kind
from tests.report import studies
from tests.report.browser import DESKTOP, PHONE, chromium, visit
from tests.report.reading import changed, having, lines, saying, tables, words, write
from tests.report.sample import AWKWARD, pdf_text

DOCS = Path(__file__).parents[2] / "docs/results.md"


@pytest.fixture(scope="module")
def written(sampled, tmp_path_factory):
    """The full report's folder, and each figure as it was drawn."""
    folder = tmp_path_factory.mktemp("written")
    return folder, write(sampled, folder)


def test_a_full_report_has_every_file_with_figures_at_journal_width(written):
    folder, drawings = written
    plots = [f"{kind}-{fit}" for kind in ("corner", "trace") for fit in ("integer", "caputo")]
    others = ["overview", "fits", "forecast", "order", "residuals", "control", "states"]
    assert set(drawings) == {*plots, *others}
    for name in drawings:
        width = ET.parse(folder / f"figures/{name}.svg").getroot().get("width")
        assert 3.5 * 72 <= float(width.removesuffix("pt")) <= 7.2 * 72 + 0.01
        assert (folder / f"figures/{name}.pdf").read_bytes().startswith(b"%PDF")
    wanted = {"comparison", "forecast", "order", "survey-plan", "scenarios", "control", "checks"}
    assert wanted <= {path.stem for path in folder.glob("latex/*.tex")}
    assert (folder / "report.html").stat().st_size < 3e6


def test_page_one_stands_alone_and_no_later_page_but_the_last_is_half_empty(written):
    path = written[0] / "report.pdf"
    first, second, *_ = pdf_text(path, "-layout").split("\f")
    assert re.findall(r"(?:Figure|Table) \d+\.", first) == ["Figure 1.", "Table 1."]
    assert second.split()[0] == "Terms"
    for page in pdf_text(path, "-bbox").split("<page ")[1:-1]:
        heights = sorted({0, *map(float, re.findall(r'yMax="([\d.]+)"', page))})
        assert np.diff(heights).max() < 842 / 3


def test_points_are_marked_by_source_and_published_projections_stand_apart(written):
    drawn = lines(written[1]["overview"].axes[0])
    early, late = drawn[studies.IMAGE], drawn[studies.UNDERSCORES]
    assert list(drawn[f"{studies.UNDERSCORES} projections (not fitted)"].get_xdata()) == [2026]
    assert list(early.get_xdata()) == [2005, 2008]
    assert list(late.get_xdata()) == [2011, 2014, 2017, 2020]
    assert early.get_marker() != late.get_marker()


def test_a_curve_passes_through_each_surveys_fitted_value_on_its_own_definition(sampled, written):
    drawn = lines(written[1]["overview"].axes[0])
    years, percent = drawn["Integer order fit"].get_data()
    rows = sampled.tables["residuals"].query("fit == 'integer'")
    solid = np.isfinite(years)
    shown = np.interp(rows["year"], years[solid], percent[solid])
    np.testing.assert_allclose(shown, rows["fitted"], atol=0.02)
    reference = np.interp(rows["year"], *drawn["Fit on the reference definition"].get_data())
    assert (shown - reference)[:2].min() > 1
    text = words(written[0])
    assert f"lies about {(shown - reference)[:2].mean():.1f} points" in text
    assert "true prevalence" not in text.lower()


def test_scenarios_stand_against_the_forecast_alone(sampled, tmp_path):
    [row] = tables(compose(Report(sampled, tmp_path, brief=True)).blocks)["scenarios"].values
    levels = sampled.tables["projections"].query("fit == 'forecast' and year == 2030")
    change = sampled.tables["differences"].query("fit == 'forecast' and year == 2030").iloc[0]
    assert list(row[2:4]) == [
        f"{x.median:.1f} ({x.low:.1f} to {x.high:.1f})" for x in levels.itertuples()
    ]
    wanted = f"{change['median']:.2f} ({change['low']:.2f} to {change['high']:.2f})"
    assert row[4] == wanted.replace("-", "−")


def test_each_term_is_explained_once_and_only_if_used(written, lone, tmp_path):
    assert words(written[0]).count("How many times likelier") == 1
    write_study(lone, tmp_path, brief=True)
    assert "RMSE is its typical miss" in words(tmp_path)
    assert "How many times likelier" not in words(tmp_path)


def test_the_searches_are_counted(sampled, written):
    for about in sampled.summary["fits"].values():
        count = f"Of {about['starts']} least-squares starts, {about['starts_at_best']} reached"
        assert count in words(written[0])


def test_no_label_is_clipped_and_every_axis_is_named(written):
    for name, figure in written[1].items():
        box, (width, height) = figure.get_tightbbox(), figure.get_size_inches()
        assert min(box.x0, box.y0, width - box.x1, height - box.y1) > -0.02, name
        if not name.startswith(("corner", "trace")):
            assert all(axes.get_xlabel() and axes.get_ylabel() for axes in figure.axes), name


def test_a_trace_follows_one_walker(sampled, written):
    worst = sampled.tables["parameters"].query("fit == 'caputo'").nlargest(1, "rhat").iloc[0]
    draws = sampled.posteriors["caputo"][worst["name"]]
    walker = draws[0, : draws.shape[1] // sampled.summary["fits"]["caputo"]["sampler"]["walkers"]]
    walker = walker.clip(*np.quantile(draws, [0.001, 0.999]))
    drawn = written[1]["trace-caputo"].axes[0].collections[0].get_segments()[0][:, 1]
    scaled = np.log(walker) if worst["prior"].startswith("log") else walker
    assert np.corrcoef(drawn, scaled)[0, 1] == pytest.approx(1)


def test_a_corner_plots_regions_hold_their_share_of_a_tilted_normal(sampled, tmp_path):
    x, z = np.random.default_rng(5).standard_normal((2, 4, 5000))
    draws = {"rate": np.exp(x), "x": 0.8 * x + 0.6 * z}
    tilted = having(sampled, posteriors={"integer": sampled.posteriors["integer"] | draws})
    first, second, *_ = chains._quantities(Report(tilted, tmp_path), "integer")
    with new_figure(arranged=False) as figure:
        chains._draw_corner(figure, [first, second], "#000000")
    points = np.column_stack([first.places.ravel(), second.places.ravel()])
    outlines = figure.axes[1].collections[-1].get_paths()
    # A normal's region of probability p is the ellipse where 1 - exp(-r²/2) < p.
    exact = 1 - np.exp(-(x**2 + z**2) / 2).ravel()
    for share, outline in zip((0.95, 0.5), outlines, strict=True):
        assert np.mean(outline.contains_points(points) == (exact < share)) > 0.88


def test_users_text_stays_text_in_the_page_and_the_pdf(written):
    page = words(written[0])
    typeset = re.sub(r"\s", "", pdf_text(written[0] / "report.pdf", "-raw"))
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
    assert {"The order θ", "Rates that change", "Optimal control"}.isdisjoint(headings)
    comparison = tables(document.blocks)["comparison"]
    assert comparison["RMSE"].tolist() == ["0.00", "0.00"]
    assert "Held-out error" not in comparison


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


def test_a_region_of_a_pool_gets_a_short_page_that_links_to_the_pool(sampled, tmp_path):
    kept = ["observations", "comparison", "parameters", "projections", "weights", "curves"]
    own = {name: sampled.tables[name] for name in kept}
    for name in ("comparison", "weights"):
        own[name] = pd.concat([own[name], own[name].tail(1).assign(fit="pooled-trend")])
    fits = {name: {"sampler": None} for name in sampled.summary["fits"]}
    region = saying(replace(sampled, tables=own), kind=Kind.POOL_MEMBER, fits=fits)
    write_study(region, tmp_path, brief=True)
    text = words(tmp_path)
    assert 'href="../../report.html"' in (tmp_path / "report.html").read_text("utf-8")
    assert text.index("one region of a pool") < text.index("too few to test for memory")
    assert "Pooled trend" in text
    assert "Posterior median" in text
    assert not re.search("Methods|Appendix|no posterior|starts,", text)


def test_varied_bayes_factors_follow_the_one_that_was_fitted(sampled, tmp_path):
    varied = {"variant": "wider-prior", "log_bayes_factor": -np.log(5), "converged": False}
    results = changed(sampled, sensitivity=pd.DataFrame([varied | {"log_bayes_factor_error": 0.1}]))
    table = tables(robustness(Report(results, tmp_path, brief=True)))["sensitivity"]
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
    stuck = having(sampled, posteriors={"integer": draws | {"x": np.full_like(draws["x"], 0.5)}})
    report = Report(stuck, tmp_path, brief=True)
    assert chains.corner_plot(report, "integer")[0].path.exists()
    assert chains.trace_plot(report, "integer")[0].path.exists()


def test_identifiability_in_sentences():
    columns = ["name", "status", "bound", "trades_with"]
    rows = [("a", "informed", "", "b"), ("b", "prior", "lower", "a"), ("order", "prior", "", "")]
    text = identifiability([dict(zip(columns, row, strict=True)) for row in rows], sampled=True)
    assert text == (
        "The data inform a. For b and θ the posterior mostly repeats the prior. Least squares puts "
        "b on the lower bound. These trade off, so should be read together: a against b."
    )


@pytest.mark.parametrize(
    ("odd", "cause"),
    [
        ({"bound": "lower", "trades_with": "b"}, "stops on a bound"),
        ({"trades_with": "b", "status": "prior"}, "the trade-off with b"),
        ({"status": "prior"}, "only the posterior follows the prior"),
        ({}, "takes errors as independent"),
    ],
)
def test_an_estimate_outside_its_posterior_is_given_the_cause_that_the_table_shows(odd, cause):
    plain = {"low": 1, "high": 2, "bound": "", "trades_with": "", "status": "informed"}
    inside = plain | {"name": "b", "estimate": 1.5}
    text = disagreements([plain | {"name": "a", "estimate": 0.5} | odd, inside])
    assert text.startswith("Least squares lies outside the posterior's 95% interval for a. For a,")
    assert cause in text
    assert "lies inside" in disagreements([inside])
    assert disagreements([inside | {"low": np.nan, "high": np.nan}]) == ""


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
