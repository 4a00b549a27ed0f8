"""Expressions as sympy algebra. sympy is slow to import, so only its users import this."""

import math
import operator
from collections.abc import Callable, Mapping

import sympy

from smokefit.models.expressions import FUNCTIONS, Expression

_LARGEST_EXACT = 32


def _number(value: float) -> sympy.Expr:
    if value == math.pi:
        return sympy.pi
    return sympy.Integer(int(value)) if value.is_integer() and value < 1e9 else sympy.Float(value)


def _decimal(value: float) -> sympy.Expr:
    return sympy.pi if value == math.pi else sympy.Rational(repr(value))


def _rounded(operand: sympy.Expr) -> sympy.Expr:
    factor, rest = operand.as_coeff_Mul()
    size = max(abs(factor.p), factor.q) if factor.is_Rational else abs(factor)
    return sympy.Float(float(factor)) * rest if size > _LARGEST_EXACT else operand


def _bounded(function: Callable[..., sympy.Expr]) -> Callable[..., sympy.Expr]:
    """Exact arithmetic on 9^9^9 would never finish, so large numbers go through floats."""

    def apply(*operands: sympy.Expr) -> sympy.Expr:
        return function(*map(_rounded, operands))

    return apply


_OPERATIONS: dict[str, Callable[..., sympy.Expr]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": _bounded(operator.pow),
    "neg": operator.neg,
    "min": sympy.Min,
    "max": sympy.Max,
    "abs": sympy.Abs,
    "step": lambda x: sympy.Heaviside(x, 1),
    "log10": lambda x: sympy.log(x, 10),
    **{name: _bounded(getattr(sympy, name)) for name in ["exp", "gamma", "sinh", "cosh"]},
    **{name: getattr(sympy, name) for name in ["log", "sqrt", "sin", "cos", "tan", "atan", "tanh"]},
}


def _in_fractions(operation: Callable[..., sympy.Expr]) -> Callable[..., sympy.Expr]:
    """A float must become a fraction before it is added to anything, or flows stop cancelling."""

    def apply(*operands: sympy.Expr) -> sympy.Expr:
        result = operation(*operands)
        floats = (x for x in result.atoms(sympy.Float) if math.isfinite(x))
        return result.xreplace({x: _decimal(float(x)) for x in floats})

    return apply


_EXACT = _OPERATIONS | {name: _in_fractions(_OPERATIONS[name]) for name in ["^", *FUNCTIONS]}


def to_sympy(
    expression: Expression, symbols: Mapping[str, sympy.Expr] | None = None, exact: bool = False
) -> sympy.Expr:
    """The expression in `symbols`, by default real symbols that carry the names as written.

    With `exact`, decimals become fractions, so that terms that should cancel do.
    """
    if symbols is None:
        symbols = {name: sympy.Symbol(name, real=True) for name in expression.names}
    if exact:
        return expression.fold(symbols, _decimal, _EXACT)
    return expression.fold(symbols, _number, _OPERATIONS)
