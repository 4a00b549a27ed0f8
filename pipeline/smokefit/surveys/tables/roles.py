"""Which columns of a grid say what: by settings, by publisher, by heading, or by their cells."""

import re
from collections import defaultdict
from collections.abc import Callable

from smokefit.errors import InputError
from smokefit.surveys.formats.grids import Grid
from smokefit.surveys.settings import DataFile
from smokefit.surveys.tables.header import header_position, header_tiers
from smokefit.surveys.tables.layout import LABELS, PLACES, Layout
from smokefit.surveys.tables.publishers import recognise
from smokefit.surveys.tables.series import find_series
from smokefit.surveys.tables.times import times_across
from smokefit.surveys.tables.twins import set_twins_aside
from smokefit.surveys.vocabulary.cells import is_absent, is_figure
from smokefit.surveys.vocabulary.dates import is_time
from smokefit.surveys.vocabulary.headings import BOOKKEEPING, heading_key, is_listed, role_of
from smokefit.surveys.vocabulary.labels import Meaning, describe, round_of
from smokefit.surveys.vocabulary.places import WHO_REGIONS, country_of_code, is_country, is_state
from smokefit.surveys.vocabulary.words import KINDS, RESIDENCES, SEXES, TRUTHS, fold, split_age

_SCALES = {word: truth for word, truth in TRUTHS.items() if len(word) > 4 and word != "false"}
_UNIT = re.compile(r"(?i)%|percent|prevalence|number|^rate")
_AGE_HEADING = re.compile(r"\b(ages?\b|agegr|agecat)")
_AMOUNT = re.compile(r"(?i)mio|million|thousand|number|count\b|average|day|cigarettes|deaths|price")


def find_layout(grid: Grid, file: DataFile) -> Layout:
    header = header_position(grid, file)
    tiers, body = header_tiers(grid.rows, header)
    headings = [" ".join(dict.fromkeys(filter(None, parts))) for parts in tiers]
    layout = Layout(grid, headings, header, body)
    layout.publisher = None if layout.is_tidy else recognise(file.path.name, headings)
    meanings = _read_columns(layout, file, tiers)
    if not (layout.publisher or layout.is_tidy):
        labels = layout.cells(layout.having(*LABELS))
        sources = layout.cells(layout.having("source"))
        if publisher := recognise(file.path.name, headings, labels, sources):
            layout = Layout(grid, headings, header, body, publisher)
            meanings = _read_columns(layout, file, tiers)
    find_series(layout, file, meanings)
    codes = [c for column in layout.having("country", "region")[:1] for c in layout.sample(column)]
    codes = [code for code in codes if len(code) == 2]
    layout.two_letter_codes = sum(map(bool, map(country_of_code, codes))) >= 0.8 * len(codes)
    return layout


def _read_columns(layout: Layout, file: DataFile, tiers: list[list[str]]) -> dict[int, Meaning]:
    """Fill in the roles, and return what the headings of the possible figures mean."""
    _assign_roles(layout, file)
    set_twins_aside(layout)
    used = {*layout.having(*layout.roles), *layout.bookkeeping}
    free = [column for column in range(len(layout.headings)) if column not in used]
    labels = {heading_key(label): name for label, name in file.labels.items()}
    meanings, times = {}, times_across(layout)
    for column in [*layout.having("percent")[:1], *free]:
        meaning = times.get(column) or describe(layout.headings[column])
        keys = map(heading_key, [layout.headings[column], *tiers[column]])
        if name := next((labels[key] for key in keys if key in labels), ""):
            meaning = meaning._replace(indicator=name, understood=True, part="")
        elif column in free and meaning.understood and _is_key(layout, column, meaning):
            if meaning.indicator:  # "Type of tobacco", above "Cigarettes" and "Bidis"
                layout.roles.setdefault("detail", []).append(column)
                continue
            meaning = Meaning()
        elif labels and meaning.indicator and not meaning.part:
            meaning = meaning._replace(understood=False)
        meanings[column] = meaning
    layout.unread = [c for c in free if c in meanings and not meanings[c].understood]
    _recognise_by_content(layout, file, meanings)
    return meanings


def _is_key(layout: Layout, column: int, meaning: Meaning) -> bool:
    """Whether a column that is headed like figures holds words, while another holds the figures."""
    if meaning.part or "percent" not in layout.roles:
        return False
    cells = [cell for cell in layout.sample(column) if not is_absent(cell)]
    return bool(cells) and not any(map(is_figure, cells))


def _assign_roles(layout: Layout, file: DataFile) -> None:
    chosen: dict[str, list[int]] = {
        role: [layout.column(heading)] for role, heading in file.columns.items()
    }
    taken = {columns[0] for columns in chosen.values()}
    ignored = set(map(layout.column, file.ignore)) - taken
    labels = set(map(heading_key, file.labels))
    replaced = {*chosen, *(PLACES if "region" in chosen else ())}
    replaced |= {"year_start", "year_end"} if "year" in chosen else set()
    ranked = defaultdict(list)
    for column, heading in enumerate(layout.headings):
        if column in taken or heading_key(heading) in labels:
            continue
        role, rank = ("", 0) if column in ignored else _role(layout, column)
        # `columns: {indicator: ...}` picks a name in place of a code, or the other way round.
        if role == "indicator" and role in replaced:
            role = "code"
        if role and role not in replaced:
            ranked[role].append((rank, column))
        elif column in ignored or rank < 0 or (role and role not in PLACES):
            layout.bookkeeping.append(column)
    # Two headings depend on their company: the World Bank's "date" is its year, and a "location"
    # beside a country lies within it.
    if "modified" in ranked and not {"year", "year_start"} & {*ranked, *chosen}:
        ranked["year"] = ranked.pop("modified")
    if places := ranked.pop("location", []):
        ranked["region" if "country" in ranked else "country"] += [(-1, c) for _, c in places]
    layout.roles = {role: [c for _, c in sorted(pairs)] for role, pairs in ranked.items()} | chosen
    for role in ("percent", "year"):
        names = [layout.headings[column] for column in layout.having(role)]
        if len(set(names)) < len(names):
            raise InputError(
                f"{layout.grid.place}: two columns are headed {names[0]!r}. Rename one."
            )


def _role(layout: Layout, column: int) -> tuple[str, int]:
    """The column's role and rank. Without a role, a rank of -1 marks bookkeeping."""
    heading, publisher = layout.headings[column], layout.publisher
    if publisher and is_listed(heading, publisher.ignore):
        return "", -1
    for role, names in publisher.columns.items() if publisher else ():
        for rank, name in enumerate(names):
            if is_listed(heading, [name]):
                return role, rank
    role, rank = role_of(heading) or ("", -is_listed(heading, BOOKKEEPING))
    is_code = heading_key(heading).endswith("code")
    if role == "indicator" and is_code:
        return "code", rank
    if role in ("state", "district", "region", "area") and not publisher:  # a name before a code
        rank += 100 * all(re.fullmatch(r"[A-Z]{2}|[A-Z]?[\d.]+", x) for x in layout.sample(column))
    if role not in ("area", "location", "region", "district", "unit", "detail"):
        return role, rank + 100 * (is_code and role in ("country", "age", "source"))
    cells = layout.sample(column)
    if role == "detail":  # a numbered level says nothing that could be read
        return ("", 0) if cells and all(map(str.isdigit, cells)) else (role, rank)
    if role == "unit":  # a unit of government, in some tables
        return ("state", 100) if _are_states(cells) else (role, rank)
    if is_code and _names_places(layout) and not WHO_REGIONS.keys() & cells:
        return "", -1
    areas = {RESIDENCES.get(fold(cell)) for cell in cells}
    if (role == "area" and any(areas)) or (role == "location" and areas - {"total"} and all(areas)):
        return "residence", rank
    return "region" if role == "area" else role, rank


def _names_places(layout: Layout) -> bool:
    named = (heading for heading in layout.headings if not heading_key(heading).endswith("code"))
    return any(found[0] in (*PLACES, "area") for found in map(role_of, named) if found)


def _are_states(cells: list[str]) -> bool:
    names = [cell for cell in cells if len(cell) > 2 and not is_figure(cell)]
    if len(names) <= 0.7 * len(cells) or any(map(_UNIT.search, names)):
        return False
    return sum(is_country(name) or is_state(name) for name in names) > 0.7 * len(cells)


def _are_habits(cells: list[str]) -> bool:
    def named(cell: str) -> str:
        return describe(f"{cell} smoking").indicator

    fit = all(named(cell).endswith("_smoking") for cell in cells)
    return fit and set(map(named, cells)) != {"current_smoking"}


def _are_groups(cells: list[str]) -> bool:
    """Such as "Men aged 16-24" and "Urban". Ranges alone could be of anything."""
    return all(
        said.understood and not (said.indicator or said.part or said.period or said.source)
        for said in map(describe, cells)
    ) and any(said.sex in ("male", "female") or said.residence for said in map(describe, cells))


def _recognise_by_content(layout: Layout, file: DataFile, meanings: dict[int, Meaning]) -> None:
    """Give a missing role to the one unknown column whose cells fit it: editions rename columns."""
    roles, given = layout.roles, file.constants
    headed = [meaning for meaning in meanings.values() if meaning.understood and not meaning.part]
    labels = set(map(heading_key, file.labels))

    def among(words: dict[str, str], total: str) -> Callable[[list[str]], bool]:
        def fits(cells: list[str]) -> bool:
            found = {words.get(fold(cell)) for cell in cells}
            return None not in found and found != {total}

        return fits

    def countries(cells: list[str]) -> bool:
        codes = [cell for cell in cells if cell.isalpha() and len(cell) == 3]
        known = [*filter(is_country, cells), *filter(country_of_code, codes)]
        return len(known) > 0.7 * len(cells)

    # Codes, such as q_1 for an indicator or 39 for a state, may have their words beside them.
    places = [cell for column in layout.having(*PLACES) for cell in layout.sample(column)]
    placed = given.region or "region" in file.columns or not all(map(str.isdigit, places))
    names = [] if layout.publisher or layout.is_tidy else layout.cells(layout.having("indicator"))
    worded = any(" " in x or describe(x).indicator or heading_key(x) in labels for x in names)
    known = {*roles} - {"state", "country", "indicator" if names and not worded else ""}
    wanted: dict[str, tuple[object, Callable[[list[str]], bool]]] = {
        "indicator": (
            given.indicator or "detail" in roles or any(meaning.indicator for meaning in headed),
            lambda cells: any(describe(c).indicator or heading_key(c) in labels for c in cells),
        ),
        "detail": (given.indicator or labels, _are_habits),
        "sex": (given.sex or "subgroup" in roles, among(SEXES, "both")),
        "residence": (given.residence or "subgroup" in roles, among(RESIDENCES, "total")),
        "subgroup": (False, _are_groups),
        "kind": (given.kind, among(KINDS, "survey")),
        # WHO marks its projections only in a column of comments.
        "note": (False, lambda cells: any(re.search("(?i)project(ed|ion)", c) for c in cells)),
        "source": (given.source, lambda cells: all(map(round_of, cells))),
        "age": (given.age, lambda cells: any(split_age(cell)[0] for cell in cells)),
        "standardised": (given.standardised is not None, among(_SCALES, "")),
        "year": (
            given.year or "year_start" in roles or any(m.period or m.source for m in headed),
            lambda cells: all(map(is_time, cells)),
        ),
        "country": (placed, countries),
        "state": (placed, _are_states),
        "percent": (
            headed or not layout.having(*LABELS),
            lambda cells: (
                any("." in c for c in cells) and sum(map(is_figure, cells)) > len(cells) / 2
            ),
        ),
    }
    samples = {column: layout.sample(column) for column in layout.unread}
    for role, (settled, fits) in wanted.items():
        if settled or role in {*known, *file.columns} or (role == "state" and "country" in roles):
            continue
        found = [c for c in layout.unread if samples[c] and fits(samples[c])]
        if role == "age":  # other things come in ranges too
            found = [c for c in found if _AGE_HEADING.search(fold(layout.headings[c]))]
        if role == "percent" and found:  # and other things have decimals
            found = [c for c in layout.unread if c in found or layout.may_hold_percentages(c)]
            found = [] if any(_AMOUNT.search(layout.headings[c]) for c in found) else found
        if len(found) == 1:
            if role == "indicator" and role in roles:
                roles["code"] = layout.having("code", role)
            roles[role] = found
            layout.unread.remove(found[0])
            name = layout.headings[found[0]] or found[0] + 1
            layout.notes.append(f"Took column {name!r} for the {role}, from what it holds.")
