"""Sixteen float32 values as one value inside a kernel, with arithmetic, `exp` and `log`.

Spectra have a few dozen bins, too few for the compiler to vectorise a loop over them, and numba's
`exp` is scalar. Lanes map onto whatever vector registers the processor has, and fix the order of
every sum, so no result depends on how work is split. `+ - * /` take lanes or numbers.

`load` and `store` check no bounds: make arrays with `padded`.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from seaload.base.arrays import Array
from seaload.base.kernels.compiled import inlined

WIDTH = 16
Lanes: TypeAlias = Any

_FLOATS = ir.VectorType(ir.FloatType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(32), WIDTH)


class LanesType(types.Type):  # type: ignore[misc]
    """What numba calls a value of sixteen lanes."""


_LANES = LanesType("Lanes")
register_model(LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))


def padded(values: Array, spare: int = 0) -> Array:
    """A float32 copy whose last axis is filled with zeros to whole lanes, plus `spare` values."""
    count = values.shape[-1]
    shape = (*values.shape[:-1], -(-count // WIDTH) * WIDTH + spare)
    memory = np.zeros(math.prod(shape) + WIDTH, np.float32)
    skipped = -memory.ctypes.data // 4 % WIDTH  # Lanes that straddle two cache lines are slower.
    result = memory[skipped : skipped + math.prod(shape)].reshape(shape)
    result[..., :count] = values
    return result


def _as_lanes(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    def spread(value: Any, kind: Any) -> Any:
        if kind == _LANES:
            return value
        number = context.cast(builder, value, kind, types.float32)
        first = builder.insert_element(_FLOATS(None), number, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, _INTEGERS(None))

    return [spread(value, kind) for value, kind in zip(arguments, signature.args, strict=True)]


def _define_operator(operation: Any, instruction: str) -> None:
    def result_type(left: Any, right: Any) -> Any:
        return _LANES if _LANES in (left, right) else None

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right = _as_lanes(context, builder, signature, arguments)
        return getattr(builder, instruction)(left, right, flags=("contract",))

    type_callable(operation)(lambda context: result_type)
    for pair in [(_LANES, _LANES), (_LANES, types.Number), (types.Number, _LANES)]:
        lower_builtin(operation, *pair)(emit)


for _operation, _instruction in [
    (operator.add, "fadd"),
    (operator.iadd, "fadd"),
    (operator.sub, "fsub"),
    (operator.mul, "fmul"),
    (operator.truediv, "fdiv"),
]:
    _define_operator(_operation, _instruction)


def _primitive(typer: Callable[..., Any]) -> Callable[..., Any]:
    compiled: Callable[..., Any] = intrinsic(typer)
    return compiled


def _on_lanes(build: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, *call: build(builder, *_as_lanes(context, builder, *call))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, index_kind = signature.args[:2]
    if kind.dtype != types.float32 or kind.layout != "C":
        raise TypeError("lanes need a C-contiguous float32 array")
    array = context.make_array(kind)(context, builder, arguments[0])
    many = isinstance(index_kind, types.BaseTuple)
    indices = cgutils.unpack_tuple(builder, arguments[1]) if many else [arguments[1]]
    indices = [
        context.cast(builder, index, each, types.intp)
        for index, each in zip(indices, index_kind if many else [index_kind], strict=True)
    ]
    pointer = cgutils.get_item_pointer(context, builder, kind, array, indices)
    return builder.bitcast(pointer, _FLOATS.as_pointer())


@_primitive
def load(typing: Any, array: Any, index: Any) -> Any:
    """The values from `array[index]` onward. The index is a number or a tuple."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4, typ=_FLOATS)

    return _LANES(array, index), emit


@_primitive
def store(typing: Any, array: Any, index: Any, values: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return types.void(array, index, _LANES), emit


@_primitive
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Start bringing `array[index]` into the cache. An index past the end does no harm."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address, word = _address(context, builder, signature, arguments), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        to_read_data = word(0), word(3), word(1)
        builder.call(function, [builder.bitcast(address, cgutils.voidptr_t), *to_read_data])
        return context.get_dummy_value()

    return types.void(array, index), emit


@_primitive
def transpose_square(
    typing: Any, source: Any, start: Any, stride: Any, target: Any, places: Any
) -> Any:
    """Copy column k of four rows of four to `target[places[k]]` onward. The arrays are flat."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        four = ir.VectorType(ir.FloatType(), 4)

        def address(array: int, index: Any) -> Any:
            kinds = types.void(signature.args[array], types.intp)
            pointer = _address(context, builder, kinds, (arguments[array], index))
            return builder.bitcast(pointer, four.as_pointer())

        def shuffle(left: Any, right: Any, picks: range) -> Any:
            order = ir.VectorType(ir.IntType(32), len(picks))(list(picks))
            return builder.shuffle_vector(left, right, order)

        first, step = arguments[1:3]
        starts = (builder.add(first, builder.mul(step, step.type(row))) for row in range(4))
        rows = [builder.load(address(0, each), align=4, typ=four) for each in starts]
        halves = shuffle(rows[0], rows[1], range(8)), shuffle(rows[2], rows[3], range(8))
        for column, place in enumerate(cgutils.unpack_tuple(builder, arguments[4])):
            builder.store(shuffle(*halves, range(column, 16, 4)), address(3, place), align=4)
        return context.get_dummy_value()

    return types.void(source, types.intp, types.intp, target, types.UniTuple(types.intp, 4)), emit


@_primitive
def full(typing: Any, number: Any) -> Any:
    """The number in every lane."""
    return _LANES(number), _on_lanes(lambda builder, values: values)


@_primitive
def where_less(typing: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """`then` where left < right, and `otherwise` elsewhere, a NaN included."""

    def build(builder: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", left, right), then, otherwise)

    return _LANES(left, right, then, otherwise), _on_lanes(build)


def _fold(combine: Callable[..., Any]) -> Callable[..., Any]:
    def build(builder: Any, values: Any) -> Any:
        for half in (8, 4, 2, 1):
            halves = [
                ir.VectorType(ir.IntType(32), half)(list(range(start, start + half)))
                for start in (0, half)
            ]
            values = combine(builder, *(builder.shuffle_vector(values, values, h) for h in halves))
        return builder.extract_element(values, ir.IntType(32)(0))

    return _on_lanes(build)


@_primitive
def total(typing: Any, values: Any) -> Any:
    return types.float32(_LANES), _fold(lambda builder, low, high: builder.fadd(low, high))


@_primitive
def largest(typing: Any, values: Any) -> Any:
    def combine(builder: Any, low: Any, high: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", low, high), low, high)

    return types.float32(_LANES), _fold(combine)


@_primitive
def _to_bits(typing: Any, values: Any) -> Any:
    """The integer that a float's bits spell, as a float."""

    def build(builder: Any, values: Any) -> Any:
        return builder.sitofp(builder.bitcast(values, _INTEGERS), _FLOATS)

    return _LANES(_LANES), _on_lanes(build)


@_primitive
def _power_of_two(typing: Any, whole: Any) -> Any:
    def build(builder: Any, whole: Any) -> Any:
        biased = builder.add(builder.fptosi(whole, _INTEGERS), _INTEGERS([127] * WIDTH))
        return builder.bitcast(builder.shl(biased, _INTEGERS([23] * WIDTH)), _FLOATS)

    return _LANES(_LANES), _on_lanes(build)


@inlined
def load_row(values: Array, row: int, start: int, spare: Array) -> Lanes:
    """`load` for a table that is not padded. Lanes past the row's end hold anything."""
    if (len(values) - row) * values.shape[1] - start >= WIDTH:
        return load(values, (row, start))
    for column in range(start, values.shape[1]):
        spare[column - start] = values[row, column]
    return load(spare, 0)


@inlined
def _nearest_whole(x: Lanes) -> Lanes:
    # At 1.5 x 2^23 a float32 has no fraction left.
    return (x + 12582912.0) - 12582912.0


@inlined
def exp(x: Lanes) -> Lanes:
    """Within 3e-7, for x up to 80. Below -40 it is 0, so that squares are never subnormal."""
    held = where_less(x, -40.0, -40.0, x)
    whole = _nearest_whole(held * 1.4426950408889634)
    r = (held - whole * 0.693359375) + whole * 2.12194440e-4
    series = 1 / 24 + r * (1 / 120 + r * (1 / 720))
    series = 1.0 + r * (1.0 + r * (0.5 + r * (1 / 6 + r * series)))
    return where_less(x, -40.0, 0.0, series * _power_of_two(whole))


@inlined
def log(x: Lanes) -> Lanes:
    """For x from 1e-37 to 1e37."""
    whole = _nearest_whole(_to_bits(x) * 2.0**-23 - 126.914)
    mantissa = x * _power_of_two(0.0 - whole)
    t = (mantissa - 1.0) / (mantissa + 1.0)
    square = t * t
    series = 2.0 + square * (2 / 3 + square * (2 / 5 + square * (2 / 7)))
    return whole * 0.6931471805599453 + t * series


@inlined
def cosine_and_sine(turns: Lanes) -> tuple[Lanes, Lanes]:
    """Of an angle in whole turns, within 1e-6."""
    half = (turns - _nearest_whole(turns)) * math.pi
    x = half * half
    sine = 1 / 120 - x * (1 / 5040 - x * (1 / 362880 - x * (1 / 39916800)))
    sine = half * (1.0 - x * (1 / 6 - x * sine))
    cosine = 1 / 24 - x * (1 / 720 - x * (1 / 40320 - x * (1 / 3628800)))
    cosine = 1.0 - x * (0.5 - x * cosine)
    return 1.0 - 2.0 * sine * sine, 2.0 * sine * cosine
