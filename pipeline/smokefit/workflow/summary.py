"""A series' summary.json, and the report that is made from it."""

import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from smokefit.fitting import Fit
from smokefit.report import StudyResults
from smokefit.sampling import WALKERS
from smokefit.verdict import fit_warnings, initial_jump, sampling_warnings
from smokefit.workflow.ledger import checksum
from smokefit.workflow.steps import Work
from smokefit.workflow.storage import read_json, read_table, table_path, write_json

_LIBRARIES = ["smokefit", "numpy", "scipy", "pandas", "numba", "lmfit", "emcee", "snakemake"]
_TABLES = [
    "observations", "comparison", "parameters", "projections",
    "published", "profile", "sensitivity", "holdout", "residuals", "checks", "survey_plan",
    "differences", "targets", "weights", "curves", "dynamics", "control", "control_paths",
]  # fmt: skip
_FAILED_CHECK = 0.01


@cache
def versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in _LIBRARIES}


def report(work: Work, out: Path, brief: bool = False) -> None:
    from smokefit.report import write_study

    work.say("writing the report")
    results = gather(work)
    write_json(out / "summary.json", dict(results.summary))
    write_study(results, out, brief=brief)


def gather(work: Work) -> StudyResults:
    folder, fits = work.folder, work.fits()
    paths = [table_path(folder, name) for name in _TABLES]
    tables = {path.stem: read_table(path) for path in paths if path.exists()}
    ingested, problem = read_json(folder / "details/ingest.json"), fits["integer"].problem
    about = {name: _about(fit) for name, fit in fits.items()}
    warnings = [*ingested["warnings"], *fit_warnings(fits), *sampling_warnings(fits)]
    if "checks" in tables:
        failed = tables["checks"].query(f"p_value < {_FAILED_CHECK}")
        warnings += [
            f"The {fit} fit fails a posterior predictive check for {indicator}, so its intervals "
            "may be too narrow."
            for fit, indicator in dict.fromkeys(
                zip(failed["fit"], failed["indicator"], strict=True)
            )
        ]
    summary = {
        "study": work.name,
        "title": work.study.title or work.name,
        "region": ingested["region"],
        "sex": ingested["sex"],
        "model": work.model.name,
        **read_json(folder / "details/verdict.json"),
        "converged": all(fit.posterior.converged for fit in fits.values() if fit.posterior),
        "warnings": warnings,
        "notes": ingested["notes"],
        "memory_start": problem.start,
        "weighted": problem.data.weighted,
        "fits": about,
        "settings": work.study.model_dump(mode="json"),
        "seed": work.seed,
        "versions": versions(),
        "checksums": ingested["checksums"]
        | {name: checksum(folder / name) for name in ("observations.csv", "model.yaml")},
    }
    posteriors = {
        name: dict(
            zip(fit.problem.space.names, np.moveaxis(fit.posterior.values, 2, 0), strict=True)
        )
        for name, fit in fits.items()
        if fit.posterior
    }
    return StudyResults(summary, work.model, tables, posteriors)


def _about(fit: Fit) -> dict[str, Any]:
    optimum, posterior = fit.optimum, fit.posterior
    about: dict[str, Any] = {
        "starts": len(optimum.start_costs),
        "starts_at_best": int(
            np.sum(optimum.start_costs <= 1.01 * optimum.start_costs.min() + 1e-6)
        ),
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
