"""Each stage for a study of several models: that of every model, and then what they share."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from smokefit import report
from smokefit.cautions import merged
from smokefit.forecast import ForecastDraws
from smokefit.models import load_model
from smokefit.multimodel import Standing, mix_projections, rank, scenario_warnings, standing_of
from smokefit.results import (
    ANSWERS,
    Kind,
    Results,
    Summary,
    read_inputs,
    read_json,
    read_table,
    read_tables,
    table_path,
    write_json,
    write_tables,
)
from smokefit.stages import series
from smokefit.stages.parts import (
    Listed,
    attempt,
    join,
    not_fitted,
    remaining,
    run_parts,
    write_listing,
    write_verdicts,
)
from smokefit.stages.work import Work


def run_for_models(stage: str, work: Work) -> Any:
    left, run = remaining(stage, work), _STAGES[stage]
    tasks = [
        partial(attempt, stage, run, replace(work, fits=work.models.get(x["model"])), [x])
        for x in left
    ]
    found, failures = run_parts(stage, work, tasks, "model")
    left = [one for one in left if one["folder"] in found]
    by_name = {one["model"]: found[one["folder"]] for one in left}
    if stage == "report":
        return _report(work, by_name, write_verdicts(work, found, failures), failures)
    if stage == "compare":
        _compare(work, by_name, left)
    elif stage == "project":
        _project(work, by_name, left)
    else:
        write_listing(stage, work, found)
    return None


def _standing(work: Work) -> Standing:
    fits = series.fits_of(work, "compare")
    series.compare(replace(work, fits=fits))
    return standing_of(fits)


def _compare(work: Work, standings: dict[str, Standing], parts: list[Listed]) -> None:
    comparison = rank(standings)
    table = comparison.table.copy()
    table.insert(0, "study", work.settings.name)
    write_tables(work.out, comparison.details | {"comparison": table})
    join(work, ["parameters", "holdout"], parts, ["model"])
    names = [*ANSWERS, "best_model", "best_model_reason"]
    write_json(work.out / "details/verdict.json", {x: getattr(comparison, x) for x in names})


def _project(work: Work, draws: dict[str, ForecastDraws], parts: list[Listed]) -> None:
    first = work.part(parts[0]["folder"])
    weights = read_table(table_path(work.folder, "models"))
    inputs = read_inputs(first.folder, first.study)
    write_tables(work.out, mix_projections(draws, weights, work.study, inputs))
    join(work, ["scenarios", "curves", "definitions"], parts, ["model"])


def _report(
    work: Work, models: dict[str, Results], verdicts: pd.DataFrame, failures: dict[str, str]
) -> Results:
    cautions = [
        *not_fitted(work, failures),
        *scenario_warnings([x.model for x in models.values()], work.study),
        *merged({name: x.about.cautions for name, x in models.items()}),
    ]
    first = next(iter(models.values())).about
    about = Summary(
        kind=Kind.MODELS,
        **work.heading,
        **read_json(work.folder / "details/verdict.json"),
        region=first.region,
        sex=first.sex,
        model=", ".join(verdicts["model"]),
        converged=all(x.about.converged for x in models.values()),
        cautions=cautions,
        notes=work.ingested["notes"],
        checksums=work.ingested["checksums"],
    )
    tables = read_tables(work.folder) | {"verdicts": verdicts}
    model = load_model(work.folder / "model.yaml")
    work.progress("writing the report")
    results = series.summarised(
        work, Results(work.folder, about, model, tables, given_parts=models)
    )
    report.write_models(results, work.out)
    return results


_STAGES: dict[str, Callable[[Work], Any]] = series.STAGES | {
    "compare": _standing,
    "project": partial(series.project, keep_draws=True),
}
