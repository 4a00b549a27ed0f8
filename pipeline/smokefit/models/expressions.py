"""Equations as trees of whitelisted operations. Their text is parsed and never run."""

from __future__ import annotations

import ast
import math
import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import Any, TypeVar

from smokefit.errors import InputError, suggest

MAX_LENGTH = 2000
MAX_DEPTH = 100
MAX_SIZE = 2000  # operations, counted after definitions are substituted

TIME, YEAR, ORDER = "t", "year", "order"
FUNCTIONS = {
    **dict.fromkeys(["exp", "log", "log10", "sqrt", "abs", "gamma", "step"], 1),
    **dict.fromkeys(["sin", "cos", "tan", "atan", "sinh", "cosh", "tanh"], 1),
    **dict.fromkeys(["min", "max"], 2),
}
_SYNONYMS = {"ln": "log", "arctan": "atan", "pow": "^"}
_CONSTANTS = {"pi": math.pi, "π": math.pi}
_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
_SIGNS = str.maketrans({"^": "**", "−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*", "÷": "/"})
_POWER_OF_TEN = re.compile(r"(?<![\w.])10([⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)")
NAME = re.compile(r"[^\W\d]\w*")
_TOKEN = re.compile(rf"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|{NAME.pattern}")
_ALLOWED = f"numbers, names, + - * / ^, brackets and the functions {', '.join(FUNCTIONS)}"

T = TypeVar("T")


@dataclass(frozen=True)
class Expression:
    """`kind` is `number`, `name`, `neg`, one of `+ - * / ^`, or a key of FUNCTIONS."""

    kind: str
    operands: tuple[Expression, ...] = ()
    number: float = 0.0
    name: str = ""

    @cached_property
    def names(self) -> frozenset[str]:
        own = frozenset([self.name] if self.kind == "name" else [])
        return own.union(*(operand.names for operand in self.operands))

    @cached_property
    def size(self) -> int:
        return 1 + sum(operand.size for operand in self.operands)

    @cached_property
    def depth(self) -> int:
        return 1 + max((operand.depth for operand in self.operands), default=0)

    def walk(self) -> Iterator[Expression]:
        """The expression and every part of it."""
        yield self
        for operand in self.operands:
            yield from operand.walk()

    def substitute(self, terms: Mapping[str, Expression]) -> Expression:
        """The expression with each name in `terms` replaced, once."""
        if self.kind == "name":
            return terms.get(self.name, self)
        if self.names.isdisjoint(terms):
            return self
        return replace(self, operands=tuple(x.substitute(terms) for x in self.operands))

    def fold(
        self,
        values: Mapping[str, T],
        number: Callable[[float], T],
        operations: Mapping[str, Callable[..., T]],
    ) -> T:
        """Interpret the tree: as arrays, as algebra or as generated source."""
        if self.kind == "number":
            return number(self.number)
        if self.kind == "name":
            return values[self.name]
        return operations[self.kind](*(x.fold(values, number, operations) for x in self.operands))

    def evaluate(self, values: Mapping[str, Any]) -> Any:
        """The value for numbers or broadcastable arrays; NaN where it is undefined."""
        import numpy as np

        from smokefit.models.numeric import OPERATIONS

        with np.errstate(all="ignore"):
            return self.fold(values, np.float64, OPERATIONS)


def parse(
    text: str, names: Collection[str], definitions: Mapping[str, Expression] | None = None
) -> Expression:
    """Parse `text`, which may use `names`, `t`, `pi` and `definitions` (substituted in)."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"the expression is over the limit of {MAX_LENGTH} characters.")
    known = {name: Expression("number", number=value) for name, value in _CONSTANTS.items()}
    known |= {name: Expression("name", name=name) for name in [TIME, *names]}
    known |= definitions or {}
    tokens: list[re.Match[str]] = []

    # Placeholders let `lambda` and Greek letters be names, and keep Python's literals out.
    def placeholder(token: re.Match[str]) -> str:
        tokens.append(token)
        return f" _{len(tokens) - 1} "

    plain = _POWER_OF_TEN.sub(lambda x: f"10^({unicodedata.normalize('NFKC', x[1])})", text)
    plain = " ".join(_TOKEN.sub(placeholder, plain.translate(_SIGNS)).split())
    if stray := re.search(r"[^-+*/(), _0-9]", plain):
        raise InputError(f"{stray[0]!r} is not allowed. An equation may hold {_ALLOWED}.")
    if max(accumulate((x == "(") - (x == ")") for x in plain), default=0) > MAX_DEPTH:
        raise InputError(f"the expression is over the limit of {MAX_DEPTH} levels of brackets.")
    try:
        tree = ast.parse(plain, mode="eval").body
    except (SyntaxError, RecursionError, MemoryError):
        advice = "Check its brackets, and write * for every product."
        raise InputError(f"{text!r} is not a well-formed expression. {advice}") from None
    expression = _convert(tree, tokens, known, depth=1)
    if expression.size > MAX_SIZE or expression.depth > MAX_DEPTH:
        limits = f"{MAX_SIZE} operations and {MAX_DEPTH} levels"
        raise InputError(f"with its definitions, the expression is over the limit of {limits}.")
    return expression


def formula(text: str, **terms: Expression | str | float) -> Expression:
    """A formula of ours, with an expression, a name or a number put in for each of `terms`."""

    def leaf(term: Expression | str | float) -> Expression:
        if isinstance(term, Expression):
            return term
        if isinstance(term, str):
            return Expression("name", name=term)
        return Expression("number", number=float(term))

    return parse(text, terms).substitute({name: leaf(term) for name, term in terms.items()})


def _convert(
    node: ast.expr, tokens: list[re.Match[str]], known: Mapping[str, Expression], depth: int
) -> Expression:
    if depth > MAX_DEPTH:
        raise InputError(f"the expression is over the limit of {MAX_DEPTH} levels.")

    def apply(kind: str, *operands: ast.expr) -> Expression:
        return Expression(kind, tuple(_convert(x, tokens, known, depth + 1) for x in operands))

    match node:
        case ast.Name(id=placeholder):
            return _leaf(tokens[int(placeholder[1:])], known)
        case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
            return apply(_OPERATORS[type(operator)], left, right)
        case ast.UnaryOp(ast.USub(), operand):
            return apply("neg", operand)
        case ast.UnaryOp(ast.UAdd(), operand):
            return _convert(operand, tokens, known, depth + 1)
        case ast.Call(ast.Name(id=placeholder), arguments, []):
            written = tokens[int(placeholder[1:])][0]
            kind = _SYNONYMS.get(written, written)
            wanted = (FUNCTIONS | {"^": 2}).get(kind)
            if wanted is None and written in known and len(arguments) == 1:
                first = _first_token(arguments[0], tokens)
                if first == TIME and isinstance(arguments[0], ast.Name):  # as papers write S
                    return known[written]
                if first in (TIME, YEAR) and isinstance(arguments[0], ast.BinOp):
                    raise InputError(
                        f"{written} at another time, as in {written}({first} - 2), is a delay, and "
                        "delays are not supported. A state that people pass through can stand for "
                        "the wait. For a product, write *."
                    )
            if wanted is None:
                raise InputError(
                    f"{written!r} is not a function. Write * for a product; "
                    f"the functions are {', '.join(FUNCTIONS)}."
                )
            if len(arguments) != wanted:
                raise InputError(f"{written} takes {wanted} argument(s), not {len(arguments)}.")
            return apply(kind, *arguments)
    raise InputError(f"an equation may hold only {_ALLOWED}. Write * for every product.")


def _first_token(node: ast.expr, tokens: list[re.Match[str]]) -> str:
    while isinstance(node, ast.BinOp):
        node = node.left
    return tokens[int(node.id[1:])][0] if isinstance(node, ast.Name) else ""


def _leaf(token: re.Match[str], known: Mapping[str, Expression]) -> Expression:
    if token["number"]:
        if not math.isfinite(number := float(token[0])):
            raise InputError(f"the number {token[0]} is too large.")
        return Expression("number", number=number)
    if token[0] not in known:
        offer = suggest(token[0], set(known) - set(_CONSTANTS))
        raise InputError(f"unknown name {token[0]!r}. {offer}")
    return known[token[0]]
