"""Months, quarters and dates as decimal years, in which 2020.0 is the start of January 2020.

Every month is a twelfth of a year. A cell is read with its column, which may settle its meaning.
"""

import calendar
import re
from collections.abc import Callable, Collection, Sequence
from datetime import date
from functools import lru_cache, partial
from itertools import pairwise
from typing import NamedTuple

from smokefit.surveys.vocabulary.cells import (
    FIRST_YEAR,
    LAST_YEAR,
    clean,
    parse_period,
    period_or_none,
    without_marks,
)
from smokefit.surveys.vocabulary.headings import PART_HEADINGS, heading_key

_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    name[:length]: number for number, name in enumerate(_NAMES.split(), 1) for length in (3, 4, 9)
}
_YEAR, _DAY, _GAP = r"(?P<year>\d{4})", r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"[-/.,:_ ]*"
_NAME = rf"(?P<month>{'|'.join(_MONTHS)})\.?"
_MONTH_RUN = rf"{_NAME} ?(?:[-–]|to) ?{_NAME.replace('month', 'last')}"
_CLOCK = r"(?:[t ]\d\d?:\d\d.*)?"
_PARTS = [
    _NAME,
    r"m(?P<month>\d\d?)",
    r"(?:q|qtr|quarter) ?(?P<quarter>\d)",
    r"(?P<quarter>\d)(?:st|nd|rd|th)? ?(?:q|qtr|quarter)",
]
_PART = re.compile(re.sub(r"\?P<\w+>", "", "|".join(_PARTS)))  # with no year: Mar, M03 or Q1
NUMBERED = re.compile(rf"{_YEAR}[-/](?P<month>\d\d?)")
_EITHER_WAY = re.compile(rf"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{{4}}){_CLOCK}")
_FORMS = [
    re.compile(form)
    for form in (
        *(_YEAR + _GAP + part for part in _PARTS),
        *(part + _GAP + _YEAR for part in _PARTS),
        rf"{_MONTH_RUN} {_YEAR}",
        rf"(?P<month>\d\d?)[-/]{_YEAR}",
        rf"(?=19|20){_YEAR}(?P<month>0[1-9]|1[0-2])(?P<day>[0-3]\d)?",
        rf"{_YEAR}[-/.](?P<month>\d\d?)[-/.]{_DAY}{_CLOCK}",
        rf"{_DAY}{_GAP}{_NAME}{_GAP}{_YEAR}{_CLOCK}",
        rf"{_NAME}{_GAP}{_DAY}[-, ]+{_YEAR}{_CLOCK}",
    )
]
_SHORT_YEAR = re.compile(rf"(?:(?:\d\d?[- ])?{_NAME}[- ]|q\d[- ]|\d\d?[-/.]\d\d?[-/.])'?\d\d")
# 2009-10 may be two years, also once a spreadsheet has made a date of it.
_MAYBE_PERIOD = re.compile(rf"\d{{4}}[-/]?\d\d?(?:[-/]0?1{_CLOCK})?")


class Span(NamedTuple):
    """A month or a quarter. A date or a year is a moment, which ends as it starts."""

    start: float
    end: float


def is_time(cell: str) -> bool:
    """Whether the cell is written as a year, a period, a quarter, a month or a date."""
    return bool(period_or_none(cell)) or is_within_year(cell)


@lru_cache(maxsize=4096)
def is_within_year(cell: str) -> bool:
    """Whether the cell is written as a quarter, a month or a date."""
    text = _text(cell)
    return any(form.fullmatch(text) for form in (*_FORMS, NUMBERED, _EITHER_WAY, _SHORT_YEAR))


def is_month(cell: str) -> bool:
    return _text(cell).rstrip(".") in _MONTHS


def year_within(cell: str, numbered: bool) -> tuple[int, str] | None:
    """The year of a date, month or quarter, and a note. None leaves the cell to `parse_period`."""
    text = _text(cell)
    doubtful = _EITHER_WAY.fullmatch(text) or (not numbered and _MAYBE_PERIOD.fullmatch(text))
    if doubtful or re.match(_MONTH_RUN, text) or not (fields := _fields(cell, numbered, None)):
        return None
    year, month, _, length = fields
    names = {1: f"{calendar.month_name[month]} {year}.", 3: f"Quarter {month // 3 + 1} of {year}."}
    return year, names.get(length, "")


def divides_years(cells: Collection[str], headed_so: bool = False) -> bool:
    """Whether 2001-09 is September in this column, and not the years 2001 to 2009."""
    texts = set(map(_text, cells))
    pairs = {text: period_or_none(text) for text in texts if NUMBERED.fullmatch(text)}
    if not pairs:
        years = [x for text in filter(is_within_year, texts) for x in re.findall(_YEAR, text)[:1]]
        return len(set(years)) < len(years)
    odd = [period for text, period in pairs.items() if int(text[5:]) > 12]
    if any(odd) or 2 * len(odd) >= len(pairs):
        return False
    # Periods are short or come in fives, and no two of them start or end in one year.
    periods = list(filter(None, pairs.values()))
    starts, ends = {first for first, _ in periods}, {last for _, last in periods}
    lengths = {last - first for first, last in periods}
    usual = lengths <= {1, 2, 3, 4} or (lengths == {5} and len(periods) > 1)
    return headed_so or not usual or min(len(starts), len(ends)) < len(pairs)


def time_labels(
    headings: list[str], rows: dict[int, list[str]], year: int, yearly: bool
) -> tuple[dict[int, str], set[int]]:
    """Each row's time, with its month or quarter if that is apart, and the columns of times."""
    labels, used = {position: row[year] for position, row in rows.items()}, {year}
    years = list(labels.values())
    for column, heading in enumerate(headings):
        cells = [row[column] for row in rows.values()]
        letter, pairs = PART_HEADINGS.get(heading_key(heading)), zip(years, cells, strict=True)
        if column == year or not any(cells):
            continue
        if letter and all(re.fullmatch(r"(\d\d?(\.0)?)?", cell) for cell in cells):
            times = [f"{x} {letter}{y.removesuffix('.0')}" for x, y in pairs]
        elif yearly:
            continue
        elif 2 * sum(bool(_PART.fullmatch(_text(cell))) for cell in cells) > len(cells):
            times = [f"{x} {y or '?'}" for x, y in pairs]
        elif len(set(years)) < len(years) and all(map(is_within_year, cells)):
            times = cells
        else:
            continue
        used.add(column)
        # Of a quarter and a month, the month tells more rows apart.
        finer = len(set(times)) > len(set(labels.values()))
        if not any(map(is_within_year, years)) and (finer or len(used) == 2):
            labels = dict(zip(rows, times, strict=True))
    return labels, used


def year_of(cell: str) -> Span:
    """The cell's year, or the midpoint of a period such as 2016/17."""
    middle = sum(parse_period(cell)) / 2
    return Span(middle, middle)


def is_yearly(cells: Sequence[str]) -> bool:
    """Whether `year_of` reads every cell, and finds each in a year of its own."""
    periods = set(map(period_or_none, cells))
    return None not in periods and len(periods) == len(cells) and not divides_years(cells)


def time_reader(cells: Sequence[str]) -> Callable[[str], Span]:
    """A parser for the cells of this column. It raises ValueError where it is not certain."""
    day_first = _day_first(cells)
    months = _months_per_date(_dates(cells, day_first))
    return partial(_span, numbered=divides_years(cells), day_first=day_first, months=months)


def _text(cell: str) -> str:
    """In lower case, without marks such as the (p) of a provisional figure."""
    return re.sub(r" ?\([a-z ]+\)$", "", without_marks(clean(cell)).lower().lstrip("'"))


def _span(cell: str, numbered: bool, day_first: bool | None, months: int) -> Span:
    fields = _fields(cell, numbered, day_first)
    if not fields:
        return year_of(cell)
    year, month, day, length = fields
    first = month - 1.0
    if day and months:
        first, length = first - first % months, months
    elif day:
        first += (day - 1) / calendar.monthrange(year, month)[1]
    return Span(year + first / 12, year + (first + length) / 12)


def _fields(cell: str, numbered: bool, day_first: bool | None) -> tuple[int, int, int, int] | None:
    """The year, the first month, the day or 0, and the length in months. None for other cells."""
    text, shown = _text(cell), repr(clean(cell))
    forms = [*_FORMS, NUMBERED] if numbered else _FORMS
    if match := _EITHER_WAY.fullmatch(text):
        if day_first is None and int(match[1]) != int(match[3]):
            raise ValueError(
                f"the date {shown} may have its day or its month first, and the column does not "
                "settle which; write dates as year-month-day"
            )
        keys = ("day", "month", "year") if day_first else ("month", "day", "year")
        found = dict(zip(keys, match.group(1, 3, 4), strict=True))
    elif match := next(filter(None, (form.fullmatch(text) for form in forms)), None):
        found = match.groupdict()
    elif _SHORT_YEAR.fullmatch(text):
        raise ValueError(f"{shown} needs its year in full")
    else:
        return None
    year, day, quarter = int(found["year"]), found.get("day"), found.get("quarter")
    month = 3 * int(quarter) - 2 if quarter else int(_MONTHS.get(found["month"], found["month"]))
    try:
        date(year, month, int(day or 1))
    except ValueError:
        raise ValueError(f"{shown} is not in the calendar") from None
    if not FIRST_YEAR <= year <= LAST_YEAR:
        raise ValueError(f"{shown} is not a time from {FIRST_YEAR} to {LAST_YEAR}")
    length = 3 if quarter else _MONTHS.get(found.get("last", ""), month) - month + 1
    return None if length < 1 else (year, month, int(day or 0), 0 if day else length)


def _dates(cells: Sequence[str], day_first: bool | None) -> list[date]:
    """The column's dates in order, or none if it has a bad one."""
    try:
        found = [_fields(cell, False, day_first) for cell in cells]
    except ValueError:
        return []
    return sorted({date(*fields[:3]) for fields in found if fields and fields[2]})


def _day_first(cells: Sequence[str]) -> bool | None:
    """Whether 01/02/2020 is in February, or None if nothing in the column settles it."""
    matches = [match for cell in cells if (match := _EITHER_WAY.fullmatch(_text(cell)))]
    for match in matches:
        if max(int(match[1]), int(match[3])) > 12:
            return int(match[1]) > 12
    if all(match[2] == "." for match in matches):  # no country puts the month first with dots
        return True
    # Read the wrong way, a run of months is the first few days of each January.
    for day_first in (True, False):
        dates = _dates(cells, day_first)
        gaps = set(_gaps(dates))
        if len(dates) > 2 and dates[0].year < dates[-1].year and gaps in ({1}, {3}):
            return day_first
    return None


def _gaps(dates: Sequence[date]) -> list[int]:
    return [12 * (b.year - a.year) + b.month - a.month for a, b in pairwise(dates)]


def _months_per_date(dates: Sequence[date]) -> int:
    """1 or 3 where dates only label months or quarters, by their first or last days. Else 0.

    Spreadsheets and pandas turn March 2020 into such a date.
    """
    firsts = all(x.day == 1 for x in dates)
    lasts = all(x.day == calendar.monthrange(x.year, x.month)[1] for x in dates)
    gap = min(_gaps(dates), default=0)
    if (firsts or lasts) and gap == 1:
        return 1
    in_step = all(x.month % 3 == (1 if firsts else 0) for x in dates)
    return 3 if (firsts or lasts) and gap == 3 and in_step else 0
