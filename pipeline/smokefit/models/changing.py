"""Rates that change with the calendar year, as a transformation of a model."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from smokefit.errors import InputError, suggest
from smokefit.models.expressions import TIME, YEAR, Expression, formula, parse
from smokefit.models.model import Model
from smokefit.models.schema import Parameter, Prior, Variation

_LINEAR = {"number", "name", "neg", "+", "-", "*"}  # such a step has a date, which a mesh can meet
_NEVER = 1e4  # a year
_JUST_BEFORE = 1e-6  # of a year


def varied(model: Model, vary: Mapping[str, Variation]) -> Model:
    """The dated `model`, with new parameters that say how each of those in `vary` changes."""
    rates, later = {}, {}
    for name, how in vary.items():
        if name not in model.parameters:
            raise InputError(
                f"`vary` names {name!r}, which is not a parameter of the model. "
                + suggest(name, model.parameters)
            )
        if not any(
            name in x.names for x in (*model.equations.values(), *model.observables.values())
        ):
            raise InputError(f"`vary` names {name!r}, which no equation uses.")
        rates[name], added = _stepped(model, name, how.steps)
        later[name] = list(added)
        words = model.quantity(name).label or name
        if how.trend:
            added[f"{name}_trend"] = _about_zero(f"trend in {words} (log, a year)", 0.05, 0.3)
            rates[name] = formula("x*exp(g*t)", x=rates[name], g=f"{name}_trend")
        if how.covariate:
            label = f"elasticity of {words} to {how.covariate}"
            added[f"{name}_elasticity"] = _about_zero(label, 1, 5)
            relative = _relative(model, name, how.covariate)
            rates[name] = formula("x*r^e", x=rates[name], r=relative, e=f"{name}_elasticity")
        for taken in added.keys() & {*model.values(), *model.definitions}:
            raise InputError(
                f"`vary.{name}` needs the name {taken!r}, which the model has already."
            )
        model = model.extended(added)
    return replace(model.substituted(rates), changing=rates, later_values=later)


def _stepped(
    model: Model, name: str, steps: list[float | str]
) -> tuple[Expression, dict[str, Parameter]]:
    """The parameter as a staircase, and its value from each step on."""
    for step in steps:
        if isinstance(step, str) and step not in model.parameters:
            raise InputError(
                f"`vary.{name}.steps` holds {step!r}, which is neither a year nor a parameter."
            )
    # A model's own `year` would win over the calendar's.
    now = (
        formula("x", x=YEAR)
        if YEAR in model.outside_names
        else formula("x + t", x=model.start_year or 0)
    )
    own, added = model.file.parameters[name], {}
    steps = sorted(steps, key=lambda x: model.parameters[x] if isinstance(x, str) else x)
    for step in steps:
        when = step if isinstance(step, str) else f"{step:.10g}"
        label = f"{own.label or name} from {when}"
        added[f"{name}_from_{when.replace('.', '_')}"] = own.model_copy(update={"label": label})
    rate, before = formula("x", x=name), name
    fixed_order = len(steps) == 1 or not any(isinstance(step, str) for step in steps)
    for at, (new, step) in enumerate(zip(added, steps, strict=True)):
        terms: dict[str, Any] = {"x": rate, "b": new, "y": now, "s": step}
        if fixed_order:
            rate, before = formula("x + (b - a)*step(y - s)", a=before, **terms), new
        else:
            end = _next_step(steps, at)
            rate = formula("x + (b - a)*(step(y - s) - step(y - e))", a=name, e=end, **terms)
    return rate, added


def _next_step(steps: list[float | str], at: int) -> Expression:
    """The year of the step after this one, whatever values the parameters among them take."""
    end = formula("x", x=_NEVER)
    for other, step in enumerate(steps):
        if other != at:
            # 1 if the other step comes first. Of two in one year, the one listed later wins.
            first = formula(
                "max(0, min(1, (s - o)*1e12 + tie))", s=steps[at], o=step, tie=other < at
            )
            end = formula("min(e, o + first*never)", e=end, o=step, first=first, never=_NEVER)
    return end


def _relative(model: Model, name: str, covariate: str) -> Expression:
    """The covariate over its value at time 0, so that the parameter is the rate then."""
    if covariate not in model.covariates:
        raise InputError(
            f"`vary.{name}` names the covariate {covariate!r}, which `covariates` does not give. "
            + suggest(covariate, model.covariates)
        )
    course = model.covariates[covariate]
    years, values = course.years, course.values
    if min(values) <= 0:
        raise InputError(
            f"`vary.{name}` takes a power of {covariate!r}, so its values must be above 0, but it "
            f"is {min(values):g} in {years[np.argmin(values)]:g}."
        )
    return formula("x/a", x=covariate, a=course.at(model.start_year or 0))


def _about_zero(label: str, sd: float, limit: float) -> Parameter:
    prior = Prior(distribution="normal", centre=0, sd=sd)
    return Parameter(label=label, value=0, bounds=(-limit, limit), prior=prior)


def at_speed(model: Model, speed: str, parameters: Mapping[str, Parameter]) -> Model:
    """The model with every equation multiplied by `speed`, a formula in time and `parameters`."""
    factor = parse(speed, parameters)
    equations = {state: formula("v*f", v=factor, f=x) for state, x in model.equations.items()}
    return replace(model.extended(parameters), equations=equations)


def begun_earlier(model: Model, lead: float) -> Model:
    """The dated model with time 0 moved `lead` years back. Its rates start to change as before.

    Until then they keep their first values, but dated steps and covariates follow the calendar.
    """
    start = model.start_year or 0
    # By the calendar where possible, as all leads then share one compiled model.
    dated = YEAR in model.outside_names
    since = formula("y - x", y=YEAR, x=start) if dated else formula("t - x", x=lead)
    held = {TIME: formula("max(0, x)", x=since)}
    if dated:
        held[YEAR] = formula("max(y, x)", y=YEAR, x=start)

    def moved(term: Expression) -> Expression:
        if term.kind == "step" and all(x.kind in _LINEAR for x in term.operands[0].walk()):
            return term.substitute({TIME: since})
        if term.kind == "name":
            return term.substitute(held)
        return replace(term, operands=tuple(map(moved, term.operands)))

    def each(terms: Mapping[str, Expression]) -> dict[str, Expression]:
        return {name: moved(term) for name, term in terms.items()}

    return replace(
        model,
        start_year=start - lead,
        definitions=each(model.definitions),
        equations=each(model.equations),
        observables=each(model.observables),
        changing=each(model.changing) | {TIME: held[TIME]},  # for what is parsed later
    )


def dated_steps(model: Model) -> set[Expression]:
    """Each step that turns on the calendar and on no state."""
    terms = [*model.equations.values(), *model.observables.values()]
    clock = {TIME, *(model.inputs & {YEAR})}
    return {
        part
        for term in terms
        for part in term.walk()
        if part.kind == "step" and part.names & clock and part.names <= {*clock, *model.parameters}
    }


def unchanged_after(model: Model, year: float) -> Model:
    """The dated model with its covariates and dated steps held as they are just before `year`."""
    steps, end = dated_steps(model), year - _JUST_BEFORE
    stopped = {TIME: formula("min(t, x)", x=end - (model.start_year or 0))}
    if YEAR in model.inputs:
        stopped[YEAR] = formula("min(y, x)", y=YEAR, x=end)

    def held(term: Expression) -> Expression:
        if term in steps:
            return term.substitute(stopped)
        return replace(term, operands=tuple(map(held, term.operands)))

    return replace(
        model,
        equations={name: held(term) for name, term in model.equations.items()},
        observables={name: held(term) for name, term in model.observables.items()},
        covariates={name: x.until(year) for name, x in model.covariates.items()},
    )
