"""Pictures of a model with and without control."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from smokefit.analysis import Feedback, NotDerivable, OptimalControl, Run
from smokefit.models import Model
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
from smokefit.report.style import label, line_style, save_figure
from smokefit.report.symbols import Letters


def draw_control(
    model: Model, result: OptimalControl, order: float, stem: Path, first_year: float = 0.0
) -> Figure:
    """`first_year` is the calendar year of time 0, for a fitted model."""
    assert model.file.control
    levers, times = model.file.control.controls, result.times + first_year
    with panel_grid(len(model.states) + len(levers)) as (figure, panels):
        _compare(panels, model, times, result.states, result.uncontrolled_states)
        rest = zip(panels[len(model.states) :], levers.items(), result.controls.T, strict=True)
        for axes, (name, lever), effort in rest:
            axes.plot(times, effort, "-", color=line_style(2)["color"])
            axes.set_ylabel(label(f"{name}: {lever.label}" if lever.label else name, 26))
        for axes in panels:
            axes.set_xlabel("Year" if first_year else TIME_AXIS)
        legend_below(figure, panels[0])
    caption = (
        "The states with and without control, then the controls of least cost, at "
        f"{Letters(model)('θ')} = {order:g}. "
        f"The cost is {result.cost:.5g} with control and {result.uncontrolled_cost:.5g} without. "
        f"{'' if result.converged else 'The search did not converge. '}"
        f"This is what the model implies, not a measured effect. {STATE_UNITS}"
    )
    alt = "Each state with and without control, and each control, over time."
    return Figure(save_figure(figure, stem), caption, alt)


def draw_feedback(run: Run, feedback: Feedback, stem: Path) -> Figure:
    times = run.until * np.linspace(0, 1, 201) ** 2
    closed = replace(run, model=feedback.model).states(times)
    try:
        free = run.states(times)
    except NotDerivable:  # without feedback it blows up, and its line is left out
        free = np.full(closed.shape, np.nan)
    with panel_grid(len(run.model.states)) as (figure, panels):
        _compare(panels, run.model, times, closed, free)
        for axes in panels:
            axes.set_xlabel(TIME_AXIS)
        legend_below(figure, panels[0])
    caption = (
        f"The states with and without linear feedback. Gains: {assignments(feedback.gains)}. "
        f"Target: {assignments(feedback.target)}. {method(run)} {STATE_UNITS}"
    )
    return Figure(save_figure(figure, stem), caption, "Each state with and without feedback.")


def _compare(
    panels: list[Axes], model: Model, times: np.ndarray, controlled: np.ndarray, free: np.ndarray
) -> None:
    for column, (axes, name) in enumerate(zip(panels, model.states, strict=False)):
        axes.plot(times, controlled[:, column], label="with control", **line_style(0))
        axes.plot(times, free[:, column], label="without control", **line_style(1))
        axes.set_ylabel(named(model, name))
