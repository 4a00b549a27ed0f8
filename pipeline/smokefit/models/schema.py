"""What a model file may hold."""

from contextlib import suppress
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from smokefit.errors import InputError
from smokefit.models.covariates import Covariate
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


def _rates(value: object) -> object:
    value = [value] if isinstance(value, str) else value
    if not (isinstance(value, list) and value and all(isinstance(x, str) for x in value)):
        raise ValueError("list the parameters that this lever multiplies, such as [b] or [r, r1]")
    return value


Rates = Annotated[list[str], BeforeValidator(_rates, json_schema_input_type=list[str] | str)]
Number = Annotated[float, BeforeValidator(_worked_out, json_schema_input_type=float | str)]
Positive = Annotated[
    float, Field(gt=0), BeforeValidator(_worked_out, json_schema_input_type=float | str)
]
Bounds = Annotated[tuple[Number, Number], AfterValidator(_ordered)]


class Prior(Section):
    """A prior distribution, cut off at the quantity's bounds."""

    distribution: Literal["uniform", "loguniform", "normal", "lognormal"] = Field(
        description="The last two need `centre` and `sd`."
    )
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
        default=None,
        description="Default: loguniform for a parameter whose lower bound is above 0, else "
        "uniform.",
    )


class State(Quantity):
    """A compartment."""

    initial: Annotated[float | str, BeforeValidator(_number_or_formula)] = Field(
        description="The value at time 0: a number, or a formula in the model's own names."
    )


class Parameter(Quantity):
    """A rate, or another constant."""

    value: Number = Field(description="The value where it is not fitted. Rates are per year.")


class Reproduction(Section):
    """How to derive R0."""

    infected: list[str] = Field([], description="The states that are empty when nobody smokes.")
    new_cases: dict[str, str] = Field({}, description="The inflow of new cases to each of them.")
    formula: str | None = Field(None, description="A published index to report in place of R0.")
    caveat: str = Field("", description="A sentence to print beside the number.")


class Measure(Section):
    """One control, u."""

    label: str = Field("", description="The measure, in words.")
    bounds: Bounds = Field((0.0, 1.0), description="Its least and greatest effort.")
    weight: Positive = Field(1.0, description="B in the running cost B u² / 2.")


class Control(Section):
    """An optimal-control problem."""

    controls: dict[str, Measure] = Field(
        min_length=1, max_length=MAX_STATES, description="By the name that the equations use."
    )
    equations: dict[str, str] = Field(
        description="The whole equation of each state that the controls change. With every "
        "control at "
        "0 it should equal the model's own."
    )
    weights: dict[str, Number] = Field(description="A in the running cost A x, for each state.")


class Group(Section):
    """The rows that an observable is fitted to."""

    indicator: str = Field(description="The survey indicator that it stands for.")
    sex: Literal["both", "male", "female"] | None = Field(None, description="Default: the study's.")
    age: str | None = Field(None, description="An age range, such as 15-24. Default: the study's.")


class Variation(Section):
    """How one parameter changes. The kinds multiply."""

    steps: list[float | str] = Field(
        default=[],
        max_length=10,
        description="Years from which it has a new value, or parameters that hold such a year.",
    )
    trend: bool = Field(default=False, description="Log-linear in the year.")
    covariate: str | None = Field(default=None, description="Proportional to a power of this.")

    @model_validator(mode="before")
    @classmethod
    def _short_forms(cls, value: Any) -> Any:
        if isinstance(value, dict) and isinstance(value.get("steps"), int | float | str):
            return value | {"steps": [value["steps"]]}
        if isinstance(value, str) and value != "trend":
            raise ValueError(
                f"write trend, {{steps: [YEAR]}} or {{covariate: NAME}}, not {value!r}"
            )
        return {"trend": True} if value == "trend" else value

    @model_validator(mode="after")
    def _says_how(self) -> Self:
        if not (self.steps or self.trend or self.covariate):
            raise ValueError("give steps, trend or covariate")
        if len(set(self.steps)) < len(self.steps):
            raise ValueError("a step's year is listed twice")
        return self


class Fitted(Section):
    """All that a fit adds to a model. smokefit writes this section."""

    fit: str = Field(description="The operator or the rival that was fitted.")
    operator: str = Field(description="The operator that solves it.")
    start_year: float = Field(description="The year of time 0, less any `lead`.")
    values: dict[str, float] = Field(
        description="The parameters and initial states, estimated or held, and each θ and τ."
    )
    vary: dict[str, Variation] = Field(default={}, description="As in a study.")
    covariates: dict[str, Covariate] = Field(default={}, description="Each one's rows.")
    speed: str = Field(default="", description="A rival's factor on every equation.")
    speed_parameters: list[str] = Field(default=[], description="The names that `speed` adds.")
    lead: str = Field(
        default="", description="The value that says how long before `start_year` memory began."
    )
    two_speeds: bool = Field(
        default=False, description="Whether a part of the population has the reciprocal speed."
    )

    @model_validator(mode="after")
    def _has_lead(self) -> Self:
        if self.lead and self.values.get(self.lead, -1) < 0:
            raise ValueError(f"`values` must give {self.lead!r}, as years from 0 up")
        return self


class ModelFile(Section):
    """A compartment model."""

    name: str = Field(min_length=1, description="What reports call it.")
    extends: str | None = Field(None, description="A built-in model to take all else from.")
    label: str = Field("", description="One line on what it describes.")
    source: str = Field("", description="Where it was published.")
    notes: list[str] = Field([], description="Sentences to print with the equations.")
    states: dict[str, State] = Field(
        min_length=1, max_length=MAX_STATES, description="Their order is that of every output."
    )
    parameters: dict[str, Parameter] = Field({}, max_length=MAX_PARAMETERS, description="By name.")
    levers: dict[str, Rates] = Field(
        {},
        max_length=MAX_PARAMETERS,
        description="Names that a scenario may scale, each with the parameters that it multiplies.",
    )
    covariates: list[str] = Field(
        [], max_length=MAX_STATES, description="Names whose yearly values a study supplies."
    )
    definitions: dict[str, str] = Field(
        {},
        max_length=MAX_PARAMETERS,
        description="Named terms, in any order. One may use another, but not in a circle.",
    )
    equations: dict[str, str] = Field(
        description="The right-hand side f of D x = f, for each state. A study chooses the "
        "operator D."
    )
    observables: dict[str, str] = Field({}, description="Each indicator as a share, 0 to 1.")
    groups: dict[str, Group] = Field({}, description="Observables tied to a sex or an age group.")
    total: Positive | None = Field(
        None,
        description="What the initial states add up to in a fit. Those that are neither free, "
        "held nor "
        "a formula share the remainder, in the ratio of their `initial` values.",
    )
    free: list[str] = Field(
        [],
        description="What a study fits by default; each needs `bounds`. A state's name frees its "
        "initial value. Default: by rule.",
    )
    free_short: list[str] = Field([], description="What it fits when `free` is too many.")
    reproduction: Reproduction | None = Field(None, description="Default: `analyse` works it out.")
    control: Control | None = Field(None, description="For `smokefit control`.")
    fitted: Fitted | None = Field(None, description="smokefit writes this, in a study's `fitted/`.")
