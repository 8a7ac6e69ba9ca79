"""What finally became of each request and vehicle. Times are seconds."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from taxishare._formats.assignments import OUTCOMES
from taxishare._formats.columns import Column, Picked, in_seconds
from taxishare._model.columns import columns
from taxishare._model.errors import BackendError
from taxishare._model.instance import Instance, Move, Request, Vehicle
from taxishare._model.routes import WAYPOINT
from taxishare._model.seam import Decision, Outcome, StopRow
from taxishare._model.settings import Settings, rules_of
from taxishare._model.units import INFINITY, WEIGHT_ONE, Bools, Floats, Int32s, Int64s
from taxishare._simulation.driver import Result
from taxishare._simulation.measures import Measures

_FINAL_OUTCOMES = np.append(OUTCOMES, "cancelled")
_CANCELLED = len(OUTCOMES)


def _most_seats_on_duty(vehicles: Int32s, times: Int32s) -> Int64s:
    """For each time, the most seats of any vehicle whose shift ends then or later; 0 if there is none."""
    fleet = columns(Vehicle, vehicles)
    by_end = np.argsort(fleet.end)
    seats_from_here_on = np.maximum.accumulate(fleet.capacity[by_end][::-1])[::-1]
    first_on_duty = np.searchsorted(fleet.end[by_end], times)
    return np.asarray(np.append(seats_from_here_on, 0)[first_on_duty], np.int64)


def reason_column(
    instance: Instance, settings: Settings, vehicles: Int32s, requests: Int32s, decisions: Int64s
) -> Picked:
    """Why each unserved request got no ride: the first of these that applies. Empty for the others."""
    is_unserved = columns(Decision, decisions).outcome == Outcome.UNSERVED
    request = columns(Request, requests[is_unserved])
    answer = columns(Decision, decisions[is_unserved])
    seats_on_duty = _most_seats_on_duty(vehicles, request.time + rules_of(settings).stop_time)
    causes = {
        "the origin is off the car network": ~instance.car_nodes[request.origin],
        "the destination is off the car network": ~instance.car_nodes[request.destination],
        "no stop within walking radius of the origin": answer.pickups == 0,
        "no stop within walking radius of the destination": answer.dropoffs == 0,
        "there are no vehicles": np.full(len(seats_on_duty), len(vehicles) == 0),
        "every shift has ended": seats_on_duty == 0,
        "the group is larger than any vehicle on duty": request.riders > seats_on_duty,
    }
    rest = "within the wait and trip limits" if settings.hard_limits else "within its shift, seats and promises"
    causes[f"no vehicle can take the ride {rest}"] = np.full(len(seats_on_duty), True)
    rows = np.full(len(requests), -1, np.int32)
    rows[is_unserved] = _first_that_applies(causes).rows
    return Picked(np.array(list(causes), object), rows)


def _first_that_applies(conditions: Mapping[str, Bools]) -> Picked:
    """For each row, the name of a condition. The last must hold for all rows."""
    return Picked(np.array(list(conditions), object), np.argmax(list(conditions.values()), axis=0))


class Rides(NamedTuple):
    is_ride: Bools  # for each request; a cancelled ride is none
    pickup_rows: Int64s  # for each ride, the row of its stop in `Result.stops`
    dropoff_rows: Int64s


def _was_cancelled(result: Result) -> Bools:
    return result.happenings.cancelled if result.happenings else np.zeros(len(result.decisions), bool)


def find_rides(result: Result) -> Rides:
    answer = columns(Decision, result.decisions)
    is_ride = (answer.outcome == Outcome.RIDE) & ~_was_cancelled(result)
    stop = columns(StopRow, result.stops)

    def keys_of(vehicle: Int32s | Int64s, number: Int32s | Int64s) -> Int64s:
        return (vehicle.astype(np.int64) << 32) + number

    numbered_rows = np.flatnonzero(stop.number != WAYPOINT)
    keys = keys_of(stop.vehicle[numbered_rows], stop.number[numbered_rows])
    by_key = np.argsort(keys)
    sorted_keys = keys[by_key]

    def rows_of(numbers: Int64s) -> Int64s:
        wanted = keys_of(answer.vehicle[is_ride], numbers[is_ride])
        order = np.argsort(wanted)  # searches in order read the same memory, which counts on a large day
        found = np.empty_like(order)
        found[order] = np.searchsorted(sorted_keys, wanted[order])
        if (found == len(keys)).any() or (sorted_keys[found] != wanted).any():
            raise BackendError(f"{result.setup} named stops in its decisions that its routes don't have")
        return numbered_rows[by_key[found]]

    return Rides(is_ride, rows_of(answer.pickup_stop), rows_of(answer.dropoff_stop))


def booking_columns(instance: Instance, was_cancelled: Bools) -> dict[str, Column]:
    cancelled = np.nan if instance.cancelled is None else instance.cancelled
    return {
        "booked": in_seconds(instance.booking_times),
        "cancelled": in_seconds(np.where(was_cancelled, cancelled, np.nan)),
    }


def limit_columns(settings: Settings, measures: Measures, wait: Floats, trip: Floats) -> dict[str, Column]:
    """The direct drive, and how far each ride is past its limits. It takes ticks, with NaN for what is no ride."""
    rules = rules_of(settings)
    max_trip = rules.alpha * measures.direct.astype(np.int64) // WEIGHT_ONE + rules.beta
    return {
        "direct": in_seconds(np.where(measures.direct < INFINITY, measures.direct, np.nan)),
        "direct_meters": measures.direct_meters.round(1),
        "late_pickup": in_seconds(np.maximum(wait - rules.max_wait, 0)),
        "late_dropoff": in_seconds(np.maximum(trip - max_trip, 0)),
    }


def coordinate_columns(instance: Instance, places: Mapping[str, Int32s | Int64s]) -> dict[str, Column]:
    axes = {"lat": instance.lat, "lon": instance.lon}
    return {f"{place}_{axis}": Picked(axes[axis], rows) for place, rows in places.items() for axis in axes}


def trip_columns(
    instance: Instance, settings: Settings, result: Result, rides: Rides, measures: Measures
) -> dict[str, Column]:
    """A row for each request, with its times as they finally turned out."""
    request = columns(Request, instance.requests)
    answer = columns(Decision, result.decisions)
    stop = columns(StopRow, result.stops)

    def of_rides(ticks: Int32s | Int64s) -> Floats:
        """From a value for each ride to one for each request, with NaN for those that don't ride."""
        values = np.full(len(instance.requests), np.nan)
        values[rides.is_ride] = ticks
        return values

    leaves_pickup = of_rides(stop.dep[rides.pickup_rows])
    reaches_dropoff = of_rides(stop.arr[rides.dropoff_rows])
    to_pickup = of_rides(answer.pickup_walk[rides.is_ride])
    from_dropoff = of_rides(answer.dropoff_walk[rides.is_ride])
    only_walks = answer.outcome == Outcome.WALK
    arrival = np.where(only_walks, request.time + answer.pickup_walk, reaches_dropoff + from_dropoff)
    ticks = {
        "time": request.time,
        "walk_to_pickup": to_pickup,
        "walk_from_dropoff": from_dropoff,
        "walk": np.where(only_walks, answer.pickup_walk, to_pickup + from_dropoff),
        "wait": leaves_pickup - request.time,
        "ride": reaches_dropoff - leaves_pickup,
        "arrival": arrival,
        "trip": arrival - request.time,
    }

    was_cancelled = _was_cancelled(result)
    places = {
        "origin": request.origin,
        "pickup": answer.pickup,
        "dropoff": answer.dropoff,
        "destination": request.destination,
    }
    return {
        "request": Picked(instance.request_ids, np.arange(len(instance.requests))),
        "outcome": Picked(_FINAL_OUTCOMES, np.where(was_cancelled, _CANCELLED, answer.outcome)),
        "reason": reason_column(instance, settings, instance.vehicles, instance.requests, result.decisions),
        "vehicle": Picked(instance.vehicle_ids, answer.vehicle),
        "riders": request.riders,
        **{place: Picked(instance.node_ids, rows) for place, rows in places.items()},
        **{name: in_seconds(values) for name, values in ticks.items()},
        **booking_columns(instance, was_cancelled),
        **limit_columns(settings, measures, ticks["wait"], np.where(rides.is_ride, ticks["trip"], np.nan)),
        **coordinate_columns(instance, places),
    }


def route_columns(instance: Instance, result: Result, rides: Rides, measures: Measures) -> dict[str, Column]:
    """A row for each stop, with the drive that leads to it."""
    stop = columns(StopRow, result.stops)
    count = len(result.stops)
    riders = columns(Request, instance.requests).riders[rides.is_ride]
    # A waypoint that no drive leads to is where a standing vehicle got a new plan.
    is_driven_to = measures.drive > 0
    ends_a_move = result.happenings.ends_a_move if result.happenings else False
    kinds = {
        "start": stop.number == 0,
        "stop": stop.number > 0,
        "move": is_driven_to & ends_a_move,
        "waypoint": is_driven_to,
        "idle": np.full(count, True),
    }
    return {
        "vehicle": Picked(instance.vehicle_ids, stop.vehicle),
        "kind": _first_that_applies(kinds),
        "node": Picked(instance.node_ids, stop.node),
        "lat": Picked(instance.lat, stop.node),
        "lon": Picked(instance.lon, stop.node),
        "arrival": in_seconds(stop.arr),
        "departure": in_seconds(stop.dep),
        "boarding": np.bincount(rides.pickup_rows, weights=riders, minlength=count).astype(np.int64),
        "alighting": np.bincount(rides.dropoff_rows, weights=riders, minlength=count).astype(np.int64),
        "load": stop.load,
        "drive": in_seconds(measures.drive),
        "meters": measures.meters.round(1),
    }


def made_moves(result: Result) -> Int32s:
    """Those that took effect, as rows of Move."""
    return result.happenings.moves if result.happenings else np.zeros((0, len(Move._fields)), np.int32)
