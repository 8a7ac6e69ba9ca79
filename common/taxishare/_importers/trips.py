"""Tables of requests and vehicles, and their assembly into an instance."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from taxishare._formats.instances import check_shifts
from taxishare._formats.numbers import counts
from taxishare._formats.reading import read_table
from taxishare._formats.table import Table, Wanted
from taxishare._formats.times import common_ticks, read_times, refuse_day_numbers
from taxishare._importers.outcome import Imported
from taxishare._importers.places import Locator, Places, describe_snaps
from taxishare._model.errors import InputError
from taxishare._model.geography import numbered
from taxishare._model.units import MAX_TICKS, TICKS_PER_SECOND, Int32s, Texts

# Finds the places of a table's column of link ids.
LinkFinder = Callable[[Table, str], Places]

_SEATS = 4  # where a table has no capacities
_HOUR = 3600 * TICKS_PER_SECOND


def _degree_columns(name: str, prefixes: tuple[str, ...]) -> Wanted:
    words = {"lat": ("lat", "latitude"), "lon": ("lon", "lng", "long", "longitude")}
    return {
        f"{name}_{axis}".strip("_"): [spelt for a in prefixes for b in words[axis] for spelt in (a + b, b + a)]
        for axis in words
    }


_REQUESTS: Wanted = {
    "id": ("request", "request_id", "trip_id"),
    "origin": ("pickup_spot",),
    "destination": ("dropoff_spot",),
    **_degree_columns("origin", ("origin", "pickup", "from", "start", "orig", "o")),
    **_degree_columns("destination", ("destination", "dropoff", "to", "end", "dest", "d")),
    "time": (
        *("min_dep_time", "req_time", "request_time", "departure", "departure_time", "pickup_time", "start_time"),
        *("tpep_pickup_datetime", "lpep_pickup_datetime", "pickup_datetime", "datetime", "timestamp"),
    ),
    "riders": ("num_riders", "passengers"),
    "passenger_count": (),
    "zone": ("PULocationID",),
}
_VEHICLES: Wanted = {
    "id": ("vehicle", "vehicle_id"),
    "location": ("initial_location",),
    **_degree_columns("", ("", "start", "depot", "location")),
    "capacity": ("seating_capacity", "seats"),
    "start": ("start_service_time", "start_of_service_time", "start_time", "shift_start"),
    "end": ("end_service_time", "end_of_service_time", "end_time", "shift_end"),
}


class Demand(NamedTuple):
    table: Table  # with `time`, and perhaps `id` and `riders`
    origins: Places
    destinations: Places


class Supply(NamedTuple):
    table: Table  # perhaps with `id`, `capacity`, `start` and `end`
    locations: Places


def read_demand(path: Path, locator: Locator, at_links: LinkFinder | None = None) -> Demand:
    table = read_table(path, _REQUESTS)
    if "zone" in table and "origin_lat" not in table:
        raise InputError(
            f"{path}: it has only taxi zones (PULocationID), which are too coarse for meeting points. "
            "New York's files up to June 2016 have coordinates."
        )
    if at_links and "origin_lat" not in table:
        table.require("origin", "destination", "time")
        return Demand(table, at_links(table, "origin"), at_links(table, "destination"))
    table.require("origin_lat", "origin_lon", "destination_lat", "destination_lon", "time")
    return Demand(table, *(locator.in_table(table, f"{end}_lat", f"{end}_lon") for end in ("origin", "destination")))


def read_supply(path: Path, locator: Locator, at_links: LinkFinder | None = None) -> Supply:
    table = read_table(path, _VEHICLES)
    if at_links and "lat" not in table:
        return Supply(table, at_links(table.require("location"), "location"))
    return Supply(table, locator.in_table(table.require("lat", "lon"), "lat", "lon"))


def _ids(table: Table) -> Texts:
    return table.ids() if "id" in table else numbered(len(table))


def end_of_day(requests: Int32s) -> int:
    """The end of a shift that no table gives: late enough for every request."""
    return min(max(26 * _HOUR, int(requests[:, 2].max(initial=0)) + 2 * _HOUR), MAX_TICKS)


def add_trips(imported: Imported, locator: Locator, demand: Demand | None, supply: Supply | None) -> None:
    """Both at once, since dates in either count from the same midnight."""
    tables = {"time": demand and demand.table, "start": supply and supply.table, "end": supply and supply.table}
    times = {name: read_times(table, name) for name, table in tables.items() if table is not None and name in table}
    for column in times.values():
        refuse_day_numbers(column)
    ticks, notes = dict(zip(times, common_ticks(*times.values()), strict=True)), imported.notes
    if demand:
        table, ends = demand.table, {"origin": demand.origins, "destination": demand.destinations}
        if table.names:
            imported.account.use_columns("requests", table)
        ids, riders = _ids(table), counts(table, "riders", 1)
        if "passenger_count" in table and "riders" not in table:
            riders = counts(table, "passenger_count", 0, least=0)
            notes += [f"requests: {(riders == 0).sum():,} with no passenger_count count as one rider"] * (0 in riders)
        for end, places in ends.items():
            locator.check_inside(table, places, end, droppable=True)
        outside = demand.origins.outside | demand.destinations.outside
        imported.dropped = [(ids[row], table.place(row), "outside the map") for row in np.flatnonzero(outside).tolist()]
        order = np.flatnonzero(~outside)[np.argsort(ticks["time"][~outside], kind="stable")]
        rows = np.column_stack([demand.origins.nodes, demand.destinations.nodes, ticks["time"], np.maximum(riders, 1)])
        imported.instance = replace(imported.instance, request_ids=ids[order], requests=rows[order].astype(np.int32))
        for end, places in ends.items():
            imported.list_far_moves(end, table, places.nodes, np.where(outside, 0, places.meters))
        where = " outside the map, which dropped.csv lists" * bool(outside.any())
        notes.append(f"requests: kept {len(order):,}, dropped {outside.sum():,}{where}")
        notes.append(
            describe_snaps("origins and destinations", np.concatenate([end.meters[order] for end in ends.values()]))
        )
    if supply:
        table = supply.table
        locator.check_inside(table, supply.locations, "vehicle")
        imported.list_far_moves("vehicle", table, supply.locations.nodes, supply.locations.meters)
        if table.names:
            imported.account.use_columns("vehicles", table)
        usual = {"capacity": f"{_SEATS} seats", "start": "a shift from 0:00", "end": "a shift past the last request"}
        notes += [
            f"vehicles: no column {name!r}, so each has {what}" for name, what in usual.items() if name not in table
        ]
        start = ticks.get("start", np.zeros(len(table), np.int64))
        finish = ticks.get("end", np.maximum(start, end_of_day(imported.instance.requests)))
        check_shifts(table, start, finish)
        seats = counts(table, "capacity", None if "capacity" in table else _SEATS)
        rows = np.column_stack([supply.locations.nodes, seats, start, finish])
        imported.instance = replace(imported.instance, vehicle_ids=_ids(table), vehicles=rows.astype(np.int32))
        notes.append(describe_snaps("vehicles", supply.locations.meters))
