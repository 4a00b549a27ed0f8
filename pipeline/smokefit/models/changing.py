"""Rates that change with the calendar year, as a transformation of a model."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from smokefit.errors import InputError, suggest
from smokefit.models.expressions import YEAR, Expression, formula, parse
from smokefit.models.model import Model
from smokefit.models.schema import Parameter, Prior, Variation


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
    rate, before = formula("x", x=name), name
    for step in sorted(steps, key=lambda x: model.parameters[x] if isinstance(x, str) else x):
        when = step if isinstance(step, str) else f"{step:g}"
        new = f"{name}_from_{when.replace('.', '_')}"
        added[new] = own.model_copy(update={"label": f"{own.label or name} from {when}"})
        rate = formula("x + (b - a)*step(y - s)", x=rate, a=before, b=new, y=now, s=step)
        before = new
    return rate, added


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
