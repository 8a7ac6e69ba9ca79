"""Numba's types for what a layout describes, and the instructions that read and write it."""

from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.extending import models, register_model

from taxishare_numba._language import internals
from taxishare_numba._language.layout import Form, Layout
from taxishare_numba._language.source import CHECKED

BIT = ir.IntType(1)
BYTE = ir.IntType(8)
INT = ir.IntType(32)
LONG = ir.IntType(64)
ADDRESS = BYTE.as_pointer()
SPAN = ir.LiteralStructType([ADDRESS, LONG])  # the first item, and how many there are


class ReferenceType(types.Type):  # type: ignore[misc]
    """The address of a record or a vector."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        super().__init__(layout.name)


class SequenceType(types.IterableType):  # type: ignore[misc]
    """A span or a vector."""

    item: Layout

    @property
    def iterator_type(self) -> "CursorType":
        return CursorType(self.item)


class SpanType(SequenceType):
    def __init__(self, item: Layout) -> None:
        self.item = item
        super().__init__(f"span[{item.name}]")


class VectorType(ReferenceType, SequenceType):
    def __init__(self, layout: Layout) -> None:
        self.item = layout.item
        super().__init__(layout)


class CursorType(types.SimpleIteratorType):  # type: ignore[misc]
    """The address of a span of the items that a `for` loop has yet to visit."""

    def __init__(self, item: Layout) -> None:
        self.item = item
        super().__init__(f"cursor[{item.name}]", type_of(item))


def represent(type_class: type, llvm_type: Any) -> None:
    register_model(type_class)(lambda manager, numba_type: models.PrimitiveModel(manager, numba_type, llvm_type))


represent(ReferenceType, ADDRESS)
represent(VectorType, ADDRESS)
represent(SpanType, SPAN)
represent(CursorType, SPAN.as_pointer())


def type_of(layout: Layout) -> Any:
    """The type of what a kernel gets when it reads something with this layout."""
    match layout.form:
        case Form.INTEGER:
            return types.int64
        case Form.FLAG:
            return types.boolean
        case Form.TUPLE:
            return types.NamedUniTuple(types.int64, len(layout.fields), layout.python_class)
        case Form.RECORD:
            return ReferenceType(layout)
        case Form.SPAN | Form.ARRAY:
            return SpanType(layout.item)
        case Form.VECTOR:
            return VectorType(layout)


class Place(NamedTuple):
    """Where something is stored.

    LLVM is told that places with different tags never overlap, so it can keep one in a register across a write to
    another. A field's tag is its class and name; an item's tag is its type.
    """

    layout: Layout
    address: Any
    tag: str


def step(builder: Any, address: Any, index: Any, item_bytes: int) -> Any:
    return builder.gep(address, [builder.mul(index, LONG(item_bytes), flags=["nsw"])], inbounds=True)


def field_of(builder: Any, owner: Layout, address: Any, name: str) -> Place:
    # All vectors share their tags, since one function grows them all.
    owner_name = owner.name if owner.item is None else owner.form.value
    if offset := owner.offset(name):
        address = builder.gep(address, [LONG(offset)], inbounds=True)
    return Place(owner.fields[name], address, f"{owner_name}.{name}")


def item_at(item: Layout, address: Any) -> Place:
    return Place(item, address, item.name)


def _tag(builder: Any, instruction: Any, tag: str) -> None:
    """LLVM calls this type-based alias analysis."""
    module = builder.module
    node = module.add_metadata([tag, module.add_metadata(["taxishare"]), LONG(0)])
    instruction.set_metadata("tbaa", module.add_metadata([node, node, LONG(0)]))


def load_from(builder: Any, place: Place, llvm_type: Any) -> Any:
    value = builder.load(builder.bitcast(place.address, llvm_type.as_pointer()), align=1)
    _tag(builder, value, place.tag)
    return value


def store_to(builder: Any, place: Place, value: Any) -> None:
    instruction = builder.store(value, builder.bitcast(place.address, value.type.as_pointer()), align=1)
    _tag(builder, instruction, place.tag)


def pack(builder: Any, llvm_type: Any, parts: list[Any]) -> Any:
    packed = llvm_type(ir.Undefined)
    for index, part in enumerate(parts):
        packed = builder.insert_value(packed, part, index)
    return packed


class Items(NamedTuple):
    """The two halves of a span."""

    address: Any
    count: Any

    def as_span(self, builder: Any) -> Any:
        return pack(builder, SPAN, [self.address, self.count])


def stored_items(builder: Any, layout: Layout, address: Any) -> Items:
    """Of a span, array or vector that lies at this address."""
    if layout.form is Form.ARRAY:
        return Items(address, LONG(layout.length))
    data = load_from(builder, field_of(builder, layout, address, "data"), ADDRESS)
    size = load_from(builder, field_of(builder, layout, address, "size"), LONG)
    return Items(data, size)


def split_span(builder: Any, span: Any) -> Items:
    return Items(builder.extract_value(span, 0), builder.extract_value(span, 1))


def items_of(builder: Any, sequence: SequenceType, value: Any) -> Items:
    """Of a span or vector that a kernel holds."""
    if isinstance(sequence, VectorType):
        return stored_items(builder, sequence.layout, value)
    return split_span(builder, value)


def locate(context: Any, builder: Any, sequence: SequenceType, value: Any, first: Any, count: Any) -> Place:
    """The place of `count` items from `first` on. With NUMBA_BOUNDSCHECK=1, they must all exist."""
    items = items_of(builder, sequence, value)
    if CHECKED:
        # Compared without sign, a negative number is too large.
        starts_outside = builder.icmp_unsigned(">", first, items.count)
        ends_outside = builder.icmp_unsigned(">", count, builder.sub(items.count, first))
        with builder.if_then(builder.or_(starts_outside, ends_outside), likely=False):
            internals.emit_raise(context, builder, IndexError, f"an index is outside a {sequence}")
    return item_at(sequence.item, step(builder, items.address, first, sequence.item.size))


def read(builder: Any, place: Place) -> Any:
    layout = place.layout
    match layout.form:
        case Form.INTEGER:
            widen = builder.zext if layout.is_unsigned else builder.sext
            return widen(load_from(builder, place, ir.IntType(8 * layout.size)), LONG)
        case Form.FLAG:
            return builder.icmp_unsigned("!=", load_from(builder, place, BYTE), BYTE(0))
        case Form.TUPLE:
            parts = [read(builder, field_of(builder, layout, place.address, name)) for name in layout.fields]
            return pack(builder, ir.ArrayType(LONG, len(parts)), parts)
        case Form.SPAN | Form.ARRAY:
            return stored_items(builder, layout, place.address).as_span(builder)
        case Form.RECORD | Form.VECTOR:
            return place.address


def write(builder: Any, place: Place, value: Any) -> None:
    layout = place.layout
    match layout.form:
        case Form.INTEGER:
            store_to(builder, place, builder.trunc(value, ir.IntType(8 * layout.size)))
        case Form.FLAG:
            store_to(builder, place, builder.zext(value, BYTE))
        case Form.TUPLE:
            for index, name in enumerate(layout.fields):
                write(builder, field_of(builder, layout, place.address, name), builder.extract_value(value, index))
        case Form.RECORD | Form.VECTOR:
            memmove = builder.module.declare_intrinsic("llvm.memmove", [ADDRESS, ADDRESS, LONG])
            is_volatile = BIT(0)
            builder.call(memmove, [place.address, value, LONG(layout.size), is_volatile])
        case Form.SPAN | Form.ARRAY:
            raise TypeError(f"a kernel can't assign to a whole {layout.name}")


def on_stack(builder: Any, llvm_type: Any) -> Any:
    """Room that lasts until the function returns. It is reserved on entry, so a loop gets the same room each time."""
    with builder.goto_entry_block():
        return builder.alloca(llvm_type)


def declare(builder: Any, name: str, result: Any, parameters: list[Any]) -> Any:
    """A function of the C library or of LLVM."""
    module = builder.module
    return module.globals.get(name) or ir.Function(module, ir.FunctionType(result, parameters), name)
