"""What finally became of each request and vehicle. Times are seconds."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from taxishare._formats.assignments import OUTCOMES, ids_at
from taxishare._model.columns import columns
from taxishare._model.errors import BackendError
from taxishare._model.instance import Instance, Move, Request, Vehicle
from taxishare._model.routes import WAYPOINT
from taxishare._model.seam import Decision, Outcome, StopRow
from taxishare._model.settings import Settings, rules_of
from taxishare._model.units import INFINITY, TICKS_PER_SECOND, WEIGHT_ONE, Bools, Floats, Int32s, Int64s, Texts
from taxishare._simulation.driver import Result
from taxishare._simulation.measures import Measures


def _most_seats_on_duty(vehicles: Int32s, times: Int32s) -> Int64s:
    """For each time, the most seats of any vehicle whose shift ends then or later; 0 if there is none."""
    fleet = columns(Vehicle, vehicles)
    by_end = np.argsort(fleet.end)
    seats_from_here_on = np.maximum.accumulate(fleet.capacity[by_end][::-1])[::-1]
    first_on_duty = np.searchsorted(fleet.end[by_end], times)
    return np.asarray(np.append(seats_from_here_on, 0)[first_on_duty], np.int64)


def reasons(instance: Instance, settings: Settings, requests: Int32s, decisions: Int64s) -> Texts:
    """Why each unserved request got no ride: the first of these that applies. None for the others."""
    request = columns(Request, requests)
    answer = columns(Decision, decisions)
    seats_on_duty = _most_seats_on_duty(instance.vehicles, request.time + rules_of(settings).stop_time)
    causes = {
        "the origin is off the car network": ~instance.car_nodes[request.origin],
        "the destination is off the car network": ~instance.car_nodes[request.destination],
        "no stop within walking radius of the origin": answer.pickups == 0,
        "no stop within walking radius of the destination": answer.dropoffs == 0,
        "there are no vehicles": np.full(len(requests), len(instance.vehicles) == 0),
        "every shift has ended": seats_on_duty == 0,
        "the group is larger than any vehicle on duty": request.riders > seats_on_duty,
    }
    rest = "within the wait and trip limits" if settings.hard_limits else "within its shift, seats and promises"
    texts = np.select(list(causes.values()), list(causes), f"no vehicle can take the ride {rest}").astype(object)
    texts[answer.outcome != Outcome.UNSERVED] = None
    return texts


class _Rides(NamedTuple):
    is_ride: Bools  # for each request; a cancelled ride is none
    pickup_rows: Int64s  # for each ride, the row of its stop in `Result.stops`
    dropoff_rows: Int64s


def _was_cancelled(result: Result) -> Bools:
    return result.happenings.cancelled if result.happenings else np.zeros(len(result.decisions), bool)


def _find_rides(result: Result) -> _Rides:
    is_ride = (columns(Decision, result.decisions).outcome == Outcome.RIDE) & ~_was_cancelled(result)
    ride = columns(Decision, result.decisions[is_ride])
    stop = columns(StopRow, result.stops)
    numbered_rows = np.flatnonzero(stop.number != WAYPOINT)
    known = pd.MultiIndex.from_arrays([stop.vehicle[numbered_rows], stop.number[numbered_rows]])

    def rows_of(numbers: Int64s) -> Int64s:
        found = known.get_indexer(pd.MultiIndex.from_arrays([ride.vehicle, numbers]))
        if (found < 0).any():
            raise BackendError(f"{result.setup} named stops in its decisions that its routes don't have")
        return np.asarray(numbered_rows[found])

    return _Rides(is_ride, rows_of(ride.pickup_stop), rows_of(ride.dropoff_stop))


def trips_frame(instance: Instance, settings: Settings, result: Result, measures: Measures) -> pd.DataFrame:
    """A row for each request, with its times as they finally turned out."""
    request = columns(Request, instance.requests)
    answer = columns(Decision, result.decisions)
    stop = columns(StopRow, result.stops)
    rides = _find_rides(result)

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

    rules = rules_of(settings)
    max_trip = rules.alpha * measures.direct.astype(np.int64) // WEIGHT_ONE + rules.beta
    was_cancelled = _was_cancelled(result)
    cancelled = np.nan if instance.cancelled is None else instance.cancelled
    later_columns = {
        "booked": instance.booking_times / TICKS_PER_SECOND,
        "cancelled": np.where(was_cancelled, cancelled, np.nan) / TICKS_PER_SECOND,
        "direct": np.where(measures.direct < INFINITY, measures.direct, np.nan) / TICKS_PER_SECOND,
        "direct_meters": measures.direct_meters.round(1),
        "late_pickup": np.maximum(ticks["wait"] - rules.max_wait, 0) / TICKS_PER_SECOND,
        "late_dropoff": np.maximum(reaches_dropoff + from_dropoff - request.time - max_trip, 0) / TICKS_PER_SECOND,
    }
    places = {
        "origin": request.origin,
        "pickup": answer.pickup,
        "dropoff": answer.dropoff,
        "destination": request.destination,
    }
    for place, rows in places.items():
        later_columns[f"{place}_lat"] = np.where(rows >= 0, instance.lat[rows], np.nan)
        later_columns[f"{place}_lon"] = np.where(rows >= 0, instance.lon[rows], np.nan)
    return pd.DataFrame(
        {
            "request": instance.request_ids,
            "outcome": np.where(was_cancelled, "cancelled", ids_at(OUTCOMES, answer.outcome)),
            "reason": reasons(instance, settings, instance.requests, result.decisions),
            "vehicle": ids_at(instance.vehicle_ids, answer.vehicle),
            "riders": request.riders,
            **{place: ids_at(instance.node_ids, rows) for place, rows in places.items()},
            **{name: values / TICKS_PER_SECOND for name, values in ticks.items()},
            **later_columns,
        }
    )


def routes_frame(instance: Instance, result: Result, measures: Measures) -> pd.DataFrame:
    """A row for each stop, with the drive that leads to it."""
    stop = columns(StopRow, result.stops)
    count = len(result.stops)
    rides = _find_rides(result)
    riders = columns(Request, instance.requests).riders[rides.is_ride]
    # A waypoint that no drive leads to is where a standing vehicle got a new plan.
    is_driven_to = measures.drive > 0
    ends_a_move = result.happenings.ends_a_move if result.happenings else False
    kinds = {
        "start": stop.number == 0,
        "stop": stop.number > 0,
        "move": is_driven_to & ends_a_move,
        "waypoint": is_driven_to,
    }
    return pd.DataFrame(
        {
            "vehicle": instance.vehicle_ids[stop.vehicle],
            "kind": np.select(list(kinds.values()), list(kinds), "idle").astype(object),
            "node": instance.node_ids[stop.node],
            "lat": instance.lat[stop.node],
            "lon": instance.lon[stop.node],
            "arrival": stop.arr / TICKS_PER_SECOND,
            "departure": stop.dep / TICKS_PER_SECOND,
            "boarding": np.bincount(rides.pickup_rows, weights=riders, minlength=count).astype(np.int64),
            "alighting": np.bincount(rides.dropoff_rows, weights=riders, minlength=count).astype(np.int64),
            "load": stop.load,
            "drive": measures.drive / TICKS_PER_SECOND,
            "meters": measures.meters.round(1),
        }
    )


def moves_frame(instance: Instance, result: Result) -> pd.DataFrame:
    """A row for each move that took effect. It can be given back as an instance's table `moves`."""
    rows = result.happenings.moves if result.happenings else np.zeros((0, len(Move._fields)), np.int32)
    move = columns(Move, rows)
    return pd.DataFrame(
        {
            "time": move.time / TICKS_PER_SECOND,
            "vehicle": instance.vehicle_ids[move.vehicle],
            "target": instance.node_ids[move.target],
        }
    )
