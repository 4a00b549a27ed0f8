"""The report of one fitted series. Each section is a function from its results to blocks."""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from smokefit.report.document import Block, Document, Heading
from smokefit.report.formats import write_document
from smokefit.report.provenance import provenance
from smokefit.report.results import StudyResults
from smokefit.report.study.answer import opening, overview_figure
from smokefit.report.study.comparison import comparison
from smokefit.report.study.data import data
from smokefit.report.study.diagnostics import diagnostics
from smokefit.report.study.implications import implications
from smokefit.report.study.methods import methods
from smokefit.report.study.model import equations
from smokefit.report.study.order import order
from smokefit.report.study.parameters import parameters
from smokefit.report.study.projections import projections
from smokefit.report.study.report import Report
from smokefit.report.wording import SEXES, period

_SECTIONS: dict[str, Callable[[Report], list[Block]]] = {
    "Data": data,
    "Comparison of fits": comparison,
    "Fits and projections": projections,
    "The order θ": order,
    "Parameters": parameters,
    "Diagnostics": diagnostics,
    "What the model implies": implications,
    "Equations": equations,
    "Methods": methods,
    "Reproducibility": lambda report: provenance(report.summary),
}


def write_study(results: StudyResults, folder: Path, brief: bool = False) -> None:
    """Write report.html and, unless `brief`, report.pdf, figures/ and latex/."""
    with TemporaryDirectory() as scratch:
        report = Report(results, Path(scratch) if brief else folder / "figures", brief)
        write_document(compose(report), folder, "report", typeset=not brief)


def compose(report: Report) -> Document:
    blocks = opening(report)
    for heading, section in _SECTIONS.items():
        if content := section(report):
            blocks += [Heading(heading), *content]
    summary, rows = report.summary, report.observations
    about = [
        summary["region"],
        SEXES.get(summary["sex"], summary["sex"]),
        period(rows["year_start"].min(), rows["year_end"].max()),
        f"model: {summary['model']}",
    ]
    return Document(summary["title"], " · ".join(filter(None, about)), blocks)
