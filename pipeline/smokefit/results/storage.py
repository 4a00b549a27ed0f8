"""Tables and JSON on disk, and the version of their format."""

import io
import json
import math
import re
from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from smokefit.errors import InputError
from smokefit.files import csv_text, unguard_cell, write_text
from smokefit.results.migrations import migrated

FORMAT_VERSION = 3
TABLES = [
    "observations", "comparison", "parameters", "projections", "verdicts", "changes", "scorecard",
    "published", "covariates", "profile", "sensitivity", "holdout", "parting", "residuals",
    "checks", "survey_plan", "differences", "targets", "weights", "curves", "definitions", "rates",
    "dynamics", "control", "control_paths", "influence", "known_changes", "states",
    "correlations", "scenarios", "falls", "models",
]  # fmt: skip
_SINCE_FORMAT_2 = [
    ("residuals", "definition", ""),
    ("dynamics", "year", math.nan),
    ("parameters", "stderr", math.nan),
    ("parameters", "stderr_note", ""),
    ("targets", "base", math.nan),
    ("targets", "published", math.nan),
    ("targets", "published_count", math.nan),
]
_TEXT_COLUMNS = [
    "study", "model", "fit", "name", "label", "prior", "status", "bound", "trades_with", "source",
    "region", "sex", "age", "residence", "indicator", "kind", "note", "scenario", "band", "variant",
    "check", "profile_open", "r0_note", "persistence_note", "verdict", "reason", "folder",
    "between", "definition", "memory", "best_rival", "measured_by", "stderr_note", "other",
    "scaled", "held_by", "what", "memory_reason",
]  # fmt: skip
_MIXED_COLUMNS = ["before", "after"]  # of changes.csv, which hold numbers or words


def write_table(path: Path, table: pd.DataFrame) -> None:
    write_text(path, csv_text(table))


def table_path(folder: Path, name: str) -> Path:
    return folder / ("" if name in TABLES[:7] else "details") / f"{name}.csv"


def write_tables(folder: Path, tables: Mapping[str, pd.DataFrame]) -> None:
    for name, table in tables.items():
        if len(table):
            write_table(table_path(folder, name), table)


def read_tables(folder: Path) -> dict[str, pd.DataFrame]:
    paths = [*folder.glob("*.csv"), *folder.glob("details/*.csv")]
    tables = {path.stem: read_table(path) for path in sorted(paths) if path.stem in TABLES}
    for name, column, blank in _SINCE_FORMAT_2:
        if name in tables and column not in tables[name]:
            tables[name][column] = blank
    return tables


def read_table(source: Path | io.StringIO) -> pd.DataFrame:
    """Text stays text, even Namibia's NA or a source called 2019; an empty number is NaN."""
    columns: dict[Hashable, Any] = {}
    with understood(source):
        texts = pd.read_csv(source, dtype=object, na_filter=False, low_memory=False)
        for name, cells in zip(texts, texts.to_numpy().T.tolist(), strict=True):
            if name in _TEXT_COLUMNS:
                columns[name] = pd.array([unguard_cell(cell) for cell in cells], dtype="str")
            elif name in _MIXED_COLUMNS:
                columns[name] = pd.Series([_number_or_text(x) for x in cells], dtype=object)
            else:
                columns[name] = [_value(cell) for cell in cells]
    return pd.DataFrame(columns)


@contextmanager
def understood(source: object) -> Iterator[None]:
    """Name a stored file that is missing, damaged, or was saved again by another program."""
    try:
        yield
    except InputError:
        raise
    except FileNotFoundError as error:
        raise InputError(f"{error.filename or source} is missing. Run the study again.") from None
    except (ValueError, KeyError, TypeError, OSError) as error:
        raise InputError(
            f"{source} is not as smokefit wrote it ({type(error).__name__}: {error}). Restore it, "
            "or run the study again."
        ) from None


def _value(cell: str) -> float | bool:
    if cell in ("", "true", "false"):
        return cell == "true" if cell else math.nan
    return int(cell) if cell.lstrip("-").isdigit() else float(cell)


def _number_or_text(cell: str) -> float | str:
    number = not cell or re.fullmatch(r"-?\d+(\.\d+)?(e[-+]\d+)?", cell)
    return _value(cell) if number else unguard_cell(cell)


def write_json(path: Path, content: dict[str, Any]) -> None:
    document = _plain({"format_version": FORMAT_VERSION} | content)
    write_text(path, json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False) + "\n")


def read_json(path: Path) -> dict[str, Any]:
    """The content as the current format has it."""
    with understood(path):
        content = json.loads(path.read_bytes())
        version = content.pop("format_version")
        check_version(path, version)
        return migrated(content, version)


def check_version(path: Path, version: int) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} is in format {version}, from a newer smokefit. Upgrade to read it."
        )


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
