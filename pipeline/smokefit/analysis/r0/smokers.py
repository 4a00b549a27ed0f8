"""Which states smoke and which flows are new cases, read from the model file."""

from collections.abc import Collection

import numpy as np

from smokefit.analysis.calculus import linearise
from smokefit.analysis.equilibria.search import search
from smokefit.analysis.field import Field, NotDerivable
from smokefit.models import FUNCTIONS, Expression, Model

_INDICATORS = ("current_smoking", "tobacco_use", "daily_smoking", "occasional_smoking")
_MOST_TERMS = 400
_ADVICE = "Name `infected` and `new_cases` under `reproduction` in the model file."
NO_SMOKE_FREE = "The model has no smoke-free equilibrium at these values, so R0 is not defined."


def prevalence(model: Model) -> tuple[str, Expression]:
    """What pictures show by default: a smoking indicator, else any other, else states."""
    for name in [*_INDICATORS, *model.observables]:
        if name in model.observables:
            return name, model.observables[name]
    total = " + ".join(np.array(model.states)[watched_states(model)])
    return total, model.parse(total)


def watched_states(model: Model) -> np.ndarray:
    """A mask of the states that pictures follow: those that smoke, or else the last."""
    try:
        return smoking_states(model)
    except NotDerivable:
        return np.arange(len(model.states)) == len(model.states) - 1


def smoking_states(model: Model) -> np.ndarray:
    """A mask of the states that raise a smoking indicator, or else of the declared ones."""
    field = Field(model)
    indicators = [model.observables[name] for name in _INDICATORS if name in model.observables]
    points = field.scale * np.random.default_rng(0).uniform(0.2, 1, (8, len(model.states)))
    slopes = linearise(indicators, field.scope(points), model.states)[1]
    smoking = np.asarray((slopes > 0).all(axis=0).any(axis=0))
    without = linearise(indicators, field.scope(points * ~smoking), [])[0]
    if smoking.any() and not (np.abs(without) > 1e-12).any():
        return smoking
    if model.file.reproduction and model.file.reproduction.infected:
        return np.isin(model.states, model.file.reproduction.infected)
    raise NotDerivable(
        "The model file does not say which states smoke. Write `current_smoking` under "
        "`observables` in terms of those states, or name `infected` under `reproduction`."
    )


def infected_states(model: Model) -> list[str]:
    """The smoking states, and those that are empty without smokers but feed them."""
    infected = smoking_states(model)
    points = search(Field(model), 12, infected)[0]
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        raise NotDerivable(NO_SMOKE_FREE)
    empty = (points == 0).all(axis=0)
    # A flow whose rate is 0 by default may be switched on in a draw.
    switched_on = Field(model, {name: x or 0.1 for name, x in model.parameters.items()})
    feeds = np.nan_to_num(switched_on.at(points)[1]).any(axis=0)
    for _ in model.states:
        infected = infected | (empty & feeds[infected].any(axis=0))
    return [name for name, chosen in zip(model.states, infected, strict=True) if chosen]


def new_cases(model: Model, infected: list[str], smoke_free: np.ndarray) -> dict[str, Expression]:
    """The gains of infected states that come from contact with the rest, or from self-growth."""
    scope = Field(model).scope(smoke_free)
    others = set(model.states) - set(infected)
    terms = {name: _terms(model.equations[name], model.states) for name in infected}
    slopes = {name: linearise(terms[name], scope, infected)[1] for name in infected}
    if not all(np.isfinite(slope).all() for slope in slopes.values()):
        raise NotDerivable("The equations have no derivative at the smoke-free state.")
    losses = [
        (name, term.names, -slope)
        for name in infected
        for term, slope in zip(terms[name], slopes[name], strict=True)
        if (slope < 0).any()
    ]
    found: dict[str, Expression] = {}
    for row, name in enumerate(infected):
        for term, slope in zip(terms[name], slopes[name], strict=True):
            transfer = any(
                source != name and names == term.names and np.allclose(loss, slope, atol=0)
                for source, names, loss in losses
            )
            if (slope > 0).any() and not transfer and (term.names & others or slope[row] > 0):
                found[name] = Expression("+", (found[name], term)) if name in found else term
    if not found:
        raise NotDerivable(f"No term of the equations is plainly a new case. {_ADVICE}")
    # What is left must only move people or remove them; otherwise a new case was missed.
    gained = linearise(found.values(), scope, infected)[1].sum(axis=0)
    left = sum(slope.sum(axis=0) for slope in slopes.values()) - gained
    if (left > 1e-12 * gained.max()).any():
        raise NotDerivable(f"The equations do not show which gains are new cases. {_ADVICE}")
    return found


def _terms(expression: Expression, states: Collection[str]) -> list[Expression]:
    """The expression as a sum, with the brackets that hold states multiplied out."""
    kind, operands = expression.kind, expression.operands
    if kind not in {"+", "-", "neg", "*", "/"} or expression.names.isdisjoint(states):
        return [expression]
    if kind == "neg":
        return [Expression("neg", (term,)) for term in _terms(operands[0], states)]
    if kind in {"+", "-"}:
        left, right = (_terms(operand, states) for operand in operands)
        return left + [Expression("neg", (term,)) if kind == "-" else term for term in right]
    # A factor such as 1 - exp(-S) is one rate, and means nothing in halves.
    left, right = ([x] if _has_function(x, states) else _terms(x, states) for x in operands)
    right = [operands[1]] if kind == "/" else right
    if len(left) * len(right) > _MOST_TERMS:
        raise NotDerivable(f"The equations have too many terms to sort. {_ADVICE}")
    return [Expression(kind, (a, b)) for a in left for b in right]


def _has_function(expression: Expression, states: Collection[str]) -> bool:
    if expression.names.isdisjoint(states):
        return False
    inside = (_has_function(operand, states) for operand in expression.operands)
    return expression.kind in FUNCTIONS or any(inside)
