"""Exact algebra, always under a time limit, so that no model can make it hang."""

import inspect
import sys
import time
from collections.abc import Callable, Mapping
from types import FrameType
from typing import Any, TypeVar

import numpy as np
import sympy

from smokefit.analysis.field import Field
from smokefit.models import TIME, Expression, Model
from smokefit.models.symbolic import to_sympy

T = TypeVar("T")

_LARGEST_POWER = 32


class _OutOfTime(BaseException):
    """Not an Exception, which sympy would catch in places."""


def attempt(work: Callable[[], T], seconds: float) -> T | None:
    """The result, or None where sympy cannot do the work within `seconds` of processor time.

    A trace function keeps the limit: unlike a signal, it works in any thread and on any system.
    """
    deadline, lines = time.thread_time() + seconds, 0

    def on_line(frame: FrameType, event: str, argument: Any) -> Any:
        nonlocal lines
        lines += 1
        if not lines % 256 and time.thread_time() > deadline:
            raise _OutOfTime
        return on_line

    def on_call(frame: FrameType, event: str, argument: Any) -> Any:
        # Python discards an error that is raised while a generator is being closed.
        return None if frame.f_code.co_flags & inspect.CO_GENERATOR else on_line

    previous = sys.gettrace()
    sys.settrace(on_call)
    try:
        return work()
    except (_OutOfTime, Exception):  # sympy refuses with errors of many unrelated kinds
        return None
    finally:
        sys.settrace(previous)


def symbols(model: Model, with_values: bool = False) -> dict[str, sympy.Expr]:
    """A symbol for every name or, `with_values`, each parameter's value as an exact decimal."""
    table = {name: sympy.Symbol(name, nonnegative=True) for name in [*model.states, TIME]}
    table |= {name: sympy.Symbol(name, real=True) for name in model.inputs}
    for name, value in model.parameters.items():
        table[name] = sympy.Rational(repr(value)) if with_values else sympy.Symbol(name, real=True)
    return table


def exact(expression: Expression, table: Mapping[str, sympy.Expr]) -> sympy.Expr:
    result = to_sympy(expression, table, exact=True)
    powers = [x.exp for x in result.atoms(sympy.Pow) if x.exp.is_Number]
    if result.atoms(sympy.Float) or any(abs(power) > _LARGEST_POWER for power in powers):
        raise OverflowError("expanding this power would exhaust the memory")
    return result


def text(expression: sympy.Expr) -> str:
    """The expression as a model file would write it."""
    expression = expression.replace(sympy.Heaviside, lambda x, _: sympy.Function("step")(x))
    return str(expression).replace("**", "^").replace("Max(", "max(").replace("Min(", "min(")


def all_equilibria(field: Field) -> np.ndarray | None:
    """Every non-negative equilibrium of rational equations, or None without such a proof.

    A Gröbner basis reduces the system to one polynomial, whose real roots are isolated exactly.
    """
    table = symbols(field.model, with_values=True)
    states = [table[name] for name in field.model.states]
    rates = [_decimals(exact(equation, table)) for equation in field.model.equations.values()]
    if not all(rate.is_rational_function(*states) for rate in rates):
        return None
    totals = _conserved_totals(field, rates, states)
    if len(totals) < round(np.trace(field.conserved[0])):
        return None  # conserved only to rounding, which would hide true equilibria
    if groups := [(np.flatnonzero(group), level) for group, level in field.surfaces.first()]:
        # On a surface the first state of its group follows from the rest, and so does its rate.
        onto = {
            states[x[0]]: sympy.Rational(f"{level:.12g}") - sum(states[i] for i in x[1:])
            for x, level in groups
        }
        rates = [sympy.cancel(rate.xreplace(onto)) for rate in rates]
        if any(sympy.cancel(sum(rates[i] for i in x)) != 0 for x, _ in groups):
            return None  # steady only to rounding, which would leave no exact root
        rates = [x - onto[x] if x in onto else rate for x, rate in zip(states, rates, strict=True)]
    tops, bottoms = zip(*(rate.as_numer_denom() for rate in rates), strict=True)
    system, unknowns = [*tops, *totals], list(states)
    for bottom in dict.fromkeys(x.as_content_primitive()[1] for x in bottoms if x.free_symbols):
        unknowns.append(sympy.Dummy())  # its inverse, so that no root makes it zero
        system.append(unknowns[-1] * bottom - 1)
    # A mixture of the states takes a different value at each root; the basis's shape confirms it.
    mixture = sympy.Dummy()
    system.append(mixture - sum(sympy.prime(7 * i + 1) * x for i, x in enumerate(states)))
    unknowns.append(mixture)
    basis = sympy.groebner(system, *unknowns, order="grevlex", domain="QQ")
    if basis.exprs == [1]:
        return np.empty((0, len(states)))
    if not basis.is_zero_dimensional:
        return None
    shape = basis.fglm("lex").exprs
    if not sympy.Poly(shape[-1], mixture).is_sqf:  # a repeated root, as at a bifurcation
        shape = sympy.groebner([*shape, sympy.sqf_part(shape[-1])], *unknowns, domain="QQ").exprs
    solved = [x - row for x, row in zip(states, shape, strict=False)]
    if len(shape) != len(unknowns) or any(x.free_symbols - {mixture} for x in solved):
        return None
    points = []
    for factor, _ in sympy.Poly(shape[-1], mixture).factor_list()[1]:
        # Modulo an irreducible factor, a state that is zero at the root is exactly zero.
        coordinates = [sympy.Poly(x, mixture, domain="QQ").rem(factor) for x in solved]
        for bracket, _ in factor.intervals():
            points.append(_refine(factor, bracket, coordinates))
    return np.reshape([point for point in points if min(point) >= 0], (-1, len(states)))


def _decimals(rate: sympy.Expr) -> sympy.Expr:
    """With constants such as exp(0.1) as fractions, like the values that they are made from."""
    constants = (x for x in rate.atoms(sympy.Function, sympy.Pow) if x.is_number)
    return rate.xreplace({x: sympy.Rational(repr(float(x))) for x in constants})


def _refine(factor: sympy.Poly, bracket: Any, coordinates: list[sympy.Poly]) -> list[float]:
    """Narrow the root's bracket until both its ends give the same states."""
    digits = 20
    while True:
        if bracket[0] != bracket[1]:
            bracket = factor.refine_root(*bracket, eps=sympy.Rational(1, 10**digits), fast=True)
        low, high = ([float(x.eval(end)) for x in coordinates] for end in bracket)
        if np.allclose(low, high, rtol=1e-15, atol=0):
            return low
        digits *= 2


def _conserved_totals(field: Field, rates: list[sympy.Expr], states: list[sympy.Expr]) -> list[Any]:
    if not field.conserves:
        return []
    terms = [sympy.expand(rate).as_coefficients_dict() for rate in rates]
    kinds = {kind for row in terms for kind in row}
    table = sympy.Matrix([[row.get(kind, 0) for row in terms] for kind in kinds])
    start = [sympy.Rational(repr(value)) for value in field.model.initial.values()]
    offset = sympy.Matrix(states) - sympy.Matrix(start)
    return [weights.dot(offset) for weights in table.nullspace()]
