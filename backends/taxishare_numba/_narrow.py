"""Registers of 8-bit and 16-bit lanes. They have at most 256 bits, since no row that they read is longer."""

from collections.abc import Callable
from typing import Any

from taxishare_numba._language import Lanes, as_shorts, greater, inlined, zeros

MOST_BYTE_LANES = 32

_wide_bytes = zeros(bits=8, lanes=MOST_BYTE_LANES)
_narrow_bytes = zeros(bits=8, lanes=MOST_BYTE_LANES // 2)


@inlined
def over_narrow(lanes: int, steps: Callable[..., int], operands: tuple[Any, ...]) -> int:
    """Returns steps(zero_bytes, zero_shorts, *operands), with the registers of the path that has this many lanes."""
    if lanes >= 8:
        return steps(_wide_bytes(), as_shorts(_wide_bytes()), *operands)
    return steps(_narrow_bytes(), as_shorts(_narrow_bytes()), *operands)


@inlined
def excess(first: Lanes, second: Lanes) -> Lanes:
    """By how much the first is greater than the second, or 0."""
    return greater(first, second) - second
