"""What is estimated, with its bounds and prior, and the two coordinate systems used for it.

Optimisers work in the unit box, which is logarithmic for rates, and nearly so wherever bounds are
out of all proportion to a value. Samplers work in normal scores,
z = Φ⁻¹(prior CDF), where every prior times its Jacobian is exactly a standard normal.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import ndtr, ndtri

from smokefit.errors import InputError
from smokefit.fitting.settings import StudyPrior
from smokefit.models import Model
from smokefit.sampling import sobol

LOWEST_ORDER = 0.1


@dataclass(frozen=True)
class Unknown:
    name: str
    label: str
    low: float
    high: float
    distribution: str = "uniform"
    centre: float | None = None
    sd: float | None = None
    typical: float | None = None  # the model's own value

    @property
    def knee(self) -> float:
        """The size above which the unit box is logarithmic, whatever the prior; 0 for none."""
        width = self.high - self.low
        if self.logarithmic or self.typical is None or (self.sd and width < 50 * self.sd):
            return 0.0
        size = abs(self.typical) or self.sd or 0.1
        return min(size / 30, width / 1000) if self.low <= 0 or width > 10 * size else 0.0

    @property
    def logarithmic(self) -> bool:
        return self.distribution.startswith("log")

    def describe(self) -> str:
        shape = self.distribution.replace("log", "log-")
        if self.sd is not None:
            centre, spread = ("median", "log sd") if self.logarithmic else ("mean", "sd")
            shape += f" ({centre} {self.centre:g}, {spread} {self.sd:g})"
        return f"{shape} on {self.low:g} to {self.high:g}"

    def overridden(self, prior: StudyPrior | None) -> Self:
        changed = self
        if prior and prior.bounds:
            changed = replace(changed, low=prior.bounds[0], high=prior.bounds[1])
        if prior and prior.distribution:
            changed = replace(
                changed, distribution=prior.distribution, centre=prior.centre, sd=prior.sd
            )
        if changed.logarithmic and changed.low <= 0:
            raise InputError(
                f"the {changed.distribution} prior of {self.name!r} needs bounds above 0."
            )
        return changed

    def widened(self) -> Self:
        """Upper bounds stay, as they may be natural limits (a share cannot pass 1)."""
        low = self.low / 10 if self.logarithmic else self.low
        return replace(self, low=low, sd=self.sd and 2 * self.sd)


EXPONENTS = {
    "order": Unknown("order", "order θ", 0.3, 1),
    "dimension": Unknown("dimension", "fractal dimension τ", 0.3, 1),
}
NOISE = {
    unknown.name: unknown
    for unknown in [
        Unknown("discrepancy", "size of the discrepancy (logit)", 0.001, 1, "lognormal", 0.05, 1),
        Unknown(
            "discrepancy_range", "range of the discrepancy (years)", 0.2, 100, "lognormal", 5, 1
        ),
        Unknown("survey_error", "unreported survey error (logit)", 0.001, 1, "lognormal", 0.03, 1),
    ]
}


def model_unknown(model: Model, name: str, priors: Mapping[str, StudyPrior]) -> Unknown:
    """A parameter or initial state, as the model file and the study describe it.

    A rate's value after a step has the rate's prior, unless the study gives it another.
    """
    rates = [rate for rate, later in model.later_values.items() if name in later]
    given = [priors[x] for x in [*rates, name] if x in priors]
    quantity = model.quantity(name)
    bounds = next((prior.bounds for prior in reversed(given) if prior.bounds), quantity.bounds)
    if bounds is None:
        raise InputError(
            f"{name!r} is free but has no bounds. Give them in the model file, or under `priors`."
        )
    is_state = name in model.initial
    label = f"initial {quantity.label or name}" if is_state else quantity.label
    default = "uniform" if is_state or bounds[0] <= 0 else "loguniform"
    shape = quantity.prior.model_dump() if quantity.prior else {"distribution": default}
    unknown = Unknown(name, label, *bounds, **shape, typical=model.values()[name])
    return unknown.overridden(
        next(
            (x.model_copy(update={"bounds": bounds}) for x in reversed(given) if x.distribution),
            None,
        )
    )


class Space:
    """Several unknowns. Arrays hold one point a row, and one unknown a column."""

    def __init__(self, unknowns: Sequence[Unknown]) -> None:
        self.unknowns = tuple(unknowns)
        self.names = [unknown.name for unknown in unknowns]
        self._log = np.array([unknown.logarithmic for unknown in unknowns], dtype=bool)
        self._bounds = np.array([[x.low for x in unknowns], [x.high for x in unknowns]], float)
        self._knee = np.array([unknown.knee for unknown in unknowns], dtype=float)
        self._box = self._searched(self._bounds)
        self._low, high = self._scaled(self._bounds)
        self._width = high - self._low
        self._peaked = np.array([unknown.sd is not None for unknown in unknowns], dtype=bool)
        centres = self._scaled(np.array([1 if x.centre is None else x.centre for x in unknowns]))
        self._centre = (centres - self._low) / self._width
        self._sd = np.array([unknown.sd or 1 for unknown in unknowns]) / self._width
        self._below = ndtr(-self._centre / self._sd)
        self._mass = ndtr((1 - self._centre) / self._sd) - self._below
        for index in np.flatnonzero(self._peaked & (self._mass < 1e-6)):
            raise InputError(f"the prior of {self.names[index]!r} lies outside its bounds.")

    def __len__(self) -> int:
        return len(self.names)

    def _scaled(self, values: np.ndarray) -> np.ndarray:
        return np.where(self._log, np.log(np.where(self._log, values, 1)), values)

    def _searched(self, values: np.ndarray) -> np.ndarray:
        bent = self._knee > 0
        return np.where(
            bent, np.arcsinh(values / np.where(bent, self._knee, 1)), self._scaled(values)
        )

    def _on_prior_scale(self, values: np.ndarray) -> np.ndarray:
        return (self._scaled(np.clip(values, *self._bounds)) - self._low) / self._width

    def _within_bounds(self, values: np.ndarray, place: np.ndarray) -> np.ndarray:
        """Rounding must not put θ a hair above 1, or a value on its bound a hair inside it."""
        low, high = self._bounds
        values = np.minimum(np.maximum(values, low), high)
        if place.min(initial=1) > 0 and place.max(initial=0) < 1:
            return values
        return np.where(place >= 1, high, np.where(place <= 0, low, values))

    def values(self, unit: np.ndarray) -> np.ndarray:
        values = self._box[0] + (self._box[1] - self._box[0]) * unit
        np.exp(values, out=values, where=self._log)
        if (bent := self._knee > 0).any():
            values[..., bent] = self._knee[bent] * np.sinh(values[..., bent])
        return self._within_bounds(values, unit)

    def unit(self, values: np.ndarray) -> np.ndarray:
        return (self._searched(np.clip(values, *self._bounds)) - self._box[0]) / np.ptp(
            self._box, axis=0
        )

    def from_scores(self, scores: np.ndarray) -> np.ndarray:
        place, peaked = ndtr(scores), self._peaked
        inner = ndtri(self._below[peaked] + self._mass[peaked] * place[..., peaked])
        place[..., peaked] = (self._centre[peaked] + self._sd[peaked] * inner).clip(0, 1)
        values = self._low + self._width * place
        values[..., self._log] = np.exp(values[..., self._log])
        return self._within_bounds(values, place)

    def scores(self, values: np.ndarray) -> np.ndarray:
        place = self._on_prior_scale(values)
        mass = np.where(self._peaked, self._mass, 1)
        peaked = (ndtr((place - self._centre) / self._sd) - self._below) / mass
        return ndtri(np.clip(np.where(self._peaked, peaked, place), 1e-9, 1 - 1e-9))

    def prior_points(self, power: int, rng: np.random.Generator) -> np.ndarray:
        """2^power well-spread draws from the prior, in the unit box."""
        return self.unit(self.from_scores(ndtri(sobol(power, len(self), rng))))

    def log_prior_terms(self, unit: np.ndarray) -> np.ndarray:
        """Each unknown's log density on its prior's own scale, up to a constant."""
        place = self._on_prior_scale(self.values(unit))
        return -0.5 * self._peaked * ((place - self._centre) / self._sd) ** 2
