"""The report of one fitted series. Each section is a function from its results to blocks."""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from smokefit.report.document import Block, Document, Heading
from smokefit.report.formats import write_document
from smokefit.report.provenance import provenance
from smokefit.report.study.answer import opening, subtitle
from smokefit.report.study.curves import overview_figure
from smokefit.report.study.data import caveats, data
from smokefit.report.study.diagnostics import diagnostics
from smokefit.report.study.forecast import forecast
from smokefit.report.study.implications import implications
from smokefit.report.study.memory import memory
from smokefit.report.study.methods import methods
from smokefit.report.study.model import equations
from smokefit.report.study.parameters import parameters
from smokefit.report.study.report import Report
from smokefit.report.study.terms import terms
from smokefit.results import Results

Sections = dict[str, Callable[[Report], list[Block]]]

_FINDINGS: Sections = {
    "The forecast": forecast,
    "Is memory needed?": memory,
    "Data": data,
    "Parameters": parameters,
}
# A region of a pool leaves these to the pool's own report.
_REST: Sections = {
    "What the model implies": implications,
    "Methods": methods,
    "Appendix: the model": equations,
    "Appendix: diagnostics": diagnostics,
    "Appendix: sources": lambda report: [*caveats(report), *provenance(report.summary)],
}


def write_study(results: Results, folder: Path, brief: bool = False) -> None:
    """Write report.html and, unless `brief`, report.pdf, figures/ and latex/."""
    # That section is drawn with this package's parts, so it cannot be imported before them.
    from smokefit.report.changes.section import with_history

    with TemporaryDirectory() as scratch:
        report = Report(results, Path(scratch) if brief else folder / "figures", brief)
        document = with_history(compose(report), results, report.figures, typeset=not brief)
        write_document(document, folder, "report", typeset=not brief)


def compose(report: Report) -> Document:
    first = opening(report)
    rest: list[Block] = []
    for heading, section in (_FINDINGS if report.pooled else _FINDINGS | _REST).items():
        if content := section(report):
            rest += [Heading(heading), *content]
    glossary = terms([*first, *rest], report.letters, report.pooled)
    blocks = [*first, Heading("Terms"), glossary, *rest]
    return Document(report.summary.title, subtitle(report), blocks, cover=True)
