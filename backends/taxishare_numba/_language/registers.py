"""Vector registers of integers, with the usual operators. An integer beside a register fills all its lanes.

Lanes wrap on overflow. Those of 8 bits have no sign. A comparison gives a mask: a register with lanes of one bit.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from taxishare_numba._language.functions import Definition, integer_intrinsic, intrinsic
from taxishare_numba._language.memory import INT, LONG, SequenceType, load_from, locate, store_to
from taxishare_numba._language.target import target_lanes

Lanes = Any  # a register, in a kernel's annotations

_UNSIGNED_BITS = 8


class RegisterType(types.Type):  # type: ignore[misc]
    def __init__(self, bits: int, lanes: int) -> None:
        self.bits = bits
        self.lanes = lanes
        self.llvm_type = ir.VectorType(ir.IntType(bits), lanes)
        super().__init__(f"{lanes}xi{bits}")


register_model(RegisterType)(lambda manager, register: models.PrimitiveModel(manager, register, register.llvm_type))


def _pick(builder: Any, value: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(value, value, ir.VectorType(INT, len(lanes))(lanes))


def _broadcast(builder: Any, value: Any, register: RegisterType) -> Any:
    """A register as it is, or an integer in every lane."""
    if isinstance(value.type, ir.VectorType):
        return value
    scalar = builder.trunc(value, register.llvm_type.element)
    in_first_lane = builder.insert_element(register.llvm_type(ir.Undefined), scalar, INT(0))
    return _pick(builder, in_first_lane, [0] * register.lanes)


def _compare(order: str, builder: Any, left: Any, right: Any) -> Any:
    if left.type.element.width == _UNSIGNED_BITS:
        return builder.icmp_unsigned(order, left, right)
    return builder.icmp_signed(order, left, right)


def _extreme(order: str, builder: Any, left: Any, right: Any) -> Any:
    return builder.select(_compare(order, builder, left, right), left, right)


def _operand_type(operand: Any, register: RegisterType) -> Any:
    """What Numba is to convert an operand to. Whatever is neither this register nor an integer then fails to type."""
    return register if isinstance(operand, RegisterType) else types.int64


def _define_binary(operation: Callable[..., Any], emit: Callable[..., Any], *, gives_mask: bool = False) -> None:
    def signature_for(left: Any, right: Any) -> Any:
        register = left if isinstance(left, RegisterType) else right
        if not isinstance(register, RegisterType):
            return None
        result = RegisterType(1, register.lanes) if gives_mask else register
        return result(_operand_type(left, register), _operand_type(right, register))

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        register = next(operand for operand in signature.args if isinstance(operand, RegisterType))
        return emit(builder, *(_broadcast(builder, value, register) for value in arguments))

    type_callable(operation)(lambda typing_context: signature_for)
    lower_builtin(operation, RegisterType, RegisterType)(generate)
    lower_builtin(operation, RegisterType, types.Integer)(generate)
    lower_builtin(operation, types.Integer, RegisterType)(generate)


def lesser(left: Lanes, right: Lanes) -> Lanes:
    """Lane by lane."""
    raise TypeError("only a kernel can call this")


def greater(left: Lanes, right: Lanes) -> Lanes:
    """Lane by lane."""
    raise TypeError("only a kernel can call this")


_define_binary(lesser, partial(_extreme, "<"))
_define_binary(greater, partial(_extreme, ">"))
_define_binary(operator.add, ir.IRBuilder.add)
_define_binary(operator.sub, ir.IRBuilder.sub)
_define_binary(operator.mul, ir.IRBuilder.mul)
_define_binary(operator.and_, ir.IRBuilder.and_)
_define_binary(operator.or_, ir.IRBuilder.or_)
_define_binary(operator.eq, partial(_compare, "=="), gives_mask=True)
_define_binary(operator.ne, partial(_compare, "!="), gives_mask=True)
_define_binary(operator.lt, partial(_compare, "<"), gives_mask=True)
_define_binary(operator.le, partial(_compare, "<="), gives_mask=True)
_define_binary(operator.ge, partial(_compare, ">="), gives_mask=True)
_define_binary(operator.gt, partial(_compare, ">"), gives_mask=True)


def _reduce(order: str, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Folds the upper half of a register onto the lower, until one lane is left."""
    (value,) = arguments
    while value.type.count > 1:
        half = value.type.count // 2
        lower = _pick(builder, value, list(range(half)))
        upper = _pick(builder, value, list(range(half, 2 * half)))
        value = _extreme(order, builder, lower, upper)
    widen = builder.zext if value.type.element.width == _UNSIGNED_BITS else builder.sext
    return widen(builder.extract_element(value, INT(0)), LONG)


@integer_intrinsic
def least_lane(typing_context: Any, register: RegisterType) -> Definition:
    return types.int64(register), partial(_reduce, "<")


@integer_intrinsic
def greatest_lane(typing_context: Any, register: RegisterType) -> Definition:
    return types.int64(register), partial(_reduce, ">")


def zeros(bits: int, lanes: int) -> Callable[[], Lanes]:
    """An intrinsic that gives a register of zeros. Kernels pass that on to say which shape of register to work in."""
    register = RegisterType(bits, lanes)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return register.llvm_type(None)

    return intrinsic(lambda typing_context: (register(), generate))


def target_zeros(bits: int, most_lanes: int) -> Callable[[], Lanes]:
    """The same for a register of the SIMD path that is being compiled for, or for part of one that is too wide."""

    def zero_register() -> Lanes:
        raise TypeError("only a kernel can call this")

    def register_type() -> RegisterType:
        return RegisterType(bits, min(target_lanes() * 32 // bits, most_lanes))

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return signature.return_type.llvm_type(None)

    type_callable(zero_register)(lambda typing_context: register_type)  # an intrinsic would keep its first type
    lower_builtin(zero_register)(generate)
    return zero_register


@integer_intrinsic
def lane_count(typing_context: Any, register: RegisterType) -> Definition:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return LONG(register.lanes)

    return types.int64(register), generate


@intrinsic
def as_shorts(typing_context: Any, register: RegisterType) -> Definition:
    """The same bits, as lanes of 16."""
    shorts = RegisterType(16, register.lanes * register.bits // 16)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], shorts.llvm_type)

    return shorts(register), generate


@intrinsic
def where(typing_context: Any, mask: RegisterType, if_set: Any, otherwise: Any) -> Definition:
    """Chooses between lanes of 32 bits."""
    result = RegisterType(32, mask.lanes)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        condition, *choices = arguments
        return builder.select(condition, *(_broadcast(builder, choice, result) for choice in choices))

    return result(mask, _operand_type(if_set, result), _operand_type(otherwise, result)), generate


@integer_intrinsic
def bits_of(typing_context: Any, mask: RegisterType) -> Definition:
    """A mask as an integer, with the first lane in the lowest bit."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.zext(builder.bitcast(arguments[0], ir.IntType(mask.lanes)), LONG)

    return types.int64(RegisterType(1, mask.lanes)), generate


@intrinsic
def load(typing_context: Any, shape: RegisterType, cells: SequenceType, first: Any) -> Definition:
    """A register like `shape`, filled from cells[first:]. Items that are narrower than its lanes are widened."""
    stored = RegisterType(8 * cells.item.size, shape.lanes)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        _, sequence, index = arguments
        place = locate(context, builder, cells, sequence, index, LONG(shape.lanes))
        widen = builder.zext if cells.item.is_unsigned else builder.sext
        return widen(load_from(builder, place, stored.llvm_type), shape.llvm_type)

    return shape(shape, cells, types.int64), generate


@intrinsic
def store(typing_context: Any, cells: SequenceType, first: Any, register: RegisterType) -> Definition:
    """Writes a register to cells[first:]. Its lanes must be as wide as the items."""
    stored = RegisterType(8 * cells.item.size, register.lanes)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        sequence, index, value = arguments
        store_to(builder, locate(context, builder, cells, sequence, index, LONG(stored.lanes)), value)

    return types.none(cells, types.int64, stored), generate
