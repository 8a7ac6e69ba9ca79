"""Routes, and where a vehicle is on its route."""

from dataclasses import dataclass, field
from typing import Any, Protocol

from taxishare._model.graph import Graph
from taxishare._model.instance import Vehicle
from taxishare._model.units import INFINITY

WAYPOINT = -1  # in place of a stop's number


class Roads(Protocol):
    """Shortest times by car."""

    graph: Graph

    def dist(self, tail: Any, head: Any) -> Any:
        """Either may be an array of nodes; if both are, a column and a row."""


@dataclass(frozen=True)
class Stop:
    node: int
    arr: int
    dep: int
    number: int  # counts a vehicle's stops as they are planned, so it outlasts insertions
    due: int = INFINITY
    load: int = 0  # riders on board on leaving
    alighting: int = 0  # requests that end here


@dataclass
class Route:
    vehicle: Vehicle
    stops: list[Stop]
    past: list[Stop] = field(default_factory=list)
    planned: int = 1

    @staticmethod
    def begin(vehicle: Vehicle) -> "Route":
        return Route(vehicle, [Stop(vehicle.location, vehicle.start, vehicle.start, 0)])

    def ahead(self, time: int) -> list[Stop]:
        """The stops s0 … sk as a request at this time sees them."""
        first = 0
        while first + 1 < len(self.stops) and self.stops[first + 1].arr < time:
            first += 1
        return self.stops[first:]


def turning_point(stops: list[Stop], time: int, roads: Roads) -> tuple[int, int]:
    """The node and time from which the vehicle can head somewhere new."""
    node, clock = stops[0].node, stops[0].dep
    if len(stops) == 1:
        return node, max(clock, time)
    graph, goal = roads.graph, stops[1]
    while clock < time:
        arcs = graph.arcs[graph.first_out[node] : graph.first_out[node + 1]].tolist()
        node, ticks = min((v, w) for v, w in arcs if clock + w + roads.dist(v, goal.node) == goal.arr)
        clock += ticks
    return node, clock
