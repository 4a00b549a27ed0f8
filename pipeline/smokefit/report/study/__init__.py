"""The report of one fitted series. Each section is a function from its results to blocks."""

from pathlib import Path
from tempfile import TemporaryDirectory

from smokefit.report.document import Document, Heading
from smokefit.report.html import write_html
from smokefit.report.latex import write_tables
from smokefit.report.pdf import write_pdf
from smokefit.report.results import StudyResults
from smokefit.report.study.answer import opening
from smokefit.report.study.comparison import comparison
from smokefit.report.study.report import Report
from smokefit.report.wording import SEXES, period

# Each section's heading, what writes it, and whether a brief report has it.
_SECTIONS = [
    ("Comparison of fits", comparison, True),
]


def write_study(results: StudyResults, folder: Path, brief: bool = False) -> None:
    """Write report.html and, unless `brief`, report.pdf, figures/ and latex/."""
    if brief:
        with TemporaryDirectory() as scratch:
            write_html(compose(Report(results, Path(scratch), brief)), folder / "report.html")
        return
    document = compose(Report(results, folder / "figures"))
    write_html(document, folder / "report.html")
    write_pdf(document, folder / "report.pdf")
    write_tables(document, folder / "latex")


def compose(report: Report) -> Document:
    blocks = opening(report)
    for heading, section, in_brief in _SECTIONS:
        if (in_brief or not report.brief) and (content := section(report)):
            blocks += [Heading(heading), *content]
    summary, rows = report.summary, report.observations
    about = [
        summary["region"],
        SEXES.get(summary["sex"], summary["sex"]),
        period(rows["year_start"].min(), rows["year_end"].max()),
        f"model: {summary['model']}",
    ]
    return Document(summary["title"], " · ".join(filter(None, about)), blocks)
