"""`len`, indexing, slicing and `for` on spans and vectors. An index never wraps, and a slice is never clipped."""

import operator
import sys
from collections.abc import Callable
from typing import Any

from numba import types
from numba.extending import lower_builtin, type_callable

from taxishare_numba._language import internals
from taxishare_numba._language.memory import (
    LONG,
    SPAN,
    CursorType,
    Items,
    SequenceType,
    SpanType,
    item_at,
    items_of,
    locate,
    on_stack,
    read,
    split_span,
    step,
    type_of,
    write,
)


def _type_length(sequence: Any) -> Any:
    return types.int64 if isinstance(sequence, SequenceType) else None


def _length(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return items_of(builder, signature.args[0], arguments[0]).count


def _type_get(sequence: Any, index: Any) -> Any:
    if not isinstance(sequence, SequenceType):
        return None
    if isinstance(index, types.Integer):
        return type_of(sequence.item)(sequence, types.int64)
    if isinstance(index, types.SliceType) and not index.has_step:
        return SpanType(sequence.item)(sequence, types.slice2_type)
    return None


def _get_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    sequence, index = arguments
    return read(builder, locate(context, builder, signature.args[0], sequence, index, LONG(1)))


def _get_slice(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    sequence, ends = arguments
    start, stop = internals.slice_ends(context, builder, ends)
    is_open = builder.icmp_signed("==", stop, LONG(sys.maxsize))
    stop = builder.select(is_open, items_of(builder, signature.args[0], sequence).count, stop)
    count = builder.sub(stop, start)
    first = locate(context, builder, signature.args[0], sequence, start, count)
    return Items(first.address, count).as_span(builder)


def _type_set(sequence: Any, index: Any, value: Any) -> Any:
    if isinstance(sequence, SequenceType) and isinstance(index, types.Integer):
        return types.none(sequence, types.int64, type_of(sequence.item))
    return None


def _set_item(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    sequence, index, value = arguments
    write(builder, locate(context, builder, signature.args[0], sequence, index, LONG(1)), value)


def _begin_loop(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """A loop visits the items that are there when it begins. A vector must not outgrow its capacity meanwhile."""
    cursor = on_stack(builder, SPAN)
    builder.store(items_of(builder, signature.args[0], arguments[0]).as_span(builder), cursor)
    return cursor


def _has_next(builder: Any, cursor_type: CursorType, cursor: Any) -> Any:
    return builder.icmp_signed(">", split_span(builder, builder.load(cursor)).count, LONG(0))


def _take_next(builder: Any, cursor_type: CursorType, cursor: Any) -> Any:
    item = cursor_type.item
    left = split_span(builder, builder.load(cursor))
    value = read(builder, item_at(item, left.address))
    rest = Items(step(builder, left.address, LONG(1), item.size), builder.sub(left.count, LONG(1)))
    builder.store(rest.as_span(builder), cursor)
    return value


def _type_with(operation: Callable[..., Any], typer: Callable[..., Any]) -> None:
    type_callable(operation)(lambda typing_context: typer)


_type_with(len, _type_length)
_type_with(operator.getitem, _type_get)
_type_with(operator.setitem, _type_set)
lower_builtin(len, SequenceType)(_length)
lower_builtin(operator.getitem, SequenceType, types.Integer)(_get_item)
lower_builtin(operator.getitem, SequenceType, types.SliceType)(_get_slice)
lower_builtin(operator.setitem, SequenceType, types.Integer, types.Any)(_set_item)
lower_builtin("getiter", SequenceType)(_begin_loop)
internals.lower_next(CursorType, _has_next, _take_next)
