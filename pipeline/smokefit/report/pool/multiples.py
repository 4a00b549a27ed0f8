"""Small multiples: a panel for each region's data, fits and forecast."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Drawing
from matplotlib.ticker import MaxNLocator

from smokefit.models import Model
from smokefit.report.document import Figure
from smokefit.report.pool.study import Place, PooledStudy, split, subject
from smokefit.report.study.curves import draw_fit
from smokefit.report.study.horizon import mark_untested
from smokefit.report.study.plotting import add_legend, points, ribbon
from smokefit.report.study.series import SeriesTables
from smokefit.report.style import (
    DOUBLE_COLUMN,
    GREY,
    INK,
    MARKERS,
    label,
    new_figure,
    shortened,
    squeezed,
)
from smokefit.report.wording import fit_title

_MOST_COLUMNS = 7
# In inches: a strip's heading, a panel's name, and the margins for its ticks.
_HEADING, _NAME, _LEFT, _RIGHT, _BELOW = 0.24, 0.29, 0.27, 0.09, 0.17
_YEAR_WIDTH = 0.27
_FONT = 7.5
# In inches: what a page holds of a figure, and what the legend and caption take from it.
_PAGE, _UNDER = 9.8, 0.9
_SQUEEZE, _STRETCH = 0.9, 1.35  # of a strip's natural height, to fill a page


@dataclass(frozen=True)
class Strip:
    """One row of panels."""

    heading: str
    indicator: str
    regions: Sequence[tuple[str, SeriesTables]]
    columns: int


def pool_figure(model: Model, tables: Mapping[str, pd.DataFrame]) -> Drawing:
    """Every region in one figure, from the observations and the tables of a pool's projection."""
    rows = _strips(split(model, tables))
    return _draw(rows, _height(rows))


def multiples(study: PooledStudy, room: float) -> tuple[list[Figure], bool]:
    """The first fits in `room` inches and each other on a page; and whether the first fills it."""
    rows = _strips({(study.name(x), x[1]): region for x, region in study.regions.items()})
    parts, rooms = [rows[:1]], [room - _UNDER]
    for row in rows[1:]:
        if _SQUEEZE * _height([*parts[-1], row]) <= rooms[-1]:
            parts[-1].append(row)
        else:
            parts.append([row])
            rooms.append(_PAGE - _UNDER)
    fills = len(parts) > 1 or _STRETCH * _height(rows) + 1 > rooms[0]
    figures = []
    for at, (part, most) in enumerate(zip(parts, rooms, strict=True)):
        natural, last = _height(part), at > 0 and at == len(parts) - 1
        height = np.clip(most, _SQUEEZE * natural, natural * (1 if last else _STRETCH))
        caption = "Each region's data, fits and forecast. Each panel has its own vertical scale."
        if not at and "definitions" in study.results.tables:
            caption += (
                " A curve is drawn as the surveys beside it would measure it, so it breaks where "
                "their definition changes."
            )
        caption += f" Part {at + 1} of {len(parts)}." if len(parts) > 1 else ""
        name, alt = f"regions-{at + 1}" if at else "regions", "Prevalence by year in each region."
        figure = study.figure(_draw(part, float(height)), name, caption, alt)
        figures.append(replace(figure, floats=False))
    return figures, fills


def _strips(regions: Mapping[Place, SeriesTables]) -> list[Strip]:
    groups: dict[tuple[str, str], list[tuple[str, SeriesTables]]] = {}
    for (name, sex), region in regions.items():
        for indicator in region.indicators:
            heading = f"{subject(region, indicator, sex)} (%)"
            groups.setdefault((heading, indicator), []).append((name, region))
    most = max(map(len, groups.values()))
    columns = min(most if most < 4 else math.ceil(math.sqrt(most)), _MOST_COLUMNS)
    rows = []
    for (heading, indicator), members in sorted(groups.items(), key=lambda group: group[0]):
        rows += [
            Strip(heading, indicator, members[at : at + columns], columns)
            for at in range(0, len(members), columns)
        ]
    return rows


def _height(rows: Sequence[Strip]) -> float:
    pitch = min(0.6 + 0.45 * DOUBLE_COLUMN / rows[0].columns, 2)
    return len(rows) * pitch + _HEADING * len({row.heading for row in rows})


def _draw(rows: Sequence[Strip], height: float) -> Drawing:
    """`height` is in inches, without the legend."""
    headed = [at == 0 or row.heading != rows[at - 1].heading for at, row in enumerate(rows)]
    width, pitch = DOUBLE_COLUMN / rows[0].columns, (height - _HEADING * sum(headed)) / len(rows)
    regions = [region for row in rows for _, region in row.regions]
    first = min(region.observations["year"].min() for region in regions)
    last = max(region.last_projected for region in regions)
    marks: dict[str, str] = {"": MARKERS[0]}
    with new_figure(DOUBLE_COLUMN, height, arranged=False) as figure:
        # Places are measured from the top, which stays put when the legend is added below.
        boxes, headings, top = {}, {}, 0.0
        for row, heading in zip(rows, headed, strict=True):
            if heading:
                headings[top] = row.heading
                top += _HEADING
            top += pitch
            for column, (name, region) in enumerate(row.regions):
                axes = figure.add_axes((0, 0, 1, 1))
                boxes[axes] = column * width + _LEFT, top - _BELOW
                _panel(axes, region, row.indicator, marks)
                _frame(axes, name, first, last, width)
        figure.set_figheight(total := height + add_legend(figure) + 0.05)
        inside = width - _LEFT - _RIGHT, pitch - _NAME - _BELOW
        for axes, (left, bottom) in boxes.items():
            box = np.divide([left, total - bottom, *inside], 2 * [DOUBLE_COLUMN, total])
            axes.set_position(tuple(box))
        for top, text in headings.items():
            figure.text(0.005, 1 - (top + 0.18) / total, shortened(text, 110), size=10.5)
    return figure


def _panel(axes: Axes, region: SeriesTables, indicator: str, marks: dict[str, str]) -> None:
    rows = region.observed(indicator)
    _draw_points(axes, rows.assign(definition=_definitions(region, indicator)), marks)
    end = rows["year"].max()
    for fit in region.fits:
        draw_fit(axes, region, fit, indicator, end, f"{fit_title(fit)} fit", linewidth=0.9)
    ahead = region.forecast(indicator=indicator)
    style: dict[str, Any] = {"color": INK, "linestyle": "-", "linewidth": 1.2}
    ribbon(axes, ahead[ahead["year"] >= int(end)], "Forecast, with its 95% band", **style)
    mark_untested(axes, region, indicator)
    for goal in region.rows("targets", indicator=indicator).get("goal", pd.Series()).dropna()[:1]:
        style = {"color": GREY, "linestyle": ":", "linewidth": 0.9}
        axes.plot([int(end), region.last_projected], [goal, goal], label="Target", **style)


def _definitions(region: SeriesTables, indicator: str) -> list[str]:
    """Of each observation. The reference has no name."""
    seen = region.observed(indicator)
    if rows := region.records("residuals", fit="integer", indicator=indicator):
        known = {(row["source"], row["year"]): row["definition"] for row in rows}
        return [known.get(key, "") for key in zip(seen["source"], seen["year"], strict=True)]
    spans = region.records("definitions", fit="integer", indicator=indicator)
    return [
        next((x["definition"] for x in spans if x["first_year"] <= year <= x["last_year"]), "")
        for year in seen["year"]
    ]


def _draw_points(axes: Axes, rows: pd.DataFrame, marks: dict[str, str]) -> None:
    """A definition has the same mark in every panel. Modelled estimates are hollow."""
    size = 3.2 if len(rows) < 12 else 2
    definitions, surveyed = rows["definition"].to_numpy(), (rows["kind"] == "survey").to_numpy()
    for definition, survey in dict.fromkeys(zip(definitions, surveyed, strict=True)):
        marker = marks.setdefault(definition, MARKERS[1 + (len(marks) - 1) % (len(MARKERS) - 1)])
        name = ("Surveys" if survey else "Modelled estimates") + (
            f": {definition}" if definition else ""
        )
        own = rows[(definitions == definition) & (surveyed == survey)]
        fill = INK if survey else "white"
        points(axes, own, label(name), marker=marker, markersize=size, markerfacecolor=fill)


def _frame(axes: Axes, name: str, first: float, last: float, width: float) -> None:
    # The name starts above the ticks, to have the whole of the panel's width.
    inside = width - _LEFT - _RIGHT
    left = -(_LEFT - 0.1) / inside
    title, size = squeezed(name, width - 0.08, _FONT + 0.5, lines=2)
    axes.set_title(title, fontsize=size, x=left, y=1, pad=3, linespacing=0.9)
    margin = 0.04 * (last - first) + 0.1
    axes.margins(y=0.09)
    low, high = axes.get_ylim()
    limits = (first - margin, last + margin), (max(low, 0), min(high, 100))
    for axis, (low, high) in zip((axes.xaxis, axes.yaxis), limits, strict=True):
        locator = MaxNLocator(3 if width < 2 else 5, steps=[1, 2, 5, 10], integer=high - low > 2)
        ticks = [x for x in locator.tick_values(low, high) if low <= x <= high]
        if axis is axes.xaxis and np.any(np.diff(ticks) / (high - low) * inside < _YEAR_WIDTH):
            ticks = ticks[::2]
        axis.set_tick_params(labelsize=_FONT - 0.5, length=2, pad=1.5)
        axis.set_ticks(ticks, [f"{x:g}" for x in ticks])
        axis.set_view_interval(low, high, ignore=True)
    axes.set_autoscale_on(False)
    # Placed by hand, the absent axis labels cost no measuring of the ticks.
    axes.xaxis.set_label_coords(0, 0)
    axes.yaxis.set_label_coords(0, 0)
