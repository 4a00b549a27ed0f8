"""Arithmetic on LLVM vectors. Lanes never mix, so a member's result is the same in any batch."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import Any

from llvmlite import ir

from smokefit.solver.native import WIDTH

FLOAT, INTEGER = ir.DoubleType(), ir.IntType(64)
FLOATS, INTEGERS = ir.VectorType(FLOAT, WIDTH), ir.VectorType(INTEGER, WIDTH)
MASK = ir.VectorType(ir.IntType(1), WIDTH)

_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_ROUNDER = 1.5 * 2**52  # adding it leaves the nearest integer in the low bits
_MANTISSA_BITS, _EXPONENT_BIAS = 52, 1023


def _arithmetic(instruction: str, reflected: bool = False) -> Callable[[Vector, Any], Vector]:
    def apply(self: Vector, other: Any) -> Vector:
        operands = [self.value, self.like(other).value][:: -1 if reflected else 1]
        return self.like(getattr(self.builder, instruction)(*operands, flags=["contract"]))

    return apply


@dataclass(frozen=True)
class Vector:
    """A value in the function that `builder` is writing. Operators write instructions."""

    builder: ir.IRBuilder
    value: Any

    __add__ = __radd__ = _arithmetic("fadd")
    __mul__ = __rmul__ = _arithmetic("fmul")
    __sub__, __rsub__ = _arithmetic("fsub"), _arithmetic("fsub", reflected=True)
    __truediv__, __rtruediv__ = _arithmetic("fdiv"), _arithmetic("fdiv", reflected=True)

    def __neg__(self) -> Vector:
        return self.like(self.builder.fneg(self.value))

    def __abs__(self) -> Vector:
        return self.intrinsic("fabs")

    def like(self, other: Any) -> Vector:
        if isinstance(other, Vector):
            return other
        return Vector(self.builder, constant(other) if isinstance(other, int | float) else other)

    def test(self, comparison: str, other: Any) -> Any:
        """A mask, which is false where either side is NaN."""
        return self.builder.fcmp_ordered(comparison, self.value, self.like(other).value)

    def unless(self, mask: Any, other: Any) -> Vector:
        """`other` where the mask holds, and this value elsewhere."""
        return self.like(self.builder.select(mask, self.like(other).value, self.value))

    def intrinsic(self, name: str, *others: Vector) -> Vector:
        values = [vector.value for vector in (self, *others)]
        return self.like(call(self.builder, f"llvm.{name}.v{WIDTH}f64", FLOATS, values))


@dataclass(frozen=True)
class Memory:
    """An array of vectors, which `builder` loads and stores by index."""

    builder: ir.IRBuilder
    pointer: ir.Argument

    def __getitem__(self, index: int) -> Vector:
        return Vector(self.builder, self.builder.load(self._address(index)))

    def __setitem__(self, index: int, vector: Vector) -> None:
        self.builder.store(vector.value, self._address(index))

    def _address(self, index: int) -> Any:
        return self.builder.gep(self.pointer, [INTEGER(index)])


def constant(number: float) -> ir.Constant:
    return ir.Constant(FLOATS, [float(number)] * WIDTH)


def _integers(number: int) -> ir.Constant:
    return ir.Constant(INTEGERS, [number] * WIDTH)


def call(builder: ir.IRBuilder, name: str, result: ir.Type, arguments: Sequence[Any]) -> Any:
    """Call a function of LLVM or of the C library."""
    if name not in builder.module.globals:
        ir.Function(builder.module, ir.FunctionType(result, [x.type for x in arguments]), name)
    return builder.call(builder.module.globals[name], arguments)


def polynomial(x: Vector, coefficients: Sequence[Any]) -> Vector:
    """Estrin's scheme, whose chain of dependent operations is far shorter than Horner's."""
    terms = list(coefficients)
    while len(terms) > 1:
        pairs = [terms[i : i + 2] for i in range(0, len(terms), 2)]
        terms = [pair[0] + x * pair[1] if len(pair) == 2 else pair[0] for pair in pairs]
        x = x * x
    return terms[0]


def _subroutine(name: str, write: Callable[..., Vector], arguments: Sequence[Vector]) -> Vector:
    """Write a function once in a module, and call it."""
    builder = arguments[0].builder
    if name not in builder.module.globals:
        signature = ir.FunctionType(FLOATS, [FLOATS] * len(arguments))
        function = ir.Function(builder.module, signature, name)
        function.linkage = "internal"
        inner = ir.IRBuilder(function.append_basic_block())
        inner.ret(write(*(Vector(inner, x) for x in function.args)).value)
    return Vector(builder, call(builder, name, FLOATS, [x.value for x in arguments]))


def _shared(write: Callable[..., Vector]) -> Callable[..., Vector]:
    return wraps(write)(lambda *xs: _subroutine(f"lanes_{write.__name__}", write, xs))


def by_lane(name: str, x: Vector) -> Vector:
    """A function of the C library, for those that are too rare to earn a vector form."""

    def write(x: Vector) -> Vector:
        builder, result = x.builder, x.value
        for lane in map(INTEGER, range(WIDTH)):
            value = call(builder, name, FLOAT, [builder.extract_element(x.value, lane)])
            result = builder.insert_element(result, value, lane)
        return x.like(result)

    return _subroutine(f"lanes_{name}", write, [x])


@_shared
def exp(x: Vector) -> Vector:
    builder = x.builder
    x = x.unless(x.test("<", -750), -750).unless(x.test(">", 710), 710)
    rounded = x * (1 / math.log(2)) + _ROUNDER
    whole = rounded - _ROUNDER
    rest = x - whole * _LN2_HIGH - whole * _LN2_LOW
    result = 1 + rest * polynomial(rest, [1 / math.factorial(n) for n in range(1, 14)])
    bits = builder.sub(*(builder.bitcast(v, INTEGERS) for v in (rounded.value, constant(_ROUNDER))))
    half = builder.ashr(bits, _integers(1))
    # Two factors, because one power of two cannot reach both overflow and underflow.
    for part in (half, builder.sub(bits, half)):
        biased = builder.add(part, _integers(_EXPONENT_BIAS))
        result = result * builder.bitcast(builder.shl(biased, _integers(_MANTISSA_BITS)), FLOATS)
    return result


@_shared
def log(x: Vector) -> Vector:
    builder = x.builder
    subnormal = x.test("<", 2.0**-1022)
    bits = builder.bitcast(x.unless(subnormal, x * 2.0**54).value, INTEGERS)
    above = builder.sub(bits, builder.bitcast(constant(math.sqrt(0.5)), INTEGERS))
    power = builder.ashr(above, _integers(_MANTISSA_BITS))
    scaled = builder.sub(bits, builder.shl(power, _integers(_MANTISSA_BITS)))
    mantissa = x.like(builder.bitcast(scaled, FLOATS))
    whole = x.like(builder.sitofp(power, FLOATS))
    whole = whole.unless(subnormal, whole - 54)
    ratio = (mantissa - 1) / (mantissa + 1)
    series = ratio * polynomial(ratio * ratio, [2 / (2 * n + 1) for n in range(11)])
    result = whole * _LN2_HIGH + (series + whole * _LN2_LOW)
    special = x.unless(x.test("<", 0), math.nan).unless(x.test("==", 0), -math.inf)
    return special.unless(builder.and_(x.test(">", 0), x.test("<", math.inf)), result)


@_shared
def power(x: Vector, y: Vector) -> Vector:
    size = exp(y * log(abs(x)))
    half = y * 0.5
    signed = (-size).unless(half.test("==", half.intrinsic("floor")), size)
    negative = signed.unless(y.test("!=", y.intrinsic("floor")), math.nan)
    return size.unless(x.test("<", 0), negative).unless(y.test("==", 0), 1)
