"""Writing files so that a reader sees all of one or none of it."""

from __future__ import annotations

import csv
import hashlib
import io
import json
import os
import re
import stat
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    import pandas as pd

CSV_NUMBER = "%.10g"
# Text that already starts with apostrophes gains one too, so that unguarding is exact.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_USER = os.getuid() if hasattr(os, "getuid") else None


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


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def has_checksum(path: Path, known: Collection[str]) -> bool:
    """git may change the ends of lines in a clone, which changes no figure."""
    if path.is_symlink() or not path.is_file():
        return False
    content = path.read_bytes()
    return (
        hashlib.sha256(content).hexdigest() in known
        or hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest() in known
    )


def digest(content: object) -> str:
    """Stands for anything that JSON can hold, whatever the order of its keys."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:20]


def lock(path: Path, wait: bool = True) -> IO[str]:
    """A lock that lasts until the file is closed. The system frees it even after a kill."""
    path.parent.mkdir(parents=True, exist_ok=True)
    file = path.open("a")
    try:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
    except BlockingIOError:
        file.close()
        raise
    except (OSError, ImportError):
        pass  # Windows and some cluster file systems have none, and that is no reason to stop
    return file


def is_writable(folder: Path) -> bool:
    """Whether files can be made in `folder`, which need not exist yet."""
    found = next(x for x in (folder, *folder.absolute().parents) if os.path.lexists(x))
    return found.is_dir() and os.access(found, os.W_OK | os.X_OK, effective_ids=True)


def is_own(found: os.stat_result) -> bool:
    """Whether a file or folder is this user's, and nobody else can write to it."""
    return _USER is None or (found.st_uid == _USER and not found.st_mode & 0o022)


def private_folder() -> Path:
    """A temporary folder that only this user can write to, and the same one for each process."""
    folder = Path(tempfile.gettempdir(), f"smokefit-cache-{_USER}")
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    if not stat.S_ISDIR(found.st_mode) or not is_own(found):
        raise PermissionError(0, "others can write to it, so it is not used", str(folder))
    return folder


class Echo(io.TextIOBase):
    """Writes to each of some streams. Work goes on if one is closed, as by `| head`, or full."""

    encoding = "utf-8"

    def __init__(self, *streams: TextIO) -> None:
        self.streams = streams

    def write(self, text: str) -> int:
        for stream in self.streams:
            try:
                stream.write(text)
                stream.flush()
            except OSError:
                # Python would try its buffer again on exit, and complain.
                with suppress(OSError), Path(os.devnull).open("w") as nowhere:
                    os.dup2(nowhere.fileno(), stream.fileno())
        return len(text)


def guard_cell(text: str) -> str:
    """Stop a spreadsheet from running `text` as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguard_cell(text: str) -> str:
    """Undo `guard_cell`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def csv_text(table: pd.DataFrame) -> str:
    """The table as CSV, with formulas guarded, booleans in lower case and missing cells empty."""

    def cell(value: object) -> object:
        if isinstance(value, str):
            return guard_cell(value)
        if isinstance(value, float):
            return CSV_NUMBER % value
        return str(value).lower() if isinstance(value, bool) else value

    # Several times as quick as pandas' own writer, on the small tables of each region.
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(guard_cell(str(name)) for name in table.columns)
    cells = table.to_numpy(object, copy=True)
    cells[table.isna().to_numpy(bool)] = ""
    writer.writerows(map(cell, row) for row in cells.tolist())
    return text.getvalue()
