"""What five papers did and claim, as data. `variants/` holds models that only their claims use."""

from pathlib import Path
from typing import Any, Self

from pydantic import Field, model_validator

from smokefit.models import Model, load_model
from smokefit.yamlfile import Section, load_yaml

_FOLDER = Path(__file__).with_name("data")


class Setting(Section):
    """How to solve. A claim or a picture gives only what differs from its paper's setting."""

    model: str = ""
    operator: str = "caputo"
    scheme: str | None = None
    steps: int | None = None
    order: float = 1.0
    dimension: float = 1.0
    until: float = 1.0
    values: dict[str, float] = Field(default_factory=dict)

    def changed(self, changes: "Setting") -> "Setting":
        return self.model_copy(update=changes.model_dump(exclude_unset=True))

    def load(self) -> Model:
        variant = _FOLDER / "variants" / f"{self.model}.yaml"
        return load_model(variant if variant.is_file() else self.model)


class Claim(Section):
    """The paper's side is one of `numbers`, `formulas` and `holds`.

    With none of them it cannot be checked or, if `says` is empty too, is not in the paper.
    """

    where: str = Field("", description="The place in the paper.")
    about: str
    says: str = Field("", description="The paper's statement, in words of ours.")
    numbers: list[str] = Field([], description="As printed: the last digit sets the tolerance.")
    formulas: list[str] = Field([], description="In the model's names, `theta` and the end `t`.")
    holds: bool | None = Field(None, description="What we find if the paper is right.")
    quantity: str | None = Field(description="What computes ours; null if an input is missing.")
    options: dict[str, Any] = Field(default_factory=dict)
    setting: Setting = Setting()
    note: str = ""

    @model_validator(mode="after")
    def _one_side(self) -> Self:
        if bool(self.numbers) + bool(self.formulas) + (self.holds is not None) > 1:
            raise ValueError("give only one of numbers, formulas and holds")
        return self


class Picture(Section):
    kind: str
    caption: str = Field(description="Which of the paper's figures it stands for.")
    options: dict[str, Any] = Field(default_factory=dict)
    setting: Setting = Setting()


class Paper(Section):
    title: str
    source: str
    setting: Setting
    omitted: list[str] = Field(description="Inputs that it does not give, and what we use.")
    claims: list[Claim]
    pictures: list[Picture]


def load_papers() -> dict[str, Paper]:
    return {path.stem: load_yaml(path, Paper) for path in sorted(_FOLDER.glob("*.yaml"))}
