"""Checks that need a whole table: its units, its range and its repeats."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from statistics import median
from typing import NamedTuple

from smokefit.errors import InputError, counted
from smokefit.surveys.cautions import mark_sex_conflicts
from smokefit.surveys.formats.grids import Grid
from smokefit.surveys.settings import DataFile
from smokefit.surveys.tables.layout import Layout, Series
from smokefit.surveys.tables.publishers import Publisher
from smokefit.surveys.tidy import CAUTION, SEX_UNSTATED, Row, listing, rounded, with_note
from smokefit.surveys.vocabulary.cells import clean
from smokefit.surveys.vocabulary.words import fold

_LOST_POINTS = (
    "Every figure is a whole number, so the decimal points seem to have been dropped (535 for "
    "53.5), as Excel does when its locale has a decimal comma. They cannot be put back, since 23 "
    "may be 23 or 2.3. Download the file again, and use it without opening it."
)


class Entry(NamedTuple):
    """A figure, and where in the grid it was."""

    row: Row
    position: int
    series: Series
    percent_sign: bool


def checked_rows(
    entries: list[Entry],
    grid: Grid,
    layout: Layout,
    file: DataFile,
    publisher: Publisher | None,
    notes: list[str],
) -> list[Row]:
    """The finished rows. What had to be assumed is added to `notes`."""
    in_doubt = not (file.units or publisher)
    shares = _are_shares(entries, grid, layout, notes) if in_doubt else file.units == "share"
    scale = 100 if shares else 1
    whole = len(entries) >= 10 and all(entry.row.percent.is_integer() for entry in entries)
    entries = [_in_range(entry, scale, grid, bool(publisher), whole, notes) for entry in entries]
    if in_doubt and not shares:
        notes += [*_stray_shares(entries, grid), *_possible_counts(entries, layout)]
    if not publisher:
        notes += _unread_titles(entries, grid, layout, file)
        entries = _fill_gaps(entries, grid, layout, notes)
    rows = _without_repeats(entries, grid, layout, bool(publisher), notes)
    if publisher:
        rows = publisher.finish(rows)
        if whole and publisher.source == "WHO":
            doubt = f"{CAUTION}no figure has a decimal point; a spreadsheet may have dropped them."
            rows = [with_note(row, doubt) for row in rows]
    if first := file.projections_from:
        rows = [row._replace(kind="projection") if row.year_start >= first else row for row in rows]
    return mark_sex_conflicts(rows)


def _are_shares(entries: list[Entry], grid: Grid, layout: Layout, notes: list[str]) -> bool:
    largest: dict[tuple[str, str], float] = defaultdict(float)
    for entry in entries:
        if not entry.percent_sign:
            key = entry.series.heading, entry.row.indicator
            largest[key] = max(largest[key], entry.row.percent)
    small = [key for key, value in largest.items() if 0 < value <= 1]
    if not small:
        return False
    advice = "Set `units: share` or `units: percent` for this file."
    if layout.is_tidy or max(largest.values()) > 1:
        names = listing(indicator for _, indicator in small)
        notes.append(f"No value of {names} is over 1. They were read as percentages, not shares.")
        return False
    if all(re.search("proportion|fraction", heading, re.IGNORECASE) for heading, _ in small):
        notes.append(f"Read the values as shares of 1, as their heading says. Otherwise: {advice}")
        return True
    raise InputError(
        f"{grid.place}: no value is over 1, so they may be shares (0.27 for 27%) or small "
        f"percentages. {advice}"
    )


def _stray_shares(entries: list[Entry], grid: Grid) -> Iterator[str]:
    """0.27 among 31 and 25 is most likely a share, but only the table's owner can say."""
    series = defaultdict(list)
    for entry in entries:
        series[entry.row[1:7]].append(entry)
    places = []
    for group in series.values():
        if large := [entry.row.percent for entry in group if entry.row.percent > 1]:
            usual = median(large)
            places += [
                f"{grid.at(entry.position)} ({entry.row.percent:g})"
                for entry in group
                if usual >= 5 and usual / 2 < 100 * entry.row.percent < min(2 * usual, 100)
            ]
    if places:
        yield (
            "Read as percentages, though they look like shares beside the rest of their series: "
            f"{listing(places, 4)}."
        )


def _possible_counts(entries: list[Entry], layout: Layout) -> Iterator[str]:
    """Whole numbers headed "Smokers", beside the size of the sample, may be people."""
    has_total = any(fold(layout.headings[column]) == "total" for column in layout.ignored)
    for series in layout.series:
        heading = fold(series.heading)
        if (
            (has_total or "n" in series.parts)
            and re.search("smokers|users", heading)
            and not re.search("percent|per cent|pct|prevalence|rate|share|proportion", heading)
            and all(
                entry.row.percent.is_integer() and not entry.percent_sign
                for entry in entries
                if entry.series is series
            )
        ):
            yield (
                f"Read {series.heading!r} as percentages. If it counts people, divide it by the "
                "sample size first; if not, set `units: percent`."
            )


def _unread_titles(
    entries: list[Entry], grid: Grid, layout: Layout, file: DataFile
) -> Iterator[str]:
    """A title may be all that says that a table is of men, or of towns."""
    words = set(fold(" ".join(" ".join(row) for row in grid.rows[: layout.header])).split())
    for name, spellings, unstated in (
        ("sex", {"men", "male", "males", "women", "female", "females"}, ""),
        ("residence", {"urban", "rural"}, "total"),
    ):
        stated = getattr(file.constants, name) or name in layout.roles
        found = sorted(words & spellings)
        if (
            len(found) == 1
            and not stated
            and all(getattr(e.row, name) == unstated for e in entries)
        ):
            yield (
                f"The title says {found[0]!r}, but titles are not read. If the figures are for "
                f"that group alone, set `constants: {{{name}: {found[0]}}}`."
            )


def _in_range(
    entry: Entry, scale: float, grid: Grid, published: bool, whole: bool, notes: list[str]
) -> Entry:
    row = entry.row
    factor = 1 if entry.percent_sign else scale
    percent, low, high = (rounded(factor * number) for number in (row.percent, row.low, row.high))
    if published:  # symmetric intervals can overshoot
        low, high = max(low, 0.0), min(high, 100.0)
    for name, number in (("value", percent), ("lower bound", low), ("upper bound", high)):
        if number < 0 or number > 100:
            cause = f" {_LOST_POINTS}" if whole and number > 100 else ""
            raise InputError(
                f"{grid.place}, {grid.at(entry.position)}: the {name} {number:g} ({row.title}) is "
                f"not a percentage from 0 to 100.{cause}"
            )
    if math.isnan(low) != math.isnan(high):
        note = "Left out intervals that have only one end."
        notes += [note] * (note not in notes)
        low = high = math.nan
    if low > high:
        doubt = f"{CAUTION}the interval {low:g}-{high:g} runs backwards and misses its value"
        row, low, high = with_note(row, f"{doubt}, so it was left out."), math.nan, math.nan
    if low == high == 0:  # WHO's way of giving no interval
        low = high = math.nan
    return entry._replace(row=row._replace(percent=percent, low=low, high=high))


def _fill_gaps(entries: list[Entry], grid: Grid, layout: Layout, notes: list[str]) -> list[Entry]:
    """A key that is blank in some rows may mean "as above", which is not for us to guess."""
    for name in ("region", "sex"):
        blank = [entry for entry in entries if not getattr(entry.row, name)]
        has_column = name == "region" or name in layout.roles
        if has_column and 0 < len(blank) < len(entries) and not layout.is_tidy:
            raise InputError(
                f"{grid.place}, {grid.at(blank[0].position)}: the {name} is missing, though other "
                "rows have one. Fill it in on every row."
            )
    return [
        entry
        if entry.row.sex
        else entry._replace(row=with_note(entry.row._replace(sex="both"), SEX_UNSTATED))
        for entry in entries
    ]


def _without_repeats(
    entries: list[Entry], grid: Grid, layout: Layout, published: bool, notes: list[str]
) -> list[Row]:
    """Refuse a repeat in a user's table. In a download, leave it to the studies that need it."""
    groups = defaultdict(list)
    for entry in entries:
        # A download's editions, and so a tidy file made from it, may differ only in their notes.
        note = entry.row.note if published or layout.is_tidy else ""
        groups[entry.row.identity, entry.row.kind, note].append(entry)
    rows, dropped = [], 0
    for group in groups.values():
        first = group[0]
        if len(group) == 1:
            rows.append(first.row)
        elif not published:
            raise _repeat_error(first, group[1], grid, layout)
        else:
            versions = list({repr(entry.row): entry for entry in group}.values())
            dropped += len(group) - len(versions)
            rows += [
                with_note(entry.row, f"Version {number} in its file.")
                if versions[1:]
                else entry.row
                for number, entry in enumerate(versions, 1)
            ]
            if versions[1:] and not any("versions of one" in note for note in notes):
                notes.append(
                    f"Holds several versions of one figure, such as {first.row.title}. "
                    + _difference(first, versions[1], grid, layout)
                )
    if dropped:
        notes.append(f"Skipped {counted(dropped, 'exact repeat')} of other rows.")
    return rows


def _repeat_error(first: Entry, second: Entry, grid: Grid, layout: Layout) -> InputError:
    return InputError(
        f"{grid.place}, {grid.at(second.position)}: repeated figure. {first.row.title} is "
        f"{second.row.percent:g} here, and {first.row.percent:g} in {grid.at(first.position)}. "
        + _difference(first, second, grid, layout)
    )


def _difference(first: Entry, second: Entry, grid: Grid, layout: Layout) -> str:
    """How to choose between two versions of a figure."""
    if first.series is not second.series:
        return f"Choose {first.series.heading!r} or {second.series.heading!r} with `labels`."
    one, other = grid.rows[first.position], grid.rows[second.position]
    for column in [*layout.roles.get("indicator", []), *layout.ignored]:
        if column < min(len(one), len(other)) and clean(one[column]) != clean(other[column]):
            heading = layout.headings[column]
            if heading and not clean(one[column]).isdigit():
                return (
                    f"The rows differ under {heading!r}: choose with "
                    f"`where: {{{heading}: {clean(one[column])}}}` or the like."
                )
    return "Remove the duplicate row, or give each its own source."
