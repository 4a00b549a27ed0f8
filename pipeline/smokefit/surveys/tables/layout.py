"""Which columns of a grid say what: its keys, and its columns of figures."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field

from smokefit.errors import InputError, suggest
from smokefit.surveys.formats.grids import Grid
from smokefit.surveys.settings import DataFile
from smokefit.surveys.tidy import COLUMNS, listing
from smokefit.surveys.vocabulary.cells import clean, is_figure, period_or_none
from smokefit.surveys.vocabulary.headings import find_header, heading_key, holds_figures, role_of
from smokefit.surveys.vocabulary.labels import Meaning, describe
from smokefit.surveys.vocabulary.places import country_of_code, is_country
from smokefit.surveys.vocabulary.words import KINDS, RESIDENCES, SEXES, TRUTHS, fold, split_age

PLACES = ("district", "state", "country_code", "country", "location", "region")
_SCALES = {word: truth for word, truth in TRUTHS.items() if len(word) > 4 and word != "false"}
_AGE_HEADING = re.compile(r"\b(ages?\b|agegr|agecat)")
_PARTS = ("low", "high", "interval", "n")


class NoFiguresError(InputError):
    """A grid holds no prevalence table. In a workbook, another sheet may."""


@dataclass
class Series:
    """A column of figures, with the columns that go with it."""

    heading: str
    meaning: Meaning
    columns: list[int]
    """WHO gives a number and a display text side by side. The first that is filled counts."""
    parts: dict[str, int] = field(default_factory=dict)


@dataclass
class Layout:
    headings: list[str]
    header: int
    body: int
    roles: dict[str, list[int]]
    series: list[Series] = field(default_factory=list)
    ignored: list[int] = field(default_factory=list)
    two_letter_codes: bool = True
    """Whether IN is India. It is not in a column that also holds TX and OH."""
    notes: list[str] = field(default_factory=list)

    @property
    def keys(self) -> set[str]:
        return set(map(heading_key, self.headings))

    @property
    def is_tidy(self) -> bool:
        return self.keys >= set(map(heading_key, COLUMNS))

    def column(self, heading: str, place: str) -> int:
        for column, candidate in enumerate(self.headings):
            if heading_key(candidate) == heading_key(heading):
                return column
        raise NoFiguresError(f"{place}: no column {heading!r}. {suggest(heading, self.headings)}")


def named_headings(file: DataFile) -> set[str]:
    return set(map(heading_key, [*file.columns.values(), *file.labels, *file.where]))


def find_layout(grid: Grid, file: DataFile) -> Layout:
    header = _header_position(grid, file)
    tiers, body = _header_tiers(grid.rows, header)
    headings = [" ".join(dict.fromkeys(filter(None, parts))) for parts in tiers]
    layout = Layout(headings, header, body, {})
    _assign_roles(layout, grid, file)
    used = {column for columns in layout.roles.values() for column in columns}
    free = [column for column in range(len(headings)) if column not in used]
    labels = {heading_key(label): name for label, name in file.labels.items()}
    meanings = {}
    for column in [*layout.roles.get("percent", [])[:1], *free]:
        meaning = describe(headings[column])
        keys = map(heading_key, [headings[column], *tiers[column]])
        if name := next((labels[key] for key in keys if key in labels), ""):
            meaning = meaning._replace(indicator=name, understood=True, part="")
        elif labels and meaning.indicator and not meaning.part:
            meaning = meaning._replace(understood=False)
        meanings[column] = meaning
    layout.ignored = [column for column in free if not meanings[column].understood]
    _recognise_by_content(layout, grid, file, meanings)
    _find_series(layout, grid, file, meanings)
    places = [*layout.roles.get("country", []), *layout.roles.get("region", [])][:1]
    codes = [cell for column in places for cell in _sample(grid, layout, column) if len(cell) == 2]
    layout.two_letter_codes = sum(map(bool, map(country_of_code, codes))) >= 0.8 * len(codes)
    return layout


def _header_position(grid: Grid, file: DataFile) -> int:
    if grid.unit == "record":
        return 0
    if file.header_row:
        if file.header_row not in grid.numbers[: len(grid.rows)]:
            raise NoFiguresError(f"{grid.place}: `header_row` {file.header_row} starts no row.")
        return grid.numbers.index(file.header_row)
    score, position = find_header(grid.rows, named_headings(file))
    if not score:
        start = next((row for row in grid.rows if any(row)), [])
        raise NoFiguresError(
            f"{grid.place}: found no row of column names, such as year, indicator and percent. "
            f"It starts: {listing(filter(None, map(clean, start))) or 'nothing'}. "
            "Name them with the `header_row` and `columns` settings."
        )
    return position


def _header_tiers(rows: list[list[str]], header: int) -> tuple[list[list[str]], int]:
    """Each column's headings, top to bottom, and the position of the first row below them."""

    def is_tier(position: int) -> bool:
        row = rows[position] if 0 <= position < len(rows) else []
        if not row or holds_figures(row):
            return False
        first = next((c for c, cell in enumerate(rows[header]) if role_of(cell)), 0)
        key = clean(row[first]) if first < len(row) else ""
        keys_blank = not key or (position > header and row[first] == rows[header][first])
        if position < header:  # as in WHO's cross-tables, the key names may be the lowest tier
            return keys_blank and any(describe(cell).understood for cell in row)
        cells = [cell for cell in row if clean(cell) not in ("", key)]
        known = all(describe(cell).understood or role_of(cell) for cell in cells)
        return keys_blank and len(cells) > 1 and known and row != rows[header]

    top, bottom = header, header + 1
    # A tier with no key names in it can outscore the one below it that has them.
    following = rows[bottom] if bottom < len(rows) else []
    keyed = following and role_of(following[0]) and not holds_figures(following)
    if keyed and not any(map(role_of, rows[header])):
        bottom += 1
    while is_tier(top - 1):
        top -= 1
    while bottom - top < 4 and is_tier(bottom):
        bottom += 1
    width = max(map(len, rows[top:bottom]))
    tiers = [[*map(clean, row), *[""] * (width - len(row))] for row in rows[top:bottom]]
    for tier in tiers[:-1]:  # a heading that spans columns is saved in the first of them only
        for column in range(1, width):
            below = role_of(tiers[-1][column])
            is_key = not tiers[-1][column] or (below and below[0] not in ("percent", *_PARTS))
            if not (tier[column] or is_key or role_of(tier[column - 1])):
                tier[column] = tier[column - 1]
    return [list(parts) for parts in zip(*tiers, strict=True)], bottom


def _assign_roles(layout: Layout, grid: Grid, file: DataFile) -> None:
    chosen: dict[str, list[int]] = {
        role: [layout.column(heading, grid.place)] for role, heading in file.columns.items()
    }
    taken = {columns[0] for columns in chosen.values()}
    labels = set(map(heading_key, file.labels))
    replaced = {*chosen, *(PLACES if "region" in chosen else ())}
    replaced |= {"year_start", "year_end"} if "year" in chosen else set()
    ranked = defaultdict(list)
    for column, heading in enumerate(layout.headings):
        if not (found := role_of(heading)) or column in taken or heading_key(heading) in labels:
            continue
        role, rank = found
        if role == "area":
            areas = any(fold(cell) in RESIDENCES for cell in _sample(grid, layout, column))
            role = "residence" if areas else "region"
        if role not in replaced:
            ranked[role].append((rank, column))
    # Two headings depend on their company: the World Bank's "date" is its year, and a "location"
    # beside a country lies within it.
    if "modified" in ranked and not {"year", "year_start"} & {*ranked, *chosen}:
        ranked["year"] = ranked.pop("modified")
    if places := ranked.pop("location", []):
        ranked["region" if "country" in ranked else "country"] += [(-1, c) for _, c in places]
    layout.roles = {role: [c for _, c in sorted(pairs)] for role, pairs in ranked.items()} | chosen
    for role in ("percent", "year"):
        names = [layout.headings[column] for column in layout.roles.get(role, [])]
        if len(set(names)) < len(names):
            raise InputError(f"{grid.place}: two columns are headed {names[0]!r}. Rename one.")


def _sample(grid: Grid, layout: Layout, column: int) -> list[str]:
    rows = grid.rows[layout.body : layout.body + 2000]
    # A row with one filled cell is a remark.
    cells = {row[column] for row in rows if len(row) > max(column, row.count("") + 1)}
    return [text for cell in cells if (text := clean(cell)) and not text.startswith("#")]


def _recognise_by_content(
    layout: Layout, grid: Grid, file: DataFile, meanings: dict[int, Meaning]
) -> None:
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

    wanted: dict[str, tuple[object, Callable[[list[str]], bool]]] = {
        "indicator": (
            given.indicator or any(meaning.indicator for meaning in headed),
            lambda cells: any(describe(c).indicator or heading_key(c) in labels for c in cells),
        ),
        "sex": (given.sex or "subgroup" in roles, among(SEXES, "both")),
        "residence": (given.residence or "subgroup" in roles, among(RESIDENCES, "total")),
        "kind": (given.kind, among(KINDS, "survey")),
        # WHO marks its projections only in a column of comments.
        "note": (False, lambda cells: any(re.search("(?i)project(ed|ion)", c) for c in cells)),
        "age": (given.age, lambda cells: any(split_age(cell)[0] for cell in cells)),
        "standardised": (given.standardised is not None, among(_SCALES, "")),
        "year": (
            given.year or "year_start" in roles or any(m.period or m.source for m in headed),
            lambda cells: all(map(period_or_none, cells)),
        ),
        "country": (given.region or any(role in roles for role in PLACES), countries),
        "percent": (
            headed or "indicator" not in roles,
            lambda cells: (
                any("." in c for c in cells) and sum(map(is_figure, cells)) > len(cells) / 2
            ),
        ),
    }
    samples = {column: _sample(grid, layout, column) for column in layout.ignored}
    for role, (settled, fits) in wanted.items():
        if settled or role in roles:
            continue
        found = [c for c in layout.ignored if samples[c] and fits(samples[c])]
        if role == "age":  # other things come in ranges too
            found = [c for c in found if _AGE_HEADING.search(fold(layout.headings[c]))]
        if len(found) == 1:
            roles[role] = found
            layout.ignored.remove(found[0])
            name = layout.headings[found[0]] or found[0] + 1
            layout.notes.append(f"Took column {name!r} for the {role}, from what it holds.")


def _find_series(layout: Layout, grid: Grid, file: DataFile, meanings: dict[int, Meaning]) -> None:
    headings, values = layout.headings, layout.roles.get("percent", [])
    known = {
        c: meaning for c, meaning in meanings.items() if meaning.understood and c not in values
    }
    across = {c: meaning for c, meaning in known.items() if not meaning.part}
    named = {c: meaning for c, meaning in across.items() if meaning.indicator}
    labelled = "indicator" in layout.roles or file.constants.indicator
    if values and (labelled or not named or "percent" in file.columns):
        meaning = meanings.get(values[0], Meaning())._replace(part="")
        layout.series = [Series(headings[values[0]], meaning, values)]
    else:
        by_sex = any(meaning.sex in ("male", "female") for meaning in across.values())
        for column, meaning in (named or across).items():
            if not meaning.sex and by_sex:
                meaning = meaning._replace(sex="both")
            layout.series.append(Series(headings[column], meaning, [column]))
    parts = {c: meaning for c, meaning in known.items() if meaning.part}
    parts |= {c: Meaning(part=part) for part in _PARTS for c in layout.roles.get(part, [])}
    attached = {column for column in sorted(parts) if _attach(layout, column, parts[column])}
    used = attached | {column for series in layout.series for column in series.columns}
    layout.ignored = sorted({*layout.ignored, *known, *parts, *values} - used)
    if not layout.series:
        missing = f" None is one of the `labels`, {listing(file.labels)}." if file.labels else ""
        raise NoFiguresError(
            f"{grid.place}: no column holds smoking or tobacco prevalence. Its columns are: "
            f"{listing(filter(None, headings), 12)}.{missing} If one does, say which with "
            "`labels: {HEADING: INDICATOR}` or `columns: {percent: HEADING}`."
        )


def _attach(layout: Layout, column: int, meaning: Meaning) -> bool:
    """Give a column of bounds or sample sizes to the figures that it describes."""
    said = [name for name in Meaning._fields[:7] if getattr(meaning, name)]
    owners = [
        series
        for series in layout.series
        if all(getattr(series.meaning, name) == getattr(meaning, name) for name in said)
    ]
    if meaning.part == "n" and sum(describe(h).part == "n" for h in layout.headings) < 2:
        # One sample size serves several indicators, but not both men and women.
        if len({series.meaning._replace(indicator="") for series in owners}) > 1:
            return False
    elif len(owners) > 1 or not said:
        owners = _figures_to_the_left(layout, column, owners)
    owners = [series for series in owners if meaning.part not in series.parts]
    for series in owners:
        series.parts[meaning.part] = column
    return bool(owners)


def _figures_to_the_left(layout: Layout, column: int, owners: list[Series]) -> list[Series]:
    left = column - 1
    while left >= 0 and describe(layout.headings[left]).part:
        left -= 1
    # A table's only figures own its bounds, unless those follow a column that is not being read.
    if len(layout.series) == 1 and (left not in layout.ignored or "percent" in layout.roles):
        return owners
    return [series for series in owners if series.columns == [left]]
