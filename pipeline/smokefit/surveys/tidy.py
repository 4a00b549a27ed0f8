"""The tidy table, which every reader makes and every study selects from."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd


class Row(NamedTuple):
    source: str
    region: str
    sex: str
    age: str
    residence: str
    standardised: bool | None
    indicator: str
    year_start: float
    year_end: float
    percent: float
    low: float
    high: float
    n: float
    kind: str
    note: str

    def changed(self, fields: Mapping[str, Any]) -> "Row":
        return self._replace(**fields)

    @property
    def period(self) -> str:
        first, last = f"{self.year_start:.10g}", f"{self.year_end:.10g}"
        return first if first == last else f"{first}-{last}"

    @property
    def identity(self) -> tuple:
        """What the figure is a figure of."""
        return self[:9]

    @property
    def is_fault(self) -> bool:
        """A row with no figure stands for a fault, which its note tells. Its keys may be blank."""
        return math.isnan(self.percent)

    @property
    def title(self) -> str:
        area = "" if self.residence == "total" else self.residence
        parts = (self.source, self.region, area, self.sex, self.indicator, self.period)
        return ", ".join(filter(None, parts))


COLUMNS = list(Row._fields)
NO_FIGURE = (np.nan, np.nan, np.nan, np.nan)  # percent, low, high and n
_TYPES = dict.fromkeys(COLUMNS, "str") | {"standardised": "boolean"}
_YEARS = ("year_start", "year_end")
_TYPES |= dict.fromkeys((*_YEARS, "percent", "low", "high", "n"), "float64")

# Doubts travel in a row's note, so they survive being saved as a tidy file. A study repeats as a
# warning each sentence that starts with CAUTION, in the rows that it uses.
CAUTION = "Caution: "
HOUSEHOLDS = f"{CAUTION}this is a share of households, not of people."
SEX_UNSTATED = "Sex not stated."
SMALL_SAMPLE = f"{CAUTION}the sample is small."


@dataclass(frozen=True)
class Reading:
    table: pd.DataFrame
    notes: list[str]
    """What was skipped or assumed, and why."""
    publisher: str = ""
    """Whose layout the file has, if a known one."""
    skipped: tuple[str, ...] = ()
    """How much was skipped for each reason, such as "3 rows of text"."""
    assumed: str = ""
    """The kinds and ages that the file itself does not give."""


def with_note(row: Row, sentence: str) -> Row:
    if sentence in row.note:
        return row
    stop = "" if row.note.endswith(".") or not row.note else "."
    return row._replace(note=f"{row.note}{stop} {sentence}".strip())


def remark(name: str, text: str) -> str:
    return f"{name}: {text.rstrip('.')}." if text else ""


def rounded(number: float) -> float:
    """To the digits that a tidy file keeps, so that one reads back exactly."""
    return float(f"{number:.10g}")


def to_table(rows: Sequence[Row]) -> pd.DataFrame:
    columns = zip(*rows, strict=True) if rows else [()] * len(COLUMNS)
    arrays = {
        name: np.array(cells, kind) if kind.endswith("64") else pd.array(list(cells), dtype=kind)
        for (name, kind), cells in zip(_TYPES.items(), columns, strict=True)
    }
    if not any((np.asarray(arrays[name]) % 1).any() for name in _YEARS):
        arrays |= {name: np.asarray(arrays[name], "int64") for name in _YEARS}
    return pd.DataFrame(arrays, copy=False)


def to_rows(table: pd.DataFrame, positions: np.ndarray) -> list[Row]:
    columns = [table[name].array[positions].tolist() for name in COLUMNS]
    flag = COLUMNS.index("standardised")
    columns[flag] = [None if pd.isna(cell) else bool(cell) for cell in columns[flag]]
    return list(map(Row._make, zip(*columns, strict=True)))


def listing(items: Iterable[object], most: int = 6, width: int = 100) -> str:
    """The first few distinct items, for a message."""
    names = list(dict.fromkeys(map(str, items)))
    shown = ", ".join(x if len(x) <= width else x[: width - 3] + "..." for x in names[:most])
    return shown + (f" and {len(names) - most} more" if len(names) > most else "")
