"""Growing and shrinking vectors. One whose items own memory must never shrink."""

from collections.abc import Callable
from typing import Any, TypeVar

from numba import types

from taxishare_numba._language.functions import LONG, inlined, kernel, primitive
from taxishare_numba._language.layout import Record, Vector
from taxishare_numba._language.memory import item_of
from taxishare_numba._language.records import address, finder
from taxishare_numba._language.system import aligned_alloc, free, memmove, memset

T = TypeVar("T")
_LINE = 64

_item_bytes: Callable[[Vector[Any]], int] = primitive(
    lambda kind: (types.int64, lambda context, builder, value: LONG(item_of(kind).size))
)
_untyped: Callable[[int], Any] = finder(Vector[Record])


@kernel
def _grow(header: Any, needed: int, item_bytes: int) -> None:
    size = (max(needed, 2 * header.capacity) * item_bytes + _LINE - 1) // _LINE * _LINE
    larger = aligned_alloc(_LINE, size)
    if larger == 0:
        raise MemoryError("out of memory")
    memmove(larger, header.data, header.size * item_bytes)
    free(header.data)
    header.data, header.capacity = larger, size // item_bytes


@inlined
def stretch(vector: Vector[T], size: int) -> None:
    """Set the size. New items are left untouched, so they cost nothing until used."""
    if size > vector.capacity:
        _grow(_untyped(address(vector)), size, _item_bytes(vector))
    vector.size = size


@inlined
def resize(vector: Vector[T], size: int) -> None:
    """New items are zeros."""
    old = vector.size
    stretch(vector, size)
    if size > old:
        memset(address(vector[old:]), 0, (size - old) * _item_bytes(vector))


@inlined
def extend(vector: Vector[T], size: int, value: T) -> None:
    """Grow to at least this size, with copies of a value."""
    old = vector.size
    stretch(vector, max(old, size))
    for index in range(old, size):
        vector[index] = value


@inlined
def append(vector: Vector[T], value: T) -> None:
    index = vector.size
    stretch(vector, index + 1)
    vector[index] = value


@inlined
def pop(vector: Vector[T]) -> T:
    value = vector[vector.size - 1]
    vector.size -= 1
    return value


@inlined
def shift(vector: Vector[T], first: int, by: int) -> None:
    """Move the items from `first` on, which opens or closes a gap."""
    count, item_bytes = vector.size - first, _item_bytes(vector)
    stretch(vector, vector.size + by)
    target = address(vector[first + by :])
    memmove(target, target - by * item_bytes, count * item_bytes)
