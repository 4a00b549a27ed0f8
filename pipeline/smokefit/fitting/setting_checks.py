"""Settings that do nothing for the rows at hand, or that lie outside the model's own bounds."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from smokefit import surveys
from smokefit.cautions import Caution, coded
from smokefit.errors import InputError, suggest
from smokefit.fitting.problem import Problem
from smokefit.fitting.settings import FitSettings, with_integer
from smokefit.solver import OPERATORS


def setting_warnings(
    problem: Problem, settings: FitSettings, operators: Sequence[str], table: pd.DataFrame
) -> list[Caution]:
    """`table` is all that was read. A name that nothing in it resembles is refused."""
    return [
        *coded("model", problem.model.cautions),
        *coded("unused-setting", _definitions(problem, settings, table)),
        *coded("unused-setting", _changes(problem, settings)),
        *coded("value-out-of-bounds", _outside_bounds(problem)),
        *coded("unused-setting", _unused_values(problem)),
        *coded("unused-setting", _unused(problem, settings, with_integer(list(operators))[1:])),
    ]


def _definitions(problem: Problem, settings: FitSettings, table: pd.DataFrame) -> Iterator[str]:
    data, model, held = problem.data, problem.model, set(table["source"].unique())
    families = set(map(surveys.family, held))
    for group, sources in settings.offsets.items():
        for source in (
            x for x in sources if x not in held and surveys.family(x) not in families - {x}
        ):
            raise InputError(
                f"`offsets.{group}` names the source {source!r}, which no row has. "
                + suggest(source, held)
            )
        if not set(sources) & set(data.source):
            yield (
                f"`offsets.{group}` has no effect here: no fitted row is from "
                f"{' or '.join(sources)}."
            )
        elif absent := [source for source in sources if source not in held]:
            yield f"`offsets.{group}` names {' and '.join(absent)}, which no row has."
    known = {*model.observables, *map(model.indicator_of, model.observables)}
    for change, column in zip(
        settings.breaks, data.offsets.T[len(settings.offsets) :], strict=True
    ):
        for name in set(change.indicators) - known:
            raise InputError(
                f"`breaks` names the indicator {name!r}, which no row has. {suggest(name, known)}"
            )
        if not column.any():
            yield (
                f"The break in {change.year:g} has no effect: it needs rows on both sides, and "
                f"they run from {data.year.min():g} to {data.year.max():g}."
            )


def _changes(problem: Problem, settings: FitSettings) -> Iterator[str]:
    model, last = problem.model, problem.data.year.max()
    for name, how in settings.vary.items():
        for year in (
            x for x in how.steps if not isinstance(x, str) and not problem.start < x < last
        ):
            yield (
                f"`vary.{name}` steps in {year:g}, outside the years of the fit ({problem.start:g} "
                f"to {last:g}), so the data say nothing of the value on one side of it."
            )
    for name, covariate in model.covariates.items():
        if name not in model.inputs:
            yield (
                f"`covariates.{name}` has no effect: neither `vary` nor the model's equations use "
                "it."
            )
        elif np.ptp(covariate.at(np.linspace(problem.start, last, 200))) == 0:
            yield (
                f"The covariate {name!r} does not change in the years of the fit, so its effect "
                "is unknown."
            )


def _outside_bounds(problem: Problem) -> Iterator[str]:
    model = problem.model
    for name, value in problem.given.items():
        bounds = model.quantity(name).bounds
        # A rate of 0 switches a flow off, whatever range is searched for it.
        if bounds and not min(bounds[0], 0) <= value <= bounds[1]:
            yield (
                f"`values` sets {name} to {value:g}, outside the model's bounds for it "
                f"({bounds[0]:g} to {bounds[1]:g}). States may turn negative."
            )


def _unused_values(problem: Problem) -> Iterator[str]:
    model = problem.model
    used = frozenset().union(
        *(
            x.names
            for part in (model.equations, model.observables, model.initial_formulas)
            for x in part.values()
        )
    )
    for name in [*problem.given, *(unknown.name for unknown in problem.free)]:
        if name in model.parameters and name not in used:
            yield f"Setting or fitting {name} has no effect: no equation uses it."


def _unused(problem: Problem, settings: FitSettings, operators: list[str]) -> Iterator[str]:
    data = problem.data
    default = FitSettings()
    named = {*settings.priors, *dict(problem.held_exponents)}
    orders = sorted(named & {"order", *problem.order_names})
    if settings.orders != "shared":
        orders.append("orders")
    idle = {
        "offset_sd": (
            settings.offset_sd != default.offset_sd and not (settings.offsets or settings.breaks),
            "there are no offsets or breaks",
        ),
        "design_effect": (
            settings.design_effect != default.design_effect and data.unreported.all(),
            "no row has a sample size",
        ),
        "survey_error": (
            "survey_error" in named and not data.unreported.any(),
            "every row reports its error",
        ),
        "dimension": (
            "dimension" in named and not any(OPERATORS[x].has_dimension for x in operators),
            "no operator has a fractal dimension",
        ),
        **dict.fromkeys(orders, (not operators, "no fractional operator is fitted")),
    }
    for name, (is_idle, cause) in idle.items():
        if is_idle:
            yield f"The setting for `{name}` has no effect: {cause}."
