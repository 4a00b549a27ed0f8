"""What users can say about a file, and which of its rows they want."""

from os import PathLike
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from smokefit.surveys.vocabulary.cells import parse_period
from smokefit.surveys.vocabulary.words import RESIDENCES, SEXES, fold, split_age

BLANK = "..."  # in a message's setting, what only the user can say
Sex = Literal["both", "male", "female"]
Residence = Literal["total", "urban", "rural"]


class _Settings(BaseModel):
    # YAML reads a year, or a sheet called 2022, as a number.
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True, defer_build=True)

    @field_validator("sex", "residence", mode="before", check_fields=False)
    @classmethod
    def _usual_spelling(cls, value: Any, info: Any) -> Any:
        words = SEXES if info.field_name == "sex" else RESIDENCES
        return words.get(fold(value), value) if isinstance(value, str) else value


class Constants(_Settings):
    """Values for every row of a file. They replace what the file says."""

    source: str | None = Field(default=None, description="The survey or publisher, such as GYTS-4.")
    region: str | None = Field(default=None, description="The country, state or district.")
    sex: Sex | None = Field(default=None, description="The sex that the figures describe.")
    age: str | None = Field(default=None, description="The age range, such as 15+ or 15-49.")
    residence: Residence | None = Field(default=None, description="The kind of area.")
    standardised: bool | None = Field(
        default=None, description="Whether figures are age-standardised."
    )
    indicator: str | None = Field(
        default=None, description="What is measured, such as current_smoking."
    )
    year: str | int | None = Field(default=None, description="The year or period, such as 2019-21.")
    kind: Literal["survey", "estimate", "projection"] | None = Field(
        default=None, description="Whether figures are measured, modelled or projected."
    )
    note: str | None = Field(default=None, description="A remark to add to every row.")

    @field_validator("year")
    @classmethod
    def _is_a_period(cls, value: str | int | None) -> str | int | None:
        if value is not None:
            parse_period(str(value))
        return value


ColumnName = Literal[
    "source", "region", "sex", "age", "residence", "standardised", "indicator", "year",
    "year_start", "year_end", "percent", "low", "high", "se", "n", "kind", "note",
]  # fmt: skip


class Question(_Settings):
    """An indicator defined by the answers to one question."""

    column: str | list[str] = Field(
        min_length=1, description="The variable with the answers, or several of which any counts."
    )
    cases: list[str | float] = Field(min_length=1, description="The answers that count as yes.")
    others: list[str | float] = Field(
        min_length=1, description="The answers that count as no. Any other answer is missing."
    )


class Respondents(_Settings):
    """The design of a file with one row a person. GATS and DHS names need no settings."""

    weight: str | None = Field(
        default=None, description="The variable that holds sampling weights."
    )
    cluster: str | None = Field(
        default=None, description="The variable that names the sampling unit."
    )
    stratum: str | None = Field(default=None, description="The variable that names the stratum.")
    questions: dict[str, Question] = Field(
        default_factory=dict, description="Indicators to estimate, by name, besides the usual ones."
    )
    codes: dict[Literal["sex", "region", "residence"], dict[str, str]] = Field(
        default_factory=dict, description="What the codes for sex, region or residence stand for."
    )
    ages: str = Field(default="", description="The ages to count, such as 15-49. By default, all.")

    @field_validator("ages")
    @classmethod
    def _is_a_range(cls, value: str) -> str:
        if value and not split_age(value)[0]:
            raise ValueError("write the ages as a range, such as 15-49 or 18+")
        return split_age(value)[0]


class DataFile(_Settings):
    """A file of survey figures. Most need only their path."""

    path: Path = Field(description="A CSV, TSV, xls, xlsx, ods, JSON, dta or sav file.")
    sheet: str | None = Field(default=None, description="The worksheet, or a zip's file, to read.")
    header_row: int | None = Field(
        default=None, ge=1, description="The row that holds the column names, counting from 1."
    )
    columns: dict[ColumnName, str] = Field(
        default_factory=dict, description="For a tidy column, `year` or `se`, its heading."
    )
    labels: dict[str, str] = Field(
        default_factory=dict,
        description="For a heading or label in the file, the indicator that it stands for. "
        "If any are given, only these are read.",
    )
    where: dict[str, str] = Field(
        default_factory=dict, description='Only rows with these cells, by heading. "" is a blank.'
    )
    ignore: list[str] = Field(
        default_factory=list, description="Headings of columns that do not change what a figure is."
    )
    constants: Constants = Field(
        default_factory=Constants,
        description="Values for every row, which replace what the file says.",
    )
    units: Literal["percent", "share"] | None = Field(
        default=None,
        description="Whether values run to 100 or to 1. Needed only if the file leaves doubt.",
    )
    projections_from: int | None = Field(
        default=None,
        description="The first projected year, for a file that does not mark projections.",
    )
    encoding: str | None = Field(
        default=None,
        description="The code page of a text file that is not Unicode, such as cp1251.",
    )
    respondents: Respondents | None = Field(
        default=None, description="The survey design, for a file with one row a person."
    )

    @field_validator("where", mode="before")
    @classmethod
    def _nothing_is_blank(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        cells = {h: str(c).lower() if isinstance(c, bool) else c for h, c in value.items()}
        return {heading: "" if cell is None else cell for heading, cell in cells.items()}

    @model_validator(mode="before")
    @classmethod
    def _path_alone(cls, value: Any) -> Any:
        if _has_blank(value):
            raise ValueError(f"a setting still has its blank ({BLANK}); fill that in")
        return {"path": value} if isinstance(value, str | PathLike) else value


def _has_blank(value: Any) -> bool:
    items = [*value, *value.values()] if isinstance(value, dict) else value
    return any(map(_has_blank, items)) if isinstance(items, list) else value in (BLANK, ...)


class Filters(_Settings):
    """Which rows a study uses."""

    region: str | None = Field(
        default=None, description="A country (by name or ISO code), state or district."
    )
    sex: Sex | None = Field(
        default=None, description="By default the only sex in the data, or else both."
    )
    age: str | list[str] | None = Field(
        default=None, description="The range or ranges to keep, such as 15+ or 15-49, or `all`."
    )
    residence: Residence = Field(default="total", description="The kind of area to keep.")
    standardised: bool | None = Field(
        default=None, description="True keeps age-standardised figures, and false the rest."
    )
    source: str | list[str] | None = Field(
        default=None, description="The source or sources to keep. GATS stands for all its rounds."
    )
    indicators: list[str] | None = Field(
        default=None, description="What to fit. By default, all that the model observes."
    )
    years: tuple[int, int] | None = Field(
        default=None, description="The first and last year to fit, with the last one's months."
    )

    @model_validator(mode="after")
    def _years_in_order(self) -> Self:
        if self.years and self.years[0] > self.years[1]:
            raise ValueError("years must be [first, last], with the earlier year first")
        return self
