"""All the non-negative equilibria of a model at one set of values, and how sure that list is."""

from dataclasses import dataclass

import numpy as np

from smokefit.analysis.equilibria.search import distinct, search
from smokefit.analysis.equilibria.stability import STABLE, WORDS, eigenvalues, matignon, vanishing
from smokefit.analysis.field import TIME_DEPENDENT, Field, depends_on_time
from smokefit.models import Model

_STARTS = 600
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
    field = Field(model)
    points = attempt(lambda: all_equilibria(field), _PROOF_SECONDS)
    if proven := points is not None:
        points = points[np.isfinite(points).all(axis=1)]
        points = points[np.isfinite(field.at(points)[0]).all(axis=1)]
        notes = ["The list is complete: exact algebra shows that there is no other."]
    else:
        points = distinct(search(field, _STARTS)[0], field.scale[0])
        notes = [
            f"The list comes from a numerical search from {_STARTS} starts, and may miss some."
        ]
    assert points is not None
    found = [classify(field, point, order) for point in points]
    if not proven:
        found = _thin_continua(field, found)
    if field.conserved.any():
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


def classify(field: Field, point: np.ndarray, order: float) -> Equilibrium:
    """The point with its eigenvalues, leaving out the zero of each conserved total."""
    jacobian = field.at(point)[1]
    if field.conserved.any():
        weights, directions = np.linalg.eigh(field.conserved[0])
        basis = directions[:, weights < 0.5]
        jacobian = basis.T @ jacobian @ basis
    values = eigenvalues(jacobian)
    values[vanishing(values, field.rate[0])] = 0
    state = dict(zip(field.model.states, point.tolist(), strict=True))
    return Equilibrium(state, values, WORDS[int(matignon(values, order))])


def _thin_continua(field: Field, found: list[Equilibrium]) -> list[Equilibrium]:
    """Keep one point, the nearest to the start, of each family with a zero eigenvalue."""
    regular: list[Equilibrium] = []
    families: dict[str, list[Equilibrium]] = {}
    for equilibrium in found:
        if (equilibrium.eigenvalues == 0).any():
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
