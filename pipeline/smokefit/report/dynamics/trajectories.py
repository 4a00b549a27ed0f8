"""Pictures of solutions: over orders, in the phase plane, and under a Lyapunov function."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from smokefit.analysis import Equilibrium, Field, Run, volterra, watched_states
from smokefit.report.document import Figure
from smokefit.report.dynamics.method import method
from smokefit.report.dynamics.panels import (
    STATE_UNITS,
    TIME_AXIS,
    assignments,
    legend_below,
    named,
    panel_grid,
)
from smokefit.report.style import COLOURS, GREY, INK, line_style, save_figure
from smokefit.report.symbols import Letters

ORDERS = (1.0, 0.9, 0.8, 0.7, 0.6, 0.5)


def draw_orders(run: Run, stem: Path, orders: Sequence[float] = ORDERS) -> Figure:
    states = run.states(run.times(), np.array(orders))
    path = _draw_lines(run, states, Letters(run.model)([f"θ = {x:g}" for x in orders]), stem)
    caption = f"Each state over time. {method(run, order=False)} {STATE_UNITS}{_gaps(states)}"
    return Figure(path, caption, "One panel for each state, with a line for each order.")


def draw_starts(run: Run, stem: Path, starts: Sequence[Sequence[float]]) -> Figure:
    values = dict(zip(run.model.states, np.transpose(starts), strict=True))
    states = run.states(run.times(), values=values)
    path = _draw_lines(run, states, [f"start {i + 1}" for i in range(len(starts))], stem)
    caption = f"Each state from {len(starts)} starts. {method(run)} {STATE_UNITS}{_gaps(states)}"
    return Figure(path, caption, "One panel for each state, with a line for each start.")


def _draw_lines(run: Run, states: np.ndarray, names: list[str], stem: Path) -> Path:
    with panel_grid(len(run.model.states)) as (figure, panels):
        for column, (axes, state) in enumerate(zip(panels, run.model.states, strict=True)):
            for index, name in enumerate(names):
                axes.plot(run.times(), states[index, :, column], label=name, **line_style(index))
            axes.set(xlabel=TIME_AXIS, ylabel=named(run.model, state))
        legend_below(figure, panels[0])
    return save_figure(figure, stem)


def draw_contours(run: Run, stem: Path, orders: Sequence[float] = ORDERS) -> Figure:
    times, grid = run.times(101), np.linspace(min(orders), max(orders), 26)
    states, order = run.states(times, grid), Letters(run.model)("Order θ")
    with panel_grid(len(run.model.states)) as (figure, panels):
        for column, (axes, name) in enumerate(zip(panels, run.model.states, strict=True)):
            filled = axes.contourf(times, grid, states[..., column], levels=10)
            figure.colorbar(filled, ax=axes)
            axes.set(xlabel=TIME_AXIS, ylabel=order, title=named(run.model, name))
    caption = f"Each state over time and order. {method(run, order=False)} {STATE_UNITS}"
    alt = "One contour map for each state, over time and order."
    return Figure(save_figure(figure, stem), caption + _gaps(states), alt)


def _gaps(states: np.ndarray) -> str:
    return (
        ""
        if np.isfinite(states).all()
        else " Solutions that blow up or are too stiff are left out."
    )


def draw_phases(run: Run, stem: Path, starts: Sequence[Sequence[float]] = ()) -> Figure:
    """Without `starts`, some are chosen, and followed for as long as they need to settle."""
    model, equilibria = run.model, run.equilibria().found
    smoking = watched_states(model)
    points = np.array(starts) if len(starts) else _starts(run, smoking, equilibria)
    if not len(starts) and (stable := [x.eigenvalues for x in equilibria if x.stable]):
        slowest = np.abs(np.concatenate(stable)).min(initial=np.inf)
        run = replace(run, until=float(f"{np.clip(4 / slowest, run.until, 20 * run.until):.1g}"))
    times = run.until * np.linspace(0, 1, 401) ** 2
    states = run.states(times, values=dict(zip(model.states, points.T, strict=True)))
    up = int(np.flatnonzero(smoking)[-1])
    across: Sequence[int | None] = [index for index in range(len(model.states)) if index != up][:3]
    top = max([np.nanmax(states[..., up]), *(x.point[up] for x in equilibria)])
    stretched = bool(top > 20 * np.median(points[:, up]) > 0)
    with panel_grid(len(across) or 1, 2.4) as (figure, panels):
        for axes, column in zip(panels, across or [None], strict=True):
            for path in states:
                line = times if column is None else path[:, column]
                axes.plot(line, path[:, up], "-", color=COLOURS[0], linewidth=0.9)
            first = np.zeros(len(points)) if column is None else points[:, column]
            axes.plot(first, points[:, up], ".", color=COLOURS[0], label="start")
            for stability, fill in [("stable", INK), ("unstable", "white"), ("undecided", GREY)]:
                if marks := [x.point for x in equilibria if x.stability == stability]:
                    places = [run.until if column is None else x[column] for x in marks]
                    style: dict[str, Any] = {"color": INK, "markerfacecolor": fill, "markersize": 6}
                    heights = [x[up] for x in marks]
                    axes.plot(places, heights, "o", label=f"{stability} equilibrium", **style)
            axes.set_xlabel(TIME_AXIS if column is None else named(model, model.states[column], 36))
            if stretched:
                _stretch_low_values(axes, top)
        panels[0].set_ylabel(named(model, model.states[up]))
        legend_below(figure, panels[0])
    lines = "One trajectory" if len(points) == 1 else f"Trajectories from {len(points)} starts"
    scale = "The vertical axis has a cube-root scale. " if stretched else ""
    caption = (
        f"{lines}, up to time {run.until:g}. {method(run)} {scale}{STATE_UNITS}{_gaps(states)}"
    )
    alt = "Trajectories in the planes of pairs of states, with the equilibria marked."
    return Figure(save_figure(figure, stem), caption, alt)


def _stretch_low_values(axes: Axes, top: float) -> None:
    axes.set_yscale("function", functions=(np.cbrt, lambda x: x**3))
    ticks = [float(f"{top * share**3:.1g}") for share in (0, 0.2, 0.4, 0.6, 0.8, 0.95)]
    axes.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.set_ylim(-1e-4 * top, 1.15 * top)


def _starts(run: Run, smoking: np.ndarray, equilibria: list[Equilibrium]) -> np.ndarray:
    """The initial state, others with fewer and more smokers, and two beside each equilibrium."""
    field = Field(run.model)
    varied = field.scale * np.where(smoking, np.array([0.2, 0.5, 2, 4, 10])[:, None], 1.0)
    total = field.initial.sum() or 1.0
    if len(smoking) > 1:
        varied *= total / varied.sum(axis=1, keepdims=True)
    inner = [x.point for x in equilibria if x.point[smoking].any()][:3]
    beside = [point * np.where(smoking, factor, 1.0) for point in inner for factor in (0.6, 1.3)]
    if field.conserves:
        beside = [point * total / point.sum() for point in beside]
    return np.array([*field.initial, *field.surfaces.onto(np.array([*varied, *beside]))])


def draw_lyapunov(run: Run, stem: Path) -> Figure:
    found = volterra(run)
    curves = {
        "V": found.value,
        "dV/dt (per year)": found.first,
        "d²V/dt² (per year²)": found.second,
    }
    with panel_grid(3) as (figure, panels):
        for axes, (name, curve) in zip(panels, curves.items(), strict=True):
            axes.axhline(0, color=GREY, linewidth=0.6)
            axes.plot(found.times, curve, **line_style(0))
            axes.set(xlabel=TIME_AXIS, ylabel=name)
        figure.suptitle("Numerical evidence along one trajectory, not a proof", fontsize=8.5)
    rises = (found.first > 1e-7 * np.abs(found.first).max()).any()
    caption = (
        "The Volterra function V = Σ (x − x* − x* log(x/x*)) about the equilibrium "
        f"{assignments(found.centre.state)} ({found.centre.stability}), with its first two "
        "derivatives. "
        f"V {'rises for a time' if rises else 'never rises'} on this trajectory."
    )
    if run.order < 1 and run.is_caputo:
        sign = "is above 0 at times" if (found.bound > 0).any() else "stays at or below 0"
        caption += f" Σ (1 − x*/x) f, which bounds its Caputo derivative from above, {sign}."
    caption += f" This is numerical evidence, and says nothing of other starts. {method(run)}"
    return Figure(save_figure(figure, stem), caption, "V and its two derivatives over time.")
