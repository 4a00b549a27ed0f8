"""Eurostat's way of packing all of a row's keys into its first cell."""

import re

from smokefit.errors import InputError
from smokefit.surveys import limits
from smokefit.surveys.formats.grids import PACKED_KEYS, Grid
from smokefit.surveys.vocabulary.cells import clean


def unpacked(grid: Grid) -> Grid:
    """A packed grid with a column for each key and a row for each figure; any other as it is.

    The first heading is like `unit,sex,geo\\time`: the keys, then what runs across the columns.
    A figure may be followed by flags, as in `15.1 u`.
    """
    top = next((position for position, row in enumerate(grid.rows[:20]) if _is_packed(row)), None)
    if top is None or grid.unit == "record":
        return grid
    packed, *across = map(clean, grid.rows[top])
    keys = re.split(r"[,\\]", packed)
    limits.check(grid.place, len(grid.rows) * len(across), limits.TABLE_ROWS, "figures")
    rows, numbers = [[*keys, "OBS_VALUE", "OBS_FLAG"]], [grid.numbers[top]]
    for position in range(top + 1, len(grid.rows)):
        first, *cells = [*map(clean, grid.rows[position])] or [""]
        if not any(cells):
            rows.append([first])
            numbers.append(grid.numbers[position])
        elif first.count(",") != len(keys) - 2 or any(cells[len(across) :]):
            raise InputError(
                f"{grid.place}, {grid.at(position)}: does not have the keys and columns that the "
                f"heading {packed!r} lists."
            )
        for heading, cell in zip(across, cells, strict=False):
            value, _, flags = cell.partition(" ")
            if heading and any(cells):
                rows.append([*first.split(","), heading, value, flags])
                numbers.append(grid.numbers[position])
    return Grid(grid.place, rows, numbers, grid.unit, grid.notes)


def _is_packed(row: list[str]) -> bool:
    return bool(row and re.fullmatch(PACKED_KEYS, clean(row[0]), re.IGNORECASE))
