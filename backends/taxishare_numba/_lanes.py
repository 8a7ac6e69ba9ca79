"""Vector operations on rows of distances.

A row has a lane for each meeting point, and its width is a whole number of bundles. A bundle has 1, 8, 16 or 32 lanes.
An operation's steps are a kernel of their own, which is compiled for each shape of register that a row may need.
"""

from collections.abc import Callable
from typing import Any

from taxishare.backend import INFINITY
from taxishare_numba._language import (
    I32,
    Lanes,
    Span,
    bits_of,
    inlined,
    lane_count,
    least_lane,
    lesser,
    load,
    store,
    target_zeros,
    zeros,
)

Row = Span[I32]

MASK_LANES = 32  # the values that `at_most` tests at once, one for each bit of its result
assert 3 * INFINITY < 2**31, "three distances must add up within a lane"

zero_ints = target_zeros(bits=32, most_lanes=16)  # a whole register
_eight_lanes = target_zeros(bits=32, most_lanes=8)
_one_lane = zeros(bits=32, lanes=1)


@inlined
def over_lanes(width: int, steps: Callable[..., int], operands: tuple[Any, ...]) -> int:
    """Returns steps(zero, width, *operands). `zero` is the widest register of the path that divides the width."""
    if width & (lane_count(zero_ints()) - 1) == 0:
        return steps(zero_ints(), width, *operands)
    if width & (lane_count(_eight_lanes()) - 1) == 0:
        return steps(_eight_lanes(), width, *operands)
    return steps(_one_lane(), width, *operands)


@inlined
def _relax(zero: Lanes, width: int, target: Row, row: Row, ticks: int) -> int:
    for lane in range(0, width, lane_count(zero)):
        store(target, lane, lesser(load(zero, target, lane), load(zero, row, lane) + ticks))
    return 0


@inlined
def relax(target: Row, row: Row, ticks: int, width: int) -> None:
    """In each lane, target = min(target, row + ticks)."""
    over_lanes(width, _relax, (target, row, ticks))


@inlined
def _fill_infinity(zero: Lanes, width: int, target: Row) -> int:
    for lane in range(0, width, lane_count(zero)):
        store(target, lane, zero + INFINITY)
    return 0


@inlined
def fill_infinity(target: Row, width: int) -> None:
    over_lanes(width, _fill_infinity, (target,))


@inlined
def _copy_row(zero: Lanes, width: int, target: Row, row: Row) -> int:
    for lane in range(0, width, lane_count(zero)):
        # The cap changes nothing. It keeps LLVM from turning the loop into a call of memcpy, which is slower here.
        store(target, lane, lesser(load(zero, row, lane), INFINITY))
    return 0


@inlined
def copy_row(target: Row, row: Row, width: int) -> None:
    over_lanes(width, _copy_row, (target, row))


@inlined
def _least(zero: Lanes, width: int, row: Row) -> int:
    lowest = zero + INFINITY
    for lane in range(0, width, lane_count(zero)):
        lowest = lesser(lowest, load(zero, row, lane))
    return least_lane(lowest)


@inlined
def least(row: Row, width: int) -> int:
    """The least value of a row, but at most INFINITY."""
    return over_lanes(width, _least, (row,))


@inlined
def _least_sum(zero: Lanes, width: int, first: Row, second: Row) -> int:
    lowest = zero + INFINITY
    for lane in range(0, width, lane_count(zero)):
        lowest = lesser(lowest, load(zero, first, lane) + load(zero, second, lane))
    return least_lane(lowest)


@inlined
def least_sum(first: Row, second: Row, width: int) -> int:
    """The least sum of two rows in any lane, but at most INFINITY."""
    return over_lanes(width, _least_sum, (first, second))


@inlined
def at_most(values: Row, count: int, limit: int) -> int:
    """A bit for each value, set if it is at most the limit. The count must be whole registers, up to MASK_LANES."""
    zero = zero_ints()
    mask = 0
    for lane in range(0, count, lane_count(zero)):
        mask |= bits_of(load(zero, values, lane) <= limit) << lane
    return mask
