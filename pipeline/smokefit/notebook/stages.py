"""Each public function: the one that a run's step calls, for a series or for a pool."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from smokefit import report, stages
from smokefit.cautions import Caution, CodedWarning, coded, merged
from smokefit.errors import InputError
from smokefit.fitting import Fit, Fits, residual_tables, sample_each, sample_fits
from smokefit.forecast import project_fits, projection_warnings, validate
from smokefit.multimodel import ModelFits, compare_models, project_models
from smokefit.notebook.arguments import ModelSource, checked_fits, inputs_of, plain
from smokefit.notebook.models import fit_models, plot_models
from smokefit.pooling import PoolFit, fit_inputs
from smokefit.results import cautions_in, read_json
from smokefit.sampling import silent
from smokefit.verdict import Comparison, compare_fits, fit_warnings, sampling_warnings

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def fit(
    model: ModelSource | Sequence[ModelSource | Mapping[str, Any]],
    surveys: pd.DataFrame,
    *,
    operators: Sequence[str] | None = ("caputo",),
    indicators: Sequence[str] | None = None,
    seed: int = 1,
    **settings: Any,
) -> Any:
    """Fit the integer model and each operator by least squares, and return the fits by name.

    `surveys` is a table as `read_surveys` gives. `settings` are a study's, such as region, sex,
    free, values, priors, offsets, breaks, vary, covariates, orders, rivals and pool.

    A list of models is fitted to the same rows, and gives each model's fits under its name.
    """
    if not isinstance(surveys, pd.DataFrame):
        raise InputError("fit() takes a DataFrame of surveys. Read a file with read_surveys().")
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"the seed must be a whole number, 0 or more, not {seed!r}.")
    operators = (
        [operators] if isinstance(operators, str) else list(() if operators is None else operators)
    )
    settings["indicators"] = [indicators] if isinstance(indicators, str) else indicators
    if isinstance(model, list | tuple):
        several, cautions = fit_models(model, surveys, operators, int(seed), settings)
        _warn(cautions)
        return several
    inputs = inputs_of(model, surveys, operators, settings)
    fits = fit_inputs(inputs, operators, int(seed))
    _warn([*coded("data", inputs.notes), *inputs.cautions, *fit_warnings(fits)])
    return fits


def sample(fits: Mapping[str, Any], *, progress: bool = True) -> Any:
    """The same fits, each with its posterior. Warns of any that did not converge."""
    show = _show if progress else silent
    if isinstance(fits, ModelFits):
        each = {name: sample_fits(own, show) for name, own in fits.items()}
        _warn(merged({name: sampling_warnings(own.every.values()) for name, own in each.items()}))
        return ModelFits(each, fits.failures)
    if isinstance(fits, Fit):
        raise InputError("sample() takes all the fits that fit() returned, not one of them.")
    if not isinstance(fits, Mapping) or not all(isinstance(one, Fit) for one in fits.values()):
        raise InputError("sample() takes the fits that fit() returned.")
    if any(one.pool for one in fits.values()):
        raise InputError("a region is sampled with its pool. Give the pool's fits.")
    if "integer" not in fits:
        pairs = zip(fits.values(), sample_each(list(fits.values()), show), strict=True)
        some = [replace(one, posterior=posterior) for one, posterior in pairs]
        _warn(sampling_warnings(some))
        return dict(zip(fits, some, strict=True))
    sampled = sample_fits(checked_fits(fits, all_or_none=False), show)
    _warn(sampling_warnings(sampled.every.values()))
    return sampled


def compare(fits: Fits | ModelFits) -> Comparison:
    """The comparison `table`, with `memory`, `best_rival`, the `verdict` and its `reasons`.

    That of several models has `best_model` too.
    """
    if isinstance(fits, ModelFits):
        return compare_models(fits)
    return compare_fits(checked_fits(fits))


def project(
    fits: Fits | ModelFits,
    *,
    project_to: int | None = None,
    scenarios: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """The table of projections.csv. The settings are those of a study."""
    return _projected(_checked(fits), "project()", project_to, scenarios)["projections"]


def plot(
    fits: Fits | ModelFits,
    *,
    project_to: int | None = None,
    scenarios: Mapping[str, Any] | None = None,
) -> Figure:
    """A matplotlib figure of the data, the fits and the forecast."""
    fits = _checked(fits)
    tables = _projected(fits, "plot()", project_to, scenarios)
    if isinstance(fits, ModelFits):
        return plot_models(fits, tables)
    inputs = fits.inputs
    tables = tables | {
        "observations": inputs.rows,
        "holdout": validate(fits).assign(sex=inputs.sex),
    }
    if not isinstance(integer := fits.integer, PoolFit):
        return report.overview_figure(inputs.model, tables)
    tables["residuals"] = pd.concat(
        residual_tables(fit)[0].assign(region=name, sex=fit.inputs.sex)
        for name, fit in integer.regions.items()
    )
    return report.pool_figure(inputs.model, tables)


def write_report(fits: Fits | ModelFits, folder: str | Path, **settings: Any) -> Path:
    """Write what a run writes for a study, and return the path of its page.

    `settings` are a study's: title, project_to, scenarios, target, control, plan_surveys_every.
    """
    fits, folder = _checked(fits), Path(folder).expanduser()
    stages.export(fits, folder, stages.study_of(fits, "write_report()", plain(settings)))
    cautions = cautions_in(read_json(folder / "summary.json"))
    _warn([caution for caution in cautions if caution.code == "font-lacking"])
    return folder / "report.html"


def _checked(fits: Fits | ModelFits) -> Fits | ModelFits:
    return fits if isinstance(fits, ModelFits) else checked_fits(fits)


def _projected(
    fits: Fits | ModelFits, caller: str, end: int | None, scenarios: Mapping[str, Any] | None
) -> dict[str, pd.DataFrame]:
    given = (
        {"project_to": end, "scenarios": scenarios or {}} if end or scenarios is not None else {}
    )
    unused = {"control": None, "plan_surveys_every": None}  # a loaded study's
    study = stages.study_of(fits, caller, plain(given) | unused)
    if isinstance(fits, ModelFits):
        idle = merged({name: projection_warnings(x.problem, study) for name, x in fits.items()})
        projection = project_models(fits, study)
    else:
        idle = [] if fits.pool else projection_warnings(fits.problem, study)
        projection = project_fits(fits, study)
    _warn([*idle, *projection.cautions], depth=4)
    return projection.tables


def _show(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def _warn(cautions: list[Caution], depth: int = 3) -> None:
    for caution in cautions:
        warnings.warn(CodedWarning(caution), stacklevel=depth)
