"""A booking, as the caller sees it."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

from taxishare._live.clock import Clock, seconds_of
from taxishare._live.ledger import Entry
from taxishare._live.plain import as_json, plain, summary
from taxishare._model.instance import Instance
from taxishare._model.units import TICKS_PER_SECOND, Floats


@dataclass(frozen=True, kw_only=True)
class Booking:
    """An accepted quote, as it stood when it was read. Times are seconds, and None is what doesn't apply.

    Attributes:
        id: What `Dispatcher.booking` and `Dispatcher.cancel` take.
        status: For a ride, "waiting" before `pickup_time`, "riding" before `dropoff_time`, and then "finished", or
            else "cancelled". For the other outcomes, "walk" or "unserved".
        origin: The id of the node where the riders start.
        destination: The id of the node where they want to be.
        riders: How many seats they need.
        time: When it was booked.
        departure: When the riders can leave the origin. Their wait and trip limits count from then.
        vehicle: The id of the vehicle.
        pickup: The id of the node where the riders board.
        pickup_lat: Its latitude.
        pickup_lon: Its longitude.
        dropoff: The id of the node where they alight.
        dropoff_lat: Its latitude.
        dropoff_lon: Its longitude.
        walk_to_pickup: The walk from the origin to the pickup.
        walk_from_dropoff: The walk from the dropoff to the destination.
        pickup_time: When the vehicle leaves the pickup with the riders.
        dropoff_time: When it reaches the dropoff.
        arrival_time: When the riders reach the destination, on foot from the dropoff or all the way.
        pickup_datetime: `pickup_time` as a datetime, if the dispatcher knows the date.
        arrival_datetime: The same for `arrival_time`.
        cancelled: When it was cancelled.
    """

    id: str
    status: str
    origin: str
    destination: str
    riders: int
    time: float
    departure: float
    vehicle: str | None
    pickup: str | None
    pickup_lat: float | None
    pickup_lon: float | None
    dropoff: str | None
    dropoff_lat: float | None
    dropoff_lon: float | None
    walk_to_pickup: float | None
    walk_from_dropoff: float | None
    pickup_time: float | None
    dropoff_time: float | None
    arrival_time: float | None
    pickup_datetime: dt.datetime | None
    arrival_datetime: dt.datetime | None
    cancelled: float | None

    def to_dict(self) -> dict[str, Any]:
        """All attributes, with datetimes as ISO 8601 text."""
        return dict(plain(self))

    def to_json(self) -> str:
        """`to_dict` as JSON."""
        return as_json(self.to_dict())

    def __repr__(self) -> str:
        return summary(self, "id", "status", "vehicle", "pickup", "dropoff", "pickup_time", "arrival_time")


def booking_of(entry: Entry, now: int, instance: Instance, vehicle_ids: list[str], clock: Clock) -> Booking:
    ride = entry.ride
    return Booking(
        id=entry.id,
        status=_status(entry, now),
        origin=instance.node_ids[entry.request.origin],
        destination=instance.node_ids[entry.request.destination],
        riders=entry.request.riders,
        time=entry.booked / TICKS_PER_SECOND,
        departure=entry.request.time / TICKS_PER_SECOND,
        vehicle=vehicle_ids[ride.vehicle] if ride else None,
        pickup=None if entry.pickup is None else instance.node_ids[entry.pickup],
        pickup_lat=_degrees(instance.lat, entry.pickup),
        pickup_lon=_degrees(instance.lon, entry.pickup),
        dropoff=None if entry.dropoff is None else instance.node_ids[entry.dropoff],
        dropoff_lat=_degrees(instance.lat, entry.dropoff),
        dropoff_lon=_degrees(instance.lon, entry.dropoff),
        walk_to_pickup=seconds_of(ride.pickup_walk) if ride else None,
        walk_from_dropoff=seconds_of(ride.dropoff_walk) if ride else None,
        pickup_time=seconds_of(entry.pickup_time),
        dropoff_time=seconds_of(entry.dropoff_time),
        arrival_time=seconds_of(entry.arrival_time),
        pickup_datetime=clock.datetime(entry.pickup_time),
        arrival_datetime=clock.datetime(entry.arrival_time),
        cancelled=seconds_of(entry.cancelled),
    )


def _degrees(by_node: Floats, node: int | None) -> float | None:
    return None if node is None else by_node.item(node)


def _status(entry: Entry, now: int) -> str:
    if entry.ride is None:
        return "unserved" if entry.whole_walk is None else "walk"
    if entry.cancelled is not None:
        return "cancelled"
    if entry.pickup_time is None or entry.dropoff_time is None or now < entry.pickup_time:
        return "waiting"
    return "riding" if now < entry.dropoff_time else "finished"
