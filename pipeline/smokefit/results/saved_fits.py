"""A set of fits as files, and back. Nothing is fitted again."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from smokefit.config import Study
from smokefit.files import write_text
from smokefit.fitting import (
    Fit,
    Fits,
    FitSettings,
    Inputs,
    Optimum,
    Problem,
    Profile,
    StandardErrors,
    assess,
    model_unknown,
    outline,
    pointwise,
    problems_of,
)
from smokefit.forecast import HOLDOUT_COLUMNS, validate
from smokefit.models import Covariate, Model, load_model, model_text
from smokefit.pooling import PoolFit, specify_pool
from smokefit.results.posteriors import read_posterior, write_posterior
from smokefit.results.storage import (
    read_json,
    read_table,
    table_path,
    understood,
    write_json,
    write_tables,
)
from smokefit.results.summary import cautions_in, warnings_json
from smokefit.sampling import Evidence
from smokefit.verdict import sampled_variants


def write_inputs(out: Path, inputs: Inputs, more: Mapping[str, Any]) -> None:
    """`more` holds further keys for ingest.json."""
    write_text(out / "model.yaml", model_text(inputs.model))
    tables = {"observations": inputs.rows, "published": inputs.published}
    write_tables(out, tables | {"covariates": covariate_table(inputs.model)})
    about = {"region": inputs.region, "sex": inputs.sex, **warnings_json(inputs.cautions)}
    read = {"notes": inputs.notes, "checksums": inputs.checksums}
    write_json(out / "details/ingest.json", {**about, **read, **more})


def covariate_table(model: Model) -> pd.DataFrame:
    rows = [
        (name, year, value, covariate.between)
        for name, covariate in model.covariates.items()
        for year, value in zip(covariate.years, covariate.values, strict=True)
    ]
    return pd.DataFrame(rows, columns=["name", "year", "value", "between"])


def read_inputs(folder: Path, study: Study) -> Inputs:
    def table(name: str) -> pd.DataFrame:
        path = table_path(folder, name)
        return read_table(path) if path.exists() else pd.DataFrame(columns=["name"])

    covariates = {
        str(name): Covariate(
            years=rows["year"],
            values=rows["value"],
            between=next(iter(rows.get("between", ["line"]))),
        )
        for name, rows in table("covariates").groupby("name", sort=False)
    }
    about = read_json(folder / "details/ingest.json")
    return Inputs(
        load_model(folder / "model.yaml").dated(None, covariates),
        read_table(table_path(folder, "observations")),
        study,
        # Format 2 kept these here, but they hold for one projection alone.
        tuple(x for x in cautions_in(about) if x.code != "unused-projection-setting"),
        tuple(about["notes"]),
        about["checksums"],
        table("published"),
    )


def write_models(out: Path, fits: Fits) -> None:
    for name, fit in fits.every.items():
        write_text(out / f"fitted/{name}.yaml", model_text(fit.model))


def write_optima(out: Path, fits: Fits) -> None:
    file = "modes" if fits.is_pool else "least_squares"
    write_json(out / f"details/{file}.json", {x.name: _record(x) for x in fits.every.values()})


def write_posterior_of(out: Path, fit: Fit) -> None:
    assert fit.posterior
    path, problem = out / f"posterior/{fit.name}.nc", fit.problem
    if problem.is_pool:
        write_posterior(path, fit.posterior, problem.space.names)
    else:
        replicas, densities = pointwise(problem, fit.posterior.flat, fit.stream("replicas"))
        groups = {"posterior_predictive": replicas, "log_likelihood": densities}
        write_posterior(path, fit.posterior, problem.space.names, problem.data, groups)


def write_sampling(out: Path, before: Fits, after: Fits) -> None:
    """All that sampling found besides the posteriors."""
    better = [x for name, x in after.every.items() if x.optimum is not before.every[name].optimum]
    content = {
        "better_optima": {fit.name: _record(fit) for fit in better},
        "robustness": {
            variant: {name: asdict(evidence) for name, evidence in found.items()}
            for variant, found in sampled_variants(after).items()
        },
        "holdout": validate(after).to_dict("list"),
    }
    write_json(out / "details/sampling.json", content)


def _record(fit: Fit) -> dict[str, Any]:
    record = {"free": list(fit.fitted_values)} | asdict(fit.optimum)
    if isinstance(fit, PoolFit):
        record["correlated"] = bool(fit.specified.variation.correlations)
        return record | {"mode": fit.mode, "regions": {x: asdict(y) for x, y in fit.optima.items()}}
    return record | {"profile": fit.profile and asdict(fit.profile)}


def load_fits(folder: Path, study: Study, seed: int, sampled: bool) -> Fits:
    """Of a series or a pool. What was free is stored, as another release may choose otherwise."""
    with understood(folder):
        inputs = read_inputs(folder, study)
        pooled = inputs.rows["region"].nunique() > 1
        fits = _pool(folder, inputs, seed) if pooled else _series(folder, inputs, seed)
        return _sampled(folder, fits) if sampled else Fits(fits)


def _sampled(folder: Path, optimised: list[Fit]) -> Fits:
    path = folder / "details/sampling.json"  # which fits from Python, and earlier formats, lack
    found, every = read_json(path) if path.exists() else {}, []
    for fit in optimised:
        if better := found.get("better_optima", {}).get(fit.name):
            fit = replace(fit, **_estimated(fit.specified, better))
        posterior = read_posterior(folder / f"posterior/{fit.name}.nc", fit.specified.space.names)
        every.append(replace(fit, posterior=posterior))
    fits = Fits(every)
    if found:
        validate.restore(fits, pd.DataFrame(found["holdout"]).fillna(np.nan).infer_objects())
        variants = {
            x: {name: _evidence(y) for name, y in own.items()}
            for x, own in found["robustness"].items()
        }
        sampled_variants.restore(fits, variants)
    return fits


def _evidence(saved: dict[str, Any]) -> Evidence:
    log, error = (np.nan if saved[x] is None else saved[x] for x in ("log", "error"))
    return Evidence(log, error, saved["converged"])


def restore_holdout(fits: Fits, folder: Path) -> None:
    path = table_path(folder, "holdout")
    untested = pd.DataFrame(columns=[*HOLDOUT_COLUMNS, "region"])
    validate.restore(fits, read_table(path) if path.exists() else untested)


def _estimated(problem: Problem, saved: dict[str, Any]) -> dict[str, Any]:
    """The fields of a fit that its `_record` holds."""
    fields: dict[str, Any] = {"optimum": _optimum(problem, saved)}
    if not problem.is_pool:
        return fields | {"profile": _profile(saved.get("profile"))}
    optima = {name: _optimum(problem, own) for name, own in saved["regions"].items()}
    return fields | {"mode": np.array(saved["mode"]), "optima": optima}


def _series(folder: Path, inputs: Inputs, seed: int) -> list[Fit]:
    saved = read_json(folder / "details/least_squares.json")
    if not (free := saved["integer"].get("free")):  # formats 1 and 2
        names = read_table(table_path(folder, "parameters")).query("fit == 'integer'")["name"]
        free = names.tolist()[: len(saved["integer"]["values"])]
    settings = inputs.settings.freeing(free, inputs.model)
    integer = outline(inputs.model, inputs.rows, settings).on_first_mesh()
    if "free" not in saved["integer"]:
        integer = _with_earlier_priors(integer, settings)
    return [
        Fit(specified=x, seed=seed, inputs=inputs, **_estimated(x, own))
        for x, own in zip(problems_of(integer, list(saved)), saved.values(), strict=True)
    ]


def _with_earlier_priors(problem: Problem, settings: FitSettings) -> Problem:
    """Until format 3, a rate's value after a step did not take the study's prior for the rate."""
    later = {name for names in problem.model.later_values.values() for name in names}
    priors = {name: prior for name, prior in settings.priors.items() if name in later}
    free = (
        model_unknown(problem.model, x.name, priors) if x.name in later else x for x in problem.free
    )
    return replace(problem, free=tuple(free))


def _profile(saved: dict[str, Any] | None) -> Profile | None:
    if saved is None:
        return None
    curve: dict[str, Any] = {name: np.array(saved[name], float) for name in ("orders", "deviance")}
    return Profile(**saved | curve)


def _optimum(problem: Problem, saved: dict[str, Any]) -> Optimum:
    values, fitted, costs = (np.array(saved[x], float) for x in ("values", "fitted", "start_costs"))
    if "cost" not in saved:  # format 1, whose fitted values had no offsets
        return assess(replace(problem, steps=saved["steps"]), values, costs)
    error = np.nan if saved["mesh_error"] is None else saved["mesh_error"]
    errors = None
    if own := saved.get("errors"):  # since format 3
        stderr, correlation = (np.array(own[x], float) for x in ("stderr", "correlation"))
        errors = StandardErrors(stderr, correlation, tuple(own["notes"]))
    search = {name: saved.get(name, 0) for name in ("screened", "refined")}
    return Optimum(
        values, fitted, saved["steps"], costs, error, saved["cost"], errors=errors, **search
    )


def _pool(folder: Path, inputs: Inputs, seed: int) -> list[Fit]:
    saved = read_json(folder / "details/modes.json")
    integer = specify_pool(inputs, saved["integer"]["free"])
    if not saved["integer"].get("correlated"):  # as in format 2
        integer = replace(integer, variation=integer.variation.uncorrelated())
    problems = problems_of(integer, list(saved))
    fits: list[Fit] = []
    for problem, own in zip(problems, saved.values(), strict=True):
        problem, mode = replace(problem, steps=own["steps"]), np.array(own["mode"])
        if "regions" in own:
            fields = _estimated(problem, own)
            fits.append(
                PoolFit(specified=problem, seed=seed, inputs=inputs, first_mode=mode, **fields)
            )
        else:  # format 2
            fits.append(PoolFit.at_mode(problem, mode, seed, inputs))
    return fits
