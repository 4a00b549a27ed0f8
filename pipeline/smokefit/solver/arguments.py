"""A caller's orders and values, checked and laid out as a batch."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from smokefit.errors import InputError, suggest
from smokefit.models import Model
from smokefit.solver.limits import check_size
from smokefit.solver.mesh import Floats
from smokefit.solver.operators import Operator
from smokefit.solver.stepper import batch_table


def read_batch(
    model: Model, operator: Operator, order: Any, dimension: Any, values: Mapping[str, Any] | None
) -> tuple[Floats, bool]:
    """The table of `batch_table`, and whether the caller gave any array."""
    if order is None:
        order = model.order if operator.has_order else 1.0
    if dimension is None:
        dimension = model.dimension if operator.has_dimension else 1.0
    given = {name: _numbers(f"the value of {name!r}", x) for name, x in (values or {}).items()}
    # A fit's estimates hold its exponents too. The model's own names win.
    own = model.values()
    names = [
        x for x in ("order", "dimension", *(f"order_{x}" for x in model.states)) if x not in own
    ]
    exponents = {name: given.pop(name) for name in names if name in given}
    dimension, order = exponents.pop("dimension", dimension), exponents.pop("order", order)
    if exponents:
        each = _by_state(model, order) * len(model.states)
        order = {x: exponents.get(f"order_{x}", each[i]) for i, x in enumerate(model.states)}
    fit = model.fitted
    if fit and fit.lead in given and np.any(given.pop(fit.lead) != fit.values[fit.lead]):
        raise InputError(f"{fit.lead!r} sets the model's year of time 0, so it cannot be changed.")
    quantities = model.values(given)
    orders = [_numbers("the order", x) for x in _by_state(model, order)]
    dimension = _numbers("the dimension", dimension)
    lengths = {len(x) for x in (*given.values(), *orders, dimension) if not isinstance(x, float)}
    if len(lengths - {1}) > 1:
        listed = " and ".join(map(str, sorted(lengths)))
        raise InputError(f"the arrays of a batch must have one length, not {listed}.")
    batch = max(lengths, default=1)
    check_size(batch, 1, 1, len(quantities))
    _check_range(operator, "order", orders, operator.has_order)
    _check_range(operator, "dimension", [dimension], operator.has_dimension)
    order = _columns(batch, orders)
    if operator.has_dimension and not operator.admits(order, np.reshape(dimension, (-1, 1))).all():
        raise InputError(
            f"the operator {operator.name!r} has a solution only if order + dimension is above 1."
        )
    parameters = _columns(batch, [quantities[name] for name in model.parameters])
    initial = _columns(batch, [quantities[name] for name in model.initial])
    return batch_table(model, operator, parameters, initial, order, dimension), bool(lengths)


def _columns(batch: int, columns: list[Any]) -> Floats:
    table = np.empty((batch, len(columns)))
    for i, column in enumerate(columns):
        table[:, i] = column
    return table


def _by_state(model: Model, order: Any) -> list[Any]:
    if not isinstance(order, Mapping):
        return [order]
    for name in order:
        if name not in model.initial:
            offer = suggest(str(name), model.initial)
            raise InputError(f"the model {model.name!r} has no state {name!r}. {offer}")
    if missing := [name for name in model.initial if name not in order]:
        raise InputError(f"give an order for every state. Missing: {', '.join(missing)}.")
    return [order[name] for name in model.initial]


def _numbers(what: str, given: Any) -> float | Floats:
    try:
        numbers = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be a number or a list of numbers.") from None
    if numbers.ndim > 1 or not numbers.size:
        raise InputError(f"{what} must be a number or a flat list of at least one number.")
    checked = numbers if numbers.ndim else float(numbers)
    if not all(map(math.isfinite, _extremes(checked))):
        raise InputError(f"{what} must be finite.")
    return checked


def _extremes(numbers: float | Floats) -> tuple[float, ...]:
    return (numbers,) if isinstance(numbers, float) else (numbers.min(), numbers.max())


def _check_range(operator: Operator, name: str, columns: list[Any], free: bool) -> None:
    for number in (extreme for column in columns for extreme in _extremes(column)):
        if not 0 < number <= 1:
            raise InputError(f"the {name} must be above 0 and at most 1, not {number:g}.")
        if number != 1 and not free:
            raise InputError(
                f"the operator {operator.name!r} has no {name}, so it cannot be {number:g}. "
                "Leave it out, or choose another operator."
            )
