"""How far an idle vehicle has come on its way to a target. It follows "Moving" in docs/operations.md."""

from bisect import bisect_left
from dataclasses import dataclass

from taxishare._model.routes import Departure, Roads, Route, Stop, waypoint
from taxishare._model.units import TICKS_PER_SECOND

MINUTE = 60 * TICKS_PER_SECOND


def next_minute(now: int) -> int:
    """Up to this time, a moving vehicle is committed to its path."""
    return (now // MINUTE + 1) * MINUTE


@dataclass(slots=True)
class Journey:
    """A move, or what is left of it after a change of traffic."""

    route: Route  # as it was at the start, with its one stop
    nodes: list[int]  # from that stop to the target
    times: list[int]  # when the vehicle is at each
    position: int = 0  # of the node that stands for the route's stop at present

    @staticmethod
    def begin(route: Route, target: int, roads: Roads) -> "Journey":
        (start,) = route.stops
        nodes, ticks = roads.path(start.node, target)
        return Journey(route, nodes, [start.dep + driven for driven in ticks])

    @property
    def target(self) -> int:
        return self.nodes[-1]

    @property
    def has_arrived(self) -> bool:
        return self.position == len(self.nodes) - 1

    @property
    def stop(self) -> Stop:
        if self.position == 0:
            return self.route.stops[0]
        return waypoint(Departure(self.nodes[self.position], self.times[self.position]))

    def position_at(self, now: int) -> int:
        """The first node that the vehicle reaches at the next minute or later, or else the target."""
        return bisect_left(self.times, next_minute(now), 0, len(self.times) - 1)
