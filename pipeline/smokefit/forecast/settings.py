"""What users can say about a projection."""

from typing import Any

from pydantic import Field, field_validator

from smokefit.yamlfile import Section


class Scenario(Section):
    """A policy: from a given year, some levers, parameters or covariates are multiplied."""

    start: float = Field(description="The year in which it begins.")
    scale: dict[str, float] = Field(min_length=1, description="The factor for each.")

    @field_validator("scale")
    @classmethod
    def _not_negative(cls, scale: dict[str, float]) -> dict[str, float]:
        if min(scale.values()) < 0:
            raise ValueError("a factor cannot be negative")
        return scale


class Target(Section):
    """A relative fall in prevalence. The default is WHO's."""

    fall: float = Field(
        default=30, gt=0, lt=100, description="In percent of the base year's level."
    )
    base_year: int = Field(default=2010, description="The year that the fall is counted from.")


class ControlPeriod(Section):
    """The years over which to optimise the model's controls."""

    start: float | None = Field(default=None, description="Default: the last observation.")
    until: float | None = Field(default=None, description="Default: the end of the projection.")


class ProjectionSettings(Section):
    project_to: int | None = Field(
        default=None,
        description="The last year to project. Default: ten past the last observation.",
    )
    scenarios: dict[str, Scenario] = Field(
        default={}, max_length=20, description="Up to 20 policies, by name."
    )
    target: Target = Field(
        default=Target(),
        description="The fall whose chance is reported. It is counted from the fitted level.",
    )
    control: ControlPeriod | None = Field(
        default=None,
        description="Ask for the optimal control of the integer and Caputo least-squares fits.",
    )

    @field_validator("control", mode="before")
    @classmethod
    def _switch(cls, value: Any) -> Any:
        return ({} if value else None) if isinstance(value, bool) else value

    @field_validator("scenarios")
    @classmethod
    def _baseline_is_taken(cls, scenarios: dict[str, Scenario]) -> dict[str, Scenario]:
        if "baseline" in scenarios:
            raise ValueError("'baseline' names the projection without a policy")
        return scenarios
