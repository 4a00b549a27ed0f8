"""The pipeline's steps as plain functions, for scripts and notebooks."""

import warnings
from collections.abc import Mapping, Sequence
from numbers import Integral
from pathlib import Path
from typing import Any

import pandas as pd

from smokefit.errors import InputError
from smokefit.fitting import Fits, FitSettings, choose_rows, fit_operators
from smokefit.forecast import ProjectionSettings, project_fits, validate
from smokefit.models import Model, load_model
from smokefit.surveys import Filters, read_frame
from smokefit.verdict import Comparison, Findings, compare_fits, fit_warnings, sampling_warnings
from smokefit.yamlfile import YamlFile


def fit(
    model: Model | str | Path,
    surveys: pd.DataFrame,
    *,
    operators: Sequence[str] = ("caputo",),
    indicators: Sequence[str] | None = None,
    seed: int = 1,
    **settings: Any,
) -> Fits:
    """Fit the integer model and each operator by least squares, and return the fits by name.

    `surveys` is a tidy table of one region and sex, as `read_surveys` gives. `settings` are those
    of a study: free, values, priors, memory_start, offsets, breaks, offset_sd and design_effect.
    """
    if not isinstance(surveys, pd.DataFrame):
        raise InputError("fit() takes a DataFrame of surveys. Read a file with read_surveys().")
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"the seed must be a whole number, 0 or more, not {seed!r}.")
    model = model if isinstance(model, Model) else load_model(model)
    checked = YamlFile("fit()", settings, {}).validate(FitSettings)
    reading = read_frame(surveys)
    # What `read_surveys` was asked for is now all that the table holds.
    table = reading.table
    only = {x: table[x].iloc[0] for x in ("sex", "residence") if table[x].nunique() == 1}
    filters = YamlFile("fit()", only | {"indicators": indicators}, {}).validate(Filters)
    chosen = choose_rows(table, filters, model)
    operators = [operators] if isinstance(operators, str) else operators
    fits = fit_operators(model, chosen.rows, checked, operators, seed)
    _warn([*reading.notes, *chosen.notes, *chosen.warnings, *fit_warnings(fits)])
    return fits


def sample(fits: Fits) -> Fits:
    """The same fits, each with its posterior. Warns of any that did not converge."""
    sampled = {name: one.sampled() for name, one in fits.items()}
    _warn(sampling_warnings(sampled))
    return sampled


def compare(fits: Fits) -> Comparison:
    """The comparison `table`, with the `verdict` and its `reasons`."""
    return compare_fits(Findings(_checked(fits)))


def project(
    fits: Fits, *, project_to: int | None = None, scenarios: Mapping[str, Any] | None = None
) -> pd.DataFrame:
    """The table of projections.csv. The settings are those of a study."""
    settings = {"project_to": project_to, "scenarios": scenarios or {}}
    checked = YamlFile("project()", settings, {}).validate(ProjectionSettings)
    fits = _checked(fits)
    return project_fits(fits, validate(fits), checked).projections


def _checked(fits: Fits) -> Fits:
    if not isinstance(fits, dict) or "integer" not in fits:
        raise InputError("give the fits that fit() or sample() returned, with the integer one.")
    if len({one.posterior is None for one in fits.values()}) > 1:
        raise InputError("either every fit or none must have a posterior.")
    return {"integer": fits["integer"]} | fits


def _warn(messages: list[str]) -> None:
    for message in messages:
        warnings.warn(message, stacklevel=3)
