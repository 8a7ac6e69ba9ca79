"""Where a vehicle is between two nodes."""

from bisect import bisect_left, bisect_right
from typing import NamedTuple

from taxishare._model.moving import Journey
from taxishare._model.routes import WAYPOINT, Departure, Roads, Stop

Track = list[Departure]  # nodes that follow each other on a drive, with their times


class Position(NamedTuple):
    """On the edge from `last` to `next`, or standing at a node that is both."""

    last: int
    next: int
    share: float  # of the edge's time that has passed
    is_driving: bool


class Tracks:
    """A route may begin at a waypoint that is yet to be reached. The drive there is in no route, so it is kept here."""

    def __init__(self) -> None:
        self.by_vehicle: dict[int, Track] = {}

    def note_turn(self, vehicle: int, stops: list[Stop], now: int, roads: Roads) -> None:
        """Call it with the stops ahead, before the vehicle may be turned."""
        if edge := _present_edge(stops, now, roads):
            self.by_vehicle[vehicle] = edge

    def note_journey(self, vehicle: int, journey: Journey, now: int) -> None:
        """It may begin where the vehicle's track is still taking it."""
        old = self.by_vehicle.get(vehicle, [])
        new = list(map(Departure, journey.nodes, journey.times))
        lead_in = old[: old.index(new[0])] if new[0] in old else []
        self.by_vehicle[vehicle] = _from_time(lead_in + new, now)

    def to_waypoint(self, vehicle: int, first: Stop, now: int) -> Track:
        """What is left of the drive to the first stop of the vehicle's route."""
        track = self.by_vehicle.get(vehicle, [])
        if first.number != WAYPOINT or first.arr <= now or first.departure not in track:
            return []
        return _from_time(track[: track.index(first.departure) + 1], now)

    def position(self, vehicle: int, stops: list[Stop], now: int, roads: Roads) -> Position:
        track = self.to_waypoint(vehicle, stops[0], now) or _present_edge(stops, now, roads)
        if not track or now < track[0].time:
            node = track[0].node if track else stops[0].node
            return Position(node, node, share=0, is_driving=False)
        reached = bisect_left(track, now, key=lambda point: point.time)
        ahead = track[reached]
        if ahead.time == now:
            is_at_stop = len(stops) > 1 and now == stops[1].arr
            return Position(ahead.node, ahead.node, share=0, is_driving=not is_at_stop)
        behind = track[reached - 1]
        return Position(behind.node, ahead.node, (now - behind.time) / (ahead.time - behind.time), is_driving=True)


def _present_edge(stops: list[Stop], now: int, roads: Roads) -> Track:
    """The edge that ends at the turning point. It is empty unless the vehicle has set off for its next stop."""
    if len(stops) == 1 or now <= stops[1].set_off:
        return []
    goal = stops[1]
    nodes, ticks = roads.path(stops[0].node, goal.node, now - goal.set_off)
    return [Departure(node, goal.set_off + driven) for node, driven in zip(nodes[-2:], ticks[-2:], strict=True)]


def _from_time(track: Track, now: int) -> Track:
    """From the last node that has been reached."""
    reached = bisect_right(track, now, key=lambda point: point.time)
    return track[max(reached - 1, 0) :]
