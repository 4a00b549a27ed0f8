"""Whether smoking can last: a stable equilibrium with smokers, draw by draw."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from smokefit.analysis.equilibria.search import search
from smokefit.analysis.equilibria.stability import STABLE, caputo_form, check_order, stability
from smokefit.analysis.field import Field, NotDerivable
from smokefit.analysis.moment import TIME_DEPENDENT, at_order, depends_on_time
from smokefit.analysis.r0.smokers import smoking_states
from smokefit.models import ORDER, Model
from smokefit.solver import find_operator

_STARTS = 14


@dataclass(frozen=True)
class Persistence:
    """For each draw, which stable equilibria a numerical search found. Both kinds can coexist."""

    with_smokers: np.ndarray
    smoke_free: np.ndarray
    reason: str = ""  # why it cannot be told; then both arrays are all false
    caveat: str = ""

    @property
    def probability(self) -> float:
        """The share of draws that have a stable equilibrium with smokers."""
        return np.nan if self.reason else float(self.with_smokers.mean())


def persistence(
    model: Model, values: Mapping[str, Any], order: Any = 1.0, operator: str = "caputo"
) -> Persistence:
    check_order(order)
    model = at_order(model, 1.0)
    values = {ORDER: order, **values} if ORDER in model.held else values
    shape = np.broadcast_shapes(np.shape(order), *map(np.shape, values.values()))
    first = model.states[0]  # carries the shape, where only the order varies
    field = Field(model, {**values, first: np.broadcast_to(model.values(values)[first], shape)})
    kernel, instant = caputo_form(operator, np.broadcast_to(order, shape).ravel())
    nothing = np.zeros(shape, bool)
    if depends_on_time(model):
        return Persistence(nothing, nothing, TIME_DEPENDENT)
    try:
        smoking = smoking_states(model)
    except NotDerivable as error:
        return Persistence(nothing, nothing, str(error))

    def stable(points: np.ndarray, order: np.ndarray, instant: np.ndarray) -> np.ndarray:
        """For each draw and start, whether it ended at a stable equilibrium."""
        draw, start = np.nonzero(np.isfinite(points).all(axis=-1))
        result = np.zeros(points.shape[:2], bool)
        verdicts = stability(field, points[draw, start], draw, order[draw], instant[draw])
        result[draw, start] = verdicts == STABLE
        return result

    # Most starts end at a smoke-free state. Once it is known to attract, they can stop early.
    points = search(field, 2, smoking)
    attracts = stable(points[:, :1], np.ones(field.draws), np.zeros(field.draws))
    others = search(field, _STARTS, known=np.where(attracts, points[:, 0], np.nan))
    points = np.concatenate([points, others], axis=1)
    lasts, smokes = stable(points, kernel, instant), points[..., smoking].any(axis=-1)
    with_smokers, smoke_free = ((lasts & x).any(axis=1).reshape(shape) for x in (smokes, ~smokes))
    unsettled = float(np.mean(~with_smokers & ~smoke_free))
    causes = "solutions may grow without bound, cycle, or end on a line of equilibria"
    if unsettled == 1:
        return Persistence(nothing, nothing, f"No stable equilibrium was found: {causes}.")
    caveats = []
    if unsettled:
        caveats.append(
            f"In {100 * unsettled:.2g}% of draws no stable equilibrium was found ({causes}), "
            "and smoking may last there too."
        )
    if find_operator(operator).has_dimension:
        caveats.append(
            "Stability is judged as for the Caputo operator of the same order, since the fractal "
            "factor changes with time and has no such theorem."
        )
    return Persistence(with_smokers, smoke_free, caveat=" ".join(caveats))
