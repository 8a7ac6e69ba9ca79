"""Growing and shrinking vectors.

Growing may move the items, which leaves spans of them and references to them dangling. A vector whose items hold
vectors must never shrink, since nothing would free those.
"""

from typing import Any, TypeVar

from numba import types

from taxishare_numba._language.functions import Definition, inlined, integer_intrinsic, intrinsic, kernel
from taxishare_numba._language.layout import CACHE_LINE, Vector, layout_of
from taxishare_numba._language.memory import LONG, VectorType, field_of, write
from taxishare_numba._language.records import address
from taxishare_numba._language.system import aligned_alloc, free, memmove, memset

T = TypeVar("T")


@integer_intrinsic
def _item_bytes(typing_context: Any, vector: VectorType) -> Definition:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return LONG(vector.item.size)

    return types.int64(vector), generate


@intrinsic
def _untyped(typing_context: Any, vector: VectorType) -> Definition:
    """Gives all vectors one type, so that `_grow` is compiled only once."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return arguments[0]

    return VectorType(layout_of(Vector[bool]))(vector), generate


@kernel
def _grow(vector: Vector[Any], needed: int, item_bytes: int) -> None:
    wanted_bytes = max(needed, 2 * vector.capacity) * item_bytes
    whole_lines = (wanted_bytes + CACHE_LINE - 1) // CACHE_LINE * CACHE_LINE
    larger = aligned_alloc(CACHE_LINE, whole_lines)
    if larger == 0:
        raise MemoryError("out of memory")
    memmove(larger, vector.data, vector.size * item_bytes)
    free(vector.data)
    vector.data = larger
    vector.capacity = whole_lines // item_bytes


@inlined
def stretch(vector: Vector[T], size: int) -> None:
    """Sets the size. New items are left untouched, so they cost nothing until they are used."""
    assert size >= 0
    if size > vector.capacity:
        _grow(_untyped(vector), size, _item_bytes(vector))
    vector.size = size


@inlined
def grow_to(vector: Vector[T], size: int) -> None:
    """Grows to at least this size. New items are zeros."""
    old_size = vector.size
    if size > old_size:
        stretch(vector, size)
        item_bytes = _item_bytes(vector)
        memset(address(vector) + old_size * item_bytes, 0, (size - old_size) * item_bytes)


@inlined
def extend(vector: Vector[T], size: int, value: T) -> None:
    """Grows to at least this size, with copies of a value."""
    old_size = vector.size
    stretch(vector, max(old_size, size))
    for index in range(old_size, size):
        vector[index] = value


@inlined
def append(vector: Vector[T], value: T) -> None:
    index = vector.size
    stretch(vector, index + 1)
    vector[index] = value


@inlined
def pop(vector: Vector[T]) -> T:
    last = vector[vector.size - 1]
    vector.size -= 1
    return last


@intrinsic
def clear(typing_context: Any, vector: VectorType) -> Definition:
    """Keeps the memory."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        write(builder, field_of(builder, vector.layout, arguments[0], "size"), LONG(0))

    return types.none(vector), generate


@inlined
def shift(vector: Vector[T], first: int, by: int) -> None:
    """Moves the items from `first` on, which opens a gap before them or, if `by` is negative, drops items there."""
    assert 0 <= first <= vector.size and first + by >= 0
    item_bytes = _item_bytes(vector)
    moved_bytes = (vector.size - first) * item_bytes
    stretch(vector, vector.size + by)
    source = address(vector) + first * item_bytes
    memmove(source + by * item_bytes, source, moved_bytes)
