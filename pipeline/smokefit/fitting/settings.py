"""What users can say about a fit."""

from numbers import Real
from typing import Any, Literal, Self

from pydantic import Field, ValidationError, field_validator, model_serializer, model_validator

from smokefit.models import Bounds, Model, Prior, Variation
from smokefit.solver import find_operator
from smokefit.yamlfile import Section

MAX_YEARS = 300  # from the start of memory to the end of a projection


class StudyPrior(Section):
    """Replaces the model's bounds or prior for one quantity."""

    bounds: Bounds | None = Field(default=None, description="The range to search and to sample.")
    distribution: Literal["uniform", "loguniform", "normal", "lognormal"] | None = Field(
        default=None, description="It is cut off at the bounds."
    )
    centre: float | None = Field(
        default=None, description="The normal's mean or the lognormal's median."
    )
    sd: float | None = Field(
        default=None, gt=0, description="For a lognormal, that of the natural log."
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.distribution is None and (self.centre, self.sd) != (None, None):
            raise ValueError("centre and sd need a distribution: normal or lognormal")
        if self.distribution:
            try:
                Prior(distribution=self.distribution, centre=self.centre, sd=self.sd)
            except ValidationError as error:
                raise ValueError(error.errors()[0]["ctx"]["error"]) from None
        return self


class Break(Section):
    """A change of method. Earlier figures get an offset from later ones."""

    year: float = Field(description="The first year of the new method.")
    indicators: list[str] = Field(default=[], description="Those that it affects. Default: all.")

    @model_validator(mode="before")
    @classmethod
    def _year_alone(cls, value: Any) -> Any:
        return {"year": value} if isinstance(value, Real) else value


class CovariateFile(Section):
    """A file with a column of years, months or quarters, and one of values."""

    path: str = Field(description="It must span the years of the fit.")
    between: Literal["line", "hold"] = Field(
        default="line", description="Between its rows: a straight line, or level."
    )

    @model_validator(mode="before")
    @classmethod
    def _path_alone(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str) else value

    @model_serializer
    def _shortest(self) -> str | dict[str, str]:
        return self.path if self.between == "line" else dict(self)


class FitSettings(Section):
    free: list[str] | None = Field(
        default=None,
        description="The parameters and initial states to fit. Default: the model's, or by rule.",
    )
    values: dict[str, float] = Field(
        default={},
        description="Values in place of the model's own, as `{a: 0.02}`. They also drop a name "
        "from the "
        "default free set. `{order: 0.9}` holds θ there in the fractional fits.",
    )
    priors: dict[str, StudyPrior] = Field(
        default={},
        description="Bounds or priors for what is free, and for order, dimension, discrepancy, "
        "discrepancy_range and survey_error.",
    )
    memory_start: float | None = Field(
        default=None,
        description="The year of time 0, where the initial states apply. Default: that of the "
        "first "
        "observation. Giving it leaves out `caputo-earlier`.",
    )
    offsets: dict[str, list[str]] = Field(
        default={}, description="Named groups of sources whose definition differs from the rest."
    )
    breaks: list[Break] = Field(
        default=[], max_length=20, description="Years when the method changed."
    )
    offset_sd: float = Field(
        default=0.15, gt=0, description="The prior sd of an offset, on the logit."
    )
    design_effect: float = Field(
        default=2.0,
        gt=0,
        description="Inflates the binomial variance of rows that have `n` but no interval.",
    )
    vary: dict[str, Variation] = Field(
        default={}, description="Parameters that change with the calendar year."
    )
    covariates: dict[str, CovariateFile] = Field(default={}, description="For each name, its file.")
    orders: Literal["shared", "each"] | list[list[str]] = Field(
        default="shared",
        description="One θ; one for each state, named as `order_S`; or one for each group, as in "
        "`[[P, S], [Q]]`, which lists each state once.",
    )
    rivals: bool = Field(
        default=True,
        description="False leaves out memory's integer rivals and its earlier start, so memory is "
        "never `needed`.",
    )

    pool: bool = Field(
        default=False, description="Fit the regions together. `region` is then `all` by default."
    )

    @field_validator("free", mode="before")
    @classmethod
    def _one_name(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value

    @field_validator("values", "priors", "offsets", "vary", "covariates")
    @classmethod
    def _by_name(cls, mapping: dict[str, Any]) -> dict[str, Any]:
        """The order of keys would otherwise set that of the unknowns, and so the random draws."""
        return dict(sorted(mapping.items(), key=lambda item: (item[0].casefold(), item[0])))

    @field_validator("breaks")
    @classmethod
    def _by_year(cls, breaks: list[Break]) -> list[Break]:
        return sorted(breaks, key=lambda change: (change.year, change.indicators))

    def for_model(self, model: Model) -> Self:
        """A fitted model that is fitted again keeps its changing rates."""
        if not (model.fitted and model.fitted.vary):
            return self
        return self.model_copy(update={"vary": self._by_name(model.fitted.vary | self.vary)})

    def freeing(self, names: list[str], model: Model) -> Self:
        """With the free set of a stored fit. A default one may have left a prior unused."""
        unused = model.values().keys() - {*names, *self.vary}
        priors = {name: prior for name, prior in self.priors.items() if name not in unused}
        return self.model_copy(update={"free": names, "priors": priors})


def with_integer(operators: list[str]) -> list[str]:
    """The operators to fit: the integer model first, and each of the others once."""
    return list(dict.fromkeys(["integer", *(find_operator(name).name for name in operators)]))
