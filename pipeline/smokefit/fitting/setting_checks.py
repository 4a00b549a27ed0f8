"""Settings that do nothing for the rows at hand, or that lie outside the model's own bounds."""

from collections.abc import Iterator, Sequence

import pandas as pd

from smokefit import surveys
from smokefit.cautions import Caution, coded
from smokefit.errors import InputError, counted, suggest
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
        *coded("unused-setting", _unused_covariates(problem)),
        *coded("uninformed", _unobserved_reference(problem, settings)),
        *coded("error-raised", _raised_errors(problem)),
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


def _unused_covariates(problem: Problem) -> Iterator[str]:
    for name in sorted(problem.model.covariates.keys() - problem.model.inputs):
        yield f"`covariates.{name}` has no effect: neither `vary` nor the model's equations use it."


def _unobserved_reference(problem: Problem, settings: FitSettings) -> Iterator[str]:
    data = problem.data
    for name in data.indicators:
        if data.offsets[data.indicator == name, : len(settings.offsets)].any(axis=1).all():
            yield (
                f"`offsets` covers every row of {name}, so no survey has the definition that the "
                "curves and the forecast follow, and their level rests on `offset_sd`. Leave the "
                "current sources out of `offsets`."
            )


def _raised_errors(problem: Problem) -> Iterator[str]:
    if count := sum(int(rows.error_raised.sum()) for rows in problem.series.values()):
        yield (
            f"In {counted(count, 'row')} the stated error is smaller than that of rounding the "
            "figure to its last digit, which is used in its place."
        )


def uninformed_warnings(problem: Problem, settings: FitSettings) -> list[Caution]:
    """This one takes solves, so it comes with the fits."""
    model = problem.model
    used = frozenset().union(
        *(x.names for x in (*model.equations.values(), *model.observables.values()))
    )
    return coded(
        "uninformed",
        (
            f"The data say nothing of {name}: {_why_uninformed(name, problem, settings)}. Its "
            "estimate is its prior's median, and whatever it moves rests on that prior. Give its "
            "value under `values`, or write a future policy as a scenario."
            for name in problem.uninformed
            if name in used or name in model.states
        ),
    )


def _why_uninformed(name: str, problem: Problem, settings: FitSettings) -> str:
    first, last = problem.start, problem.data.year.max()
    for rate, how in settings.vary.items():
        if name == f"{rate}_elasticity" and how.covariate:
            return f"the covariate {how.covariate!r} does not change in the years of the fit"
        years = [problem.held.get(x) if isinstance(x, str) else x for x in how.steps]
        known = [year for year in years if year is not None]
        outside = [x for x in known if (x <= first if name == rate else not first < x < last)]
        if outside and name in (rate, *problem.model.later_values[rate]):
            return (
                f"`vary.{rate}` steps in {' and '.join(f'{x:g}' for x in sorted(outside))}, "
                f"outside the years of the fit ({first:g} to {last:g})"
            )
    return "it moves none of the fitted figures"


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
