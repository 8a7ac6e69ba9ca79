"""Ticks, and the limits that keep every sum inside the kernels' 32-bit times and 64-bit costs."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Int32s = NDArray[np.int32]
Int64s = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Texts = NDArray[Any]

TICKS_PER_SECOND = 10
WEIGHT_ONE = 100  # weights and alpha count hundredths, so a cost counts hundredths of a tick
COST_PER_SECOND = WEIGHT_ONE * TICKS_PER_SECOND

MAX_SECONDS = 10_000_000  # of any time, and of any shortest path
MAX_TICKS = MAX_SECONDS * TICKS_PER_SECOND
INFINITY = 1 << 29  # "no path" and "no promise"
assert MAX_TICKS < INFINITY, "no real time may be taken for infinity"
assert 3 * INFINITY < 2**31, "kernels add up three times within 32 bits"

MAX_WEIGHT = 1_000_000
MAX_SEATS = 1_000_000
MAX_DELAY_COST = 1 << 60  # of the delay term alone, which grows with the number of requests


def to_ticks(seconds: ArrayLike) -> Int64s:
    """Rounds halves up."""
    return np.floor(np.asarray(seconds, np.float64) * TICKS_PER_SECOND + 0.5).astype(np.int64)


def format_cost(cost: int) -> str:
    """Seconds with three decimals, in integer arithmetic: a float would round large costs."""
    sign = "-" if cost < 0 else ""
    seconds, thousandths = divmod(abs(cost), COST_PER_SECOND)
    return f"{sign}{seconds}.{thousandths:03d}"
