"""Vector operations on rows of distances. `lanes` is the number of 32-bit lanes of the SIMD path in use."""

from collections.abc import Callable
from typing import Any

from taxishare.backend import INFINITY
from taxishare_numba._language.functions import inlined
from taxishare_numba._language.layout import I32, Span
from taxishare_numba._language.registers import Lanes, bits_of, lane_count, least_lane, lesser, load, store, zeros

Row = Span[I32]

sixteen, eight, four, one = (zeros(32, lanes) for lanes in (16, 8, 4, 1))


@inlined
def over_registers(lanes: int, width: int, steps: Callable[..., int], operands: tuple[Any, ...]) -> int:
    """steps(zero, width, *operands), with the widest register that fits. The width is a multiple of 4."""
    if lanes == 16 and width & 15 == 0:
        return steps(sixteen(), width, *operands)
    if lanes >= 8 and width & 7 == 0:
        return steps(eight(), width, *operands)
    return steps(four(), width, *operands)


@inlined
def over_lanes(lanes: int, width: int, steps: Callable[..., int], operands: tuple[Any, ...]) -> int:
    """The same for any width. Only bundles of 1 lead to scalar steps."""
    if width & 3 == 0:
        return over_registers(lanes, width, steps, operands)
    return steps(one(), width, *operands)


@inlined
def _relax(zero: Lanes, width: int, out: Row, row: Row, add: int) -> int:
    for at in range(0, width, lane_count(zero)):
        store(out, at, lesser(load(zero, out, at), load(zero, row, at) + add))
    return 0


@inlined
def relax(lanes: int, out: Row, row: Row, add: int, width: int) -> None:
    """out = min(out, row + add)"""
    over_lanes(lanes, width, _relax, (out, row, add))


@inlined
def _fill_infinity(zero: Lanes, width: int, out: Row) -> int:
    for at in range(0, width, lane_count(zero)):
        store(out, at, zero + INFINITY)
    return 0


@inlined
def fill_infinity(lanes: int, out: Row, width: int) -> None:
    over_lanes(lanes, width, _fill_infinity, (out,))


@inlined
def _copy_row(zero: Lanes, width: int, out: Row, row: Row) -> int:
    for at in range(0, width, lane_count(zero)):
        store(out, at, lesser(load(zero, row, at), INFINITY))  # the cap keeps this from becoming a call to memcpy
    return 0


@inlined
def copy_row(lanes: int, out: Row, row: Row, width: int) -> None:
    over_lanes(lanes, width, _copy_row, (out, row))


@inlined
def _least(zero: Lanes, width: int, row: Row) -> int:
    lowest = zero + INFINITY
    for at in range(0, width, lane_count(zero)):
        lowest = lesser(lowest, load(zero, row, at))
    return least_lane(lowest)


@inlined
def least(lanes: int, row: Row, width: int) -> int:
    return over_lanes(lanes, width, _least, (row,))


@inlined
def _least_sum(zero: Lanes, width: int, a: Row, b: Row) -> int:
    lowest = zero + INFINITY
    for at in range(0, width, lane_count(zero)):
        lowest = lesser(lowest, load(zero, a, at) + load(zero, b, at))
    return least_lane(lowest)


@inlined
def least_sum(lanes: int, a: Row, b: Row, width: int) -> int:
    """min(a + b)"""
    return over_lanes(lanes, width, _least_sum, (a, b))


@inlined
def _at_most(zero: Lanes, width: int, values: Row, most: int) -> int:
    mask = 0
    for at in range(0, width, lane_count(zero)):
        mask |= bits_of(load(zero, values, at) <= most) << at
    return mask


@inlined
def at_most(lanes: int, values: Row, most: int) -> int:
    """A bit for each of 32 values that is at most `most`."""
    return over_registers(lanes, 32, _at_most, (values, most))
