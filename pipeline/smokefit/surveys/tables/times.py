"""Series with several figures a year, which are read at their months, quarters or dates."""

import re
from collections import Counter

from smokefit.surveys.tables.ledger import Entry, Ledger
from smokefit.surveys.tidy import CAUTION, with_note
from smokefit.surveys.vocabulary.dates import is_within_year, time_labels, time_reader, year_within

# Under any other heading, Q1 may be a quartile or a question.
_OF_TIME = re.compile(r"(?i)month|^mon$|quarter|qtr|period|^time$|^(survey.)?date$")


def at_own_times(entries: list[Entry], ledger: Ledger) -> list[Entry]:
    """A month or a quarter stands at its middle, as a covariate's does. Other series keep years."""
    layout = ledger.layout
    if "year" not in layout.roles or len({e.row.identity for e in entries}) == len(entries):
        return entries
    others = layout.unread + ([] if layout.publisher else layout.having("modified"))
    columns = layout.having("year")[:1] + [c for c in others if _OF_TIME.search(layout.headings[c])]
    rows = {entry.position: [ledger.cell(entry, c) for c in columns] for entry in entries}
    labels, used = time_labels([layout.headings[c] for c in columns], rows, 0, False)
    # The period as it was read must be the label's year: a date of publication is no time.
    dated = {(e.row[:7], e.row.period, labels[e.position]) for e in entries}
    dated = {x for x in dated if x[1].isdigit() and x[1] in x[2] and is_within_year(x[2])}
    counts = Counter(x[:2] for x in dated)
    if not (divided := {series for (series, _), count in counts.items() if count > 1}):
        return entries
    layout.unread = [c for c in layout.unread if c not in {columns[i] for i in used}]
    read_time, timed = time_reader(sorted({x[2] for x in dated})), []
    for entry in entries:
        row, label = entry.row, labels[entry.position]
        try:
            if (row[:7], row.period, label) in dated and row[:7] in divided:
                time = round(sum(read_time(label)) / 2, 6)
                note = row.note.replace((year_within(label, True) or (0, ""))[1], "").strip()
                row = row._replace(year_start=time, year_end=time, note=note)
            elif counts[row[:7], row.period]:
                row = with_note(row, f"{CAUTION}parts of this year have figures of their own too.")
            timed.append(entry._replace(row=row))
        except ValueError as error:
            ledger.fault(row, entry.position, f"{error}.")
    return timed
