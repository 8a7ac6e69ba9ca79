"""The car and walking networks of an OpenStreetMap extract.

A way runs through points, and a **step** leads from one to the next. A **stretch** is the steps between two junctions.
A street's stretch is cut into equal **pieces**, which become the edges. The cuts change no time between junctions.
"""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from taxishare._formats.streams import check_count
from taxishare._importers.account import Account
from taxishare._importers.osm_ways import Ways, read_ways
from taxishare._importers.outcome import Imported, describe_network
from taxishare._importers.streets import Streets
from taxishare._model.errors import InputError
from taxishare._model.geography import WALKING_SPEED, in_space, nodes_only, part_way, split_evenly, straight_meters
from taxishare._model.graph import Graph, simple_graph
from taxishare._model.units import MAX_SECONDS, MAX_TICKS, Bools, Floats, Int64s, Texts, to_ticks

_CREDIT = "Map data © OpenStreetMap contributors, under the ODbL."
# A few far-flung points must not turn into more nodes than memory holds.
_MAX_CUTS = 1_000_000
_MORE_CUTS_PER_POINT = 10


@dataclass(frozen=True)
class _Stretches:
    first_point: Int64s
    last_point: Int64s
    way: Int64s
    is_street: Bools
    odometer: Floats  # by point: the metres of all the steps before it

    @property
    def meters(self) -> Floats:
        return self.odometer[self.last_point] - self.odometer[self.first_point]


@dataclass(frozen=True)
class _Nodes:
    """The junctions in the order of their ids, and then the cuts."""

    ids: Texts
    lat: Floats
    lon: Floats
    junction_ids: Int64s


@dataclass(frozen=True)
class _Pieces:
    """In the order of the ways' points."""

    stretch: Int64s
    way: Int64s
    tail: Int64s  # rows of nodes
    head: Int64s
    start: Floats  # metres into its stretch
    end: Floats


def read_osm(path: Path, spacing: float) -> tuple[Imported, Streets]:
    """Streets get a node at least every `spacing` metres; with 0, only at their junctions and ends."""
    account = Account()
    ways = read_ways(path, account)
    stretches = _find_stretches(path, ways)
    nodes, pieces = _cut(path, ways, stretches, spacing)

    car_speeds = np.array([way.car_speeds for way in ways.traits])[pieces.way]
    walk_speeds = np.array([way.walkable for way in ways.traits])[pieces.way] * WALKING_SPEED
    car_barriers = _close_at_barriers(nodes, pieces, car_speeds, ways.car_barriers)
    walk_barriers = _close_at_barriers(nodes, pieces, walk_speeds, ways.walk_barriers)
    car, car_meters = _graph(path, len(nodes.ids), pieces, car_speeds)
    walk, _ = _graph(path, len(nodes.ids), pieces, walk_speeds)

    is_street = stretches.is_street[pieces.stretch]
    no_stopping = np.array([way.no_stopping for way in ways.traits])[pieces.way] & car_speeds.any(axis=1)
    boarding = _boarding(len(nodes.ids), pieces, is_street & walk_speeds.any(axis=1), no_stopping)
    bare = replace(nodes_only(path.name, nodes.lat, nodes.lon), credit=_CREDIT)
    instance = replace(bare, node_ids=nodes.ids, car=car, car_meters=car_meters, walk=walk, boarding=boarding)
    if instance.car_nodes.sum() < 2:
        raise InputError(f"{path}: the map has no roads that cars can drive there and back")
    if not instance.boarding_nodes.any():
        raise InputError(f"{path}: riders can board nowhere: the map has no street that is both walked and driven")

    cut_off = len(np.unique(ways.way_of_point[np.isnan(ways.lat)]))
    cuts = len(nodes.ids) - len(nodes.junction_ids)
    notes = [
        f"ways: kept {len(ways.ids):,}, of which {cut_off:,} are cut off at the map's edge; "
        f"dropped {ways.closed:,} that are closed to taxis and to people",
        f"barriers: {car_barriers:,} stop taxis, and {walk_barriers:,} stop people",
        f"nodes: {len(nodes.junction_ids):,} at junctions and ends, and {cuts:,} that cut long streets",
        describe_network(instance),
        f"riders may board and leave at {instance.boarding_nodes.sum():,} car nodes: on streets that people walk, "
        "and not on motorways, on ramps or in tunnels",
        _CREDIT,
    ]
    return Imported(instance, notes, account=account), _streets(ways, stretches, pieces, is_street)


def _find_stretches(path: Path, ways: Ways) -> _Stretches:
    """A junction is a point that ways share, an end or a barrier. Both networks have each, so they meet there."""
    located = ~np.isnan(ways.lat)
    is_step = located[:-1] & located[1:] & (ways.way_of_point[:-1] == ways.way_of_point[1:])
    if not is_step.any():
        if located.all():
            raise InputError(f"{path}: the map has no streets")
        raise InputError(
            f"{path}: its ways' nodes are missing, so the streets have no place; ask Overpass for `out geom`, "
            "or for the nodes too, with `(._;>;);`"
        )
    ends_step = np.r_[False, is_step]
    starts_step = np.r_[is_step, False]
    _, node_of_point, uses = np.unique(ways.point_ids, return_inverse=True, return_counts=True)
    is_barrier = np.isin(ways.point_ids, np.r_[ways.car_barriers, ways.walk_barriers])
    is_junction = (uses[node_of_point] > 1) | (ends_step != starts_step) | is_barrier

    steps = np.flatnonzero(is_step)
    meters_from_last = np.zeros(len(located))
    meters_from_last[steps + 1] = straight_meters(ways.lat, ways.lon, steps, steps + 1)
    first_point = np.flatnonzero(is_junction & starts_step)
    way = ways.way_of_point[first_point]
    return _Stretches(
        first_point=first_point,
        last_point=np.flatnonzero(is_junction & ends_step),
        way=way,
        is_street=np.array([traits.is_street for traits in ways.traits])[way],
        odometer=np.cumsum(meters_from_last),
    )


def _cut(path: Path, ways: Ways, stretches: _Stretches, spacing: float) -> tuple[_Nodes, _Pieces]:
    meters = stretches.meters
    counts = np.ones(len(meters), np.int64)
    if spacing:
        counts[stretches.is_street] = np.maximum(np.ceil(meters[stretches.is_street] / spacing), 1)
    most_cuts = _MAX_CUTS + _MORE_CUTS_PER_POINT * len(ways.point_ids)
    check_count(path, int(counts.sum()) - len(counts), "nodes that cut its streets; raise --node-spacing", most_cuts)
    stretch, start_share, end_share = split_evenly(counts)
    start = start_share * meters[stretch]

    end_points = np.r_[stretches.first_point, stretches.last_point]
    junction_ids, first_use, junction_rows = np.unique(
        ways.point_ids[end_points], return_index=True, return_inverse=True
    )
    first_junction, last_junction = np.split(junction_rows, 2)
    starts_at_cut = start_share > 0
    cut_rows = len(junction_ids) + np.cumsum(starts_at_cut) - 1
    tail = np.where(starts_at_cut, cut_rows, first_junction[stretch])
    head = np.where(end_share < 1, np.roll(tail, -1), last_junction[stretch])
    pieces = _Pieces(stretch, stretches.way[stretch], tail, head, start, end_share * meters[stretch])

    cut_lat, cut_lon = _degrees_at(ways, stretches, _odometer_at_starts(stretches, pieces)[starts_at_cut])
    nodes = _Nodes(
        ids=np.array([*map(str, junction_ids.tolist()), *_cut_ids(ways.ids[pieces.way[starts_at_cut]])], object),
        lat=np.r_[ways.lat[end_points[first_use]], cut_lat.round(7)],
        lon=np.r_[ways.lon[end_points[first_use]], cut_lon.round(7)],
        junction_ids=junction_ids,
    )
    return nodes, pieces


def _cut_ids(way_ids: Int64s) -> list[str]:
    """w42_3 is the third cut of way 42."""
    numbers = pd.Series(way_ids).groupby(way_ids).cumcount() + 1
    return [f"w{way}_{number}" for way, number in zip(way_ids.tolist(), numbers.tolist(), strict=True)]


def _odometer_at_starts(stretches: _Stretches, pieces: _Pieces) -> Floats:
    return stretches.odometer[stretches.first_point[pieces.stretch]] + pieces.start


def _steps_at(stretches: _Stretches, readings: Floats) -> Int64s:
    """The first point of the step in which the odometer passes each reading. Such a step has a length."""
    return np.searchsorted(stretches.odometer, readings, side="right") - 1


def _degrees_at(
    ways: Ways, stretches: _Stretches, readings: Floats, steps: Int64s | None = None
) -> tuple[Floats, Floats]:
    """Where the odometer has these readings. At a way's end that is two places, so name the steps there."""
    if steps is None:
        steps = _steps_at(stretches, readings)
    before = stretches.odometer[steps]
    share = (readings - before) / (stretches.odometer[steps + 1] - before)
    return part_way(ways.lat, ways.lon, steps, steps + 1, share)


def _pieces_at_nodes(nodes: int, pieces: _Pieces, marked: Bools) -> Int64s:
    """How many of the marked pieces meet at each node."""
    return np.bincount(np.r_[pieces.tail[marked], pieces.head[marked]], minlength=nodes)


def _close_at_barriers(nodes: _Nodes, pieces: _Pieces, speeds: Floats, barrier_ids: Int64s) -> int:
    """Sets the speeds of the pieces that touch a barrier to 0. Returns how many barriers were in the way."""
    is_barrier = np.zeros(len(nodes.ids), bool)
    is_barrier[: len(nodes.junction_ids)] = np.isin(nodes.junction_ids, barrier_ids)
    is_driven = np.asarray(speeds.any(axis=1))
    is_barrier &= _pieces_at_nodes(len(nodes.ids), pieces, is_driven) > 1  # at a dead end it parts nothing
    speeds[is_barrier[pieces.tail] | is_barrier[pieces.head]] = 0
    return int(is_barrier.sum())


def _graph(path: Path, nodes: int, pieces: _Pieces, speeds: Floats) -> tuple[Graph, Floats]:
    """`speeds` has a row for each piece: along it, and against it. Also returns the metres of each arc."""
    tail = np.r_[pieces.tail, pieces.head]
    head = np.r_[pieces.head, pieces.tail]
    speed = speeds.T.ravel()
    usable = speed > 0
    start = np.tile(pieces.start, 2)[usable]
    end = np.tile(pieces.end, 2)[usable]
    # Times are rounded from the stretch's start, so that its pieces add up to what it would take uncut.
    ticks = to_ticks(end / speed[usable]) - to_ticks(start / speed[usable])
    graph, kept = simple_graph(nodes, tail[usable], head[usable], np.minimum(ticks, MAX_TICKS + 1))
    if graph.paths_may_pass(MAX_TICKS):
        raise InputError(f"{path}: too large: paths may take longer than the limit of {MAX_SECONDS:,} s")
    return graph, (end.round(1) - start.round(1)).round(1)[kept]


def _boarding(nodes: int, pieces: _Pieces, is_street: Bools, no_stopping: Bools) -> Bools:
    """The nodes of streets, but for those where a street merely ends on a motorway, ramp or tunnel that goes on."""
    streets = _pieces_at_nodes(nodes, pieces, is_street)
    others = _pieces_at_nodes(nodes, pieces, no_stopping)
    return np.asarray((streets > 1) | ((streets == 1) & (others < 2)))


def _streets(ways: Ways, stretches: _Stretches, pieces: _Pieces, is_street: Bools) -> Streets:
    """The streets' true course: a line from each point or cut to the next."""
    piece_starts = _odometer_at_starts(stretches, pieces)
    readings = np.union1d(stretches.odometer, piece_starts)
    piece = np.searchsorted(piece_starts, readings[:-1], side="right") - 1
    kept = is_street[piece]
    starts = readings[:-1][kept]
    ends = readings[1:][kept]
    steps = _steps_at(stretches, starts)
    return Streets(
        start=in_space(*_degrees_at(ways, stretches, starts, steps)),
        end=in_space(*_degrees_at(ways, stretches, ends, steps)),
        nodes=np.column_stack([pieces.tail, pieces.head])[piece[kept]],
    )
