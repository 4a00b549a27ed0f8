"""From what a notebook passes to what a config would hold."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from smokefit.cautions import Caution
from smokefit.config import ALL, Study
from smokefit.errors import InputError
from smokefit.fitting import Fit, Fits, FitSettings, Inputs
from smokefit.models import Model, load_model
from smokefit.notebook.solving import covariate_of
from smokefit.stages import Series, choose_series
from smokefit.surveys import Filters, read_frame, spelt_alike, totals_in
from smokefit.yamlfile import YamlFile

ModelSource = Model | str | Path


class _Arguments(Filters, FitSettings):
    region: str | list[str] | None = None  # type: ignore[assignment]


def study_of_arguments(
    model: Any, table: pd.DataFrame, operators: Sequence[str], settings: Mapping[str, Any]
) -> tuple[Model, Study]:
    """The model with its covariates, and the study that a config would give."""
    settings = dict(settings)
    model = _supplied(model, settings.pop("covariates", None) or {})
    settings = plain(settings)
    settings["covariates"] = {
        name: {"path": "details/covariates.csv", "between": covariate.between}
        for name, covariate in model.covariates.items()
    }
    # What `read_surveys` was asked for is now all that the table holds.
    only = {x: table[x].iloc[0] for x in ("sex", "residence") if table[x].nunique() == 1}
    checked = YamlFile("fit()", only | settings, {}).validate(_Arguments)
    files = {"data": "observations.csv", "model": "model.yaml", "operators": list(operators)}
    content = checked.model_dump(exclude_unset=True) | files
    return model, YamlFile("fit()", content, {}).validate(Study)


def inputs_of(
    source: Any, surveys: pd.DataFrame, operators: Sequence[str], settings: dict[str, Any]
) -> Inputs:
    """The rows to fit, chosen and checked as in a run."""
    reading = read_frame(surveys)
    table = reading.table
    model, study = study_of_arguments(source, table, operators, settings)
    if study.fans_out and not study.pool:
        raise InputError("fit() takes one region, or with pool=True several.")
    ingested = choose_series(table, study, model)
    ingested = replace(ingested, notes=reading.notes + ingested.notes)
    if not study.pool:
        return ingested.inputs(ingested.series[0])
    if len(ingested.pools) > 1:
        raise InputError('sexes are pooled apart. Choose one, as sex="male".')
    inputs = ingested.pool_inputs(ingested.pools[0])
    return replace(inputs, cautions=(*_left_out(table, study, ingested.series), *inputs.cautions))


def _left_out(table: pd.DataFrame, study: Study, series: Sequence[Series]) -> Iterator[Caution]:
    """A run lists these regions, or fits them alone."""
    named, totals = {one.region for one in series}, totals_in(spelt_alike(table))
    for name in sorted(totals if study.region == ALL else totals & named):
        yield Caution(
            "not-pooled", f"{name} is a total of other regions, and is left out of the pool."
        )
    for one in series:
        if one.failure:
            yield Caution("not-fitted", f"{one.region} is not fitted: {one.failure}")
        elif not one.pool and one.region not in totals:
            yield Caution(
                "not-pooled",
                f"{one.region} is left out of the pool, as its rows are of another sex.",
            )


def _supplied(model: Any, covariates: Any) -> Model:
    if not isinstance(covariates, Mapping):
        raise InputError('`covariates` names each one\'s file or table, as {"price": prices}.')
    values = {name: covariate_of(source) for name, source in covariates.items()}
    if not isinstance(model, Model | str | Path):
        raise InputError(
            "the model is a built-in's name, a file's path, or what load_model() gave."
        )
    loaded = model if isinstance(model, Model) else load_model(model, values)
    return loaded.declaring(values).dated(loaded.start_year, values)


def plain(value: Any) -> Any:
    """numpy's and pandas' values as the plain ones that a config would hold."""
    if isinstance(
        value, np.ndarray | np.generic | pd.Series | pd.Index | pd.api.extensions.ExtensionArray
    ):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, list | tuple | range) else value


def checked_fits(fits: Mapping[str, Fit], all_or_none: bool = True) -> Fits:
    """A caller may have put the mapping together."""
    if isinstance(fits, Fits):
        return fits
    if not isinstance(fits, Mapping) or not isinstance(fits.get("integer"), Fit):
        raise InputError(
            "give the fits of one series or pool, as fit() or sample() returned them, with the "
            "integer one."
        )
    integer = fits["integer"]
    for name, fit in fits.items():
        if not isinstance(fit, Fit):
            raise InputError(f"{name!r} is not a fit, as fit() or sample() returns them.")
        rival = fit is integer.rivals.get(name)
        if difference := "" if rival else fit.specified.difference_from(integer.specified):
            raise InputError(
                f"the fits 'integer' and {name!r} differ in their {difference}, so they do not "
                "belong together. Give the fits of one call of fit()."
            )
        if fit.name != name:
            raise InputError(
                f"the fit under {name!r} is the {fit.name} one. Keep each fit's own name."
            )
    earlier = [fit.earlier for fit in fits.values() if fit.earlier]
    every = [*fits.values(), *earlier, *integer.rivals.values()]
    if all_or_none and len({fit.posterior is None for fit in every}) > 1:
        raise InputError("either every fit or none must have a posterior.")
    return Fits(every)
