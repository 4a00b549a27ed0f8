"""The public functions' work where they are given several models."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from smokefit import report, stages
from smokefit.cautions import Caution, coded, merged
from smokefit.config import ModelEntry, Study
from smokefit.errors import InputError, suggest
from smokefit.fitting import Fits
from smokefit.forecast import validate
from smokefit.multimodel import ModelFits
from smokefit.notebook.arguments import study_of_arguments
from smokefit.pooling import fit_inputs
from smokefit.surveys import read_frame
from smokefit.verdict import fit_warnings
from smokefit.yamlfile import YamlFile

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def fit_models(
    entries: Sequence[Any],
    surveys: pd.DataFrame,
    operators: Sequence[str],
    seed: int,
    settings: Mapping[str, Any],
) -> tuple[ModelFits, list[Caution]]:
    reading, models, listed = read_frame(surveys), [], []
    shared: dict[str, Any] = {"data": "observations.csv"}
    for entry in entries:
        own = _settings_of(entry)
        name, source = own.pop("name", ""), own.pop("model")
        chosen = own.pop("operators", operators) or []
        chosen = [chosen] if isinstance(chosen, str) else chosen
        model, study = study_of_arguments(source, reading.table, chosen, {**settings, **own})
        shared = study.model_dump(mode="json", exclude_unset=True)
        given = study.model_dump(mode="json", include=set(ModelEntry.model_fields))
        models.append(model)
        listed.append(given | {"name": name})
    study = YamlFile("fit()", shared | {"model": listed}, {}).validate(Study)
    ingested = stages.choose_models(reading.table, study, models)
    fits: dict[str, Fits] = {}
    failures = {one.name: one.failure for one in ingested.models if one.failure}
    for name, alone in ((x.name, x.ingested) for x in ingested.models if x.ingested):
        inputs = replace(alone, notes=reading.notes + alone.notes).inputs(alone.series[0])
        try:
            fits[name] = fit_inputs(inputs, alone.study.operators, seed)
        except (ArithmeticError, ValueError) as error:
            failures[name] = stages.failure_reason(error)
    if not fits:
        raise InputError(f"no model could be fitted. {next(iter(failures.values()))}")
    return ModelFits(fits, failures), [
        *coded("data", [*reading.notes, *ingested.notes]),
        *coded("not-fitted", (f"{name} is not fitted: {x}" for name, x in failures.items())),
        *merged({name: [*x.inputs.cautions, *fit_warnings(x)] for name, x in fits.items()}),
    ]


def _settings_of(entry: Any) -> dict[str, Any]:
    own = dict(entry) if isinstance(entry, Mapping) else {"model": entry}
    if "model" not in own:
        raise InputError('an entry with settings names its model, as {"model": "chain", …}.')
    for key in own.keys() - ModelEntry.model_fields.keys():
        raise InputError(
            f"one of several models cannot have its own {key!r}. "
            + suggest(str(key), ModelEntry.model_fields)
        )
    return own


def plot_models(fits: ModelFits, tables: Mapping[str, pd.DataFrame]) -> Figure:
    inputs = fits.first.inputs
    shared = {"observations": inputs.rows, "holdout": validate(fits.first)}
    return report.models_figure(inputs.model, {**tables, **shared})
