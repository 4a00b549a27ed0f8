"""Equations as sums of flows, and flows as text, without algebra."""

import math
from collections.abc import Collection

from smokefit.models import FUNCTIONS, Expression

_MOST_TERMS = 400
_ONE = Expression("number", number=1.0)
_BINDING = {"+": 1, "-": 1, "neg": 1, "*": 2, "/": 2, "^": 3}


class TooManyTerms(Exception):
    """Multiplying out the brackets would take too long."""


def terms(expression: Expression, states: Collection[str]) -> list[Expression]:
    """The expression as a sum, with the brackets that hold states multiplied out."""
    kind, operands = expression.kind, expression.operands
    if kind not in {"+", "-", "neg", "*", "/"} or expression.names.isdisjoint(states):
        return [expression]
    if kind == "neg":
        return [Expression("neg", (term,)) for term in terms(operands[0], states)]
    if kind in {"+", "-"}:
        left, right = (terms(operand, states) for operand in operands)
        return left + [Expression("neg", (term,)) if kind == "-" else term for term in right]
    # A factor such as 1 - exp(-S) is one rate, and means nothing in halves.
    left, right = ([x] if applies(FUNCTIONS, x, states) else terms(x, states) for x in operands)
    right = [operands[1]] if kind == "/" else right
    if len(left) * len(right) > _MOST_TERMS:
        raise TooManyTerms
    return [Expression(kind, (a, b)) for a in left for b in right]


def applies(functions: Collection[str], expression: Expression, names: Collection[str]) -> bool:
    """Whether one of the functions is applied to something that holds one of the names."""
    if expression.names.isdisjoint(names):
        return False
    inside = (applies(functions, operand, names) for operand in expression.operands)
    return expression.kind in functions or any(inside)


def written(expression: Expression, binding: int = 0) -> str:
    """As a model file would write it; in brackets if it binds less tightly than `binding`."""
    kind, operands = expression.kind, expression.operands
    if kind == "name":
        return expression.name
    if kind == "number":
        text = "pi" if expression.number == math.pi else f"{expression.number:.15g}"
        return f"({text})" if expression.number < 0 else text
    if kind not in _BINDING:
        return f"{kind}({', '.join(map(written, operands))})"
    if kind == "*" and _ONE in operands:  # left by multiplying out (1 - x)
        return written(operands[operands[0] == _ONE], binding)
    own = _BINDING[kind]
    if kind == "neg":
        text = f"-{written(operands[0], 2)}"
    else:
        left = written(operands[0], own + (kind == "^"))
        right = written(operands[1], own + (kind != "*"))
        text = f"{left} {kind} {right}" if own == 1 else f"{left}{kind}{right}"
    return f"({text})" if own < binding else text
