"""Where riders board and leave: at stops, within a service area or at their doors, and how far they walk there."""

import math
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra

from taxishare._importers.account import Account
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
from taxishare._model.units import TICKS_PER_SECOND, Bools, Floats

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


class _Walks(NamedTuple):
    """For each request, the seconds on foot to the nearest place to board, and from the nearest place to leave."""

    to_pickup: Floats
    from_dropoff: Floats
    share_a_place: Bools  # whether both places are one, though the request's ends differ


def _nearest_walks(instance: Instance, stops: list[str] | None) -> _Walks:
    allowed = np.flatnonzero(allowed_nodes(instance, Settings(stops=stops)))
    if not len(allowed):
        raise InputError("no stop lies within the service area")
    # Every walk edge has its reverse, so one search serves both ends.
    ticks, _, nearest = dijkstra(instance.walk.matrix(), indices=allowed, min_only=True, return_predecessors=True)
    requests = Request(*instance.requests.T)
    return _Walks(
        to_pickup=ticks[requests.origin] / TICKS_PER_SECOND,
        from_dropoff=ticks[requests.destination] / TICKS_PER_SECOND,
        share_a_place=(nearest[requests.origin] == nearest[requests.destination])
        & np.not_equal(requests.origin, requests.destination),
    )


def walking_flags(imported: Imported, scenario: Scenario, service: Service) -> list[str]:
    """The flags of `run` with which riders walk as MATSim's do."""
    if not scenario.stops and service.scheme is Scheme.DOOR_TO_DOOR:
        default = None if service.is_taxi else "door2door"
        service.group.use("operationalScheme", "--radius 0", default=default)
        return ["--radius", "0"]

    walks = _nearest_walks(imported.instance, imported.stops)
    longer_walk = np.maximum(walks.to_pickup, walks.from_dropoff)
    holder = service.holder_of(_WALK_LIMIT)
    meters = holder.number(_WALK_LIMIT)
    if meters is None:
        meters = math.inf
    is_within_reach = np.isfinite(longer_walk) & (longer_walk <= meters / WALKING_SPEED)
    _warn_of_walks(imported.account, service, walks, is_within_reach)
    if scenario.stops and meters <= _LONGEST_RADIUS_METERS:
        radius = meters / WALKING_SPEED
        remark = ""
    else:
        radius = math.ceil(longer_walk[is_within_reach].max(initial=0))
        remark = ", the longest walk that these requests need"
    holder.use(_WALK_LIMIT, f"--radius {flag_value(radius)}{remark}", default="no limit")
    if radius == 0:
        service.group.use("operationalScheme")
        return ["--radius", "0"]
    service.group.use("operationalScheme", f"riders walk to the nearest place to board ({' '.join(_NEAREST_STOP)})")
    return ["--radius", flag_value(radius), *_NEAREST_STOP]


def _warn_of_walks(account: Account, service: Service, walks: _Walks, is_within_reach: Bools) -> None:
    if out_of_reach := np.count_nonzero(~is_within_reach):
        account.warn(
            f"{out_of_reach:,} requests have no place to board or leave within reach on foot, and will be unserved. "
            f"The walk follows the streets, whereas MATSim measures {_WALK_LIMIT} as the crow flies"
        )
    if pointless := np.count_nonzero(walks.share_a_place & is_within_reach):
        account.warn(
            f"{pointless:,} requests have the same nearest stop at both ends. MATSim's riders would walk, "
            "but these take a farther stop or are unserved"
        )
    if not (walks.to_pickup + walks.from_dropoff)[is_within_reach].any():
        return
    account.ignore("MATSim's walking speed", f"people walk along the streets, at {WALKING_SPEED * 3.6:g} km/h")
    max_wait = service.holder_of("maxWaitTime").number("maxWaitTime") or math.inf
    text = "the wait and trip limits count the walks to and from the vehicle, which MATSim's don't"
    if too_long := np.count_nonzero(walks.to_pickup[is_within_reach] > max_wait):
        text += f". For {too_long:,} requests the walk alone passes --max-wait; raise it to serve them"
    account.warn(text)
