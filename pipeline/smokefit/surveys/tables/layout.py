"""A table's columns: their headings, their roles, and those that hold figures."""

import re
from dataclasses import dataclass, field

from smokefit.errors import suggest
from smokefit.surveys.formats.grids import Grid
from smokefit.surveys.tables.header import NoFiguresError
from smokefit.surveys.tables.publishers import Publisher
from smokefit.surveys.tidy import COLUMNS
from smokefit.surveys.vocabulary.cells import clean, is_figure, parse_figure
from smokefit.surveys.vocabulary.headings import heading_key
from smokefit.surveys.vocabulary.labels import Meaning

PLACES = ("district", "state", "country_code", "country", "location", "region")
LABELS = ("indicator", "code", "detail")


@dataclass(eq=False)
class Series:
    """A column of figures, with the columns that go with it."""

    heading: str
    meaning: Meaning
    columns: list[int]
    """WHO gives a number and a display text side by side. The first that is filled counts."""
    parts: dict[str, int] = field(default_factory=dict)


@dataclass
class Layout:
    grid: Grid
    headings: list[str]
    header: int
    body: int
    publisher: Publisher | None = None
    roles: dict[str, list[int]] = field(default_factory=dict)
    series: list[Series] = field(default_factory=list)
    unread: list[int] = field(default_factory=list)
    """Columns that were not understood, and so may change what a figure is."""
    bookkeeping: list[int] = field(default_factory=list)
    """Columns that cannot, as a list or the `ignore` setting says."""
    two_letter_codes: bool = True
    """Whether IN is India. It is not in a column that also holds TX and OH."""
    notes: list[str] = field(default_factory=list)

    @property
    def is_tidy(self) -> bool:
        return set(map(heading_key, self.headings)) >= set(map(heading_key, COLUMNS))

    @property
    def title(self) -> str:
        return " ".join(" ".join(row) for row in self.grid.rows[: self.header])

    def having(self, *roles: str) -> list[int]:
        return [column for role in roles for column in self.roles.get(role, [])]

    def name(self, column: int) -> str:
        """What a setting can call the column."""
        keys = list(map(heading_key, self.headings))
        unique = keys[column] and keys.index(keys[column]) == column
        return self.headings[column] if unique else f"column {column + 1}"

    def column(self, heading: str) -> int:
        for column, candidate in enumerate(self.headings):
            if heading_key(candidate) == heading_key(heading):
                return column
        numbered = re.fullmatch(r"column (\d{1,5})", heading)
        if numbered and 0 < int(numbered[1]) <= len(self.headings):
            return int(numbered[1]) - 1
        raise NoFiguresError(
            f"{self.grid.place}: no column {heading!r}. {suggest(heading, self.headings)}"
        )

    def cells(self, columns: list[int]) -> set[str]:
        """All that the columns hold, with "" if a cell is blank."""
        rows = self.grid.rows[self.body :]
        return set(map(clean, {row[c] if c < len(row) else "" for c in columns for row in rows}))

    def sample(self, column: int) -> list[str]:
        rows = self.grid.rows[self.body : self.body + 2000]
        # A row with one filled cell is a remark.
        cells = {row[column]: 0 for row in rows if len(row) > max(column, row.count("") + 1)}
        return [text for cell in cells if (text := clean(cell)) and not text.startswith("#")]

    def may_hold_percentages(self, column: int) -> bool:
        figures = [parse_figure(cell) for cell in self.sample(column) if is_figure(cell)]
        return 2 * sum(0 <= figure.value <= 100 for figure in figures if figure) > len(figures)
