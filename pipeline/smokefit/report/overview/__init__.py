"""One page over many series: the studies of a run, or the regions of one study."""

from pathlib import Path

from smokefit.report.document import Document, Link
from smokefit.report.html import write_html
from smokefit.report.latex import write_tables
from smokefit.report.pdf import write_pdf
from smokefit.report.results import Overview
from smokefit.report.wording import tabulate


def write_overview(overview: Overview, folder: Path, stem: str, typeset: bool) -> None:
    """Write `stem`.html and, if `typeset`, `stem`.pdf and latex/."""
    columns = {
        "Series": lambda row: (
            row["folder"]
            if row["verdict"] == "not fitted"
            else Link(row["folder"], f"{row['folder']}/report.html")
        ),
        "Verdict": lambda row: row["verdict"],
        "Reason": lambda row: row["reason"],
    }
    blocks = tabulate("verdicts", "Verdicts.", overview.verdicts, columns, sortable=True)
    document = Document(overview.summary["title"], "", blocks)
    write_html(document, folder / f"{stem}.html")
    if typeset:
        write_pdf(document, folder / f"{stem}.pdf")
        write_tables(document, folder / "latex")
