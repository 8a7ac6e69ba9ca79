"""What the kernels need and Numba lacks: records without reference counts, vector registers, and atomics.

docs/numba.md lists where a kernel differs from Python. Above all, indices don't wrap, and nothing checks them unless
NUMBA_BOUNDSCHECK=1 is set.
"""

from taxishare_numba._language import spans  # noqa: F401 (importing it teaches Numba the operators)
from taxishare_numba._language.atomics import (
    Atomic,
    WideAtomic,
    compare_exchange,
    exchange,
    fetch_add,
    observe,
    publish,
)
from taxishare_numba._language.functions import address_of, inlined, kernel, raise_if_any, try_call
from taxishare_numba._language.layout import CACHE_LINE, I16, I32, U8, U16, Padding, Record, Span, Vector, layout_of
from taxishare_numba._language.records import address, destroy, local, overwrite, record_at, uninitialised
from taxishare_numba._language.registers import (
    Lanes,
    as_shorts,
    bits_of,
    greater,
    greatest_lane,
    lane_count,
    least_lane,
    lesser,
    load,
    store,
    target_zeros,
    where,
    zeros,
)
from taxishare_numba._language.source import CHECKED
from taxishare_numba._language.system import lowest_bit, monotonic_nanoseconds, prefetch, sched_yield
from taxishare_numba._language.target import compiling_for
from taxishare_numba._language.vectors import append, clear, extend, grow_to, pop, shift, stretch

__all__ = [
    "CACHE_LINE",
    "CHECKED",
    "I16",
    "I32",
    "U8",
    "U16",
    "Atomic",
    "Lanes",
    "Padding",
    "Record",
    "Span",
    "Vector",
    "WideAtomic",
    "address",
    "address_of",
    "append",
    "as_shorts",
    "bits_of",
    "clear",
    "compare_exchange",
    "compiling_for",
    "destroy",
    "exchange",
    "extend",
    "fetch_add",
    "greater",
    "greatest_lane",
    "grow_to",
    "inlined",
    "kernel",
    "lane_count",
    "layout_of",
    "least_lane",
    "lesser",
    "load",
    "local",
    "lowest_bit",
    "monotonic_nanoseconds",
    "observe",
    "overwrite",
    "pop",
    "prefetch",
    "publish",
    "raise_if_any",
    "record_at",
    "sched_yield",
    "shift",
    "store",
    "stretch",
    "target_zeros",
    "try_call",
    "uninitialised",
    "where",
    "zeros",
]
