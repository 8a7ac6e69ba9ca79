"""Registers of 8-bit and 16-bit lanes. They have at most 256 bits, since no row that they read is longer."""

from taxishare_numba._language import Lanes, greater, inlined, target_zeros

MOST_BYTE_LANES = 32

zero_bytes = target_zeros(bits=8, most_lanes=MOST_BYTE_LANES)
zero_narrow = target_zeros(bits=16, most_lanes=MOST_BYTE_LANES // 2)


@inlined
def excess(first: Lanes, second: Lanes) -> Lanes:
    """By how much the first is greater than the second, or 0."""
    return greater(first, second) - second
