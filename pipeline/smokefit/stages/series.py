"""The results of one set of fits: a series', a pool's, or those of one region of a pool."""

import platform
import sys
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, cast

import pandas as pd

from smokefit import report
from smokefit.cautions import Caution
from smokefit.config import Study
from smokefit.files import checksum
from smokefit.fitting import (
    DrawCache,
    Fits,
    Inputs,
    parameter_table,
    residual_tables,
    sample_fits,
)
from smokefit.forecast import implied_tables, project_fits, projection_warnings, projection_years
from smokefit.models import Model
from smokefit.pooling import PoolFit, fit_inputs, pool_parameters
from smokefit.results import (
    ANSWERS,
    Kind,
    Results,
    Summary,
    cautions_in,
    read_json,
    read_tables,
    table_path,
    warnings_json,
    write_fits,
    write_inputs,
    write_json,
    write_tables,
)
from smokefit.stages.records import about_fits
from smokefit.verdict import (
    Comparison,
    Findings,
    check_warnings,
    compare_fits,
    fit_warnings,
    likeness,
    survey_plan,
)

_LIBRARIES = ["smokefit", "numpy", "scipy", "pandas", "numba", "lmfit", "emcee", "snakemake"]


@dataclass(frozen=True)
class Work:
    name: str
    study: Study
    seed: int
    model: Model
    folder: Path
    quiet: bool = False
    samples: Path | None = None  # where draws are kept, so that a rerun samples only what changed

    def say(self, message: str) -> None:
        if not self.quiet:
            sys.stderr.write(f"{self.name}: {message}\n")  # one write, as jobs share the terminal


def fit_series(work: Work, out: Path, inputs: Inputs) -> None:
    """Write every file of a series or a pool but its summary and its report."""
    for message in [*inputs.notes, *(caution.text for caution in inputs.cautions)]:
        work.say(message)
    inputs = replace(inputs, cache=DrawCache(work.samples))
    fits = fit_inputs(inputs, work.study.operators, work.seed, work.say)
    write_results(work, out, sample_fits(fits, work.say) if work.study.bayes else fits, inputs)
    inputs.cache.prune()


def write_results(work: Work, out: Path, fits: Fits, inputs: Inputs) -> None:
    write_inputs(out, inputs)
    comparison = compare_fits(fits, work.say)
    write_fits(out, fits)
    cautions = [
        *_write_comparison(work, out, fits, comparison),
        *_write_projection(work, out, fits),
    ]
    for caution in cautions:
        if caution.major:
            work.say(caution.text)


def _write_comparison(work: Work, out: Path, fits: Fits, comparison: Comparison) -> list[Caution]:
    table = comparison.table.copy()
    table.insert(0, "study", work.name)
    tables = comparison.details | {"comparison": table}
    answers = {key: getattr(comparison, key) for key in ANSWERS}
    cautions = [] if fits.pool else fit_warnings(fits)
    if fits.is_pool:
        pool = cast(dict[str, PoolFit], fits.every)
        tables["parameters"] = pd.concat(map(pool_parameters, pool.values()))
        if comparison.leader:
            found = likeness(pool["integer"], pool[comparison.leader])
            tables["influence"] = found.influence
            answers |= {
                "alike": found.answer,
                "alike_reason": found.reason,
                "most_influential": found.influence["region"][0],
                "influence_reason": found.most_influential,
            }
    else:
        residuals, checks = zip(*map(residual_tables, fits.every.values()), strict=True)
        tables |= {"residuals": pd.concat(residuals), "checks": pd.concat(checks)}
        tables["parameters"] = pd.concat(map(parameter_table, fits.every.values()))
        cautions += check_warnings(pd.concat(checks[: len(fits)]))
        if work.study.plan_surveys_every and comparison.verdict == "undetermined":
            tables["survey_plan"] = survey_plan(Findings(fits), work.study.plan_surveys_every)
    write_tables(out, tables)
    write_json(out / "details/verdict.json", answers)
    write_json(out / "details/fits.json", about_fits(fits) | warnings_json(cautions))
    return cautions


def _write_projection(work: Work, out: Path, fits: Fits) -> list[Caution]:
    """A pool's settings are checked against all of its years, and its regions are projected."""
    cautions = [] if fits.pool else projection_warnings(fits.problem, work.study)
    if not fits.is_pool:
        work.say("projecting")
        projection = project_fits(fits, work.study)
        write_tables(out, projection.tables)
        cautions += projection.cautions
    if not fits.pool:
        end = projection_years(fits.problem, work.study)[-1]
        write_tables(out, implied_tables(fits, work.study, end))
    write_json(out / "details/projection.json", warnings_json(cautions))
    return cautions


@cache
def versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in _LIBRARIES}


def heading(work: Work) -> dict[str, Any]:
    """The keys that every kind of summary takes from its study."""
    return {
        "study": work.name,
        "title": work.study.title or work.name,
        "model": work.model.name,
        "settings": work.study,
        "seed": work.seed,
        "versions": versions(),
    }


def gather(work: Work, own: Collection[Path] = ()) -> Results:
    """From the stored files alone. Given `own` files, any other table is an older report's."""
    folder, tables = work.folder, read_tables(work.folder)
    if own:
        tables = {name: x for name, x in tables.items() if table_path(folder, name) in own}
    names = ("ingest", "verdict", "fits", "projection")
    parts = [read_json(folder / f"details/{name}.json") for name in names]
    content = {key: value for part in parts for key, value in part.items()} | heading(work)
    content["checksums"] |= {x: checksum(folder / x) for x in ("observations.csv", "model.yaml")}
    content |= warnings_json(caution for part in parts for caution in cautions_in(part))
    return Results(folder, Summary.from_json(content), work.model, tables)


def write_report(results: Results, out: Path) -> None:
    """A pool has no report of its own, and a region's is brief unless it has a posterior."""
    about = results.about
    write_json(out / "summary.json", about.as_json())
    if results.kind is not Kind.POOL_FIT:
        brief = about.settings.fans_out and not results.posteriors
        report.write_study(results, out, brief)
