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

from smokefit.fitting import EARLIER, RIVALS
from smokefit.report.style import DOUBLE_COLUMN, INK, label, line_style, new_figure, point_style
from smokefit.solver import OPERATORS

PREVALENCE = "Prevalence (%)"
_ROUND_STEPS = [1, 2, 5, 10]
_LEGEND_CHARACTERS = 135  # across a double column
_KEY = 13  # the characters that a key and its gaps are as wide as
# In inches. Fixed margins take no time, where measuring every label takes longer than drawing it.
_LEFT, _RIGHT, _BELOW, _ABOVE, _LINE = 0.62, 0.14, 0.44, 0.12, 0.15
_TALLEST = 8.2
# The fifth colour is too like Caputo's for a rival, which is drawn beside it.
_STYLE_PLACES = [*list(OPERATORS)[:2], *list(RIVALS)[:2], *list(OPERATORS)[2:]]
_STYLE_PLACES[5:5] = list(RIVALS)[2:]


def fit_style(fit: str) -> dict[str, Any]:
    """An operator or a rival looks the same in every figure of every report."""
    if fit == EARLIER:
        return fit_style("caputo") | {"linewidth": 1, "linestyle": ":"}
    style = line_style(_STYLE_PLACES.index(fit))
    return style | {"linewidth": 1} if fit in RIVALS else style


def fit_marks(fit: str) -> dict[str, Any]:
    """Hollow, so that fits which coincide all show."""
    marks = point_style(list(OPERATORS).index(fit))
    return marks | {"color": fit_style(fit)["color"], "fillstyle": "none", "markeredgewidth": 0.8}


def columns_for(count: int) -> int:
    return min(2 if count in (2, 4) else 3, count)


@contextmanager
def panels(
    titles: Sequence[str],
    columns: int | None = None,
    height: float = 2.2,
    across: float = DOUBLE_COLUMN,
) -> Iterator[tuple[Figure, list[Axes]]]:
    """A figure with a titled panel for each of `titles`, and one legend below them all."""
    columns = min(columns or columns_for(len(titles)), len(titles))
    rows = math.ceil(len(titles) / columns)
    wrapped = [label(title, int(105 * across / DOUBLE_COLUMN / columns)) for title in titles]
    above = _ABOVE + _LINE * max(title.count("\n") + 1 for title in wrapped)
    width, height = across / columns, max(min(height, _TALLEST / rows), above + 1)
    with new_figure(across, rows * height, arranged=False) as figure:
        grid = [figure.add_axes((0, 0, 1, 1)) for _ in titles]
        inside = width - _LEFT - _RIGHT, height - _BELOW - above
        for axes, title in zip(grid, wrapped, strict=True):
            axes.set_title(title, y=1)
            axes.xaxis.set_major_locator(MaxNLocator(7 if columns < 3 else 4, steps=_ROUND_STEPS))
            axes.yaxis.set_major_locator(MaxNLocator(5, steps=_ROUND_STEPS))
            axes.xaxis.set_label_coords(0.5, -0.24 / inside[1])
        yield figure, grid
        legend = add_legend(figure)
        figure.set_figheight(total := rows * height + legend)
        for place, axes in enumerate(grid):
            row, column = divmod(place, columns)
            corner = column * width + _LEFT, total - (row + 1) * height + _BELOW
            axes.set_position(tuple(np.divide([*corner, *inside], 2 * [across, total])))
            # Making the ticks here also gives them the style, wherever the figure is drawn later.
            axes.get_xticklabels()
            digits = max(len(tick.get_text()) for tick in axes.get_yticklabels())
            axes.yaxis.set_label_coords(-min(0.14 + 0.058 * digits, _LEFT - 0.15) / inside[0], 0.5)


def add_legend(figure: Figure) -> float:
    """Add the legend, and return the inches that it needs."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, names = axes.get_legend_handles_labels()
        entries |= dict(zip(names, handles, strict=True))
    if not entries:
        return 0
    widths = [max(map(len, name.split("\n"))) + _KEY for name in entries]
    room = _LEGEND_CHARACTERS * figure.get_figwidth() / DOUBLE_COLUMN
    for rows in range(1, len(entries) + 1):
        columns = math.ceil(len(entries) / rows)
        # A legend fills its columns one after another, as this split does.
        if sum(part.max() for part in np.array_split(widths, columns)) <= room:
            break
    figure.legend(
        list(entries.values()), list(entries), loc="lower center", ncols=columns, borderaxespad=0
    )
    heights = [0.175 + 0.14 * name.count("\n") for name in entries]
    return 0.05 + max(float(part.sum()) for part in np.array_split(heights, columns))


def over_years(axes: Axes, quantity: str = PREVALENCE) -> None:
    axes.set_xlabel("Year")
    axes.set_ylabel(quantity)
    if isinstance(locator := axes.xaxis.get_major_locator(), MaxNLocator):
        locator.set_params(integer=True)
    axes.grid(axis="y")
    if quantity == PREVALENCE:
        low, high = axes.get_ylim()
        if low < 100 and high > 0:
            axes.set_ylim(max(low, 0), min(high, 100))


def ribbon(
    axes: Axes, rows: pd.DataFrame, name: str = "", banded: bool = True, **style: Any
) -> None:
    """A yearly median, inside its band."""
    if banded:
        shade(axes, rows, "low", "high", color=style["color"], alpha=0.14)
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
    style = {"color": INK, "marker": "o", "markersize": 4, "markeredgewidth": 0.7, **style}
    if (high > low).any():
        axes.vlines(years, low, high, color=style["color"], linewidth=0.6, linestyle="-", zorder=3)
    axes.plot(years, percent, linestyle="none", label=name, zorder=4, **style)
