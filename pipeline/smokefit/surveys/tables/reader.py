"""The general table reader: a grid in, tidy rows out, with an account of what was left behind."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from textwrap import shorten

from smokefit.errors import InputError, counted, suggest
from smokefit.surveys.formats.grids import Grid
from smokefit.surveys.settings import DataFile
from smokefit.surveys.tables.checks import Entry, checked_rows
from smokefit.surveys.tables.layout import NoFiguresError, Series, find_layout, named_headings
from smokefit.surveys.tables.publishers import recognise
from smokefit.surveys.tables.subjects import Cells, Skipped, Subjects
from smokefit.surveys.tidy import SMALL_SAMPLE, Row, listing, with_note
from smokefit.surveys.vocabulary.cells import (
    Figure,
    clean,
    is_figure,
    is_remark,
    parse_count,
    parse_figure,
    parse_interval,
    period_or_none,
)
from smokefit.surveys.vocabulary.headings import header_score, heading_key, role_of
from smokefit.surveys.vocabulary.words import fold

_SUMMARY = re.compile(r"(grand )?total|sum|average|mean|all years")


def read_table(grid: Grid, file: DataFile) -> tuple[list[Row], list[str]]:
    """The grid's figures, and notes on what was skipped or assumed."""
    return _Reader(grid, file).read()


class _Reader:
    def __init__(self, grid: Grid, file: DataFile) -> None:
        self.grid, self.file = grid, file
        self.layout = layout = find_layout(grid, file)
        self.notes = [*grid.notes, *layout.notes]
        self.skipped: dict[tuple[str, str], list[str]] = defaultdict(list)
        self.where = {layout.column(h, grid.place): cell for h, cell in file.where.items()}
        self.labels = self._column_cells(layout.roles.get("indicator", []))
        texts = self.labels | set(layout.headings)
        self.publisher = None if layout.is_tidy else recognise(layout.keys, texts)
        if self.publisher and file.projections_from:
            self.publisher = replace(self.publisher, finish=lambda rows: rows)
        self.subjects = Subjects(layout, file, self.publisher)
        self.year_columns = layout.roles.get("year_start", []) + layout.roles.get("year", [])

    def _column_cells(self, columns: list[int]) -> set[str]:
        rows = self.grid.rows[self.layout.body :]
        return set(map(clean, {row[c] for c in columns for row in rows if c < len(row)})) - {""}

    def read(self) -> tuple[list[Row], list[str]]:
        self._check_settings()
        entries: list[Entry] = []
        for position, row in self._data_rows():
            try:
                entries += self._entries(position, row)
            except Skipped as skip:
                self.skipped["row", skip.reason].append(repr(skip.example))
            except InputError:
                raise
            except ValueError as error:
                cause = f"{self.grid.place}, {self.grid.at(position)}: {error}."
                if not self.publisher:
                    raise InputError(cause) from None
                # A publisher's slip in one row should not keep a user from all the others.
                self.skipped["row", "as unreadable"].append(f"{self.grid.at(position)}: {error}")
        for (noun, reason), examples in self.skipped.items():
            self.notes.append(
                f"Skipped {counted(len(examples), noun)} {reason}: {listing(examples, 4)}."
            )
        if not entries:
            raise NoFiguresError(
                f"{self.grid.place}: holds no figures of smoking or tobacco prevalence. "
                + (" ".join(self.notes) or "There are no rows below the column names.")
            )
        self._note_ignored_columns()
        rows = checked_rows(entries, self.grid, self.layout, self.file, self.publisher, self.notes)
        return rows, self.notes

    def _check_settings(self) -> None:
        layout, file, place = self.layout, self.file, self.grid.place
        known = self.labels | set(layout.headings)
        keys = set(map(heading_key, known))
        keys |= {heading_key(c) for row in self.grid.rows[: layout.body] for c in row}
        for label in file.labels:
            if heading_key(label) not in keys:
                raise NoFiguresError(f"{place}: no label {label!r}. {suggest(label, known)}")
        for column, wanted in self.where.items():
            cells = self._column_cells([column])
            if fold(wanted) not in map(fold, cells):
                raise NoFiguresError(
                    f"{place}: no row has {wanted!r} under {layout.headings[column]!r}. "
                    + suggest(wanted, cells)
                )
        named = {series.meaning.indicator for series in layout.series} - {""}
        if not (named or "indicator" in layout.roles or file.constants.indicator):
            raise NoFiguresError(
                f"{place}: does not say what its figures measure "
                f"({listing((repr(series.heading) for series in layout.series), 3)}). Add an "
                "indicator column, or set `constants: {indicator: current_smoking}` or the like."
            )
        several = (
            named if len(named) > 1 else self._column_cells(layout.roles.get("indicator", [])[:1])
        )
        if file.constants.indicator and len(several) > 1 and not file.where:
            raise InputError(
                f"{place}: `constants` would give one indicator to all of "
                f"{listing(sorted(several))}. Choose among them with `labels` instead."
            )

    def _data_rows(self) -> Iterator[tuple[int, list[str]]]:
        """The rows of the first table, without its remarks and repeated headers."""
        grid, layout = self.grid, self.layout
        width, header = len(layout.headings), list(map(heading_key, grid.rows[layout.header]))
        header += [""] * (width - len(header))
        named = named_headings(self.file)
        after_text = False
        for position in range(layout.body, len(grid.rows)):
            row = grid.rows[position]
            if not any(map(clean, row)):
                continue
            row = row + [""] * (width - len(row))
            if not self._is_dated(row):
                first = next(filter(None, map(clean, row)))
                is_header = header_score(row, named) > 2 and any(map(role_of, row))
                if is_header and not after_text and list(map(heading_key, row)) == header:
                    continue
                if is_header and not is_remark(first) and grid.unit != "record":
                    self.notes.append(
                        f"Stopped at {grid.at(position)}, where another table starts. To read "
                        "that one, set `header_row`."
                    )
                    return
                if after_text := self._is_text(row, first):
                    self.skipped["row", "of text"].append(
                        f"{grid.at(position)} {shorten(first[:200], 50, placeholder='...')!r}"
                    )
                    continue
            after_text = False
            if grid.unit == "line" and any(map(clean, row[width:])):
                raise InputError(
                    f"{grid.place}, {grid.at(position)}: has more cells than there are column "
                    "names. A decimal comma, or a comma in a name, needs quotation marks."
                )
            if all(fold(row[column]) == fold(cell) for column, cell in self.where.items()):
                yield position, row
            else:
                self.skipped["row", "not matching `where`"].append(grid.at(position))

    def _is_dated(self, row: list[str]) -> bool:
        if is_remark(row[0]) and not self._has_figure(row):  # as in "Source: WHO, 2020"
            return False
        return any(period_or_none(row[column]) for column in self.year_columns)

    def _has_figure(self, row: list[str]) -> bool:
        return any(is_figure(row[c]) for series in self.layout.series for c in series.columns)

    def _is_text(self, row: list[str], first: str) -> bool:
        if is_remark(first) or sum(bool(clean(cell)) for cell in row) == 1:
            return not is_figure(first) or bool(period_or_none(first))
        if not self.year_columns:
            return False
        summary = _SUMMARY.fullmatch(fold(first)) or _SUMMARY.fullmatch(
            fold(row[self.year_columns[0]])
        )
        return bool(summary) or not self._has_figure(row)

    def _entries(self, position: int, row: list[str]) -> list[Entry]:
        roles = self.layout.roles
        known: dict[str, list[str]] = {}

        def cells(role: str) -> list[str]:
            if role not in roles:
                return []
            if role not in known:
                known[role] = [text for column in roles[role] if (text := clean(row[column]))]
            return known[role]

        self.subjects.check_label(cells)
        entries, empty = [], 0
        for series in self.layout.series:
            texts = [text for column in series.columns if (text := clean(row[column]))]
            if not texts:
                empty += 1
                continue
            subject = self._subject(cells, series)
            try:
                entry = self._entry(position, row, series, subject, texts)
            except ValueError as error:
                if not self.publisher:
                    raise ValueError(f"under {series.heading!r}, {error}") from None
                self.skipped["cell", "as unreadable"].append(f"{self.grid.at(position)}: {error}")
                continue
            if entry:
                entries.append(entry)
            else:
                example = f"{self.grid.at(position)} {texts[0]!r}"
                self.skipped["figure", "marked as missing, withheld or a limit"].append(example)
        if empty:
            self.skipped["cell", "left empty"] += [self.grid.at(position)] * empty
        return entries

    def _subject(self, cells: Cells, series: Series) -> Row:
        subject = self.subjects.subject(cells, series)
        if not subject.year_start and self.year_columns:
            raise ValueError("the year is missing")
        if not subject.year_start:
            raise InputError(
                f"{self.grid.place}: gives no year for its figures. Add a year column, or set "
                "`constants: {year: ...}` (`--setting` does that for `smokefit ingest`)."
            )
        return subject

    def _entry(
        self, position: int, row: list[str], series: Series, subject: Row, texts: list[str]
    ) -> Entry | None:
        if not (figure := parse_figure(texts[0])):
            return None
        value, parts = figure.value, series.parts
        if value < 0 and self.publisher and self.publisher.negative_is_bracketed:
            # A spreadsheet reads (23.7) as an accountant would.
            value, figure = -value, figure._replace(bracketed=True)
        if figure.bracketed:
            subject = with_note(subject, SMALL_SAMPLE)
        low, high = (
            _bound(row[parts[end]]) if end in parts else math.nan for end in ("low", "high")
        )
        if "interval" in parts and math.isnan(low):
            low, high = parse_interval(row[parts["interval"]])
        if math.isnan(low) and math.isnan(high):
            shown = [parse_figure(text) for text in texts if is_figure(text)]
            low, high = next(((f.low, f.high) for f in shown if f and f.high >= 0), (low, high))
        size = parse_count(row[parts["n"]]) if "n" in parts else math.nan
        if size == 0 and not self.publisher:
            raise ValueError("the sample size is 0; leave it empty if it is not known")
        subject = subject._replace(percent=value, low=low, high=high, n=size or math.nan)
        return Entry(subject, position, series, figure.percent_sign)

    def _note_ignored_columns(self) -> None:
        names = [repr(h) for column in self.layout.ignored if (h := self.layout.headings[column])]
        noun = "relevant column" if self.publisher else "column"
        if self.publisher:  # its bookkeeping columns are of no interest, but renamed bounds are
            wanted = ["smok", "tobacco"]
            if (first := self.layout.series[0]).heading and "low" not in first.parts:
                wanted += [f"^'{re.escape(first.heading)}.", "lower|upper|confidence"]
            names = [name for name in names if re.search("|".join(wanted), name, re.IGNORECASE)]
        if names:
            self.notes.append(
                f"Did not read {counted(len(names), noun)}, as not a known key or prevalence "
                f"(see `columns` and `labels`): {listing(names, 4)}."
            )


def _bound(cell: str) -> float:
    return (parse_figure(cell) or Figure(math.nan)).value
