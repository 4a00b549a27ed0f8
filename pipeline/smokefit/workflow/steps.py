"""The steps for one series. Each reads the series' folder, and writes into `out`."""

import io
import sys
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import pandas as pd
import yaml

from smokefit.files import write_text
from smokefit.inference.comparison import compare_fits, profile_table, sensitivity_table
from smokefit.inference.findings import Findings
from smokefit.inference.fits import Fit, Fits, fit_operators
from smokefit.inference.identifiability import parameter_table
from smokefit.inference.planning import survey_plan
from smokefit.inference.posing import pose
from smokefit.inference.projection import fitted_curves, project_fits, projection_years
from smokefit.inference.residuals import residual_tables
from smokefit.inference.validation import COLUMNS as HOLDOUT_COLUMNS
from smokefit.models import Model
from smokefit.workflow import storage
from smokefit.workflow.config import Study
from smokefit.workflow.policy import control_tables, dynamics_table
from smokefit.workflow.series import Ingested, Series
from smokefit.workflow.storage import read_json, read_table, write_json, write_table


@dataclass(frozen=True)
class Work:
    name: str
    study: Study
    seed: int
    model: Model
    folder: Path
    quiet: bool = False

    def say(self, message: str) -> None:
        if not self.quiet:
            sys.stderr.write(f"{self.name}: {message}\n")  # one write, as jobs share the terminal

    def rows(self) -> pd.DataFrame:
        return read_table(self.folder / "observations.csv")

    def fits(self, sampled: bool = True) -> Fits:
        rows, fits = self.rows(), {}
        optima = read_json(self.folder / "details/least_squares.json")
        for name in self.study.fits:
            problem = pose(self.model, rows, self.study, name)
            fits[name] = Fit(problem, self.seed, storage.optimum_from_json(optima[name]))
            if sampled and self.study.bayes:
                path = self.folder / f"posterior/{name}.nc"
                posterior = storage.read_posterior(path, problem.space.names)
                fits[name] = replace(fits[name], posterior=posterior)
        return fits


def model_text(model: Model) -> str:
    """The model as a file that stands alone."""
    content = model.file.model_dump(mode="json", exclude_defaults=True, exclude={"extends"})
    return yaml.safe_dump(content, sort_keys=False, allow_unicode=True, default_style='"')


def ingest(work: Work, out: Path, series: Series, ingested: Ingested) -> None:
    for message in [*ingested.notes, *series.warnings]:
        work.say(message)
    write_text(out / "observations.csv", series.rows)
    write_text(out / "model.yaml", model_text(work.model))
    _write_details(out, published=read_table(io.StringIO(series.published)))
    about = {"region": series.region, "sex": series.sex, "warnings": series.warnings}
    write_json(
        out / "details/ingest.json",
        about | {"notes": ingested.notes, "checksums": ingested.checksums},
    )


def least_squares(work: Work, out: Path) -> None:
    work.say("least squares")
    fits = fit_operators(work.model, work.rows(), work.study, work.study.fits, work.seed)
    optima = {name: asdict(fit.optimum) for name, fit in fits.items()}
    write_json(out / "details/least_squares.json", optima)


def posterior(work: Work, out: Path, operator: str) -> None:
    work.say(f"sampling the {operator} posterior")
    fit = work.fits(sampled=False)[operator].sampled(lambda text: work.say(f"{operator}, {text}"))
    assert fit.posterior
    storage.write_posterior(
        out / f"posterior/{operator}.nc", fit.posterior, fit.problem.space.names
    )


def comparison(work: Work, out: Path) -> None:
    fits = work.fits()
    findings = Findings(fits, work.say)
    result = compare_fits(findings)
    table = result.table.copy()
    table.insert(0, "study", work.name)
    write_table(out / "comparison.csv", table)
    write_table(out / "parameters.csv", pd.concat(map(parameter_table, fits.values())))
    residuals, checks = zip(*map(residual_tables, fits.values()), strict=True)
    _write_details(
        out,
        profile=profile_table(findings),
        sensitivity=sensitivity_table(findings),
        holdout=findings.predictions,
        residuals=pd.concat(residuals),
        checks=pd.concat(checks),
    )
    if (every := work.study.plan_surveys_every) and result.verdict == "undetermined":
        work.say("simulating further surveys")
        _write_details(out, survey_plan=survey_plan(findings, every))
    leader = findings.leader if len(fits) > 1 else None
    verdict = {"verdict": result.verdict, "reasons": result.reasons, "leader": leader}
    write_json(out / "details/verdict.json", verdict)


def projection(work: Work, out: Path) -> None:
    work.say("projecting")
    fits, study = work.fits(), work.study
    holdout = work.folder / "details/holdout.csv"
    predictions = read_table(holdout) if holdout.exists() else pd.DataFrame(columns=HOLDOUT_COLUMNS)
    result = project_fits(fits, predictions, study)
    end = projection_years(fits["integer"].problem, study)[-1]
    write_table(out / "projections.csv", result.projections)
    _write_details(
        out,
        differences=result.differences,
        targets=result.targets,
        weights=result.weights,
        curves=pd.concat(fitted_curves(fit, end) for fit in fits.values()),
        dynamics=dynamics_table(fits),
    )
    if study.control:
        work.say("optimising the controls")
        costs, paths = control_tables(fits, study, end)
        _write_details(out, control=costs, control_paths=paths)


def _write_details(out: Path, **tables: pd.DataFrame) -> None:
    for name, table in tables.items():
        if len(table):
            write_table(out / f"details/{name}.csv", table)
