"""A model whose file has been checked."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from smokefit.errors import InputError, suggest
from smokefit.models.covariates import Covariate
from smokefit.models.expressions import ORDER, TIME, YEAR, Expression, parse
from smokefit.models.schema import Fitted, ModelFile, Parameter, Quantity

Covariates = Mapping[str, Covariate]


@dataclass(frozen=True, eq=False)
class Model:
    """States and parameters are in the file's order, which is that of every array."""

    file: ModelFile
    initial: dict[str, float]
    parameters: dict[str, float]
    definitions: dict[str, Expression]
    equations: dict[str, Expression]
    observables: dict[str, Expression]
    initial_formulas: dict[str, Expression] = field(default_factory=dict)
    # A parameter that changes with the year: what stands in its place, and its later values.
    changing: dict[str, Expression] = field(default_factory=dict)
    later_values: dict[str, list[str]] = field(default_factory=dict)
    start_year: float | None = None
    covariates: Covariates = field(default_factory=dict)
    held: dict[str, float] = field(default_factory=dict)  # the inputs that `frozen` has fixed
    # Of a fitted model: the model that was given, what the fit added, and its θ and τ.
    plain: Model | None = None
    fitted: Fitted | None = None
    order: float | Mapping[str, float] = 1.0
    dimension: float = 1.0

    def __repr__(self) -> str:
        return f"<model {self.name!r}: {', '.join(self.states)}>"

    @property
    def name(self) -> str:
        return self.file.name

    @property
    def states(self) -> tuple[str, ...]:
        return tuple(self.initial)

    @property
    def operator(self) -> str:
        """The operator to solve it with. At order 1, Caputo's is the ordinary derivative."""
        own = self.fitted.operator if self.fitted else "integer"
        return "caputo" if own == "integer" else own

    @property
    def levers(self) -> dict[str, list[str]]:
        """The parameters of each lever. A parameter or a covariate of the same name wins."""
        taken = {*self.parameters, *self.file.covariates, *self.covariates}
        return {name: rates for name, rates in self.file.levers.items() if name not in taken}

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
        values = defaults | dict(changes or {})
        if changes and all(value is not None for value in changes.values()):
            for name, start in self.initial_formulas.items():
                if name not in changes and start.names & changes.keys():
                    values[name] = start.evaluate(values)
                    changes = {**changes, name: values[name]}
        return values

    def with_values(self, values: Mapping[str, float] | None) -> Model:
        """The model with other defaults."""
        merged = {name: float(value) for name, value in self.values(values).items()}
        for name, value in merged.items():
            if not math.isfinite(value):
                raise InputError(f"{name} must be a finite number, not {value}.")
        return replace(
            self,
            initial={name: merged[name] for name in self.initial},
            parameters={name: merged[name] for name in self.parameters},
            initial_formulas={
                name: start
                for name, start in self.initial_formulas.items()
                if name not in (values or {})
            },
        )

    @property
    def outside_names(self) -> list[str]:
        """What equations may use besides the model's own names, which win over these."""
        own = {*self.initial, *self.parameters, *self.definitions}
        return [name for name in (YEAR, ORDER, *self.file.covariates) if name not in own]

    @cached_property
    def inputs(self) -> frozenset[str]:
        """Those of the year, the order and the covariates that it does use."""
        used = [x.names for x in (*self.equations.values(), *self.observables.values())]
        return frozenset(self.outside_names) & frozenset().union(*used)

    @property
    def cautions(self) -> list[str]:
        if ORDER in [*self.outside_names, *self.held]:
            return []
        return [
            f"The model {self.name!r} defines its own `order`, which is not θ and does not follow "
            "it. Remove that line for `order` to mean the θ in force."
        ]

    def indicator_of(self, observable: str) -> str:
        group = self.file.groups.get(observable)
        return group.indicator if group else observable

    def parse(self, text: str) -> Expression:
        """Another expression in this model's names."""
        names = [*self.initial, *self.parameters, *self.outside_names]
        now = {x: Expression("number", number=self.held[x]) for x in self.held.keys() & {TIME}}
        return parse(text, names, self.definitions | self.changing | now)

    def named(self, name: str) -> Model:
        return replace(self, file=self.file.model_copy(update={"name": name}))

    def declaring(self, covariates: Iterable[str]) -> Model:
        """The model, with these among its covariates' names."""
        names = list(dict.fromkeys([*self.file.covariates, *covariates]))
        return replace(self, file=self.file.model_copy(update={"covariates": names}))

    def dated(self, start_year: float | None, covariates: Covariates | None = None) -> Model:
        """The model with time 0 in `start_year`, and with its covariates' values."""
        return replace(
            self, start_year=start_year, covariates={**self.covariates, **(covariates or {})}
        )

    def surroundings(self, times: Any, order: Any = 1.0) -> dict[str, Any]:
        """`t`, and the value of each input then. A covariate stays level beyond its years."""
        values = {TIME: times} | ({ORDER: order} if ORDER in self.inputs else {})
        for name in sorted(self.inputs - {ORDER}):
            if name != YEAR and name not in self.covariates:
                raise InputError(
                    f"the model {self.name!r} needs the values of {name!r}, a covariate."
                )
            if self.start_year is None:
                raise InputError(
                    f"the model {self.name!r} uses {name!r}, so it needs the year of time 0."
                )
            years = self.start_year + times
            values[name] = years if name == YEAR else self.covariates[name].at(years)
        return values

    def extended(self, parameters: Mapping[str, Parameter]) -> Model:
        """The model with further parameters, which no equation uses yet."""
        file = self.file.model_copy(update={"parameters": {**self.file.parameters, **parameters}})
        values = {name: parameter.value for name, parameter in parameters.items()}
        return replace(self, file=file, parameters=self.parameters | values)

    def substituted(self, terms: Mapping[str, Expression]) -> Model:
        """The model with `terms` in place of their names."""
        parts = {
            part: {name: x.substitute(terms) for name, x in getattr(self, part).items()}
            for part in ("definitions", "equations", "observables", "changing")
        }
        return replace(self, **parts)  # type: ignore[arg-type]

    def frozen(self, values: Mapping[str, float]) -> Model:
        """The model at one moment: each input in `values` becomes a parameter, and `t` a number."""
        held = {x: Parameter(value=values[x]) for x in self.outside_names if x in values}
        moment = {TIME: Expression("number", number=float(values[TIME]))} if TIME in values else {}
        fixed = self.held | {name: values[name] for name in [*held, *moment]}
        return replace(self.extended(held).substituted(moment), held=fixed)

    def controlled(self) -> Model:
        """The equations of the control problem, with each control as a parameter at 0."""
        control = self.file.control
        if control is None:
            raise InputError(f"the model {self.name!r} has no `control` section in its file.")
        model = replace(self, parameters=self.parameters | dict.fromkeys(control.controls, 0.0))
        changed = {state: model.parse(text) for state, text in control.equations.items()}
        return replace(model, equations=self.equations | changed)
