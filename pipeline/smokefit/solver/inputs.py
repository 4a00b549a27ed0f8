"""The year, the order, covariates and steps, as parameters that the kernels already know.

A kernel multiplies each parameter by a factor that may differ from node to node. So a covariate is
a parameter of 1 whose factor is its value there, and no model needs a time loop of its own.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from smokefit.models import (
    INSTANT,
    ORDER,
    TIME,
    YEAR,
    Covariate,
    Expression,
    Model,
    Parameter,
    formula,
)
from smokefit.solver.mesh import Floats, Mesh

# No model can have these names, as they hold spaces.
_START, _BEHIND, _AHEAD = "start year", "half step behind", "half step ahead"
_ABRUPT = 0.1  # of a covariate's largest value
MOST_JUMPS = 60  # that get a break on a fixed mesh, as each break adds steps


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


def changeable(model: Model) -> list[str]:
    """What the columns of a regime's factors multiply: the parameters, then the covariates."""
    return [*model.parameters, *_covariates(model)]


def _covariates(model: Model) -> dict[str, Covariate]:
    return {name: model.covariates[name] for name in sorted(model.inputs & model.covariates.keys())}


def with_inputs(model: Model, mesh: Mesh, factors: Floats) -> tuple[Any, Floats]:
    """The regime of each node, and each regime's factors for the parameters of `lowered`."""
    names = list(lowered(model).parameters)[len(model.parameters) :]
    behind, ahead = mesh.widths / 2, np.append(mesh.widths[1:], 0) / 2
    start = model.start_year or 0.0
    known = model.surroundings(mesh.nodes) | {_BEHIND: behind, _AHEAD: ahead, _START: start}
    factors, scales = np.hsplit(factors, [len(model.parameters)])
    for (name, covariate), scale in zip(_covariates(model).items(), scales.T, strict=True):
        if covariate.between == "hold" or covariate.is_dense:
            known[name] = _node_means(covariate, start + mesh.nodes, behind, ahead)
        known[name] = known[name] * scale[mesh.regimes]
    columns = np.broadcast_arrays(*(known.get(name, 1.0) for name in names))
    if not columns[0].ndim:
        return mesh.regimes, np.column_stack([factors, np.tile(columns, (len(factors), 1))])
    return np.arange(len(mesh.nodes)), np.column_stack([factors[mesh.regimes], *columns])


def _node_means(covariate: Covariate, nodes: Floats, behind: Floats, ahead: Floats) -> Floats:
    """The mean over each node's stretch of time if a row falls inside it, or else the value there.

    So no row is missed between nodes, and the two nodes of a break each get their own side.
    """
    years, values = np.array(covariate.years), np.array(covariate.values)
    held = covariate.between == "hold"
    low = nodes - behind + INSTANT
    high = np.maximum(nodes + ahead - INSTANT, low)
    first, last = years.searchsorted(low), years.searchsorted(high)
    means = values[np.maximum(first - 1, 0)] if held else covariate.at(nodes)
    heights = values[:-1] if held else (values[:-1] + values[1:]) / 2
    areas = np.append(0, np.cumsum(heights * np.diff(years)))

    def integral(times: Floats) -> Floats:
        row = np.maximum(years.searchsorted(times) - 1, 0)
        height = values[row] if held else (values[row] + covariate.at(times)) / 2
        return areas[row] + height * (times - years[row])

    crossed = first < last
    low, high = low[crossed], high[crossed]
    means[crossed] = (integral(high) - integral(low)) / (high - low)
    return means


def jump_times(model: Model, end: float, most: int = MOST_JUMPS) -> list[float]:
    """When held covariates jump before `end`. Of more than `most`, the abrupt ones or none."""
    jumps = _jumps(model, end)
    abrupt = [time for time, size in jumps.items() if size > _ABRUPT]
    return next(sorted(times) for times in (list(jumps), abrupt, []) if len(times) <= most)


def _jumps(model: Model, end: float) -> dict[float, float]:
    """The size of each jump by its time, as a share of its covariate's largest value."""
    jumps: dict[float, float] = {}
    for covariate in _covariates(model).values():
        if covariate.between == "hold":
            times = np.array(covariate.years[1:]) - (model.start_year or 0.0)
            sizes, largest = np.abs(np.diff(covariate.values)), np.abs(covariate.values).max()
            for time, size in zip(times.tolist(), sizes.tolist(), strict=True):
                if size and INSTANT < time < end - INSTANT:
                    jumps[time] = max(size / largest, jumps.get(time, 0))
    return jumps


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
    lines = [x for x in _covariates(model).values() if x.between == "line"]
    placed = np.isfinite(step_times(model, held)).sum()
    return (
        placed < len(_steps(model))
        or len(_jumps(model, np.inf)) > MOST_JUMPS
        or any(x.is_dense or _is_abrupt(x) for x in lines)
    )


def _is_abrupt(covariate: Covariate) -> bool:
    """Whether some value lies far from the line through its two neighbours."""
    years, values = np.array(covariate.years), np.array(covariate.values)
    share = (years[1:-1] - years[:-2]) / (years[2:] - years[:-2])
    line = values[:-2] + share * (values[2:] - values[:-2])
    return bool((np.abs(values[1:-1] - line) > _ABRUPT * np.abs(values).max()).any())
