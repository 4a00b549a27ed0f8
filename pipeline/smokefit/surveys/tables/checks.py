"""Checks that need a whole table: its units and its range."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from statistics import median

from smokefit.errors import InputError
from smokefit.surveys.advice import setting
from smokefit.surveys.cautions import mark_sex_conflicts, mark_shares_of_smokers
from smokefit.surveys.formats.grids import Grid
from smokefit.surveys.settings import BLANK
from smokefit.surveys.tables.keys import settle_keys
from smokefit.surveys.tables.layout import LABELS
from smokefit.surveys.tables.ledger import Entry, Ledger
from smokefit.surveys.tables.repeats import without_repeats
from smokefit.surveys.tables.rules import with_projections
from smokefit.surveys.tables.times import at_own_times
from smokefit.surveys.tidy import CAUTION, SEX_UNSTATED, Row, listing, rounded, with_note
from smokefit.surveys.vocabulary.places import is_country
from smokefit.surveys.vocabulary.words import fold

_Z95 = 1.959963984540054
_SHARE = re.compile(r"(?i)%|per ?cent|pct|prevalence|rate|share|proportion")
_COUNT = re.compile(r"(?i)million|thousand|['’]000|number of \w* ?(smokers|users)")
_LOST_POINTS = (
    "Every figure is a whole number. Unless they are counts, the decimal points seem to have been "
    "dropped (535 for 53.5), as Excel does when its locale has a decimal comma. They cannot be put "
    "back, since 23 may be 23 or 2.3. Download the file again, and use it without opening it."
)


def checked_rows(entries: list[Entry], ledger: Ledger) -> list[Row]:
    """The finished rows. What was assumed, skipped or wrong goes into the ledger."""
    layout, file, publisher = ledger.layout, ledger.file, ledger.layout.publisher
    entries = settle_keys(at_own_times(entries, ledger), ledger)
    # A publisher's units are taken for granted only in the series that we know.
    in_doubt = [] if file.units else [entry for entry in entries if not entry.known]
    shares = _are_shares(in_doubt, ledger) if in_doubt else file.units == "share"
    small = all(entry.row.percent <= 1 for entry in entries if entry.known)
    whole = len(entries) >= 10 and all(entry.row.percent.is_integer() for entry in entries)

    def scale(entry: Entry) -> int:
        known = None if file.units else entry.known
        is_share = known.units == "share" and small if known else shares
        return 100 if is_share and not entry.percent_sign else 1

    entries = [e for entry in entries if (e := _in_range(entry, scale(entry), whole, ledger))]
    if in_doubt and not shares and not publisher:
        ledger.notes += [*_stray_shares(entries, layout.grid), *_possible_counts(entries, ledger)]
    if not (publisher or layout.is_tidy):
        ledger.notes += _assumptions([entry.row for entry in entries], ledger)
    entries = without_repeats(entries, ledger)
    rows = [entry.row for entry in entries]
    if first := file.projections_from:
        rows = [row._replace(kind="projection") if row.year_start >= first else row for row in rows]
    elif projected := [i for i, e in enumerate(entries) if e.known and e.known.projections]:
        for i, row in zip(projected, with_projections([rows[i] for i in projected]), strict=True):
            rows[i] = row
    if whole and any(entry.known and entry.known.kind == "estimate" for entry in entries):
        doubt = f"{CAUTION}no figure has a decimal point; a spreadsheet may have dropped them."
        rows = [with_note(row, doubt) for row in rows]
    return mark_shares_of_smokers(mark_sex_conflicts(rows))


def _are_shares(entries: list[Entry], ledger: Ledger) -> bool:
    layout, notes = ledger.layout, ledger.notes
    largest: dict[tuple[str, str], float] = defaultdict(float)
    for entry in entries:
        if not entry.percent_sign:
            key = entry.series.heading, entry.row.indicator
            largest[key] = max(largest[key], entry.row.percent)
    small = [key for key, value in largest.items() if 0 < value <= 1]
    if not small:
        return False
    advice = f"Set {setting(ledger.file, 'units')} to share or percent."
    if layout.is_tidy or max(largest.values()) > 1:
        names = listing(indicator for _, indicator in small)
        notes.append(f"No value of {names} is over 1. They were read as percentages, not shares.")
        return False
    if all(re.search("proportion|fraction", heading, re.IGNORECASE) for heading, _ in small):
        notes.append(f"Read the values as shares of 1, as their heading says. Otherwise: {advice}")
        return True
    raise InputError(
        f"{layout.grid.place}: no value is over 1, so they may be shares (0.27 for 27%) or small "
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


def _possible_counts(entries: list[Entry], ledger: Ledger) -> Iterator[str]:
    """A heading such as "Smokers" gives no unit, and the rest of its table may hint at another."""
    layout, advice = ledger.layout, f"set {setting(ledger.file, 'units')} to percent"
    has_total = any(fold(layout.headings[column]) == "total" for column in layout.unread)
    labels = " ".join(layout.cells(layout.having("unit", *LABELS)))
    for series in layout.series:
        name, own = series.heading, [e.row.percent for e in entries if e.series is series]
        if _SHARE.search(f"{name} {labels}") or any(e.percent_sign for e in entries):
            continue
        millions = "(m)" in name and all(entry.row.sex != "female" for entry in entries)
        hinted = millions or _COUNT.search(layout.title) or (len(own) > 2 and {*own} <= {0, 1, 2})
        if hinted and not _SHARE.search(layout.title):
            raise InputError(
                f"{layout.grid.place}: by its title, heading or values, {name!r} ({listing(own, 3)}"
                f") may hold numbers of people, or codes. If it holds percentages, {advice}."
            )
        counts = re.search("(?i)smokers|users", name) and all(x.is_integer() for x in own)
        if hinted or (counts and (has_total or "n" in series.parts)):
            yield (
                f"Read {name!r} as percentages. If it counts people, turn it into percentages "
                f"first; if not, {advice}."
            )


def _assumptions(rows: list[Row], ledger: Ledger) -> Iterator[str]:
    """Where a table hints at what it does not say: that it is modelled, or of men, or of towns."""
    layout, file = ledger.layout, ledger.file
    words = set(fold(layout.title).split())
    if ages := [row.age for row in rows if row.age.isdigit()]:
        yield (
            f"Took the ages {listing(ages, 4)} as they stand, for single years of age. If they "
            "start bands or are codes, write the ranges, as in 15-19."
        )
    # Models give a figure for every year and place, with an interval but with no sample size.
    unsourced = not any(row.source or row.n > 0 for row in rows)
    years, places = {row.year_start for row in rows}, {row.region for row in rows}
    complete = len({(row.region, row.year_start) for row in rows}) == len(years) * len(places)
    smooth = unsourced and complete and any(year + 1 in years for year in years)
    smooth = smooth and (sum(map(is_country, places)) > 9 or rows[0].high > 0)
    unsaid = not (file.constants.kind or "kind" in layout.roles)
    hinted = smooth or words & {"modelled", "modeled", "ihme", "gbd"}
    if hinted and unsaid and all(row.kind == "survey" for row in rows):
        yield (
            "Took the figures for surveys, though their title or shape may be a model's. Set "
            f"{setting(file, 'constants', {'kind': BLANK})} to survey or estimate."
        )
    for name, spellings, unstated in (
        ("sex", {"men", "male", "males", "women", "female", "females"}, "both"),
        ("residence", {"urban", "rural"}, "total"),
    ):
        found = sorted(words & spellings)
        stated = any(getattr(row, name) != unstated for row in rows) or name in layout.roles
        stated = stated or (name == "sex" and any(SEX_UNSTATED not in row.note for row in rows))
        if len(found) == 1 and not (stated or getattr(file.constants, name)):
            yield (
                f"The title says {found[0]!r}, but titles are not read. If the figures are for "
                f"that group alone, set {setting(file, 'constants', {name: BLANK})}."
            )


def _interval(percent: float, error: float) -> tuple[float, float]:
    """Symmetric in the logit, on which fits weigh their rows, and so within 0 to 100."""
    reach = _Z95 * error
    if not 0 < percent < 100:
        return max(percent - reach, 0.0), min(percent + reach, 100.0)
    odds = percent / (100 - percent)
    factor = math.exp(min(100 * reach / (percent * (100 - percent)), 15))
    return rounded(100 * odds / (odds + factor)), rounded(100 * odds / (odds + 1 / factor))


def _in_range(entry: Entry, scale: int, whole: bool, ledger: Ledger) -> Entry | None:
    row = entry.row
    percent, low, high = (rounded(scale * number) for number in (row.percent, row.low, row.high))
    if ledger.layout.publisher:  # symmetric intervals can overshoot
        low, high = max(low, 0.0), min(high, 100.0)
    for name, number in (("value", percent), ("lower bound", low), ("upper bound", high)):
        if number < 0 or number > 100:
            cause = f"the {name} {number:g} ({row.title}) is not a percentage from 0 to 100."
            if whole and number > 100:  # then no row of the file can be trusted
                place = f"{ledger.layout.grid.place}, {ledger.at(entry)}"
                raise InputError(f"{place}: {cause} {_LOST_POINTS}")
            if scale > 1:
                cause += " It was read as a share of 1; if it is not, set `units: percent`."
            ledger.fault(row, entry.position, cause)
            return None
    if entry.error > 0 and math.isnan(low) and math.isnan(high):
        low, high = _interval(percent, scale * entry.error)
        ledger.note("Made 95% intervals from the standard errors, taken in the figures' units.")
    if math.isnan(low) != math.isnan(high):
        ledger.note("Left out intervals that have only one end.")
        low = high = math.nan
    if low > high:
        doubt = f"{CAUTION}the interval {low:g}-{high:g} runs backwards and misses its value"
        row, low, high = with_note(row, f"{doubt}, so it was left out."), math.nan, math.nan
    if low == high == 0:  # WHO's way of giving no interval
        low = high = math.nan
    return entry._replace(row=row._replace(percent=percent, low=low, high=high))
