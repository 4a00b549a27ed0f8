"""A model whose file has been checked."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from smokefit.errors import InputError, suggest
from smokefit.models.expressions import Expression, parse
from smokefit.models.schema import ModelFile, Quantity


@dataclass(frozen=True, eq=False)
class Model:
    """States and parameters are in the file's order, which is that of every array."""

    file: ModelFile
    initial: dict[str, float]
    parameters: dict[str, float]
    definitions: dict[str, Expression]
    equations: dict[str, Expression]
    observables: dict[str, Expression]

    def __repr__(self) -> str:
        return f"<model {self.name!r}: {', '.join(self.states)}>"

    @property
    def name(self) -> str:
        return self.file.name

    @property
    def states(self) -> tuple[str, ...]:
        return tuple(self.initial)

    def quantity(self, name: str) -> Quantity:
        """The file's entry for a state or a parameter."""
        self.values({name: None})
        return self.file.states.get(name) or self.file.parameters[name]

    def values(self, changes: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """Every initial state and parameter, with `changes` in place of the defaults."""
        defaults = self.initial | self.parameters
        for name in changes or {}:
            if name not in defaults:
                raise InputError(
                    f"the model {self.name!r} has no parameter or state {name!r}. "
                    + suggest(name, defaults)
                )
        return defaults | dict(changes or {})

    def parse(self, text: str) -> Expression:
        """Another expression in this model's names."""
        return parse(text, [*self.initial, *self.parameters], self.definitions)

    def controlled(self) -> "Model":
        """The equations of the control problem, with each control as a parameter at 0."""
        control = self.file.control
        if control is None:
            raise InputError(f"the model {self.name!r} has no `control` section in its file.")
        model = replace(self, parameters=self.parameters | dict.fromkeys(control.controls, 0.0))
        changed = {state: model.parse(text) for state, text in control.equations.items()}
        return replace(model, equations=self.equations | changed)
