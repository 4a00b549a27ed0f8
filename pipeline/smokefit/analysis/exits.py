"""Which smokers can quit, read from the flows of the equations."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from smokefit.analysis.field import NotDerivable
from smokefit.analysis.r0.smokers import smoking_states
from smokefit.analysis.terms import TooManyTerms, terms
from smokefit.models import Expression, Model


def can_quit(model: Model, values: Mapping[str, Any]) -> dict[str, bool]:
    """For each smoking state, whether a flow leads straight from it to one that does not smoke.

    `values` holds the parameters, and the inputs at some times. Empty if the equations do not say.
    """
    states = model.states
    try:
        smoking = smoking_states(model.frozen(model.surroundings(0.0)))
        flows = {state: terms(x, states) for state, x in model.equations.items()}
    except (NotDerivable, TooManyTerms):
        return {}
    point = {**values, **dict.fromkeys(states, sum(map(abs, model.initial.values())) / len(states))}

    def carries(term: Expression, source: str) -> bool:
        """Whether it is a gain that stops when `source` is empty."""
        return bool(
            np.any(term.evaluate(point) > 0) and not np.any(term.evaluate(point | {source: 0}))
        )

    def moved(source: str, to: str) -> Any:
        """A gain that `source` only prompts, as by contact, has no such loss in its equation."""
        losses = [x.names for x in flows[source] if np.any(x.evaluate(point) < 0)]
        return sum(
            x.evaluate(point)
            for x in flows[to]
            if carries(x, source) and any(x.names.intersection(states) <= names for names in losses)
        )

    others = [state for state, smokes in zip(states, smoking, strict=True) if not smokes]
    # Births, as in mu*N, come from every state alike, and so from the state itself too.
    return {
        state: any(np.any(moved(state, to) > moved(to, to) * (1 + 1e-9)) for to in others)
        for state in states
        if state not in others
    }
