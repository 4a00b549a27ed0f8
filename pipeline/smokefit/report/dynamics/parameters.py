"""Pictures over parameters: bifurcations, the map of R0, and local and global sensitivity."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from smokefit import analysis
from smokefit.report.document import Figure
from smokefit.report.dynamics.method import method
from smokefit.report.dynamics.panels import STATE_UNITS, named
from smokefit.report.numbers import interval, significant
from smokefit.report.style import COLOURS, GREY, INK, label, line_style, new_figure, save_figure
from smokefit.report.symbols import Letters

# A parameter to draw over, with its range or None for a default one.
Axis = tuple[str, tuple[float, float] | None]

_WIDTH = 5.4
_TOO_FEW = "The model has too few parameters to vary."
_BRANCHES = {
    analysis.STABLE: line_style(0),
    analysis.UNSTABLE: line_style(1),
    analysis.UNDECIDED: line_style(3),
}


def _draw_branch(
    axes: Axes, branch: analysis.Branch, heights: np.ndarray, crossing: float | None
) -> None:
    first = 0
    for kind, members in groupby(branch.stability):
        last = first + len(list(members))
        part = slice(first, last + 1)  # one point more, to meet the next part
        axes.plot(branch.values[part], heights[part], label=analysis.WORDS[kind], **_BRANCHES[kind])
        first = last
    # A branch that heads for 0 where R0 = 1 stops up to one step short of it.
    if crossing is None or len(heights) < 2:
        return
    for end, inner in [(0, 1), (-1, -2)]:
        reach = (crossing - branch.values[end]) / (branch.values[end] - branch.values[inner])
        if 0 < reach <= 1.001 and 0 < heights[end] < 3 * (heights[inner] - heights[end]):
            style = _BRANCHES[branch.stability[end]]
            axes.plot([branch.values[end], crossing], [heights[end], 0], **style)


def draw_bifurcation(run: analysis.Run, stem: Path, over: Sequence[Axis] = ()) -> Figure:
    if not run.is_caputo:
        raise analysis.NotDerivable(f"The branches' stability is not derived for {run.derivative}.")
    model, r0 = run.model, analysis.reproduction_number(run.model, run.order)
    name, span = over[0] if over else (analysis.eventful_parameter(r0), None)
    if name is None:
        raise analysis.NotDerivable(_TOO_FEW)
    span = span or analysis.default_span(r0, name)
    diagram = analysis.trace_branches(model, name, span, run.order)
    crossing = analysis.threshold(r0, name, span)
    counted = analysis.watched_states(model)
    with new_figure(_WIDTH, 3.5) as figure:
        axes = figure.subplots()
        for branch in diagram.branches:
            _draw_branch(axes, branch, branch.states @ counted, crossing)
        for fold in diagram.folds:
            axes.plot(fold.value, fold.state @ counted, "o", color=INK, label="fold")
        if crossing is not None:
            axes.axvline(crossing, color=GREY, linewidth=0.7, linestyle="-", label="R0 = 1")
        if span[0] <= model.parameters[name] <= span[1]:
            marked: dict[str, Any] = {
                "color": GREY,
                "linewidth": 0.9,
                "linestyle": ":",
                "label": "model's value",
            }
            axes.axvline(model.parameters[name], **marked)
        names = np.array(model.states)[counted]
        total = " + ".join(names if len(names) < 6 else [names[0], "…", names[-1]])
        if not any((branch.states @ counted).any() for branch in diagram.branches):
            axes.set_ylim(-0.05, 1)
        axes.set(xlabel=named(model, name, 60), ylabel=label(f"{total} at equilibrium"))
        by_name = {
            text: handle for handle, text in zip(*axes.get_legend_handles_labels(), strict=True)
        }
        figure.legend(by_name.values(), by_name, loc="outside lower center", ncols=5)
    order = Letters(model)(f"θ = {run.order:g}")
    sentences = [f"Non-negative equilibria over {name}, with their stability at {order}."]
    if not diagram.isolated:
        sentences.append("None is isolated, so one point of the smoke-free continuum is drawn.")
    sentences += [f"R0 = 1 at {name} = {crossing:.5g}."] if crossing is not None else []
    for fold in diagram.folds:
        number = float(r0({name: fold.value}))
        beside = f", where R0 = {number:.5g}" if np.isfinite(number) else ""
        sentences.append(f"Two branches meet in a fold at {name} = {fold.value:.5g}{beside}.")
    sentences += ["The branches come from a numerical search.", STATE_UNITS]
    alt = f"Branches of equilibria over {name}: solid where stable and dashed where not."
    return Figure(save_figure(figure, stem), " ".join(sentences), alt)


def _defined(run: analysis.Run) -> tuple[analysis.ReproductionNumber, dict[str, float]]:
    """R0, and the indices of the parameters that move it, largest first."""
    if (r0 := analysis.reproduction_number(run.model, run.order)).reason:
        raise analysis.NotDerivable(r0.reason)
    indices = {name: index for name, index in r0.sensitivity().items() if abs(index) > 0}
    return r0, dict(sorted(indices.items(), key=lambda item: -abs(item[1])))


def draw_r0_map(run: analysis.Run, stem: Path, over: Sequence[Axis] = ()) -> Figure:
    model, (r0, indices) = run.model, _defined(run)
    # One parameter that raises R0 and one that lowers it say the most.
    rising = [name for name in analysis.telling_parameters(r0) if indices.get(name, 0) > 0]
    falling = [name for name, index in indices.items() if index < 0]
    defaults = [*rising[: not over], *falling[:1], *indices, *analysis.own_parameters(model)]
    chosen = dict(over) | {name: None for name in defaults if name not in dict(over)}
    if len(chosen) < 2:
        raise analysis.NotDerivable(_TOO_FEW)
    across, up = list(chosen)[:2]
    width, height = (chosen[name] or analysis.default_span(r0, name) for name in (across, up))
    count = 61 if len(model.states) <= 10 else 25
    x, y = np.linspace(*width, count), np.linspace(*height, count)
    values = r0({across: x[None, :], up: y[:, None]})
    if not np.isfinite(values).any():
        raise analysis.NotDerivable(
            f"R0 is not defined anywhere over these ranges of {across} and {up}."
        )
    # R0 is unbounded as a rate of leaving nears 0, which would leave one colour for all the rest.
    low, top, high = np.nanmin(values), np.nanquantile(values, 0.9), np.nanmax(values)
    with new_figure(_WIDTH, 3.6) as figure:
        axes = figure.subplots()
        clipped = high > 2 * top > 2 * low
        levels = MaxNLocator(10).tick_values(low, top if clipped else high)
        filled = axes.contourf(x, y, values, levels=levels, extend="max" if clipped else "neither")
        figure.colorbar(filled, ax=axes, label="R0")
        if crosses := low < 1 < high:
            axes.contour(x, y, values, [1], colors=COLOURS[1], linewidths=1.8)
        here = model.parameters[across], model.parameters[up]
        if inside := width[0] <= here[0] <= width[1] and height[0] <= here[1] <= height[1]:
            axes.plot(*here, "o", color=INK, markerfacecolor="white", markersize=6, clip_on=False)
        axes.set(xlabel=named(model, across, 60), ylabel=named(model, up, 45))
        axes.set(xlim=width, ylim=height)
    sentences = [
        f"R0 over {across} and {up}.",
        "The dot is at the model's values." if inside else "",
        "The orange line is R0 = 1." if crosses else "R0 does not cross 1 here.",
        "" if np.isfinite(values).all() else "R0 is not defined in the blank part.",
        r0.caveat,
    ]
    alt = f"A contour map of R0 over {across} and {up}."
    return Figure(save_figure(figure, stem), " ".join(filter(None, sentences)), alt)


def _bars(axes: Axes, run: analysis.Run, names: Sequence[str], xlabel: str) -> None:
    axes.set_yticks(range(len(names)), [named(run.model, name, 50) for name in names])
    axes.set(xlabel=xlabel, ylim=(len(names) - 0.4, -0.6))
    axes.axvline(0, color=INK, linewidth=0.6, linestyle="-")


def draw_sensitivity(run: analysis.Run, stem: Path) -> Figure:
    indices = _defined(run)[1]
    if not (names := list(indices)[:20]):
        raise analysis.NotDerivable("No parameter changes R0 by a share of itself.")
    with new_figure(_WIDTH, 0.9 + 0.24 * len(names)) as figure:
        axes = figure.subplots()
        sizes = [indices[name] for name in names]
        bars = axes.barh(range(len(names)), sizes, color=[COLOURS[x < 0] for x in sizes])
        axes.bar_label(bars, [significant(x) for x in sizes], padding=3, fontsize=7)
        axes.use_sticky_edges = False
        axes.margins(x=0.2)
        _bars(axes, run, names, "Change in R0 (%) for a 1% rise")
    caption = "Normalised sensitivity indices of R0, for the parameters that change it most."
    return Figure(save_figure(figure, stem), caption, "One bar for each parameter's index.")


def draw_sobol(run: analysis.Run, stem: Path) -> Figure:
    name, output = analysis.prevalence(run.model)
    found = analysis.sobol_indices(run, output)
    ranks = np.argsort(-found.total[:, 0], kind="stable")
    with new_figure(_WIDTH, 1.2 + 0.26 * len(ranks)) as figure:
        axes = figure.subplots()
        kinds = {"alone (first order)": found.first, "with interactions (total)": found.total}
        for index, (kind, table) in enumerate(kinds.items()):
            places, (sizes, errors) = np.arange(len(ranks)) + 0.4 * index - 0.2, table[ranks].T
            style: dict[str, Any] = {"color": COLOURS[4 * index], "error_kw": {"linewidth": 0.7}}
            axes.barh(places, sizes, 0.4, xerr=errors, label=kind, **style)
        _bars(axes, run, [found.names[rank] for rank in ranks], "Share of the variance")
        figure.legend(loc="outside lower center", ncols=2)
    held = f" The {len(found.held)} of least local effect are held fixed." if found.held else ""
    caption = (
        f"Sobol indices of {name} at time {run.until:g}, with their standard errors. Each non-zero "
        f"parameter is uniform within {analysis.SPREAD:.0%} of its value and within its "
        f"bounds.{held} Over those ranges, 95% of the projections lie from "
        f"{interval(*found.outputs)}. {method(run)}"
    )
    return Figure(save_figure(figure, stem), caption, "Two bars for each parameter's indices.")
