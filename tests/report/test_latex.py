import shutil
import subprocess
import unicodedata

import pytest

from smokefit.report import document as d
from smokefit.report.latex import write_tables
from tests.report.sample import AWKWARD, CHECKSUM, DEVANAGARI, pdf_text, wide_table

SYMBOLS = "θ τ χ² R² R₀ ≤ 2000–2030 ΔAICc R̂ θ̂ −1.5×10⁻⁷ Việt Ελλάδα"


@pytest.fixture
def paper(tmp_path):
    texts = [*AWKWARD, SYMBOLS, DEVANAGARI, "(a) first", "*", ""]
    tables = [
        d.Table("awkward", AWKWARD[2], [AWKWARD[4]], [[x] for x in texts], note=AWKWARD[5]),
        d.Table("sums", "Sums", ["File", "SHA-256"], [["india.csv", CHECKSUM]]),
        wide_table(40),
    ]
    return write_tables(d.Document("", "", tables), tmp_path)


def test_each_table_is_a_booktabs_file_with_text_escaped(paper):
    assert [path.name for path in paper] == ["awkward.tex", "sums.tex", "wide.tex"]
    source = paper[0].read_text("utf-8")
    for expected in [r"\toprule", r"\_under\_score\_", r"R\&D", r"${\theta}$", DEVANAGARI]:
        assert expected in source
    assert r"\input" not in source
    assert r"\endhead" in paper[2].read_text("utf-8")


def test_the_tables_compile_and_read_back(paper, tmp_path):
    needed = ["booktabs.sty", "longtable.sty", "lmodern.sty"]
    if not shutil.which("pdflatex"):
        pytest.skip("there is no pdflatex on PATH")
    if subprocess.run(["kpsewhich", *needed], capture_output=True, check=False).returncode:
        pytest.skip(f"TeX lacks one of {needed}")
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\usepackage[T1]{fontenc}\usepackage{lmodern,booktabs,longtable}"
        r"\begin{document}" + "".join(rf"\input{{{x.stem}}}" for x in paper) + r"\end{document}"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace", check=False)
    assert run.returncode == 0, run.stdout
    assert "Overfull \\hbox" not in run.stdout
    shown = "".join(unicodedata.normalize("NFC", pdf_text(tmp_path / "paper.pdf", "-raw")).split())
    expected = [*AWKWARD, "θ τ χ2 R2 R0 ≤ 2000–2030", "U+092D", CHECKSUM, "(a) first"]
    assert [text for text in expected if "".join(text.split()) not in shown] == []
