"""Which states smoke and which flows are new cases, read from the model file."""

import numpy as np

from smokefit.analysis.calculus import linearise
from smokefit.analysis.equilibria.search import search
from smokefit.analysis.field import Field, NotDerivable
from smokefit.analysis.moment import own_parameters
from smokefit.analysis.terms import TooManyTerms, terms
from smokefit.models import Expression, Model

_INDICATORS = ("current_smoking", "tobacco_use", "daily_smoking", "occasional_smoking")
_ADVICE = "Name `infected` and `new_cases` under `reproduction` in the model file."
NO_SMOKE_FREE = "The model has no smoke-free equilibrium at these values, so R0 is not defined."


def _smoking_observables(model: Model) -> list[str]:
    """Those of the whole population first, then those of its groups."""
    names = [x for name in _INDICATORS for x in model.observables if model.indicator_of(x) == name]
    return sorted(names, key=lambda name: name in model.file.groups)


def prevalence(model: Model) -> tuple[str, Expression]:
    """What pictures show by default: a smoking indicator, else any other, else states."""
    for name in [*_smoking_observables(model), *model.observables][:1]:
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
    indicators = [model.observables[name] for name in _smoking_observables(model)]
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
    switched_on = Field(model, {name: x or 0.1 for name, x in own_parameters(model).items()})
    feeds = np.nan_to_num(switched_on.at(points)[1]).any(axis=0)
    for _ in model.states:
        infected = infected | (empty & feeds[infected].any(axis=0))
    return [name for name, chosen in zip(model.states, infected, strict=True) if chosen]


def check_smooth(field: Field, infected: list[str], smoke_free: np.ndarray) -> None:
    columns = np.isin(field.model.states, infected)
    smooth = np.isfinite(field.at(smoke_free)[1][:, columns]).all(axis=1)
    if rough := np.array(field.model.states)[columns & ~smooth].tolist():
        raise NotDerivable(
            f"R0 is not defined: the incidence, or another flow of {', '.join(rough)}, has no "
            "derivative at the smoke-free equilibrium."
        )


def new_cases(field: Field, infected: list[str], smoke_free: np.ndarray) -> dict[str, Expression]:
    """The gains of infected states that come from contact with the rest, or from self-growth."""
    model, others = field.model, set(field.model.states) - set(infected)
    try:
        flows = {name: terms(equation, model.states) for name, equation in model.equations.items()}
    except TooManyTerms:
        raise NotDerivable(f"The equations have too many terms to sort. {_ADVICE}") from None
    # A state that is empty here may give new cases at other values, or at another equilibrium.
    point = field.inside(smoke_free, 0, 1e-6 * ~np.isin(model.states, infected))
    columns = [model.states.index(name) for name in infected]
    slopes = {name: field.at(point, 0, flows[name])[1][:, columns] for name in infected}
    if not all(np.isfinite(slope).all() for slope in slopes.values()):
        raise NotDerivable(f"A term has no derivative at the smoke-free state. {_ADVICE}")
    losses = [
        (name, term.names, -slope)
        for name in infected
        for term, slope in zip(flows[name], slopes[name], strict=True)
        if (slope < 0).any()
    ]
    rescaling = _rescaling(field, flows)
    found: dict[str, Expression] = {}
    for row, name in enumerate(infected):
        for term, slope, shared in zip(flows[name], slopes[name], rescaling[name], strict=True):
            transfer = any(
                source != name and names == term.names and np.allclose(loss, slope, atol=0)
                for source, names, loss in losses
            )
            gain = (slope > 0).any() and not transfer and not shared
            if gain and (term.names & others or slope[row] > 0):
                found[name] = Expression("+", (found[name], term)) if name in found else term
    if not found:
        raise NotDerivable(f"No term of the equations is plainly a new case. {_ADVICE}")
    # What is left must only move people or remove them; otherwise a new case was missed.
    gained = field.at(point, 0, found.values())[1][:, columns].sum(axis=0)
    left = sum(slope.sum(axis=0) for slope in slopes.values()) - gained
    if (left > 1e-12 * max(np.abs(slope).max() for slope in slopes.values())).any():
        raise NotDerivable(f"The equations do not show which gains are new cases. {_ADVICE}")
    return found


def _rescaling(field: Field, flows: dict[str, list[Expression]]) -> dict[str, np.ndarray]:
    """Which terms give every state of a steady total the same rate per head.

    They keep shares adding up to 1 as people die, and make nobody a smoker.
    """
    states = np.array(field.model.states)
    shared = {name: np.zeros(len(row), bool) for name, row in flows.items()}
    points = field.scale * np.random.default_rng(0).uniform(0.2, 1, (4, len(states)))
    for group, _ in field.steady_totals.first():
        per_head = {
            name: linearise(flows[name], field.scope(points), [])[0].T / column
            for name, column in zip(states[group], points.T[group], strict=True)
        }
        for name, own in per_head.items():
            same = [np.isclose(own[:, None], x, 1e-12, 0).all(axis=-1) for x in per_head.values()]
            shared[name] = np.all([x.any(axis=1) for x in same], axis=0)
    return shared
