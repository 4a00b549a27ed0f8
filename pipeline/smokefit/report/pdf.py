"""A document typeset by typst. The template reads the content as data, never as markup."""

import json
import re
import shutil
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from xml.etree import ElementTree

import typst

from smokefit.files import write_bytes
from smokefit.report.document import (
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
from smokefit.report.fonts import families_for, foreign_letters, installed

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
        fonts = families_for(json.dumps(content, ensure_ascii=False))
        content |= {"fonts": fonts, "cover": document.cover}
        (root / "content.json").write_text(json.dumps(_printable(content)), "utf-8")
        source = str(root / "report.typ")
        write_bytes(path, typst.compile(source, root=name, font_paths=installed()))


def svg_to_pdf(svg: str, inches: float) -> bytes:
    """Several times quicker than drawing a figure again, and its fonts are embedded.

    In an SVG, typst drops or overprints the letters of scripts that join or reorder them, as
    India's do. So such labels are lifted out, and set as text in the same places.
    """
    labels = []

    def lift(found: re.Match[str]) -> str:
        if not foreign_letters(found[0]):
            return found[0]
        labels.append(_label(ElementTree.fromstring(found[0])))
        return ""

    drawing = re.sub(r"<text\b[^>]*>[^<]*</text>", lift, svg)
    lifted = {"labels": labels, "fonts": families_for("".join(x["text"] for x in labels))}
    inputs = {"svg": drawing, "inches": str(inches), "lifted": json.dumps(lifted)}
    return typst.compile(str(_TEMPLATES / "figure.typ"), font_paths=installed(), sys_inputs=inputs)


def _label(element: ElementTree.Element) -> dict[str, Any]:
    """In points. matplotlib places one line by `x` and `y`, and each of several by `translate`."""
    style = dict(re.findall(r"([\w-]+): ([^;]+)", element.get("style", "")))
    moves = dict(re.findall(r"(\w+)\(([^)]*)\)", element.get("transform", "")))
    x, y = moves.get("translate", "").split() or (element.get("x", 0), element.get("y", 0))
    return {
        "text": element.text,
        "x": float(x),
        "y": float(y),
        "angle": float(moves.get("rotate", "0").split()[0]),
        "anchor": {"middle": 0.5, "end": 1}.get(style.get("text-anchor", ""), 0),
        "size": float(style["font-size"].removesuffix("px")),
        "fill": style.get("fill", "#000000"),
    }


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
