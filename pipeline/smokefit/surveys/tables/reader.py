"""The general table reader: a grid in, tidy rows out, with an account of what was left behind."""

import math
import re
from collections.abc import Callable, Collection, Iterator
from textwrap import shorten
from typing import TypeVar

from smokefit.errors import InputError, suggest
from smokefit.surveys.advice import candidates, setting
from smokefit.surveys.formats.grids import Grid
from smokefit.surveys.formats.packed import unpacked
from smokefit.surveys.settings import BLANK, DataFile
from smokefit.surveys.tables.checks import checked_rows
from smokefit.surveys.tables.header import NoFiguresError, named_headings
from smokefit.surveys.tables.layout import LABELS, Series
from smokefit.surveys.tables.ledger import Entry, Ledger, Skipped
from smokefit.surveys.tables.roles import find_layout
from smokefit.surveys.tables.subjects import Subjects
from smokefit.surveys.tidy import SMALL_SAMPLE, Reading, Row, to_table, with_note
from smokefit.surveys.vocabulary.cells import (
    clean,
    is_figure,
    is_remark,
    parse_count,
    parse_figure,
    parse_interval,
    period_or_none,
)
from smokefit.surveys.vocabulary.dates import NUMBERED, is_time
from smokefit.surveys.vocabulary.headings import header_score, heading_key, role_of
from smokefit.surveys.vocabulary.labels import TOBACCO, describe
from smokefit.surveys.vocabulary.words import fold

T = TypeVar("T")
_DESIGN = re.compile(r"(?i)weight|wgh?t|wt|psu|strat[aeou]|cluster")
_CODES = {*"0123456789", "yes", "no", "y", "n", "na", "true", "false"}
_SUMMARY = re.compile(r"(grand )?total|sum|average|mean|all years")


def read_table(grid: Grid, file: DataFile, observed: Collection[str] | None) -> Reading:
    """The grid's figures, and after them a row for each fault that only some studies will meet."""
    try:
        return _Reader(unpacked(grid), file, observed).read()
    except InputError as error:
        if not _may_be_respondents(grid):
            raise
        question = {BLANK: {"column": BLANK, "cases": [BLANK], "others": [BLANK]}}
        how = setting(file, "respondents", {"weight": BLANK, "questions": question})
        raise type(error)(f"{error} If each row is a person, set {how} instead.") from None


def _may_be_respondents(grid: Grid) -> bool:
    """Such a file has coded answers: on smoking, or beside the variables of a survey's design."""
    columns = [*zip(*filter(None, grid.rows[:200]), strict=False)]
    coded = [x[0] for x in columns if len(own := {*map(fold, x[1:])} - {""}) > 1 and own <= _CODES]
    designed = any(_DESIGN.search(column[0]) for column in columns)
    return any(designed or TOBACCO.search(heading) for heading in coded)


class _Reader:
    def __init__(self, grid: Grid, file: DataFile, observed: Collection[str] | None) -> None:
        self.grid, self.file = grid, file
        self.layout = layout = find_layout(grid, file)
        self.publisher = layout.publisher
        self.ledger = Ledger(layout, file, [*grid.notes, *layout.notes])
        self.where = {layout.column(heading): cell for heading, cell in file.where.items()}
        self.subjects = Subjects(layout, file, observed)
        self.year_columns = layout.having("year_start", "year")

    def read(self) -> Reading:
        ledger = self.ledger
        body = list(self._data_rows())
        self._check_settings([row for _, row in body])
        dates = self.layout.cells(self.year_columns)
        if self.subjects.months and any(map(NUMBERED.fullmatch, dates)):
            ledger.note("Read dates such as 2001-09 as a year and month.")
        entries = [entry for position, row in body for entry in self._entries(position, row)]
        odd = [entry.row for entry in entries if entry.row.year_start % 1]
        if odd and not self.layout.is_tidy and all(row.year_start % 1 < 0.125 for row in odd):
            ledger.note(f"Read {odd[0].period} as a decimal year, not as a year and month.")
        rows = checked_rows(entries, ledger)
        faults = [row for _, row in sorted(ledger.faults, key=lambda fault: fault[0])]
        # A fault of no certain region could be any study's.
        placed = any(row.region for row in rows)
        if stops := [fault for fault in faults if not rows or (placed and not fault.region)]:
            raise InputError(stops[0].note)
        tally = ledger.tally(refused=not rows)
        notes = [*ledger.notes, *(f"Skipped {what}: {which}" for what, which in tally.items())]
        if not rows:
            raise NoFiguresError(
                f"{self.grid.place}: holds no figures of smoking or tobacco prevalence. "
                + (" ".join(notes) or "There are no rows below the column names.")
            )
        name = self.publisher.name if self.publisher else ""
        unsaid = {
            "kind": {row.kind for row in rows},
            "age": {e.row.age for e in entries if e.known and e.known.age == e.row.age} - {""},
        }
        assumed = "; ".join(
            f"{key} {', '.join(sorted(values))}"
            for key, values in unsaid.items()
            if values and key not in self.layout.roles and not getattr(self.file.constants, key)
        )
        return Reading(to_table(rows + faults), notes, name, tuple(tally), assumed)

    def _check_settings(self, rows: list[list[str]]) -> None:
        layout, file, place = self.layout, self.file, self.grid.place
        for column, wanted in self.where.items():
            cells = layout.cells([column])
            if fold(wanted) not in map(fold, cells):
                raise NoFiguresError(
                    f"{place}: no row has {wanted!r} under {layout.headings[column]!r}. "
                    + suggest(wanted, cells)
                )
        columns = layout.having(*LABELS)
        named = {series.meaning.indicator for series in layout.series} - {""}
        if not (file.labels or file.constants.indicator):
            return
        mixes = {tuple((c, text) for c in columns if (text := clean(row[c]))): row for row in rows}
        titles = {self.subjects.naming.title(labels) for labels in mixes}
        known = {*titles, *layout.cells(columns), *layout.headings} - {""}
        keys = {heading_key(c) for row in [known, *self.grid.rows[: layout.body]] for c in row}
        for label in file.labels:
            if heading_key(label) not in keys:
                raise NoFiguresError(f"{place}: no label {label!r}. {suggest(label, known)}")
        # Rows that differ only in a sex, an age or a bound are of one indicator.
        kinds = {
            tuple(t if describe(t).foreign else describe(t).indicator for _, t in labels): labels
            for labels in sorted(mixes)
        }
        several = {self.subjects.naming.title(x): [self._figure(mixes[x])] for x in kinds.values()}
        if len(named) > 1:
            several = {series.heading: layout.sample(series.columns[0]) for series in layout.series}
        if file.constants.indicator and not file.labels and len(several.keys() - {""}) > 1:
            raise InputError(
                f"{place}: `constants` would give one indicator to all of {candidates(several)}. "
                f"Choose one with {setting(file, 'labels', {BLANK: file.constants.indicator})}."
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
            row = row + [""] * (width - len(row)) if len(row) < width else row
            if not self._is_dated(row):
                first = next(filter(None, map(clean, row)))
                is_header = header_score(row, named) > 2 and any(map(role_of, row))
                if is_header and not after_text and list(map(heading_key, row)) == header:
                    continue
                if is_header and not is_remark(first) and grid.unit != "record":
                    self.ledger.note(
                        f"Stopped at {grid.at(position)}, where another table starts. To read "
                        f"that one, set {setting(self.file, 'header_row', grid.numbers[position])}."
                    )
                    return
                if after_text := self._is_text(row, first):
                    text = shorten(first[:200], 50, placeholder="...")
                    self.ledger.skip("row", "of text", f"{grid.at(position)} {text!r}")
                    continue
            after_text = False
            grid.check_width(position, width)
            if all(fold(row[column]) == fold(cell) for column, cell in self.where.items()):
                yield position, row
            else:
                self.ledger.skip("row", "not matching `where`", grid.at(position))

    def _is_dated(self, row: list[str]) -> bool:
        if is_remark(row[0]) and not self._figure(row):  # as in "Source: WHO, 2020"
            return False
        return any(is_time(row[column]) for column in self.year_columns)

    def _figure(self, row: list[str]) -> str:
        """The row's first figure, or ""."""
        cells = (row[column] for series in self.layout.series for column in series.columns)
        return clean(next(filter(is_figure, cells), ""))

    def _is_text(self, row: list[str], first: str) -> bool:
        if is_remark(first) or sum(bool(clean(cell)) for cell in row) == 1:
            return not is_figure(first) or bool(period_or_none(first))
        if not self.year_columns:
            return False
        summary = _SUMMARY.fullmatch(fold(first)) or _SUMMARY.fullmatch(
            fold(row[self.year_columns[0]])
        )
        return bool(summary) or not self._figure(row)

    def _entries(self, position: int, row: list[str]) -> Iterator[Entry]:
        ledger = self.ledger
        try:
            self.subjects.check_label(row)
            for series in self.layout.series:
                texts = [text for column in series.columns if (text := clean(row[column]))]
                if not texts:
                    ledger.skip("cell", "left empty", self.grid.at(position))
                elif entry := self._checked_entry(position, row, series, texts):
                    yield entry
        except Skipped as skip:
            example = skip.example if skip.advice else repr(skip.example)
            ledger.skip("row", skip.reason, example, skip.advice, self._figure(row))

    def _checked_entry(
        self, position: int, row: list[str], series: Series, texts: list[str]
    ) -> Entry | None:
        try:
            if figure := self._with_figure(self._subject(position, row, series), row, texts):
                return figure
            example = f"{self.grid.at(position)} {texts[0]!r}"
            self.ledger.skip("figure", "marked as missing, withheld or a limit", example)
        except InputError:
            raise
        except ValueError as error:
            if self.publisher:  # its slip in one row should not keep a user from all the others
                self.ledger.skip("cell", "as unreadable", f"{self.grid.at(position)}: {error}")
            else:
                self.ledger.fault(self.subjects.outline(row, series), position, f"{error}.")
        return None

    def _subject(self, position: int, row: list[str], series: Series) -> Entry:
        entry = self.subjects.entry(position, row, series)
        if not entry.row.year_start and self.year_columns:
            raise ValueError("the year is missing")
        if not entry.row.year_start:
            raise InputError(
                f"{self.grid.place}: gives no year for its figures. Name the years in `columns`, "
                f"or give the survey's year in {setting(self.file, 'constants', {'year': BLANK})}."
            )
        return entry

    def _with_figure(self, entry: Entry, row: list[str], texts: list[str]) -> Entry | None:
        subject, parts = entry.row, entry.series.parts

        def read(parse: Callable[[str], T], part: str = "") -> T:
            try:
                return parse(row[parts[part]] if part in parts else "" if part else texts[0])
            except ValueError as error:
                heading = self.layout.headings[parts[part]] if part else entry.series.heading
                raise ValueError(f"under {heading!r}, {error}") from None

        if entry.part == "n":
            return entry._replace(row=subject._replace(percent=read(parse_count)))
        if not (figure := read(parse_figure)):
            return None
        value = figure.value
        if value == 100:
            for text in (clean(row[column]) for column in self.layout.having("detail")):
                if re.match(r"(total|all)\b", fold(text)):
                    raise Skipped("giving the total of all answers", text)
        if value < 0 and self.publisher and self.publisher.negative_is_bracketed:
            # A spreadsheet reads (23.7) as an accountant would.
            value, figure = -value, figure._replace(bracketed=True)
        if figure.bracketed:
            subject = with_note(subject, SMALL_SAMPLE)
        low, high = read(_bound, "low"), read(_bound, "high")
        shown = [f for text in texts if is_figure(text) and (f := parse_figure(text))]
        # Some of WHO's series store 0.14 where they display 14.
        if 0 < value <= 1 and any(
            abs(f.value - 100 * value) <= min(0.51, value * 50) for f in shown
        ):
            value, low, high = 100 * value, 100 * low, 100 * high
            figure = figure._replace(percent_sign=True)
        if "interval" in parts and math.isnan(low):
            low, high = read(parse_interval, "interval")
        if math.isnan(low) and math.isnan(high):
            low, high = next(((f.low, f.high) for f in shown if f.high >= 0), (low, high))
        if "se" in parts and math.isnan(low) and math.isnan(high):
            error = read(_bound, "se")
            if error < 0:
                raise ValueError(f"the standard error {error:g} is negative")
            entry = entry._replace(error=error)
        size = read(parse_count, "n")
        if size == 0 and not self.publisher:
            raise ValueError("the sample size is 0; leave it empty if it is not known")
        subject = Row(*subject[:9], value, low, high, size or math.nan, *subject[13:])
        return Entry(subject, *entry[1:6], figure.percent_sign, entry.error)


def _bound(cell: str) -> float:
    return figure.value if (figure := parse_figure(cell)) else math.nan
