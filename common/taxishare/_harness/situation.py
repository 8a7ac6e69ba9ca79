"""The routes and the traffic that a request finds, in words."""

from collections.abc import Iterator

import numpy as np

from taxishare._model.columns import columns
from taxishare._model.instance import Instance, Request
from taxishare._model.routes import WAYPOINT, Stop, standing
from taxishare._model.seam import Decision
from taxishare._model.units import INFINITY, TICKS_PER_SECOND, WEIGHT_ONE
from taxishare._simulation.day import OperatedDay

_CANCELLATIONS_NAMED = 5


def _seconds(ticks: int) -> float:
    return int(ticks) / TICKS_PER_SECOND


class Situation:
    """A day that has been replayed up to the request at `index`."""

    def __init__(self, instance: Instance, day: OperatedDay, index: int) -> None:
        self._instance = instance
        self._day = day
        self._index = index
        self._now = int(instance.booking_times[index])
        self._earlier = columns(Decision, day.whole.decisions[:index])
        self._was_cancelled = day.was_cancelled[:index]

    def request_lines(self) -> Iterator[str]:
        instance = self._instance
        request = Request(*instance.requests[self._index].tolist())
        ends = f"from {instance.node_ids[request.origin]} to {instance.node_ids[request.destination]}"
        line = f"Request {instance.request_ids[self._index]}: {request.riders} riding {ends}"
        line += f", at {_seconds(request.time)} s"
        if self._now < request.time:
            line += f", booked at {_seconds(self._now)} s"
        yield line
        if instance.traffic is not None or instance.edge_times is not None:
            traffic = self._day.operator.traffic
            changed = np.count_nonzero(traffic.own.ticks != instance.car.ticks)
            yield f"Traffic: factor {traffic.hundredths / WEIGHT_ONE:g}; edges with a changed time: {changed:,}"

    def route_lines(self, vehicle: int) -> Iterator[str]:
        instance = self._instance
        operator = self._day.operator
        route = operator.route(vehicle)
        facts = f"capacity {route.vehicle.capacity}, shift until {_seconds(route.vehicle.end)} s"
        yield f"Route of vehicle {instance.vehicle_ids[vehicle]} as it stood ({facts}):"
        stops = route.ahead(self._now)
        for position, stop in enumerate(stops):
            yield f"  stop {position}: {self._describe(vehicle, stop)}"
            if position + 1 < len(stops) and standing(stops, position, self._now):
                yield f"    then it stands there until {_seconds(stops[position + 1].set_off)}"
        if (journey := operator.journeys.get(vehicle)) and not journey.has_arrived:
            yield f"  moving to {instance.node_ids[journey.target]}, to arrive at {_seconds(journey.times[-1])}"
        if instance.cancelled is not None:
            rows = np.flatnonzero(self._was_cancelled & (self._earlier.vehicle == vehicle))
            for row in rows[np.argsort(instance.cancelled[rows])][-_CANCELLATIONS_NAMED:]:
                yield f"  request {instance.request_ids[row]} was cancelled at {_seconds(instance.cancelled[row])}"

    def _describe(self, vehicle: int, stop: Stop) -> str:
        instance = self._instance
        kind = "waypoint" if stop.number == WAYPOINT else "node"
        due = "none" if stop.due >= INFINITY else _seconds(stop.due)
        parts = [
            f"{kind} {instance.node_ids[stop.node]}",
            f"arr {_seconds(stop.arr)}",
            f"dep {_seconds(stop.dep)}",
            f"due {due}",
            f"load {stop.load}",
        ]
        if stop.open > self._now:
            parts.append(f"open {_seconds(stop.open)}")
        boards = (self._earlier.vehicle == vehicle) & (self._earlier.pickup_stop == stop.number) & ~self._was_cancelled
        for row in np.flatnonzero(boards):
            time = Request(*instance.requests[row]).time
            if instance.booking_times[row] < time:
                parts.append(f"request {instance.request_ids[row]} booked for {_seconds(time)}")
        return ", ".join(parts)
