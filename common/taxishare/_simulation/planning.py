"""What a policy for idle vehicles is told, and when."""

from collections.abc import Callable
from typing import NamedTuple

from taxishare._model.units import TICKS_PER_SECOND, Int32s, Int64s
from taxishare._simulation.operator import Operator

PLANNING_INTERVAL = 300 * TICKS_PER_SECOND
LOOKBACK = 3 * 3600 * TICKS_PER_SECOND  # the built-in policy reads no request that was made longer ago


class Outlook(NamedTuple):
    """All that a policy may know. It holds nothing of requests that are yet to be made."""

    now: int
    operator: Operator  # to read, not to change
    requests: Int32s  # those made so far
    booked: Int32s
    decisions: Int64s


Planner = Callable[[Outlook], list[tuple[int, int]]]  # gives pairs of a vehicle and its target, each vehicle once
