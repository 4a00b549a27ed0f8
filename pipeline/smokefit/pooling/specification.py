"""From a study's rows and settings to the problems of a pool."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import pandas as pd

from smokefit.fitting import (
    Inputs,
    observe,
    outline,
    series_names,
    specify,
)
from smokefit.pooling.panel import Panel
from smokefit.pooling.problem import PoolProblem

RATES = 4  # free by default, however short the regions; each brings a centre and a spread


def _years(rows: pd.DataFrame) -> pd.Series:
    return (rows["year_start"] + rows["year_end"]) / 2


def _panel(inputs: Inputs) -> Panel:
    parts, last = inputs.rows.groupby("region", sort=False), _years(inputs.rows).max()
    return Panel(
        {
            str(name): observe(x, inputs.settings, series_names(x, inputs.model), last)
            for name, x in parts
        }
    )


def _longest(inputs: Inputs) -> tuple[Any, pd.DataFrame, Any]:
    """What specifies the longest region's problem, with memory that starts with the pool's."""
    rows, start = inputs.rows, inputs.settings.memory_start
    changes = {"memory_start": float(_years(rows).min()) if start is None else start}
    longest = rows[rows["region"] == rows["region"].value_counts().idxmax()]
    return inputs.model, longest, inputs.settings.model_copy(update=changes)


def pooled_outline(inputs: Inputs) -> PoolProblem:
    """Make every check that needs no fitting. The problem has all of the pool's years."""
    panel = _panel(inputs)
    return PoolProblem.of(outline(*_longest(inputs)), panel)


def specify_pool(inputs: Inputs, free: list[str] | None = None) -> PoolProblem:
    """The default free set is the longest region's, with the levels that the others need."""
    if free:
        inputs = replace(inputs, settings=inputs.settings.freeing(free, inputs.model))
    panel = _panel(inputs)
    most = max(len(data.indicators) for data in panel.regions.values())
    fullest = (data for data in panel.regions.values() if len(data.indicators) == most)
    ranked = sorted(fullest, key=lambda data: data.percent[0])
    series = specify(*_longest(inputs), others=[ranked[0], ranked[-1]], rates=RATES)
    return PoolProblem.of(series, panel)
