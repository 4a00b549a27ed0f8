"""What the figures of a study have in common."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from smokefit.report.style import DOUBLE_COLUMN, INK, label, line_style, new_figure, point_style
from smokefit.solver import OPERATORS

PREVALENCE = "Prevalence (%)"
_ROUND_STEPS = [1, 2, 5, 10]
_LEGEND_LINE = 0.19  # inches
_LEGEND_CHARACTERS = 135  # across the figure
_KEY = 13  # the characters that a key and its gaps are as wide as


def fit_style(fit: str) -> dict[str, Any]:
    """An operator looks the same in every figure of every report."""
    return line_style(list(OPERATORS).index(fit))


def fit_marks(fit: str) -> dict[str, Any]:
    """Hollow, so that fits which coincide all show."""
    return point_style(list(OPERATORS).index(fit)) | {"fillstyle": "none", "markeredgewidth": 0.8}


@contextmanager
def panels(
    titles: Sequence[str], columns: int | None = None, height: float = 2.4, **shared: Any
) -> Iterator[tuple[Figure, list[Axes]]]:
    """A figure with a titled panel for each of `titles`, and one legend below them all."""
    columns = min(columns or (2 if len(titles) in (2, 4) else 3), len(titles))
    rows = math.ceil(len(titles) / columns)
    with new_figure(DOUBLE_COLUMN, min(rows * height, 8.2)) as figure:
        grid = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
        for spare in grid[len(titles) :]:
            spare.remove()
        for axes, title in zip(grid, titles, strict=False):
            axes.set_title(label(title, 100 // columns))
            # Ticks that changed with the panel's size could push its label off the page.
            axes.yaxis.set_major_locator(MaxNLocator(6, steps=_ROUND_STEPS))
        yield figure, grid[: len(titles)]
        _legend(figure)


def _legend(figure: Figure) -> None:
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, names = axes.get_legend_handles_labels()
        entries |= dict(zip(names, handles, strict=True))
    if not entries:
        return
    widths = [max(map(len, name.split("\n"))) + _KEY for name in entries]
    for rows in range(1, len(entries) + 1):
        columns = math.ceil(len(entries) / rows)
        # A legend fills its columns one after another, as this split does.
        if sum(part.max() for part in np.array_split(widths, columns)) <= _LEGEND_CHARACTERS:
            break
    figure.set_figheight(figure.get_figheight() + _LEGEND_LINE * rows)
    figure.legend(
        list(entries.values()),
        list(entries),
        loc="outside lower center",
        ncols=columns,
    )


def over_years(axes: Axes, quantity: str = PREVALENCE) -> None:
    axes.set(xlabel="Year", ylabel=quantity)
    axes.xaxis.set_major_locator(MaxNLocator(_most_years(axes), integer=True, steps=_ROUND_STEPS))
    axes.grid(axis="y")


def _most_years(axes: Axes) -> int:
    grid = axes.get_gridspec()
    return 7 if grid and grid.ncols < 3 else 4


def ribbon(
    axes: Axes, rows: pd.DataFrame, name: str = "", banded: bool = True, **style: Any
) -> None:
    """A yearly median, inside its band."""
    if banded:
        shade(axes, rows, "low", "high", color=style["color"], alpha=0.16)
    axes.plot(rows["year"].to_numpy(), rows["median"].to_numpy(), label=name, **style)


def shade(axes: Axes, rows: pd.DataFrame, low: str, high: str, **style: Any) -> None:
    years, lower, upper = (rows[name].to_numpy(float) for name in ("year", low, high))
    style.setdefault("linewidth", 0)
    axes.fill_between(years, lower, upper, **style)


def points(axes: Axes, rows: pd.DataFrame, name: str, **style: Any) -> None:
    """Tidy rows, with their published intervals."""
    years, percent, low, high = (
        rows[x].to_numpy(float) for x in ("year", "percent", "low", "high")
    )
    style = {"color": INK, "marker": "o", "markersize": 4 if len(rows) < 40 else 2.5} | style
    if (high > low).any():
        axes.vlines(years, low, high, color=style["color"], linewidth=0.6, linestyle="-", zorder=3)
    axes.plot(years, percent, linestyle="none", label=name, zorder=4, **style)
