"""The rows of a tidy table that a model can be fitted to."""

from dataclasses import replace

import pandas as pd

from smokefit.models import Model
from smokefit.surveys import Filters, Selection, select


def choose_rows(table: pd.DataFrame, filters: Filters, model: Model) -> Selection:
    chosen = select(table, filters, model.observables)
    twins = _twins(chosen, model)
    warnings = []
    if twins and not filters.indicators:
        kept = [name for name in chosen.rows["indicator"].unique() if name not in twins]
        chosen = select(table, filters.model_copy(update={"indicators": kept}))
    for name, twin in twins.items():
        action = "both are fitted to it" if filters.indicators else f"{name} is left out"
        warnings.append(
            f"The model has one curve for {twin} and {name}, which differ in the data; {action}. "
            "`indicators` chooses."
        )
    return replace(chosen, warnings=warnings + chosen.warnings)


def _twins(chosen: Selection, model: Model) -> dict[str, str]:
    """Each indicator that the model cannot tell from an earlier one of its own, and that one."""
    present = [name for name in model.observables if name in set(chosen.rows["indicator"])]
    first = {model.observables[name]: name for name in reversed(present)}
    return {x: first[model.observables[x]] for x in present if first[model.observables[x]] != x}
