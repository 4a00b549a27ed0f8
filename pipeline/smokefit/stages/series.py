"""Each stage for one set of fits: a series', a pool's, or those of one region of a pool."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, cast

import pandas as pd

from smokefit import report as reports
from smokefit.cautions import Caution
from smokefit.files import checksum
from smokefit.fitting import (
    Fit,
    Fits,
    Posterior,
    correlation_table,
    parameter_table,
    residual_tables,
    with_posteriors,
)
from smokefit.forecast import (
    ForecastDraws,
    earlier_samplers,
    implied_tables,
    project_fits,
    projection_warnings,
    projection_years,
    score_held_out,
    validate,
)
from smokefit.models import load_model
from smokefit.pooling import PoolFit, fit_inputs, pool_parameters, region_fits
from smokefit.results import (
    ANSWERS,
    Kind,
    Results,
    Summary,
    cautions_in,
    load_fits,
    read_inputs,
    read_json,
    read_tables,
    restore_holdout,
    warnings_json,
    write_json,
    write_models,
    write_optima,
    write_posterior_of,
    write_sampling,
    write_tables,
)
from smokefit.stages.history import with_history
from smokefit.stages.records import about_fits
from smokefit.stages.work import Work
from smokefit.verdict import (
    VARIANTS,
    Findings,
    check_warnings,
    compare_fits,
    findings_of,
    fit_warnings,
    likeness,
    sampled_variants,
    survey_plan,
    varied_evidence,
    worth_varying,
)


def fits_of(work: Work, stage: str) -> Fits:
    """As the stages before this one left them. A member of a pool is given the pool's."""
    if work.fits:
        member = work.kind is Kind.POOL_MEMBER
        return region_fits(work.fits, work.ingested["region"]) if member else work.fits
    sampled = work.study.bayes and stage != "sample"
    fits = load_fits(work.folder, work.study, work.settings.seed, sampled)
    if stage == "project":
        restore_holdout(fits, work.folder)
    return fits


def fit(work: Work) -> dict[str, Any]:
    """Gives each fit's estimates."""
    inputs = read_inputs(work.folder, work.study)
    fits = fit_inputs(inputs, work.study.operators, work.settings.seed, work.progress)
    write_optima(work.out, fits)
    return {name: one.estimates for name, one in fits.every.items()}


def sample(work: Work) -> list[str]:
    """The posteriors, the robustness checks and the held-out refits share the job's threads."""
    fits = fits_of(work, "sample")
    variants = list(VARIANTS) if worth_varying(findings_of(fits)) else []
    earlier = earlier_samplers(fits)
    tasks: dict[str, Any] = {
        f"the {name} posterior": partial(_posterior, work, one) for name, one in fits.every.items()
    }
    for variant in variants:
        for name, one in fits.items():
            tasks[f"{name} {VARIANTS[variant].phrase}"] = partial(varied_evidence, one, variant)
    tasks |= {f"{name} without the latest years": task for name, task in earlier.items()}
    labelled = [
        partial(_announced, work, f"sampling {label} ({number} of {len(tasks)})", task)
        for number, (label, task) in enumerate(tasks.items(), 1)
    ]
    found = iter(list(work.run_all(labelled)))
    sampled = with_posteriors(fits, [next(found) for _ in fits.every])
    sampled_variants.restore(sampled, {x: {name: next(found) for name in fits} for x in variants})
    validate.restore(sampled, score_held_out(sampled, {name: next(found) for name in earlier}))
    write_sampling(work.out, fits, sampled)
    return [f"posterior/{name}.nc" for name in fits.every]


def _announced(work: Work, message: str, task: Any) -> Any:
    work.progress(message)
    return task()


def _posterior(work: Work, one: Fit) -> Posterior:
    posterior = one.find_posterior()
    write_posterior_of(work.out, replace(one, posterior=posterior))
    return posterior


def compare(work: Work) -> None:
    fits = fits_of(work, "compare")
    work.progress("comparing the fits")
    comparison = compare_fits(fits, work.progress)
    table = comparison.table.copy()
    table.insert(0, "study", work.settings.name)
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
        if not fits.pool:
            tables["correlations"] = pd.concat(map(correlation_table, fits.every.values()))
        cautions += check_warnings(pd.concat(checks[: len(fits)]))
        if work.study.plan_surveys_every and comparison.verdict == "undetermined":
            tables["survey_plan"] = survey_plan(Findings(fits), work.study.plan_surveys_every)
    write_tables(work.out, tables)
    write_json(work.out / "details/verdict.json", answers)
    write_models(work.out, fits)
    write_json(work.out / "details/fits.json", about_fits(fits) | warnings_json(cautions))
    _say_major(work, cautions)


def project(work: Work, keep_draws: bool = False) -> ForecastDraws | None:
    """A pool's settings are checked against all of its years, and its regions are projected."""
    fits, study = fits_of(work, "project"), work.study
    work.progress("projecting")
    cautions = [] if fits.pool else projection_warnings(fits.problem, study)
    projection = None if fits.is_pool else project_fits(fits, study, keep_draws)
    if projection:
        write_tables(work.out, projection.tables)
        cautions += projection.cautions
    if not fits.pool:
        end = projection_years(fits.problem, study)[-1]
        write_tables(work.out, implied_tables(fits, study, end))
    write_json(work.out / "details/projection.json", warnings_json(cautions))
    _say_major(work, cautions)
    return projection.draws if projection else None


def _say_major(work: Work, cautions: list[Caution]) -> None:
    for caution in cautions:
        if caution.major:
            work.say(caution.text)


def gather(work: Work) -> Results:
    """From the stored files alone."""
    folder, model = work.folder, load_model(work.folder / "model.yaml")
    parts = [
        work.ingested,
        *(read_json(folder / f"details/{x}.json") for x in ("verdict", "fits", "projection")),
    ]
    content = {key: value for part in parts for key, value in part.items()} | work.heading
    own = {name: checksum(folder / name) for name in ("observations.csv", "model.yaml")}
    content |= {"model": model.name, "checksums": content["checksums"] | own}
    content |= warnings_json(caution for part in parts for caution in cautions_in(part))
    return Results(folder, Summary.from_json(content), model, read_tables(folder))


def summarised(work: Work, results: Results) -> Results:
    """Write summary.json, and give all that a report of any kind is made from."""
    results = with_history(work, reports.annotated(results))
    for caution in results.about.cautions:
        if caution.code == "font-lacking":
            work.say(caution.text)
    write_json(work.out / "summary.json", results.about.as_json())
    return results


def report(work: Work) -> Results:
    """A pool has no report of its own, and a region's is brief unless it has a posterior."""
    results = summarised(work, gather(work))
    if results.kind is not Kind.POOL_FIT:
        work.progress("writing the report")
        reports.write_study(results, work.out, brief=work.study.fans_out and not results.posteriors)
    return replace(results)  # without the draws, which a region would send to another process


STAGES: dict[str, Callable[[Work], Any]] = {
    "fit": fit,
    "sample": sample,
    "compare": compare,
    "project": project,
    "report": report,
}
