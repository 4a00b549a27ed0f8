"""What a model file may hold."""

from contextlib import suppress
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from smokefit.errors import InputError
from smokefit.models.expressions import parse
from smokefit.yamlfile import Section

MAX_STATES = 30
MAX_PARAMETERS = 200


def _ordered(bounds: tuple[float, float]) -> tuple[float, float]:
    if not bounds[0] < bounds[1]:
        raise ValueError("the lower bound must be below the upper one")
    return bounds


def _worked_out(value: object) -> object:
    """Arithmetic such as 1/79.8 becomes its number."""
    if isinstance(value, bool):
        raise ValueError("a number is needed, not true or false")
    if not isinstance(value, str):
        return value
    try:
        return float(parse(value, []).evaluate({}))
    except (InputError, KeyError):
        raise ValueError(
            f"a number, or arithmetic on numbers, is needed, not {value!r}. A term that uses "
            "other names belongs under `definitions`"
        ) from None


def _number_or_formula(value: object) -> object:
    with suppress(ValueError):
        return _worked_out(value)
    return value if isinstance(value, str) else _worked_out(value)


Number = Annotated[float, BeforeValidator(_worked_out, json_schema_input_type=float | str)]
Positive = Annotated[
    float, Field(gt=0), BeforeValidator(_worked_out, json_schema_input_type=float | str)
]
Bounds = Annotated[tuple[Number, Number], AfterValidator(_ordered)]


class Prior(Section):
    """A prior distribution, cut off at the quantity's bounds."""

    distribution: Literal["uniform", "loguniform", "normal", "lognormal"]
    centre: Number | None = Field(None, description="The normal's mean or the lognormal's median.")
    sd: Positive | None = Field(None, description="For a lognormal, that of the natural log.")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        peaked = self.distribution.endswith("normal")
        if [self.centre is not None, self.sd is not None] != [peaked, peaked]:
            wanted = "needs both centre and sd" if peaked else "takes no centre or sd"
            raise ValueError(f"a {self.distribution} prior {wanted}")
        if self.distribution == "lognormal" and (self.centre or 0) <= 0:
            raise ValueError("a lognormal prior needs a centre above 0")
        return self


class Quantity(Section):
    label: str = Field(default="", description="What it stands for, in words.")
    bounds: Bounds | None = Field(
        default=None, description="The range to search when it is fitted."
    )
    prior: Prior | None = Field(
        default=None, description="Default: loguniform for positive parameters."
    )


class State(Quantity):
    initial: Annotated[float | str, BeforeValidator(_number_or_formula)] = Field(
        description="The value at time 0: a number, or a formula in the model's own names."
    )


class Parameter(Quantity):
    value: Number = Field(description="The value where it is not fitted. Rates are per year.")


class Reproduction(Section):
    """How to derive R0."""

    infected: list[str] = Field([], description="The states that are empty when nobody smokes.")
    new_cases: dict[str, str] = Field({}, description="The inflow of new cases to each of them.")
    formula: str | None = Field(None, description="A published index to report in place of R0.")
    caveat: str = Field("", description="A sentence to print beside the number.")


class Lever(Section):
    label: str = Field("", description="The measure, in words.")
    bounds: Bounds = Field((0.0, 1.0), description="Its least and greatest effort.")
    weight: Positive = Field(1.0, description="B in the running cost B u² / 2.")


class Control(Section):
    """An optimal-control problem."""

    controls: dict[str, Lever] = Field(min_length=1, max_length=MAX_STATES)
    equations: dict[str, str] = Field(description="The equations that the controls change.")
    weights: dict[str, Number] = Field(description="A in the running cost A x, for each state.")


class Group(Section):
    """The rows that an observable is fitted to."""

    indicator: str = Field(description="The survey indicator that it stands for.")
    sex: Literal["both", "male", "female"] | None = Field(None, description="Default: the study's.")
    age: str | None = Field(None, description="An age range, such as 15-24. Default: the study's.")


class ModelFile(Section):
    """A compartment model."""

    name: str = Field(min_length=1)
    extends: str | None = Field(None, description="A built-in model to take all else from.")
    label: str = Field("", description="One line on what it describes.")
    source: str = Field("", description="Where it was published.")
    notes: list[str] = Field([], description="Sentences to print with the equations.")
    states: dict[str, State] = Field(min_length=1, max_length=MAX_STATES)
    parameters: dict[str, Parameter] = Field({}, max_length=MAX_PARAMETERS)
    covariates: list[str] = Field(
        [], max_length=MAX_STATES, description="Names whose yearly values a study supplies."
    )
    definitions: dict[str, str] = Field(
        {}, max_length=MAX_PARAMETERS, description="Named terms, in any order."
    )
    equations: dict[str, str] = Field(description="The right-hand side for each state.")
    observables: dict[str, str] = Field({}, description="Each indicator as a share, 0 to 1.")
    groups: dict[str, Group] = Field({}, description="Observables tied to a sex or an age group.")
    total: Positive | None = Field(None, description="What fitted initial states add up to.")
    free: list[str] = Field([], description="What a study fits by default. Default: by rule.")
    free_short: list[str] = Field([], description="What it fits when `free` is too many.")
    reproduction: Reproduction | None = None
    control: Control | None = None
