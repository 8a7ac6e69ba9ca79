"""Routes, and where a vehicle is on its route."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from taxishare._model.instance import Vehicle
from taxishare._model.units import INFINITY, Bools, Int32s

WAYPOINT = -1  # in place of a stop's number
ALWAYS_OPEN = 0


class Paths(NamedTuple):
    """Several paths. Each is `nodes[first:end]`, and `ticks[first:end]` are the times from its start to these."""

    firsts: Int32s
    ends: Int32s
    nodes: Int32s
    ticks: Int32s

    def only(self, keep: Bools) -> "Paths":
        return self._replace(firsts=self.firsts[keep], ends=self.ends[keep])


class Roads(Protocol):
    """Shortest paths by car, with the times that are in force."""

    def dist(self, start: Any, goal: Any, /) -> Any:
        """The ticks of a shortest path. To price many insertions at once, it must take arrays of nodes too."""

    def path(self, start: int, goal: int, ticks: int = INFINITY) -> tuple[list[int], list[int]]:
        """The nodes that a vehicle passes, and the ticks to each, up to the first that takes `ticks` or more."""

    def paths(self, starts: Int32s, goals: Int32s) -> Paths:
        """The whole path from each start to its goal."""


class Departure(NamedTuple):
    node: int
    time: int


class Stop(NamedTuple):
    node: int
    arr: int
    dep: int
    number: int  # counts a vehicle's stops as they are planned, so it outlasts insertions
    drive: int = 0  # the length of the leg that ends here
    open: int = ALWAYS_OPEN  # the vehicle doesn't arrive before; with time to spare, it stands at the stop before
    due: int = INFINITY  # the latest arrival that has been promised
    load: int = 0  # riders on board on leaving
    alighting: int = 0  # requests that end here

    @property
    def departure(self) -> Departure:
        return Departure(self.node, self.dep)

    @property
    def set_off(self) -> int:
        """When the drive to this stop begins: just in time."""
        return self.arr - self.drive


def waypoint(point: Departure, load: int = 0) -> Stop:
    return Stop(point.node, arr=point.time, dep=point.time, number=WAYPOINT, load=load)


@dataclass
class Route:
    vehicle: Vehicle
    stops: list[Stop]  # never empty
    past: list[Stop] = field(default_factory=list)
    next_number: int = 1

    @staticmethod
    def begin(vehicle: Vehicle) -> "Route":
        return Route(vehicle, [Stop(vehicle.location, arr=vehicle.start, dep=vehicle.start, number=0)])

    @property
    def latest_finish(self) -> int:
        """The end of the shift, unless traffic has already made the vehicle later."""
        return max(self.vehicle.end, self.stops[-1].dep)

    def ahead(self, now: int) -> list[Stop]:
        """The stops as an event at this time sees them: from the last one that the vehicle reached before then."""
        first = 0
        while first + 1 < len(self.stops) and self.stops[first + 1].arr < now:
            first += 1
        return self.stops[first:]

    def advance(self, now: int) -> None:
        """Move the stops that are not ahead at this time to the past."""
        ahead = self.ahead(now)
        self.past += self.stops[: -len(ahead)]
        self.stops = ahead

    def turn_at(self, point: Departure) -> None:
        """Put a waypoint in the place of stop 0, unless that is left at this very node and time."""
        left = self.stops[0]
        if point != left.departure:
            self.past.append(left)
            self.stops[0] = waypoint(point, left.load)

    def add_stop(self, position: int, node: int, arr: int, dep: int, drive: int, opening: int = ALWAYS_OPEN) -> None:
        """A stop with no promise yet, where nobody boards or alights yet."""
        load = self.stops[position - 1].load
        self.stops.insert(position, Stop(node, arr, dep, self.next_number, drive, opening, load=load))
        self.next_number += 1


def standing(stops: list[Stop], position: int, now: int) -> int:
    """How long the vehicle will yet stand on the leg after this stop."""
    return max(0, stops[position + 1].set_off - max(stops[position].dep, now))


def turning_point(stops: list[Stop], now: int, roads: Roads) -> Departure:
    """The first node that the vehicle is at, now or later. From there it can head somewhere new."""
    first = stops[0]
    if len(stops) == 1 or now <= stops[1].set_off:
        return Departure(first.node, max(first.dep, now))
    goal = stops[1]
    nodes, ticks = roads.path(first.node, goal.node, now - goal.set_off)
    return Departure(nodes[-1], goal.set_off + ticks[-1])
