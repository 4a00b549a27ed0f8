"""θ and its interval for every series, on as many pages as their names need."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Drawing
from matplotlib.lines import Line2D
from matplotlib.markers import CARETLEFTBASE, CARETRIGHTBASE

from smokefit.report.document import Figure
from smokefit.report.numbers import is_defined
from smokefit.report.style import COLOURS, DOUBLE_COLUMN, GREY, new_figure, save_figure, shortened
from smokefit.report.wording import Row

_ONE_COLUMN = 30
_ROWS = 58  # in a column of a full page
_LONGEST_NAME = 34
_MARKS: dict[str, dict[str, Any]] = {
    "fractional": {"color": COLOURS[1], "marker": "D"},
    "integer": {"color": COLOURS[0], "marker": "s"},
    "undetermined": {"color": GREY, "marker": "o"},
}


def forest_plots(rows: Sequence[Row], folder: Path, typeset: bool) -> list[Figure]:
    """Each row is a series' verdict row, with its `name`."""
    shown = [{**row, **_interval(row)} for row in rows if is_defined(row["profile_low"])]
    if not shown:
        return []
    pages = math.ceil(len(shown) / (2 * _ROWS))
    size = math.ceil(len(shown) / pages)
    lowest = min(row["low"] for row in shown)
    figures = []
    for page in range(pages):
        part = shown[page * size : (page + 1) * size]
        stem = folder / ("forest" if pages == 1 else f"forest-{page + 1}")
        path = save_figure(_page(part, lowest), stem, typeset)
        caption = _caption(part) + (f" Part {page + 1} of {pages}." if pages > 1 else "")
        figures.append(Figure(path, caption, "θ with its interval, for each series."))
    return figures


def _interval(row: Row) -> dict[str, Any]:
    if is_defined(row["order_median"]):
        ends = {"low": row["order_low"], "high": row["order_high"], "open": "no"}
        return ends | {"centre": row["order_median"], "sampled": True}
    ends = {"low": row["profile_low"], "high": row["profile_high"], "open": row["profile_open"]}
    return ends | {"centre": row["profile_order"], "sampled": False}


def _caption(rows: Sequence[Row]) -> str:
    text = "The order θ of each series' leading fractional fit, marked by its verdict."
    if any(row["sampled"] for row in rows):
        text += (
            " A thick line is a 95% posterior interval about the median. It supposes a fractional "
            "model, so it stays below 1 even where the integer model is right."
        )
    if not all(row["sampled"] for row in rows):
        text += (
            " A thin line is a 95% profile interval. An arrowhead marks an open end, where the "
            "interval reaches the edge of the range tried."
        )
    return text


def _page(rows: Sequence[Row], lowest: float) -> Drawing:
    columns = 1 if len(rows) <= _ONE_COLUMN else 2
    length = math.ceil(len(rows) / columns)
    pitch, font = (0.22, 8.5) if columns == 1 else (0.125, 7)
    with new_figure(DOUBLE_COLUMN, 0.85 + pitch * length) as figure:
        for index, axes in enumerate(figure.subplots(1, columns, squeeze=False)[0]):
            part = rows[index * length : (index + 1) * length]
            _column(axes, part, size=font / 2)
            names = [shortened(row["name"], _LONGEST_NAME * 2 // columns) for row in part]
            axes.set_yticks(range(len(part)), names, fontsize=font)
            axes.set(xlim=(lowest - 0.06, 1.06), ylim=(length - 0.4, -0.6))
        keys = [Line2D([], [], linestyle="none", **style) for style in _MARKS.values()]
        figure.legend(keys, list(_MARKS), loc="outside lower center", ncols=len(keys))
    return figure


def _column(axes: Axes, rows: Sequence[Row], size: float) -> None:
    centre, low, high, sampled, opening, verdicts = (
        np.array([row[name] for row in rows])
        for name in ("centre", "low", "high", "sampled", "open", "verdict")
    )
    places = np.arange(len(rows))
    axes.axvline(1, color=GREY, linewidth=0.6, linestyle=":")
    for verdict, style in _MARKS.items():
        own = verdicts == verdict
        widths = np.where(sampled[own], 1.8, 0.7)
        axes.hlines(places[own], low[own], high[own], style["color"], "solid", linewidth=widths)
        for side, ends, arrow in [("low", low, CARETLEFTBASE), ("high", high, CARETRIGHTBASE)]:
            at = own & np.isin(opening, [side, "both"])
            axes.plot(
                ends[at], places[at], marker=arrow, ls="", c=style["color"], ms=1.7 * size, mew=0
            )
        axes.plot(centre[own], places[own], linestyle="none", markersize=size, **style)
    axes.set_xlabel("Order θ (1 is the integer model)")
    axes.tick_params("y", length=0)
    axes.spines["left"].set_visible(False)
    axes.grid(axis="x")
