"""The reproduction number of any model: its formula, its value over draws, its sensitivity."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from smokefit.analysis.calculus import linearise
from smokefit.analysis.field import Field, NotDerivable
from smokefit.analysis.moment import at_order, inputs_of, own_parameters
from smokefit.analysis.r0.next_generation import NO_CONSTANT_R0, NextGeneration, SmokeFree
from smokefit.analysis.terms import written
from smokefit.models import Expression, Model

_FORMULA_SECONDS = 2.0
_LONGEST_SHOWN = 100  # operations in the new cases
_STEP = 1e-5  # of log p: truncation and rounding both stay below 1e-8


@dataclass(frozen=True)
class ReproductionNumber:
    """`reason` is empty, or says why there is no R0; then every value is NaN."""

    model: Model
    reason: str = ""
    split: NextGeneration | None = None
    index: Expression | None = None  # a published formula that stands in for R0
    states: tuple[SmokeFree, ...] = ()  # the smoke-free equilibria, where there are several

    def __call__(self, values: Mapping[str, Any] | None = None) -> np.ndarray:
        """R0 for each draw of `values`, in their shape; NaN for a draw where it is undefined."""
        field = Field(self.model, values)
        if self.split:
            return self.split.radius(field).reshape(field.shape)
        if self.index:
            scope = field.scope(field.initial, np.arange(field.draws))
            result = linearise([self.index], scope, [])[0].reshape(field.shape)
            return np.where(np.isfinite(result), result, np.nan)
        return np.full(field.shape, np.nan)

    @cached_property
    def value(self) -> float:
        """R0 at the model's own values."""
        return float(self())

    @cached_property
    def formula(self) -> str:
        """As a model file would write it; empty where no closed form was found."""
        if self.index and self.model.file.reproduction:
            return self.model.file.reproduction.formula or ""
        if not (split := self.split) or np.isnan(self.value):
            return ""
        from smokefit.analysis.algebra import attempt
        from smokefit.analysis.r0.formula import closed_form

        return attempt(lambda: closed_form(split, self.value), _FORMULA_SECONDS) or ""

    @cached_property
    def caveat(self) -> str:
        """What to say beside the number: the file's own caveat, and all that was assumed."""
        declared = self.model.file.reproduction
        sentences = [declared.caveat] if declared and declared.caveat else []
        if split := self.split:
            if not (declared and declared.infected):
                sentences.append(
                    f"The infected states are taken to be {', '.join(split.infected)}."
                )
            if not (declared and declared.new_cases):
                cases = [f"the gains by contact or growth into {', '.join(split.new_cases)}"]
                if sum(case.size for case in split.new_cases.values()) <= _LONGEST_SHOWN:
                    cases = [f"{written(x)} into {name}" for name, x in split.new_cases.items()]
                sentences.append(f"The new cases are taken to be {' and '.join(cases)}.")
            if split.also_empty:
                names = ", ".join(split.also_empty)
                sentences.append(f"Of the many smoke-free states, that with {names} at 0 is taken.")
            if self.states:
                sentences.append(
                    "The model has several smoke-free equilibria. R0 belongs to the one at which "
                    "a population settles while nobody smokes."
                )
        return " ".join(sentences)

    def sensitivity(self) -> dict[str, float]:
        """The normalised index (∂R0/∂p)(p/R0) of each parameter, by central differences.

        It is NaN where R0 jumps, as at the year of a step.
        """
        parameters = own_parameters(self.model)
        if not self.value > 0 or not parameters:
            return {}
        factors = np.exp(np.multiply.outer(np.eye(len(parameters)), [_STEP, -_STEP]))
        shifted = self({name: x * factors[i] for i, (name, x) in enumerate(parameters.items())})
        indices = (shifted[:, 0] - shifted[:, 1]) / (2 * _STEP * self.value)
        sides = np.abs(shifted / self.value - 1) / _STEP
        indices[sides.max(axis=1) > 10 * (1 + sides.min(axis=1))] = np.nan
        return dict(zip(parameters, (indices.round(7) + 0.0).tolist(), strict=True))

    def strength(self) -> float:
        """Shah's strength number; NaN where R0 is not derived from the equations."""
        return self.split.strength() if self.split and np.isfinite(self.value) else np.nan


def reproduction_number(model: Model, order: float = 1.0) -> ReproductionNumber:
    """R0 by the next-generation matrix, or the index that the model file gives in its place.

    `order` matters only to a model whose equations use it.
    """
    model = at_order(model, order)
    if inputs_of(model):
        return ReproductionNumber(model, NO_CONSTANT_R0)
    if model.file.reproduction and model.file.reproduction.formula:
        number = ReproductionNumber(model, index=model.parse(model.file.reproduction.formula))
        reason = "The model file's formula for R0 has no finite value here."
    else:
        try:
            split = NextGeneration.of(model)
        except NotDerivable as error:
            return ReproductionNumber(model, str(error))
        states = tuple(split.alternatives())
        number = ReproductionNumber(model, split=split, states=states if len(states) > 1 else ())
        values = [state.r0 for state in number.states if state.attracts]
        if np.isfinite(values).any() and not np.allclose(values, number.value, 1e-6, 0):
            reason = "R0 has no single value: it differs between the smoke-free equilibria."
            return ReproductionNumber(model, reason, states=number.states)
        reason = (
            "R0 has no single value here: a rate is negative or undefined, an infected state "
            "has no way out, or the model has several smoke-free states."
        )
    if np.isfinite(number.value):
        return number
    return ReproductionNumber(model, reason, states=number.states)
