"""Results read back from a folder, whichever release wrote it."""

from dataclasses import dataclass, replace
from functools import cached_property
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from smokefit.errors import InputError, suggest
from smokefit.fitting import (
    RIVALS,
    Fit,
    Fits,
    Optimum,
    Origin,
    Problem,
    assess,
    by_operator,
    outline,
    remembered,
    rival_problem,
    with_rivals,
)
from smokefit.forecast import HOLDOUT_COLUMNS
from smokefit.models import load_model
from smokefit.pooling import Pool, region_fits, restore_pool
from smokefit.verdict import Comparison
from smokefit.workflow.config import Study
from smokefit.workflow.posteriors import read_posterior
from smokefit.workflow.steps import ANSWERS
from smokefit.workflow.storage import read_json, read_table, read_tables, table_path, understood

_COMPARISON_DETAILS = ("profile", "holdout", "parting", "sensitivity")


@dataclass(frozen=True, eq=False)
class Results:
    """One study. Many `regions` go by their folders' names, as do their `fits` unless pooled."""

    folder: Path
    summary: dict[str, Any]
    observations: pd.DataFrame
    comparison: pd.DataFrame
    parameters: pd.DataFrame
    projections: pd.DataFrame

    def __repr__(self) -> str:
        about = self.summary
        return (
            f"<results of {about['study']!r}: memory {about['memory']}, verdict {about['verdict']}>"
        )

    def _repr_html_(self) -> str:
        wanted = ["region", "sex", "fit", "order", "n", "k", "rmse", "r2", "aicc"]
        table = self.comparison.dropna(subset="n").filter(wanted).round(3)
        return (
            f"<p>{escape(repr(self)[1:-1])}</p>{table.to_html(index=False, na_rep='', max_rows=40)}"
        )

    @cached_property
    def regions(self) -> dict[str, "Results"]:
        if "counts" not in self.summary:
            return {}
        verdicts = read_table(self.folder / "verdicts.csv")
        fitted = verdicts.loc[verdicts["verdict"] != "not fitted", "folder"]
        return {Path(name).name: load_results(self.folder / name) for name in fitted}

    @cached_property
    def fits(self) -> Any:
        if "pools" in self.summary:
            pools = {sex: load_pool(pool_folder(self.folder, sex)) for sex in self.summary["pools"]}
            return next(iter(pools.values())) if len(pools) == 1 else pools
        if self.summary.get("pooled"):
            pool = load_pool(pool_folder(self.folder.parents[1], self.summary["pool"]))
            return with_findings(
                region_fits(pool, self.summary["region"]), self.summary, read_tables(self.folder)
            )
        if "counts" in self.summary:
            return {name: region.fits for name, region in self.regions.items()}
        with understood(self.folder):
            return _fits(self.folder, self.summary)


def load_results(folder: str | Path) -> Results:
    """The results of one study, from the folder that a run or `write_report` made."""
    folder = Path(folder).expanduser().absolute()
    if not (folder / "summary.json").is_file():
        studies = [path.parent.name for path in folder.glob("*/summary.json")]
        advice = f"Give the folder of one study in it. {suggest('', studies)}" if studies else ""
        raise InputError(
            f"{folder} has no summary.json, so it holds no study's results. {advice}".strip()
        )
    summary = read_json(folder / "summary.json")
    if summary["verdict"] == "not fitted":
        raise InputError(f"{folder} was not fitted: {summary['reasons'][0]}")
    names = ("observations", "comparison", "parameters", "projections")
    return Results(folder, summary, *(read_table(table_path(folder, name)) for name in names))


def stored_origin(folder: Path, summary: dict[str, Any], tables: dict[str, pd.DataFrame]) -> Origin:
    groups = tables["covariates"].groupby("name") if "covariates" in tables else []
    covariates = {
        str(name): (x["year"].to_numpy(float), x["value"].to_numpy(float)) for name, x in groups
    }
    model, ingested = load_model(folder / "model.yaml"), read_json(folder / "details/ingest.json")
    study, warnings = Study.model_validate(summary["settings"]), ingested.get("warnings", [])
    return Origin(
        model.dated(None, covariates),
        tables["observations"],
        study,
        warnings,
        ingested["notes"],
        checksums=ingested["checksums"],
        published=tables.get("published", pd.DataFrame()),
    )


def _fits(folder: Path, summary: dict[str, Any]) -> Fits:
    tables, optima = read_tables(folder), read_json(folder / "details/least_squares.json")
    origin, estimated = stored_origin(folder, summary, tables), tables["parameters"]
    # What was free is stored, as another release may choose otherwise.
    free = estimated.loc[estimated["fit"] == "integer", "name"].tolist()[
        : len(optima["integer"]["values"])
    ]
    integer = outline(origin.model, origin.rows, origin.settings.freeing(free, origin.model))
    every = {}
    for name, saved in optima.items():
        problem = (
            rival_problem(integer, name)
            if name in RIVALS
            else replace(integer, operator=name).on_first_mesh()
        )
        every[name] = fit = Fit(problem, summary["seed"], _optimum(problem, saved), origin)
        if summary["settings"]["bayes"]:
            posterior = read_posterior(folder / f"posterior/{name}.nc", problem.space.names)
            every[name] = replace(fit, posterior=posterior)
    return with_findings(by_operator(every), summary, tables)


def pool_folder(study: Path, sex: str) -> Path:
    return study / "pools" / sex


def load_pool(folder: Path) -> Pool:
    summary, tables = read_json(folder / "summary.json"), read_tables(folder)
    with understood(folder):
        origin = stored_origin(folder, summary, tables)
        every: Pool = with_rivals(
            restore_pool(origin, summary["seed"], read_json(folder / "details/modes.json"))
        )
        for name, fit in every.items() if summary["settings"]["bayes"] else []:
            posterior = read_posterior(folder / f"posterior/{name}.nc", fit.specified.space.names)
            every[name] = replace(fit, posterior=posterior)
        return with_findings(by_operator(every), summary, tables)


def with_findings(fits: Any, summary: dict[str, Any], tables: dict[str, pd.DataFrame]) -> Any:
    """The fits, knowing their stored comparison, so that nothing is fitted again."""
    details = {name: tables[name] for name in _COMPARISON_DETAILS if name in tables}
    table, answers = tables["comparison"].drop(columns="study"), {x: summary[x] for x in ANSWERS}
    remembered(
        fits,
        "holdout",
        lambda: details.get("holdout", pd.DataFrame(columns=[*HOLDOUT_COLUMNS, "region"])),
    )
    remembered(fits, "comparison", lambda: Comparison(table, **answers, details=details, fits=fits))
    return fits


def _optimum(problem: Problem, saved: dict[str, Any]) -> Optimum:
    values, fitted, costs = (np.array(saved[x], float) for x in ("values", "fitted", "start_costs"))
    if "cost" not in saved:  # format 1, whose fitted values had no offsets
        return assess(replace(problem, steps=saved["steps"]), values, costs)
    error = np.nan if saved["mesh_error"] is None else saved["mesh_error"]
    return Optimum(values, fitted, saved["steps"], costs, error, saved["cost"])
