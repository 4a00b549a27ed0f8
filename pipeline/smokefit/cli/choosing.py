"""The model that a command works on: a built-in one, a file, or one of a study's fits."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING

from smokefit import models, notebook, results
from smokefit.errors import InputError, suggest

if TYPE_CHECKING:
    from smokefit.models import Model

Files = dict[str, dict[str, str]]  # of covariates, each as a config gives it

_LATEST_YEAR = 500  # after time 0. A greater `--until` is not mistaken for a year.


def warn(message: str) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def choose_model(source: str, fit: str | None, command: str, files: Files) -> Model:
    """`files` are those of covariates, whose names the equations may use."""
    path, builtin = Path(source), source in models.builtin_names()
    if path.is_dir() and (fit is not None or not builtin):
        return _study_model(path, "integer" if fit is None else fit, command).declaring(files)
    if not (builtin or path.exists() or path.suffix) and (fit is not None or path.name != source):
        raise InputError(f"{source} is neither a study's folder nor a model file: it is missing.")
    model = models.load_model(source, files)
    study = f"./{source}" if builtin else path.parent
    in_study = (builtin or path.name == "model.yaml") and Path(study, "summary.json").is_file()
    advice = f"For the fitted values, run `smokefit {command} {_quoted(study)}"
    if model.fitted and fit not in (None, model.fitted.fit):
        raise InputError(
            f"{source} holds the {model.fitted.fit} fit, not {fit!r}. Give the study's folder."
        )
    if not model.fitted and fit is not None:
        raise InputError(
            f"--fit chooses among a study's fits, but {source} is a model that is not fitted. "
            + (f"{advice} --fit {fit}`." if in_study else "Give the study's folder.")
        )
    if not model.fitted and in_study:
        what = "the built-in model" if builtin else "the model as it was given"
        warn(f"{source} is {what}, so these are not the fitted values. {advice}`.")
    return model


def _quoted(path: str | Path) -> str:
    from shlex import quote

    return quote(str(path))


def _study_model(folder: Path, fit: str, command: str) -> Model:
    found = results.load_results(folder)
    if found.kind is results.Kind.MODELS:
        example = _quoted(folder / found.tables["verdicts"].query("n > 0")["folder"].iloc[0])
        raise InputError(
            f"{folder} holds several models. Give one model's folder, as in "
            f"`smokefit {command} {example}`."
        )
    if found.kind not in (results.Kind.SERIES, results.Kind.POOL_MEMBER):
        study = folder.resolve().parents[1] if found.kind is results.Kind.POOL_FIT else folder
        fitted = sorted(x.parent for x in study.glob("regions/*/parameters.csv"))
        example = _quoted(fitted[0] if fitted else study / "regions/NAME")
        raise InputError(
            f"{folder} holds many regions, each with its own estimates. Give one region's folder, "
            f"as in `smokefit {command} {example}`."
        )
    if fit not in (names := list(found.about.every_fit)):
        raise InputError(f"{folder} has no fit {fit!r}. {suggest(fit, names)}")
    path = folder / f"fitted/{fit}.yaml"
    if not path.is_file():  # formats 1 and 2 have none
        return found.fits.every[fit].model
    model = models.load_model(path)
    if not model.fitted or model.fitted.fit != fit:
        raise InputError(f"{path} does not hold the {fit} fit. Restore it, or run the study again.")
    return model


def last_survey(source: str) -> float | None:
    """The year of the last fitted row, for a study's folder or a file in its `fitted/`."""
    path = Path(source)
    if not path.is_dir() and path.resolve().parent.name != "fitted":
        return None
    table = (path if path.is_dir() else path.resolve().parents[1]) / "observations.csv"
    if not table.is_file():
        return None
    rows = results.read_table(table)
    if not {"year_start", "year_end"} <= set(rows):
        raise InputError(f"{table} has lost its years. Restore it, or run the study again.")
    return float(((rows["year_start"] + rows["year_end"]) / 2).max())


def covariate_files(covariates: list[str] | None, held: list[str] | None) -> Files:
    """What the `--covariate` and `--hold` options give."""
    files: Files = {}
    for text in covariates or []:
        name, _, path = (part.strip() for part in text.partition("="))
        if not (name and path):
            raise InputError(f"--covariate {text!r}: write NAME=FILE, such as price=prices.csv.")
        if name in files:
            raise InputError(f"--covariate gives {name!r} twice.")
        files[name] = {"path": path, "between": "hold" if name in (held or []) else "line"}
    for name in held or []:
        if name not in files:
            raise InputError(f"--hold {name} needs --covariate {name}=FILE.")
    return files


def with_inputs(model: Model, year: float | None, files: Files, until: float, flag: str) -> Model:
    """The model with time 0 in `year`, which the option `flag` gave, and with its covariates.

    A fitted model has both already, and keeps whatever is not given.
    """
    for name in sorted(model.inputs - {models.ORDER}):
        if name != models.YEAR and name not in {*files, *model.covariates}:
            raise InputError(f"the model {model.name!r} needs --covariate {name}=FILE.")
        if year is None and model.start_year is None:
            raise InputError(f"the model {model.name!r} uses {name!r}, so it needs {flag} YEAR.")
    model = notebook.dated(model, year, files, until)
    if model.covariates.keys() - files.keys():
        from smokefit.fitting import extension_warnings

        assert model.start_year is not None
        for caution in extension_warnings(model, model.start_year + until):
            warn(caution.text)
    return model


def check_span(model: Model, until: float, start_year: float | None) -> None:
    """A fit lives in the calendar, which invites a year where a length of time is meant."""
    if not model.fitted:
        return
    own = model.fitted.start_year
    start = own if start_year is None else start_year
    if start > _LATEST_YEAR and start <= until <= start + _LATEST_YEAR:
        advice = f" To end in {until:g}, give --until {until - start:g}." if until > start else ""
        raise InputError(
            f"--until counts the years since time 0, which is {start:g} for this fit, but "
            f"{until:g} looks like a calendar year.{advice}"
        )
    if start != own:
        warn(
            f"--start-year moves time 0 to {start:g}, but the initial states are those of {own:g}."
        )


def warn_of_later_values(model: Model, values: dict[str, float]) -> None:
    for name in values:
        if kept := [x for x in model.later_values.get(name, []) if x not in values]:
            warn(f"--set {name} holds only until its first step. Set {', '.join(kept)} too.")
