"""When an idle vehicle can be moved, and from where. It follows "Moving" in docs/operations.md."""

from typing import NamedTuple

import numpy as np

from taxishare._model.columns import columns
from taxishare._model.routes import WAYPOINT
from taxishare._model.seam import PlanRow
from taxishare._model.units import TICKS_PER_SECOND, Bools, Int32s

MINUTE = 60 * TICKS_PER_SECOND


def next_minute(now: int) -> int:
    """Up to this time, a moving vehicle is committed to its path."""
    return (now // MINUTE + 1) * MINUTE


class Journey(NamedTuple):
    """A move, or what is left of it after a change of traffic."""

    nodes: list[int]  # from its start to the target
    times: list[int]  # when the vehicle is at each
    position: int  # of the node that the vehicle is committed to

    @property
    def target(self) -> int:
        return self.nodes[-1]

    @property
    def has_arrived(self) -> bool:
        return self.position == len(self.nodes) - 1


class Departures(NamedTuple):
    """What a move would make of some routes."""

    is_idle: Bools  # by route: whether it has no stop ahead. Nothing else here holds for the others.
    starts: Int32s  # by route: the PlanRow of its turning point
    is_past: Bools  # by stop: whether the route then loses it


def departures(plans: Int32s, now: int) -> Departures:
    """From at least one route, as rows of PlanRow."""
    stop = columns(PlanRow, plans)
    is_last = np.ones(len(plans), bool)
    is_last[:-1] = stop.vehicle[1:] != stop.vehicle[:-1]
    is_first = np.ones(len(plans), bool)
    is_first[1:] = is_last[:-1]
    is_reached = is_first | (stop.arr < now)

    starts = plans[is_last]
    start = columns(PlanRow, starts)
    has_stood = start.dep < now
    start.arr[has_stood] = now
    start.dep[has_stood] = now
    start.number[has_stood] = WAYPOINT
    return Departures(is_reached[is_last], starts, is_past=~is_last | (stop.dep < now))
