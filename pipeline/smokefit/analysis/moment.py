"""A model whose rates change has an R0 and equilibria only for one year and one order."""

from smokefit.models import ORDER, TIME, YEAR, Model

TIME_DEPENDENT = "The equations depend on time, so equilibria and their stability do not apply."


def depends_on_time(model: Model) -> bool:
    clocks = {TIME, *model.inputs} - {ORDER}
    return any(equation.names & clocks for equation in model.equations.values())


def inputs_of(model: Model) -> frozenset[str]:
    """The model's inputs, with those that only its `reproduction` section uses."""
    declared = model.file.reproduction
    texts = [*declared.new_cases.values(), declared.formula] if declared else []
    used = {name for text in texts if text for name in model.parse(text).names}
    return model.inputs | used.intersection(model.outside_names)


def in_year(model: Model, year: float) -> Model:
    """The model with its rates held as they are in `year`, which becomes its time 0.

    `t` is held too if the model knows the year of its time 0. `order` is left to follow θ.
    """
    values = model.dated(year).surroundings(0.0)
    values = {name: float(values[name]) for name in model.inputs - {ORDER}}
    values |= {YEAR: year} if YEAR in inputs_of(model) else {}
    values |= {} if model.start_year is None else {TIME: year - model.start_year}
    return model.frozen(values).dated(year)


def held_year(model: Model) -> float | None:
    """The year for which `in_year` gave this model."""
    return model.start_year if model.held.keys() - {ORDER} else None


def at_order(model: Model, order: float) -> Model:
    """The model with θ as its parameter `order`, if it uses that."""
    return model.frozen({ORDER: order}) if ORDER in inputs_of(model) else model


def own_parameters(model: Model) -> dict[str, float]:
    """The parameters, without the inputs that stand among them."""
    return {name: value for name, value in model.parameters.items() if name not in model.held}
