"""Places on the globe. None of this takes part in a dispatching decision."""

import numpy as np

from taxishare._model.graph import Graph
from taxishare._model.instance import Instance, Request, Vehicle
from taxishare._model.units import Bools, Floats, Int64s, Texts

WALKING_SPEED = 4.5 / 3.6  # metres a second
NODE_SPACING = 100  # metres between the nodes of an imported street at most, so that one is within half of that
EARTH_RADIUS = 6_371_009.0
METERS_PER_DEGREE = EARTH_RADIUS * np.pi / 180


def in_space(lat: Floats, lon: Floats) -> Floats:
    """Points in metres from the Earth's centre. Within a region, straight lines between them are ground distances."""
    north = np.radians(lat)
    east = np.radians(lon)
    from_axis = EARTH_RADIUS * np.cos(north)
    return np.column_stack([from_axis * np.cos(east), from_axis * np.sin(east), EARTH_RADIUS * np.sin(north)])


def _wrapped(degrees: Floats) -> Floats:
    """Between -180 and 180, so that a step across the date line is a short one."""
    return (degrees + 180) % 360 - 180


def flat_meters(lat: Floats, lon: Floats) -> Floats:
    """A city's points on a plane: east and north of their middle."""
    middle = np.median(lat)
    east = _wrapped(lon - lon[0]) * np.cos(np.radians(middle))
    return np.column_stack([east - np.median(east), lat - middle]) * METERS_PER_DEGREE


def straight_meters(lat: Floats, lon: Floats, tail: Int64s, head: Int64s) -> Floats:
    return np.asarray(np.linalg.norm(in_space(lat[tail], lon[tail]) - in_space(lat[head], lon[head]), axis=1))


def part_way(lat: Floats, lon: Floats, tail: Int64s, head: Int64s, share: Floats) -> tuple[Floats, Floats]:
    """The latitudes and longitudes at a share of the way from each tail to its head."""
    northward = lat[head] - lat[tail]
    eastward = _wrapped(lon[head] - lon[tail])
    return lat[tail] + share * northward, _wrapped(lon[tail] + share * eastward)


def split_evenly(counts: Int64s) -> tuple[Int64s, Floats, Floats]:
    """Splits line `i` into `counts[i]` parts. Gives each part's line, and its start and end as shares of it."""
    line = np.repeat(np.arange(len(counts)), counts)
    parts_before = np.arange(len(line)) - (np.cumsum(counts) - counts)[line]
    return line, parts_before / counts[line], (parts_before + 1) / counts[line]


class Snapper:
    """Finds the nearest of the marked points."""

    def __init__(self, points: Floats, marked: Bools) -> None:
        from scipy.spatial import KDTree  # slow to import, and a run does without it

        self._rows = np.flatnonzero(marked)
        self._tree = KDTree(points[marked])

    def nearest(self, points: Floats) -> tuple[Int64s, Floats]:
        """The row of each point's nearest, and the metres to it."""
        meters, index = self._tree.query(points)
        return self._rows[index], meters


def numbered(count: int) -> Texts:
    return np.array([str(number) for number in range(count)], object)


def nodes_only(name: str, lat: Floats, lon: Floats) -> Instance:
    """A start for generators and importers: numbered nodes, and nothing else yet."""
    no_edges = Graph.from_arcs(len(lat), [], [], [])
    return Instance(
        name=name,
        node_ids=numbered(len(lat)),
        lat=lat,
        lon=lon,
        car=no_edges,
        car_meters=np.zeros(0),
        walk=no_edges,
        vehicle_ids=numbered(0),
        vehicles=np.zeros((0, len(Vehicle._fields)), np.int32),
        request_ids=numbered(0),
        requests=np.zeros((0, len(Request._fields)), np.int32),
    )
