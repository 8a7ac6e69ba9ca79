"""A kernel's `range`, `min`, `max`, `//` and `%`. Numba's own take many more instructions, and so compile slowly."""

from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, type_callable

from taxishare_numba._language import internals
from taxishare_numba._language.memory import LONG, on_stack, pack, represent


class _RangeType(types.SimpleIterableType):  # type: ignore[misc]
    """A start, a stop and a step."""

    def __init__(self) -> None:
        super().__init__("integer_range", _CounterType())


class _CounterType(types.SimpleIteratorType):  # type: ignore[misc]
    """The address of a loop's next integer, the stop and the step."""

    def __init__(self) -> None:
        super().__init__("integer_counter", types.int64)


_RANGE = ir.ArrayType(LONG, 3)
_COUNTER = ir.LiteralStructType([LONG.as_pointer(), LONG, LONG])
represent(_RangeType, _RANGE)
represent(_CounterType, _COUNTER)


def _range(*ends_and_step: int) -> range:
    return range(*ends_and_step)


def _min(*integers: int) -> int:
    return min(integers)


def _max(*integers: int) -> int:
    return max(integers)


def _floor_divide(dividend: int, divisor: int) -> int:
    return dividend // divisor


def _modulo(dividend: int, divisor: int) -> int:
    return dividend % divisor


def _on_integers(result: Any, *arguments: Any) -> Any:
    """The signature that takes the arguments that were given, if they are all integers."""
    given = [argument for argument in arguments if argument is not None]
    if not all(isinstance(argument, types.Integer) for argument in given):
        return None
    return result(*[types.int64] * len(given))


def _type_range(start: Any, stop: Any = None, step: Any = None) -> Any:
    return _on_integers(_RangeType(), start, stop, step)


def _make_range(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    ends = arguments[:2] if len(arguments) > 1 else [LONG(0), arguments[0]]
    step = arguments[2] if len(arguments) > 2 else LONG(1)
    return pack(builder, _RANGE, [*ends, step])


def _begin_count(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    start, stop, step = (builder.extract_value(arguments[0], index) for index in range(_RANGE.count))
    upcoming = on_stack(builder, LONG)
    builder.store(start, upcoming)
    return pack(builder, _COUNTER, [upcoming, stop, step])


def _count_on(builder: Any, counter: Any) -> tuple[Any, Any]:
    """The next integer, and whether it is still within the range."""
    upcoming, stop, step = (builder.extract_value(counter, index) for index in range(len(_COUNTER)))
    value = builder.load(upcoming)
    builder.store(builder.add(value, step, flags=["nsw"]), upcoming)
    is_rising = builder.icmp_signed(">", step, LONG(0))
    is_below = builder.icmp_signed("<", value, stop)
    is_above = builder.icmp_signed(">", value, stop)
    return value, builder.select(is_rising, is_below, is_above)


def _type_extreme(first: Any, second: Any, third: Any = None, fourth: Any = None) -> Any:
    return _on_integers(types.int64, first, second, third, fourth)


def _extreme(order: str, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    best, *others = arguments
    for other in others:
        best = builder.select(builder.icmp_signed(order, other, best), other, best)
    return best


def _type_division(dividend: Any, divisor: Any) -> Any:
    return _on_integers(types.int64, dividend, divisor)


def _quotient(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """The processor rounds towards zero. That is one too high if the remainder's sign is not the divisor's."""
    dividend, divisor = arguments
    if isinstance(divisor, ir.Constant) and divisor.constant > 0 and divisor.constant.bit_count() == 1:
        return builder.ashr(dividend, LONG(divisor.constant.bit_length() - 1))
    remainder = builder.srem(dividend, divisor)
    has_other_sign = builder.icmp_signed("<", builder.xor(remainder, divisor), LONG(0))
    is_too_high = builder.and_(has_other_sign, builder.icmp_signed("!=", remainder, LONG(0)))
    return builder.sub(builder.sdiv(dividend, divisor), builder.zext(is_too_high, LONG))


def _remainder(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    dividend, divisor = arguments
    return builder.sub(dividend, builder.mul(_quotient(context, builder, signature, arguments), divisor))


type_callable(_range)(lambda typing_context: _type_range)
type_callable(_min)(lambda typing_context: _type_extreme)
type_callable(_max)(lambda typing_context: _type_extreme)
type_callable(_floor_divide)(lambda typing_context: _type_division)
type_callable(_modulo)(lambda typing_context: _type_division)
lower_builtin(_range, types.VarArg(types.Integer))(_make_range)
lower_builtin(_min, types.VarArg(types.Integer))(partial(_extreme, "<"))
lower_builtin(_max, types.VarArg(types.Integer))(partial(_extreme, ">"))
lower_builtin(_floor_divide, types.Integer, types.Integer)(_quotient)
lower_builtin(_modulo, types.Integer, types.Integer)(_remainder)
lower_builtin("getiter", _RangeType)(_begin_count)
internals.lower_count(_CounterType, _count_on)

# By the name of the built-in function, or of the operator's class in `ast`.
REPLACEMENTS: dict[str, Callable[..., Any]] = {
    "range": _range,
    "min": _min,
    "max": _max,
    "FloorDiv": _floor_divide,
    "Mod": _modulo,
}
