"""A numba type that holds one number for each of WIDTH members, and its memory.

With it the loops read as scalar code and are always vector code. Left to itself, the compiler
does not vectorise across members through Newton's method or a call of the rates.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, njit, types
from numba.extending import lower_builtin, models, register_model, type_callable

from smokefit.solver.native import WIDTH, vectors
from smokefit.solver.native.equations import SIGNATURE
from smokefit.solver.native.vectors import FLOAT, FLOATS, INTEGER, MASK, Vector

Lanes = Any  # a float for each member
Mask = Any  # a truth value for each member
Row = Any  # a pointer to Lanes
Pointer = Any  # a pointer to plain numbers

intrinsic: Any = extending.intrinsic  # callers omit the first parameter, which mypy cannot know
_NO_WRAPPERS: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
compiled: Any = njit(error_model="numpy", forceinline=True, **_NO_WRAPPERS)


class _VectorType(types.Type):
    def __init__(self, name: str) -> None:
        super().__init__(name)


_LANES, _MASK = _VectorType("SmokefitLanes"), _VectorType("SmokefitMask")
_ROW, _NUMBERS = types.CPointer(_LANES), types.CPointer(types.float64)
_ALIGNMENT = 8 * WIDTH


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, FLOATS if kind == _LANES else MASK)


def _as_vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """Lanes and plain numbers as a Vector; anything else as it is."""
    if isinstance(kind, types.Number):
        number = context.cast(builder, value, kind, types.float64)
        first = builder.insert_element(vectors.constant(0), number, INTEGER(0))
        zeros = ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), None)
        return Vector(builder, builder.shuffle_vector(first, first, zeros))
    return Vector(builder, value)


def _lowering(write: Callable[..., Any]) -> Callable[..., Any]:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, signature.args, strict=True)
        result = write(*(_as_vector(context, builder, *pair) for pair in pairs))
        return result.value if isinstance(result, Vector) else result

    return lower


def _define(function: Any, own: Any, result: Any, write: Callable[..., Any], arity: int) -> None:
    """Teach a Python operator to work on the type `own`, which numbers may join."""

    def unary(x: Any) -> Any:
        return result if x == own else None

    def binary(x: Any, y: Any) -> Any:
        return result if own in (x, y) else None

    type_callable(function)(lambda context: unary if arity == 1 else binary)
    mixed = [(own, own), (own, types.Number), (types.Number, own)]
    for kinds in [(own,)] if arity == 1 else mixed:
        lower_builtin(function, *kinds)(_lowering(write))


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda x, y: x.test(sign, y)


for _name in ("add", "sub", "mul", "truediv"):
    for _prefix in ("", "i"):
        _define(getattr(operator, _prefix + _name), _LANES, _LANES, getattr(operator, _name), 2)
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _define(getattr(operator, _name), _LANES, _MASK, _comparison(_sign), 2)
for _function in (operator.and_, operator.iand):
    _define(_function, _MASK, _MASK, lambda x, y: x.builder.and_(x.value, y.value), 2)
for _function in (operator.or_, operator.ior):
    _define(_function, _MASK, _MASK, lambda x, y: x.builder.or_(x.value, y.value), 2)
_define(operator.invert, _MASK, _MASK, lambda x: x.builder.not_(x.value), 1)
_define(operator.neg, _LANES, _LANES, operator.neg, 1)
_define(abs, _LANES, _LANES, abs, 1)


def _unary(write: Callable[[Vector], Any], result: Any = _LANES) -> Any:
    return intrinsic(lambda context, x: (result(x), _lowering(write)))


def _any(mask: Vector) -> Any:
    bits = mask.builder.bitcast(mask.value, ir.IntType(WIDTH))
    return mask.builder.icmp_unsigned("!=", bits, bits.type(0))


spread = _unary(lambda x: x)
anywhere = _unary(_any, types.boolean)
exp = _unary(vectors.exp)
expm1 = _unary(lambda x: vectors.by_lane("expm1", x))
sin = _unary(lambda x: vectors.by_lane("sin", x))
gamma = _unary(lambda x: vectors.by_lane("tgamma", x))


@intrinsic
def where(context: Any, mask: Any, x: Any, y: Any) -> Any:
    """x in the lanes where `mask` holds, and y in the others."""
    return _LANES(mask, x, y), _lowering(lambda mask, x, y: y.unless(mask.value, x))


@intrinsic
def larger(context: Any, x: Any, y: Any) -> Any:
    """The larger of the two, or y where either is NaN."""
    return _LANES(x, y), _lowering(lambda x, y: y.unless(x.test(">", y), x))


@intrinsic
def variable(context: Any, integer: Any) -> Any:
    """A constant is a type of its own to numba, which would compile a callee again for it."""
    return types.int64(types.int64), lambda _, builder, __, arguments: arguments[0]


@intrinsic
def numbers(context: Any, row: Any) -> Any:
    """A row seen as plain numbers: lane j of entry i is number i * WIDTH + j."""
    return _NUMBERS(row), _lowering(lambda x: x.builder.bitcast(x.value, FLOAT.as_pointer()))


@intrinsic
def shifted(context: Any, pointer: Any, count: Any) -> Any:
    """The pointer `count` entries further on."""
    return pointer(pointer, types.int64), lambda _, builder, __, xs: builder.gep(xs[0], [xs[1]])


@intrinsic
def allocate(context: Any, count: Any) -> Any:
    """The address of `count` zeroed Lanes for `row_at` and `release`, or 0 if there is no room."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sizes = [builder.add(arguments[0], INTEGER(1)), INTEGER(_ALIGNMENT)]
        block = vectors.call(builder, "calloc", ir.IntType(8).as_pointer(), sizes)
        return builder.ptrtoint(block, INTEGER)

    return types.int64(types.int64), lower


@intrinsic
def row_at(context: Any, address: Any) -> Any:
    """The aligned Row in the block that `allocate` returned."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        aligned = builder.and_(builder.add(arguments[0], INTEGER(_ALIGNMENT)), INTEGER(-_ALIGNMENT))
        return builder.inttoptr(aligned, FLOATS.as_pointer())

    return _ROW(types.int64), lower


@intrinsic
def release(context: Any, address: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        block = builder.inttoptr(arguments[0], ir.IntType(8).as_pointer())
        vectors.call(builder, "free", ir.VoidType(), [block])

    return types.none(types.int64), lower


@intrinsic
def call_rates(context: Any, address: Any, values: Any, out: Any, fresh: Any, iterate: Any) -> Any:
    """Run the rates at `address` on `values`, into `out`, as `equations` describes."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.call(builder.inttoptr(arguments[0], SIGNATURE.as_pointer()), arguments[1:])

    return types.none(types.int64, _ROW, _ROW, types.int64, types.int64), lower
