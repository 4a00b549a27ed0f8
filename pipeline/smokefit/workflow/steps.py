"""The fitting of one series: the functions that a notebook calls, and their files."""

import sys
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from smokefit.files import write_text
from smokefit.fitting import (
    Fit,
    Fits,
    Keeper,
    Origin,
    all_converged,
    fit_operators,
    parameter_table,
    pointwise,
    residual_tables,
    sample_fits,
    with_rivals,
)
from smokefit.forecast import implied_tables, project_fits
from smokefit.models import Model
from smokefit.sampling import WALKERS
from smokefit.verdict import (
    Comparison,
    Findings,
    check_warnings,
    compare_fits,
    fit_warnings,
    initial_jump,
    misfit_warnings,
    outlier_warnings,
    sampling_warnings,
    survey_plan,
)
from smokefit.workflow.config import Study
from smokefit.workflow.posteriors import write_posterior
from smokefit.workflow.series import Ingested, Series
from smokefit.workflow.storage import write_json, write_tables

ANSWERS = ["memory", "memory_reason", "best_rival", "parting_year", "verdict", "reasons", "leader"]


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


def model_text(model: Model) -> str:
    """The model as a file that stands alone."""
    content = model.file.model_dump(mode="json", exclude_defaults=True, exclude={"extends"})
    return yaml.safe_dump(content, sort_keys=False, allow_unicode=True, default_style='"')


def fit_series(work: Work, out: Path, series: Series, ingested: Ingested) -> None:
    """Write every file of a series but its summary and its report."""
    for message in [*ingested.notes, *series.warnings]:
        work.say(message)
    model, keeper = ingested.supplied(work.model), Keeper(work.samples)
    origin = Origin(model, series.table(), work.study, keeper=keeper, **ingested.about(series))
    work.say("least squares")
    fits = fit_operators(origin, work.study.operators, work.seed)
    if work.study.bayes:
        fits = sample_fits(fits, work.say)
    write_results(work, out, fits, origin)
    keeper.prune()


def write_inputs(out: Path, origin: Origin) -> None:
    write_text(out / "model.yaml", model_text(origin.model))
    tables = {"observations": origin.rows, "published": origin.published}
    write_tables(out, tables | {"covariates": covariate_table(origin.model)})
    region, sex = (" and ".join(origin.rows[name].unique()) for name in ("region", "sex"))
    about = {"region": region, "sex": sex, "warnings": origin.warnings, "notes": origin.notes}
    write_json(out / "details/ingest.json", about | {"checksums": origin.checksums})


def covariate_table(model: Model) -> pd.DataFrame:
    rows = [
        (name, *point) for name, x in model.covariates.items() for point in zip(*x, strict=True)
    ]
    return pd.DataFrame(rows, columns=["name", "year", "value"])


def write_results(work: Work, out: Path, fits: Fits, origin: Origin) -> None:
    write_inputs(out, origin)
    study, comparison = work.study, compare_fits(fits, work.say)
    fits, every = comparison.fits, with_rivals(comparison.fits)
    work.say("projecting")
    projection = project_fits(fits, study)
    residuals, checks = (
        pd.concat(x) for x in zip(*map(residual_tables, every.values()), strict=True)
    )
    tables = (
        projection.tables | implied_tables(fits, study) | {"residuals": residuals, "checks": checks}
    )
    tables["parameters"] = pd.concat(map(parameter_table, every.values()))
    if study.plan_surveys_every and comparison.verdict == "undetermined":
        tables["survey_plan"] = survey_plan(Findings(fits), study.plan_surveys_every)
    write_tables(out, tables)
    write_comparison(out, work.name, comparison)
    write_fits(out, every)
    major = [
        *misfit_warnings(fits),
        *outlier_warnings(fits),
        *sampling_warnings(fits),
        *projection.warnings,
    ]
    minor = [*fit_warnings(fits), *check_warnings(checks[checks["fit"].isin(list(fits))])]
    for message in major:
        work.say(message)
    problem = fits["integer"].problem
    about = {
        "converged": all_converged(fits),
        "warnings": [*major, *origin.warnings, *minor],
        "major_warnings": major,
        "memory_start": problem.start,
        "weighted": problem.data.weighted,
        "fits": {name: about_fit(fit) for name, fit in fits.items()},
        "rivals": {name: about_fit(fit) for name, fit in fits["integer"].rivals.items()},
    }
    write_json(out / "details/fits.json", about)


def write_comparison(out: Path, study: str, comparison: Comparison) -> None:
    table = comparison.table.copy()
    table.insert(0, "study", study)
    write_tables(out, comparison.details | {"comparison": table})
    write_json(out / "details/verdict.json", {key: getattr(comparison, key) for key in ANSWERS})


def write_fits(out: Path, every: Fits) -> None:
    optima = {name: asdict(fit.optimum) for name, fit in every.items()}
    write_json(out / "details/least_squares.json", optima)
    for name, fit in every.items():
        if fit.posterior:
            problem = fit.problem
            replicas, densities = pointwise(problem, fit.posterior.flat, fit.stream("replicas"))
            groups = {"posterior_predictive": replicas, "log_likelihood": densities}
            write_posterior(
                out / f"posterior/{name}.nc",
                fit.posterior,
                problem.space.names,
                problem.data,
                groups,
            )


def about_fit(fit: Fit) -> dict[str, Any]:
    optimum, posterior = fit.optimum, fit.posterior
    about: dict[str, Any] = {
        "values": fit.estimates,
        "starts": len(optimum.start_costs),
        "starts_at_best": optimum.starts_at_best,
        "solver_steps": fit.problem.steps,
        "mesh_error": optimum.mesh_error,
        "jump": initial_jump(fit),
        "sampler": None,
    }
    if posterior:
        about["sampler"] = {
            "ensembles": len(posterior.values),
            "walkers": WALKERS,
            "steps": posterior.sampler_steps,
            "draws": len(posterior.flat),
            "rhat": float(posterior.rhat.max()),
            "ess": float(posterior.ess.min()),
            "converged": posterior.converged,
            "log_evidence": posterior.evidence.log,
            "log_evidence_error": posterior.evidence.error,
        }
    return about
