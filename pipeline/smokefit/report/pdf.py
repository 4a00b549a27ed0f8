"""A document typeset by typst. The template reads the content as data, never as markup."""

import json
import shutil
from dataclasses import asdict
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import matplotlib
import typst

from smokefit.files import write_bytes
from smokefit.report.document import (
    FALLBACK_FONTS,
    Block,
    Document,
    Equations,
    Figure,
    Link,
    Paragraph,
    Table,
    cell_text,
    printable,
)
from smokefit.report.equations import lay_out

_TEMPLATES = Path(__file__).with_name("templates")
# A column's width is measured on this many of its longest words and cells.
_MEASURED = 12


def write_pdf(document: Document, path: Path) -> None:
    # The compiler can read nothing outside this folder.
    with TemporaryDirectory() as name:
        root = Path(name)
        for template in _TEMPLATES.glob("*.typ"):
            shutil.copyfile(template, root / template.name)
        blocks = [
            {"kind": kind, "number": number} | _fields(block, number, root)
            for kind, number, block in document.numbered()
        ]
        content: dict[str, Any] = {
            "title": document.title,
            "subtitle": document.subtitle,
            "blocks": blocks,
        }
        content |= {"fonts": FALLBACK_FONTS, "cover": document.cover}
        (root / "content.json").write_text(json.dumps(_printable(content)), "utf-8")
        write_bytes(path, typst.compile(str(root / "report.typ"), root=name, font_paths=_fonts()))


def svg_to_pdf(svg: str, inches: float) -> bytes:
    """Several times quicker than drawing a figure again, and its fonts are embedded."""
    inputs = {"svg": svg, "inches": str(inches)}
    return typst.compile(str(_TEMPLATES / "figure.typ"), font_paths=_fonts(), sys_inputs=inputs)


@cache
def _fonts() -> typst.Fonts:
    """Typst's own, those installed, and those that figures are laid out in."""
    return typst.Fonts(font_paths=[str(Path(matplotlib.get_data_path(), "fonts/ttf"))])


def _fields(block: Block, number: int, root: Path) -> dict[str, Any]:
    match block:
        case Table():
            return _table(block)
        case Figure():
            name = f"figure-{number}.pdf"
            shutil.copyfile(block.path.with_suffix(".pdf"), root / name)
            return {
                "file": name,
                "caption": block.caption,
                "alt": block.alt,
                "floats": block.floats,
            }
        case Paragraph(link=Link() as link):
            return asdict(block) | {"link": {"text": link.text, "url": link.url}}
        case Equations():
            return {"groups": [asdict(group) for group in lay_out(block)]}
    return asdict(block)


def _table(table: Table) -> dict[str, Any]:
    def longest(texts: list[str]) -> list[str]:
        return sorted(dict.fromkeys(texts), key=len, reverse=True)[:_MEASURED]

    columns = []
    for i, (title, numeric) in enumerate(zip(table.columns, table.numeric, strict=True)):
        cells = [cell_text(row[i]) for row in table.rows]
        words = longest(" ".join(cells).split(" "))
        columns.append(
            {"title": title, "numeric": numeric, "cells": longest(cells), "words": words}
        )
    rows = [
        [{"text": cell_text(x), "url": x.url if isinstance(x, Link) else None} for x in row]
        for row in table.rows
    ]
    return {"caption": table.caption, "note": table.note, "columns": columns, "rows": rows}


def _printable(value: Any) -> Any:
    match value:
        case str():
            return printable(value)
        case dict():
            return {key: _printable(item) for key, item in value.items()}
        case list() | tuple():
            return [_printable(item) for item in value]
    return value
