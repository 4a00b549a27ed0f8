"""R0 as the spectral radius of F V⁻¹ (van den Driessche and Watmough, 2002), in numbers."""

from dataclasses import dataclass, replace

import numpy as np

from smokefit.analysis.calculus import linearise
from smokefit.analysis.equilibria.search import search
from smokefit.analysis.equilibria.stability import UNSTABLE, eigenvalues, matignon
from smokefit.analysis.field import Field, NotDerivable, depends_on_time
from smokefit.analysis.r0 import smokers
from smokefit.models import Expression, Model

_STARTS = 5
_ZERO = Expression("number")


@dataclass(frozen=True)
class NextGeneration:
    model: Model
    infected: list[str]
    new_cases: dict[str, Expression]
    also_empty: tuple[str, ...] = ()  # taken as empty, to choose among smoke-free states

    @classmethod
    def of(cls, model: Model) -> "NextGeneration":
        """From the file's `reproduction` key, with what it leaves out derived."""
        if depends_on_time(model):
            raise NotDerivable("The equations depend on time, so they have no constant R0.")
        declared = model.file.reproduction
        infected = list(dict.fromkeys(declared.infected if declared else []))
        texts = declared.new_cases if declared else {}
        cases = {name: model.parse(text) for name, text in texts.items()}
        split = cls(model, infected or smokers.infected_states(model), cases)
        field = Field(model)
        points = split.smoke_free(field)[0]
        points = points[np.isfinite(points).all(axis=1)]
        if not len(points):
            raise NotDerivable(smokers.NO_SMOKE_FREE)
        if not cases:
            split = replace(split, new_cases=smokers.new_cases(model, split.infected, points[0]))
        if len(points) > 1 and np.isnan(split.radius(field)[0]):
            # In a closed population any number may have quit. By convention nobody has.
            columns = np.isin(model.states, split.infected)
            gains = field.at(points)[1][..., columns]
            only_gain = (gains >= 0).all(axis=(0, 2)) & ~columns & (np.ptp(points, axis=0) > 0)
            split = replace(split, also_empty=tuple(np.array(model.states)[only_gain].tolist()))
        return split

    def smoke_free(self, field: Field) -> np.ndarray:
        """Equilibria (draw, start, state) with no infected: those that attract, if any do."""
        empty = np.isin(self.model.states, [*self.infected, *self.also_empty])
        points = search(field, _STARTS, empty)
        draw = np.arange(field.draws)[:, None]
        jacobian = field.anchored(points, draw)[1][..., ~empty, :][..., ~empty]
        repels = matignon(eigenvalues(jacobian), 1.0, field.rate[draw]) == UNSTABLE
        others = (~repels & np.isfinite(points).all(axis=-1)).any(axis=1, keepdims=True)
        points[repels & others] = np.nan
        return points

    def state(self) -> np.ndarray:
        """The smoke-free state at the model's own values."""
        points = self.smoke_free(Field(self.model))[0]
        return points[np.isfinite(points).all(axis=1).argmax()]

    def matrices(self, scope: dict[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """F, the new cases, and V, all other movement of the infected."""
        cases = [self.new_cases.get(name, _ZERO) for name in self.infected]
        equations = [self.model.equations[name] for name in self.infected]
        new, whole = (linearise(rows, scope, self.infected)[1] for rows in (cases, equations))
        return new, new - whole

    def radius(self, field: Field) -> np.ndarray:
        """R0 for each draw; NaN where it is undefined, or differs between smoke-free states."""
        points = self.smoke_free(field)
        values = _dominant(*self.matrices(field.scope(points, np.arange(field.draws)[:, None])))
        values[np.isnan(points).any(axis=-1)] = np.nan
        low, high = np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)
        return np.where((low >= 0) & (high - low <= 1e-6 * high), high, np.nan)

    def strength(self) -> float:
        """Shah's strength number: as R0, with the second derivatives of the new cases in F."""
        field, point = Field(self.model), self.state()
        columns = [self.model.states.index(name) for name in self.infected]
        steps = 1e-6 * np.minimum(field.scale[0, columns], point.sum() or np.inf)
        shifts = np.eye(len(point))[columns] * steps[:, None]
        above, below = (self.matrices(field.scope(point + x))[0] for x in (shifts, -shifts))
        curvature = np.einsum("jij->ij", above - below) / (2 * steps)
        return float(_dominant(curvature, self.matrices(field.scope(point))[1]))


def _dominant(new: np.ndarray, movement: np.ndarray) -> np.ndarray:
    """The eigenvalue of F V⁻¹ that is largest in size, with its sign."""
    with np.errstate(all="ignore"):
        regular = np.isfinite(np.linalg.slogdet(movement).logabsdet)
        safe = np.where(regular[..., None, None], movement, np.eye(new.shape[-1]))
        values = eigenvalues(new @ np.linalg.inv(safe))
    # They come by falling real part, so of two of one size the positive one is taken.
    size = np.abs(values)
    first = (size >= (1 - 1e-9) * size.max(axis=-1, keepdims=True)).argmax(axis=-1)
    largest = np.take_along_axis(values, first[..., None], axis=-1)[..., 0]
    return np.where(regular, largest.real + 0.0, np.nan)
