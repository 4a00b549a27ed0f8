"""Writing files so that a reader sees all of one or none of it."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

# Text that already starts with apostrophes gains one too, so that unguarding is exact.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` once the block has finished."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        yield scratch
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_bytes(path: Path, content: bytes) -> None:
    with atomic(path) as scratch:
        scratch.write_bytes(content)


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode())


def guard_cell(text: str) -> str:
    """Stop a spreadsheet from running `text` as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguard_cell(text: str) -> str:
    """Undo `guard_cell`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def csv_text(table: pd.DataFrame) -> str:
    """The table as CSV, with formulas guarded, booleans in lower case and missing cells empty."""

    def cell(value: object) -> object:
        if isinstance(value, bool):
            return str(value).lower()
        return guard_cell(value) if isinstance(value, str) else value

    shown = table.copy()
    for name in table.select_dtypes(exclude="number"):
        shown[name] = table[name].astype(object).map(cell)
    shown.columns = [guard_cell(str(name)) for name in table.columns]
    return shown.to_csv(index=False, lineterminator="\n", float_format="%.10g")
