"""Trips that are given by zone, and seeded places for them within their zones."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from taxishare._formats.table import Table, plain_name
from taxishare._importers.account import Account
from taxishare._importers.areas import describe_extent
from taxishare._importers.places import Locator, Places
from taxishare._importers.polygons import Polygons, read_polygons
from taxishare._importers.table_options import TableOptions
from taxishare._model.errors import InputError, suggest
from taxishare._model.geography import METERS_PER_DEGREE
from taxishare._model.units import Bools, Int64s, Texts

_ENDS = ("origin", "destination")
_NEAR_DEGREES = 300 / METERS_PER_DEGREE  # what lies so near the nodes counts as on the map
_LEAST_SHARE_ON_MAP = 0.5


class ZonedTrips(NamedTuple):
    causes_to_drop: Texts  # for each row; "" for one that is kept
    origins: Places  # of the rows that are kept
    destinations: Places


def _keys(cells: Any) -> Any:
    """Ids in a form in which 007, 7.0 and 7 are equal, whatever the case and however accents are stored."""
    return pc.replace_substring_regex(pc.utf8_normalize(pc.utf8_lower(cells), "NFD"), r"^0*(\d+)(\.0*)?$", r"\1")


def _keys_by_shape(polygons: Polygons, attribute: str) -> list[str]:
    values = [attributes.get(attribute, "") for attributes in polygons.attributes]
    return list(_keys(pa.array(values, pa.string())).to_pylist())


def _shapes_by_key(polygons: Polygons, attribute: str, wanted: set[str]) -> dict[str, list[int]]:
    """A zone of several islands may have a shape for each."""
    shapes = defaultdict(list)
    for shape, key in enumerate(_keys_by_shape(polygons, attribute)):
        if key in wanted:
            shapes[key].append(shape)
    return dict(shapes)


def _id_attribute(polygons: Polygons, table: Table, keys: set[str], given: str | None) -> str:
    """The polygons' attribute whose values the table uses."""
    names = list(dict.fromkeys(name for attributes in polygons.attributes for name in attributes))
    if not names:
        raise InputError(f"{polygons.source}: its shapes have no attributes to name them; is the .dbf file missing?")
    if given is not None:
        if same := [name for name in names if name == given] or [n for n in names if n.lower() == given.lower()]:
            return same[0]
        raise InputError(f"{polygons.source}: --zone-id: it has no attribute {given!r}; {suggest(given, names)}")

    found = {name: _shapes_by_key(polygons, name, keys) for name in names}
    most = max(len(shapes) for shapes in found.values())
    if keys and not most:
        raise InputError(
            f"{polygons.source}: none of its attributes ({', '.join(names[:20])}) holds the zones of {table.source}, "
            f"such as {min(keys)!r}. Are they the right zones, and is {table.names['origin_zone']!r} the right column?"
        )
    # A row number can match as many ids as the real attribute does, so a name that fits counts for more.
    plausible = [name for name in names if 2 * len(found[name]) >= most]
    column = plain_name(table.names["origin_zone"])
    namesakes = [name for name in plausible if len(name) > 2 and plain_name(name) in column]
    best, *rivals = sorted(namesakes or plausible, key=lambda name: -len(found[name]))
    for rival in rivals:
        disagree = any(found[best].get(key, shapes) != shapes for key, shapes in found[rival].items())
        if disagree and len(found[rival]) >= 0.9 * len(found[best]):
            raise InputError(
                f"{polygons.source}: the zones' ids could be its attribute {best!r} or {rival!r}, which name "
                f"different shapes; choose one, as in --zone-id {best}"
            )
    return best


class _Zones:
    """The zones that a table names, numbered in the order of `keys`, with the nodes where riders can be in each."""

    def __init__(self, polygons: Polygons, attribute: str, keys: list[str], locator: Locator) -> None:
        network = locator.network
        shapes_of = _shapes_by_key(polygons, attribute, set(keys) - {""})
        candidates = np.flatnonzero(network.boarding_nodes)
        points = shapely.points(network.lon[candidates], network.lat[candidates])
        tree = shapely.STRtree(points)
        self.is_known = np.array([key in shapes_of for key in keys], bool)
        self.is_mostly_off_map = np.zeros(len(keys), bool)
        nodes_by_zone = [np.zeros(0, np.int64) for _ in keys]
        for zone in np.flatnonzero(self.is_known):
            shapes = polygons.shapes[shapes_of[keys[zone]]]
            _, inside = tree.query(shapes, predicate="intersects")
            nodes_by_zone[zone] = candidates[np.unique(inside)]
            if len(inside):
                reach = shapely.multipoints(points[inside]).convex_hull.buffer(_NEAR_DEGREES)
                area_on_map = shapely.area(shapely.intersection(shapes, reach)).sum()
                self.is_mostly_off_map[zone] = area_on_map < _LEAST_SHARE_ON_MAP * shapely.area(shapes).sum()
        self.node_count = np.array([len(nodes) for nodes in nodes_by_zone], np.int64)
        self._first_node = np.cumsum(self.node_count) - self.node_count
        self._nodes = np.concatenate([np.zeros(0, np.int64), *nodes_by_zone])

    def draw(self, origins: Int64s, destinations: Int64s, kept: Bools, seed: int) -> tuple[Int64s, Int64s]:
        """Nodes for the kept rows. A row's draw doesn't depend on which others are kept."""
        origin_draw, destination_draw = np.random.default_rng([seed, 3]).random((len(kept), 2))[kept].T
        origins = origins[kept]
        destinations = destinations[kept]
        origin_index = (origin_draw * self.node_count[origins]).astype(np.int64)
        # A trip within one zone went somewhere, so it ends at one of the other nodes.
        skips_origin = (origins == destinations) & (self.node_count[destinations] > 1)
        choices = np.where(skips_origin, self.node_count[destinations] - 1, self.node_count[destinations])
        destination_index = (destination_draw * choices).astype(np.int64)
        destination_index[skips_origin & (destination_index >= origin_index)] += 1
        return (
            self._nodes[self._first_node[origins] + origin_index],
            self._nodes[self._first_node[destinations] + destination_index],
        )


def _causes_to_drop(table: Table, zones: _Zones, zone_of: dict[str, Int64s], locator: Locator, source: str) -> Texts:
    """Without --drop-outside, the first such row is refused."""
    causes = np.full(len(table), "", object)
    for end, zone in zone_of.items():
        column = f"{end}_zone"
        faults = {
            "is blank": table.blank(column),
            f"is not in {source}": ~zones.is_known[zone],
            "is outside the map": zones.node_count[zone] == 0,
        }
        for fault, is_bad in faults.items():
            causes[is_bad & (causes == "")] = f"the {end}'s zone {fault}"
    is_bad = causes != ""
    if is_bad.any() and (is_bad.all() or not locator.snapping.drop_outside):
        first = int(is_bad.argmax())
        origin, destination = (table.columns[f"{end}_zone"][first].as_py()[:80] for end in _ENDS)
        advice = "Leave them out with --drop-outside"
        if is_bad.all():
            advice = f"Is it the right map? It spans {describe_extent(locator.network)}"
        raise InputError(
            f"{table.place(first)}: from zone {origin!r} to {destination!r}: {causes[first]} "
            f"({is_bad.sum():,} of {len(table):,} rows have no place on the map). {advice}"
        )
    return causes


def place_in_zones(table: Table, locator: Locator, options: TableOptions, account: Account) -> ZonedTrips:
    """Each end goes to a random node of its zone, so places gather where the streets do."""
    assert options.zones
    polygons = read_polygons(options.zones)
    encoded = pc.dictionary_encode(_keys(pa.concat_arrays([table.columns[f"{end}_zone"] for end in _ENDS])))
    keys = encoded.dictionary.to_pylist()
    zone_of = dict(zip(_ENDS, np.split(np.asarray(encoded.indices, np.int64), 2), strict=True))
    try:
        attribute = _id_attribute(polygons, table, set(keys) - {""}, options.zone_id)
        zones = _Zones(polygons, attribute, keys, locator)
        causes = _causes_to_drop(table, zones, zone_of, locator, options.zones.name)
    except InputError as error:
        if not polygons.doubt:
            raise
        raise InputError(f"{error}\n{polygons.doubt}") from None
    if polygons.doubt:
        account.warn(polygons.doubt)
    kept = causes == ""

    account.use_file("zones", options.zones)
    account.use_setting("the zones' id", attribute)
    account.use_setting("seed", options.seed, "each end of a trip is a random node in its zone, not the real place")
    used = np.concatenate([zone[kept] for zone in zone_of.values()])
    if len(crowded := used[zones.is_mostly_off_map[used]]):
        names = ", ".join(keys[zone] for zone in np.unique(crowded)[:10])
        account.warn(
            f"{len(crowded):,} origins and destinations are in zones of which the map's streets cover less than half, "
            f"and crowd onto that part (zones such as {names})"
        )
    origins, destinations = (
        Places(nodes, np.zeros(len(nodes)), np.zeros(len(nodes), bool))
        for nodes in zones.draw(zone_of["origin"], zone_of["destination"], kept, options.seed)
    )
    return ZonedTrips(causes, origins, destinations)
