"""Instance folders: five tables in, a checked Instance out, and back."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from taxishare._formats.numbers import counts, numbers
from taxishare._formats.reading import SUFFIXES, read_table
from taxishare._formats.table import Table, Wanted, table_of_frame
from taxishare._formats.timeline import common_ticks
from taxishare._formats.times import durations, read_times
from taxishare._formats.writing import write_csv
from taxishare._model.errors import InputError
from taxishare._model.graph import Graph, simple_graph
from taxishare._model.instance import Instance, Request, Vehicle
from taxishare._model.units import MAX_SECONDS, MAX_TICKS, TICKS_PER_SECOND, Bools, Floats, Int64s, Texts

TABLES: dict[str, Wanted] = {
    "nodes": {"id": (), "lat": ("latitude",), "lon": ("longitude", "lng"), "boarding": ()},
    "car_edges": {"from": (), "to": (), "seconds": (), "meters": ("metres",)},
    "walk_edges": {"from": (), "to": (), "seconds": ()},
    "vehicles": {"id": (), "location": (), "capacity": (), "start": (), "end": ()},
    "requests": {"id": (), "origin": (), "destination": (), "time": (), "riders": ()},
}
_OPTIONAL = ("boarding", "meters", "riders")
TABLE_FILES = tuple(name + suffix for name in TABLES for suffix in SUFFIXES)
INSTANCE_FILES = (*TABLE_FILES, *("stops" + suffix for suffix in SUFFIXES))
IMPORT_FILES = (*INSTANCE_FILES, "import.txt", "dropped.csv", "moved.csv")


def load_instance(folder: str | Path) -> Instance:
    """Read and check an instance folder.

    Args:
        folder: It holds the tables `nodes`, `car_edges`, `walk_edges`, `vehicles` and `requests`.

    Raises:
        InputError: A table is missing or wrong. The message names the file, row and cause.
    """
    folder = Path(folder)
    if not folder.is_dir():
        raise InputError(f"'{folder}' is not a folder; an instance is a folder with the tables {', '.join(TABLES)}")
    paths = {name: _find_table(folder, name) for name in TABLES}
    tables = {name: read_table(paths[name], TABLES[name]) for name in TABLES}
    return instance_of_tables(folder.resolve().name, tables)


def make_instance(
    *,
    nodes: pd.DataFrame,
    car_edges: pd.DataFrame,
    walk_edges: pd.DataFrame,
    vehicles: pd.DataFrame,
    requests: pd.DataFrame,
    name: str = "instance",
) -> Instance:
    """Build an instance from DataFrames. Raises InputError, whose message counts rows from 1.

    Args:
        nodes: `id, lat, lon`, and perhaps `boarding`, which is false where no rider may board or leave.
        car_edges: `from, to, seconds`, and perhaps `meters`; a row for each direction.
        walk_edges: `from, to, seconds`; a row for each direction.
        vehicles: `id, location, capacity, start, end`.
        requests: `id, origin, destination, time`, and perhaps `riders`.
        name: what messages and reports call the instance.
    """
    frames = dict(zip(TABLES, (nodes, car_edges, walk_edges, vehicles, requests), strict=True))
    return instance_of_tables(name, {key: table_of_frame(frames[key], key, TABLES[key]) for key in TABLES})


def _find_table(folder: Path, name: str) -> Path:
    file_names = [name + suffix for suffix in SUFFIXES]
    found = sorted(path for path in folder.iterdir() if path.name.lower() in file_names)
    if not found:
        raise InputError(f"{folder}: the table {name}.csv is missing (or {', '.join(SUFFIXES[1:])})")
    if len(found) > 1:
        raise InputError(f"{folder}: both {found[0].name} and {found[1].name} hold the table {name}; remove one")
    return found[0]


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
    cells = nodes.columns["boarding"]
    allowed = np.asarray(pc.match_substring_regex(cells, r"^(1([.,]0+)?|true|yes|)$", ignore_case=True), bool)
    barred = np.asarray(pc.match_substring_regex(cells, r"^(0([.,]0+)?|false|no)$", ignore_case=True), bool)
    nodes.refuse(~(allowed | barred), "boarding", "is neither 1 (riders may board and leave here) nor 0")
    return allowed


def checked_graph(
    nodes: int, edges: Table, column: str, tail: Int64s, head: Int64s, ticks: Int64s
) -> tuple[Graph, Int64s]:
    """Like `simple_graph`. If paths could take too long, it blames the slowest edge's cell in `column`."""
    graph, kept = simple_graph(nodes, tail, head, ticks)
    if graph.ticks.sum(dtype=np.int64) > MAX_TICKS and graph.longest_path_bound() > MAX_TICKS:
        cause = f"is too large: with it, paths may take longer than the limit of {MAX_SECONDS:,} s"
        raise edges.fault(int(kept[graph.ticks.argmax()]), column, cause)
    return graph, kept


def check_shifts(vehicles: Table, start: Int64s, end: Int64s) -> None:
    vehicles.refuse(end < start, "end", "is before the start; after midnight, count on: 25:30:00")


def instance_of_tables(name: str, tables: Mapping[str, Table]) -> Instance:
    nodes, car_edges, walk_edges, vehicles, requests = (
        tables[key].require(*(column for column in columns if column not in _OPTIONAL))
        for key, columns in TABLES.items()
    )
    if not len(nodes):
        raise InputError(f"{nodes.source}: there are no nodes")
    node_ids = nodes.ids()

    def node_rows(table: Table, column: str) -> Int64s:
        return table.lookup(column, nodes.columns["id"], f"an id in {Path(nodes.source).name}")

    def graph_of(edges: Table) -> tuple[Graph, Int64s]:
        tail = node_rows(edges, "from")
        head = node_rows(edges, "to")
        return checked_graph(len(nodes), edges, "seconds", tail, head, durations(edges, "seconds"))

    car, edge_of_arc = graph_of(car_edges)
    meters = numbers(car_edges, "meters", np.nan)
    car_edges.refuse(meters < 0, "meters", "is negative")
    start, end, time = common_ticks(
        read_times(vehicles, "start"), read_times(vehicles, "end"), read_times(requests, "time")
    )
    check_shifts(vehicles, start, end)
    location = node_rows(vehicles, "location")
    fleet = np.column_stack([location, counts(vehicles, "capacity"), start, end])
    trips = np.column_stack(
        [node_rows(requests, "origin"), node_rows(requests, "destination"), time, counts(requests, "riders", 1)]
    )
    dispatch_order = np.argsort(time, kind="stable")
    lat, lon = read_degrees(nodes, "lat", "lon")
    walk, _ = graph_of(walk_edges)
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
    )
    cause = "is not a car node: it lies outside the largest strongly connected part of the car network"
    vehicles.refuse(~instance.car_nodes[location], "location", cause)
    return instance


def write_stops(stops: Texts | list[str], path: Path) -> None:
    write_csv(pd.DataFrame({"location": pd.Series(stops, dtype=object)}), path)


def frames_of(instance: Instance) -> dict[str, pd.DataFrame]:
    """The tables of the instance's folder."""
    ids = instance.node_ids
    fleet = Vehicle(*instance.vehicles.T)
    trips = Request(*instance.requests.T)

    def edges(graph: Graph) -> pd.DataFrame:
        return pd.DataFrame({"from": ids[graph.tail], "to": ids[graph.head], "seconds": graph.ticks / TICKS_PER_SECOND})

    nodes = pd.DataFrame({"id": ids, "lat": instance.lat, "lon": instance.lon})
    if instance.boarding is not None:
        nodes["boarding"] = instance.boarding.astype(np.int8)
    vehicles = {
        "id": instance.vehicle_ids,
        "location": ids[fleet.location],
        "capacity": fleet.capacity,
        "start": fleet.start / TICKS_PER_SECOND,
        "end": fleet.end / TICKS_PER_SECOND,
    }
    requests = {
        "id": instance.request_ids,
        "origin": ids[trips.origin],
        "destination": ids[trips.destination],
        "time": trips.time / TICKS_PER_SECOND,
        "riders": trips.riders,
    }
    return {
        "nodes": nodes,
        "car_edges": edges(instance.car).assign(meters=instance.car_meters),
        "walk_edges": edges(instance.walk),
        "vehicles": pd.DataFrame(vehicles),
        "requests": pd.DataFrame(requests),
    }


def write_instance(instance: Instance, folder: Path) -> None:
    for name, frame in frames_of(instance).items():
        write_csv(frame, folder / f"{name}.csv")
