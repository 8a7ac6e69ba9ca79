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
COST_PER_SECOND = 1000  # costs are hundredths of a tick
INFINITY = 1 << 29  # "no path" and "no promise"; three of them still add up within 32 bits
MAX_SECONDS = 10_000_000  # of any time, and of any shortest path
MAX_TICKS = MAX_SECONDS * TICKS_PER_SECOND
MAX_WEIGHT = 1_000_000
MAX_SEATS = 1_000_000
MAX_DELAY_COST = 1 << 60  # of the delay term alone, which grows with the number of requests


def to_ticks(seconds: ArrayLike) -> Int64s:
    return np.floor(np.asarray(seconds, np.float64) * TICKS_PER_SECOND + 0.5).astype(np.int64)


def format_cost(cost: int) -> str:
    """Seconds with three decimals, in integer arithmetic: a float would round large costs."""
    return f"{'-' if cost < 0 else ''}{abs(cost) // COST_PER_SECOND}.{abs(cost) % COST_PER_SECOND:03d}"
