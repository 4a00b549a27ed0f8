"""A pooled study's files: each pool's own, and then each region's, which are made from those."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from smokefit.fitting import (
    Keeper,
    Origin,
    all_converged,
    parameter_table,
    residual_tables,
    setting_warnings,
    with_rivals,
)
from smokefit.forecast import project_fits, projection_warnings
from smokefit.pooling import (
    Pool,
    compare_pool,
    compare_region,
    fit_pool,
    likeness,
    pool_parameters,
    pool_warnings,
    pooled_outline,
    region_fits,
    sample_pool,
)
from smokefit.workflow import steps
from smokefit.workflow.ledger import checksum
from smokefit.workflow.loading import load_pool, pool_folder
from smokefit.workflow.posteriors import write_posterior
from smokefit.workflow.series import Ingested, Series
from smokefit.workflow.steps import Work
from smokefit.workflow.storage import write_json, write_tables


def fit_members(work: Work, out: Path, ingested: Ingested, sex: str) -> None:
    """Fit the pool of one sex."""
    study, keeper, rows = work.study, Keeper(work.samples), ingested.members(sex)
    origin = Origin(ingested.supplied(work.model), rows, study, [], ingested.notes, keeper)
    origin.checksums, problem = ingested.checksums, pooled_outline(origin)
    sources = [x for names in study.offsets.values() for x in names]
    # Misspelt sources have been refused already, against all that was read.
    known = pd.DataFrame({"source": [*rows["source"], *sources]})
    origin.warnings += setting_warnings(
        problem, study, study.operators, known
    ) + projection_warnings(problem, study)
    pool = fit_pool(origin, study.operators, work.seed, work.say)
    write_pool(work, out, sample_pool(pool, work.say) if study.bayes else pool, origin)
    keeper.prune()


def write_pool(work: Work, out: Path, pool: Pool, origin: Origin) -> None:
    integer, comparison = pool["integer"], compare_pool(pool, work.say)
    every: Pool = with_rivals(pool)
    folder, major = pool_folder(out, origin.sex), pool_warnings(pool)
    steps.write_inputs(folder, origin)
    steps.write_comparison(folder, work.name, comparison)
    write_tables(folder, {"parameters": pd.concat(map(pool_parameters, every.values()))})
    write_json(folder / "details/modes.json", {name: fit.about for name, fit in every.items()})
    for name, fit in every.items():
        if fit.posterior:
            write_posterior(
                folder / f"posterior/{name}.nc", fit.posterior, fit.specified.space.names
            )
    about: dict[str, Any] = {key: getattr(comparison, key) for key in steps.ANSWERS}
    about |= dict.fromkeys(["alike", "alike_reason", "most_influential", "influence_reason"])
    if comparison.leader:
        found = likeness(integer, pool[comparison.leader])
        write_tables(folder, {"influence": found.influence})
        about |= {
            "alike": found.answer,
            "alike_reason": found.reason,
            "influence_reason": found.most_influential,
        }
        about["most_influential"] = found.influence["region"][0]
    for message in [*major, *origin.warnings]:
        work.say(message)
    about |= {
        "sex": origin.sex,
        "regions": len(integer.optima),
        "converged": all_converged(pool),
        "warnings": [*major, *origin.warnings],
        "major_warnings": major,
        "memory_start": integer.specified.start,
        "fits": {name: _about(fit) for name, fit in pool.items()},
        "rivals": {name: _about(fit) for name, fit in integer.rivals.items()},
        "settings": work.study.model_dump(mode="json", exclude={"title"}),
        "seed": work.seed,
    }
    write_json(folder / "summary.json", about)


def _about(fit: Any) -> dict[str, Any]:
    return {key: x for key, x in steps.about_fit(fit).items() if not key.startswith("starts")}


@lru_cache(maxsize=2)
def _stored(folder: Path, *checksums: str) -> Pool:
    return load_pool(folder)


def fit_region(work: Work, out: Path, series: Series, ingested: Ingested) -> None:
    """Write every file of a pool's region but its summary and its report."""
    folder = pool_folder(work.folder.parents[1], series.sex)
    pool = _stored(folder, *(checksum(folder / x) for x in ("summary.json", "details/modes.json")))
    fits = region_fits(pool, series.region)
    every, origin = with_rivals(fits), fits["integer"].origin
    projection = project_fits(fits, work.study)
    steps.write_inputs(out, replace(origin, **ingested.about(series)))
    steps.write_comparison(out, work.name, compare_region(pool, series.region))
    tables = {
        "parameters": pd.concat(map(parameter_table, every.values())),
        "residuals": pd.concat(residual_tables(fit)[0] for fit in every.values()),
    }
    write_tables(out, projection.tables | tables)

    def own(names: Sequence[str]) -> dict[str, Any]:
        return {name: {"values": every[name].estimates, "sampler": None} for name in names}

    about = {
        "pooled": True,
        "pool": series.sex,
        "converged": all_converged(pool),
        "warnings": [*projection.warnings, *series.warnings],
        "major_warnings": projection.warnings,
        "memory_start": fits["integer"].problem.start,
        "weighted": fits["integer"].problem.data.weighted,
        "fits": own(list(fits)),
        "rivals": own(list(fits["integer"].rivals)),
    }
    write_json(out / "details/fits.json", about)
