"""The C library, atomics, and single instructions."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from taxishare_numba._language.functions import ADDRESS, INT, LONG, Plan, primitive
from taxishare_numba._language.memory import locate, unpack


def external(name: str, arguments: str, result: str = "") -> Callable[..., int]:
    """A C function. Letters give its types: i for int, l for a size, p for an address."""
    kinds = {"i": INT, "l": LONG, "p": ADDRESS, "": ir.VoidType()}
    signature = ir.FunctionType(kinds[result], [kinds[letter] for letter in arguments])

    def emit(context: Any, builder: Any, *values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        values = tuple((builder.inttoptr if kind == ADDRESS else builder.trunc)(value, kind) for value, kind in pairs)
        done = builder.call(cgutils.get_or_insert_function(builder.module, signature, name), values)
        return (builder.ptrtoint if result == "p" else builder.sext)(done, LONG) if result else LONG(0)

    return primitive(lambda *given: (types.int64, emit))


aligned_alloc = external("aligned_alloc", "ll", "p")
free = external("free", "p")
memmove = external("memmove", "ppl", "p")
memset = external("memset", "pil", "p")
clock_gettime = external("clock_gettime", "ip", "i")
sched_yield = external("sched_yield", "", "i")


def _atomic(emit: Callable[..., Any]) -> Callable[..., int]:
    """An operation on an item of 32-bit cells: function(cells, index, *operands)."""

    def plan(cells: Any, *kinds: Any) -> Plan:
        def on_cell(context: Any, builder: Any, value: Any, index: Any, *operands: Any) -> Any:
            cell = builder.bitcast(locate(context, builder, cells, value, index, LONG(1)), INT.as_pointer())
            return builder.sext(emit(builder, cell, *(builder.trunc(operand, INT) for operand in operands)), LONG)

        return types.int64, on_cell

    return primitive(plan)


def _release_store(builder: Any, cell: Any, value: Any) -> Any:
    builder.store_atomic(value, cell, "release", 4)
    return value


# Each but `publish` returns the value that was there before.
observe = _atomic(lambda builder, cell: builder.load_atomic(cell, "seq_cst", 4))
publish = _atomic(_release_store)
exchange = _atomic(lambda builder, cell, value: builder.atomic_rmw("xchg", cell, value, "seq_cst"))
fetch_add = _atomic(lambda builder, cell, value: builder.atomic_rmw("add", cell, value, "seq_cst"))
compare_exchange = _atomic(
    lambda builder, cell, old, new: builder.extract_value(builder.cmpxchg(cell, old, new, "seq_cst"), 0)
)

lowest_bit: Callable[[int], int] = primitive(
    lambda word: (types.int64, lambda context, builder, value: builder.cttz(value, cgutils.true_bit))
)


@primitive
def prefetch(cells: Any, index: Any) -> Plan:
    """Any index will do, since nothing is read."""

    def emit(context: Any, builder: Any, value: Any, at: Any) -> None:
        place = builder.gep(unpack(builder, cells, value)[0], [builder.mul(at, LONG(cells.item.size))])
        signature = ir.FunctionType(ir.VoidType(), [ADDRESS, INT, INT, INT])
        hint = cgutils.get_or_insert_function(builder.module, signature, "llvm.prefetch.p0")
        builder.call(hint, [place, INT(0), INT(3), INT(1)])

    return types.none, emit
