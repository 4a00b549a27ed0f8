"""Corner and trace plots of a posterior."""

import math
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure as Drawing

from smokefit.fitting import NOISE
from smokefit.report.document import Figure
from smokefit.report.study.plotting import fit_style
from smokefit.report.study.report import Report
from smokefit.report.style import COLOURS, DOUBLE_COLUMN, GREY, SINGLE_COLUMN, label, new_figure
from smokefit.report.wording import fit_name

_MOST_IN_CORNER = 6
_MOST_TRACES, _TRACE_COLUMNS = 8, 4
_CELL, _MARGIN = 0.62, 0.5  # inches
_BINS = 20
_SMALL = 7.5  # points
_SCALES = "An axis is logarithmic where the prior is."


@dataclass(frozen=True)
class _Quantity:
    """`places` holds its draws, as (chain, draw), from 0 to 1 across a cell."""

    name: str
    title: str
    places: np.ndarray
    ticks: dict[float, str]
    rhat: float


def _quantities(report: Report, fit: str) -> list[_Quantity]:
    """Those that vary, each on the scale of its prior."""
    quantities = []
    for row in report.records("parameters", fit=fit):
        draws = report.results.posteriors[fit][row["name"]]
        logarithmic = row["prior"].startswith("log")
        scaled = np.log(draws) if logarithmic else draws
        low, high = np.quantile(scaled, [0.001, 0.999])
        if high > low:
            places, ticks = (scaled - low) / (high - low), _ticks(low, high, logarithmic)
            name = row["name"]
            quantities.append(_Quantity(name, report.symbol(name), places, ticks, row["rhat"]))
    return quantities


def _ticks(low: float, high: float, logarithmic: bool) -> dict[float, str]:
    """Two round values, which a small cell has room for on either scale."""
    wanted = np.array([0.22, 0.78])
    exact = low + wanted * (high - low)
    for digits in range(1, 7):
        values = np.array(
            [float(f"{x:.{digits}g}") for x in (np.exp(exact) if logarithmic else exact)]
        )
        places = ((np.log(values) if logarithmic else values) - low) / (high - low)
        if np.abs(places - wanted).max() <= 0.1:
            break
    return {at: f"{x:g}".replace("-", "−") for at, x in zip(places, values, strict=True)}


def _lines(
    axes: Axes, paths: list[np.ndarray], colour: str, width: float, alpha: float = 1
) -> None:
    lines = LineCollection(paths, colors=colour, linewidths=width, linestyles="-", alpha=alpha)
    axes.add_collection(lines, autolim=False)


def _frame(corner: np.ndarray, size: np.ndarray) -> np.ndarray:
    return corner + size * np.array([[0, 1], [0, 0], [1, 0]])


def corner_plot(report: Report, fit: str) -> list[Figure]:
    """The equations' own quantities; the noise joins them only where there is just one."""
    varying, first = _quantities(report, fit), {*report.orders, "dimension"}
    own = sorted((x for x in varying if x.name not in NOISE), key=lambda x: x.name not in first)
    shown = (own if len(own) > 1 else varying)[:_MOST_IN_CORNER]
    if not shown:
        return []
    count = len(shown)
    side = max(SINGLE_COLUMN, _MARGIN + _CELL * count)
    with new_figure(side, side, arranged=False) as figure:
        _draw_corner(figure, shown, fit_style(fit)["color"])
    caption = (
        f"The {fit_name(fit)} posterior: each quantity alone, and the regions that hold 50% and "
        f"95% of each pair. {_SCALES}"
    )
    if len(own) > count:
        caption += f" Only {count} of the {len(own)} quantities are drawn."
    return [report.figure(figure, f"corner-{fit}", caption, "A corner plot of the posterior.")]


def _draw_corner(figure: Drawing, shown: list[_Quantity], colour: str) -> None:
    import corner  # slow, as it imports pyplot, and ArviZ if that is installed

    count, margin = len(shown), _MARGIN / figure.get_figwidth()
    corner.corner(
        np.column_stack([x.places.ravel() for x in shown]),
        fig=figure,
        bins=_BINS,
        range=[(0, 1)] * count,
        color=colour,
        smooth=0.7,
        levels=(0.5, 0.95),
        fill_contours=True,
        no_fill_contours=True,  # no white backing
        plot_datapoints=False,
        contourf_kwargs={"colors": ["none", f"{colour}55", colour], "antialiased": True},
        contour_kwargs={"linewidths": 0.4, "linestyles": "-"},
        hist_kwargs={"linewidth": 0.9},
        max_n_ticks=0,
        quiet=True,
    )
    figure.subplots_adjust(margin, margin, 0.99, 0.99, wspace=0.1, hspace=0.1)
    for index, axes in enumerate(figure.axes):
        row, column = divmod(index, count)
        if column > row:
            axes.remove()  # an empty cell still takes time to save
            continue
        for axis, quantity, outer in [
            (axes.xaxis, shown[column], row == count - 1),
            (axes.yaxis, shown[row], column == 0 < row),
        ]:
            if outer:
                axis.set_ticks(list(quantity.ticks), list(quantity.ticks.values()), size=_SMALL)
                axis.set_tick_params(length=2, pad=2)
                axis.set_label_text(label(quantity.title, 12), size=8.5)
        for text in axes.get_yticklabels():
            text.set(rotation=90, va="center")


def trace_plot(report: Report, fit: str) -> list[Figure]:
    quantities, sampler = _quantities(report, fit), report.samplers[fit]
    shown = sorted(quantities, key=lambda x: -np.nan_to_num(x.rhat, nan=np.inf))[:_MOST_TRACES]
    if not shown:
        return []
    rows = math.ceil(len(shown) / _TRACE_COLUMNS)
    pitch = np.array([DOUBLE_COLUMN / _TRACE_COLUMNS, 0.85])
    size = pitch - (0.5, 0.25)
    corners = [
        pitch * (place % _TRACE_COLUMNS, rows - 1 - place // _TRACE_COLUMNS) + (0.45, 0.05)
        for place in range(len(shown))
    ]
    with new_figure(DOUBLE_COLUMN, rows * pitch[1], arranged=False) as figure:
        # One hidden pair of axes, measured in inches, is far quicker to draw than one a cell.
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, DOUBLE_COLUMN), ylim=(0, rows * pitch[1]))
        axes.set_axis_off()
        for corner, quantity in zip(corners, shown, strict=True):
            title = f"{label(quantity.title, 60)[:18]} ({quantity.rhat:.3f})"
            axes.text(corner[0], corner[1] + size[1] + 0.04, title, size=8.5)
            for at, text in quantity.ticks.items():
                place = corner[0] - 0.04, corner[1] + size[1] * at
                axes.text(*place, text, ha="right", va="center", size=_SMALL)
        for chain, colour in enumerate(COLOURS[: len(shown[0].places)]):
            # A chain is a group of walkers, one after another.
            walks = [x.places[chain].reshape(sampler["walkers"], -1) for x in shown]
            steps = np.linspace(0, 1, walks[0].shape[1])
            for traces, width, alpha in [
                ([x[0].clip(0, 1) for x in walks], 0.4, 0.6),
                ([np.median(x, axis=0) for x in walks], 1.2, 1),
            ]:
                paths = [
                    corner + size * np.column_stack([steps, trace])
                    for corner, trace in zip(corners, traces, strict=True)
                ]
                _lines(axes, paths, colour, width, alpha)
        _lines(axes, [_frame(corner, size) for corner in corners], GREY, 0.5)
    caption = (
        f"Traces of the {fit_name(fit)} posterior over its {sampler['steps']} steps, the largest "
        f"R-hat (in brackets) first. The run's walkers are divided into {sampler['ensembles']} "
        "groups, and each has a colour: a thin line for one walker, and a thick one for the median "
        f"of all {sampler['walkers']}. The thin lines should move, and the thick ones be level and "
        "agree."
    )
    return [report.figure(figure, f"trace-{fit}", caption, "Each quantity by step of the sampler.")]
