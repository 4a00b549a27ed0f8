import warnings
from xml.etree import ElementTree

import matplotlib
import pytest

from smokefit.report import style
from tests.report.browser import chromium
from tests.report.sample import AWKWARD, DEVANAGARI, pdf_text, plot


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    return plot(tmp_path_factory.mktemp("figures") / "fit.v1")


def test_files_are_the_same_bytes_whatever_the_date_or_users_settings(saved, tmp_path, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1")
    with matplotlib.rc_context({"axes.facecolor": "red", "text.usetex": True}):
        again = plot(tmp_path / "fit.v1")
        assert matplotlib.rcParams["text.parse_math"]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["fit.v1.pdf", "fit.v1.svg"]
    for suffix in [".svg", ".pdf"]:
        assert again.with_suffix(suffix).read_bytes() == saved.with_suffix(suffix).read_bytes()


def test_the_layouts_last_digits_do_not_reach_the_file(tmp_path):
    def drawn(padding):
        with style.new_figure() as figure:
            figure.get_layout_engine().set(w_pad=padding)
            figure.subplots().plot(range(100), [x % 7 for x in range(100)])
        return style.save_figure(figure, tmp_path / "line", typeset=False).read_text("utf-8")

    assert drawn(0.04) == drawn(0.04 + 1e-9) != drawn(0.05)


def test_fonts_are_truetype_and_only_the_dense_cloud_is_a_picture(saved):
    pdf = saved.with_suffix(".pdf").read_bytes()
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf
    assert saved.read_text("utf-8").count("<image") == 1
    assert 'width="518.4pt"' in saved.read_text("utf-8")


def test_greek_and_logarithmic_ticks_are_readable(saved):
    text = pdf_text(saved.with_suffix(".pdf"))
    assert {"θ", "τ", "0.01", "10⁻⁵"} <= set(text.split())
    assert "$" not in text


def test_users_text_stays_text(tmp_path, caplog):
    with warnings.catch_warnings(action="error"):
        with style.new_figure(height=3) as figure:
            lines = [
                matplotlib.lines.Line2D([], [], label=style.label(text, 60))
                for text in [*AWKWARD, DEVANAGARI, "\x01 𓀀"]
            ]
            axes = figure.subplots()
            for line in lines:
                axes.add_line(line)
            axes.legend()
        path = style.save_figure(figure, tmp_path / "awkward")
    shown = pdf_text(path.with_suffix(".pdf"), "-layout")
    assert [text for text in AWKWARD if text not in shown] == []
    assert not [x for x in ElementTree.parse(path).iter() if x.tag.endswith("script")]
    assert not caplog.records


def test_long_labels_wrap_and_series_differ_in_grey():
    assert max(map(len, style.label("word " * 30 + "x" * 90).splitlines())) <= 40
    assert len({style.line_style(i)["linestyle"] for i in range(7)}) == 7
    assert len({str(style.line_style(i)) for i in range(49)}) == 49
    assert len({style.point_style(i)["marker"] for i in range(7)}) == 7


@pytest.mark.parametrize(
    ("text", "whole"),
    [("Goa", True), ("Dadra and Nagar Haveli and Daman and Diu", True), ("WWW " * 40 + "2", False)],
)
def test_a_squeezed_label_is_drawn_within_its_width(text, whole):
    with style.new_figure() as figure:
        shown, size = style.squeezed(text, 1.0, 8, lines=2)
        figure.set_dpi(720)
        assert figure.text(0, 0, shown, size=size).get_window_extent().width <= 1.01 * 720
    assert shown.count("\n") < 2 and 6.4 <= size <= 8 and shown[-1] == text[-1]
    assert (shown.split() == text.split()) == whole


def test_a_browser_without_the_figures_fonts_keeps_a_labels_width(tmp_path):
    with style.new_figure(arranged=False) as figure:
        figure.set_dpi(720)
        points = figure.text(0, 0.5, "Jammu and Kashmir", size=20).get_window_extent().width / 10
    svg = style.save_figure(figure, tmp_path / "label", typeset=False)
    svg.write_text(svg.read_text("utf-8").replace("'STIXGeneral'", "'DejaVu Sans'"), "utf-8")
    with chromium() as browser:
        page = browser.new_page()
        page.goto(svg.as_uri())
        drawn = page.evaluate("document.querySelector('text').getComputedTextLength()")
    assert drawn == pytest.approx(points, rel=0.05)
