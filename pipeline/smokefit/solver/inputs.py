"""The year, the order, covariates and steps, as parameters that the kernels already know.

A kernel multiplies each parameter by a factor that may differ from node to node. So a covariate is
a parameter of 1 whose factor is its value there, and no model needs a time loop of its own.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from smokefit.models import ORDER, TIME, YEAR, Covariate, Expression, Model, Parameter, formula
from smokefit.solver.mesh import Floats, Mesh

# No model can have these names, as they hold spaces.
_START, _BEHIND, _AHEAD = "start year", "half step behind", "half step ahead"
_ABRUPT = 0.1  # of a covariate's largest value


@lru_cache(maxsize=256)
def lowered(model: Model) -> Model:
    """The model in states, time and parameters alone: its own, then any orders, then the rest."""
    if not model.inputs and not _steps(model):
        return model
    year = {YEAR: formula("x + t", x=_START)} if YEAR in model.inputs else {}
    orders = {x: f"order of {x}" for x in model.states} if ORDER in model.inputs else {}
    equations = {
        state: _averaged(
            x.substitute(year | ({ORDER: formula("x", x=orders[state])} if orders else {}))
        )
        for state, x in model.equations.items()
    }
    halves = [_BEHIND, _AHEAD] if _steps(model) else []
    names = [*orders.values(), _START, *halves, *sorted(model.inputs - {YEAR, ORDER})]
    return replace(model.extended(dict.fromkeys(names, Parameter(value=1))), equations=equations)


def _averaged(term: Expression) -> Expression:
    """Each step(x) becomes the share of the node's own stretch of time in which x is positive.

    At a break that is exactly 0 on one side and 1 on the other. Elsewhere it keeps the integral
    right, and makes the solution continuous in a step's year, which may differ between members.
    """
    term = replace(term, operands=tuple(map(_averaged, term.operands)))
    if term.kind != "step":
        return term
    a, b = (
        term.operands[0].substitute({TIME: formula(f"t {sign} x", x=half)})
        for sign, half in [("-", _BEHIND), ("+", _AHEAD)]
    )
    return formula("(max(a, 0) + max(b, 0) + 1e-150)/(abs(a) + abs(b) + 1e-150)", a=a, b=b)


@lru_cache(maxsize=256)
def _steps(model: Model) -> tuple[Expression, ...]:
    parts = (part for equation in model.equations.values() for part in equation.walk())
    return tuple(dict.fromkeys(part.operands[0] for part in parts if part.kind == "step"))


def with_inputs(model: Model, mesh: Mesh, factors: Floats) -> tuple[Any, Floats]:
    """The regime of each node, and each regime's factors for the parameters of `lowered`."""
    names = list(lowered(model).parameters)[len(model.parameters) :]
    halves = {_BEHIND: mesh.widths / 2, _AHEAD: np.append(mesh.widths[1:], 0) / 2}
    known = model.surroundings(mesh.nodes) | halves | {_START: model.start_year or 0.0}
    columns = np.broadcast_arrays(*(known.get(name, 1.0) for name in names))
    if not columns[0].ndim:
        return mesh.regimes, np.column_stack([factors, np.tile(columns, (len(factors), 1))])
    return np.arange(len(mesh.nodes)), np.column_stack([factors[mesh.regimes], *columns])


def step_times(model: Model, values: Mapping[str, Any]) -> list[Any]:
    """When each step comes, if that follows from `values`; NaN if its argument is not linear."""
    clock = {TIME: np.arange(3.0)[:, None]}
    if YEAR in model.inputs:
        clock[YEAR] = model.surroundings(clock[TIME])[YEAR]
    times = []
    for argument in _steps(model):
        if argument.names <= {*clock, *values} and argument.names & clock.keys():
            first, second, third = argument.evaluate({**values, **clock})
            with np.errstate(all="ignore"):
                linear = np.isclose(third - second, second - first, rtol=1e-9, atol=0)
                times.append(np.where(linear, first / (first - second), np.nan))
    return times


def is_rough(model: Model, held: Mapping[str, float]) -> bool:
    """Whether its rates have jumps or spikes that no break meets, and a coarse mesh may miss."""
    series = [model.covariates[name] for name in model.inputs & model.covariates.keys()]
    placed = np.isfinite(step_times(model, held)).sum()
    return placed < len(_steps(model)) or any(map(_is_abrupt, series))


def _is_abrupt(covariate: Covariate) -> bool:
    """Whether some value lies far from the line through its two neighbours."""
    years, values = np.array(covariate.years), np.array(covariate.values)
    share = (years[1:-1] - years[:-2]) / (years[2:] - years[:-2])
    line = values[:-2] + share * (values[2:] - values[:-2])
    return bool((np.abs(values[1:-1] - line) > _ABRUPT * np.abs(values).max()).any())
