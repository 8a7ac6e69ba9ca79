"""The car and walking networks of an OpenStreetMap extract."""

from array import array
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import osmium

from taxishare._formats.streams import check_count, head_of, kind_of, open_stream
from taxishare._importers.osm_tags import car_speeds, is_walkable
from taxishare._importers.outcome import Imported, describe_network
from taxishare._importers.xml import Document
from taxishare._model.errors import InputError
from taxishare._model.geography import WALKING_SPEED, nodes_only, straight_meters
from taxishare._model.graph import simple_graph
from taxishare._model.units import MAX_SECONDS, MAX_TICKS, to_ticks
from taxishare._progress import progress

_PER_DEGREE = 10**7
_MISSING = 2**31 - 1  # osmium's coordinate of a node that it hasn't seen
_MAX_POINTS = 200_000_000


@dataclass
class _Ways:
    """The usable ways, with their nodes one after another."""

    points: "array[int]" = field(default_factory=lambda: array("q"))  # id, x, y
    sizes: list[int] = field(default_factory=list)
    speeds: list[tuple[float, float, float]] = field(default_factory=list)  # along, against, on foot
    closed: int = 0


def _open(path: Path) -> Any:
    kind = kind_of(head_of(path))
    if kind not in ("XML", "an OpenStreetMap PBF file"):
        raise InputError(f"{path}: the file is {kind}, but an OpenStreetMap extract (.osm.pbf or .osm) is expected")
    with path.open("rb") as raw, open_stream(path) as stream:
        packing = {b"\x1f\x8b": ".gz", b"BZ": ".bz2"}.get(raw.read(2), "")
        while packing and stream.read(2**22):  # osmium itself knows no limits
            pass
    if kind == "XML":
        Document(path, ["osm"], "an OpenStreetMap extract").parse()
    return osmium.io.File(str(path.absolute()), f"osm{packing}" if kind == "XML" else "pbf")


def _read(path: Path) -> _Ways:
    file, ways = _open(path), _Ways()
    store = osmium.index.create_map("flex_mem")
    locations = osmium.NodeLocationsForWays(store)
    locations.ignore_errors()
    with osmium.io.Reader(file, osmium.osm.NODE) as reader:  # first, since some files list them after the ways
        osmium.apply(reader, locations)
    highways: Any = osmium.FileProcessor(file, osmium.osm.WAY).with_filter(osmium.filter.KeyFilter("highway"))
    with progress(f"reading {path.name}", None, "ways") as bar:
        for way in highways.with_filter(locations):
            tags = dict(way.tags)
            speeds = *car_speeds(tags), WALKING_SPEED * is_walkable(tags)
            if any(speeds):
                for node in way.nodes:
                    ways.points.extend((node.ref, node.x, node.y))
                ways.sizes.append(len(way.nodes))
                ways.speeds.append(speeds)
                check_count(path, len(ways.points) // 3, "points on ways", _MAX_POINTS)
            else:
                ways.closed += 1
            bar.update()
    points = np.frombuffer(ways.points, np.int64).reshape(-1, 3)
    if len(drawn := np.flatnonzero(points[:, 0] < 0)):  # an editor's new nodes, which the store doesn't keep
        nodes: Any = osmium.FileProcessor(file, osmium.osm.NODE)
        known = {node.id: (node.location.x, node.location.y) for node in nodes if node.id < 0}
        points[drawn, 1:] = [known.get(node, (_MISSING, _MISSING)) for node in points[drawn, 0].tolist()]
    return ways


def read_osm(path: Path) -> Imported:
    """Nodes are the junctions and ends of either network's ways, so the two networks meet at each."""
    try:
        ways = _read(path)
    except (RuntimeError, ValueError, OverflowError, osmium.InvalidLocationError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{path}: the map is truncated or damaged ({error})") from None
    ids, x, y = np.frombuffer(ways.points, np.int64).reshape(-1, 3).T
    lat, lon, way = y / _PER_DEGREE, x / _PER_DEGREE, np.repeat(np.arange(len(ways.sizes)), ways.sizes)
    present = (np.abs(lat) <= 90) & (np.abs(lon) <= 180)
    joined = present[:-1] & present[1:] & (way[:-1] == way[1:])  # a point to the next
    if not joined.any():
        raise InputError(f"{path}: the map has no streets")
    before, after = np.r_[False, joined], np.r_[joined, False]
    _, same, uses = np.unique(ids, return_inverse=True, return_counts=True)
    junction = (before | after) & ((uses[same] > 1) | (before != after))
    starts, ends, steps = np.flatnonzero(junction & after), np.flatnonzero(junction & before), np.flatnonzero(joined)
    lengths = np.zeros(len(ids))
    lengths[steps] = straight_meters(lat, lon, steps, steps + 1)
    meters = np.tile(np.add.reduceat(lengths, starts), 2)
    nodes, first = np.unique(ids[junction], return_index=True)
    tail, head = (np.searchsorted(nodes, ids[np.concatenate(pair)]) for pair in ((starts, ends), (ends, starts)))
    along, against, on_foot = np.array(ways.speeds)[way[starts]].T

    graphs = []
    for speed in np.r_[along, against], np.tile(on_foot, 2):
        usable = speed > 0
        seconds = np.minimum(meters[usable] / speed[usable], MAX_SECONDS + 1)
        graph, kept = simple_graph(len(nodes), tail[usable], head[usable], to_ticks(seconds))
        if graph.ticks.sum(dtype=np.int64) > MAX_TICKS and graph.longest_path_bound() > MAX_TICKS:
            raise InputError(f"{path}: too large: paths may take longer than the limit of {MAX_SECONDS:,} s")
        graphs.append((graph, meters[usable][kept].round(1)))
    (car, car_meters), (walk, _) = graphs
    bare = nodes_only(path.name, lat[junction][first], lon[junction][first])
    instance = replace(bare, node_ids=nodes.astype(str).astype(object), car=car, car_meters=car_meters, walk=walk)
    if instance.car_nodes.sum() < 2:
        raise InputError(f"{path}: the map has no roads that cars can drive there and back")
    notes = [
        f"ways: kept {len(ways.sizes):,}, of which {len(np.unique(way[~present])):,} are cut off at the map's edge; "
        f"dropped {ways.closed:,} that are closed to cars and to people",
        describe_network(instance),
        "Map data © OpenStreetMap contributors, under the ODbL.",
    ]
    return Imported(instance, notes)
