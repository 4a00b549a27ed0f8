"""One document in every format."""

from pathlib import Path

from smokefit.report.document import Document
from smokefit.report.html import write_html
from smokefit.report.latex import write_tables
from smokefit.report.pdf import write_pdf


def write_document(document: Document, folder: Path, stem: str, typeset: bool) -> None:
    """Write `stem`.html and, if `typeset`, `stem`.pdf and each table in latex/."""
    write_html(document, folder / f"{stem}.html")
    if typeset:
        write_pdf(document, folder / f"{stem}.pdf")
        write_tables(document, folder / "latex")
