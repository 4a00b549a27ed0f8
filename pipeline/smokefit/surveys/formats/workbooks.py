"""Spreadsheets, and zip files of tables, as grids of text cells."""

import gzip
import io
import re
import struct
import zipfile
import zlib
from collections.abc import Collection, Iterator
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook

from smokefit.errors import InputError, suggest
from smokefit.surveys import limits
from smokefit.surveys.formats.grids import Grid, cell_text, opened, table_bytes, text_grid
from smokefit.surveys.settings import DataFile
from smokefit.surveys.vocabulary.cells import is_figure, period_or_none
from smokefit.surveys.vocabulary.words import fold

_DAMAGED = (CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, KeyError)


def table_grids(
    file: DataFile, named: Collection[str], content: bytes | None = None
) -> dict[str, Grid]:
    """The file's sheets that are not empty, by name. A text file is one sheet."""
    if content is None:
        with opened(file.path) as stream:
            content = table_bytes(file.path, stream)
    if content.startswith(b"\x1f\x8b"):
        content = _gunzipped(file, content)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        grids = _workbook_grids(file, content, named)
        if not any(grid.rows for grid in grids.values()):
            raise InputError(f"{file.path}: the sheet is empty.")
        return {name: grid for name, grid in grids.items() if grid.rows}
    if file.sheet:
        raise InputError(f"{file.path}: `sheet` is set, but this is not a spreadsheet.")
    return {"": text_grid(str(file.path), content, file.encoding, named)}


def _gunzipped(file: DataFile, content: bytes) -> bytes:
    try:
        content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(limits.TABLE_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{file.path}: cannot be unpacked ({error}); it may be cut off.") from None
    limits.check(file.path, len(content), limits.TABLE_BYTES, "bytes or more unpacked")
    return content


def _workbook_grids(file: DataFile, content: bytes, named: Collection[str]) -> dict[str, Grid]:
    """The sheets by name: all of them, or the one that the settings ask for."""
    try:
        parts: dict[str, bytes] = {}
        percent_styles: set[bytes] = set()
        if content.startswith(b"PK"):
            archive = zipfile.ZipFile(io.BytesIO(content))
            size = sum(member.file_size for member in archive.infolist())
            limits.check(file.path, size, limits.UNPACKED_BYTES, "bytes unpacked")
            names = archive.namelist()
            if tables := [n for n in names if re.search(r"^(?!__MACOSX).*\.[ct]sv$", n, re.I)]:
                return {
                    name: text_grid(
                        f"{file.path}, {name}", archive.read(name), file.encoding, named
                    )
                    for name in _chosen(file, tables)
                }
            if "xl/workbook.xml" in names:
                parts, percent_styles = _sheet_parts(archive), _percent_styles(archive)
            # One stray cell in a far corner would make the spreadsheet reader fill all the memory.
            cells = sum(rows * columns for rows, columns in _extents(archive, parts, file))
            limits.check(file.path, cells, limits.TABLE_CELLS, "cells")
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        grids = {}
        for name in _chosen(file, workbook.sheet_names):
            place = f"{file.path}, sheet {name!r}"
            rows = _rows(place, workbook.get_sheet_by_name(name))
            _restore_percent_signs(rows, parts.get(name, b""), percent_styles)
            grids[name] = Grid(place, rows, range(1, len(rows) + 1))
    except (*_DAMAGED, RuntimeError) as error:
        raise InputError(
            f"{file.path}: cannot be opened as a spreadsheet ({error}). It may be damaged, cut off "
            "or protected by a password."
        ) from None
    return grids


def _chosen(file: DataFile, names: list[str]) -> list[str]:
    if file.sheet is None:
        return names
    found = [name for name in names if fold(name) == fold(file.sheet)]
    if not found:
        raise InputError(f"{file.path}: no sheet {file.sheet!r}. {suggest(file.sheet, names)}")
    return [file.sheet] if file.sheet in found else found


def _rows(place: str, sheet: Any) -> list[list[str]]:
    if sheet.end is None:
        return []
    limits.check_shape(place, sheet.end[0] + 1, sheet.end[1] + 1)
    rows = [list(map(cell_text, row)) for row in sheet.to_python(skip_empty_area=False)]
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or []:
        text = rows[top][left] if top < len(rows) and left < len(rows[top]) else ""
        # A merged label holds for all that it spans. A title or a figure is still one cell.
        if is_figure(text) and not period_or_none(text):
            continue
        for row in rows[top : bottom + 1]:
            for column in range(left, min(right + 1, len(row)) if left else 1):
                row[column] = text
    return rows


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, bytes]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    parts = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        target = targets[next((v for key, v in sheet.items() if key.endswith("}id")), None)]
        parts[sheet.get("name", "")] = archive.read(
            target[1:] if target.startswith("/") else f"xl/{target}"
        )
    return parts


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def _extents(
    archive: zipfile.ZipFile, parts: dict[str, bytes], file: DataFile
) -> Iterator[tuple[int, int]]:
    """The rows and columns of each sheet that will be unpacked. An xls cannot pass the limits."""
    for name in _chosen(file, list(parts)) if parts else ():
        cells = re.findall(rb'[<:]c [^>]*?\br="([A-Z]{1,3})(\d{1,9})"[^>/]*>', parts[name])
        letters, numbers = zip((b"A", b"0"), *cells, strict=True)
        yield max(map(int, numbers)), max(map(_column, set(letters)))
    for name in archive.namelist():
        if name == "content.xml":
            yield from map(_ods_extent, re.split(rb"<table:table[\s>]", archive.read(name))[1:])
        elif re.fullmatch(r"xl/worksheets/[^/]+\.bin", name):  # xlsb states its extent
            for stated in re.findall(rb"(?s)\x94\x01\x10(.{16})", archive.read(name)[:1000])[:1]:
                _, last_row, _, last_column = struct.unpack("<4I", stated)
                yield last_row + 1, last_column + 1


def _ods_extent(xml: bytes) -> tuple[int, int]:
    row = column = rows = columns = 0
    for tag in re.finditer(rb"<table:(?:covered-)?table-(row|cell)(?![-\w])([^>]*)>", xml):
        repeated = re.search(rb"""-repeated=["'](\d{1,18})""", tag[2])
        count = int(repeated[1]) if repeated else 1
        row, column = (row + count, 0) if tag[1] == b"row" else (row, column + count)
        if re.search(rb"office:[\w-]*value|table:formula", tag[2]):
            rows, columns = row, max(columns, column)
    return rows, columns


def _percent_styles(archive: zipfile.ZipFile) -> set[bytes]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = {"9", "10"} | {
        custom.get("numFmtId", "")
        for custom in styles.iterfind(".//{*}numFmt")
        if "%" in re.sub(r'"[^"]*"|\\.', "", custom.get("formatCode", ""))
    }
    cells = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % number for number, style in cells if style.get("numFmtId") in formats}


def _restore_percent_signs(rows: list[list[str]], xml: bytes, styles: set[bytes]) -> None:
    """Excel stores a cell that shows 52% as 0.52, and the spreadsheet reader gives no formats."""
    if not styles:
        return
    pattern = rb'<c r="([A-Z]+)(\d+)"[^>]* s="(?:%s)"[^>/]*>' % b"|".join(styles)
    for cell in re.finditer(pattern, xml):
        row, column = int(cell[2]) - 1, _column(cell[1]) - 1
        try:
            rows[row][column] = f"{100 * float(rows[row][column]):.12g}%"
        except (ValueError, IndexError):
            continue
