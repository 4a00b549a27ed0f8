"""The rows of a tidy table that a model can be fitted to."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from smokefit import surveys
from smokefit.errors import InputError
from smokefit.models import Model


def series_names(rows: pd.DataFrame, model: Model) -> np.ndarray:
    """The observable that each row belongs to: the narrowest group that holds it, if any."""
    names = rows["indicator"].to_numpy(dtype=object, copy=True)
    groups = model.file.groups
    for name in sorted(groups, key=lambda x: bool(groups[x].sex) + bool(groups[x].age)):
        group = groups[name]
        inside = rows["indicator"] == group.indicator
        if group.sex:
            inside &= rows["sex"] == group.sex
        if group.age:
            inside &= rows["age"] == surveys.age_range(group.age)
        names[inside.to_numpy()] = name
    return names


def choose_rows(table: pd.DataFrame, filters: surveys.Filters, model: Model) -> surveys.Selection:
    if not model.file.groups:
        return _ungrouped(table, filters, model)
    names, parts, warnings = series_names(table, model), [], []
    for name in model.observables:
        group, indicator = model.file.groups.get(name), model.indicator_of(name)
        if filters.indicators and not {name, indicator} & set(filters.indicators):
            continue
        own = group.model_dump(exclude={"indicator"}, exclude_none=True) if group else {}
        if filters.sex in ("male", "female") and own.get("sex", filters.sex) != filters.sex:
            continue
        try:
            narrowed = filters.model_copy(update=own | {"indicators": [indicator]})
            if name not in names:
                raise InputError(f"There is no row of {', '.join([indicator, *own.values()])}.")
            own_rows = table[names == name]
            if narrowed.sex is None and set(own_rows["sex"]) >= {"both"}:
                narrowed = narrowed.model_copy(update={"sex": "both"})
            parts.append(surveys.select(own_rows, narrowed))
        except InputError as error:
            if group or name in names:
                warnings.append(f"The observable {name!r} is not fitted. {error}")
    if not parts:
        raise InputError(" ".join(warnings) or "The filters leave none of the model's observables.")
    rows = pd.concat([part.rows for part in parts], ignore_index=True)
    if rows["region"].nunique() > 1:
        raise InputError("The model's groups have rows from different regions. Set `region: ...`.")
    return surveys.Selection(
        rows,
        pd.concat([part.projections for part in parts], ignore_index=True),
        list(dict.fromkeys([*warnings, *(x for part in parts for x in part.warnings)])),
        list(dict.fromkeys(note for part in parts for note in part.notes)),
    )


def _ungrouped(table: pd.DataFrame, filters: surveys.Filters, model: Model) -> surveys.Selection:
    chosen = surveys.select(table, filters, model.observables)
    twins = _twins(chosen, model)
    warnings = []
    if twins and not filters.indicators:
        kept = [name for name in chosen.rows["indicator"].unique() if name not in twins]
        chosen = surveys.select(table, filters.model_copy(update={"indicators": kept}))
    for name, twin in twins.items():
        action = "both are fitted to it" if filters.indicators else f"{name} is left out"
        warnings.append(
            f"The model has one curve for {twin} and {name}, which differ in the data; {action}. "
            "`indicators: [...]` chooses."
        )
    return replace(chosen, warnings=warnings + chosen.warnings)


def _twins(chosen: surveys.Selection, model: Model) -> dict[str, str]:
    """Each indicator that the model cannot tell from an earlier one of its own, and that one."""
    present = [name for name in model.observables if name in set(chosen.rows["indicator"])]
    first = {model.observables[name]: name for name in reversed(present)}
    return {x: first[model.observables[x]] for x in present if first[model.observables[x]] != x}
