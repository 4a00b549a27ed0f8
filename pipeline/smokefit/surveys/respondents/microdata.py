"""Reading a few variables of a Stata, SPSS or CSV file, which may be larger than memory."""

import csv
import io
import re
import struct
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from smokefit.encoding import decode
from smokefit.errors import InputError
from smokefit.surveys import limits
from smokefit.surveys.formats.grids import CODE_PAGE
from smokefit.surveys.respondents.questionnaires import KNOWN
from smokefit.surveys.settings import DataFile
from smokefit.surveys.vocabulary.cells import clean

_WEIGHT = re.compile(rf"(?i)\b({'|'.join(form.variables['weight'] for form in KNOWN)})\b")
_CHUNK_CELLS = 20_000_000


def binary_kind(path: Path, head: bytes) -> str | None:
    if head.startswith((b"$FL2", b"$FL3")):
        return "sav"
    old_stata = path.suffix.lower() == ".dta" and head[1:3] in (b"\x01\x01", b"\x02\x01")
    return "dta" if old_stata or head.startswith(b"<stata_dta>") else None


class Header(NamedTuple):
    names: list[str]
    delimiter: str
    lines_above: int


def text_header(head: bytes) -> Header:
    """The line of a text file that names a known survey's weight, or else the first."""
    lines = [line[:100_000] for line in islice(io.StringIO(decode(head)[0], newline=None), 20)]
    above = next((n for n, line in enumerate(lines) if _WEIGHT.search(line)), 0)
    line = lines[above] if lines else ""
    delimiter = max(",;\t|", key=line.count)
    return Header(next(csv.reader([line], delimiter=delimiter), []), delimiter, above)


class Microdata:
    """Variables are named in lower case, whatever their case in the file."""

    def __init__(self, file: DataFile, head: bytes) -> None:
        self.file, self.head = file, head
        self.kind = binary_kind(file.path, head)
        self.value_labels: dict[str, dict[Any, str]] = {}
        self.notes: list[str] = []
        self._labels: dict[str, str] = {}
        with self._reading():
            self.names = {clean(name).lower(): name for name in self._names()}
        self.variable_labels = {key: self._labels.get(name, "") for key, name in self.names.items()}

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            ours = isinstance(error, ValueError | struct.error | LookupError | StopIteration)
            if not ours and "readstat" not in type(error).__name__.lower():
                raise
            raise InputError(
                f"{self.file.path}: cannot be read, and may be damaged or cut off ({error})."
            ) from None

    def _pyreadstat(self) -> Any:
        try:
            import pyreadstat
        except ImportError:
            raise InputError(
                f"{self.file.path}: SPSS files need an optional package. Install it with "
                "`pip install pyreadstat` (smokefit's `spss` extra), or save it as .dta or CSV."
            ) from None
        return pyreadstat

    def _names(self) -> list[str]:
        if self.kind == "sav":
            about = self._pyreadstat().read_sav(str(self.file.path), metadataonly=True)[1]
            self.value_labels = about.variable_value_labels
            self._labels = about.column_names_to_labels
            return about.column_names
        if self.kind == "dta":
            with pd.read_stata(self.file.path, iterator=True) as reader:
                self._labels = reader.variable_labels()
                names, sets = list(self._labels), reader.value_labels()
                # pandas has no public way to ask which set of labels a variable uses.
                used = getattr(reader, "_lbllist", names)
                self.value_labels = {n: sets.get(s, {}) for n, s in zip(names, used, strict=True)}
            return names
        return text_header(self.head).names

    def labels(self, name: str) -> dict[Any, str]:
        return self.value_labels.get(self.names[name], {})

    def read(self, names: Iterable[str]) -> pd.DataFrame:
        columns = list(dict.fromkeys(self.names[name] for name in names))
        chunks, rows = [], 0
        with self._reading():
            for chunk in self._chunks(columns, max(1000, _CHUNK_CELLS // len(self.names))):
                rows += len(chunk)
                limits.check(self.file.path, rows, limits.RESPONDENT_ROWS, "rows or more")
                chunks.append(chunk.rename(columns=lambda name: clean(name).lower()))
        if not rows:
            raise InputError(f"{self.file.path}: holds no respondents.")
        return pd.concat(chunks, ignore_index=True)

    def _chunks(self, columns: list[str], size: int) -> Iterator[pd.DataFrame]:
        path = self.file.path
        if self.kind == "sav":
            most = limits.RESPONDENT_ROWS + 1
            yield self._pyreadstat().read_sav(str(path), usecols=columns, row_limit=most)[0]
        elif self.kind == "dta":
            plain = {"convert_categoricals": False, "convert_dates": False}
            with pd.read_stata(path, columns=columns, chunksize=size, **plain) as reader:
                yield from (chunk.copy() for chunk in reader)
        else:
            header = text_header(self.head)
            with pd.read_csv(
                path,
                sep=header.delimiter,
                skiprows=header.lines_above,
                usecols=columns,
                index_col=False,
                dtype=str,
                keep_default_na=False,
                chunksize=size,
                encoding=self.file.encoding or self._encoding(),
                encoding_errors="replace",
            ) as reader:
                yield from reader

    def _encoding(self) -> str:
        if self.head.startswith((b"\xff\xfe", b"\xfe\xff")):
            return "utf-16"
        # The head may end in the middle of a character.
        assumed = decode(self.head.rstrip(bytes(range(128, 256))))[1]
        if assumed:
            self.notes.append(CODE_PAGE.format(assumed))
        # `decode` describes UTF-8 that has a stray byte in words, which name no code page.
        return assumed if assumed and not assumed.startswith("UTF-8") else "utf-8-sig"
