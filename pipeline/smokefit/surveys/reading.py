"""From users' files to the tidy table."""

import csv
import io
import warnings
from typing import Any

import pandas as pd

from smokefit.encoding import decode
from smokefit.errors import InputError
from smokefit.files import unguard_cell
from smokefit.surveys.selection import matching
from smokefit.surveys.settings import DataFile, Filters
from smokefit.surveys.tidy import SEX_UNSTATED, Reading, Row, to_table


def read_file(file: DataFile) -> Reading:
    rows = []
    text = decode(file.path.read_bytes())[0]
    for line, raw in enumerate(csv.DictReader(io.StringIO(text)), 2):
        cell: dict[str, Any] = dict.fromkeys(Row._fields, "")
        cell |= {key: unguard_cell(value) for key, value in raw.items()}
        year = cell.pop("year", "")
        try:
            cell |= {key: int(cell[key] or year) for key in ("year_start", "year_end")}
            cell |= {key: float(cell[key] or "nan") for key in ("percent", "low", "high", "n")}
        except ValueError as error:
            raise InputError(f"{file.path}, row {line}: {error}") from None
        if not 0 <= cell["percent"] <= 100:
            raise InputError(f"{file.path}, row {line}: a percentage must lie from 0 to 100.")
        cell["standardised"] = {"true": True, "false": False}.get(cell["standardised"])
        cell["note"] = cell["note"] or ("" if cell["sex"] else SEX_UNSTATED)
        for key, default in (("sex", "both"), ("residence", "total"), ("kind", "survey")):
            cell[key] = cell[key] or default
        rows.append(Row(**cell))
    return Reading(to_table(rows), [])


def read_surveys(files: Any, *, indicator: str | None = None, **filters: Any) -> pd.DataFrame:
    files = files if isinstance(files, list | tuple) else [files]
    readings = [read_file(DataFile.model_validate(file)) for file in files]
    for reading in readings:
        for note in reading.notes:
            warnings.warn(note, stacklevel=2)
    table = pd.concat([reading.table for reading in readings], ignore_index=True)
    wanted = Filters(indicators=[indicator] if indicator else None, **filters)
    return to_table(matching(table, wanted))
