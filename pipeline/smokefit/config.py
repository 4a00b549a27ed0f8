"""What a config file may hold."""

from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_serializer, model_validator
from pydantic_core import to_jsonable_python

from smokefit.fitting import FitSettings, with_integer
from smokefit.forecast import ProjectionSettings
from smokefit.surveys import SEXES, DataFile, Filters, Sex, fold
from smokefit.yamlfile import Section

ALL = "all"
MOST_MODELS = 12


class ModelEntry(FitSettings):
    """One of several models. A setting that it gives replaces the study's."""

    model: str = Field(description="A built-in model's name, or the path of a model file.")
    name: str = Field(default="", description="What to call it. Default: the model's own name.")
    operators: list[str] = Field(default=["caputo"], description="Its fractional operators.")

    @model_validator(mode="before")
    @classmethod
    def _model_alone(cls, value: Any) -> Any:
        return {"model": value} if isinstance(value, str) else value

    @field_validator("operators", mode="before")
    @classmethod
    def _one_or_several(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value

    @field_validator("operators")
    @classmethod
    def _known(cls, operators: list[str]) -> list[str]:
        return with_integer(operators)[1:]

    @model_serializer
    def _as_given(self) -> Any:
        """A default would replace the study's setting, once it was read again."""
        return self.model if self.model_fields_set == {"model"} else self.given

    @property
    def given(self) -> dict[str, Any]:
        names = [name for name in type(self).model_fields if name in self.model_fields_set]
        return {name: to_jsonable_python(getattr(self, name)) for name in names}


class Study(Filters, FitSettings, ProjectionSettings):
    """One selection of rows and the model, or models, to fit to it; or one for each region."""

    title: str = Field(default="", description="The heading of the report. Default: the name.")
    data: list[DataFile] = Field(
        min_length=1,
        description="The files to read: each a path, or a mapping with reader settings.",
    )
    model: str | list[ModelEntry] = Field(
        description="A built-in model's name, or the path of a model file. A list compares up to "
        f"{MOST_MODELS}."
    )
    region: str | list[str] | None = Field(  # type: ignore[assignment]
        default=None,
        description="A country (name or ISO code), state or district. A list, or `all`, fits each.",
    )
    sex: Sex | Literal["all"] | list[Sex] | None = Field(  # type: ignore[assignment]
        default=None,
        description="A list, or `all`, fits each. Default: the only one there is, or else both.",
    )
    operators: list[str] = Field(
        default=["caputo"],
        description="The fractional operators. The integer model is always fitted too.",
    )
    bayes: bool = Field(
        default=True,
        description="False gives least squares, the profile likelihood and approximate bands.",
    )
    plan_surveys_every: float | None = Field(
        default=None,
        ge=0.5,
        le=20,
        description="If the verdict is undetermined, estimate how many more surveys, this many "
        "years apart, would settle it.",
    )

    @field_validator("data", "indicators", "operators", mode="before")
    @classmethod
    def _one_or_several(cls, value: Any) -> Any:
        return [value] if isinstance(value, str | dict) else value

    @field_validator("sex", mode="wrap")
    @classmethod
    def _each_sex(cls, value: Any, check: Any) -> Any:
        """In a survey's table "all" means both sexes together; here it means each in turn."""
        if isinstance(value, list):
            value = [SEXES.get(fold(str(sex)), sex) for sex in value]
        return ALL if str(value).lower() == ALL else check(value)

    @field_validator("operators")
    @classmethod
    def _known(cls, operators: list[str]) -> list[str]:
        return with_integer(operators)[1:]

    @model_validator(mode="before")
    @classmethod
    def _pool_takes_all(cls, value: Any) -> Any:
        wanted = isinstance(value, dict) and value.get("pool") is True and not value.get("region")
        return value | {"region": ALL} if wanted else value

    @model_validator(mode="after")
    def _can_be_done(self) -> Self:
        if self.pool and not (isinstance(self.region, list) or self.region == ALL):
            raise ValueError("`pool` needs several regions: give a list as `region`, or `all`")
        if self.pool and (self.plan_surveys_every or self.control):
            raise ValueError("`plan_surveys_every` and `control` are for one series, not a pool")
        if self.plan_surveys_every and not (self.bayes and self.operators):
            raise ValueError("`plan_surveys_every` needs posteriors, and a fractional operator")
        return self

    @model_validator(mode="after")
    def _models_share_rows(self) -> Self:
        if isinstance(self.model, str):
            return self
        if not 1 <= len(self.model) <= MOST_MODELS:
            raise ValueError(f"`model` lists 1 to {MOST_MODELS} models, not {len(self.model)}")
        if self.fans_out or any(entry.pool for entry in self.model):
            raise ValueError(
                "several models are compared on one series. Name one `region` and one `sex`, or "
                "make a study for each model"
            )
        if self.plan_surveys_every and not all(x.operators for x in self.each_model):
            raise ValueError("`plan_surveys_every` needs a fractional operator for every model")
        return self

    @property
    def has_several_models(self) -> bool:
        return isinstance(self.model, list)

    @property
    def each_model(self) -> list[Self]:
        """The study that each of its models would have alone."""
        if isinstance(self.model, str):
            return [self]
        own = ({x: getattr(entry, x) for x in entry.given if x != "name"} for entry in self.model)
        return [self.model_copy(update=settings) for settings in own]

    @property
    def fits(self) -> list[str]:
        return with_integer(self.operators)

    @property
    def fans_out(self) -> bool:
        return any(isinstance(value, list) or value == ALL for value in (self.region, self.sex))

    def section(self, schema: type[Section] | type[Filters]) -> dict[str, Any]:
        """The settings that one of the base classes declares."""
        return self.model_dump(mode="json", include=set(schema.model_fields))


class Config(Section):
    """A smokefit config. Paths are relative to this file."""

    seed: int = Field(default=1, ge=0, description="The same seed gives the same numbers.")
    studies: dict[str, Study] = Field(
        min_length=1,
        max_length=1000,
        description="By name. Each one's results go in a folder of that name, with `-` for spaces"
        " and punctuation.",
    )
