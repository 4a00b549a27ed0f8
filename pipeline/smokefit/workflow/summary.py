"""A series' summary.json and its report, made from its stored results alone."""

import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from smokefit import report as reports
from smokefit.workflow.ledger import FIT, checksum, written
from smokefit.workflow.posteriors import read_posterior
from smokefit.workflow.steps import Work
from smokefit.workflow.storage import read_json, read_tables, table_path, write_json

_LIBRARIES = ["smokefit", "numpy", "scipy", "pandas", "numba", "lmfit", "emcee", "snakemake"]


@cache
def versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in _LIBRARIES}


def report(work: Work, out: Path, brief: bool = False) -> None:
    work.say("writing the report")
    results = gather(work)
    write_json(out / "summary.json", dict(results.summary))
    reports.write_study(results, out, brief=brief)


def gather(work: Work) -> reports.StudyResults:
    folder = work.folder
    tables, ingested = read_tables(folder), read_json(folder / "details/ingest.json")
    if own := written(folder, FIT):  # an older report's tables stay until the new one is whole
        tables = {name: x for name, x in tables.items() if table_path(folder, name) in own}
    summary = {
        "study": work.name,
        "title": work.study.title or work.name,
        "region": ingested["region"],
        "sex": ingested["sex"],
        "model": work.model.name,
        **read_json(folder / "details/verdict.json"),
        **_about_fits(folder),
        "notes": ingested["notes"],
        "settings": work.study.model_dump(mode="json"),
        "seed": work.seed,
        "versions": versions(),
        "checksums": ingested["checksums"]
        | {name: checksum(folder / name) for name in ("observations.csv", "model.yaml")},
    }
    posteriors = draws(folder, summary, tables["parameters"])
    return reports.StudyResults(summary, work.model, tables, posteriors)


def draws(
    folder: Path, summary: dict[str, Any], parameters: pd.DataFrame
) -> dict[str, dict[str, np.ndarray]]:
    posteriors = {}
    for fit, rows in parameters.groupby("fit", sort=False):
        if (summary["fits"] | summary["rivals"])[fit]["sampler"]:
            names = rows["name"].tolist()
            values = read_posterior(folder / f"posterior/{fit}.nc", names).values
            posteriors[str(fit)] = dict(zip(names, np.moveaxis(values, 2, 0), strict=True))
    return posteriors


def _about_fits(folder: Path) -> dict[str, Any]:
    if (folder / "details/fits.json").exists():
        return read_json(folder / "details/fits.json")
    summary = read_json(folder / "summary.json")  # where format 1 has them
    keys = ["converged", "warnings", "major_warnings", "memory_start", "weighted", "fits", "rivals"]
    return {key: summary[key] for key in keys}
