"""What `--stops` names: a table of node ids or of coordinates, or a GTFS feed."""

import logging
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from taxishare._formats.instances import read_degrees
from taxishare._formats.reading import read_table
from taxishare._formats.table import Table, Wanted
from taxishare._importers import gtfs
from taxishare._importers.account import Account
from taxishare._importers.areas import describe_extent
from taxishare._importers.outcome import Imported
from taxishare._importers.places import Locator, Snapping, describe_snaps
from taxishare._importers.streets import Streets
from taxishare._model.errors import InputError
from taxishare._model.geography import flat_meters
from taxishare._model.instance import Instance
from taxishare._model.units import Bools, Floats, Int64s

log = logging.getLogger("taxishare")

_COLUMNS: Wanted = {
    "location": (),
    "lat": ("stop_lat", "latitude", "stop_latitude"),
    "lon": ("stop_lon", "longitude", "lng", "long", "stop_lng", "stop_longitude"),
    "location_type": (),
}
_FAR_METERS = 250  # most of the usual walking radius
_ROWS_NAMED = 5


@dataclass(frozen=True)
class _Stops:
    """The rows that were kept, each with its node."""

    table: Table
    nodes: Int64s
    meters: Floats  # how far each was moved
    notes: list[str]


def read_stops(path: Path, instance: Instance) -> tuple[str, ...]:
    """The ids of the stops' nodes, for a simulation. Logs what was moved or left out."""
    account = Account()
    stops = _locate(path, Locator(instance, Snapping(), Streets.of_instance(instance)), account)
    if (far := stops.meters > _FAR_METERS).any():
        account.warn(f"stops moved by more than {_FAR_METERS} m: {_count_rows(stops.table, far)}")
    for note in stops.notes:
        log.info("%s", note)
    for warning in account.warnings:
        log.warning("warning: %s", warning)
    return tuple(instance.node_ids[stops.nodes])


def add_stops(imported: Imported, locator: Locator, path: Path) -> None:
    """The same for an import, which accounts for them and writes them as node ids."""
    stops = _locate(path, locator, imported.account)
    imported.stops = list(dict.fromkeys(imported.instance.node_ids[stops.nodes]))
    imported.account.use_columns("stops", stops.table)
    imported.notes += stops.notes
    imported.list_far_moves("stop", stops.table, stops.nodes, stops.meters)


def _locate(path: Path, locator: Locator, account: Account) -> _Stops:
    if gtfs.is_feed(path):
        table = gtfs.read_stop_table(path, _COLUMNS)
        account.ignore(f"the other files of {path}", "every stop counts, whichever routes call there")
    else:
        table = read_table(path, _COLUMNS)
    has_degrees = "lat" in table and "lon" in table
    if "location" in table and (not has_degrees or _names_nodes(table, locator.network)):
        return _at_node_ids(table, locator, account)
    if not has_degrees:
        raise InputError(
            f"{table.source}: no column 'location' with node ids, nor 'lat' and 'lon' (or GTFS's 'stop_lat' and "
            f"'stop_lon'); its header is: {', '.join(table.header)[:200]}"
        )
    return _at_degrees(table, locator, account)


def _names_nodes(table: Table, network: Instance) -> bool:
    """Beside coordinates, a column `location` may hold the names of places."""
    return all(text in network.node_rows for text in table.texts("location"))


def _at_node_ids(table: Table, locator: Locator, account: Account) -> _Stops:
    """The user has chosen these nodes, so none is moved. One that serves nobody stays in the list."""
    network = locator.network
    if locator.snapping.area:
        network = locator.snapping.area.limit(network)
    nodes = table.lookup("location", network.node_ids, f"a node of {network.name}")
    if (unused := ~network.boarding_nodes[nodes]).any():
        cause = "their nodes are off the car network or have `boarding` 0"
        account.warn(f"stops that serve nobody, since {cause}: {_count_rows(table, unused)}")
    return _Stops(table, nodes, np.zeros(len(nodes)), [])


def _at_degrees(listed: Table, locator: Locator, account: Account) -> _Stops:
    table = gtfs.boarded_stops(listed)
    if not len(table):
        raise InputError(f"{listed.source}: it lists no stop or platform")
    notes = []
    if others := len(listed) - len(table):
        notes.append(f"stops: left out {others:,} stations, entrances and other places where nobody boards")

    places = locator.in_table(table, "lat", "lon")
    unserved = locator.outside_area(places)
    off_map = ~unserved & (places.outside | _beyond_edge(table, locator.network, places.meters))
    kept = ~unserved & ~off_map
    if not kept.any():
        where = "in the service area" if unserved.any() else f"on the map, of {describe_extent(locator.network)}"
        raise InputError(f"{table.source}: none of its {len(table):,} stops lies {where}")
    if unserved.any():
        notes.append(f"stops: left out {unserved.sum():,} outside the service area")
    if off_map.any():
        account.warn(f"stops left out, since they lie off the map: {_count_rows(table, off_map)}")
    nodes = places.nodes[kept]
    meters = places.meters[kept]
    notes.append(f"{describe_snaps('stops', meters)}; they lie at {len(np.unique(nodes)):,} nodes")
    return _Stops(table.select(kept), nodes, meters, notes)


def _beyond_edge(table: Table, network: Instance, meters: Floats) -> Bools:
    """A feed often covers more than the map. Its outer stops must not pile up on the map's edge."""
    stop_lat, stop_lon = read_degrees(table, "lat", "lon")
    streets = network.boarding_nodes
    points = flat_meters(np.r_[network.lat[streets], stop_lat], np.r_[network.lon[streets], stop_lon])
    node_points, stop_points = np.split(points, [streets.sum()])
    # A line through all the nodes has their hull, and takes far less memory than as many points do.
    hull = shapely.LineString(np.vstack([node_points, node_points[:1]])).convex_hull
    beyond = meters > _FAR_METERS
    beyond[beyond] = shapely.distance(hull, shapely.points(stop_points[beyond])) > 1
    return beyond


def _count_rows(table: Table, marked: Bools) -> str:
    rows = ", ".join(map(str, table.rows[marked][:_ROWS_NAMED]))
    more = ", …" if marked.sum() > _ROWS_NAMED else ""
    return f"{marked.sum():,} of {len(table):,} ({table.source}, {table.row_word}s {rows}{more})"
