"""A quantity that the model takes from outside, such as a price."""

from typing import Any

from pydantic import Field

from smokefit.yamlfile import Section


class Covariate(Section):
    """Its values at increasing years. It stays level beyond them."""

    years: tuple[float, ...] = Field(min_length=1)
    values: tuple[float, ...] = Field(min_length=1)

    def at(self, years: Any) -> Any:
        import numpy as np

        return np.interp(years, self.years, self.values)
