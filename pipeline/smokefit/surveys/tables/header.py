"""Finding a grid's column names, which may take several rows."""

from smokefit.errors import InputError
from smokefit.surveys.advice import setting
from smokefit.surveys.formats.grids import Grid
from smokefit.surveys.settings import DataFile
from smokefit.surveys.tidy import listing
from smokefit.surveys.vocabulary.cells import clean
from smokefit.surveys.vocabulary.headings import (
    SEARCHED_ROWS,
    find_header,
    heading_key,
    holds_figures,
    role_of,
)
from smokefit.surveys.vocabulary.labels import describe

PARTS = ("low", "high", "interval", "se", "n")


class NoFiguresError(InputError):
    """A grid holds no prevalence table. In a workbook, another sheet may."""


def named_headings(file: DataFile) -> set[str]:
    return set(map(heading_key, [*file.columns.values(), *file.labels, *file.where]))


def header_position(grid: Grid, file: DataFile) -> int:
    if grid.unit == "record":
        return 0
    if file.header_row:
        if file.header_row not in grid.numbers[: len(grid.rows)]:
            raise NoFiguresError(f"{grid.place}: `header_row` {file.header_row} starts no row.")
        return grid.numbers.index(file.header_row)
    score, position = find_header(grid.rows, named_headings(file))
    # Where no heading is known, as in another language, the names are the first of the widest rows.
    filled = [[*filter(None, map(clean, row))] for row in grid.rows[:SEARCHED_ROWS]]
    start = max(filled, key=len, default=[])
    if not score and (len(start) < 2 or holds_figures(start)):
        raise NoFiguresError(
            f"{grid.place}: found no row of column names, such as year, indicator and percent. "
            f"It starts: {listing(start) or 'nothing'}. "
            f"Add such a row, or give its number in {setting(file, 'header_row')}."
        )
    return position if score else filled.index(start)


def header_tiers(rows: list[list[str]], header: int) -> tuple[list[list[str]], int]:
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
            is_key = not tiers[-1][column] or (below and below[0] not in ("percent", *PARTS))
            if not (tier[column] or is_key or role_of(tier[column - 1])):
                tier[column] = tier[column - 1]
    return [list(parts) for parts in zip(*tiers, strict=True)], bottom
