"""All the non-negative equilibria of a model at one set of values, and how sure that list is."""

from dataclasses import dataclass, replace

import numpy as np

from smokefit.analysis.calculus import linearise
from smokefit.analysis.equilibria.search import distinct, search
from smokefit.analysis.equilibria.stability import (
    STABLE,
    UNDECIDED,
    UNSTABLE,
    WORDS,
    bursts,
    caputo_form,
    eigenvalues,
    matignon,
    vanishing,
)
from smokefit.analysis.field import Field
from smokefit.analysis.moment import TIME_DEPENDENT, at_order, depends_on_time
from smokefit.analysis.r0.smokers import watched_states
from smokefit.models import Model

_STARTS = 600
_SMOKE_FREE_STARTS = 48
_PROOF_SECONDS = 5.0


@dataclass(frozen=True)
class Equilibrium:
    state: dict[str, float]
    eigenvalues: np.ndarray
    stability: str  # stable, unstable or undecided
    isolated: bool = True  # false for one point that stands for a continuum

    @property
    def stable(self) -> bool:
        return self.stability == WORDS[STABLE]

    @property
    def point(self) -> np.ndarray:
        return np.array(list(self.state.values()))

    @property
    def critical_order(self) -> float:
        """It is stable at every Caputo order below this one."""
        return float(2 / np.pi * np.abs(np.angle(self.eigenvalues)).min(initial=np.pi))

    def under(self, operator: str | None, order: float) -> "Equilibrium":
        """With its stability for another operator than Caputo's. None has no known criterion."""
        if operator is None:
            return replace(self, stability=WORDS[UNDECIDED])
        if np.isnan(self.eigenvalues).any():  # its verdict did not come from them
            return self
        kernel, instant = caputo_form(operator, order)
        verdict = matignon(self.eigenvalues, kernel, instant=instant)
        return replace(self, stability=WORDS[int(verdict)])


@dataclass(frozen=True)
class Equilibria:
    found: list[Equilibrium]
    proven: bool  # that there is no other
    notes: list[str]


def find_equilibria(model: Model, order: float = 1.0) -> Equilibria:
    """Equilibria at the model's own values, with their stability at a Caputo order."""
    from smokefit.analysis.algebra import all_equilibria, attempt

    if depends_on_time(model):
        return Equilibria([], False, [TIME_DEPENDENT])
    model = at_order(model, order)
    field = Field(model)
    points = attempt(lambda: all_equilibria(field), _PROOF_SECONDS)
    # Algebra cannot see a smoke-free state where a rate is 0/0, and a search may slide past it.
    edge = distinct(search(field, _SMOKE_FREE_STARTS, watched_states(model))[0], field.scale[0])
    defined = np.isfinite(linearise(model.equations.values(), field.scope(edge), [])[0]).all(axis=1)
    proven = points is not None and bool(defined.all())
    if points is None:
        points = distinct(np.concatenate([search(field, _STARTS)[0], edge]), field.scale[0])
        notes = [
            f"The list comes from a numerical search from {_STARTS} starts, and may miss some."
        ]
    else:
        points = points[np.isfinite(points).all(axis=1)]
        points = points[np.isfinite(field.at(points)[0]).all(axis=1)]
        if not proven:
            points = distinct(np.concatenate([points, edge[~defined]]), field.scale[0])
        notes = [
            "The list is complete: exact algebra shows that there is no other."
            if proven
            else "Exact algebra gives every equilibrium at which the rates are defined. Those at "
            "which a rate is 0/0 are limits, and come from a search."
        ]
    found = [classify(field, point, order) for point in points]
    if not proven:
        found = _thin_continua(field, found)
    notes += [_surface_note(field, *surface) for surface in field.surfaces.first()]
    if field.conserves:
        notes.append(
            "The model conserves a total. Equilibria and their eigenvalues are those at its "
            "initial value."
        )
    if not all(equilibrium.isolated for equilibrium in found):
        notes.append(
            "Some equilibria form a line or surface, of which one point is shown. Where a "
            "solution ends on it depends on where it starts."
        )
    found.sort(key=lambda x: (np.count_nonzero(x.point), x.point.sum()))
    return Equilibria(found, proven, notes)


def _surface_note(field: Field, group: np.ndarray, level: float) -> str:
    total, start = " + ".join(np.array(field.model.states)[group]), field.initial[0] @ group
    note = (
        f"The equations keep {total} at {level:.7g}, though not at other values. R0, equilibria "
        "and their eigenvalues are those on that surface."
    )
    if abs(start - level) > 1e-7 * level:
        note += f" The initial states add up to {start:.7g}, so their solution may end elsewhere."
    return note


def classify(field: Field, point: np.ndarray, order: float) -> Equilibrium:
    """The point with its eigenvalues, leaving out the one across each conserved total."""
    jacobian = field.at(point)[1]
    if field.conserves or field.surfaces:
        across = field.conserved[0] + sum(np.outer(x, x) for x, _ in field.surfaces.first())
        weights, directions = np.linalg.eigh(across)
        basis = directions[:, weights < 1e-9]
        jacobian = basis.T @ jacobian @ basis
    values = eigenvalues(jacobian)
    values[vanishing(values, field.rate[0])] = 0
    rough = np.isnan(values).any() and bursts(field, point)
    state = dict(zip(field.model.states, point.tolist(), strict=True))
    return Equilibrium(state, values, WORDS[UNSTABLE if rough else int(matignon(values, order))])


def _thin_continua(field: Field, found: list[Equilibrium]) -> list[Equilibrium]:
    """Keep one point, the nearest to the start, of each family with a zero eigenvalue, or none."""
    regular: list[Equilibrium] = []
    families: dict[str, list[Equilibrium]] = {}
    for equilibrium in found:
        if not (np.abs(equilibrium.eigenvalues) > 0).all():
            families.setdefault(equilibrium.stability, []).append(equilibrium)
        else:
            regular.append(equilibrium)
    for family in families.values():
        if len(family) < 5:
            regular += family
            continue
        distances = [np.abs(x.point - field.initial[0]).sum() for x in family]
        nearest = family[int(np.argmin(distances))]
        regular.append(Equilibrium(nearest.state, nearest.eigenvalues, nearest.stability, False))
    return regular
