"""The fits of every operator and rival to one set of rows."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any, Generic, TypeVar

from smokefit.fitting.earlier import EARLIER
from smokefit.fitting.fit import Fit
from smokefit.fitting.inputs import Inputs
from smokefit.fitting.observations import Observations
from smokefit.fitting.problem import Problem
from smokefit.frozen import FrozenDict
from smokefit.sampling import Progress, silent

T = TypeVar("T")


class Fits(FrozenDict[str, Fit]):
    """As a mapping it holds the operators' fits, the integer one first. It never changes."""

    def __init__(self, fits: Iterable[Fit]) -> None:
        every = {fit.name: fit for fit in fits}
        rivals = FrozenDict({name: fit for name, fit in every.items() if fit.specified.rival})
        earlier = every.pop(EARLIER, None)
        if every["integer"].rivals != rivals:
            every["integer"] = replace(every["integer"], rivals=rivals)
        if "caputo" in every and every["caputo"].earlier is not earlier:
            every["caputo"] = replace(every["caputo"], earlier=earlier)
        super().__init__({"integer": every["integer"]})
        dict.update(self, {name: fit for name, fit in every.items() if name not in rivals})
        self._derived: dict[str, Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (list(self.every.values()),), vars(self)

    @property
    def integer(self) -> Fit:
        return self["integer"]

    @property
    def fractional(self) -> dict[str, Fit]:
        return {name: fit for name, fit in self.items() if name != "integer"}

    @property
    def rivals(self) -> Mapping[str, Fit]:
        return self.integer.rivals

    @property
    def earlier(self) -> dict[str, Fit]:
        """Caputo's fit from an earlier start, if there is one."""
        return {fit.earlier.name: fit.earlier for fit in self.values() if fit.earlier}

    @property
    def with_memory(self) -> dict[str, Fit]:
        return self.fractional | self.earlier

    @property
    def every(self) -> dict[str, Fit]:
        """The operators, the earlier start, and then the rivals."""
        return {**self, **self.earlier, **self.rivals}

    @property
    def inputs(self) -> Inputs:
        return self.integer.inputs

    @property
    def seed(self) -> int:
        return self.integer.seed

    @property
    def problem(self) -> Problem:
        """The integer one, which the others extend."""
        return self.integer.problem

    @property
    def data(self) -> Observations:
        return self.integer.specified.data

    @property
    def sampled(self) -> bool:
        return self.integer.posterior is not None

    @property
    def converged(self) -> bool:
        """Whether every operator's posterior did; true if there are none."""
        return all(fit.posterior.converged for fit in self.values() if fit.posterior)

    @property
    def is_pool(self) -> bool:
        return self.integer.specified.is_pool

    @property
    def pool(self) -> Fits | None:
        """The pool that these are one region of."""
        return self.integer.pool

    def prior_weights(self) -> dict[str, float]:
        """The integer fit weighs 1, those with memory share 1, and so do the rivals."""
        rivals = dict.fromkeys(self.rivals, 1 / max(len(self.rivals), 1))
        return {"integer": 1.0} | memory_weights(self.with_memory) | rivals


def memory_weights(names: Collection[str]) -> dict[str, float]:
    """Of the fits with memory: operators weigh alike, and Caputo's two starts share its part."""
    halved = ("caputo", EARLIER) if EARLIER in names else ()
    parts = {name: 0.5 if name in halved else 1.0 for name in names}
    return {name: part / sum(parts.values()) for name, part in parts.items()}


class Derived(Generic[T]):
    """A costly function of a set of fits, which is worked out once for each set."""

    def __init__(self, compute: Callable[[Fits, Progress], T]) -> None:
        self._compute, self.__doc__ = compute, compute.__doc__
        self._name = f"{compute.__module__}.{compute.__qualname__}"

    def __call__(self, fits: Fits, progress: Progress = silent) -> T:
        if self._name not in fits._derived:
            self.restore(fits, self._compute(fits, progress))
        return fits._derived[self._name]

    def restore(self, fits: Fits, value: T) -> None:
        """Give the value that was stored with these fits, so that it is not worked out again."""
        fits._derived[self._name] = value
