"""Each operator as the coefficients of one integral equation.

    x(t) = x0 + A g(t) + C I^k g(t),    g(t) = τ t^(τ-1) f(t, x(t)),

where I^k is the Riemann-Liouville integral, θ the order and τ the fractal dimension.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from smokefit.errors import InputError, suggest

Coefficients = tuple[Any, Any, Any]


def _ordinary(order: Any) -> Coefficients:
    return 0.0, 1.0, 1.0


def _power_law(order: Any) -> Coefficients:
    return 0.0, 1.0, order


def _exponential(order: Any) -> Coefficients:
    return 1 - order, order, 1.0


def _mittag_leffler(order: Any) -> Coefficients:
    from scipy.special import rgamma

    normalisation = 1 - order + order * rgamma(order)
    return (1 - order) / normalisation, order / normalisation, order


@dataclass(frozen=True)
class Operator:
    """`coefficients(order)` gives A, C and k, each a number or an array like `order`."""

    name: str
    label: str
    coefficients: Callable[[Any], Coefficients]
    has_dimension: bool = False

    @cached_property
    def has_order(self) -> bool:
        return self.coefficients(0.5) != self.coefficients(1.0)

    @cached_property
    def jumps(self) -> bool:
        """Whether A > 0 below order 1, so that the state leaves x0 at once."""
        return bool(self.coefficients(0.5)[0] > 0)

    @cached_property
    def has_power_kernel(self) -> bool:
        """Whether k is the order. Otherwise it is 1, and the history is one running sum."""
        return bool(self.coefficients(0.5)[2] != 1)

    def admits(self, order: ArrayLike, dimension: ArrayLike = 1.0) -> NDArray[np.bool_]:
        """Where the equation has a solution. What the operator does not have is ignored."""
        order, dimension = np.asarray(order), np.asarray(dimension)
        admitted = np.ones(np.broadcast(order, dimension).shape, dtype=bool)
        if self.has_order:
            admitted &= (order > 0) & (order <= 1)
        if self.has_dimension:
            admitted &= (dimension > 0) & (dimension <= 1)
            if not self.jumps:
                # The state starts as t^(θ+τ-1).
                admitted &= order + dimension > 1
        return admitted


OPERATORS = {
    operator.name: operator
    for operator in [
        Operator("integer", "integer order", _ordinary),
        Operator("caputo", "Caputo", _power_law),
        Operator("caputo-fabrizio", "Caputo-Fabrizio", _exponential),
        Operator("atangana-baleanu", "Atangana-Baleanu", _mittag_leffler),
        Operator("fractal-fractional", "fractal-fractional (power law)", _power_law, True),
        Operator(
            "fractal-fractional-ml", "fractal-fractional (Mittag-Leffler)", _mittag_leffler, True
        ),
    ]
}


def find_operator(operator: str | Operator) -> Operator:
    if isinstance(operator, Operator):
        return operator
    if operator not in OPERATORS:
        raise InputError(f"unknown operator {operator!r}. {suggest(str(operator), OPERATORS)}")
    return OPERATORS[operator]
