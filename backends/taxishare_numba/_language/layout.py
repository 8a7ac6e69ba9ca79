"""Records, and where their fields lie in memory. All memory starts as zeros."""

import ctypes
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, Generic, Protocol, TypeVar, get_args, get_origin, get_type_hints, overload

T = TypeVar("T")

U8 = Annotated[int, ctypes.c_uint8]
I16 = Annotated[int, ctypes.c_int16]
I32 = Annotated[int, ctypes.c_int32]


class Record:
    """Its annotations are its fields. A kernel holds it by reference; assigning it to a field copies it.

    A NamedTuple of integers can be stored too, and is held by value. In a kernel, every integer has 64 bits.
    """


class Span(Protocol, Generic[T]):
    """Items that something else owns. As a field, `Annotated[Span[T], n]` holds n items in place."""

    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[T]: ...
    def __setitem__(self, index: int, value: T) -> None: ...
    @overload
    def __getitem__(self, index: int) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> "Span[T]": ...


class Vector(Span[T], Protocol):
    """Items that it owns, from the start of a cache line. vectors.py has its operations."""

    size: int
    capacity: int


@dataclass(frozen=True, eq=False)
class Layout:
    form: str  # integer, flag, tuple, record, span, fixed or vector
    name: str
    ctype: Any
    fields: dict[str, "Layout"]
    item: Any = None  # the Layout of the items
    source: Any = None

    @property
    def size(self) -> int:
        return ctypes.sizeof(self.ctype)

    @property
    def owns_memory(self) -> bool:
        parts = [self.item] if self.form == "fixed" else self.fields.values()
        return self.form == "vector" or any(part.owns_memory for part in parts)

    def offset(self, field: str) -> int:
        return int(getattr(self.ctype, field).offset)


def _structure(form: str, name: str, hints: dict[str, Any], item: Layout | None = None, source: Any = None) -> Layout:
    fields = {field: layout_of(hint) for field, hint in hints.items()}
    ctype = type(name, (ctypes.Structure,), {"_fields_": [(field, part.ctype) for field, part in fields.items()]})
    return Layout(form, name, ctype, fields, item, source)


@cache
def _scalar(form: str, ctype: Any) -> Layout:
    return Layout(form, f"{form}{8 * ctypes.sizeof(ctype)}", ctype, {})


@cache
def layout_of(hint: Any) -> Layout:
    origin, arguments = get_origin(hint), get_args(hint)
    if hint in (int, bool):
        return _scalar("integer", ctypes.c_int64) if hint is int else _scalar("flag", ctypes.c_uint8)
    if origin is Annotated and arguments[0] is int:
        return _scalar("integer", arguments[1])
    if origin is Annotated:
        item = layout_of(arguments[0]).item
        return Layout("fixed", f"{item.name}[{arguments[1]}]", item.ctype * arguments[1], {}, item)
    if origin in (Span, Vector):
        form, item = origin.__name__.lower(), layout_of(arguments[0])
        header = dict.fromkeys(("data", "size", "capacity")[: 3 if origin is Vector else 2], int)
        return _structure(form, f"{form}[{item.name}]", header, item)
    form = "tuple" if issubclass(hint, tuple) else "record"
    return _structure(form, f"{hint.__module__}.{hint.__name__}", get_type_hints(hint, include_extras=True), None, hint)


def copy_in(target: Any, layout: Layout, source: Any) -> None:
    """Fill a ctypes structure from the attributes that `source` has. Spans view its arrays, which must stay alive."""
    for name, part in layout.fields.items():
        value = getattr(source, name, None)
        if value is None:
            continue
        if part.form == "span":
            width = next(iter(part.item.fields.values()), part.item).size
            if not value.flags.c_contiguous or value.itemsize != width:
                raise TypeError(f"the array {name} has the wrong type or layout")
            setattr(target, name, part.ctype(value.ctypes.data, value.nbytes // part.item.size))
        elif part.fields:
            copy_in(getattr(target, name), part, value)
        else:
            setattr(target, name, value)
