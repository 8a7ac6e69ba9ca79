"""The prepared network: what preprocessing hands to the backends."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from taxishare._model.graph import Graph
from taxishare._model.units import Int32s

MARKS = 16  # of a node: 16-bit numbers that fill one 256-bit vector
MAX_MARK = 32_000  # a column's marks lie in 0..MAX_MARK or in -MAX_MARK..0, so a difference of two fits 16 bits


@dataclass(frozen=True, eq=False)
class Hierarchy:
    """A contraction hierarchy. Its graphs number nodes by rank, and all their arcs lead to higher ranks."""

    rank: Int32s
    forward: Graph  # arcs u → v, stored at u
    backward: Graph  # arcs v → u, stored at u


@dataclass(frozen=True, eq=False)
class Landmarks:
    """Each node's MARKS marks: a time from a landmark or a negated time to one, in steps of `unit` ticks.

    For any nodes x and y: dist(x, y) >= (max(marks[y] - marks[x]) - 1) * unit.
    """

    marks: NDArray[np.int16]
    unit: int


@dataclass(frozen=True, eq=False)
class Labels:
    """Hub labels of the car network, as graphs from nodes to the ranks of their hubs."""

    forward: Graph
    backward: Graph


@dataclass(frozen=True, eq=False)
class Network:
    """Nodes are renumbered so that neighbours on the map are neighbours in memory. Ties still go by row."""

    node_of_row: Int32s
    row_of_node: Int32s
    drivable: NDArray[np.uint8]  # 1 at car nodes
    car: Graph  # between car nodes only; a node's arcs are sorted by their heads' rows
    car_reversed: Graph
    walk: Graph
    walk_reversed: Graph
    car_hierarchy: Hierarchy
    walk_hierarchy: Hierarchy
    car_landmarks: Landmarks
    walk_landmarks: Landmarks
    labels: Labels | None = None  # prepared only for algorithm `labels`
