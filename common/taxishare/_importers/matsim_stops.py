"""Where riders board and leave: at stops, within a service area or at their doors, and how far they walk there."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra

from taxishare._importers.areas import Area
from taxishare._importers.matsim_network import CRS_ATTRIBUTE, Network
from taxishare._importers.matsim_places import Finder, projection_of
from taxishare._importers.matsim_scenario import Scenario
from taxishare._importers.matsim_service import Scheme, Service, flag_value
from taxishare._importers.outcome import Imported
from taxishare._importers.places import describe_snaps
from taxishare._importers.polygons import read_polygons
from taxishare._importers.xml import Attributes, Document, Rows
from taxishare._model.errors import InputError
from taxishare._model.geography import WALKING_SPEED
from taxishare._model.instance import Instance, Request
from taxishare._model.settings import Settings, allowed_nodes
from taxishare._model.units import TICKS_PER_SECOND, Floats

_WALK_LIMIT = "maxWalkDistance"
_LONGEST_RADIUS_METERS = 10_000  # a longer limit is there to never bind, and as a radius would only slow the search
# MATSim sends each rider to the nearest stop. With so heavy a weight on walking, the dispatcher does too.
_NEAREST_STOP = ("--omega", "1000")


def add_schedule_stops(imported: Imported, path: Path, scenario: Scenario, finder: Finder) -> None:
    document = Document(path, ["transitSchedule"], "a MATSim transit schedule", ["stopFacility"])
    rows = Rows(document, "linkRefId", "x", "y")
    values: Attributes = {}
    document.opens = {"stopFacility": rows.add}
    document.values = {"transitSchedule": values.__setitem__}
    document.parse()
    table = rows.table()
    if not len(table):
        raise InputError(f"{path}: it has no stopFacility")
    projection = projection_of(path, scenario, finder.network, values.get(CRS_ATTRIBUTE))
    places = finder.at_links_or_coordinates(table, "linkRefId", "x", "y", projection)
    finder.locator.check_inside(table, places, "stop")
    imported.account.use_file("stops", path)
    imported.list_far_moves("stop", table, places.nodes, places.meters)
    imported.stops = list(dict.fromkeys(imported.instance.node_ids[places.nodes]))
    imported.notes.append(f"{describe_snaps('stops', places.meters)}; they lie at {len(imported.stops):,} nodes")


def read_area(path: Path, scenario: Scenario, network: Network) -> Area:
    """MATSim takes a shapefile to be in the scenario's CRS. So do we, unless the file names its own."""
    scenario.account.use_file("service area", path)
    if not network.projection.is_local:
        return Area.read(path, projection_of(path, scenario, network).name)

    def to_degrees(points: Floats) -> Floats:
        lat, lon = network.projection.degrees(*points.T)
        return np.column_stack([lon, lat])

    polygons = read_polygons(path, None)
    return Area(replace(polygons, shapes=shapely.transform(polygons.shapes, to_degrees), file_crs="local coordinates"))


def _walks_to_boarding(instance: Instance, stops: list[str] | None) -> tuple[Floats, Floats]:
    """For each request, the seconds on foot to the nearest place to board, and from the nearest place to leave."""
    allowed = np.flatnonzero(allowed_nodes(instance, Settings(stops=stops)))
    if not len(allowed):
        raise InputError("no stop lies within the service area")
    # Every walk edge has its reverse, so one search serves both ends.
    seconds = dijkstra(instance.walk.matrix(), indices=allowed, min_only=True) / TICKS_PER_SECOND
    requests = Request(*instance.requests.T)
    return seconds[requests.origin], seconds[requests.destination]


def walking_flags(imported: Imported, scenario: Scenario, service: Service) -> list[str]:
    """The flags of `run` with which riders walk as MATSim's do."""
    if not scenario.stops and service.scheme is Scheme.DOOR_TO_DOOR:
        default = None if service.is_taxi else "door2door"
        service.group.use("operationalScheme", "--radius 0", default=default)
        return ["--radius", "0"]

    to_pickup, from_dropoff = _walks_to_boarding(imported.instance, imported.stops)
    longer_walk = np.maximum(to_pickup, from_dropoff)
    holder = service.holder_of(_WALK_LIMIT)
    meters = holder.number(_WALK_LIMIT)
    if meters is None:
        meters = math.inf
    is_within_reach = np.isfinite(longer_walk) & (longer_walk <= meters / WALKING_SPEED)
    if scenario.stops and meters <= _LONGEST_RADIUS_METERS:
        radius = flag_value(meters / WALKING_SPEED)
        effect = f"--radius {radius}"
    else:
        radius = flag_value(math.ceil(longer_walk[is_within_reach].max(initial=0)))
        effect = f"--radius {radius}, the longest walk that these requests need"
    holder.use(_WALK_LIMIT, effect, default="no limit")
    service.group.use("operationalScheme", f"riders walk to the nearest place to board ({' '.join(_NEAREST_STOP)})")
    _warn_of_walks(imported, service, to_pickup[is_within_reach], int((~is_within_reach).sum()))
    return ["--radius", radius, *_NEAREST_STOP]


def _warn_of_walks(imported: Imported, service: Service, to_pickup: Floats, out_of_reach: int) -> None:
    account = imported.account
    if out_of_reach:
        account.warn(
            f"{out_of_reach:,} requests have no place to board or leave within reach on foot, and will be unserved. "
            f"The walk follows the streets, whereas MATSim measures {_WALK_LIMIT} as the crow flies"
        )
    if not to_pickup.any():
        return
    account.ignore("MATSim's walking speed", f"people walk along the streets, at {WALKING_SPEED * 3.6:g} km/h")
    max_wait = service.holder_of("maxWaitTime").number("maxWaitTime") or math.inf
    text = "the wait and trip limits count the walks to and from the vehicle, which MATSim's don't"
    if too_long := np.count_nonzero(to_pickup > max_wait):
        text += f". For {too_long:,} requests the walk alone passes --max-wait; raise it to serve them"
    account.warn(text)
