"""Instance folders: tables in, and a checked Instance out."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from taxishare._formats.credit import CREDIT, read_credit
from taxishare._formats.near_misses import warn_of_columns, warn_of_files
from taxishare._formats.numbers import counts, numbers
from taxishare._formats.operations import (
    NOT_A_CAR_NODE,
    OPERATION_TABLES,
    TOO_SLOW,
    Timed,
    operation_times,
    read_bookings,
    read_moves,
    with_traffic_tables,
)
from taxishare._formats.reading import SUFFIXES, read_table
from taxishare._formats.table import Table, Wanted, table_of_frame
from taxishare._formats.timeline import common_ticks
from taxishare._formats.times import durations, read_times
from taxishare._model.errors import InputError
from taxishare._model.graph import Graph, simple_graph
from taxishare._model.instance import Instance
from taxishare._model.units import (
    MAX_TICKS,
    Bools,
    Floats,
    Int64s,
)
from taxishare._runtime.parallel import in_background, in_parallel

if TYPE_CHECKING:
    import pandas as pd

TABLES: dict[str, Wanted] = {
    "nodes": {"id": (), "lat": ("latitude",), "lon": ("longitude", "lng"), "boarding": ()},
    "car_edges": {"from": (), "to": (), "seconds": (), "meters": ("metres",)},
    "walk_edges": {"from": (), "to": (), "seconds": ()},
    "vehicles": {"id": (), "location": (), "capacity": (), "start": (), "end": ()},
    "requests": {
        "id": (),
        "origin": (),
        "destination": (),
        "time": (),
        "riders": (),
        "booked": (),
        "cancelled": ("canceled",),
    },
}
_ALL_TABLES = TABLES | OPERATION_TABLES
_OPTIONAL = ("boarding", "meters", "riders", "booked", "cancelled")
TABLE_FILES = tuple(name + suffix for name in _ALL_TABLES for suffix in SUFFIXES)
INSTANCE_FILES = (*TABLE_FILES, CREDIT, *("stops" + suffix for suffix in SUFFIXES))
_IMPORT_NOTES = ("import.txt", "dropped.csv", "moved.csv")
IMPORT_FILES = (*INSTANCE_FILES, *_IMPORT_NOTES)


def load_instance(folder: str | Path) -> Instance:
    """Read and check an instance folder.

    Args:
        folder: It holds the tables `nodes`, `car_edges`, `walk_edges`, `vehicles` and `requests`, and perhaps
            `moves`, `traffic` and `edge_times`.

    Raises:
        InputError: A table is missing or wrong. The message names the file, row and cause.
    """
    folder = Path(folder)
    if not folder.is_dir():
        raise InputError(f"'{folder}' is not a folder; an instance is a folder with the tables {', '.join(TABLES)}")
    paths = _find_tables(folder)
    read = in_parallel(lambda name: read_table(paths[name], _ALL_TABLES[name]), paths)
    instance = instance_of_tables(folder.resolve().name, dict(zip(paths, read, strict=True)))
    pa.default_memory_pool().release_unused()  # the text of a large day's tables, which NumPy can't reuse
    return replace(instance, credit=read_credit(folder))


def make_instance(
    *,
    nodes: pd.DataFrame,
    car_edges: pd.DataFrame,
    walk_edges: pd.DataFrame,
    vehicles: pd.DataFrame,
    requests: pd.DataFrame,
    name: str = "instance",
    moves: pd.DataFrame | None = None,
    traffic: pd.DataFrame | None = None,
    edge_times: pd.DataFrame | None = None,
) -> Instance:
    """Build an instance from DataFrames. Raises InputError, whose message counts rows from 1.

    Args:
        nodes: `id, lat, lon`, and perhaps `boarding`, which is false where no rider may board or leave.
        car_edges: `from, to, seconds`, and perhaps `meters`; a row for each direction.
        walk_edges: `from, to, seconds`; a row for each direction.
        vehicles: `id, location, capacity, start, end`.
        requests: `id, origin, destination, time`, and perhaps `riders`, `booked` and `cancelled`.
        name: what messages and reports call the instance.
        moves: `time, vehicle, target`: idle vehicles are sent to these nodes.
        traffic: `time, factor`: from then on, all driving takes this many times as long.
        edge_times: `time, from, to, seconds`: from then on, the car edge has this time.
    """
    frames = dict(zip(TABLES, (nodes, car_edges, walk_edges, vehicles, requests), strict=True))
    optional = {"moves": moves, "traffic": traffic, "edge_times": edge_times}
    frames |= {key: frame for key, frame in optional.items() if frame is not None}
    return instance_of_tables(name, {key: table_of_frame(frames[key], key, _ALL_TABLES[key]) for key in frames})


def holds_instance(folder: Path) -> bool:
    names = {path.name.lower() for path in folder.glob("*")}
    return all(any(table + suffix in names for suffix in SUFFIXES) for table in TABLES)


def _find_tables(folder: Path) -> dict[str, Path]:
    files = sorted(folder.iterdir())
    paths = {}
    for name in _ALL_TABLES:
        file_names = [name + suffix for suffix in SUFFIXES]
        found = [path for path in files if path.name.lower() in file_names]
        if len(found) > 1:
            raise InputError(f"{folder}: both {found[0].name} and {found[1].name} hold the table {name}; remove one")
        if found:
            paths[name] = found[0]
        elif name in TABLES:
            raise InputError(f"{folder}: the table {name}.csv is missing (or {', '.join(SUFFIXES[1:])})")
    unread = [path for path in files if path not in paths.values() and path.name not in _IMPORT_NOTES]
    warn_of_files(unread, [name for name in OPERATION_TABLES if name not in paths])
    return paths


def read_degrees(table: Table, lat_column: str, lon_column: str) -> tuple[Floats, Floats]:
    lat = numbers(table, lat_column, below_1000=True)
    lon = numbers(table, lon_column, below_1000=True)
    swapped = (np.abs(lat) <= 180).all() and (np.abs(lon) <= 90).all()
    hint = "are latitude and longitude swapped?" if swapped else "projected coordinates must be converted to degrees"
    table.refuse(np.abs(lat) > 90, lat_column, f"is not a latitude; {hint}")
    table.refuse(np.abs(lon) > 180, lon_column, f"is not a longitude; {hint}")
    return lat, lon


def _read_boarding(nodes: Table) -> Bools | None:
    """An empty cell allows boarding, as a missing column does."""
    if "boarding" not in nodes:
        return None
    allowed = nodes.matches("boarding", r"(?i)^(1([.,]0+)?|true|yes|)$")
    barred = nodes.matches("boarding", r"(?i)^(0([.,]0+)?|false|no)$")
    nodes.refuse(~(allowed | barred), "boarding", "is neither 1 (riders may board and leave here) nor 0")
    return allowed


def checked_graph(
    nodes: int, edges: Table, column: str, tail: Int64s, head: Int64s, ticks: Int64s
) -> tuple[Graph, Int64s]:
    """Like `simple_graph`. If paths could take too long, it blames the slowest edge's cell in `column`."""
    graph, kept = simple_graph(nodes, tail, head, ticks)
    if graph.paths_may_pass(MAX_TICKS):
        raise edges.fault(int(kept[graph.ticks.argmax()]), column, TOO_SLOW)
    return graph, kept


def check_shifts(vehicles: Table, start: Int64s, end: Int64s) -> None:
    vehicles.refuse(end < start, "end", "is before the start; after midnight, count on: 25:30:00")


def instance_of_tables(name: str, tables: Mapping[str, Table]) -> Instance:
    nodes, car_edges, walk_edges, vehicles, requests = (
        tables[key].require(*(column for column in wanted if column not in _OPTIONAL)) for key, wanted in TABLES.items()
    )
    for key, wanted in TABLES.items():
        warn_of_columns(tables[key], wanted)
    if not len(nodes):
        raise InputError(f"{nodes.source}: there are no nodes")
    node_ids = nodes.ids()

    def node_rows(table: Table, *columns: str) -> list[Int64s]:
        return table.lookups(columns, nodes.columns["id"], f"an id in {Path(nodes.source).name}")

    def graph_of(edges: Table) -> tuple[Graph, Int64s, Int64s]:
        """The graph, the row behind each arc, and the nodes with a loop."""
        tail, head = node_rows(edges, "from", "to")
        graph, kept = checked_graph(len(nodes), edges, "seconds", tail, head, durations(edges, "seconds"))
        return graph, kept, tail[tail == head]

    with (
        in_background(lambda: node_rows(requests, "origin", "destination")) as places_of_requests,
        in_background(lambda: graph_of(walk_edges)) as walk_graph,
    ):
        car, edge_of_arc, loops = graph_of(car_edges)
        meters = numbers(car_edges, "meters", np.nan)
        car_edges.refuse(meters < 0, "meters", "is negative")
        times = {column: read_times(vehicles, column) for column in ("start", "end")}
        times["time"] = read_times(requests, "time")
        ticks, time_zero = common_ticks(times | operation_times(tables))
        check_shifts(vehicles, ticks["start"], ticks["end"])
        (location,) = node_rows(vehicles, "location")
        fleet = np.column_stack([location, counts(vehicles, "capacity"), ticks["start"], ticks["end"]])
        trips = np.column_stack([*places_of_requests(), ticks["time"], counts(requests, "riders", 1)])
        booked, cancelled = read_bookings(requests, ticks)
        dispatch_order = np.argsort(booked, kind="stable")
        lat, lon = read_degrees(nodes, "lat", "lon")
        walk, _, _ = walk_graph()
    instance = Instance(
        name=name,
        node_ids=node_ids,
        lat=lat,
        lon=lon,
        car=car,
        car_meters=meters[edge_of_arc],
        walk=walk,
        vehicle_ids=vehicles.ids(),
        vehicles=fleet.astype(np.int32),
        request_ids=requests.ids()[dispatch_order],
        requests=trips[dispatch_order].astype(np.int32),
        boarding=_read_boarding(nodes),
        booked=booked[dispatch_order].astype(np.int32),
        cancelled=cancelled[dispatch_order].astype(np.int32),
        request_rows=dispatch_order.astype(np.int32),
        states_booked=~requests.blank("booked")[dispatch_order] if "booked" in requests else None,
        car_loops=tuple(sorted(set(loops.tolist()))),
        time_zero=time_zero,
    )
    vehicles.refuse(~instance.car_nodes[location], "location", NOT_A_CAR_NODE)
    timed = {key: Timed(tables[key], ticks[key]) for key in OPERATION_TABLES if key in tables}
    if "moves" in timed:
        instance = replace(instance, moves=read_moves(timed["moves"], instance))
    if "traffic" in timed or "edge_times" in timed:
        instance = with_traffic_tables(instance, timed.get("traffic"), timed.get("edge_times"))
    return instance
