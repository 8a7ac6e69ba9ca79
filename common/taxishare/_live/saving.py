"""A dispatcher's state in the types that JSON has. docs/live.md describes the format, and `restoring` reads it."""

from dataclasses import asdict
from zoneinfo import ZoneInfo

import numpy as np

from taxishare._live.clock import Clock
from taxishare._live.fleet import Fleet
from taxishare._live.ledger import Entry
from taxishare._live.rebalancer import Rebalancer
from taxishare._live.state_file import State, network_digest
from taxishare._model.instance import Instance
from taxishare._model.routes import Route
from taxishare._model.settings import Settings
from taxishare._model.traffic import Traffic


def state_of(fleet: Fleet, instance: Instance, settings: Settings, clock: Clock, max_snap: float) -> State:
    operator = fleet.for_event(fleet.now)
    zone = clock.zero and clock.zero.tzinfo
    return {
        "instance": instance.name,
        "network": network_digest(instance),
        "settings": asdict(settings),
        "time_zero": clock.zero and clock.zero.isoformat(),
        "time_zone": zone.key if isinstance(zone, ZoneInfo) else None,
        "max_snap": max_snap,
        "keep_bookings": fleet.ledger.keep,
        "last_number": fleet.ledger.last_number,
        "now": fleet.now,
        "traffic": _traffic(operator.traffic, instance),
        "vehicles": [_vehicle(fleet, vehicle, route) for vehicle, route in operator.routes().items()],
        "bookings": [_booking(entry) for entry in fleet.ledger.kept(fleet.now)],
        "policy": fleet.rebalancer and _policy(fleet.rebalancer),
    }


def _policy(rebalancer: Rebalancer) -> State:
    history = [
        {"booked": booked, **request._asdict(), "answer": answer._asdict()}
        for booked, request, answer in rebalancer.history()
    ]
    return {"next_planning": rebalancer.next_planning, "history": history}


def _traffic(traffic: Traffic, instance: Instance) -> State:
    own = traffic.own
    edges = np.column_stack([own.tail, own.head, own.ticks])[own.ticks != instance.car.ticks]
    return {"hundredths": traffic.hundredths, "edges": edges.tolist()}


def _vehicle(fleet: Fleet, vehicle: int, route: Route) -> State:
    stops = route.ahead(fleet.now)
    journey = fleet.operator.journeys.get(vehicle)
    return {
        "id": fleet.ids[vehicle],
        **fleet.operator.shift(vehicle)._asdict(),
        "off_duty": route.vehicle.capacity == 0,
        "next_number": route.next_number,
        "stops": [stop._asdict() for stop in stops],
        "target": journey.target if journey else None,
        "track": [point._asdict() for point in fleet.tracks.to_waypoint(vehicle, stops[0], fleet.now)],
    }


def _booking(entry: Entry) -> State:
    booking: State = {"id": entry.id, **entry.request._asdict(), "booked": entry.booked, "walk": entry.whole_walk}
    ride = entry.ride
    booking["ride"] = ride and {
        "vehicle": ride.vehicle,
        "pickup": entry.pickup,
        "dropoff": entry.dropoff,
        "pickup_stop": ride.pickup_stop,
        "dropoff_stop": ride.dropoff_stop,
        "pickup_walk": ride.pickup_walk,
        "dropoff_walk": ride.dropoff_walk,
        "direct": ride.direct,
        "pickup_time": entry.pickup_time,
        "dropoff_time": entry.dropoff_time,
        "cancelled": entry.cancelled,
    }
    return booking
