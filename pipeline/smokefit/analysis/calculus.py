"""Exact derivatives of expressions, for whole arrays at once and without algebra.

Forward differentiation costs one pass over the tree, so its time is bounded for any model.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from smokefit.models import OPERATIONS, Expression

_Dual = tuple[Any, dict[str, Any]]  # a value, and its slopes in the names that it depends on


def _digamma(x: Any) -> Any:
    from scipy.special import digamma

    return digamma(x)


# For each operand, the partial derivative as a function of the result and the operands.
_PARTIALS: dict[str, tuple[Callable[..., Any], ...]] = {
    "+": (lambda y, a, b: 1.0, lambda y, a, b: 1.0),
    "-": (lambda y, a, b: 1.0, lambda y, a, b: -1.0),
    "*": (lambda y, a, b: b, lambda y, a, b: a),
    "/": (lambda y, a, b: 1 / b, lambda y, a, b: -y / b),
    "^": (
        lambda y, a, b: np.where(b == 0, 0.0, b * np.float_power(a, b - 1)),
        lambda y, a, b: np.where(y == 0, 0.0, y * np.log(a)),
    ),
    "min": (lambda y, a, b: 1.0 * (a < b), lambda y, a, b: 1.0 * (a >= b)),
    "max": (lambda y, a, b: 1.0 * (a > b), lambda y, a, b: 1.0 * (a <= b)),
    "neg": (lambda y, a: -1.0,),
    "exp": (lambda y, a: y,),
    "log": (lambda y, a: 1 / a,),
    "log10": (lambda y, a: 1 / (a * np.log(10)),),
    "sqrt": (lambda y, a: 0.5 / y,),
    "abs": (lambda y, a: np.where(a < 0, -1.0, 1.0),),
    "step": (lambda y, a: 0.0,),
    "gamma": (lambda y, a: y * _digamma(a),),
    "sin": (lambda y, a: np.cos(a),),
    "cos": (lambda y, a: -np.sin(a),),
    "tan": (lambda y, a: 1 + y * y,),
    "atan": (lambda y, a: 1 / (1 + a * a),),
    "sinh": (lambda y, a: np.cosh(a),),
    "cosh": (lambda y, a: np.sinh(a),),
    "tanh": (lambda y, a: 1 - y * y,),
}


def _product(a: Any, b: Any) -> Any:
    """Most factors are a plain 1, which need not cost a pass over an array."""
    if type(a) is float and a == 1:
        return b
    return a if type(b) is float and b == 1 else a * b


def _chain_rule(kind: str) -> Callable[..., _Dual]:
    def apply(*operands: _Dual) -> _Dual:
        arguments = [value for value, _ in operands]
        result = OPERATIONS[kind](*arguments)
        total: dict[str, Any] = {}
        for (_, slopes), partial in zip(operands, _PARTIALS[kind], strict=True):
            factor = partial(result, *arguments) if slopes else 0.0
            for name, slope in slopes.items():
                change = _product(factor, slope)
                total[name] = total[name] + change if name in total else change
        return result, total

    return apply


_RULES = {kind: _chain_rule(kind) for kind in OPERATIONS}


def linearise(
    expressions: Iterable[Expression], values: Mapping[str, Any], names: Sequence[str]
) -> tuple[np.ndarray, np.ndarray]:
    """The values (..., expression) and their derivatives (..., expression, name)."""
    column = {name: index for index, name in enumerate(names)}
    duals: dict[str, _Dual] = {
        name: (np.asarray(value, float), {name: 1.0} if name in column else {})
        for name, value in values.items()
    }
    shape = np.broadcast_shapes(*{value.shape for value, _ in duals.values()})
    with np.errstate(all="ignore"):
        rows = [x.fold(duals, lambda number: (np.float64(number), {}), _RULES) for x in expressions]
    # The long axes run fastest in memory, which speeds up sums over the short ones.
    result = np.moveaxis(np.empty((len(rows), *shape)), 0, -1)
    jacobian = np.moveaxis(np.zeros((len(rows), len(names), *shape)), (0, 1), (-2, -1))
    for row, (value, slopes) in enumerate(rows):
        result[..., row] = value
        for name, slope in slopes.items():
            jacobian[..., row, column[name]] = slope
    return result, jacobian
