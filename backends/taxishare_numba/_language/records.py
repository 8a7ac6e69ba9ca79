"""Records in kernels: their fields, and making, finding and destroying them."""

from typing import Any, Protocol, TypeVar

from llvmlite import ir
from numba import types
from numba.extending import lower_getattr_generic, lower_setattr_generic, typeof_impl

from taxishare_numba._language import internals
from taxishare_numba._language.functions import Definition, integer_intrinsic, intrinsic
from taxishare_numba._language.layout import CACHE_LINE, Form, Layout, Record, RecordClass, layout_of
from taxishare_numba._language.memory import (
    ADDRESS,
    BIT,
    BYTE,
    LONG,
    Items,
    ReferenceType,
    SequenceType,
    declare,
    field_of,
    item_at,
    items_of,
    on_stack,
    read,
    step,
    stored_items,
    type_of,
    write,
)

R = TypeVar("R", bound=Record)


def _type_of_class(record_class: RecordClass, context: Any) -> Any:
    return types.TypeRef(ReferenceType(layout_of(record_class)))


def _type_of_field(owner: ReferenceType, name: str) -> Any:
    return type_of(owner.layout.fields[name]) if name in owner.layout.fields else None


def _get_field(context: Any, builder: Any, owner: ReferenceType, record: Any, name: str) -> Any:
    return read(builder, field_of(builder, owner.layout, record, name))


def _set_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    record, value = arguments
    write(builder, field_of(builder, signature.args[0].layout, record, name), value)


typeof_impl.register(RecordClass)(_type_of_class)
internals.type_attributes(ReferenceType, _type_of_field)
lower_getattr_generic(ReferenceType)(_get_field)
lower_setattr_generic(ReferenceType)(_set_field)


def _room_for(builder: Any, layout: Layout) -> Any:
    room = on_stack(builder, ir.ArrayType(BYTE, layout.size))
    room.align = CACHE_LINE
    return builder.bitcast(room, ADDRESS)


def _define_local(typing_context: Any, record_class: Any) -> Definition:
    """A record of zeros on the stack. It lasts until the kernel that made it returns, so it must not be returned."""
    reference = record_class.instance_type

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        room = _room_for(builder, reference.layout)
        memset = builder.module.declare_intrinsic("llvm.memset", [ADDRESS, LONG])
        is_volatile = BIT(0)
        builder.call(memset, [room, BYTE(0), LONG(reference.layout.size), is_volatile])
        return room

    return reference(record_class), generate


def _define_uninitialised(typing_context: Any, record_class: Any) -> Definition:
    """Like `local`, without the time that it takes to write the zeros."""
    reference = record_class.instance_type

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _room_for(builder, reference.layout)

    return reference(record_class), generate


def _define_record_at(typing_context: Any, record_class: Any, address: Any) -> Definition:
    """The record at an address."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[1], ADDRESS)

    return record_class.instance_type(record_class, types.int64), generate


# These tell mypy that the result is of the class that was passed.
class _Maker(Protocol):
    def __call__(self, record_class: type[R], /) -> R: ...


class _Finder(Protocol):
    def __call__(self, record_class: type[R], address: int, /) -> R: ...


local: _Maker = intrinsic(_define_local)
uninitialised: _Maker = intrinsic(_define_uninitialised)
record_at: _Finder = intrinsic(_define_record_at)


@integer_intrinsic
def address(typing_context: Any, target: Any) -> Definition:
    """Of a record, or of the first item of a span or vector."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (value,) = arguments
        pointer = items_of(builder, target, value).address if isinstance(target, SequenceType) else value
        return builder.ptrtoint(pointer, LONG)

    return types.int64(target), generate


@intrinsic
def overwrite(typing_context: Any, target: ReferenceType, source: ReferenceType) -> Definition:
    """Copies a record over another, which `target = source` would not do: that only makes two names for one."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        write(builder, item_at(target.layout, arguments[0]), arguments[1])

    return types.none(target, target), generate


def _destroy_items(builder: Any, item: Layout, items: Items) -> None:
    before = builder.block
    test = builder.append_basic_block("destroy.test")
    builder.branch(test)
    builder.position_at_end(test)
    index = builder.phi(LONG)
    index.add_incoming(LONG(0), before)
    with builder.if_then(builder.icmp_signed("<", index, items.count)):
        _destroy(builder, item, step(builder, items.address, index, item.size))
        index.add_incoming(builder.add(index, LONG(1)), builder.block)
        builder.branch(test)


def _destroy(builder: Any, layout: Layout, address: Any) -> None:
    if not layout.owns_memory:
        return
    if layout.form is Form.RECORD:
        for name, part in layout.fields.items():
            if part.owns_memory:
                _destroy(builder, part, field_of(builder, layout, address, name).address)
        return
    items = stored_items(builder, layout, address)
    if layout.item.owns_memory:
        _destroy_items(builder, layout.item, items)
    if layout.form is Form.VECTOR:
        builder.call(declare(builder, "free", ir.VoidType(), [ADDRESS]), [items.address])


@intrinsic
def destroy(typing_context: Any, record: ReferenceType) -> Definition:
    """Frees every vector that a record holds, however deep. The record must not be used afterwards."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        _destroy(builder, record.layout, arguments[0])

    return types.none(record), generate
