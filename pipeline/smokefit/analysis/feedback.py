"""Linear feedback (Farman et al., 2025): each rate gains ω (target - state)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from smokefit.analysis.equilibria.listing import Equilibrium, classify, find_equilibria
from smokefit.analysis.equilibria.search import settle
from smokefit.analysis.equilibria.stability import check_order
from smokefit.analysis.field import Field, NotDerivable
from smokefit.analysis.moment import TIME_DEPENDENT, at_order, depends_on_time
from smokefit.errors import InputError, suggest
from smokefit.models import Expression, Model


@dataclass(frozen=True)
class Feedback:
    model: Model  # the closed loop
    gains: dict[str, float]
    target: dict[str, float]
    rest: Equilibrium  # of the closed loop; the target itself if that is an equilibrium
    notes: list[str]


def linear_feedback(
    model: Model,
    gains: Sequence[float],
    order: float = 1.0,
    target: Mapping[str, float] | None = None,
) -> Feedback:
    """One gain for each state, or one for all. `target` changes states of the default target."""
    check_order(order)
    if len(gains) not in (1, len(model.states)) or not all(0 <= x < np.inf for x in gains):
        raise InputError(
            "feedback needs one gain of at least 0, or one for each of the states "
            f"{', '.join(model.states)}."
        )
    for name, value in (target := dict(target or {})).items():
        if name not in model.states or not 0 <= value < np.inf:
            offer = "" if name in model.states else suggest(name, model.states)
            raise InputError(f"a target is a state and a number of at least 0, not {name}. {offer}")
    if depends_on_time(model):
        raise NotDerivable(TIME_DEPENDENT)
    model, notes = at_order(model, order), []
    if len(target) < len(model.states):
        found = find_equilibria(model).found
        occupied = [x for x in found if x.point.any()] or found
        where = "the equilibrium with the most empty states" if found else "the initial state"
        cause = "" if found else ", since no non-negative equilibrium was found"
        notes.append(f"The target{' otherwise' if target else ''} is {where}{cause}.")
        target = (occupied[0].state if found else model.initial) | target
    target = {name: target[name] for name in model.states}
    by_state = dict(zip(model.states, np.resize(gains, len(target)).tolist(), strict=True))
    field = Field(_closed_loop(model, by_state, target))
    aim = np.array(list(target.values()))
    rest = settle(field, aim[None], np.zeros(1, int))[0]
    if not np.isfinite(rest).all():
        raise NotDerivable(
            "The closed loop has no non-negative equilibrium near the target. Raise the gains."
        )
    if not np.allclose(rest, aim, rtol=1e-6, atol=0):
        notes.append("The target is no equilibrium of the model, so the loop rests beside it.")
    return Feedback(field.model, by_state, target, classify(field, rest, order), notes)


def _closed_loop(model: Model, gains: dict[str, float], target: dict[str, float]) -> Model:
    """Gains and targets are parameters, so that one compiled solver serves them all."""
    parameters, equations = dict(model.parameters), {}
    for state, equation in model.equations.items():
        # The space keeps these apart from every name that a file can hold.
        names = [f"gain {state}", f"target {state}", state]
        parameters |= {names[0]: gains[state], names[1]: target[state]}
        gain, aim, now = (Expression("name", name=name) for name in names)
        pull = Expression("*", (gain, Expression("-", (aim, now))))
        equations[state] = Expression("+", (equation, pull))
    return replace(model, parameters=parameters, equations=equations)
