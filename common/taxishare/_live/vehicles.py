"""A vehicle's position and route, as the caller sees them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from taxishare._live.fleet import Fleet
from taxishare._live.ledger import Entry
from taxishare._live.plain import as_json, plain, summary
from taxishare._live.tracks import Position
from taxishare._model.geography import part_way
from taxishare._model.instance import Instance
from taxishare._model.routes import WAYPOINT, Stop
from taxishare._model.units import TICKS_PER_SECOND


@dataclass(frozen=True, kw_only=True)
class RouteStop:
    """A stop that a vehicle has yet to leave. Times are seconds.

    Attributes:
        node: The id of its node.
        lat: Its latitude.
        lon: Its longitude.
        arrival: When the vehicle arrives.
        departure: When it may leave. With time to spare it stays longer, and sets off just in time for the next stop.
        boarding: The ids of the bookings that board.
        alighting: The ids of those that alight.
        load: The riders on board on leaving.
    """

    node: str
    lat: float
    lon: float
    arrival: float
    departure: float
    boarding: tuple[str, ...]
    alighting: tuple[str, ...]
    load: int


@dataclass(frozen=True, kw_only=True)
class VehicleState:
    """Where the plan has a vehicle at one time, and what lies ahead of it. Times are seconds.

    Attributes:
        id: The vehicle's id.
        time: The time that this describes.
        status: With stops in its route, "driving" or "standing". Without, "moving" to a target, "idle", or "off duty".
        on_duty: Whether its shift is under way, and it has not been taken off duty.
        lat: Its latitude. Between two nodes, it is placed on the straight line by the time that has passed.
        lon: Its longitude.
        node: The id of the node where it is, or else of the next one that it reaches.
        target: The id of the node that it is moving to, or None.
        load: The riders on board. At a stop, those with whom it will leave.
        capacity: Its seats.
        start: When its shift begins.
        end: When it ends.
        route: The stops that it has yet to leave, in order.
    """

    id: str
    time: float
    status: str
    on_duty: bool
    lat: float
    lon: float
    node: str
    target: str | None
    load: int
    capacity: int
    start: float
    end: float
    route: tuple[RouteStop, ...]

    def to_dict(self) -> dict[str, Any]:
        """All attributes, with the route as a list of dicts."""
        return dict(plain(self))

    def to_json(self) -> str:
        """`to_dict` as JSON."""
        return as_json(self.to_dict())

    def __repr__(self) -> str:
        return summary(self, "id", "time", "status", "node", "target", "load", "route")


def vehicle_state(fleet: Fleet, vehicle: int, now: int, instance: Instance) -> VehicleState:
    operator = fleet.for_request(now)
    route = operator.route_at(vehicle, now)
    position = fleet.tracks.position(vehicle, route.stops, now, operator.roads)
    lat, lon = _degrees_of(position, instance)
    first, *later = route.stops
    stops = [_route_stop(stop, fleet.ledger.in_routes[vehicle], instance) for stop in route.stops]
    is_at_first = first.dep > now and (stops[0].boarding or stops[0].alighting)
    is_at_second = later and later[0].arr == now

    target = None
    if (journey := operator.journeys.get(vehicle)) and now < journey.times[-1]:
        target = journey.target
    elif not later and first.number == WAYPOINT and now < first.arr:
        target = first.node

    shift = operator.shift(vehicle)
    on_duty = route.vehicle.capacity > 0 and shift.start <= now < shift.end
    if later or is_at_first:
        status = "driving" if position.is_driving else "standing"
    elif target is not None:
        status = "moving"
    else:
        status = "idle" if on_duty else "off duty"
    return VehicleState(
        id=fleet.ids[vehicle],
        time=now / TICKS_PER_SECOND,
        status=status,
        on_duty=on_duty,
        lat=lat,
        lon=lon,
        node=instance.node_ids[position.next],
        target=None if target is None else instance.node_ids[target],
        load=later[0].load if is_at_second else first.load,
        capacity=shift.capacity,
        start=shift.start / TICKS_PER_SECOND,
        end=shift.end / TICKS_PER_SECOND,
        route=tuple(stops if is_at_first else stops[1:]),
    )


def _degrees_of(position: Position, instance: Instance) -> tuple[float, float]:
    if position.last == position.next:
        return instance.lat.item(position.next), instance.lon.item(position.next)
    edge = np.array([position.last]), np.array([position.next])
    lat, lon = part_way(instance.lat, instance.lon, *edge, np.array([position.share]))
    return lat.item(), lon.item()


def _route_stop(stop: Stop, entries: list[Entry], instance: Instance) -> RouteStop:
    rides = {entry.id: entry.ride for entry in entries if entry.ride}
    return RouteStop(
        node=instance.node_ids[stop.node],
        lat=instance.lat.item(stop.node),
        lon=instance.lon.item(stop.node),
        arrival=stop.arr / TICKS_PER_SECOND,
        departure=stop.dep / TICKS_PER_SECOND,
        boarding=tuple(id for id, ride in rides.items() if ride.pickup_stop == stop.number),
        alighting=tuple(id for id, ride in rides.items() if ride.dropoff_stop == stop.number),
        load=stop.load,
    )
