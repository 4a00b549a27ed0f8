"""Text and JSON files as grids of text cells, however they were saved."""

import csv
import io
import json
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

from smokefit.encoding import decode
from smokefit.errors import InputError
from smokefit.surveys import limits
from smokefit.surveys.formats.replies import unpack
from smokefit.surveys.vocabulary.cells import clean
from smokefit.surveys.vocabulary.headings import SEARCHED_ROWS, find_header, role_of

_SHARED = ("sex", "age", "residence", "indicator", "unit", "country", "state", "district", "region")
CODE_PAGE = "Not Unicode, so read as {}. If names look wrong, set `encoding`."
PACKED_KEYS = r"\w+(?:,\w+)+\\\w+"
"""The first heading of Eurostat's tables."""


@dataclass
class Grid:
    place: str
    """The file, and the sheet if it has any, for messages."""
    rows: list[list[str]]
    numbers: Sequence[int]
    """What the user's editor calls each row."""
    unit: str = "row"
    notes: list[str] = field(default_factory=list)

    def at(self, position: int) -> str:
        return f"{self.unit} {self.numbers[position]}"

    def check_width(self, position: int, width: int) -> None:
        if self.unit == "line" and any(map(clean, self.rows[position][width:])):
            raise InputError(
                f"{self.place}, {self.at(position)}: has more cells than there are column names. "
                "A decimal comma, or a comma in a name, needs quotation marks."
            )


@contextmanager
def opened(path: Path) -> Iterator[BinaryIO]:
    try:
        with path.open("rb") as stream:
            yield stream
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror or error}).") from None


def table_bytes(path: Path, stream: BinaryIO, head: bytes = b"") -> bytes:
    """All of a table's file, of which `head` has been read."""
    size = path.stat().st_size
    limits.check(path, size, limits.TABLE_BYTES, "bytes")
    content = head + stream.read(size or limits.TABLE_BYTES + 1)  # a pipe's size is 0
    limits.check(path, len(content), limits.TABLE_BYTES, "bytes")
    return content


def to_text(place: str, content: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text, and a note if its code page was a guess."""
    if encoding:
        try:
            return content.decode(encoding).lstrip("\ufeff"), []
        except (LookupError, UnicodeError) as error:
            raise InputError(f"{place}: cannot be read as {encoding}: {error}.") from None
    text, assumed = decode(content)
    return text.lstrip("\ufeff").rstrip("\x1a\x00"), [CODE_PAGE.format(assumed)] if assumed else []


def text_grid(place: str, content: bytes, encoding: str | None, named: Collection[str]) -> Grid:
    text, notes = to_text(place, content, encoding)
    start = text[:2000].lstrip()
    if not start:
        raise InputError(f"{place}: the file is empty.")
    binary = len(re.findall("[\x00-\x08]", start)) > max(3, len(start) / 100)
    if binary or re.match(r"%PDF|<[!?a-zA-Z]", start):
        what = {"%": "a PDF", "<": "a web page or XML"}.get(start[0], "binary data")
        raise InputError(f"{place}: this is {what}. Save its table as CSV, xlsx, ods or JSON.")
    is_json = re.match(r'\{|\[\s*[\[{\]"]', start)
    grid = _json_grid(place, text) if is_json else _delimited_grid(place, text, named)
    grid.notes += notes
    return grid


def find_delimiter(text: str, named: Collection[str] = ()) -> str:
    """The delimiter that gives the best header. Counting would mistake decimal commas for one."""
    sample = text[:200_000]
    if declared := re.match(r'"?sep=(.)"?\s*[\r\n]', sample):
        return declared[1]
    if packed := re.search(rf'(?m)^ *"?{PACKED_KEYS} *"? *([\t;|,])', sample[:5000]):
        return packed[1]

    def merit(delimiter: str) -> tuple[int, int]:
        try:
            rows = list(islice(_reader(sample, delimiter), SEARCHED_ROWS))
        except csv.Error:
            return 0, 0
        return find_header(rows, named)[0], sum(len(row) > 1 for row in rows)

    return max((d for d in "\t;|," if d in sample), key=merit, default=",")


def _reader(text: str, delimiter: str, strict: bool = False) -> Any:
    lines = io.StringIO(text, newline=None)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _delimited_grid(place: str, text: str, named: Collection[str]) -> Grid:
    text = text.replace("\r\r\n", "\n")
    limits.check(place, max(text.count("\n"), text.count("\r")), limits.TABLE_ROWS, "rows")
    delimiter = find_delimiter(text, named)
    limits.check(place, text.count(delimiter), limits.TABLE_CELLS, "cells")
    # Spaces after a closing quote are harmless. Other stray quotes can swallow whole rows.
    text = re.sub(rf'" +(?={re.escape(delimiter)}|[\r\n]|$)', '"', text)
    reader = _reader(text, delimiter, strict=True)
    rows, numbers = [], [1]
    try:
        for row in reader:
            rows.append(row)
            numbers.append(reader.line_num + 1)
    except csv.Error as error:
        raise InputError(
            f"{place}, line {numbers[-1]}: a quotation mark is left open or out of place, or "
            f"a cell is too long ({error})."
        ) from None
    limits.check_shape(place, len(rows), max(map(len, rows)))
    return Grid(place, rows, numbers, "line")


def _json_grid(place: str, text: str) -> Grid:
    limits.check(place, text.count("{"), 3 * limits.TABLE_ROWS, "objects")
    try:
        try:
            document = json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            document = [json.loads(line) for line in text.split("\n") if line.strip()]
        page = unpack(document)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{place}, line {error.lineno}: not valid JSON ({error.msg}); it may be cut off."
        ) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{place}: {error}.") from None
    if not page.records:
        raise InputError(f"{place}: the JSON holds no rows.")
    # What stands beside the list of rows, such as their sex or country, holds for them all.
    beside = document.items() if isinstance(document, dict) else ()
    shared = {k: v for k, v in beside if isinstance(v, str) and (role_of(k) or "?")[0] in _SHARED}
    records = [shared | _flat(record) for record in page.records]
    header = list({key: None for record in records for key in record})
    limits.check_shape(place, len(records), len(header))
    rows = [header, *([cell_text(record.get(key)) for key in header] for record in records)]
    partial = "This is one page of a longer reply. `smokefit fetch` downloads all of them."
    more = page.next_link or page.pages > 1 or (page.total or 0) > len(records)
    notes = [partial] if more else []
    if nested := [key for key, value in records[0].items() if value and isinstance(value, list)]:
        notes.append(
            f"The lists nested under {nested[0]!r} are not read: give each figure a record."
        )
    return Grid(place, rows, range(len(rows)), "record", notes)


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat |= {f"{key} {inner}": item for inner, item in _flat(value).items()}
        else:
            flat[key] = value
    return flat


def cell_text(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return f"{value:.12g}"
    return "" if value is None else str(value)
