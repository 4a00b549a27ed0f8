"""The pipeline's steps as plain functions, for scripts and notebooks."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from smokefit.inference.comparison import Comparison, compare_fits
from smokefit.inference.findings import Findings
from smokefit.inference.fits import Fits, fit_operators
from smokefit.inference.projection import project_fits
from smokefit.inference.settings import FitSettings, ProjectionSettings
from smokefit.inference.validation import validate
from smokefit.models import Model, load_model
from smokefit.surveys.reading import read_frame
from smokefit.surveys.selection import select
from smokefit.surveys.settings import Filters
from smokefit.yamlfile import YamlFile


def fit(
    model: Model | str | Path,
    surveys: pd.DataFrame,
    *,
    operators: Sequence[str] = ("caputo",),
    seed: int = 1,
    **settings: Any,
) -> Fits:
    """Fit the integer model and each operator by least squares, and return the fits by name.

    `surveys` is a tidy table of one region and sex, as `read_surveys` gives. `settings` are those
    of a study: free, values, priors, memory_start, offsets, breaks, offset_sd and design_effect.
    """
    model = model if isinstance(model, Model) else load_model(model)
    checked = YamlFile("fit()", settings, {}).validate(FitSettings)
    reading = read_frame(surveys)
    # What `read_surveys` was asked for is now all that the table holds.
    table = reading.table
    only = {x: table[x].iloc[0] for x in ("sex", "residence") if table[x].nunique() == 1}
    chosen = select(table, Filters.model_validate(only), model.observables)
    for message in [*reading.notes, *chosen.notes, *chosen.warnings]:
        warnings.warn(message, stacklevel=2)
    operators = [operators] if isinstance(operators, str) else operators
    return fit_operators(model, chosen.rows, checked, operators, seed)


def sample(fits: Fits) -> Fits:
    """The same fits, each with its posterior. Warns of any that did not converge."""
    sampled = {name: one.sampled() for name, one in fits.items()}
    for name, one in sampled.items():
        if one.posterior and not one.posterior.converged:
            warnings.warn(f"The {name} posterior did not converge.", stacklevel=2)
    return sampled


def compare(fits: Fits) -> Comparison:
    """The comparison `table`, with the `verdict` and its `reasons`."""
    return compare_fits(Findings(fits))


def project(fits: Fits, **settings: Any) -> pd.DataFrame:
    """The table of projections.csv. `settings` are a study's project_to and scenarios."""
    checked = YamlFile("project()", settings, {}).validate(ProjectionSettings)
    return project_fits(fits, validate(fits), checked).projections
