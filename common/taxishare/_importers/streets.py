"""Finding the nearest street, which need not be the street of the nearest node."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from taxishare._model.geography import EARTH_RADIUS, NODE_SPACING, in_space, split_evenly
from taxishare._model.instance import Instance
from taxishare._model.units import Bools, Floats, Int64s
from taxishare._runtime.cores import default_threads

# Lines are split into short parts, and a point is measured against the few parts whose middles are nearest.
# At worst that finds a street that is half a part farther than the nearest.
_PART_METERS = 25
_PARTS_MEASURED = 6
_MAX_SPLITS = 2_000_000  # a larger map gets longer parts
_POINTS_AT_ONCE = 2**13  # their arrays stay in the processor's cache
_CELL_METERS = 50


def _dot(first: Floats, second: Floats) -> Floats:
    """Along the last axis."""
    return np.asarray(np.einsum("...i,...i", first, second))


def _cell_numbers(points: Floats) -> Int64s:
    """Of the cubes of a grid through the Earth, row by row."""
    side = 2 * int(EARTH_RADIUS / _CELL_METERS) + 2
    return np.asarray(np.floor(points / _CELL_METERS).astype(np.int64) @ [side**2, side, 1])


@dataclass(frozen=True)
class Streets:
    """Straight lines, as `in_space` gives points, each with the two nodes of the edge that it is a part of."""

    start: Floats
    end: Floats
    nodes: Int64s

    @staticmethod
    def of_instance(instance: Instance) -> "Streets":
        """An instance keeps no bends. Its short edges that are both driven and walked stand in for them."""
        points = in_space(instance.lat, instance.lon)
        walked = instance.walk.matrix()
        both = instance.car.matrix().multiply(walked + walked.T).tocoo()
        is_short = np.linalg.norm(points[both.row] - points[both.col], axis=1) <= NODE_SPACING + 1
        tail = both.row[is_short]
        head = both.col[is_short]
        return Streets(points[tail], points[head], np.column_stack([tail, head]))


class StreetSnapper:
    """Finds the nearest street with a marked node, and the nearer of its marked nodes. It stands in for a Snapper."""

    def __init__(self, points: Floats, marked: Bools, streets: Streets) -> None:
        self._points = points
        self._marked = marked
        kept = marked[streets.nodes].any(axis=1)
        lone_nodes = np.setdiff1d(np.flatnonzero(marked), streets.nodes)  # each counts as a line of no length
        start = np.vstack([streets.start[kept], points[lone_nodes]])
        span = np.vstack([streets.end[kept], points[lone_nodes]]) - start
        meters = np.linalg.norm(span, axis=1)
        part_meters = max(_PART_METERS, meters.sum() / _MAX_SPLITS)
        line, start_share, end_share = split_evenly(np.maximum(np.ceil(meters / part_meters), 1).astype(np.int64))
        self._middles = start[line] + span[line] * ((start_share + end_share) / 2)[:, None]
        self._spans = span[line] * (end_share - start_share)[:, None]
        self._nodes = np.vstack([streets.nodes[kept], np.column_stack([lone_nodes, lone_nodes])])[line]
        self._tree = KDTree(self._middles, balanced_tree=False)

    def nearest(self, points: Floats) -> tuple[Int64s, Floats]:
        """Each point's node, and the metres to it."""
        nodes = np.zeros(len(points), np.int64)
        # Neighbours visit the same parts of the tree, so they are taken together.
        by_cell = np.argsort(_cell_numbers(points))
        for first in range(0, len(points), _POINTS_AT_ONCE):
            rows = by_cell[first : first + _POINTS_AT_ONCE]
            some = points[rows]
            nodes[rows] = self._nearer_node(some, self._nearest_part(some))
        return nodes, np.linalg.norm(self._points[nodes] - points, axis=1)

    def _nearest_part(self, points: Floats) -> Int64s:
        ranks = range(1, min(_PARTS_MEASURED, len(self._middles)) + 1)
        workers = default_threads() if len(points) > 1 else 1  # a live request can't wait for threads to start
        _, parts = self._tree.query(points, list(ranks), workers=workers)
        offsets = points[:, None] - self._middles.take(parts, axis=0)
        spans = self._spans.take(parts, axis=0)
        along = _dot(offsets, spans) / np.maximum(_dot(spans, spans), 1e-9)
        gaps = offsets - spans * along.clip(-0.5, 0.5)[:, :, None]
        return np.asarray(parts[np.arange(len(points)), _dot(gaps, gaps).argmin(axis=1)])

    def _nearer_node(self, points: Floats, parts: Int64s) -> Int64s:
        ends = self._nodes[parts]
        meters = np.linalg.norm(self._points[ends] - points[:, None], axis=2)
        meters[~self._marked[ends]] = np.inf
        return np.asarray(ends[np.arange(len(points)), meters.argmin(axis=1)])
