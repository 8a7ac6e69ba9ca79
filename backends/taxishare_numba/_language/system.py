"""The C library, and single instructions. Kernels pass addresses as integers."""

import time
from collections.abc import Callable
from typing import Annotated, Any

from llvmlite import ir
from numba import types
from numba.types import ExternalFunction, int32, int64, void, voidptr

from taxishare_numba._language.functions import Definition, inlined, integer_intrinsic, intrinsic
from taxishare_numba._language.layout import Record, Span
from taxishare_numba._language.memory import ADDRESS, BIT, INT, LONG, SequenceType, declare, items_of
from taxishare_numba._language.records import address, local

aligned_alloc: Callable[[int, int], int] = ExternalFunction("aligned_alloc", int64(int64, int64))
free: Callable[[int], None] = ExternalFunction("free", void(voidptr))
memmove: Callable[[int, int, int], object] = ExternalFunction("memmove", voidptr(voidptr, voidptr, int64))
memset: Callable[[int, int, int], object] = ExternalFunction("memset", voidptr(voidptr, int32, int64))
sched_yield: Callable[[], int] = ExternalFunction("sched_yield", int32())
pthread_self: Callable[[], int] = ExternalFunction("pthread_self", int64())

# Room for any system's pthread_mutex_t or pthread_cond_t.
PthreadObject = Annotated[Span[int], 16]

mutex_init: Callable[[int, int], int] = ExternalFunction("pthread_mutex_init", int32(voidptr, voidptr))
mutex_lock: Callable[[int], int] = ExternalFunction("pthread_mutex_lock", int32(voidptr))
mutex_unlock: Callable[[int], int] = ExternalFunction("pthread_mutex_unlock", int32(voidptr))
cond_init: Callable[[int, int], int] = ExternalFunction("pthread_cond_init", int32(voidptr, voidptr))
cond_wait: Callable[[int, int], int] = ExternalFunction("pthread_cond_wait", int32(voidptr, voidptr))
cond_broadcast: Callable[[int], int] = ExternalFunction("pthread_cond_broadcast", int32(voidptr))

_clock_gettime: Callable[[int, int], int] = ExternalFunction("clock_gettime", int32(int32, voidptr))
_MONOTONIC = time.CLOCK_MONOTONIC


class _Timespec(Record):
    seconds: int
    nanoseconds: int


@inlined
def monotonic_nanoseconds() -> int:
    now = local(_Timespec)
    _clock_gettime(_MONOTONIC, address(now))
    return now.seconds * 1_000_000_000 + now.nanoseconds


@integer_intrinsic
def lowest_bit(typing_context: Any, word: Any) -> Definition:
    """The position of the lowest set bit. The word must not be 0."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        zero_is_undefined = BIT(1)
        return builder.cttz(arguments[0], zero_is_undefined)

    return types.int64(types.int64), generate


@intrinsic
def prefetch(typing_context: Any, cells: SequenceType, index: Any) -> Definition:
    """Asks for an item's cache line. Any index will do, since nothing is read."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        sequence, position = arguments
        offset = builder.mul(position, LONG(cells.item.size))
        target = builder.gep(items_of(builder, cells, sequence).address, [offset])
        for_reading = INT(0)
        into_all_caches = INT(3)
        as_data = INT(1)
        hint = declare(builder, "llvm.prefetch.p0", ir.VoidType(), [ADDRESS, INT, INT, INT])
        builder.call(hint, [target, for_reading, into_all_caches, as_data])

    return types.none(cells, types.int64), generate
