"""A scenario in one model's own names: each lever becomes the rates that it multiplies."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from smokefit.errors import InputError, suggest
from smokefit.forecast.settings import Scenario
from smokefit.models import Model


class Scaling(NamedTuple):
    scaled: str  # as the scenario has it
    name: str  # the parameter or covariate that is multiplied
    factor: float

    def __str__(self) -> str:
        return self.name if self.name == self.scaled else f"{self.name} (for {self.scaled})"


@dataclass(frozen=True)
class Policy:
    start: float
    scalings: list[Scaling]

    @property
    def factors(self) -> dict[str, float]:
        return {x.name: x.factor for x in self.scalings}


def expand_levers(model: Model, scenarios: Mapping[str, Scenario]) -> dict[str, Policy]:
    """Refuses a scenario that the model cannot express."""
    return {title: _policy(model, title, scenario) for title, scenario in scenarios.items()}


def _policy(model: Model, title: str, scenario: Scenario) -> Policy:
    known = model.levers | {name: [name] for name in [*model.parameters, *model.covariates]}
    scalings: dict[str, Scaling] = {}
    for scaled, factor in scenario.scale.items():
        if scaled not in known:
            levers = f"Its levers are {', '.join(model.levers)}." if model.levers else ""
            raise InputError(
                f"the scenario {title!r} scales {scaled!r}, which is not a parameter, a covariate "
                f"or a lever of the model {model.name!r}. "
                f"{levers or 'Its file names no `levers`.'} {suggest(scaled, known)}"
            )
        for name in known[scaled]:
            if name in scalings:
                raise InputError(
                    f"the scenario {title!r} scales {name} of the model {model.name!r} twice, as "
                    f"{scalings[name].scaled!r} and as {scaled!r}. Keep one, or give each "
                    "parameter its own factor."
                )
            scalings[name] = Scaling(scaled, name, factor)
    return Policy(scenario.start, list(scalings.values()))
