"""Sixteen integers as one numba value, so that kernels are SIMD whatever the optimiser decides.

An array [row, 16] of int32 or int64 is read and written a row at a time. Arithmetic wraps at that width, a
plain integer stands for 16 copies, and a comparison gives −1 or 0 in each element.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

SIMD_WIDTH = 16
Simd = Any  # exists only inside kernels


class _SimdType(types.Type):
    def __init__(self, bits: int) -> None:
        self.bits = bits
        self.vector = ir.VectorType(ir.IntType(bits), SIMD_WIDTH)
        super().__init__(name=f"elements{bits}")


@register_model(_SimdType)
class _SimdModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _SimdType) -> None:
        super().__init__(manager, kind, kind.vector)


def _as_elements(context: Any, builder: Any, value: Any, source: Any, target: _SimdType) -> Any:
    if isinstance(source, _SimdType):
        return value
    number = context.cast(builder, value, source, types.Integer.from_bitwidth(target.bits))
    first = builder.insert_element(target.vector(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), SIMD_WIDTH)(None))


def _row_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    (array_type, index_type), kind = signature.args[:2], _SimdType(signature.args[0].dtype.bitwidth)
    data = cgutils.create_struct_proxy(array_type)(context, builder, value=arguments[0]).data
    start = builder.mul(
        context.cast(builder, arguments[1], index_type, types.intp), cgutils.intp_t(SIMD_WIDTH)
    )
    return builder.bitcast(builder.gep(data, [start]), kind.vector.as_pointer())


@intrinsic
def get(_context: Any, array: Any, row: Any) -> Any:
    """Row `row` of a C-contiguous array, counting through all axes but the last."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, arguments), align=4)

    return (_SimdType(array.dtype.bitwidth)(array, row), emit) if array.layout == "C" else None


@intrinsic
def put(_context: Any, array: Any, row: Any, value: Any) -> Any:
    kind = _SimdType(array.dtype.bitwidth)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        elements = _as_elements(context, builder, arguments[2], signature.args[2], kind)
        builder.store(elements, _row_pointer(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    fits = array.layout == "C" and (value == kind or isinstance(value, types.Integer))
    return (types.none(array, row, value), emit) if fits else None


@intrinsic
def pick(_context: Any, array: Any, start: Any, offsets: Any) -> Any:
    """`array.flat[start + offset]` in each element, at the width of the offsets."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = cgutils.create_struct_proxy(array)(context, builder, value=arguments[0]).data
        first, picked = builder.gep(data, [arguments[1]]), offsets.vector(None)
        for element in map(ir.IntType(32), range(SIMD_WIDTH)):
            value = builder.load(builder.gep(first, [builder.extract_element(arguments[2], element)]))
            value = context.cast(builder, value, array.dtype, types.Integer.from_bitwidth(offsets.bits))
            picked = builder.insert_element(picked, value, element)
        return picked

    return (offsets(array, types.intp, offsets), emit) if array.layout == "C" else None


def _elementwise(instruction: Callable[..., Any]) -> Any:
    """An intrinsic of two operands, of which at least one is elements."""

    @intrinsic
    def operation(_context: Any, left: Any, right: Any) -> Any:
        kind = left if isinstance(left, _SimdType) else right

        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            operands = zip(arguments, signature.args, strict=True)
            return instruction(builder, *(_as_elements(context, builder, *each, kind) for each in operands))

        return kind(left, right), emit

    return operation


def _overload(functions: tuple[Any, ...], instruction: Callable[..., Any]) -> None:
    operation = _elementwise(instruction)

    def choose(left, right):  # type: ignore[no-untyped-def]  # numba compares it with the lambda's signature
        if isinstance(left, _SimdType) or isinstance(right, _SimdType):
            return lambda left, right: operation(left, right)
        return None

    for function in functions:
        overload(function)(choose)


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.sext(builder.icmp_signed(symbol, a, b), a.type)


for _functions, _instruction in {
    (operator.add, operator.iadd): ir.IRBuilder.add,
    (operator.sub, operator.isub): ir.IRBuilder.sub,
    (operator.mul,): ir.IRBuilder.mul,
    (operator.and_,): ir.IRBuilder.and_,
    (operator.or_, operator.ior): ir.IRBuilder.or_,
    (operator.xor,): ir.IRBuilder.xor,
    (operator.lshift,): ir.IRBuilder.shl,
    (operator.rshift,): ir.IRBuilder.ashr,
    (operator.lt,): _comparison("<"),
    (operator.ge,): _comparison(">="),
}.items():
    _overload(_functions, _instruction)

least = _elementwise(lambda builder, a, b: builder.select(builder.icmp_signed("<", a, b), a, b))
most = _elementwise(lambda builder, a, b: builder.select(builder.icmp_signed(">", a, b), a, b))


@intrinsic
def where(_context: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        options = (_as_elements(context, builder, arguments[i], signature.args[i], mask) for i in (1, 2))
        return builder.select(builder.icmp_signed("<", arguments[0], mask.vector(None)), *options)

    return mask(mask, chosen, otherwise), emit
