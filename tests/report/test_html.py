import math

import pytest

from smokefit.models import builtin_names
from smokefit.report import document as d
from smokefit.report.html import write_html
from tests.report.browser import DESKTOP, PHONE, chromium, visit
from tests.report.sample import AWKWARD, DEVANAGARI, blank_figure, everywhere, sample


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture(scope="module")
def figure(tmp_path_factory):
    return blank_figure(tmp_path_factory.mktemp("figures") / "blank")


def test_the_page_stands_alone_and_fits_every_width(browser, figure, tmp_path):
    write_html(sample(figure, rows=5), path := tmp_path / "report.html")
    with visit(browser, path, DESKTOP) as seen:
        for width in [DESKTOP, PHONE]:
            seen.page.set_viewport_size({"width": width, "height": 800})
            assert not seen.scrolls_sideways
        assert seen.page.eval_on_selector("#table-2 .scroll", "x => x.scrollWidth > x.clientWidth")
        assert seen.page.eval_on_selector("img", "x => x.naturalWidth") > PHONE
        assert seen.page.locator("nav a").count() == 4
        assert seen.page.locator(".equations:has(math msub, math mfrac)").count() == len(
            builtin_names()
        )
        assert seen.requests == seen.errors == seen.dialogs == []


def test_users_text_stays_text(browser, figure, tmp_path):
    text = " ".join([*AWKWARD, DEVANAGARI])
    write_html(d.Document(text, text, everywhere(text, figure)), path := tmp_path / "report.html")
    with visit(browser, path, PHONE) as seen:
        assert seen.page.title() == seen.page.get_attribute("img", "alt") == text
        assert seen.page.text_content("main").count(text) == 2 + 14
        assert seen.page.locator("script").count() == seen.page.locator("img").count() == 1
        assert not seen.scrolls_sideways
        assert seen.requests == seen.errors == seen.dialogs == []


def test_the_policy_stops_added_scripts_and_the_visit_notices(browser, tmp_path):
    write_html(d.Document("Title", "", []), path := tmp_path / "report.html")
    added = '<script>alert("ran")</script><img src="absent.png">'
    path.write_text(path.read_text("utf-8") + added, "utf-8")
    with visit(browser, path) as seen:
        assert seen.dialogs == []
        assert len(seen.errors) == 2
    path.write_text(added + '<div style="width: 2000px">x</div>')
    with visit(browser, path) as seen:
        assert (seen.dialogs, len(seen.requests), seen.scrolls_sideways) == (["ran"], 1, True)


def test_500_rows_sort_by_value_with_undefined_last(browser, tmp_path):
    values = [(i * 37 % 497 - 200) / 8 for i in range(497)] + [math.inf, -math.inf]
    rows = [["Zambia", d.Number("–", math.nan)]]
    rows += [[f"{'Éa'[i % 2]} {i}", d.Number(f"{x} y", x)] for i, x in enumerate(values)]
    table = d.Table("regions", "Regions", ["Region", "θ"], rows, sortable=True)
    write_html(d.Document("Title", "", [table]), path := tmp_path / "index.html")
    with visit(browser, path) as seen:

        def column(i):
            return seen.page.locator(f"td:nth-child({i})").all_text_contents()

        ascending = [f"{x} y" for x in sorted(values)]
        seen.page.click("th:nth-child(2) button")
        assert column(2) == [*ascending, "–"]
        seen.page.keyboard.press("Enter")
        assert column(2) == [*reversed(ascending), "–"]
        assert seen.page.text_content("[aria-sort=descending]") == "θ"
        seen.page.click("th:nth-child(1) button")
        names = column(1)
        assert (names[:2], names[-2:]) == (["a 1", "a 3"], ["É 498", "Zambia"])
        assert seen.page.locator("[aria-sort]").count() == 1
        assert seen.errors == []
