"""What finally became of each request and vehicle. Times are seconds."""

import numpy as np
import pandas as pd

from taxishare._formats.assignments import OUTCOMES, ids_at
from taxishare._model.errors import BackendError
from taxishare._model.geography import straight_meters
from taxishare._model.instance import Instance
from taxishare._model.routes import WAYPOINT
from taxishare._model.seam import Decision, Outcome
from taxishare._model.settings import Settings, rules_of
from taxishare._model.units import TICKS_PER_SECOND, Bools, Floats, Int32s, Int64s, Texts
from taxishare._preprocess.hierarchy import Router
from taxishare._simulation.driver import Result


def reasons(instance: Instance, settings: Settings, requests: Int32s, decisions: Int64s) -> Texts:
    """Why each unserved request got no ride: the first of these that applies. None for the others."""
    origin, destination, time, riders = requests.T
    answer = Decision(*decisions.T)
    order = np.argsort(instance.vehicles[:, 3])
    ends = instance.vehicles[order, 3]
    most_seats = np.append(np.maximum.accumulate(instance.vehicles[order[::-1], 1])[::-1], 0)
    seats_on_duty = most_seats[np.searchsorted(ends, time + rules_of(settings).stop_time)]
    causes = {
        "the origin is off the car network": ~instance.car_nodes[origin],
        "the destination is off the car network": ~instance.car_nodes[destination],
        "no stop within walking radius of the origin": np.equal(answer.pickups, 0),
        "no stop within walking radius of the destination": np.equal(answer.dropoffs, 0),
        "there are no vehicles": np.full(len(time), len(ends) == 0),
        "every shift has ended": seats_on_duty == 0,
        "the group is larger than any vehicle on duty": riders > seats_on_duty,
    }
    rest = "within the wait and trip limits" if settings.hard_limits else "within its shift, seats and promises"
    texts = np.select(list(causes.values()), list(causes), f"no vehicle can take the ride {rest}").astype(object)
    texts[np.not_equal(answer.outcome, Outcome.UNSERVED)] = None
    return texts


def _stop_rows(result: Result) -> tuple[Bools, Int64s, Int64s]:
    """Which requests ride, and the rows of their pickups and dropoffs among the stops."""
    rides = result.decisions[:, 0] == Outcome.RIDE
    answer = Decision(*result.decisions[rides].T)
    stops = np.flatnonzero(result.stops[:, 5] != WAYPOINT)
    keys = pd.Index((result.stops[stops, 0].astype(np.int64) << 32) + result.stops[stops, 5])
    rows = [keys.get_indexer((answer.vehicle << 32) + number) for number in (answer.pickup_stop, answer.dropoff_stop)]
    if (np.concatenate(rows) < 0).any():
        raise BackendError(f"{result.setup} named stops in its decisions that its routes don't have")
    return rides, stops[rows[0]], stops[rows[1]]


def trips_frame(instance: Instance, settings: Settings, result: Result) -> pd.DataFrame:
    origin, destination, time, riders = instance.requests.T
    outcome, vehicle, pickup, dropoff, _, _, _, pickup_walk, dropoff_walk = result.decisions.T[:9]
    rides, boards, alights = _stop_rows(result)

    def of_rides(ticks: Int32s | Int64s) -> Floats:
        values = np.full(len(time), np.nan)
        values[rides] = ticks
        return values

    leaves, arrives = of_rides(result.stops[boards, 3]), of_rides(result.stops[alights, 2])
    to_pickup, from_dropoff = of_rides(pickup_walk[rides]), of_rides(dropoff_walk[rides])
    walks = outcome == Outcome.WALK
    arrival = np.where(walks, time + pickup_walk, arrives + from_dropoff)
    ticks = {
        "time": time,
        "walk_to_pickup": to_pickup,
        "walk_from_dropoff": from_dropoff,
        "walk": np.where(walks, pickup_walk, to_pickup + from_dropoff),
        "wait": leaves - time,
        "ride": arrives - leaves,
        "arrival": arrival,
        "trip": arrival - time,
    }
    places = {"origin": origin, "pickup": pickup, "dropoff": dropoff, "destination": destination}
    return pd.DataFrame(
        {
            "request": instance.request_ids,
            "outcome": ids_at(OUTCOMES, outcome),
            "reason": reasons(instance, settings, instance.requests, result.decisions),
            "vehicle": ids_at(instance.vehicle_ids, vehicle),
            "riders": riders,
            **{name: ids_at(instance.node_ids, rows) for name, rows in places.items()},
            **{name: values / TICKS_PER_SECOND for name, values in ticks.items()},
        }
    )


def routes_frame(instance: Instance, result: Result, router: Router) -> pd.DataFrame:
    """A row for each stop, with the drive that leads to it."""
    vehicle, node, arr, dep, load, number = result.stops.T
    moved = np.flatnonzero((vehicle[1:] == vehicle[:-1]) & (node[1:] != node[:-1])) + 1
    drive, meters = np.zeros(len(node)), np.zeros(len(node))
    drive[moved] = arr[moved] - dep[moved - 1]
    car = instance.car
    straight = straight_meters(instance.lat, instance.lon, car.tail.astype(np.int64), car.head.astype(np.int64))
    lengths = np.where(np.isnan(instance.car_meters), straight, instance.car_meters)
    meters[moved] = router.path_sums(car, lengths, np.column_stack([node[moved - 1], node[moved]]))
    rides, boards, alights = _stop_rows(result)
    boarding, alighting = (np.bincount(rows, instance.requests[rides, 3], len(node)) for rows in (boards, alights))
    # A waypoint that no drive leads to is where an idle vehicle sets off.
    kind = np.select([number == 0, number > 0, drive > 0], ["start", "stop", "waypoint"], "idle")
    return pd.DataFrame(
        {
            "vehicle": instance.vehicle_ids[vehicle],
            "kind": kind.astype(object),
            "node": instance.node_ids[node],
            "lat": instance.lat[node],
            "lon": instance.lon[node],
            "arrival": arr / TICKS_PER_SECOND,
            "departure": dep / TICKS_PER_SECOND,
            "boarding": boarding.astype(np.int64),
            "alighting": alighting.astype(np.int64),
            "load": load,
            "drive": drive / TICKS_PER_SECOND,
            "meters": meters.round(1),
        }
    )


def riders_on_the_way(routes: pd.DataFrame) -> Floats:
    """For each row, the riders on board during the drive to it."""
    return np.asarray(routes.load - routes.boarding + routes.alighting, np.float64)


def service_figures(trips: pd.DataFrame, routes: pd.DataFrame) -> dict[str, float | None]:
    """Waits, walks and trip times are those of rides. A figure with nothing to average is None."""
    rides, riders = trips[trips.outcome == "ride"], riders_on_the_way(routes)
    figures = {
        "rides": len(rides),
        "walks": (trips.outcome == "walk").sum(),
        "unserved": (trips.outcome == "unserved").sum(),
        "share_served": (trips.outcome != "unserved").mean(),
        "mean_wait_seconds": rides.wait.mean(),
        "p95_wait_seconds": rides.wait.quantile(0.95),
        "mean_trip_seconds": rides.trip.mean(),
        "p95_trip_seconds": rides.trip.quantile(0.95),
        "mean_walk_seconds": rides.walk.mean(),
        "occupancy": (riders * routes.drive).sum() / (routes.drive.sum() or np.nan),
        "vehicles_used": rides.vehicle.nunique(),
    }
    for name, part in {"driven": routes, "loaded": routes[riders > 0], "empty": routes[riders == 0]}.items():
        figures |= {f"{name}_km": part.meters.sum() / 1000, f"{name}_hours": part.drive.sum() / 3600}
    return {name: None if pd.isna(value) else np.round(value, 4).item() for name, value in figures.items()}
