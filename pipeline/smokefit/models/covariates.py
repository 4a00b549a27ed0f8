"""A quantity that the model takes from outside, such as a price."""

from bisect import bisect_left
from itertools import pairwise
from statistics import median_low
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from smokefit.yamlfile import Section

INSTANT = 1e-9  # in years: more than the rounding of a start year plus a time


class Covariate(Section):
    """Its values at increasing years. It stays level beyond them."""

    years: tuple[float, ...] = Field(min_length=1, description="Decimal years.")
    values: tuple[float, ...] = Field(min_length=1, description="One for each year.")
    between: Literal["line", "hold"] = Field(
        default="line",
        description="Whether it follows a line between rows, or holds each value until the next.",
    )

    @model_validator(mode="after")
    def _check_rows(self) -> Self:
        if len(self.years) != len(self.values):
            raise ValueError(
                f"a covariate needs one value for each year, not {len(self.values)} for "
                f"{len(self.years)}"
            )
        for earlier, later in pairwise(self.years):
            if later <= earlier:
                raise ValueError(
                    f"a covariate's years must increase, but {later:g} follows {earlier:g}"
                )
        return self

    def at(self, years: Any) -> Any:
        import numpy as np

        if self.between == "line":
            return np.interp(years, self.years, self.values)
        return np.take(self.values, np.searchsorted(self.years[1:], np.add(years, INSTANT)))

    def until(self, year: float) -> "Covariate":
        """The same up to `year`, and level after it at the value in force just before."""
        count = bisect_left(self.years, year - INSTANT)
        years, values = self.years[: count or 1], self.values[: count or 1]
        if self.between == "line" and 0 < count < len(self.years):
            years, values = (*years, year), (*values, float(self.at(year)))
        return Covariate(years=years, values=values, between=self.between)

    @property
    def period(self) -> float:
        """The time that one row speaks for: the usual gap between rows, and at most a year."""
        return min(median_low([b - a for a, b in pairwise(self.years)] or [1.0]), 1.0)

    @property
    def is_dense(self) -> bool:
        """Whether it has several rows a year."""
        return self.period < 0.75

    @property
    def start(self) -> float:
        """The time from which its rows speak. On a line, a month's row stands at its middle."""
        if self.between == "line" and self.is_dense:
            return round(self.years[0] - self.period / 2, 5)
        return self.years[0]

    @property
    def end(self) -> float:
        """The time up to which its rows speak."""
        if self.between == "hold":
            return round(self.years[-1] + self.period, 5)
        return round(self.years[-1] + self.period / 2, 5) if self.is_dense else self.years[-1]
