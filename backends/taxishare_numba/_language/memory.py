"""How kernels read and write records and spans. With NUMBA_BOUNDSCHECK=1, every index is checked."""

import operator
import sys
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils, imputils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import lower_builtin, models, register_model

from taxishare_numba._language.functions import ADDRESS, BYTE, LONG, Plan, define
from taxishare_numba._language.layout import Layout

_SPAN = ir.LiteralStructType([ADDRESS, LONG])


class Reference(types.Type):  # type: ignore[misc]
    """To a record or a vector."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        super().__init__(layout.name)


class View(types.IterableType):  # type: ignore[misc]
    """A span: an address and a length."""

    def __init__(self, item: Layout) -> None:
        self.item = item
        super().__init__(f"view[{item.name}]")

    @property
    def iterator_type(self) -> "_Cursor":
        return _Cursor(self.item)


class _Cursor(types.SimpleIteratorType):  # type: ignore[misc]
    def __init__(self, item: Layout) -> None:
        self.item = item
        super().__init__(f"cursor[{item.name}]", type_of(item))


for _kind, _model in (Reference, ADDRESS), (View, _SPAN), (_Cursor, _SPAN.as_pointer()):
    register_model(_kind)(lambda manager, kind, model=_model: models.PrimitiveModel(manager, kind, model))


def type_of(layout: Layout) -> Any:
    if layout.form == "tuple":
        return types.NamedUniTuple(types.int64, len(layout.fields), layout.source)
    if layout.form in ("span", "fixed"):
        return View(layout.item)
    return {"integer": types.int64, "flag": types.boolean}.get(layout.form) or Reference(layout)


def access(builder: Any, address: Any, kind: Any, tag: str, value: Any = None) -> Any:
    """Load or store. Accesses under different tags never overlap, so the compiler may keep values in registers."""
    pointer, module = builder.bitcast(address, kind.as_pointer()), builder.module
    done = builder.load(pointer, align=1) if value is None else builder.store(value, pointer, align=1)
    node = module.add_metadata([tag, module.add_metadata(["taxishare"]), LONG(0)])
    done.set_metadata("tbaa", module.add_metadata([node, node, LONG(0)]))
    return done


def offset(builder: Any, address: Any, index: Any, size: int = 1) -> Any:
    return builder.gep(address, [builder.mul(index, LONG(size), flags=["nsw"])], inbounds=True)


def field_of(builder: Any, layout: Layout, address: Any, name: str) -> tuple[Layout, Any, str]:
    tag = f"{layout.form if layout.item else layout.name}.{name}"
    return layout.fields[name], offset(builder, address, LONG(layout.offset(name))), tag


def span(builder: Any, address: Any, size: Any) -> Any:
    return cgutils.make_anonymous_struct(builder, [address, size])


def contents(builder: Any, layout: Layout, address: Any) -> Any:
    """The span of a stored span, vector or fixed array."""
    if layout.form == "fixed":
        return span(builder, address, LONG(layout.size // layout.item.size))
    _, place, tag = field_of(builder, layout, address, "data")
    return span(
        builder, access(builder, place, ADDRESS, tag), read(builder, *field_of(builder, layout, address, "size"))
    )


def read(builder: Any, layout: Layout, address: Any, tag: str) -> Any:
    if layout.form == "integer":
        return builder.sext(access(builder, address, ir.IntType(8 * layout.size), tag), LONG)
    if layout.form == "flag":
        return builder.trunc(access(builder, address, BYTE, tag), ir.IntType(1))
    if layout.form == "tuple":
        parts = [read(builder, *field_of(builder, layout, address, name)) for name in layout.fields]
        return cgutils.pack_array(builder, parts)
    return contents(builder, layout, address) if layout.form in ("span", "fixed") else address


def write(builder: Any, layout: Layout, address: Any, tag: str, value: Any) -> None:
    if layout.form in ("integer", "flag"):
        kind = ir.IntType(8 * layout.size)
        access(builder, address, kind, tag, (builder.zext if layout.form == "flag" else builder.trunc)(value, kind))
    elif layout.form == "tuple":
        for index, name in enumerate(layout.fields):
            write(builder, *field_of(builder, layout, address, name), builder.extract_value(value, index))
    elif layout.form in ("record", "vector"):  # a vector's items move with it
        cgutils.raw_memmove(builder, address, value, LONG(layout.size), 1)
    else:
        raise TypeError(f"a {layout.form} can't be assigned")


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, owner: Reference, name: str) -> Any:
        return type_of(owner.layout.fields[name]) if name in owner.layout.fields else None


def _get_field(context: Any, builder: Any, owner: Reference, address: Any, name: str) -> Any:
    return read(builder, *field_of(builder, owner.layout, address, name))


def _set_field(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    write(builder, *field_of(builder, signature.args[0].layout, values[0], name), values[1])


imputils.lower_getattr_generic(Reference)(_get_field)
imputils.lower_setattr_generic(Reference)(_set_field)


def item_of(kind: Any) -> Any:
    return kind.layout.item if isinstance(kind, Reference) else kind.item if isinstance(kind, View) else None


def unpack(builder: Any, kind: Any, value: Any) -> tuple[Any, Any]:
    """The address and length of a span or vector."""
    value = contents(builder, kind.layout, value) if isinstance(kind, Reference) else value
    return builder.extract_value(value, 0), builder.extract_value(value, 1)


def locate(context: Any, builder: Any, kind: Any, value: Any, first: Any, count: Any) -> Any:
    """The address of some items."""
    address, size = unpack(builder, kind, value)
    if context.enable_boundscheck:
        outside = builder.icmp_unsigned(">", first, size), builder.icmp_unsigned(">", count, builder.sub(size, first))
        with builder.if_then(builder.or_(*outside), likely=False):
            context.call_conv.return_user_exc(builder, IndexError, (f"an index is outside a {kind}",))
    return offset(builder, address, first, item_of(kind).size)


def _plan_length(*kinds: Any) -> Plan | None:
    def emit(context: Any, builder: Any, value: Any) -> Any:
        return unpack(builder, kinds[0], value)[1]

    return (types.int64, emit) if item_of(kinds[0]) else None


def _plan_get(kind: Any, index: Any) -> Plan | None:
    item = item_of(kind)

    def one(context: Any, builder: Any, value: Any, at: Any) -> Any:
        return read(builder, item, locate(context, builder, kind, value, at, LONG(1)), item.name)

    def some(context: Any, builder: Any, value: Any, where: Any) -> Any:
        ends = context.make_helper(builder, index, where)
        is_open = builder.icmp_signed("==", ends.stop, LONG(sys.maxsize))
        count = builder.sub(builder.select(is_open, unpack(builder, kind, value)[1], ends.stop), ends.start)
        return span(builder, locate(context, builder, kind, value, ends.start, count), count)

    return item and {types.int64: (type_of(item), one), types.slice2_type: (View(item), some)}.get(index)


def _plan_set(kind: Any, index: Any, new: Any) -> Plan | None:
    item = item_of(kind)

    def emit(context: Any, builder: Any, value: Any, at: Any, content: Any) -> None:
        place = locate(context, builder, kind, value, at, LONG(1))
        write(builder, item, place, item.name, context.cast(builder, content, new, type_of(item)))

    return (types.none, emit) if item and index == types.int64 else None


define(len, _plan_length, (View,), (Reference,))
define(operator.getitem, _plan_get, *[(a, b) for a in (View, Reference) for b in (types.Integer, types.SliceType)])
define(operator.setitem, _plan_set, (View, types.Integer, types.Any), (Reference, types.Integer, types.Any))


def _begin(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return cgutils.alloca_once_value(builder, values[0])


def _advance(context: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
    item = signature.args[0].item
    address, left = unpack(builder, None, builder.load(values[0]))
    more = builder.icmp_signed(">", left, LONG(0))
    result.set_valid(more)
    with builder.if_then(more):
        result.yield_(read(builder, item, address, item.name))
        builder.store(span(builder, offset(builder, address, LONG(item.size)), builder.sub(left, LONG(1))), values[0])


lower_builtin("getiter", View)(_begin)
lower_builtin("iternext", _Cursor)(imputils.iternext_impl(imputils.RefType.UNTRACKED)(_advance))
