import re

import pytest

from smokefit.models import load_model
from smokefit.report import document as d
from smokefit.report.pdf import write_pdf
from tests.report.sample import (
    AWKWARD,
    CHECKSUM,
    DEVANAGARI,
    blank_figure,
    everywhere,
    pdf_text,
    sample,
)

RIGHT_MARGIN = (210 - 20) / 25.4 * 72


@pytest.fixture(scope="module")
def figure(tmp_path_factory):
    return blank_figure(tmp_path_factory.mktemp("figures") / "blank")


@pytest.fixture(scope="module")
def typeset(figure):
    write_pdf(sample(figure), path := figure.with_name("report.pdf"))
    return path


def right_edge(path):
    return max(map(float, re.findall(r'xMax="([\d.]+)"', pdf_text(path, "-bbox"))))


def test_pages_are_numbered_a4_and_a_long_table_repeats_its_header(typeset):
    pages = pdf_text(typeset, "-layout").split("\f")[:-1]
    for number, page in enumerate(pages, 1):
        assert page.strip().endswith(f"{number} of {len(pages)}")
    with_rows = [page for page in pages if "undetermined" in page]
    assert len(with_rows) > 1
    assert all("Identifiability" in page for page in with_rows)
    assert sum(page.count("undetermined") for page in pages) == 60
    assert CHECKSUM in pages[0]
    assert '<page width="595.2' in pdf_text(typeset, "-bbox")
    assert right_edge(typeset) <= RIGHT_MARGIN + 1


def test_the_same_document_gives_the_same_bytes(typeset, figure, tmp_path):
    write_pdf(sample(figure), tmp_path / "again.pdf")
    assert (tmp_path / "again.pdf").read_bytes() == typeset.read_bytes()
    assert b"CreationDate" not in typeset.read_bytes()


@pytest.mark.parametrize("text", [*AWKWARD, DEVANAGARI])
def test_users_text_stays_text(text, figure, tmp_path):
    write_pdf(d.Document(text, text, everywhere(text, figure)), path := tmp_path / "report.pdf")
    assert "".join(pdf_text(path, "-raw").split()).count("".join(text.split())) == 2 + 14


def test_long_equations_and_crowded_tables_keep_inside_the_margin(tmp_path):
    terms = " + ".join(["beta1*x"] * 40)
    (tmp_path / "long.yaml").write_text(
        "name: long\nstates: {x: {initial: 1}}\nparameters: {beta1: {value: 1}}\n"
        f"equations:\n  x: sqrt({terms})/(1 + x) - x^({terms}) + abs(-1e-9*x) + max(x, 1)\n"
    )
    blocks = [
        d.Equations(load_model(tmp_path / "long.yaml")),
        d.Table("crowded", "", ["W" * 30] * 12, [[CHECKSUM] * 12, [""] * 12]),
        d.Table("empty", "", [""], []),
        d.Paragraph(""),
    ]
    write_pdf(d.Document("", "", blocks), path := tmp_path / "report.pdf")
    assert right_edge(path) <= RIGHT_MARGIN + 1
    assert pdf_text(path).count("𝛽") == 80
