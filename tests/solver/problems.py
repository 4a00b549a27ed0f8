"""Small models whose solutions are known."""

import math

import numpy as np
from pymittagleffler import mittag_leffler

from smokefit.models.loading import check_model
from smokefit.solver.operators import OPERATORS
from smokefit.yamlfile import parse_yaml

NONLINEAR_RATE = (
    "40320*t^(8-a)/gamma(9-a) - 3*gamma(5+a/2)*t^(4-a/2)/gamma(5-a/2) + 9/4*gamma(1+a)"
    " + (1.5*t^(a/2) - t^4)^3 - abs(y)^1.5"
)


def model_text(equations, **values):
    """`values` holds the initial states and the parameters."""
    states = {name: {"initial": values.pop(name)} for name in equations}
    parameters = {name: {"value": value} for name, value in values.items()}
    return f"name: small\nstates: {states}\nparameters: {parameters}\nequations: {equations}\n"


def small_model(equations, **values):
    return check_model(parse_yaml(model_text(equations, **values), "test"))


RELAXATION = small_model({"x": "inflow - rate*x"}, x=1, inflow=0, rate=0.8)
NONLINEAR = small_model({"y": NONLINEAR_RATE}, y=0, a=0.5)
EXPLOSION = small_model({"x": "k*x^2"}, x=1, k=1)


def nonlinear_solution(t, order):
    return t**8 - 3 * t ** (4 + order / 2) + 2.25 * t**order


def decay(operator, times, order, dimension=1.0, rate=0.8):
    """The solution of D x = -rate x from 1, for times above 0."""
    times = np.asarray(times, dtype=float)
    if operator == "integer":
        return np.exp(-rate * times)
    if operator == "caputo":
        return mittag_leffler(-rate * times**order, order, 1.0).real
    if operator == "caputo-fabrizio":
        divisor = 1 + (1 - order) * rate
        return np.exp(-order * rate * times / divisor) / divisor
    if operator == "atangana-baleanu":
        norm = 1 - order + order / math.gamma(order)
        divisor = norm + (1 - order) * rate
        return norm / divisor * decay("caputo", times, order, rate=order * rate / divisor)
    assert operator == "fractal-fractional"
    power, term, total = order + dimension - 1, np.ones_like(times), 0.0
    for j in range(400):
        total = total + term
        ratio = math.lgamma(j * power + dimension) - math.lgamma(j * power + dimension + order)
        term = term * -rate * dimension * math.exp(ratio) * times**power
    return total


def settings(operator, order, dimension):
    """The arguments of `solve`, with 1 for what the operator does not have."""
    kind = OPERATORS[operator]
    return {
        "operator": operator,
        "order": order if kind.has_order else 1.0,
        "dimension": dimension if kind.has_dimension else 1.0,
    }


def defaults(model, batch):
    """The parameters[B, P] and initial[B, S] of the model's file."""
    return (np.tile(list(x.values()), (batch, 1)) for x in (model.parameters, model.initial))


def rates(model, states, time=0.0, **values):
    """The right-hand sides by numpy, which shares no code with the compiled ones."""
    names = model.values(values) | dict(zip(model.states, states, strict=True)) | {"t": time}
    return np.array([equation.evaluate(names) for equation in model.equations.values()])
