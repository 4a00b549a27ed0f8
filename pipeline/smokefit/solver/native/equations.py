"""A model's rates and Jacobian as LLVM source, which holds indices and none of the user's text.

    rates(values, results, fresh, iterate)

`values` holds the states, the time, the parameters and then saved terms. `results` takes the
rates; or to `iterate` Newton's method once, it is the room of an equation. `fresh` is the slowest
kind of input that has changed: terms that depend only on slower ones are not redone.
"""

import math
import operator
from collections.abc import Callable, Sequence
from functools import reduce

from llvmlite import ir

from smokefit.models import TIME, Expression
from smokefit.solver.native import vectors
from smokefit.solver.native.newton import write_iteration

ENTRY = "rates"
SIGNATURE = ir.FunctionType(
    ir.VoidType(), [vectors.FLOATS.as_pointer()] * 2 + [vectors.INTEGER] * 2
)
NEW_PARAMETERS, NEW_TIME, NEW_STATES = range(3)
_MOST_HALVES = 32  # a power that is a whole number of halves, up to this, is multiplied out


def _library(name: str) -> Callable[[vectors.Vector], vectors.Vector]:
    return lambda x: vectors.by_lane(name, x)


_OPERATIONS: dict[str, Callable[..., vectors.Vector]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": vectors.power,
    "neg": operator.neg,
    "abs": abs,
    "min": lambda x, y: (x + y).unless(x.test("<=", y), x).unless(y.test("<", x), y),
    "max": lambda x, y: (x + y).unless(x.test(">=", y), x).unless(y.test(">", x), y),
    "exp": vectors.exp,
    "log": vectors.log,
    "log10": lambda x: vectors.log(x) / math.log(10),
    "sqrt": lambda x: x.intrinsic("sqrt"),
    "gamma": _library("tgamma"),
    **{name: _library(name) for name in ["sin", "cos", "tan", "atan", "sinh", "cosh", "tanh"]},
}


def _product(base: vectors.Vector, exponent: float) -> vectors.Vector:
    factors = [base] * int(exponent) + ([base.intrinsic("sqrt")] if exponent % 1 else [])
    return reduce(operator.mul, factors)


def _finite(slope: vectors.Vector) -> vectors.Vector:
    """A root has no slope at 0. Newton's method can leave that point if it is given a flat one."""
    return slope.like(0).unless(abs(slope).test("<", math.inf), slope)


def _step(x: vectors.Vector, comparison: str, y: vectors.Vector | float) -> vectors.Vector:
    return x.like(0).unless(x.test(comparison, y), 1)


# The slope in each operand, from the result r and the operands.
_SLOPES: dict[str, Sequence[Callable[..., vectors.Vector | int]]] = {
    "+": [lambda r, x, y: 1, lambda r, x, y: 1],
    "-": [lambda r, x, y: 1, lambda r, x, y: -1],
    "*": [lambda r, x, y: y, lambda r, x, y: x],
    "/": [lambda r, x, y: 1 / y, lambda r, x, y: -r / y],
    "^": [
        lambda r, x, y: _finite(y * r / x).unless(y.test("==", 1), 1),
        lambda r, x, y: _finite(r * vectors.log(x)),
    ],
    "neg": [lambda r, x: -1],
    "abs": [lambda r, x: 2 * _step(x, ">=", 0) - 1],
    "min": [lambda r, x, y: _step(x, "<=", y), lambda r, x, y: _step(x, ">", y)],
    "max": [lambda r, x, y: _step(x, ">=", y), lambda r, x, y: _step(x, "<", y)],
    "exp": [lambda r, x: r],
    "log": [lambda r, x: _finite(1 / x)],
    "log10": [lambda r, x: _finite(1 / (x * math.log(10)))],
    "sqrt": [lambda r, x: _finite(0.5 / r)],
    # The C library has no digamma, and Newton's method needs only a close slope.
    "gamma": [
        lambda r, x: (
            (vectors.by_lane("tgamma", x + 1e-6) - vectors.by_lane("tgamma", x - 1e-6)) / 2e-6
        )
    ],
    "sin": [lambda r, x: vectors.by_lane("cos", x)],
    "cos": [lambda r, x: -vectors.by_lane("sin", x)],
    "tan": [lambda r, x: 1 + r * r],
    "atan": [lambda r, x: 1 / (1 + x * x)],
    "sinh": [lambda r, x: vectors.by_lane("cosh", x)],
    "cosh": [lambda r, x: vectors.by_lane("sinh", x)],
    "tanh": [lambda r, x: 1 - r * r],
}


def write_rates(
    states: Sequence[str], parameters: Sequence[str], equations: Sequence[Expression]
) -> tuple[str, int]:
    """The source, and the length that `values` must have."""
    writer = _Writer(states, parameters)
    return writer.write(equations), writer.slots


class _Writer:
    """One block of code for each kind of input, slowest first, and one for each kind of result."""

    def __init__(self, states: Sequence[str], parameters: Sequence[str]) -> None:
        self.function = ir.Function(ir.Module(), SIGNATURE, ENTRY)
        self.values, self.results = self.function.args[:2]
        for pointer in (self.values, self.results):
            pointer.add_attribute("noalias")
        blocks = [ir.IRBuilder(self.function.append_basic_block()) for _ in range(6)]
        self.entry, *self.stages, self.plain, self.jacobian = blocks
        self.states = frozenset(states)
        self.places = {name: i for i, name in enumerate([*states, TIME, *parameters])}
        self.slots = len(self.places)
        self.known: dict[tuple[Expression, int], vectors.Vector] = {}

    def write(self, equations: Sequence[Expression]) -> str:
        rates, jacobian = [], []
        for row, equation in enumerate(equations):
            rate, one = self._value(equation, NEW_STATES), vectors.constant(1)
            vectors.Memory(self.plain, self.results)[row] = rate
            slopes: dict[str, vectors.Vector] = {}
            self._differentiate(equation, vectors.Vector(self.jacobian, one), slopes)
            rates.append(vectors.Vector(self.jacobian, rate.value))
            jacobian.append({self.places[state]: slope for state, slope in slopes.items()})
        states, room = (vectors.Memory(self.jacobian, x) for x in (self.values, self.results))
        write_iteration(states, room, rates, jacobian)

        fresh, iterate = self.function.args[2:]
        switch = self.entry.switch(fresh, self.stages[NEW_STATES].block)
        for stage in (NEW_PARAMETERS, NEW_TIME):
            switch.add_case(vectors.INTEGER(stage), self.stages[stage].block)
            self.stages[stage].branch(self.stages[stage + 1].block)
        last = self.stages[NEW_STATES]
        wanted = last.icmp_signed("!=", iterate, vectors.INTEGER(0))
        last.cbranch(wanted, self.jacobian.block, self.plain.block)
        self.jacobian.ret_void()
        self.plain.ret_void()
        return str(self.function.module)

    def _value(self, term: Expression, stage: int) -> vectors.Vector:
        if (known := self.known.get((term, stage))) is None:
            known = self.known[term, stage] = self._compute(term, stage)
        return known

    def _compute(self, term: Expression, stage: int) -> vectors.Vector:
        builder = self.stages[stage]
        if term.kind == "number":
            return vectors.Vector(builder, vectors.constant(term.number))
        own = NEW_TIME if TIME in term.names else NEW_PARAMETERS
        own = NEW_STATES if term.names & self.states else own
        if term.kind == "name":
            slot = self.places[term.name]
        elif own < stage:
            slot, self.slots = self.slots, self.slots + 1
            vectors.Memory(self.stages[own], self.values)[slot] = self._value(term, own)
        else:
            operands = [self._value(operand, stage) for operand in term.operands]
            if term.kind == "^" and 2 * term.operands[1].number in range(1, _MOST_HALVES + 1):
                return _product(operands[0], term.operands[1].number)
            return _OPERATIONS[term.kind](*operands)
        return vectors.Memory(builder, self.values)[slot]

    def _differentiate(
        self, term: Expression, weight: vectors.Vector, slopes: dict[str, vectors.Vector]
    ) -> None:
        """Add `weight` times the term's gradient, in reverse mode: one pass serves all states."""
        if term.name in self.states:
            slopes[term.name] = slopes[term.name] + weight if term.name in slopes else weight
        for i, operand in enumerate(term.operands):
            if operand.names & self.states:
                values = [self._value(x, NEW_STATES).value for x in (term, *term.operands)]
                slope = _SLOPES[term.kind][i](*map(weight.like, values))
                self._differentiate(operand, weight if slope == 1 else weight * slope, slopes)
