"""Tables as LaTeX files to `\\input` into a paper. They compile under pdflatex."""

import re
import unicodedata
from itertools import groupby
from pathlib import Path

from smokefit.files import write_text
from smokefit.report.document import Document, Table, cell_text, printable
from smokefit.report.equations import GREEK

_ROWS_ON_A_PAGE = 30
_LONG_WORD = 20
# About how many characters of each size fit across the text of a standard article.
_SIZES = {r"\small": 74, r"\footnotesize": 80, r"\scriptsize": 86, r"\tiny": 100}
_PADDING = 2

_MATH = {
    letter: f"\\{name}"
    for name, letter in GREEK.items()
    if letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"
} | {
    **{"≤": r"\leq", "≥": r"\geq", "≈": r"\approx", "≠": r"\neq", "±": r"\pm", "−": "-"},
    **{"×": r"\times", "·": r"\cdot", "∞": r"\infty", "→": r"\to", "√": r"\surd", "µ": r"\mu"},
    **{"∂": r"\partial", "∈": r"\in", "∑": r"\Sigma", "∆": r"\Delta", "ϕ": r"\phi", "′": "'"},
}
_TEXT = {
    **{sign: f"\\{sign}" for sign in "#$%&_{}"},
    # After a row's end, a bare [ or * would be read as its option.
    **{sign: f"{{{sign}}}" for sign in "[]*"},
    **{"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': r"\texttt{\char34}"},
    **{"'": r"\textquotesingle{}", "`": r"\textasciigrave{}", "\xa0": "~", "…": r"\dots{}"},
    **{"–": r"\textendash{}", "—": r"\textemdash{}", "‘": "{`}", "’": "{'}"},
    **{"“": "{``}", "”": "{''}", "°": r"\textdegree{}", "†": r"\dag{}", "§": r"\S{}"},
    **{"ß": r"\ss{}", "æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "Œ": r"\OE{}", "ı": r"\i{}"},
    **{"ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}", "£": r"\pounds{}"},
    **{"€": r"\texteuro{}", "©": r"\copyright{}", "‰": r"\textperthousand{}", "‑": "{-}"},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),
    **{sign: f"${{{command}}}$" for sign, command in _MATH.items()},
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327\u0331",
        "`'^~=u.\"rHvdcb",
        strict=True,
    )
)
_SCRIPTS = {"⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻": r"\textsuperscript", "₀₁₂₃₄₅₆₇₈₉₊₋": r"\textsubscript"}
_RUN = re.compile("|".join([*(f"[{signs}]+" for signs in _SCRIPTS), ".[\u0300-\u036f]*"]))


def write_tables(document: Document, folder: Path) -> list[Path]:
    """Write each table to `folder`/<its name>.tex, and return the paths."""
    paths = []
    for table in document.blocks:
        if isinstance(table, Table):
            paths.append(folder / f"{table.name}.tex")
            write_text(paths[-1], _source(table))
    return paths


def _escape(text: str) -> str:
    return " ".join(map(_word, printable(text).split(" ")))


def _word(word: str) -> str:
    parts = []
    for is_known, group in groupby(_RUN.findall(word), lambda run: _known(run) is not None):
        runs = list(group)
        parts += [_known(run) or "" for run in runs] if is_known else [_foreign("".join(runs))]
    source = (r"\allowbreak{}" if len(word) > _LONG_WORD else "").join(parts)
    # Doubled, these would join into a dash or a low quotation mark.
    return re.sub(r"([-,])(?=\1)", r"\1{}", source)


def _known(run: str) -> str | None:
    """A letter with its accents, or a run of raised or lowered digits, if pdflatex has it."""
    for signs, command in _SCRIPTS.items():
        if run[0] in signs:
            return f"{command}{{{_word(unicodedata.normalize('NFKC', run))}}}"
    if run in _TEXT or run.isascii():
        return _TEXT.get(run, run)
    base, *marks = list(unicodedata.normalize("NFD", run))
    if not marks or not set(marks) <= set(_ACCENTS):
        return None
    if base in _MATH and marks == ["\u0302"]:
        return f"$\\hat{{{_MATH[base]}}}$"
    if not (base.isascii() and base.isalpha()):
        return None
    for mark in marks:
        base = f"\\{_ACCENTS[mark]}{{{base}}}"
    return base


def _foreign(text: str) -> str:
    """The text itself under XeLaTeX and LuaLaTeX. pdflatex lacks it, so gets its code points."""
    codes = " ".join(f"U+{ord(sign):04X}" for sign in text)
    kept = "".join(_TEXT.get(sign, sign) if sign.isascii() else sign for sign in text)
    return rf"{{\ifdefined\Umathchar{{}}{kept}\else[{codes}]\fi}}"


def _length(text: str) -> int:
    """Roughly how many digits `text` is as wide as."""
    return len(text) + sum(sign.isupper() or sign in "%×−⁻" for sign in text) * 2 // 3


def _layout(table: Table) -> tuple[str, list[float] | None]:
    """The type size, and each column's share of the line if the cells must wrap."""
    texts = [
        [printable(title), *(cell_text(row[i]) for row in table.rows)]
        for i, title in enumerate(table.columns)
    ]
    full = [max(map(_length, column)) + _PADDING for column in texts]
    if sum(full) <= _SIZES[r"\small"]:
        return r"\small", None
    words = [[_length(word) for word in " ".join(column).split(" ")] for column in texts]
    least = [max(n if n <= _LONG_WORD else 10 for n in column) + _PADDING for column in words]
    size = next((size for size, fits in _SIZES.items() if sum(least) <= fits), r"\tiny")
    spare = max(_SIZES[size] - sum(least), 0) / max(sum(full) - sum(least), 1)
    widths = [low + spare * (high - low) for low, high in zip(least, full, strict=True)]
    return size, [width / sum(widths) for width in widths]


def _source(table: Table) -> str:
    size, shares = _layout(table)
    numeric = table.numeric
    if shares:
        spec = "".join(rf"p{{\dimexpr{x - 5e-5:.4f}\linewidth-2\tabcolsep}}" for x in shares)
        # TeX hyphenates a cell's first word only if a space comes before it.
        starts = [r"\raggedleft " if x else r"\raggedright\hspace{0pt}" for x in numeric]
    else:
        spec = "".join("r" if number else "l" for number in numeric)
        starts = [""] * len(numeric)

    def line(cells: list[str]) -> str:
        shown = (start + _escape(cell) for start, cell in zip(starts, cells, strict=True))
        return " & ".join(shown) + (r" \tabularnewline" if shares else r" \\")

    setup = size + (r"\setlength{\tabcolsep}{2.5pt}" if shares else "")
    caption = rf"\caption{{{_escape(table.caption)}}}\label{{tab:{table.name}}}"
    head = [r"\toprule", line(list(table.columns)), r"\midrule"]
    body = [line([cell_text(cell) for cell in row]) for row in table.rows]
    note = [rf"\par\smallskip{{\footnotesize {_escape(table.note)}\par}}"] if table.note else []
    if len(table.rows) * (2 if shares else 1) > _ROWS_ON_A_PAGE:
        lines = [r"% Needs \usepackage{booktabs,longtable}.", rf"\begingroup{setup}"]
        lines += [rf"\begin{{longtable}}{{{spec}}}", rf"{caption} \\", *head, r"\endfirsthead"]
        lines += [*head, r"\endhead", r"\bottomrule", r"\endfoot", *body, r"\end{longtable}"]
        lines += [*note, r"\endgroup"]
    else:
        lines = [r"% Needs \usepackage{booktabs}.", r"\begin{table}[htbp]", r"\centering", caption]
        lines += [
            rf"\smallskip{setup}",
            rf"\begin{{tabular}}{{{spec}}}",
            *head,
            *body,
            r"\bottomrule",
        ]
        lines += [r"\end{tabular}", *note, r"\end{table}"]
    return "\n".join(lines) + "\n"
