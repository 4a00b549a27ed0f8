"""The steps for one series. Each reads the series' folder, and writes into `out`."""

import io
import sys
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import pandas as pd
import yaml

from smokefit.files import write_text
from smokefit.fitting import Fit, Fits, fit_operators, specify
from smokefit.forecast import HOLDOUT_COLUMNS, project_fits
from smokefit.models import Model
from smokefit.verdict import Findings, compare_fits
from smokefit.workflow import storage
from smokefit.workflow.config import Study
from smokefit.workflow.series import Ingested, Series
from smokefit.workflow.storage import read_json, read_table, table_path, write_json, write_tables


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

    def rows(self) -> pd.DataFrame:
        return read_table(self.folder / "observations.csv")

    def fits(self, sampled: bool = True) -> Fits:
        rows, fits = self.rows(), {}
        optima = read_json(self.folder / "details/least_squares.json")
        for name in self.study.fits:
            problem = specify(self.model, rows, self.study, name)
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
    write_tables(out, {"published": read_table(io.StringIO(series.published))})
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
    result = compare_fits(Findings(work.fits(), work.say))
    result.table.insert(0, "study", work.name)
    write_tables(out, result.tables(work.study.plan_surveys_every))
    leader = result.findings.leader if work.study.operators else None
    verdict = {"verdict": result.verdict, "reasons": result.reasons, "leader": leader}
    write_json(out / "details/verdict.json", verdict)


def projection(work: Work, out: Path) -> None:
    work.say("projecting")
    fits, holdout = work.fits(), table_path(work.folder, "holdout")
    predictions = read_table(holdout) if holdout.exists() else pd.DataFrame(columns=HOLDOUT_COLUMNS)
    write_tables(out, project_fits(fits, predictions, work.study).tables(fits, work.study))


def fit_series(work: Work, out: Path, series: Series, ingested: Ingested) -> None:
    """Every step but the report, with all of their files written into `out`."""
    work = replace(work, folder=out)
    ingest(work, out, series, ingested)
    least_squares(work, out)
    for operator in work.study.fits if work.study.bayes else []:
        posterior(work, out, operator)
    comparison(work, out)
    projection(work, out)
