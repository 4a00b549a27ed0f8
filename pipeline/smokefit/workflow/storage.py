"""Results on disk: tables, JSON and posterior files, each with the version of its format."""

import io
import json
import math
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from smokefit.errors import InputError
from smokefit.files import atomic, csv_text, unguard_cell, write_text
from smokefit.fitting import Optimum, Posterior
from smokefit.sampling import Evidence

FORMAT_VERSION = 1
_TEXT_COLUMNS = [
    "study", "model", "fit", "name", "label", "prior", "status", "bound", "trades_with", "source",
    "region", "sex", "age", "residence", "indicator", "kind", "note", "scenario", "band", "variant",
    "check", "profile_open", "r0_note", "persistence_note", "verdict", "reason", "folder",
]  # fmt: skip


def write_table(path: Path, table: pd.DataFrame) -> None:
    write_text(path, csv_text(table))


def table_path(folder: Path, name: str) -> Path:
    main = name in ("observations", "comparison", "parameters", "projections")
    return folder / ("" if main else "details") / f"{name}.csv"


def write_tables(folder: Path, tables: Mapping[str, pd.DataFrame]) -> None:
    for name, table in tables.items():
        if len(table):
            write_table(table_path(folder, name), table)


def read_table(source: Path | io.StringIO) -> pd.DataFrame:
    """Text stays text, even Namibia's NA or a source called 2019; an empty number is NaN."""
    table = pd.read_csv(source, dtype=object, na_filter=False)
    columns: dict[Hashable, Any] = {}
    for name, cells in table.items():
        if name in _TEXT_COLUMNS:
            columns[name] = pd.array([unguard_cell(cell) for cell in cells], dtype="str")
        else:
            columns[name] = [_value(cell) for cell in cells]
    return pd.DataFrame(columns)


def _value(cell: str) -> float | bool:
    if cell in ("", "true", "false"):
        return cell == "true" if cell else math.nan
    return int(cell) if cell.lstrip("-").isdigit() else float(cell)


def write_json(path: Path, content: dict[str, Any]) -> None:
    document = _plain({"format_version": FORMAT_VERSION} | content)
    write_text(path, json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False) + "\n")


def read_json(path: Path) -> dict[str, Any]:
    content = json.loads(path.read_bytes())
    _check_version(path, content.pop("format_version"))
    return content


def _check_version(path: Path, version: int) -> None:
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


def optimum_from_json(saved: dict[str, Any]) -> Optimum:
    arrays = {name: np.array(saved[name], float) for name in ("values", "fitted", "start_costs")}
    error = math.nan if saved["mesh_error"] is None else saved["mesh_error"]
    return Optimum(**arrays, steps=saved["steps"], mesh_error=error)


def write_posterior(path: Path, posterior: Posterior, names: list[str]) -> None:
    """netCDF in ArviZ's layout. A chain is an ensemble, with its walkers one after another."""
    import xarray

    axes = ("chain", "draw")
    coordinates = dict(zip(axes, map(np.arange, posterior.log_density.shape), strict=True))
    attributes = {
        "format_version": FORMAT_VERSION,
        "inference_library": "emcee",
        "log_evidence": posterior.evidence.log,
        "log_evidence_error": posterior.evidence.error,
        "converged": int(posterior.converged),
        "sampler_steps": posterior.sampler_steps,
        "solver_steps": posterior.solver_steps,
    }
    variables = {
        name: (axes, posterior.values[..., i], {"rhat": posterior.rhat[i], "ess": posterior.ess[i]})
        for i, name in enumerate(names)
    }
    groups = {
        "posterior": xarray.Dataset(variables, coordinates, attributes),
        "sample_stats": xarray.Dataset({"lp": (axes, posterior.log_density)}, coordinates),
    }
    with atomic(path) as scratch:
        xarray.DataTree.from_dict(groups).to_netcdf(scratch, engine="h5netcdf")


def read_posterior(path: Path, names: list[str]) -> Posterior:
    import h5netcdf

    with h5netcdf.File(path, "r") as file:
        group = file["posterior"]
        about = group.attrs
        _check_version(path, int(about["format_version"]))
        log, error = float(about["log_evidence"]), float(about["log_evidence_error"])
        return Posterior(
            values=np.stack([group[name][:] for name in names], axis=-1),
            log_density=file["sample_stats"]["lp"][:],
            rhat=np.array([group[name].attrs["rhat"] for name in names]),
            ess=np.array([group[name].attrs["ess"] for name in names]),
            evidence=Evidence(log, error, bool(about["converged"])),
            sampler_steps=int(about["sampler_steps"]),
            solver_steps=int(about["solver_steps"]),
        )
