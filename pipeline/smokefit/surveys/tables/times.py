"""Series with several figures a year, which are read at their months, quarters or dates."""

from collections import Counter
from contextlib import suppress

from smokefit.surveys.tables.layout import Layout
from smokefit.surveys.tables.ledger import Entry, Ledger
from smokefit.surveys.tidy import CAUTION, with_note
from smokefit.surveys.vocabulary.dates import (
    divides_years,
    is_month,
    is_within_year,
    time_labels,
    time_reader,
    year_within,
)
from smokefit.surveys.vocabulary.headings import PART_HEADINGS, is_listed
from smokefit.surveys.vocabulary.labels import Meaning

# Under any other heading, Q1 may be a quartile or a question.
_OF_TIME = ("*month*", "*quarter*", "*qtr*", "*period*", "time", "survey date", "date")


def times_across(layout: Layout) -> dict[int, Meaning]:
    """The columns that are headed by a month, a quarter or a date."""
    numbered, found = divides_years(layout.headings), {}
    for column, heading in enumerate(layout.headings):
        with suppress(ValueError):
            if within := year_within(heading, numbered):
                found[column] = Meaning(period=(within[0], within[0]), understood=True)
            elif is_month(heading) and sum(map(is_month, layout.headings)) > 1:
                found[column] = Meaning(understood=True)
    return found


def at_own_times(entries: list[Entry], ledger: Ledger) -> list[Entry]:
    """A month or a quarter stands at its middle, as a covariate's does. Other series keep years."""
    layout = ledger.layout
    if len({e.row.identity for e in entries}) == len(entries):
        return entries
    others = layout.unread + ([] if layout.publisher else layout.having("modified"))
    others = [c for c in others if is_listed(layout.headings[c], [*_OF_TIME, *PART_HEADINGS])]
    columns = layout.having("year")[:1] + others
    rows = {e.position: [ledger.cell(e, c) for c in columns] or [""] for e in entries}
    down, used = time_labels([layout.headings[c] for c in columns], rows, 0, False)

    def label_of(entry: Entry) -> str:
        heading = entry.series.heading
        heading += f" {entry.row.period}" if is_month(heading) else ""
        return heading if is_within_year(heading) else down[entry.position]

    # The period as it was read must be the label's year: a date of publication is no time.
    dated = {(e.row[:7], e.row.period, label_of(e)) for e in entries}
    dated = {x for x in dated if x[1].isdigit() and x[1] in x[2] and is_within_year(x[2])}
    counts = Counter(x[:2] for x in dated)
    if not (divided := {series for (series, _), count in counts.items() if count > 1}):
        return entries
    layout.unread = [c for c in layout.unread if c not in columns or columns.index(c) not in used]
    read_time, timed = time_reader(sorted({x[2] for x in dated})), []
    for entry in entries:
        row, label = entry.row, label_of(entry)
        try:
            if (row[:7], row.period, label) in dated and row[:7] in divided:
                time = round(sum(read_time(label)) / 2, 6)
                note = row.note.replace((year_within(label, True) or (0, ""))[1], "").strip()
                row = row._replace(year_start=time, year_end=time, note=note)
            elif counts[row[:7], row.period] and row[:7] in divided:
                row = with_note(row, f"{CAUTION}parts of this year have figures of their own too.")
            timed.append(entry._replace(row=row))
        except ValueError as error:
            ledger.fault(row, entry.position, f"{error}.")
    return timed
