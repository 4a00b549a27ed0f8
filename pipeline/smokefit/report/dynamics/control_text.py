"""What `smokefit control` says, as data for JSON and in words."""

from dataclasses import replace
from typing import Any

import numpy as np

from smokefit.analysis import Feedback, OptimalControl, Run
from smokefit.report.dynamics.analysis_text import (
    equilibrium_data,
    equilibrium_lines,
    fit_data,
    fit_notes,
    indented,
    year_notes,
)

_ROWS = 11


def optimum_text(run: Run, result: OptimalControl) -> tuple[dict[str, Any], str]:
    model = run.model
    assert model.file.control
    levers = model.file.control.controls
    data = {
        "cost": result.cost,
        "uncontrolled_cost": result.uncontrolled_cost,
        "converged": result.converged,
        "start_year": model.start_year,
        **fit_data(run),
        "times": result.times.tolist(),
        "controls": dict(zip(levers, result.controls.T.tolist(), strict=True)),
        "states": dict(zip(model.states, result.states.T.tolist(), strict=True)),
        "uncontrolled_states": dict(
            zip(model.states, result.uncontrolled_states.T.tolist(), strict=True)
        ),
    }
    times = run.times(_ROWS)
    series = [*result.controls.T, *result.states.T]
    table = np.column_stack([times, *(np.interp(times, result.times, x) for x in series)])
    controls = table[:, 1 : 1 + len(levers)]
    controls[np.abs(controls) < 1e-4 * np.abs(controls).max(axis=0)] = 0  # below the accuracy
    span, clock = f"up to time {run.until:g}", "t"
    if model.start_year is not None:
        span, clock = f"from {model.start_year:g} to {model.start_year + run.until:g}", "year"
    digits = [".4g" if model.start_year is None else ".6g", *[".4g"] * len(series)]
    table[:, 0] += model.start_year or 0
    lines = [
        f"Optimal control of {model.name} {span}, at order {run.order:g}",
        *map(indented, fit_notes(run)),
        "",
        f"Cost with control:    {result.cost:.6g}",
        f"Cost without control: {result.uncontrolled_cost:.6g}",
        f"Converged: {'yes' if result.converged else 'NO'}",
        "",
        *(f"{name}: {lever.label}" for name, lever in levers.items() if lever.label),
        " ".join(f"{name:>10}" for name in [clock, *levers, *model.states]),
        *(" ".join(f"{x:z10{form}}" for x, form in zip(row, digits, strict=True)) for row in table),
        "",
        "This is what the model implies, not a measured effect.",
    ]
    return data, "\n".join(lines)


def feedback_text(run: Run, loop: Feedback) -> tuple[dict[str, Any], str]:
    end = replace(run, model=loop.model).states([run.until])[-1]
    final = dict(zip(run.model.states, end.tolist(), strict=True))
    notes = [*loop.notes, *year_notes(run.model)]
    data = {
        "gains": loop.gains,
        "target": loop.target,
        "closed_loop": equilibrium_data(loop.rest),
        "final_state": final,
        "notes": notes,
        **fit_data(run),
    }

    def section(title: str, values: dict[str, float]) -> list[str]:
        return [title, indented(", ".join(f"{name}={x:.7g}" for name, x in values.items()))]

    lines = [
        f"Linear feedback on {run.model.name}, at order {run.order:g}",
        *map(indented, fit_notes(run)),
        "",
        *section("Gains", loop.gains),
        *section("Target", loop.target),
        *map(indented, notes),
        "Equilibrium of the closed loop",
        *equilibrium_lines(run, loop.rest),
        *section(f"State at time {run.until:g}", final),
    ]
    return data, "\n".join(lines)
