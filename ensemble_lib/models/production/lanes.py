"""A Numba type that holds one number for each of several fits, in a SIMD register.

With it the kernel reads like scalar code, and its vectorisation does not depend on what the
compiler can prove about a loop. Every operation acts on each lane alone, so a fit never depends on
its neighbours. Comparisons give masks, which combine with ``&``, ``|`` and ``~``.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, register_model

# Numba's own annotations do not describe these as they are used in an extension.
njit: Any = numba.njit
intrinsic: Callable[[Callable[..., Any]], Any] = extending.intrinsic
type_callable: Callable[[Any], Callable[[Any], Any]] = extending.type_callable
lower_builtin: Any = extending.lower_builtin
declare: Any = cgutils.get_or_insert_function

WIDTH = 16
_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_BITS = ir.VectorType(ir.IntType(1), WIDTH)
_WORDS = ir.VectorType(ir.IntType(64), WIDTH)


class _Vector(types.Type):
    """The type of both numbers and masks; its name tells which."""


_LANES, _MASK = _Vector(f"lanes{WIDTH}"), _Vector(f"mask{WIDTH}")


@register_model(_Vector)
class _Register(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _DOUBLES if kind == _LANES else _BITS)  # type: ignore[no-untyped-call]


def _spread(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """Lanes as they are, or a plain number copied into every lane."""
    if kind == _LANES:
        return value
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(_DOUBLES(ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _operands(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    return [
        value if kind == _MASK else _spread(context, builder, value, kind)
        for value, kind in zip(values, signature.args, strict=True)
    ]


def _binary(function: Any, emit: Callable[..., Any], takes: Any, gives: Any) -> None:
    @type_callable(function)
    def typing(context: Any) -> Any:
        return lambda left, right: gives if takes in (left, right) else None

    def lowering(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *_operands(context, builder, signature, values))

    for pair in ((_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)):
        lower_builtin(function, *pair)(lowering)


def _unary(function: Any, emit: Callable[..., Any], takes: Any) -> None:
    type_callable(function)(lambda context: lambda value: takes if value == takes else None)
    lower_builtin(function, _Vector)(lambda context, builder, _, values: emit(builder, *values))


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, left, right: getattr(builder, name)(left, right)


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.fcmp_ordered(sign, left, right)


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, value: Any) -> Any:
        kind = ir.FunctionType(_DOUBLES, [_DOUBLES])
        function = declare(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
        return builder.call(function, [value])

    return emit


# No operations are fused or reordered, so every processor rounds them alike.
for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in ("", "i"):
        _binary(getattr(operator, _prefix + _name), _arithmetic(_instruction), _LANES, _LANES)
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}.items():
    _binary(getattr(operator, _name), _comparison(_sign), _LANES, _MASK)
_binary(operator.and_, _arithmetic("and_"), _MASK, _MASK)
_binary(operator.or_, _arithmetic("or_"), _MASK, _MASK)
_unary(operator.invert, lambda builder, mask: builder.not_(mask), _MASK)
_unary(operator.neg, lambda builder, value: builder.fneg(value), _LANES)
_unary(abs, _llvm("fabs"), _LANES)
_unary(math.sqrt, _llvm("sqrt"), _LANES)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    row = context.cast(builder, values[1], signature.args[1], types.intp)
    first = builder.gep(array.data, [builder.mul(row, row.type(WIDTH))])
    return builder.bitcast(first, _DOUBLES.as_pointer())


@intrinsic
def load(_: Any, array: Any, row: Any) -> Any:
    """One row of an array made by `rows`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    return _LANES(array, row), emit


@intrinsic
def store(_: Any, array: Any, row: Any, value: Any) -> Any:
    """Set one row of an array made by `rows`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = _spread(context, builder, values[2], signature.args[2])
        builder.store(lanes, _address(context, builder, signature, values), align=8)

    return types.void(array, row, value), emit


@intrinsic
def same(_: Any, value: Any) -> Any:
    """A number in every lane."""
    return _LANES(value), lambda *arguments: _operands(*arguments)[0]


@intrinsic
def where(_: Any, mask: Any, yes: Any, no: Any) -> Any:
    """Choose lane by lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(*_operands(context, builder, signature, values))

    return _LANES(mask, yes, no), emit


@intrinsic
def anywhere(_: Any, mask: Any) -> Any:
    """Whether a mask holds in any lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(mask), emit


@intrinsic
def _split(_: Any, value: Any) -> Any:
    """A positive number as m and k, where it equals m 2^k and m lies within a factor √2 of 1."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def words(word: int) -> Any:
            return _WORDS([word] * WIDTH)

        root_half, one, two_to_52 = 0x3FE6A09E667F3BCD, 0x3FF << 52, 0x433 << 52
        bits = builder.add(builder.bitcast(values[0], _WORDS), words(one - root_half))
        mantissa = builder.add(builder.and_(bits, words(2**52 - 1)), words(root_half))
        biased = builder.or_(builder.lshr(bits, words(52)), words(two_to_52))
        exponent = builder.fsub(
            builder.bitcast(biased, _DOUBLES), _DOUBLES([2.0**52 + 1023] * WIDTH)
        )
        parts = [builder.bitcast(mantissa, _DOUBLES), exponent]
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(_LANES, 2)(value), emit  # type: ignore[no-untyped-call]


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a part of the kernel into its callers. Python cannot call it."""
    return njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True, _nrt=False)(
        function
    )


@inlined
def log(value: Any) -> Any:
    """The logarithm of a positive number, by the series of 2 artanh((m - 1) / (m + 1))."""
    mantissa, exponent = _split(value)
    z = (mantissa - 1.0) / (mantissa + 1.0)
    z2 = z * z
    z4 = z2 * z2
    even = 1 / 3 + z4 * (1 / 7 + z4 * (1 / 11 + z4 * (1 / 15 + z4 * (1 / 19))))
    odd = 1 / 5 + z4 * (1 / 9 + z4 * (1 / 13 + z4 * (1 / 17)))
    return 2.0 * (z + z * (z2 * even + z4 * odd)) + exponent * 0.6931471805599453


def rows(count: int) -> Any:
    """Zeros with a column for each lane, starting on a cache line."""
    memory = np.zeros(count * WIDTH + 8)
    skip = -memory.ctypes.data % 64 // 8
    return memory[skip : skip + count * WIDTH].reshape(count, WIDTH)
