"""Names in India's scripts, in PDFs."""

import re
import subprocess

import numpy as np
import pytest
import typst
from matplotlib.image import imread

from smokefit.report import annotated, fonts, style
from tests.report.reading import changed
from tests.report.sample import pdf_text

BIHAR = "बिहार"  # its first vowel sign is typed after its letter, and drawn before it
HMONG = "\U00016b00\U00016b01"


@pytest.fixture(autouse=True)
def devanagari():
    if fonts.font_warnings([BIHAR]):
        pytest.skip("no font for Devanagari is installed")


def ink(path):
    """The dark pixels of a PDF, cropped to them."""
    subprocess.run(["pdftoppm", "-r", "200", "-png", "-singlefile", path, path], check=True)
    dark = imread(f"{path}.png")[..., 0] < 0.6
    rows, columns = np.nonzero(dark)
    return dark[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]


def drawn(stem, text, **placing):
    with style.new_figure(4, 4, arranged=False) as figure:
        figure.text(0.5, 0.5, text, size=20, **placing)
    return style.save_figure(figure, stem).with_suffix(".pdf")


def test_a_label_is_shaped_as_running_text_is(tmp_path):
    figure = drawn(tmp_path / "label", f"{BIHAR}, men")
    assert "".join(pdf_text(figure, "-raw").split()) == f"{BIHAR},men"
    [family] = fonts.families_for(BIHAR)
    source = f'#set text(20pt, font: ("STIXGeneral", "{family}"))\n{BIHAR}, men'
    (plain := tmp_path / "plain.pdf").write_bytes(
        typst.compile(source.encode(), font_paths=fonts.installed())
    )
    assert ink(figure).shape == pytest.approx(ink(plain).shape, abs=1)


@pytest.mark.parametrize(
    "placing", [{"ha": "left"}, {"ha": "right"}, {"ha": "center", "rotation": 90}]
)
@pytest.mark.parametrize("lines", ["", "\nmen"])
def test_a_lifted_label_stands_where_it_stood(tmp_path, monkeypatch, placing, lines):
    def boxes(name):
        words = pdf_text(drawn(tmp_path / name, f"Bihar{lines}", **placing), "-bbox")
        return sorted(float(x) for x in re.findall(r'[xy]M\w+="([\d.]+)"', words))

    in_place = boxes("kept")
    monkeypatch.setattr("smokefit.report.pdf.foreign_letters", lambda text: {"B"})
    assert boxes("lifted") == pytest.approx(in_place, abs=0.5)


def test_a_name_that_no_font_has_is_warned_of(lone):
    if fonts.families_for(HMONG):
        pytest.skip("a font for Pahawh Hmong is installed")

    def warnings(region):
        results = annotated(changed(lone, observations=lone.observations.assign(region=region)))
        return [x.text for x in results.about.cautions if x.code == "font-lacking"]

    assert warnings(f"{BIHAR} Côte θ") == []
    [warning] = warnings(f"{BIHAR} {HMONG}")
    assert HMONG in warning and BIHAR not in warning
