"""SIMD vectors for numba, so that the kernel can step `WIDTH` histories at once.

The compiler can't vectorise a branching simulation by itself. These types map to LLVM's portable
vectors: one instruction on AVX-512, a few on AVX2 or NEON, and the same bits on each.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

WIDTH = 8
Vector: TypeAlias = np.ndarray
"""To a reader and a type checker, a vector is an array of `WIDTH` values."""
_INDEX = ir.IntType(32)
_WORDS = ir.VectorType(ir.IntType(64), WIDTH)
_HAS_MASK_REGISTERS = "+avx512f" in cpu_target.target_context.codegen().magic_tuple()[2]


class Lanes(types.Type):
    """`WIDTH` floats, integers, unsigned words or truth values."""

    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"Lanes({element})")


FLOATS = Lanes(types.float64)
INTEGERS = Lanes(types.int32)
MASK = Lanes(types.boolean)
_VECTORS = {
    Lanes(types.uint64): _WORDS,
    FLOATS: ir.VectorType(ir.DoubleType(), WIDTH),
    INTEGERS: ir.VectorType(_INDEX, WIDTH),
    MASK: ir.VectorType(ir.IntType(1), WIDTH) if _HAS_MASK_REGISTERS else _WORDS,
}


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        super().__init__(manager, kind, _VECTORS[kind])


def rows(count: int, dtype: type = np.float64) -> np.ndarray:
    """Return a zeroed array of `count` vectors, none of which straddles a cache line."""
    size = count * WIDTH * np.dtype(dtype).itemsize
    memory = np.zeros(size + 64, np.uint8)
    start = -memory.ctypes.data % 64
    return memory[start : start + size].view(dtype).reshape(count, WIDTH)


def _widened(context: Any, builder: Any, value: Any, given: Any, wanted: Lanes) -> Any:
    """Return a vector as it is, or a number in every lane."""
    if isinstance(given, Lanes):
        return value
    empty = ir.Constant(_VECTORS[wanted], None)
    first = builder.insert_element(empty, context.cast(builder, value, given, wanted.element), _INDEX(0))
    return builder.shuffle_vector(first, empty, ir.Constant(_VECTORS[INTEGERS], None))


def _as_mask(builder: Any, truths: Any) -> Any:
    """Without registers for masks, a lane is a word of all ones or none, just as a comparison gives it.

    The fence keeps it so. The compiler would otherwise pack every mask into bits, and unpack it at each use.
    """
    if _HAS_MASK_REGISTERS:
        return truths
    floats = _VECTORS[FLOATS]
    fence = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(floats, [floats]), f"llvm.arithmetic.fence.v{WIDTH}f64"
    )
    return builder.bitcast(builder.call(fence, [builder.bitcast(builder.sext(truths, _WORDS), floats)]), _WORDS)


def _as_truths(builder: Any, mask: Any, among: Lanes) -> Any:
    """Return a bit for each lane of a mask, in the form that suits a choice `among` some kind of vector."""
    if _HAS_MASK_REGISTERS:
        return mask
    if among == INTEGERS:
        halves = builder.bitcast(mask, ir.VectorType(_INDEX, 2 * WIDTH))
        mask = builder.shuffle_vector(halves, halves, _VECTORS[INTEGERS](list(range(1, 2 * WIDTH, 2))))
    return builder.icmp_signed("<", mask, mask.type(None))


def _row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = signature.args[0]
    data = context.make_array(array)(context, builder, values[0]).data
    vectors = builder.bitcast(data, _VECTORS[Lanes(array.dtype)].as_pointer())
    return builder.gep(vectors, [context.cast(builder, values[1], signature.args[1], types.intp)])


@intrinsic
def spread(_: Any, value: Any) -> Any:
    """Return a number in every lane."""
    result = FLOATS if isinstance(value, types.Float) else INTEGERS
    return result(value), lambda context, builder, _, values: _widened(context, builder, values[0], value, result)


@intrinsic
def load(_: Any, array: Any, row: Any) -> Any:
    """Row `row` of a C-ordered array that is `WIDTH` wide."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_row(context, builder, signature, values), align=4)

    return Lanes(array.dtype)(array, row), emit


@intrinsic
def store(_: Any, array: Any, row: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        vector = _widened(context, builder, values[2], value, Lanes(array.dtype))
        builder.store(vector, _row(context, builder, signature, values), align=4)

    return types.void(array, row, value), emit


@intrinsic
def gather(_: Any, array: Any, index: Any) -> Any:
    """Return `array.flat[index]` for each lane's index."""
    result = Lanes(array.dtype)

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        vector = ir.Constant(_VECTORS[result], None)
        for position in range(WIDTH):
            offset = builder.zext(builder.extract_element(values[1], _INDEX(position)), ir.IntType(64))
            vector = builder.insert_element(vector, builder.load(builder.gep(data, [offset])), _INDEX(position))
        return vector

    return result(array, index), emit


@intrinsic
def where(_: Any, mask: Any, chosen: Any, other: Any) -> Any:
    result = next((kind for kind in (chosen, other) if isinstance(kind, Lanes)), FLOATS)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pair = (_widened(context, builder, values[i], signature.args[i], result) for i in (1, 2))
        return builder.select(_as_truths(builder, values[0], result), *pair)

    return result(mask, chosen, other), emit


@intrinsic
def bits(_: Any, mask: Any) -> Any:
    """Return a mask as an integer with a bit for each lane: 0 when no lane is set."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(_as_truths(builder, values[0], FLOATS), ir.IntType(WIDTH)), ir.IntType(64))

    return types.int64(mask), emit


@intrinsic
def lowest_bit(_: Any, value: Any) -> Any:
    return value(value), lambda _, builder, __, values: builder.cttz(values[0], ir.IntType(1)(1))


@intrinsic
def lane(_: Any, vector: Any, position: Any) -> Any:
    return vector.element(vector, position), lambda _, builder, __, values: builder.extract_element(*values)


@intrinsic
def positions(_: Any) -> Any:
    """Return 0, 1, 2, and so on."""
    return INTEGERS(), lambda *_: ir.Constant(_VECTORS[INTEGERS], list(range(WIDTH)))


@intrinsic
def as_floats(_: Any, words: Any) -> Any:
    """Return the floats that have these bits."""
    return FLOATS(words), lambda _, builder, __, values: builder.bitcast(values[0], _VECTORS[FLOATS])


@intrinsic
def whole_part(_: Any, value: Any) -> Any:
    """Return floats without their fractions, as integers."""
    return INTEGERS(value), lambda _, builder, __, values: builder.fptosi(values[0], _VECTORS[INTEGERS])


@intrinsic
def to_floats(_: Any, integers: Any) -> Any:
    return FLOATS(integers), lambda _, builder, __, values: builder.sitofp(values[0], _VECTORS[FLOATS])


@intrinsic
def binary_exponent(_: Any, value: Any) -> Any:
    """Return the floor of the base-2 logarithm, for normal numbers above 0."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        biased = builder.lshr(builder.bitcast(values[0], _WORDS), _WORDS([52] * WIDTH))
        exponent = builder.sub(builder.trunc(biased, _VECTORS[INTEGERS]), _VECTORS[INTEGERS]([1023] * WIDTH))
        return builder.sitofp(exponent, _VECTORS[FLOATS])

    return FLOATS(value), emit


@intrinsic
def scaled_by_two(_: Any, value: Any, exponent: Any) -> Any:
    """Return `value * 2 ** exponent`, for whole exponents and normal results."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        # Adding 1.5 * 2^52 leaves a whole number in a float's lowest bits.
        whole = builder.bitcast(builder.fadd(values[1], _VECTORS[FLOATS]([1.5 * 2.0**52] * WIDTH)), _WORDS)
        shifted = builder.shl(whole, _WORDS([52] * WIDTH))
        return builder.bitcast(builder.add(builder.bitcast(values[0], _WORDS), shifted), _VECTORS[FLOATS])

    return FLOATS(value, exponent), emit


def _define(function: Callable, emit_for: Callable[[Any, Lanes, Any, Any], Any], compares: bool) -> None:
    """Make an operator work on two vectors, or on a vector and a number."""

    class Typing(AbstractTemplate):
        key = function

        def generic(self, arguments: tuple, keywords: dict) -> Any:
            if kind := _vector_among(arguments):
                return (MASK if compares else kind)(*map(types.unliteral, arguments))
            return None

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = _vector_among(signature.args)
        pair = (_widened(context, builder, *given, kind) for given in zip(values, signature.args))
        result = emit_for(builder, kind, *pair)
        return _as_mask(builder, result) if compares else result

    infer_global(function, types.Function(Typing))
    for pair in (Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes):
        lower_builtin(function, *pair)(emit)


def _vector_among(kinds: tuple) -> Any:
    return next((kind for kind in kinds if isinstance(kind, Lanes)), None)


def _arithmetic(name: str) -> Callable:
    return lambda builder, kind, *pair: getattr(builder, "f" + name if kind == FLOATS else name)(*pair)


def _comparison(sign: str) -> Callable:
    return lambda builder, kind, *pair: (builder.fcmp_ordered if kind == FLOATS else builder.icmp_signed)(sign, *pair)


def _extreme(sign: str) -> Callable:
    return lambda builder, kind, *pair: builder.select(_comparison(sign)(builder, kind, *pair), *pair)


for _name in ("add", "sub", "mul", "and_", "or_", "xor"):
    _define(getattr(operator, _name), _arithmetic(_name), False)
for _name, _sign in (("lt", "<"), ("le", "<="), ("gt", ">"), ("ge", ">="), ("eq", "==")):
    _define(getattr(operator, _name), _comparison(_sign), True)
_define(operator.truediv, _arithmetic("div"), False)
_define(operator.rshift, _arithmetic("lshr"), False)
_define(np.minimum, _extreme("<"), False)
_define(np.maximum, _extreme(">"), False)
