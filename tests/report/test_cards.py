"""The cards of the front page."""

import json
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from smokefit.cautions import Caution
from smokefit.report.overview.cards import card_of
from smokefit.stages import write_index
from smokefit.verdict import LIMITS
from tests.conftest import ROOT
from tests.report.browser import PHONE, chromium, visit
from tests.report.reading import saying, tables
from tests.report.studies import SCRIPT

STORED = ROOT / "tests/stored/format-2/results"


def test_a_card_has_the_numbers_of_its_studys_files(sampled, tmp_path):
    card = card_of(sampled, tmp_path)
    end = sampled.projections.query("fit == 'forecast' and scenario == 'baseline'").iloc[-1]
    assert f"{end['median']:.1f}% in {end['year']}" in card.forecast
    shown = tables([card.scores])["scores"].set_index("Fit").astype(float)
    own = sampled.comparison.set_index("fit").loc[["integer", "caputo"], ["rmse", "r2"]]
    assert list(shown) == ["Integer", "Fractional"]
    assert shown.to_numpy() == pytest.approx(own.to_numpy().T, abs=0.005)
    assert card.memory == "Six surveys are too few to test for memory; it would take seven."
    assert card.changed == ["First edition."]
    assert "Forecast, with its 95% band" in card.figure.path.read_text("utf-8")


def test_a_card_keeps_the_limits_of_its_answer_and_its_warnings(sampled, tmp_path):
    cautions = [Caution("misfit", "A line fits better."), Caution("outlier", "A typo.")]
    about = {"memory": "needed", "testable": True, "converged": False, "cautions": cautions}
    card = card_of(saying(sampled, **about), tmp_path)
    assert card.memory.startswith("Memory is needed") and LIMITS["needed"] in card.memory
    assert "did not converge" in card.warnings[0]
    assert card.warnings[1:] == ["A line fits better.", "The report has 1 more such warning."]


def test_without_a_fractional_fit_a_card_has_one_column(lone, tmp_path):
    card = card_of(lone, tmp_path)
    assert card.scores.columns == ["Fit", "Integer"]
    assert "no fractional model was fitted" in card.memory


def test_the_page_reads_on_a_phone_and_its_links_work_on_a_server(tmp_path):
    site, names = tmp_path / "site", ["a b#?%20é", "pooled"]
    shutil.copytree(STORED / "study", site / names[0])
    shutil.copytree(STORED / "pooled", site / names[1])
    path = site / names[0] / "summary.json"
    path.write_text(json.dumps(json.loads(path.read_text("utf-8")) | {"title": SCRIPT}))
    for name in names:
        (site / name / "report.html").write_text("<p>A report</p>")
    write_index(site, names, site)
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with chromium() as browser, ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        with visit(browser, site / "index.html", PHONE) as seen:
            page = seen.page
            assert page.locator(".card h2").first.inner_text() == SCRIPT
            drawn = "[...document.querySelectorAll('.card img')].map(x => x.naturalWidth > 0)"
            assert page.evaluate(drawn) == [True, True]
            assert page.locator("h2").all_inner_texts()[2] == "Comparison of fits"
            assert (seen.requests, seen.errors, seen.dialogs) == ([], [], [])
            assert not seen.scrolls_sideways
        threading.Thread(target=server.serve_forever, daemon=True).start()
        page = browser.new_page()
        for at in range(len(names)):
            page.goto(f"http://127.0.0.1:{server.server_port}/site/")
            page.locator(".card h2 a").nth(at).click()
            assert page.locator("p").inner_text() == "A report"
        server.shutdown()
