"""From what a notebook passes to what a config would hold."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from smokefit.cautions import coded
from smokefit.errors import InputError
from smokefit.fitting import (
    Fit,
    Fits,
    FitSettings,
    Inputs,
    choose_rows,
    outline,
    setting_warnings,
)
from smokefit.models import Model, load_model
from smokefit.pooling import pooled_outline
from smokefit.surveys import (
    Filters,
    Selection,
    matching,
    read_covariate,
    read_frame,
    regions,
    spelt_alike,
    totals_in,
)
from smokefit.yamlfile import YamlFile


def inputs_of(
    model: Model | str | Path,
    surveys: pd.DataFrame,
    operators: Sequence[str],
    settings: dict[str, Any],
) -> Inputs:
    """The rows to fit, with the model and the settings checked against them."""
    model = _supplied(model, settings.pop("covariates", None) or {})
    settings = plain(settings)
    wanted = {name: settings.pop(name) for name in Filters.model_fields if name in settings}
    settings["covariates"] = dict.fromkeys(model.covariates, "details/covariates.csv")
    checked, reading = YamlFile("fit()", settings, {}).validate(FitSettings), read_frame(surveys)
    table, places = reading.table, wanted.pop("region", None) if checked.pool else None
    # What `read_surveys` was asked for is now all that the table holds.
    only = {x: table[x].iloc[0] for x in ("sex", "residence") if table[x].nunique() == 1}
    filters = YamlFile("fit()", only | wanted, {}).validate(Filters)
    chosen = (
        _pooled_rows(spelt_alike(table), filters, model, checked, places)
        if checked.pool
        else choose_rows(table, filters, model)
    )
    notes = (*reading.notes, *chosen.notes)
    inputs = Inputs(model, chosen.rows, checked, notes=notes, published=chosen.projections)
    problem = pooled_outline(inputs) if checked.pool else outline(model, chosen.rows, checked)
    idle = setting_warnings(problem, checked, operators, table)
    return replace(inputs, cautions=(*coded("data", chosen.warnings), *idle))


def _pooled_rows(
    table: pd.DataFrame, filters: Filters, model: Model, settings: FitSettings, places: Any
) -> Selection:
    if places not in (None, "all"):
        wanted = [places] if isinstance(places, str) else places
        table = table[
            table["region"].isin([matching(table, Filters(region=x))[0].region for x in wanted])
        ]
    parts, totals = [], sorted(totals_in(table))
    warnings = [f"{x} is a total of other regions, and is left out of the pool." for x in totals]
    for name in regions(table):
        try:
            part = choose_rows(table[table["region"] == name], filters, model)
            outline(model, part.rows, settings)
            parts.append(part)
        except InputError as error:
            warnings.append(f"{name} is not fitted: {error}")
    if not parts:
        raise InputError(f"no region can be fitted. {warnings[-1] if warnings else ''}")
    rows = pd.concat([part.rows for part in parts], ignore_index=True)
    if not model.file.groups and rows["sex"].nunique() > 1:
        raise InputError('sexes are pooled apart. Choose one, as sex="male".')
    for text in dict.fromkeys(text for part in parts for text in part.warnings):
        names = [x.rows["region"].iloc[0] for x in parts if text in x.warnings]
        warnings.append(
            f"{'Every region' if len(names) == len(parts) else ', '.join(names)}: {text}"
        )
    return Selection(
        rows, rows.iloc[:0], warnings, list(dict.fromkeys(x for part in parts for x in part.notes))
    )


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
    every = [*fits.values(), *fits["integer"].rivals.values()]
    if all_or_none and len({fit.posterior is None for fit in every}) > 1:
        raise InputError("either every fit or none must have a posterior.")
    return Fits(every)
