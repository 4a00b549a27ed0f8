"""Reports mark the years that lie further ahead than any held-out test reached."""

import pandas as pd
import pytest

import smokefit
from smokefit.report.pool import answer as pool_answer
from smokefit.report.pool.study import PooledStudy
from smokefit.report.study.answer import opening
from smokefit.report.study.horizon import UNTESTED
from smokefit.report.study.report import Report
from tests.fitting.support import fit
from tests.report.studies import fanned_out, fitted, synthetic
from tests.report.test_answer import sentences


def shaded(figure):
    """The years of each panel."""
    return [
        [(x.get_x(), x.get_x() + x.get_width()) for x in axes.patches if x.get_label() == UNTESTED]
        for axes in figure.axes
    ]


@pytest.mark.parametrize(
    ("years", "end", "span", "words"),
    [
        (range(2005, 2021), 2040, [(2025, 2040)], "5 years ahead; the years after 2025 (shaded)"),
        (range(2005, 2021), 2025, [], ""),
        ([2005, 2010, 2020], 2030, [(2020, 2030)], "forecast years (shaded) are untested"),
    ],
)
def test_page_one_and_its_figure_mark_the_same_years(years, end, span, words, tmp_path):
    rows, settings = synthetic(years), {"operators": [], "rivals": False}
    results = fitted(tmp_path, "s", rows, bayes=False, project_to=end, **settings)
    text = " ".join(sentences(opening(Report(results, tmp_path))))
    assert words in text and ("(shaded)" in text) == bool(span)
    assert (UNTESTED in (tmp_path / "overview.svg").read_text()) == bool(span)
    assert shaded(smokefit.plot(fit(rows, **settings), project_to=end)) == [span]


def test_each_region_of_a_pool_has_the_horizon_that_it_was_tested_to(tmp_path):
    """The last round is held out, three years after the one before. One region missed it."""
    years = [2005, 2009, 2013, 2016]
    rows = pd.concat(
        synthetic(own, region=region).eval(f"percent = percent * {level}").round(1)
        for region, level, own in [("A", 1, years), ("B", 0.7, years), ("C", 1.2, years[:3])]
    )
    results = smokefit.load_results(fanned_out(tmp_path, "p", rows, pool=True, operators=[]))
    text = " ".join(sentences(pool_answer.opening(PooledStudy(results, tmp_path, typeset=False))))
    assert "tested at most 3 years ahead; later years (shaded) are past that horizon" in text
    assert shaded(smokefit.plot(results.fits)) == [[(2019, 2026)], [(2019, 2026)], [(2013, 2026)]]
