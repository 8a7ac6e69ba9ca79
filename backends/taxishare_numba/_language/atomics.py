"""Integers that threads share. Every operation but `publish` is sequentially consistent."""

from typing import Any

from llvmlite import ir
from numba import types

from taxishare_numba._language.functions import Definition, integer_intrinsic, intrinsic
from taxishare_numba._language.layout import I32, Record
from taxishare_numba._language.memory import LONG, ReferenceType


class Atomic(Record):
    value: I32  # to be used directly only while no other thread writes


class WideAtomic(Record):
    value: int


def _narrowed(builder: Any, atomic: ReferenceType, arguments: Any) -> list[Any]:
    """A pointer to an atomic's value, and the other arguments in its width."""
    assert atomic.layout.python_class in (Atomic, WideAtomic)
    width = ir.IntType(8 * atomic.layout.size)
    record, *operands = arguments
    return [builder.bitcast(record, width.as_pointer()), *(builder.trunc(operand, width) for operand in operands)]


@integer_intrinsic
def observe(typing_context: Any, atomic: ReferenceType) -> Definition:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (pointer,) = _narrowed(builder, atomic, arguments)
        return builder.sext(builder.load_atomic(pointer, "seq_cst", atomic.layout.size), LONG)

    return types.int64(atomic), generate


@intrinsic
def publish(typing_context: Any, atomic: ReferenceType, value: Any) -> Definition:
    """A store with release order: whoever observes the value also sees all that this thread wrote before."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer, new = _narrowed(builder, atomic, arguments)
        builder.store_atomic(new, pointer, "release", atomic.layout.size)

    return types.none(atomic, types.int64), generate


def _modify(atomic: ReferenceType, operation: str) -> Definition:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer, operand = _narrowed(builder, atomic, arguments)
        return builder.sext(builder.atomic_rmw(operation, pointer, operand, "seq_cst"), LONG)

    return types.int64(atomic, types.int64), generate


@integer_intrinsic
def exchange(typing_context: Any, atomic: ReferenceType, value: Any) -> Definition:
    """Returns the value from before."""
    return _modify(atomic, "xchg")


@integer_intrinsic
def fetch_add(typing_context: Any, atomic: ReferenceType, amount: Any) -> Definition:
    """Returns the value from before."""
    return _modify(atomic, "add")


@integer_intrinsic
def compare_exchange(typing_context: Any, atomic: ReferenceType, expected: Any, desired: Any) -> Definition:
    """Stores `desired` if the value is `expected`. Returns the value from before, either way."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer, old, new = _narrowed(builder, atomic, arguments)
        return builder.sext(builder.extract_value(builder.cmpxchg(pointer, old, new, "seq_cst"), 0), LONG)

    return types.int64(atomic, types.int64, types.int64), generate
