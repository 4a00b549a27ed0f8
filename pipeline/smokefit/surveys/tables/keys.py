"""Keys that only the whole table explains: unread columns, blanks, and bounds in rows."""

import re
from collections import defaultdict

from smokefit.errors import counted
from smokefit.surveys.advice import candidates, setting
from smokefit.surveys.settings import BLANK
from smokefit.surveys.tables.layout import PLACES
from smokefit.surveys.tables.ledger import Entry, Ledger
from smokefit.surveys.tidy import SEX_UNSTATED, listing, remark, with_note
from smokefit.surveys.vocabulary.cells import is_absent, is_amount, is_figure, period_or_none
from smokefit.surveys.vocabulary.headings import heading_key
from smokefit.surveys.vocabulary.labels import TOBACCO, describe
from smokefit.surveys.vocabulary.places import is_country, place_name, whole_of
from smokefit.surveys.vocabulary.words import fold, is_everyone

_CODE = re.compile("(code|cd|id|abbr|abbreviation)$")
# Under these headings, a range is one of ages.
_OF_GROUPS = re.compile(r"\bage|^((sub|population |demographic ) ?)?(group|category|population)s?$")
_NO_SHARE = re.compile(r"(in )?(million|thousand)s?( of .*)?|count|number|ever|(non|ever) ?smok\w+")
_NUMERIC = re.compile(r"[\d\s.,%()\[\]<>–-]*\d[.,]\d[\d\s.,%()\[\]<>–-]*")


def settle_keys(entries: list[Entry], ledger: Ledger) -> list[Entry]:
    """The entries whose keys are certain. The others are recorded as skipped or as faults."""
    for column in map(ledger.layout.column, ledger.file.where):
        entries = [_with_choice(entry, column, ledger) for entry in entries]
    words = _columns_of_words(entries, ledger)
    for column in words:
        entries = _without_subgroups(entries, column, ledger)
    entries = _fill_blanks(_fill_blanks(entries, "region", ledger), "sex", ledger)
    for name in ("age", "residence"):
        _note_doubtful_blanks(entries, name, ledger)
    for column in words:
        entries = _with_qualifier(entries, column, ledger)
    return _with_parts(entries, ledger)


def _with_choice(entry: Entry, column: int, ledger: Ledger) -> Entry:
    """What `where` chose goes in the note, unless it is a key already, and in the keys it names."""
    layout, row, cell = ledger.layout, entry.row, ledger.cell(entry, column)
    name, said = layout.name(column), describe(cell)
    is_key = column in layout.having(*layout.roles) and column not in entry.unread
    is_key = is_key and not (said.foreign and column in layout.having("subgroup"))
    if column in layout.having("country", "region") and not is_country(place_name(cell)):
        is_key = place_name(cell) in row.region  # beside a state, it is not read
    if is_key or not cell or is_everyone(cell, name):
        return entry
    if said.understood:
        age = said.age if _OF_GROUPS.search(fold(name)) or "age" in fold(cell) else ""
        sex = said.sex if len(cell) > 1 or "sex" in fold(name) else ""  # M may be married
        keys = {"age": age, "sex": sex.replace("both", ""), "residence": said.residence}
        given = ledger.file.constants
        row = row.changed({key: x for key, x in keys.items() if x and not getattr(given, key)})
    return entry._replace(row=with_note(row, remark(name, cell)))


def _said(entry: Entry, column: int, ledger: Ledger) -> str:
    """The entry's cell in a column that was not understood, or "" if it says nothing."""
    if column not in ledger.layout.unread and column not in entry.unread:
        return ""
    text = ledger.cell(entry, column)
    return "" if fold(text) in ("", "na", "n a", "nan", "null", "not applicable") else text


def _columns_of_words(entries: list[Entry], ledger: Ledger) -> list[int]:
    """The unread columns that may qualify a figure. Those of numbers are other measures."""
    layout, file = ledger.layout, ledger.file
    settled = set(map(layout.column, [*file.where, *file.ignore]))
    labels = {column for entry in entries for column in entry.unread}
    rows = list({entry.position: entry for entry in entries}.values())
    words, numbers = [], []
    for column in sorted({*layout.unread, *labels} - settled):
        heading = layout.headings[column]
        if _codes_a_key(column, rows, ledger):
            continue
        cells = {_said(entry, column, ledger) for entry in rows} - {""}
        texts = [cell for cell in cells if not (_is_number(cell) or is_absent(cell))]
        measure = describe(heading).part or 2 * sum(map(_is_number, cells)) >= len(cells)
        if cells and measure and not any(is_everyone(text, heading) for text in texts):
            numbers.append(column)
        elif cells:
            words.append(column)
    if not layout.publisher:
        numbers += [column for column in layout.bookkeeping if column not in settled]
    # In a wide table of many subjects, those about tobacco matter most.
    names = [layout.name(column) for column in sorted(numbers)]
    if names := sorted(names, key=lambda name: not TOBACCO.search(name)):
        ledger.note(
            f"Did not read {counted(len(names), 'column')}, as not a known key or prevalence "
            f"(see `columns` and `labels`): {listing(map(repr, names), 4)}."
        )
    return words


def _codes_a_key(column: int, rows: list[Entry], ledger: Ledger) -> bool:
    """Whether the column is the code or the name of one that was read, and says no more than it."""
    layout = ledger.layout
    heading = heading_key(layout.headings[column])
    stem = _CODE.sub("", heading)
    # Eurostat and the OECD, in SDMX, can follow each column of codes with one of their names.
    spells_out = "STRUCTURE_NAME" in layout.headings and " " in layout.headings[column]
    if spells_out and column - 1 not in layout.unread:
        return True
    for other in layout.having(*layout.roles):
        key = heading_key(layout.headings[other])
        of_a_place = (
            stem != heading and stem in ("", "geo", "area") and other in layout.having(*PLACES)
        )
        if other != column and (of_a_place or stem == re.sub("(name|desc|label)$", "", key)):
            pairs = {(ledger.cell(entry, other), ledger.cell(entry, column)) for entry in rows}
            worded = any(" " in code for _, code in pairs)
            if not worded and len(pairs) == len(dict(pairs)):
                return True
    return False


def _is_number(cell: str) -> bool:
    return (
        is_figure(cell) or is_amount(cell) or bool(_NUMERIC.fullmatch(cell) or period_or_none(cell))
    )


def _without_subgroups(entries: list[Entry], column: int, ledger: Ledger) -> list[Entry]:
    """Where a column has rows for everyone, its other rows are of subgroups."""
    name = ledger.layout.name(column)
    cells = [(entry, _said(entry, column, ledger)) for entry in entries]
    whole = {cell for _, cell in cells if is_everyone(cell, name)}
    # A blank means everyone only if the other rows divide the same figures.
    blank = {entry.row.identity for entry, cell in cells if not cell}
    divided = whole or any(cell and entry.row.identity in blank for entry, cell in cells)
    kept, advice = [], f"To read one, set {setting(ledger.file, 'where', {name: BLANK})}."
    for entry, cell in cells:
        if _NO_SHARE.fullmatch(fold(cell)):
            ledger.skip("figure", f"that {name!r} (see `ignore`) calls no prevalence", repr(cell))
        elif divided and cell and cell not in whole:
            figure = f"{entry.row.percent:g}"
            ledger.skip("figure", f"for a subgroup under {name!r}", cell, advice, figure)
        else:
            kept.append(entry)
    return kept


def _with_qualifier(entries: list[Entry], column: int, ledger: Ledger) -> list[Entry]:
    """Keep an unread column's words in the note. If they change along a series, that is a fault."""
    name, series = ledger.layout.name(column), defaultdict(list)
    cells = [_said(entry, column, ledger) for entry in entries]
    cells = ["" if is_everyone(cell, name) else cell for cell in cells]
    for entry, cell in zip(entries, cells, strict=True):
        series[entry.row[:7]].append((entry, cell))
    for key, group in list(series.items()):
        # A remark beside a row or two has no heading.
        if ledger.layout.headings[column] and len({cell for _, cell in group}) > 1:
            _refuse([entry for entry, _ in series.pop(key)], column, ledger)
    kept = [(e, cell) for e, cell in zip(entries, cells, strict=True) if e.row[:7] in series]
    if texts := [repr(cell) for _, cell in kept if cell]:
        ledger.note(
            f"Did not understand {name!r} ({listing(texts, 3)}), and kept it in the note. If it "
            f"does not change what the figures are, set {setting(ledger.file, 'ignore', [name])}."
        )
    return [e._replace(row=with_note(e.row, remark(name, cell))) for e, cell in kept]


def _refuse(series: list[Entry], column: int, ledger: Ledger) -> None:
    name, groups = ledger.layout.name(column), defaultdict(list)
    for entry in series:
        groups[ledger.cell(entry, column)].append(f"{entry.row.percent:g} in {entry.row.period}")
    kept = candidates({cell: [counted(len(own), "row"), *own] for cell, own in groups.items()})
    cause = (
        f"the rows of one series differ under {name!r}, which may change what the figures are. "
        f"{setting(ledger.file, 'where', {name: BLANK})} keeps one of {kept}."
    )
    if len({(entry.row.identity, entry.part) for entry in series}) == len(series):
        ignore = setting(ledger.file, "ignore", [name])
        cause += f" If it changes nothing, {ignore} keeps all {len(series)} rows."
    for entry in series:
        ledger.fault(entry.row, entry.position, cause)


def _fill_blanks(entries: list[Entry], name: str, ledger: Ledger) -> list[Entry]:
    """A key that is blank in some rows means "all" in national tables, and "as above" in others."""
    layout = ledger.layout
    given = place_name(ledger.file.constants.region or "") if name == "region" else ""
    values = [getattr(entry.row, name) for entry in entries]
    mixed = any(values) and not all(values) and not layout.is_tidy
    mixed = mixed and bool(layout.having(*PLACES) if name == "region" else layout.having(name))

    def filled(entry: Entry, value: str) -> Entry:
        return entry._replace(row=entry.row.changed({name: value}))

    if mixed and _blank_means_all(entries, name, values):
        whole = "both" if name == "sex" else given or whole_of(filter(None, values))
        ledger.note(f"Took a blank {name} to mean all of them, and called it {whole!r}.")
        return [e if value else filled(e, whole) for e, value in zip(entries, values, strict=True)]
    if given:
        ledger.faults[:] = [(at, row._replace(region=given)) for at, row in ledger.faults]
        return [filled(entry, given) for entry in entries]
    if mixed:
        cause = f"the {name} is missing, though other rows have one. Fill it in on every row."
        for entry in (e for e, value in zip(entries, values, strict=True) if not value):
            ledger.fault(entry.row, entry.position, cause)
        return [entry for entry, value in zip(entries, values, strict=True) if value]
    if name == "region":
        return entries
    # In a column of groups that has men or women, "Urban" is of both sexes.
    note = "" if any(values) and layout.having("subgroup") else SEX_UNSTATED
    return [
        e if e.row.sex else e._replace(row=with_note(filled(e, "both").row, note)) for e in entries
    ]


def _note_doubtful_blanks(entries: list[Entry], name: str, ledger: Ledger) -> None:
    """Merged cells leave blanks that mean "as above", which then look like totals."""
    layout, columns = ledger.layout, ledger.layout.having(name)
    if not columns or layout.publisher or layout.is_tidy or getattr(ledger.file.constants, name):
        return
    cells = [ledger.cell(entry, columns[0]) for entry in entries]
    if cells and cells[0] and not all(cells) and not _blank_means_all(entries, name, cells):
        ledger.note(
            f"Took a blank under {layout.name(columns[0])!r} to mean everyone, as in "
            f"{ledger.at(entries[cells.index('')])}. If it means the same as above, fill it in."
        )


def _blank_means_all(entries: list[Entry], name: str, values: list[str]) -> bool:
    """It does if a blank row stands beside its parts, and cannot be a ditto or a slip."""
    parts, above, as_above = defaultdict(set), "", []
    for entry, value in zip(entries, values, strict=True):
        rest = entry.row.changed({name: ""}).identity, entry.part
        parts[rest].add(value)
        as_above.append((rest, above := value or above))
    blanks = [found for found in parts.values() if "" in found]
    if not values[0] and len(blanks) > 1:
        return True
    dittos = {above for value, (_, above) in zip(values, as_above, strict=True) if not value}
    has_parts = any(len(found) > 2 for found in blanks)
    repeats = len(set(as_above)) < len(as_above)
    return has_parts and (not values[0] or dittos == {"both"} or repeats)


def _with_parts(entries: list[Entry], ledger: Ledger) -> list[Entry]:
    """Give the bounds and sample sizes that have rows of their own to their figures."""
    if not any(entry.part for entry in entries):
        return entries
    parts: dict[tuple, list[Entry]] = defaultdict(list)
    for entry in entries:
        parts[entry.row.identity, entry.part].append(entry)
    figures = []
    for entry in entries:
        own = {p: parts.get((entry.row.identity, p), []) for p in ("", "low", "high", "se", "n")}
        if not entry.part:
            found = {p: group[0].row.percent for p, group in own.items() if p and len(group) == 1}
            error = found.pop("se", entry.error)
            figures.append(entry._replace(row=entry.row.changed(found), error=error))
        elif not own[""] or len(own.get(entry.part, [])) != 1:
            ledger.skip("bound", "that no one figure owns", ledger.at(entry))
    return figures
