"""R0 as the spectral radius of F V⁻¹ (van den Driessche and Watmough, 2002), in numbers."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from smokefit.analysis.equilibria.search import distinct, search
from smokefit.analysis.equilibria.stability import UNSTABLE, eigenvalues, matignon, vanishing
from smokefit.analysis.field import Field, NotDerivable
from smokefit.analysis.moment import depends_on_time
from smokefit.analysis.r0 import smokers
from smokefit.models import Expression, Model

_STARTS = 5
_THOROUGH = 48  # starts, for the model's own values
NO_CONSTANT_R0 = "The equations depend on time, so they have no constant R0."
_ZERO = Expression("number")


@dataclass(frozen=True)
class SmokeFree:
    """One of a model's equilibria without smokers."""

    state: dict[str, float]
    attracts: bool  # while nobody smokes
    r0: float
    # States that are empty here but not at another, such as users of a second product, and the
    # number that is to them what R0 is to smokers.
    invaders: tuple[str, ...] = ()
    threshold: float = np.nan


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
            raise NotDerivable(NO_CONSTANT_R0)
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
        smokers.check_smooth(field, split.infected, points[0])
        if not cases:
            split = replace(split, new_cases=smokers.new_cases(field, split.infected, points[0]))
        if len(points) > 1 and np.isnan(split.radius(field)[0]):
            # In a closed population any number may have quit. By convention nobody has.
            columns = np.isin(model.states, split.infected)
            gains = field.at(points)[1][..., columns]
            only_gain = (gains >= 0).all(axis=(0, 2)) & ~columns & (np.ptp(points, axis=0) > 0)
            split = replace(split, also_empty=tuple(np.array(model.states)[only_gain].tolist()))
        return split

    @property
    def _empty(self) -> np.ndarray:
        return np.isin(self.model.states, [*self.infected, *self.also_empty])

    def _spectrum(self, field: Field, points: np.ndarray, draw: Any) -> np.ndarray:
        """The eigenvalues of the model without its infected."""
        free = ~self._empty
        return eigenvalues(field.anchored(points, draw)[1][..., free, :][..., free])

    def smoke_free(self, field: Field) -> np.ndarray:
        """Equilibria (draw, start, state) with no infected: those that attract, if any do."""
        points = search(field, _STARTS, self._empty)
        if points.shape[1] > 1:
            draw = np.arange(field.draws)[:, None]
            verdicts = matignon(self._spectrum(field, points, draw), 1.0, field.rate[draw])
            # An empty population is the last choice, since nothing spreads in it.
            rank = np.where(points.any(axis=-1), verdicts == UNSTABLE, 2)
            rank[np.isnan(points).any(axis=-1)] = 3
            points[rank > rank.min(axis=1, keepdims=True)] = np.nan
        return points

    def alternatives(self) -> list[SmokeFree]:
        """The isolated smoke-free equilibria that hold anybody, at the model's own values."""
        field, states = Field(self.model), np.array(self.model.states)
        points = distinct(search(field, _THOROUGH, self._empty)[0], field.scale[0])
        spectra = self._spectrum(field, points, 0)
        kept = points.any(axis=1) & ~vanishing(spectra, field.rate[0]).any(axis=1)
        found = []
        for point, spectrum in zip(points[kept], spectra[kept], strict=True):
            state = SmokeFree(
                dict(zip(self.model.states, point.tolist(), strict=True)),
                bool(matignon(spectrum, 1.0) != UNSTABLE),
                float(_dominant(*self.matrices(field, point))),
            )
            if absent := states[(point == 0) & points[kept].any(axis=0)].tolist():
                with suppress(NotDerivable):
                    cases = smokers.new_cases(field, absent, point)
                    matrices = NextGeneration(self.model, absent, cases).matrices(field, point)
                    threshold = float(_dominant(*matrices))
                    state = replace(state, invaders=tuple(cases), threshold=threshold)
            found.append(state)
        return sorted(found, key=lambda x: (not x.attracts, *x.state.values()))

    def state(self) -> np.ndarray:
        """The smoke-free state at the model's own values."""
        points = self.smoke_free(Field(self.model))[0]
        return points[np.isfinite(points).all(axis=1).argmax()]

    def matrices(
        self, field: Field, points: np.ndarray, draw: Any = 0
    ) -> tuple[np.ndarray, np.ndarray]:
        """F, the new cases, and V, all other movement of the infected."""
        cases = [self.new_cases.get(name, _ZERO) for name in self.infected]
        equations = [self.model.equations[name] for name in self.infected]
        columns = [self.model.states.index(name) for name in self.infected]
        new, whole = (field.at(points, draw, rows)[1][..., columns] for rows in (cases, equations))
        return new, new - whole

    def radius(self, field: Field) -> np.ndarray:
        """R0 for each draw; NaN where it is undefined, or differs between smoke-free states."""
        points = self.smoke_free(field)
        values = _dominant(*self.matrices(field, points, np.arange(field.draws)[:, None]))
        values[np.isnan(points).any(axis=-1)] = np.nan
        low, high = np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)
        return np.where((low >= 0) & (high - low <= 1e-6 * high), high, np.nan)

    def strength(self) -> float:
        """Shah's strength number: as R0, with the second derivatives of the new cases in F."""
        field, point = Field(self.model), self.state()
        columns = [self.model.states.index(name) for name in self.infected]
        steps = 1e-6 * np.minimum(field.scale[0, columns], point.sum() or np.inf)
        shifts = np.eye(len(point))[columns] * steps[:, None]
        above, below = (self.matrices(field, point + x)[0] for x in (shifts, -shifts))
        curvature = np.einsum("jij->ij", above - below) / (2 * steps)
        return float(_dominant(curvature, self.matrices(field, point)[1]))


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
