"""Routes, and where a vehicle is on its route."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from taxishare._model.graph import Graph
from taxishare._model.instance import Vehicle
from taxishare._model.units import INFINITY

WAYPOINT = -1  # in place of a stop's number


class Roads(Protocol):
    """Shortest times by car."""

    graph: Graph

    def dist(self, tail: Any, head: Any) -> Any:
        """Either may be an array of nodes; if both are, a column and a row."""


class Departure(NamedTuple):
    node: int
    time: int


@dataclass(frozen=True)
class Stop:
    node: int
    arr: int
    dep: int
    number: int  # counts a vehicle's stops as they are planned, so it outlasts insertions
    due: int = INFINITY  # the latest arrival that has been promised
    load: int = 0  # riders on board on leaving
    alighting: int = 0  # requests that end here

    @property
    def departure(self) -> Departure:
        return Departure(self.node, self.dep)


@dataclass
class Route:
    vehicle: Vehicle
    stops: list[Stop]  # never empty
    past: list[Stop] = field(default_factory=list)
    next_number: int = 1

    @staticmethod
    def begin(vehicle: Vehicle) -> "Route":
        return Route(vehicle, [Stop(vehicle.location, arr=vehicle.start, dep=vehicle.start, number=0)])

    def ahead(self, time: int) -> list[Stop]:
        """The stops as a request at this time sees them: from the last one that the vehicle reached before then."""
        first = 0
        while first + 1 < len(self.stops) and self.stops[first + 1].arr < time:
            first += 1
        return self.stops[first:]

    def advance(self, time: int) -> None:
        """Move the stops that are not ahead at this time to the past."""
        ahead = self.ahead(time)
        self.past += self.stops[: -len(ahead)]
        self.stops = ahead

    def turn_at(self, point: Departure) -> None:
        """Put a waypoint in the place of stop 0."""
        left = self.stops[0]
        self.past.append(left)
        self.stops[0] = Stop(point.node, arr=point.time, dep=point.time, number=WAYPOINT, load=left.load)

    def add_stop(self, position: int, node: int, arrival: int, departure: int) -> None:
        """A stop with no promise yet, where nobody boards or alights yet."""
        load = self.stops[position - 1].load
        self.stops.insert(position, Stop(node, arrival, departure, self.next_number, load=load))
        self.next_number += 1


def turning_point(stops: list[Stop], time: int, roads: Roads) -> Departure:
    """The first node that the vehicle reaches at this time or later. From there it can head somewhere new."""
    point = stops[0].departure
    if len(stops) == 1:
        return Departure(point.node, max(point.time, time))
    while point.time < time:
        point = _next_on_path(point, stops[1], roads)
    return point


def _next_on_path(point: Departure, goal: Stop, roads: Roads) -> Departure:
    """Of the neighbours that lie on a shortest path to the goal, the one in the earliest row."""
    neighbours = (Departure(head, point.time + ticks) for head, ticks in roads.graph.arcs_from(point.node).tolist())
    return min(step for step in neighbours if step.time + roads.dist(step.node, goal.node) == goal.arr)
