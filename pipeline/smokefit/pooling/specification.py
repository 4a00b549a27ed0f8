"""From a study's rows and settings to the problems of a pool."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from smokefit.errors import InputError
from smokefit.fitting import (
    RIVALS,
    Origin,
    observe,
    outline,
    rival_problem,
    series_names,
    specify,
)
from smokefit.pooling.panel import Panel
from smokefit.pooling.problem import PoolProblem

RATES = 4  # free by default, however short the regions; each brings a centre and a spread


def _years(rows: pd.DataFrame) -> pd.Series:
    return (rows["year_start"] + rows["year_end"]) / 2


def _panel(origin: Origin) -> Panel:
    if origin.rows["region"].nunique() < 2:
        raise InputError("`pool` needs rows of at least two regions, not counting their totals.")
    parts, last = origin.rows.groupby("region", sort=False), _years(origin.rows).max()
    return Panel(
        {
            str(name): observe(x, origin.settings, series_names(x, origin.model), last)
            for name, x in parts
        }
    )


def _longest(origin: Origin) -> tuple[Any, pd.DataFrame, Any]:
    """What specifies the longest region's problem, with memory that starts with the pool's."""
    rows, start = origin.rows, origin.settings.memory_start
    changes = {"memory_start": float(_years(rows).min()) if start is None else start}
    longest = rows[rows["region"] == rows["region"].value_counts().idxmax()]
    return origin.model, longest, origin.settings.model_copy(update=changes)


def pooled_outline(origin: Origin) -> PoolProblem:
    """Make every check that needs no fitting. The problem has all of the pool's years."""
    panel = _panel(origin)
    return PoolProblem.of(outline(*_longest(origin)), panel)


def problems_of(integer: PoolProblem, names: Sequence[str]) -> list[Any]:
    return [
        rival_problem(integer, x) if x in RIVALS else replace(integer, operator=x) for x in names
    ]


def specify_pool(origin: Origin, free: list[str] | None = None) -> PoolProblem:
    """The default free set is the longest region's, with the levels that the others need."""
    if free:
        origin = replace(origin, settings=origin.settings.freeing(free, origin.model))
    panel = _panel(origin)
    most = max(len(data.indicators) for data in panel.regions.values())
    fullest = (data for data in panel.regions.values() if len(data.indicators) == most)
    ranked = sorted(fullest, key=lambda data: data.percent[0])
    series = specify(*_longest(origin), others=[ranked[0], ranked[-1]], rates=RATES)
    return PoolProblem.of(series, panel)
