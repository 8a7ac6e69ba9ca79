"""What the page's map draws, packed small. The scripts in templates/map read it.

A table is a dict of equally long lists. Places are metres east and north, times are ticks, and nodes are rows.
"""

import base64
import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from isal import isal_zlib

from taxishare._cities.streets import is_generated
from taxishare._formats.run_tables import PLACES
from taxishare._formats.stored import Stored
from taxishare._model.columns import columns
from taxishare._model.geography import flat_meters
from taxishare._model.graph import Graph
from taxishare._model.instance import Instance, Vehicle, digest_arrays
from taxishare._model.traffic import changes
from taxishare._model.units import Bools, Floats, to_ticks
from taxishare._reports.days import Day, rows_of
from taxishare._reports.looks import EMPTY_COLOUR, MOVE_COLOUR, RIDER_COLOURS
from taxishare._simulation.run import Run
from taxishare._simulation.service import SECONDS_PER_HOUR

# The map can be limited to the requests of these hours, on any day.
PERIODS = {0: "00:00 to 06:00", 6: "06:00 to 10:00", 10: "10:00 to 15:00", 15: "15:00 to 19:00", 19: "19:00 to 24:00"}
# These keep a page small enough to be sent by mail. All runs of a page share them.
MOST_ROUTE_ROWS = 600_000
MOST_WALKS = 400_000

_MAIN_ROADS = 0.2  # the share of the streets' length, fastest first, that may be drawn as main roads
_WAIT_STEPS = (0.5, 1, 2, 3, 5, 10, 15, 30, 60, 120)  # minutes
_KINDS = ("stop", "move")  # of the rows of a route; the script takes all others alike


def _lists(table: dict[str, Any] | pd.DataFrame) -> dict[str, list[int]]:
    return {name: np.asarray(values, np.int64).tolist() for name, values in table.items()}


def credit_of(instance: Instance) -> str:
    if instance.credit:
        return instance.credit
    if is_generated(instance):
        return "Generated streets of no real place"
    return f"Streets of {instance.name}, which may hold map data © OpenStreetMap contributors (ODbL)"


def _main_roads(car: Graph, points: Floats) -> Bools:
    """An instance has no road classes, so speed stands in for them."""
    meters = np.linalg.norm(points[car.tail] - points[car.head], axis=1)
    if not meters.any():
        return np.zeros(len(meters), bool)
    speed = meters / car.ticks
    usual, fast = np.quantile(speed, [0.5, 1 - _MAIN_ROADS], weights=meters, method="inverted_cdf")
    return np.asarray(speed > max(0.95 * fast, 1.1 * usual))


def _city(instance: Instance) -> Stored:
    car = instance.car
    points = flat_meters(instance.lat, instance.lon)
    east, north = points.round().T
    return {
        "ids": instance.node_ids.tolist(),
        # Differences are small, and so pack well.
        "nodes": _lists(
            {"east": np.diff(east, prepend=0), "north": np.diff(north, prepend=0), "arcs": np.diff(car.first_out)}
        ),
        "arcs": _lists({"ahead": car.head - car.tail, "ticks": car.ticks, "isMain": _main_roads(car, points)}),
    }


def _traffic(instance: Instance) -> list[Stored]:
    """For each change, its factor and the arcs whose own time it alters."""
    listed = []
    before = instance.car.ticks
    for time, traffic in changes(instance):
        arcs = np.flatnonzero(traffic.own.ticks != before)
        before = traffic.own.ticks
        listed.append({"time": time, "hundredths": traffic.hundredths} | _lists({"arcs": arcs, "ticks": before[arcs]}))
    return listed


def _requests(run: Run) -> pd.DataFrame:
    trips = run.trips
    table = {end: rows_of(run.instance.node_ids, trips[end]) for end in PLACES}
    period = np.searchsorted(list(PERIODS), trips.time // SECONDS_PER_HOUR % 24, "right") - 1
    outcomes = {name: trips.outcome == name for name in ("ride", "walk", "unserved", "cancelled")}
    return pd.DataFrame(table | outcomes | {"period": period, "wait": trips.wait.where(outcomes["ride"], 0)})


def _counts(requests: pd.DataFrame, end: str, sums: list[str]) -> Stored:
    groups = requests.rename(columns={end: "node"}).groupby(["node", "period"])
    return _lists(groups[sums].sum().round().assign(requests=groups.size()).reset_index())


def _meetings(rides: pd.DataFrame, most: int) -> Stored:
    """How many rides use each meeting point, and how many of them walk between it and each door."""
    ends = [
        rides[[point, door, "period"]].set_axis(["node", "door", "period"], axis=1).assign(boards=point == "pickup")
        for point, door in (("pickup", "origin"), ("dropoff", "destination"))
    ]
    both = pd.concat(ends).assign(walks=lambda table: table.node != table.door)
    groups = both.groupby(["node", "period"])
    points = groups[["boards", "walks"]].sum().assign(rides=groups.size()).reset_index()
    walks = both[both.walks].groupby(["node", "door", "period"]).size().rename("rides").reset_index()
    kept = walks.nlargest(most, "rides").sort_index() if len(walks) > most else walks
    return {
        "points": _lists(points),
        "walks": _lists(kept.assign(door=kept.door - kept.node)),
        "hasAllWalks": len(kept) == len(walks),
    }


def fleet_of(run: Run, chosen: str | None, most_rows: int) -> Stored:
    """If the routes are too many, those of the chosen vehicle and of the busiest."""
    instance = run.instance
    routes = run.routes
    vehicle_of_row = rows_of(instance.vehicle_ids, routes.vehicle)
    riders = np.bincount(vehicle_of_row, routes.boarding, len(instance.vehicles))
    rows = np.bincount(vehicle_of_row, minlength=len(instance.vehicles))
    by_rank = np.lexsort((-riders, instance.vehicle_ids != chosen))
    is_kept = np.zeros(len(rows), bool)
    is_kept[by_rank] = np.cumsum(rows[by_rank]) <= most_rows
    is_kept[by_rank[:1]] = True

    routes = routes[is_kept[vehicle_of_row]]
    arrival = to_ticks(routes.arrival)
    departure = to_ticks(routes.departure)
    drive = to_ticks(routes.drive)
    stops = {
        "node": rows_of(instance.node_ids, routes.node),
        "stands": arrival - drive - np.append(0, departure)[:-1],  # since the row before, even of another vehicle
        "drive": drive,
        "stays": departure - arrival,
        "meters": routes.meters.round(),
        "boarding": routes.boarding,
        "alighting": routes.alighting,
        **{kind: routes.kind == kind for kind in _KINDS},
    }
    fleet = columns(Vehicle, instance.vehicles[is_kept])
    return {
        "ids": instance.vehicle_ids[is_kept].tolist(),
        "vehicles": _lists({"rows": rows[is_kept], "seats": fleet.capacity, "start": fleet.start, "end": fleet.end}),
        "stops": _lists(stops),
        "chosen": instance.vehicle_ids[by_rank[0]] if len(by_rank) else None,
        "size": len(instance.vehicles),
    }


def _wait_classes(days: Sequence[Day]) -> list[float]:
    """The minutes between the classes of the map's legend. All runs share them, so that their colours compare."""
    waits = pd.concat([day.run.trips.wait.dropna() for day in days]).to_numpy(float) / 60
    mean, spread = (waits.mean(), waits.std()) if len(waits) else (0, 0)
    # Means over an area spread far less than single waits.
    step = next((step for step in _WAIT_STEPS if 3 * step >= spread), _WAIT_STEPS[-1])
    middle = max(3, round(mean / step))
    return [step * number for number in range(middle - 2, middle + 3)]


def map_data(days: Sequence[Day], vehicle: str | None) -> str:
    """JSON, deflated, in Base64. No text of a user's stands in the page as it is."""
    cities: dict[str, Stored] = {}
    runs = []
    for day in days:
        instance = day.run.instance
        ids = np.frombuffer("\0".join(instance.node_ids).encode(), np.uint8)
        city = digest_arrays(ids, instance.lat, instance.lon, instance.car.first_out, instance.car.arcs)
        if city not in cities:
            cities[city] = _city(instance)
        requests = _requests(day.run)
        runs.append(
            {
                "name": day.name,
                "colour": day.look.colour,
                "symbol": day.look.symbol,
                "city": city,
                "credit": credit_of(instance),
                "traffic": _traffic(instance),
                "origins": _counts(requests, "origin", ["ride", "walk", "unserved", "cancelled", "wait"]),
                "destinations": _counts(requests, "destination", []),
                "meetings": _meetings(requests[requests.ride], MOST_WALKS // len(days)),
                "fleet": fleet_of(day.run, vehicle, MOST_ROUTE_ROWS // len(days)),
            }
        )
    colours = {"riders": RIDER_COLOURS, "empty": EMPTY_COLOUR, "move": MOVE_COLOUR}
    data = {"cities": cities, "runs": runs, "waitClasses": _wait_classes(days), "colours": colours}
    text = json.dumps(data, separators=(",", ":"))
    return base64.b64encode(isal_zlib.compress(text.encode())).decode()
