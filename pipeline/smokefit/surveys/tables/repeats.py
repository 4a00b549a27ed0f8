"""Two figures for one thing: a fault in a user's table, and two versions in a download."""

from collections import defaultdict

from smokefit.surveys.advice import candidates, setting
from smokefit.surveys.settings import BLANK
from smokefit.surveys.tables.ledger import Entry, Ledger
from smokefit.surveys.tidy import with_note
from smokefit.surveys.vocabulary.words import fold


def without_repeats(entries: list[Entry], ledger: Ledger) -> list[Entry]:
    layout = ledger.layout
    # A download's editions, and so a tidy file made from it, may differ only in their notes.
    by_note = layout.publisher or layout.is_tidy
    groups = defaultdict(list)
    for entry in entries:
        groups[entry.row.identity, entry.row.kind, by_note and entry.row.note].append(entry)
    kept, told = [], False
    for first, *others in groups.values():
        if not others:
            kept.append(first)
        elif not layout.publisher:
            cause = (
                f"repeated figure. {first.row.title} is {others[0].row.percent:g} here, and "
                f"{first.row.percent:g} in {ledger.at(first)}. {_choice(first, others[0], ledger)}"
            )
            ledger.fault(first.row, others[0].position, cause)
        else:
            versions = _versions([first, *others], ledger)
            kept += versions
            if versions[1:] and not told:
                told = True
                ledger.note(
                    f"Holds several versions of one figure, such as {first.row.title}. "
                    + _choice(first, versions[1], ledger)
                )
    return kept


def _versions(group: list[Entry], ledger: Ledger) -> list[Entry]:
    versions: dict[str, Entry] = {}
    for entry in group:
        if versions.setdefault(repr(entry.row[9:12]), entry) is not entry:
            ledger.skip("figure", "that another row gives too", ledger.at(entry))
    if len(versions) == 1:
        return group[:1]
    return [
        entry._replace(row=with_note(entry.row, f"Version {number} in its file."))
        for number, entry in enumerate(versions.values(), 1)
    ]


def _choice(first: Entry, second: Entry, ledger: Ledger) -> str:
    """How to choose between two versions of a figure."""
    layout, file = ledger.layout, ledger.file
    if first.series is not second.series:
        two = {layout.name(e.series.columns[0]): [f"{e.row.percent:g}"] for e in (first, second)}
        ignore = setting(file, "ignore", [BLANK])
        return f"Two columns give it: {candidates(two)}. Leave one out with {ignore}."
    figures = {c for series in layout.series for c in (*series.columns, *series.parts.values())}
    differing = {}
    for column in sorted(set(range(len(layout.headings))) - figures):
        cells = [ledger.cell(entry, column) or '""' for entry in (first, second)]
        if fold(cells[0]) != fold(cells[1]):
            differing[layout.name(column)] = cells
    if not differing:
        return "Remove one row, give each its own source or, for people, set `respondents`."
    where = setting(file, "where", {BLANK if len(differing) > 1 else next(iter(differing)): BLANK})
    return f"The rows differ under {candidates(differing)}. Remove one, or choose with {where}."
