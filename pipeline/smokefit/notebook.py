"""The pipeline's steps as plain functions, for scripts and notebooks."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Mapping, Sequence
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smokefit import report, workflow
from smokefit.errors import InputError
from smokefit.fitting import (
    Fit,
    Fits,
    FitSettings,
    Origin,
    choose_rows,
    fit_operators,
    outline,
    sample_fits,
    setting_warnings,
    with_rivals,
)
from smokefit.forecast import project_fits, projection_warnings
from smokefit.models import Model, load_model
from smokefit.surveys import Filters, read_covariate, read_frame
from smokefit.verdict import (
    Comparison,
    compare_fits,
    fit_warnings,
    misfit_warnings,
    outlier_warnings,
    sampling_warnings,
)
from smokefit.yamlfile import YamlFile

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def fit(
    model: Model | str | Path,
    surveys: pd.DataFrame,
    *,
    operators: Sequence[str] | None = ("caputo",),
    indicators: Sequence[str] | None = None,
    seed: int = 1,
    **settings: Any,
) -> Fits:
    """Fit the integer model and each operator by least squares, and return the fits by name.

    `surveys` is a table as `read_surveys` gives. `settings` are a study's, such as region, sex,
    free, values, priors, offsets, breaks, vary, covariates, orders and rivals.
    """
    if not isinstance(surveys, pd.DataFrame):
        raise InputError("fit() takes a DataFrame of surveys. Read a file with read_surveys().")
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"the seed must be a whole number, 0 or more, not {seed!r}.")
    operators = (
        [operators] if isinstance(operators, str) else list(() if operators is None else operators)
    )
    model = _supplied(model, settings.pop("covariates", None) or {})
    settings = _plain(
        settings | {"indicators": [indicators] if isinstance(indicators, str) else indicators}
    )
    wanted = {name: settings.pop(name) for name in Filters.model_fields if name in settings}
    settings["covariates"] = dict.fromkeys(model.covariates, "details/covariates.csv")
    checked, reading = YamlFile("fit()", settings, {}).validate(FitSettings), read_frame(surveys)
    # What `read_surveys` was asked for is now all that the table holds.
    table = reading.table
    only = {x: table[x].iloc[0] for x in ("sex", "residence") if table[x].nunique() == 1}
    chosen = choose_rows(table, YamlFile("fit()", only | wanted, {}).validate(Filters), model)
    idle = setting_warnings(outline(model, chosen.rows, checked), checked, operators, table)
    origin = Origin(
        model, chosen.rows, checked, chosen.warnings + idle, reading.notes + chosen.notes
    )
    fits = fit_operators(origin, operators, int(seed))
    _warn(
        [
            *origin.notes,
            *origin.warnings,
            *misfit_warnings(fits),
            *outlier_warnings(fits),
            *fit_warnings(fits),
        ]
    )
    return fits


def sample(fits: Fits, *, progress: bool = True) -> Fits:
    """The same fits, each with its posterior. Warns of any that did not converge."""
    if isinstance(fits, Fit):
        raise InputError("sample() takes all the fits that fit() returned, not one of them.")
    if not isinstance(fits, Mapping) or not all(isinstance(one, Fit) for one in fits.values()):
        raise InputError("sample() takes the fits that fit() returned.")
    sampled = sample_fits(dict(fits), _show if progress else None)
    _warn(sampling_warnings(sampled))
    return sampled


def compare(fits: Fits) -> Comparison:
    """The comparison `table`, with `memory`, `best_rival`, the `verdict` and its `reasons`."""
    return compare_fits(_checked(fits))


def project(
    fits: Fits, *, project_to: int | None = None, scenarios: Mapping[str, Any] | None = None
) -> pd.DataFrame:
    """The table of projections.csv. The settings are those of a study."""
    return _projected(_checked(fits), "project()", project_to, scenarios)["projections"]


def plot(
    fits: Fits, *, project_to: int | None = None, scenarios: Mapping[str, Any] | None = None
) -> Figure:
    """A matplotlib figure of the data, the fits and the forecast."""
    fits = _checked(fits)
    origin, tables = fits["integer"].origin, _projected(fits, "plot()", project_to, scenarios)
    return report.overview_figure(origin.model, tables | {"observations": origin.rows})


def write_report(fits: Fits, folder: str | Path, **settings: Any) -> Path:
    """Write what a run writes for a study, and return the path of its page.

    `settings` are a study's: title, project_to, scenarios, target, control, plan_surveys_every.
    """
    fits, folder = _checked(fits), Path(folder).expanduser()
    workflow.export(fits, folder, workflow.study_of(fits, "write_report()", _plain(settings)))
    return folder / "report.html"


def _projected(
    fits: Fits, caller: str, end: int | None, scenarios: Mapping[str, Any] | None
) -> dict[str, pd.DataFrame]:
    given = (
        {"project_to": end, "scenarios": scenarios or {}} if end or scenarios is not None else {}
    )
    study = workflow.study_of(fits, caller, _plain(given))
    idle, projection = (
        projection_warnings(fits["integer"].problem, study),
        project_fits(fits, study),
    )
    _warn([*idle, *projection.warnings], depth=4)
    return projection.tables


def _supplied(model: Model | str | Path, covariates: Any) -> Model:
    if not isinstance(covariates, Mapping):
        raise InputError('`covariates` names each one\'s file or table, as {"price": prices}.')
    values = {name: read_covariate(source) for name, source in covariates.items()}
    if not isinstance(model, Model | str | Path):
        raise InputError(
            "the model is a built-in's name, a file's path, or what load_model() gave."
        )
    loaded = model if isinstance(model, Model) else load_model(model, values)
    return loaded.declaring(values).dated(None, values)


def _plain(value: Any) -> Any:
    """numpy's and pandas' values as the plain ones that a config would hold."""
    if isinstance(
        value, np.ndarray | np.generic | pd.Series | pd.Index | pd.api.extensions.ExtensionArray
    ):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list | tuple | range) else value


def _checked(fits: Fits) -> Fits:
    if not isinstance(fits, Mapping) or not isinstance(fits.get("integer"), Fit):
        raise InputError(
            "give the fits of one series, as fit() or sample() returned them, with the integer one."
        )
    if len({one.posterior is None for one in with_rivals(dict(fits)).values()}) > 1:
        raise InputError("either every fit or none must have a posterior.")
    return {"integer": fits["integer"]} | dict(fits)


def _show(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def _warn(messages: list[str], depth: int = 3) -> None:
    for message in messages:
        warnings.warn(message, stacklevel=depth)
