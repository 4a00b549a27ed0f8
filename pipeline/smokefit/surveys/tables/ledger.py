"""The figures of one table on their way to tidy rows, and the record of what was left behind."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from smokefit.errors import counted
from smokefit.surveys.advice import candidates
from smokefit.surveys.settings import DataFile
from smokefit.surveys.tables.layout import Layout, Series
from smokefit.surveys.tables.publishers import KnownSeries
from smokefit.surveys.tidy import NO_FIGURE, Row, listing
from smokefit.surveys.vocabulary.cells import clean


class Skipped(Exception):
    """The row is sound, but holds no figure that a study could use."""

    def __init__(self, reason: str, example: str, advice: str = "") -> None:
        self.reason, self.example, self.advice = reason, example, advice


class Entry(NamedTuple):
    """A figure, and where in the grid it was."""

    row: Row
    position: int
    series: Series
    known: KnownSeries | None = None
    part: str = ""
    """For a row that goes with another row's figure, what it holds: low, high, se or n."""
    unread: tuple[int, ...] = ()
    """Columns of labels whose cells in this row were not understood."""
    percent_sign: bool = False
    error: float = math.nan
    """The standard error, in the units of the figure, where no interval is given."""


@dataclass
class Ledger:
    layout: Layout
    file: DataFile
    notes: list[str]
    skipped: dict[tuple[str, str, str], dict[str, list[str]]] = field(default_factory=dict)
    """By noun, reason and advice, each example with its figures."""
    faults: list[tuple[int, Row]] = field(default_factory=list)

    def at(self, entry: Entry) -> str:
        return self.layout.grid.at(entry.position)

    def cell(self, entry: Entry, column: int) -> str:
        row = self.layout.grid.rows[entry.position]
        return clean(row[column]) if column < len(row) else ""

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def skip(
        self, noun: str, reason: str, example: str, advice: str = "", figure: str = ""
    ) -> None:
        self.skipped.setdefault((noun, reason, advice), {}).setdefault(example, []).append(figure)

    def fault(self, row: Row, position: int, cause: str) -> None:
        """Record what must stop any study that would use `row`."""
        grid = self.layout.grid
        message = f"{grid.place}, {grid.at(position)}: {cause}"
        self.faults.append((position, Row(*row[:9], *NO_FIGURE, row.kind, message)))

    def tally(self, refused: bool) -> dict[str, str]:
        """How much was skipped for each reason, with examples, and how to read it after all."""
        tally = {}
        for (noun, reason, advice), examples in self.skipped.items():
            which = f"{listing(map(repr, examples) if advice else examples, 4)}."
            if advice and (refused or "subgroup" in reason):
                which = f"{candidates(examples, 12 if refused else 4)}. {advice}"
            tally[f"{counted(sum(map(len, examples.values())), noun)} {reason}"] = which
        return tally
