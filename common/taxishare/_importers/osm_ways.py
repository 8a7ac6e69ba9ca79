"""The ways of an OpenStreetMap extract that taxis or people may use, as arrays."""

from array import array
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import osmium

from taxishare._importers.account import Account
from taxishare._importers.osm_access import stops_taxis, stops_walkers
from taxishare._importers.osm_file import OsmFile, open_osm
from taxishare._importers.osm_tags import Way, way_of
from taxishare._model.errors import InputError
from taxishare._model.units import Floats, Int64s
from taxishare._progress import progress

_PER_DEGREE = 10**7
_MISSING = 2**31 - 1  # osmium's coordinate of a node that it hasn't seen
_VALUES_NAMED = 5


@dataclass(frozen=True)
class Ways:
    """The ways' points stand one after another. A point that the extract lacks has NaN for its degrees."""

    ids: Int64s
    traits: list[Way]
    way_of_point: Int64s
    point_ids: Int64s
    lat: Floats
    lon: Floats
    car_barriers: Int64s  # the ids of nodes
    walk_barriers: Int64s
    closed: int  # ways that are left out, since neither taxis nor people may use them


@dataclass
class _Found:
    ids: list[int] = field(default_factory=list)
    traits: list[Way] = field(default_factory=list)
    sizes: list[int] = field(default_factory=list)
    points: "array[int]" = field(default_factory=lambda: array("q"))  # id, x, y
    closed: int = 0
    conditional: int = 0
    ferries: int = 0
    turn_restrictions: int = 0

    def point_rows(self) -> Int64s:
        return np.frombuffer(self.points, np.int64).reshape(-1, 3)


def read_ways(path: Path, account: Account) -> Ways:
    try:
        with open_osm(path) as file:
            found = _find_located_ways(path, file)
            car_barriers, walk_barriers = _find_barriers(file)
    except InputError:
        raise
    except (RuntimeError, ValueError, OverflowError, osmium.InvalidLocationError) as error:
        raise InputError(f"{path}: the map is truncated or damaged ({error})") from None
    _account_for(path, file, found, account)
    point_ids, x, y = found.point_rows().T
    if (point_ids == 0).sum() > len(point_ids) / 2:
        raise InputError(
            f"{path}: its ways don't name their nodes, so they can't be joined; ask Overpass for `out geom`"
        )
    located = (np.abs(y) <= 90 * _PER_DEGREE) & (np.abs(x) <= 180 * _PER_DEGREE)
    return Ways(
        ids=np.array(found.ids, np.int64),
        traits=found.traits,
        way_of_point=np.repeat(np.arange(len(found.sizes)), found.sizes),
        point_ids=point_ids.copy(),
        lat=np.where(located, y / _PER_DEGREE, np.nan),
        lon=np.where(located, x / _PER_DEGREE, np.nan),
        car_barriers=car_barriers,
        walk_barriers=walk_barriers,
        closed=found.closed,
    )


def _find_located_ways(path: Path, file: OsmFile) -> _Found:
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    with osmium.io.Reader(file.source, osmium.osm.NODE) as reader:  # first, since some files list them after the ways
        osmium.apply(reader, locations)
    found = _find_ways(path, file, _ways_and_relations(file).with_filter(locations))
    points = found.point_rows()
    ids, x, _ = points.T
    coordinates = points[:, 1:]

    if (drawn := ids < 0).any():  # an editor's new nodes, which the index doesn't keep
        nodes: Any = osmium.FileProcessor(file.source, osmium.osm.NODE)
        known = {node.id: (node.location.x, node.location.y) for node in nodes if node.id < 0}
        coordinates[drawn] = [known.get(node, (_MISSING, _MISSING)) for node in ids[drawn].tolist()]

    # Overpass's `out geom` and `osmium add-locations-to-ways` put the coordinates into the ways, where the index
    # has just overwritten them.
    missing = x == _MISSING
    if missing.sum() > len(points) / 4:
        own_points = _find_ways(path, file, _ways_and_relations(file)).point_rows()
        points[missing] = own_points[missing]
    return found


def _ways_and_relations(file: OsmFile) -> Any:
    elements = osmium.FileProcessor(file.source, osmium.osm.WAY | osmium.osm.RELATION)
    return elements.with_filter(osmium.filter.KeyFilter("highway", "route", "type"))


def _find_ways(path: Path, file: OsmFile, elements: Iterable[Any]) -> _Found:
    found = _Found()
    last_id = last_version = None
    with progress(f"reading {path.name}", None, "ways") as bar:
        for element in elements:
            tags = element.tags
            if element.is_relation():
                found.turn_restrictions += tags.get("type", "").startswith("restriction")
                continue
            if element.id == last_id and element.version != last_version:
                raise InputError(f"{path}: it holds several versions of way {last_id}; give a map without its history")
            last_id = element.id
            last_version = element.version
            if element.deleted or element.id in file.deleted_ways:
                continue
            if "highway" in tags:
                _add_way(found, element)
            elif tags.get("route") in ("ferry", "shuttle_train"):
                found.ferries += 1
            bar.update()
    return found


def _add_way(found: _Found, element: Any) -> None:
    tags = element.tags
    way = way_of(islice(tags, len(tags)))  # asking for a tag past the last costs as much as reading all of them
    found.conditional += way.conditional
    if not (any(way.car_speeds) or any(way.walkable)):
        found.closed += 1
        return
    for node in element.nodes:
        location = node.location
        found.points.extend((node.ref, location.x, location.y))
    found.ids.append(element.id)
    found.traits.append(way)
    found.sizes.append(len(element.nodes))


def _find_barriers(file: OsmFile) -> tuple[Int64s, Int64s]:
    """The nodes that stop taxis, and those that stop people."""
    for_taxis = []
    for_walkers = []
    nodes: Any = osmium.FileProcessor(file.source, osmium.osm.NODE).with_filter(osmium.filter.KeyFilter("barrier"))
    for node in nodes:
        if node.id in file.deleted_nodes:
            continue
        tags = dict(node.tags)
        if stops_taxis(tags):
            for_taxis.append(node.id)
        if stops_walkers(tags):
            for_walkers.append(node.id)
    return np.array(for_taxis, np.int64), np.array(for_walkers, np.int64)


def _account_for(path: Path, file: OsmFile, found: _Found, account: Account) -> None:
    account.use_file("map", path)
    if file.deleted_ways:
        account.ignore("ways marked as deleted", f"{len(file.deleted_ways):,}")
    if found.turn_restrictions:
        account.ignore("turn restrictions", f"{found.turn_restrictions:,}; taxis may take those turns")
    if found.conditional:
        account.ignore("conditional access, oneway and maxspeed", f"ways: {found.conditional:,}; their plain tags hold")
    if found.ferries:
        account.ignore("ferries and car trains", f"{found.ferries:,}")
    if unread := Counter(way.unread_limit for way in found.traits if way.unread_limit):
        values = ", ".join(repr(value[:30]) for value, _ in unread.most_common(_VALUES_NAMED))
        account.ignore(f"maxspeed such as {values}", f"ways: {unread.total():,}; they get their kind's usual speed")
    if file.has_remark:
        account.warn(f"{path} has a <remark>, as Overpass adds when a query fails: the map may be incomplete")
