"""The totals of a day's service, each defined once. They need NumPy alone, so that `run` starts quickly.

docs/results.md gives each in words. A figure with nothing to average or to divide by is None.
"""

from collections import Counter
from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np

from taxishare._formats.columns import Picked
from taxishare._model.columns import columns
from taxishare._model.instance import Instance, Vehicle
from taxishare._model.units import TICKS_PER_SECOND, Bools, Floats, Int64s, to_ticks

Figures = dict[str, Any]

SECONDS_PER_HOUR = 3600
METERS_PER_KM = 1000
_DECIMALS = 4


class Columns(Protocol):
    """A table whose columns are found by name, such as a dict of arrays or a DataFrame."""

    def __getitem__(self, name: str, /) -> Any: ...


def _numbers(table: Columns, name: str) -> Floats:
    return np.asarray(table[name], np.float64)


def _is(table: Columns, name: str, text: str) -> Bools:
    return np.asarray(table[name] == text, bool)


def _ratio(part: float | None, whole: float | None) -> float | None:
    return None if part is None or not whole else float(part / whole)


def _mean(values: Floats) -> float | None:
    return _ratio(values.sum(), len(values))


def _p95(values: Floats) -> float | None:
    return float(np.quantile(values, 0.95)) if len(values) else None


def _most(values: Floats) -> float | None:
    return float(values.max()) if len(values) else None


def _rounded(figures: Figures) -> Figures:
    return {name: None if value is None else np.round(value, _DECIMALS).item() for name, value in figures.items()}


def riders_on_the_way(routes: Columns) -> Floats:
    """For each row, the riders on board during the drive to it."""
    return _numbers(routes, "load") - _numbers(routes, "boarding") + _numbers(routes, "alighting")


def share_of_rides(rides: Any, requests: Any, cancelled: Any) -> Any:
    """The measure of success, for counts or arrays of them. A cancelled ride counts neither for nor against."""
    return rides / (requests - cancelled)


def _numbered(ids: Any) -> Int64s:
    """The same number for the same id. An empty cell may get any."""
    if isinstance(ids, Picked):
        return ids.rows.astype(np.int64)
    listed = np.asarray(ids).tolist()
    number_of = {one: number for number, one in enumerate(set(listed))}
    return np.fromiter(map(number_of.__getitem__, listed), np.int64, len(listed))


def _count_pooled(vehicle: Int64s, leaves: Int64s, arrives: Int64s) -> int:
    """How many rides are under way in their vehicle at some moment when another one is."""
    # Each vehicle gets a stretch of the time axis to itself, so that one pass serves all.
    offset = vehicle * (arrives.max(initial=0) + 1)
    order = np.argsort(offset + leaves)
    start = (offset + leaves)[order]
    end = (offset + arrives)[order]
    is_pooled = np.zeros(len(order), bool)
    is_pooled[1:] = start[1:] < np.maximum.accumulate(end)[:-1]
    is_pooled[:-1] |= start[1:] < end[:-1]
    return int(np.count_nonzero(is_pooled))


def _outcomes(trips: Columns, is_ride: Bools) -> Figures:
    requests = len(is_ride)
    rides = np.count_nonzero(is_ride)
    unserved = int(np.count_nonzero(_is(trips, "outcome", "unserved")))
    walk = _numbers(trips, "trip")[_is(trips, "outcome", "walk")]
    return {
        "rides": rides,
        "walks": len(walk),
        "unserved": unserved,
        "cancelled": requests - rides - len(walk) - unserved,
        "share_served": _ratio(requests - unserved, requests),
        "mean_walk_only_seconds": _mean(walk),
        "max_walk_only_seconds": _most(walk),
    }


def _rides(trips: Columns, is_ride: Bools) -> Figures:
    wait = _numbers(trips, "wait")[is_ride]
    ride = _numbers(trips, "ride")[is_ride]
    trip = _numbers(trips, "trip")[is_ride]
    leaves = to_ticks(_numbers(trips, "time")[is_ride] + wait)
    vehicle = _numbered(trips["vehicle"])[is_ride]
    return {
        "mean_wait_seconds": _mean(wait),
        "p95_wait_seconds": _p95(wait),
        "mean_ride_seconds": _mean(ride),
        "mean_trip_seconds": _mean(trip),
        "p95_trip_seconds": _p95(trip),
        "mean_walk_seconds": _mean(_numbers(trips, "walk")[is_ride]),
        "share_pooled": _ratio(_count_pooled(vehicle, leaves, leaves + to_ticks(ride)), len(ride)),
        "vehicles_used": np.count_nonzero(np.bincount(vehicle)),
    }


def _lateness(trips: Columns, is_ride: Bools) -> Figures:
    at_pickup = _numbers(trips, "late_pickup")[is_ride]
    at_dropoff = _numbers(trips, "late_dropoff")[is_ride]
    is_late = (at_pickup > 0) | (at_dropoff > 0)
    return {
        "late_rides": np.count_nonzero(is_late),
        "late_riders": int(_numbers(trips, "riders")[is_ride][is_late].sum()),
        "late_pickups": np.count_nonzero(at_pickup > 0),
        "late_dropoffs": np.count_nonzero(at_dropoff > 0),
        "share_late": _mean(is_late.astype(float)),
        "max_late_pickup_seconds": _most(at_pickup),
        "max_late_dropoff_seconds": _most(at_dropoff),
    }


def _driving(routes: Columns) -> Figures:
    riders = riders_on_the_way(routes)
    drive = _numbers(routes, "drive")
    meters = _numbers(routes, "meters")
    figures = {
        "occupancy": _ratio((riders * drive).sum(), drive.sum()),
        "passenger_km": (riders * meters).sum() / METERS_PER_KM,
    }
    kinds = {"driven": riders >= 0, "loaded": riders > 0, "empty": riders == 0, "move": _is(routes, "kind", "move")}
    for name, legs in kinds.items():
        figures[f"{name}_km"] = meters[legs].sum() / METERS_PER_KM
        figures[f"{name}_hours"] = drive[legs].sum() / SECONDS_PER_HOUR
    return figures


def _against_direct(trips: Columns, is_ride: Bools, driving: Figures) -> Figures:
    """A group that drove itself would take one car, so only the detour factor counts each rider."""
    direct = _numbers(trips, "direct_meters")[is_ride] / METERS_PER_KM
    saved = direct.sum() - driving["driven_km"]
    return {
        "direct_km": direct.sum(),
        "saved_km": saved,
        "share_saved": _ratio(saved, direct.sum()),
        "detour_factor": _ratio(driving["passenger_km"], (_numbers(trips, "riders")[is_ride] * direct).sum()),
        "time_detour_factor": _ratio(_numbers(trips, "ride")[is_ride].sum(), _numbers(trips, "direct")[is_ride].sum()),
    }


def _use_of_fleet(instance: Instance, rides: int) -> Figures:
    fleet = columns(Vehicle, instance.vehicles)
    hours = (fleet.end - fleet.start).sum(dtype=np.int64) / TICKS_PER_SECOND / SECONDS_PER_HOUR
    return {"vehicle_hours": hours, "rides_per_vehicle_hour": _ratio(rides, hours)}


def _shares(figures: Mapping[str, Any]) -> Figures:
    """Those that follow from totals which every version has stored."""
    cancelled = figures.get("cancelled", 0)
    requests = figures["rides"] + figures["walks"] + figures["unserved"] + cancelled
    return {
        "share_rides": share_of_rides(figures["rides"], requests, cancelled) if requests > cancelled else None,
        "share_empty": _ratio(figures["empty_km"], figures["driven_km"]),
    }


def service_figures(instance: Instance, trips: Columns, routes: Columns) -> Figures:
    """The totals under "service" in a summary. Waits, walks and trip times are those of rides."""
    is_ride = _is(trips, "outcome", "ride")
    figures = _outcomes(trips, is_ride) | _rides(trips, is_ride) | _driving(routes)
    figures |= _use_of_fleet(instance, figures["rides"])
    figures |= _lateness(trips, is_ride) | _against_direct(trips, is_ride, figures)
    return _rounded(_shares(figures) | figures)


def completed(stored: Mapping[str, Any]) -> Figures:
    """Stored totals, with the shares that version 0.1.0 didn't store. What can't be derived stays absent."""
    return _rounded(_shares(stored)) | dict(stored)


def unserved_by_reason(trips: Columns) -> dict[str, int]:
    """The most frequent reason comes first."""
    reasons = np.asarray(trips["reason"])[_is(trips, "outcome", "unserved")]
    return dict(Counter(reasons.tolist()).most_common())
