"""A document as one web page that needs no other file and asks the network for nothing."""

import hashlib
import math
from base64 import b64encode
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template
from markupsafe import Markup

from smokefit.files import write_text
from smokefit.report.document import Cell, Document, Figure, Link, Number, Table, printable
from smokefit.report.equations import lay_out
from smokefit.report.numbers import is_defined

_TEMPLATES = Path(__file__).with_name("templates")


def write_html(document: Document, path: Path) -> None:
    sortable = any(isinstance(block, Table) and block.sortable for block in document.blocks)
    style = (_TEMPLATES / "page.css").read_text("utf-8")
    script = (_TEMPLATES / "sort.js").read_text("utf-8") if sortable else ""
    policy = (
        f"default-src 'none'; img-src data:; style-src {_allowed(style)}; "
        f"script-src {_allowed(script)}; base-uri 'none'; form-action 'none'"
    )
    page = _template().render(
        document=document,
        blocks=list(document.numbered()),
        style=Markup(style),
        script=Markup(script),
        policy=Markup(policy),
    )
    write_text(path, page)


def _allowed(source: str) -> str:
    """The Content-Security-Policy term that admits this inline source and no other."""
    digest = b64encode(hashlib.sha256(source.encode()).digest()).decode()
    return f"'sha256-{digest}'" if source else "'none'"


def _embedded(figure: Figure) -> Markup:
    # As an image, an SVG can run no script and its ids cannot clash with another's.
    content = b64encode(figure.path.with_suffix(".svg").read_bytes()).decode()
    return Markup(f"data:image/svg+xml;base64,{content}")


def _sort_key(cell: Cell) -> str:
    """A number as JavaScript reads it, or nothing for a cell that sorts last."""
    if not isinstance(cell, Number) or not is_defined(cell.value):
        return ""
    value = float(cell.value)
    return repr(value).replace("inf", "Infinity") if math.isinf(value) else repr(value)


@cache
def _template() -> Template:
    environment = Environment(
        loader=FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters.update(embedded=_embedded, sort_key=_sort_key, lay_out=lay_out)
    environment.tests.update(link=lambda cell: isinstance(cell, Link))
    return environment.get_template("page.html.j2")
