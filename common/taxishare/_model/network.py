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
    """A contraction hierarchy. Its graphs number nodes by rank, and all their arcs lead to higher ranks.

    Attributes:
        rank: For each node of the `Network`, its rank.
        forward: The arcs u → v, stored at u.
        backward: The arcs v → u, stored at u.
    """

    rank: Int32s
    forward: Graph
    backward: Graph


@dataclass(frozen=True, eq=False)
class Landmarks:
    """Each node's MARKS marks: a time from a landmark or a negated time to one, in steps of `unit` ticks.

    For any nodes x and y: dist(x, y) >= (max(marks[y] - marks[x]) - 1) * unit.

    Attributes:
        marks: A row for each node of the `Network`.
        unit: The ticks that one step of a mark stands for.
    """

    marks: NDArray[np.int16]
    unit: int


@dataclass(frozen=True, eq=False)
class Labels:
    """Hub labels of the car network, as graphs from nodes to the ranks of their hubs.

    Attributes:
        forward: For each node, the ticks to its hubs.
        backward: For each node, the ticks from its hubs.
        packed_forward: The arcs of `forward` in 16 bits, with other numbers for the hubs. None unless the arcs of both
            directions fit. Those of a node off the car network mean nothing.
        packed_backward: The same for `backward`.
    """

    forward: Graph
    backward: Graph
    packed_forward: NDArray[np.uint16] | None = None
    packed_backward: NDArray[np.uint16] | None = None


@dataclass(frozen=True, eq=False)
class Neighbourhoods:
    """The car nodes within a short walk of each car node, as graphs whose arcs are sorted by walk and then by row.

    A node with too many has no arcs at all, and needs a search.

    Attributes:
        pickups: For each node, the walks from it.
        dropoffs: For each node, the walks to it.
        radius: The longest walk that they hold, in ticks.
    """

    pickups: Graph
    dropoffs: Graph
    radius: int


@dataclass(frozen=True, eq=False)
class Network:
    """What preprocessing makes. It renumbers nodes so that neighbours on the map are neighbours in memory.

    Requests, vehicles, decisions and the order of ties still go by row.

    Attributes:
        node_of_row: For each row of the table of nodes, its number here.
        row_of_node: The inverse of that.
        drivable: 1 at car nodes, and 0 elsewhere.
        car: The streets between car nodes. A node's arcs are sorted by their heads' rows.
        car_reversed: The same, with each arc turned round.
        walk: The streets on foot.
        walk_reversed: The same, with each arc turned round.
        car_hierarchy: The contraction hierarchy of `car`.
        walk_hierarchy: That of `walk`.
        car_landmarks: Lower bounds on the times in `car`.
        walk_landmarks: Those in `walk`.
        labels: The hub labels of `car`, for the algorithm `labels`. None for `karri`.
        neighbourhoods: The meeting points within a short walk, for the algorithm `labels`. None for `karri`.
    """

    node_of_row: Int32s
    row_of_node: Int32s
    drivable: NDArray[np.uint8]
    car: Graph
    car_reversed: Graph
    walk: Graph
    walk_reversed: Graph
    car_hierarchy: Hierarchy
    walk_hierarchy: Hierarchy
    car_landmarks: Landmarks
    walk_landmarks: Landmarks
    labels: Labels | None = None
    neighbourhoods: Neighbourhoods | None = None

    def __repr__(self) -> str:
        sizes = f"{self.car.nodes:,} nodes, {len(self.car.arcs):,} car arcs, {len(self.walk.arcs):,} walk arcs"
        return f"<Network: {sizes}, {'with' if self.labels else 'without'} labels>"
