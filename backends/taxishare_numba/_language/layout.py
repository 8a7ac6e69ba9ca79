"""What can be stored, and where its parts lie in memory. The layout is C's, and all memory starts as zeros."""

import ctypes
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum
from functools import cache
from typing import Annotated, Any, Generic, Protocol, TypeVar, get_args, get_origin, get_type_hints, overload

T = TypeVar("T")

CACHE_LINE = 64  # bytes

# Narrow integers, for storage only. A plain `int` has 64 bits, and so has every integer that a kernel has read.
U8 = Annotated[int, ctypes.c_uint8]
I16 = Annotated[int, ctypes.c_int16]
U16 = Annotated[int, ctypes.c_uint16]
I32 = Annotated[int, ctypes.c_int32]

_UNSIGNED = (ctypes.c_uint8, ctypes.c_uint16)


class RecordClass(type):
    """Lets Numba tell the class of a record from other classes."""


class Record(metaclass=RecordClass):
    """Its annotations are its fields. A kernel holds it by reference; assigning it to a field or an item copies it.

    A NamedTuple of integers can be stored too, and is held by value.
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

    data: int  # the address of the items
    size: int
    capacity: int


# As a field, it keeps the fields before it and those after it on different cache lines.
Padding = Annotated[Span[int], CACHE_LINE // ctypes.sizeof(ctypes.c_int64)]


class Form(Enum):
    INTEGER = "integer"
    FLAG = "flag"
    TUPLE = "tuple"
    RECORD = "record"
    SPAN = "span"
    ARRAY = "array"  # a fixed number of items, in place
    VECTOR = "vector"


@dataclass(frozen=True, eq=False)
class Layout:
    form: Form
    name: str
    ctype: Any
    fields: dict[str, "Layout"] = field(default_factory=dict)
    item: Any = None  # the Layout of the items of a span, array or vector
    python_class: Any = None  # of a tuple or record

    @property
    def size(self) -> int:
        """In bytes."""
        return ctypes.sizeof(self.ctype)

    @property
    def is_unsigned(self) -> bool:
        return self.ctype in _UNSIGNED

    @property
    def length(self) -> int:
        """Of an array."""
        return int(self.size // self.item.size)

    @property
    def owns_memory(self) -> bool:
        if self.form is Form.VECTOR:
            return True
        if self.form is Form.ARRAY:
            return bool(self.item.owns_memory)
        return any(part.owns_memory for part in self.fields.values())

    def offset(self, name: str) -> int:
        return int(getattr(self.ctype, name).offset)


def _integer(ctype: Any) -> Layout:
    kind = "unsigned" if ctype in _UNSIGNED else "integer"
    return Layout(Form.INTEGER, f"{kind}{8 * ctypes.sizeof(ctype)}", ctype)


def _structure(name: str, fields: dict[str, Layout]) -> Any:
    return type(name, (ctypes.Structure,), {"_fields_": [(key, part.ctype) for key, part in fields.items()]})


def _sequence(form: Form, item: Layout, header: tuple[str, ...]) -> Layout:
    name = f"{form.value}[{item.name}]"
    fields = dict.fromkeys(header, layout_of(int))
    return Layout(form, name, _structure(name, fields), fields, item)


def _of_class(python_class: type) -> Layout:
    name = f"{python_class.__module__}.{python_class.__qualname__}"
    fields = {key: layout_of(hint) for key, hint in get_type_hints(python_class, include_extras=True).items()}
    form = Form.RECORD if issubclass(python_class, Record) else Form.TUPLE
    if form is Form.TUPLE and any(part.form is not Form.INTEGER for part in fields.values()):
        raise TypeError(f"{name} can't be stored: a tuple may hold only integers")
    return Layout(form, name, _structure(name, fields), fields, python_class=python_class)


@cache
def _layout_of(hint: Any) -> Layout:
    origin = get_origin(hint)
    if hint is int:
        return _integer(ctypes.c_int64)
    if hint is bool:
        return Layout(Form.FLAG, "flag", ctypes.c_uint8)
    if origin is Annotated:
        base, detail = get_args(hint)
        if base is int:
            return _integer(detail)
        item = layout_of(base).item
        return Layout(Form.ARRAY, f"{item.name}[{detail}]", item.ctype * detail, item=item)
    if origin is Span:
        return _sequence(Form.SPAN, layout_of(*get_args(hint)), ("data", "size"))
    if origin is Vector:
        return _sequence(Form.VECTOR, layout_of(*get_args(hint)), ("data", "size", "capacity"))
    if isinstance(hint, type) and issubclass(hint, Record | tuple):
        return _of_class(hint)
    raise TypeError(f"{hint} can't be stored in a record")


def layout_of(hint: Any) -> Layout:
    """The layout of a field with this annotation."""
    return _layout_of(hint)
