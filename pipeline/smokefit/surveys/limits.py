"""How large a file may be. Real tables run to a few megabytes."""

from smokefit.errors import InputError

TABLE_BYTES = 100_000_000
UNPACKED_BYTES = 400_000_000
TABLE_ROWS = 1_000_000
TABLE_COLUMNS = 16_384
TABLE_CELLS = 30_000_000
# Of respondent files only a few columns are held. NFHS-5's file of women is several gigabytes.
RESPONDENT_BYTES = 20_000_000_000
RESPONDENT_ROWS = 5_000_000


def check(place: object, amount: int, limit: int, unit: str) -> None:
    if amount > limit:
        raise InputError(
            f"{place}: too large, at {amount:,} {unit}; the limit is {limit:,}. "
            "Save the part that you need as a smaller file."
        )


def check_shape(place: object, rows: int, columns: int) -> None:
    check(place, rows, TABLE_ROWS, "rows")
    check(place, columns, TABLE_COLUMNS, "columns")
    check(place, rows * columns, TABLE_CELLS, "cells")
