"""The fits of several models to one set of rows."""

from collections.abc import Mapping
from typing import Any

from smokefit.fitting import Fits
from smokefit.frozen import FrozenDict


class ModelFits(FrozenDict[str, Fits]):
    """Each model's fits, by its name. `failures` has the reason for each that has none."""

    def __init__(self, fits: Mapping[str, Fits], failures: Mapping[str, str] | None = None) -> None:
        super().__init__(fits)
        self.failures = FrozenDict(failures or {})

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self), dict(self.failures))

    @property
    def first(self) -> Fits:
        """For what all share: the rows and the seed."""
        return next(iter(self.values()))

    @property
    def seed(self) -> int:
        return self.first.seed
