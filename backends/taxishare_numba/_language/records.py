"""Making, finding and destroying records."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils

from taxishare_numba._language.functions import ADDRESS, BYTE, LONG, Plan, primitive
from taxishare_numba._language.layout import Layout, layout_of
from taxishare_numba._language.memory import Reference, contents, field_of, offset, type_of, unpack

T = TypeVar("T")
_layout_of: Callable[[Any], Layout] = layout_of


def _allocate(builder: Any, size: int) -> Any:
    with builder.goto_entry_block():
        room = builder.alloca(ir.ArrayType(BYTE, size))
    room.align = 64
    return room


def temporary(hint: type[T], *, zeroed: bool = True) -> Callable[[], T]:
    """A function that gives a record on its caller's stack."""
    layout = _layout_of(hint)

    def emit(context: Any, builder: Any) -> Any:
        room = _allocate(builder, layout.size)
        if zeroed:
            cgutils.memset(builder, room, LONG(layout.size), 0)
        return builder.bitcast(room, ADDRESS)

    return cast(Callable[[], T], primitive(lambda: (type_of(layout), emit)))


def finder(hint: type[T]) -> Callable[[int], T]:
    """A function that gives the record at an address."""
    plan = type_of(_layout_of(hint)), lambda context, builder, address: builder.inttoptr(address, ADDRESS)
    return cast(Callable[[int], T], primitive(lambda address: plan))


@primitive
def address(kind: Any) -> Plan:
    """Of a record, or of a span's first item."""

    def emit(context: Any, builder: Any, value: Any) -> Any:
        return builder.ptrtoint(value if isinstance(kind, Reference) else unpack(builder, kind, value)[0], LONG)

    return types.int64, emit


def _release(builder: Any, layout: Layout, place: Any) -> None:
    if not layout.owns_memory:
        return
    if layout.form == "record":
        for name in layout.fields:
            _release(builder, *field_of(builder, layout, place, name)[:2])
        return
    data, size = unpack(builder, None, contents(builder, layout, place))
    with cgutils.for_range(builder, size) as loop:
        _release(builder, layout.item, offset(builder, data, loop.index, layout.item.size))
    if layout.form == "vector":
        free = cgutils.get_or_insert_function(builder.module, ir.FunctionType(ir.VoidType(), [ADDRESS]), "free")
        builder.call(free, [data])


@primitive
def destroy(kind: Reference) -> Plan:
    """Free every vector that a record holds, however deep."""
    return types.none, lambda context, builder, place: _release(builder, kind.layout, place)
