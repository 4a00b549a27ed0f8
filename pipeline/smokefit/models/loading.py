"""Finding a model file and checking it."""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

from smokefit.errors import InputError, suggest
from smokefit.models.expressions import NAME, ORDER, TIME, YEAR, Expression, parse
from smokefit.models.fitted import fitted_model
from smokefit.models.model import Model
from smokefit.models.schema import ModelFile
from smokefit.yamlfile import YamlFile, read_yaml, yaml_text

_BUILTIN = Path(__file__).with_name("builtin")
_NAMED_ENTRIES = ("states", "parameters", "levers", "definitions", "equations", "observables")
_AT_START = re.compile(rf"({NAME.pattern})\s*\(\s*0\s*\)")


def builtin_names() -> list[str]:
    return sorted(path.stem for path in _BUILTIN.glob("*.yaml"))


def load_model(model: str | Path, covariates: Iterable[str] = ()) -> Model:
    """Load a built-in model by its name, or a model file by its path.

    `covariates` are names that its equations may use, besides those that the file lists.
    """
    return check_model(_read(model), covariates)


def _read(model: str | Path) -> YamlFile:
    path = _BUILTIN / f"{model}.yaml" if model in builtin_names() else Path(model)
    if not path.is_file() and not path.suffix:
        raise InputError(f"unknown model {path.name!r}. {suggest(path.name, builtin_names())}")
    file = read_yaml(path)
    if (base := file.data.get("extends")) is None:
        return file
    if base not in builtin_names():
        offer = suggest(str(base), builtin_names())
        raise file.error(["extends"], f"{base!r} is not a built-in model. {offer}")
    inherited = _read(base).data
    merged = {key: _merge(inherited.get(key, {}), file.data.get(key, {})) for key in _NAMED_ENTRIES}
    # These sections repeat parts of equations, and would silently undo a change to one.
    changed = file.data.get("equations")
    for section, part in [("control", "equations"), ("reproduction", "new_cases")]:
        repeated = (inherited.get(section) or {}).get(part, {})
        if isinstance(changed, dict) and changed.keys() & repeated.keys():
            del inherited[section]
    return replace(file, data=inherited | {"name": path.stem} | file.data | merged)


def _merge(base: Any, changes: Any) -> Any:
    if not isinstance(base, dict) or not isinstance(changes, dict):
        return changes
    return base | {key: _merge(base.get(key), value) for key, value in changes.items()}


def check_model(source: YamlFile, covariates: Iterable[str] = ()) -> Model:
    file = source.validate(ModelFile)
    file = file.model_copy(
        update={"covariates": list(dict.fromkeys([*file.covariates, *covariates]))}
    )
    check = _Checker(source)
    check.declare(["states"], file.states)
    check.declare(["parameters"], file.parameters)
    quantities = list(check.names)
    parameters = {name: parameter.value for name, parameter in file.parameters.items()}
    check.declare(["definitions"], file.definitions)
    check.declare(["covariates"], [x for x in file.covariates if x not in check.names])
    check.outside = [YEAR, ORDER]
    for name in check.in_order(["definitions"], check.parse(["definitions"], file.definitions)):
        check.definitions |= check.parse(["definitions"], {name: file.definitions[name]})
    initial, initial_formulas = _initial_states(check, file, parameters)
    check.members(["equations"], file.equations, file.states, "state")
    for state in file.states:
        if state not in file.equations:
            raise source.error(["equations"], f"the state {state!r} has no equation.")
    model = Model(
        file,
        initial=initial,
        parameters=parameters,
        definitions=check.definitions,
        equations=check.parse(["equations"], {x: file.equations[x] for x in file.states}),
        observables=check.parse(["observables"], file.observables),
        initial_formulas=initial_formulas,
    )
    check.members(["groups"], file.groups, file.observables, "observable")
    for key, free in [("free", file.free), ("free_short", file.free_short)]:
        check.members([key], free, quantities, "parameter or state")
    for lever, rates in file.levers.items():
        check.members(["levers", lever], rates, parameters, "parameter")
    if reproduction := file.reproduction:
        check.members(["reproduction", "infected"], reproduction.infected, file.states, "state")
        keys = ["reproduction", "new_cases"]
        check.members(keys, reproduction.new_cases, reproduction.infected, "infected state")
        check.parse(keys, reproduction.new_cases)
        if reproduction.formula:
            check.parse(["reproduction"], {"formula": reproduction.formula})
    if control := file.control:
        check.declare(["control", "controls"], control.controls)
        check.members(["control", "equations"], control.equations, file.states, "state")
        check.members(["control", "weights"], control.weights, file.states, "state")
        check.parse(["control", "equations"], control.equations)
    if not file.fitted:
        return model
    plain = replace(model, file=file.model_copy(update={"fitted": None}))
    try:
        return fitted_model(plain, file.fitted)
    except InputError as error:
        raise source.error(["fitted"], str(error)) from None


@lru_cache(maxsize=8)  # each region of a study gets a copy
def model_text(model: Model) -> str:
    """The model as a file that stands alone."""
    file = (model.plain or model).file.model_copy(update={"fitted": model.fitted})
    content = file.model_dump(mode="json", exclude_defaults=True, exclude={"extends"})
    return yaml_text(content)


def _initial_states(
    check: "_Checker", file: ModelFile, parameters: dict[str, float]
) -> tuple[dict[str, float], dict[str, Expression]]:
    """Each state's value, and the formulas of those that have one, each after those it uses."""
    given = {name: state.initial for name, state in file.states.items()}
    formulas = {}
    for name, text in given.items():
        if isinstance(text, str):
            # Papers write S(0) for the initial S.
            text = _AT_START.sub(lambda x: x[1] if x[1] in check.names else x[0], text)
            formulas[name] = check.parse(["states", name], {"initial": text})["initial"]
            for outside in sorted(formulas[name].names - {*given, *parameters}):
                cause = (
                    f"an initial state may use parameters and other states, but not {outside!r}."
                )
                raise check.source.error(["states", name, "initial"], cause)
    formulas = {name: formulas[name] for name in check.in_order(["states"], formulas)}
    values: dict[str, Any] = given | parameters
    for name, start in formulas.items():
        values[name] = float(start.evaluate(values))
        if not math.isfinite(values[name]):
            raise check.source.error(["states", name, "initial"], "this gives no finite number.")
    return {name: values[name] for name in given}, formulas


class _Checker:
    """The names declared so far, and checks that point at their place in the file."""

    def __init__(self, source: YamlFile) -> None:
        self.source = source
        self.names: list[str] = []
        self.outside: list[str] = []
        self.definitions: dict[str, Expression] = {}

    def declare(self, keys: list[str], names: Iterable[str]) -> None:
        for name in names:
            if not NAME.fullmatch(name):
                cause = "a name starts with a letter and holds only letters, digits and _."
            elif name == TIME:
                cause = f"{TIME!r} is time; choose another name."
            elif name in self.names:
                cause = f"{name!r} is already the name of something else."
            else:
                self.names.append(name)
                continue
            raise self.source.error([*keys, name], cause)

    def members(
        self, keys: list[str], names: Iterable[str], known: Collection[str], kind: str
    ) -> None:
        for name, count in Counter(iter(names)).items():
            if name not in known:
                cause = f"there is no {kind} {name!r}. {suggest(name, known)}"
                raise self.source.error([*keys, name], cause)
            if count > 1:
                raise self.source.error(keys, f"{name!r} is listed twice.")

    def parse(self, keys: list[str], texts: dict[str, str]) -> dict[str, Expression]:
        parsed = {}
        for name, text in texts.items():
            try:
                parsed[name] = parse(text, [*self.names, *self.outside], self.definitions)
            except InputError as error:
                unknown = self.outside and "Known:" in str(error)
                advice = " If it is a covariate, name it under `covariates`." if unknown else ""
                raise self.source.error([*keys, name], f"{error}{advice}") from None
        return parsed

    def in_order(self, keys: list[str], terms: dict[str, Expression]) -> list[str]:
        """The names of `terms`, each after those that it uses."""
        uses = {name: sorted(term.names & terms.keys()) for name, term in terms.items()}
        try:
            return list(TopologicalSorter(uses).static_order())
        except CycleError as error:
            circle = error.args[1][::-1]
            cause = f"{circle[0]!r} depends on itself: {' uses '.join(circle)}."
            raise self.source.error([*keys, circle[0]], cause) from None
