"""A run as a page shows it, and its numbers over the day."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from taxishare._model.columns import columns
from taxishare._model.instance import Vehicle
from taxishare._model.units import TICKS_PER_SECOND, Floats, Int64s, Texts
from taxishare._reports.facts import Facts, facts_of
from taxishare._reports.looks import OUTCOME_COLOURS, RIDER_COLOURS, Look
from taxishare._simulation.run import Run
from taxishare._simulation.service import METERS_PER_KM, SECONDS_PER_HOUR, riders_on_the_way, share_of_rides

IDLE = "idle"
MOVING = "moving empty"
EMPTY = "empty, on a job"
WITH_RIDERS = ("1 rider", "2 riders", "3 riders", "4 riders", "5 or more")
assert len(WITH_RIDERS) == len(RIDER_COLOURS)

_STEPS = (60, 120, 300, 600, 900, 1800, 3600, 3 * 3600, 6 * 3600, 24 * 3600)  # seconds
_MOST_STEPS = 170


@dataclass(frozen=True)
class Day:
    name: str
    look: Look
    run: Run
    facts: Facts

    @property
    def service(self) -> Mapping[str, Any]:
        service: Mapping[str, Any] = self.run.summary["service"]
        return service

    @property
    def reasons(self) -> Mapping[str, int]:
        reasons: Mapping[str, int] = self.run.summary["unserved_by_reason"]
        return reasons


def days_of(runs: Mapping[str, Run], looks: Iterator[Look]) -> list[Day]:
    return [Day(name, next(looks), run, facts_of(run.summary, run.instance)) for name, run in runs.items()]


def rows_of(known: Texts, ids: pd.Series) -> Int64s:
    """Where each id stands among the known ones; -1 for an empty cell."""
    codes, distinct = ids.factorize()
    return np.asarray(np.append(pd.Index(known).get_indexer(distinct), -1)[codes], np.int64)


def by_hour(run: Run) -> pd.DataFrame:
    """A request counts in the hour of its wished departure, and a drive in that of its middle."""
    trips = run.trips[["outcome", "wait", "trip"]].assign(hour=run.trips.time // SECONDS_PER_HOUR)
    rides = trips[trips.outcome == "ride"].groupby("hour")
    requests = trips.groupby("hour").size()
    counts = {outcome: (trips.outcome == outcome).groupby(trips.hour).sum() for outcome in OUTCOME_COLOURS}
    routes = run.routes
    riders = riders_on_the_way(routes)
    legs = routes[["drive", "meters"]].assign(
        hour=(routes.arrival - routes.drive / 2) // SECONDS_PER_HOUR,
        carried=riders * routes.drive,
        empty_meters=routes.meters.where(riders == 0, 0),
    )
    drives = legs[legs.drive > 0].groupby("hour").sum()
    table = pd.DataFrame(
        {
            "requests": requests,
            **counts,
            "share that rides (%)": 100 * share_of_rides(counts["ride"], requests, counts["cancelled"]),
            "unserved (%)": 100 * counts["unserved"] / (requests - counts["cancelled"]),
            "served (%)": 100 * (requests - counts["unserved"]) / requests,
            "mean wait (min)": rides.wait.mean() / 60,
            "95th percentile of wait (min)": rides.wait.quantile(0.95) / 60,
            "mean trip (min)": rides.trip.mean() / 60,
            "95th percentile of trip (min)": rides.trip.quantile(0.95) / 60,
            "occupancy (riders)": drives.carried / drives.drive,
            "distance driven (km)": drives.meters / METERS_PER_KM,
            "distance empty (km)": drives.empty_meters / METERS_PER_KM,
        }
    )
    table.index = table.index.astype(int)
    if len(table):
        table = table.reindex(range(table.index.min(), table.index.max() + 1))
    sums = ["requests", *counts, "distance driven (km)", "distance empty (km)"]
    table = table.fillna(dict.fromkeys(sums, 0)).astype(dict.fromkeys(["requests", *counts], int))
    return table.rename_axis("hour").reset_index()


def time_steps(runs: list[Run]) -> Floats:
    """Equal steps, in seconds, through the whole hours in which any of the runs has a request or a drive."""
    times = [np.zeros(0)]
    for run in runs:
        drives = run.routes[run.routes.drive > 0]
        times += [run.trips.time, drives.arrival - drives.drive, drives.departure]
    hours = np.concatenate(times) // SECONDS_PER_HOUR
    first = hours.min() * SECONDS_PER_HOUR if len(hours) else 0
    length = (hours.max(initial=0) + 1) * SECONDS_PER_HOUR - first
    step = next((step for step in _STEPS if length / step <= _MOST_STEPS), _STEPS[-1])
    return np.asarray(first + step * np.arange(np.ceil(length / step) + 1), np.float64)


def _time_since(moments: Floats, steps: Floats) -> Floats:
    """At each step, the time that has passed since each earlier moment, summed."""
    ordered = np.sort(moments)
    earlier = np.searchsorted(ordered, steps)
    return np.asarray(earlier * steps - np.append(0, np.cumsum(ordered))[earlier])


def _mean_at_once(starts: Floats, ends: Floats, steps: Floats) -> Floats:
    """How many of the spans are under way between two steps, on average."""
    return np.diff(_time_since(starts, steps) - _time_since(ends, steps)) / np.diff(steps)


def _on_duty(run: Run, steps: Floats) -> Floats:
    """Traffic can keep a vehicle out past the end of its shift."""
    fleet = columns(Vehicle, run.instance.vehicles)
    ends = fleet.end / TICKS_PER_SECOND
    np.maximum.at(ends, rows_of(run.instance.vehicle_ids, run.routes.vehicle), run.routes.departure.to_numpy(float))
    return _mean_at_once(fleet.start / TICKS_PER_SECOND, ends, steps)


def occupancy(run: Run, steps: Floats) -> pd.DataFrame:
    """The mean number of vehicles in each state, between each two steps. Riders count for the time of their `ride`."""
    routes = run.routes
    arrival = routes.arrival.to_numpy(float)
    departure = routes.departure.to_numpy(float)
    sets_off = arrival - routes.drive.to_numpy(float)
    is_move = (routes.kind == "move").to_numpy(bool)
    is_stop = (routes.kind == "stop").to_numpy(bool)
    driving_with = np.minimum(riders_on_the_way(routes), len(WITH_RIDERS))
    stopping_with = np.minimum((routes.load - routes.boarding).to_numpy(float), len(WITH_RIDERS))

    def vehicles(starts: Floats, ends: Floats, rows: Any) -> Floats:
        return _mean_at_once(starts[rows], ends[rows], steps)

    # With riders on board, the row before is of the same vehicle, and standing after it counts too.
    left_last_stop = np.roll(departure, 1)
    states = {
        name: vehicles(left_last_stop, arrival, driving_with == riders)
        + vehicles(arrival, departure, stopping_with == riders)
        for riders, name in enumerate(WITH_RIDERS, 1)
    }
    states[EMPTY] = vehicles(sets_off, arrival, (driving_with == 0) & ~is_move)
    states[EMPTY] += vehicles(arrival, departure, (stopping_with == 0) & is_stop)
    states[MOVING] = vehicles(sets_off, arrival, is_move)
    states[IDLE] = _on_duty(run, steps) - sum(states.values())
    table = pd.DataFrame({"from": steps[:-1], "to": steps[1:]} | states)
    return table.round(4).clip(lower=0)
