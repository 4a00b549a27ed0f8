"""What a report says, apart from how it looks. Every string is plain text, never markup."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal
from urllib.parse import quote

from smokefit.models import Model
from smokefit.report.numbers import DASH

_UNPRINTABLE = re.compile("[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """`text` on one line, with accents composed and control characters made visible."""
    composed = unicodedata.normalize("NFC", _UNPRINTABLE.sub("\ufffd", text))
    return re.sub(r"[^\S\xa0]+", " ", composed).strip()


@dataclass(frozen=True)
class Number:
    """A cell that shows `text` and sorts by `value`. Undefined values sort last."""

    text: str
    value: float | None


@dataclass(frozen=True)
class Link:
    """A cell that opens a file. `path` is relative to the report, with forward slashes."""

    text: str
    path: str

    def __post_init__(self) -> None:
        if not self.path or self.path.startswith("/"):
            raise ValueError(f"a link needs a relative path, not {self.path!r}")

    @property
    def url(self) -> str:
        # Quoting the colon too means that no path can name a scheme.
        return quote(self.path)


Cell = str | Number | Link


def cell_text(cell: Cell) -> str:
    return printable(cell if isinstance(cell, str) else cell.text)


@dataclass(frozen=True)
class Heading:
    """Level 1 starts a section, which the contents list names, and level 2 a subsection."""

    text: str
    level: Literal[1, 2] = 1


@dataclass(frozen=True)
class Paragraph:
    """`lead` comes first, in bold, and `link` last."""

    text: str
    lead: str = ""
    link: Link | None = None


@dataclass(frozen=True)
class Answer:
    """A highlighted box: the finding in a sentence, then the paragraphs that back it."""

    headline: str
    details: Sequence[str] = ()


@dataclass(frozen=True)
class Warnings:
    """A box of cautions. Like the other lists, it is left out when it has no items."""

    items: Sequence[str]
    title: str = "Warnings"


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Terms:
    """Pairs of a term and its meaning."""

    items: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class References:
    items: Sequence[str]


@dataclass(frozen=True)
class Table:
    """`name` is the stem of its LaTeX file, and `note` is printed below it."""

    name: str
    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    sortable: bool = False
    note: str = ""

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]*", self.name):
            raise ValueError(f"a table's name holds only letters, digits, - and _: {self.name!r}")
        if not self.columns or any(len(row) != len(self.columns) for row in self.rows):
            raise ValueError(f"each row of the table {self.name!r} needs one cell for each column")

    @property
    def numeric(self) -> list[bool]:
        """For each column, whether it holds numbers and otherwise only blanks."""
        return [
            any(isinstance(row[i], Number) for row in self.rows)
            and all(isinstance(row[i], Number) or row[i] in ("", DASH) for row in self.rows)
            for i in range(len(self.columns))
        ]


@dataclass(frozen=True)
class Figure:
    """`path` is what `style.save_figure` returned. `alt` describes it to those who cannot see.

    In print, text flows on past a tall figure that `floats`.
    """

    path: Path
    caption: str
    alt: str
    floats: bool = True


@dataclass(frozen=True)
class Derivative:
    """An operator's symbol, with `family` raised on its left and `order` on its right."""

    symbol: str = "D"
    order: str = "θ"
    family: str = ""


@dataclass(frozen=True)
class Equations:
    """A model's equations, definitions and observables. With no `derivative` they use d/dt."""

    model: Model
    derivative: Derivative | None = None


@dataclass(frozen=True)
class Card:
    """A study on the front page, which is a web page only. `about` stands under its title.

    `horizon` says how far ahead the forecast was tested, and `changed` what this edition changed.
    """

    link: Link
    about: str
    figure: Figure | None
    forecast: str
    horizon: str
    scores: Table
    memory: str
    changed: list[str]
    warnings: Sequence[str] = ()


Listing = Warnings | Bullets | Terms | References
Block = Heading | Paragraph | Answer | Listing | Table | Figure | Equations | Card


@dataclass(frozen=True)
class Document:
    """With `cover`, what comes before the first heading has the first printed page to itself."""

    title: str
    subtitle: str
    blocks: Sequence[Block]
    cover: bool = False

    def __post_init__(self) -> None:
        names = Counter(block.name.lower() for block in self.blocks if isinstance(block, Table))
        if repeated := [name for name, count in names.items() if count > 1]:
            raise ValueError(f"two tables are named {repeated[0]!r}")

    def numbered(self) -> Iterator[tuple[str, int, Block]]:
        """Each block to show, after its kind (`table`) and its number among those of that kind."""
        counts: Counter[str] = Counter()
        for block in self.blocks:
            if isinstance(block, Listing) and not block.items:
                continue
            kind = type(block).__name__.lower()
            counts[kind] += 1
            yield kind, counts[kind], block
