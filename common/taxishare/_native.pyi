from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from taxishare._model.graph import Graph
from taxishare._model.instance import Request
from taxishare._model.network import Hierarchy, Network
from taxishare._model.seam import Decision
from taxishare._model.units import Floats, Int32s, Int64s

# From _preprocess/native.

def contract(
    graph: Graph, first: Int32s, progress: Callable[[int], object], /
) -> tuple[Int32s, tuple[Int32s, Int32s], tuple[Int32s, Int32s]]: ...
def labels(
    hierarchy: Hierarchy, progress: Callable[[int], object], /
) -> tuple[tuple[Int32s, Int32s], tuple[Int32s, Int32s]]: ...
def neighbourhoods(
    walk: Graph, drivable: NDArray[np.uint8], row_of_node: Int32s, radius: int, most: int, /
) -> tuple[Int32s, Int32s]: ...

class Router:
    def __init__(self, forward: Graph, backward: Graph, /) -> None: ...
    def distance(self, start: int, goal: int, /) -> int: ...
    def label_size(self, node: int, /) -> int: ...

class Sweep:
    def __init__(self, forward: Graph, backward: Graph, /) -> None: ...
    def run(self, source: int, /) -> Int32s: ...

class Streets:
    def __init__(self, network: Network, /) -> None: ...
    def dist(self, start: int, goal: int, /) -> int: ...
    def path(self, start: int, goal: int, ticks: int, /) -> tuple[list[int], list[int]]: ...
    def paths(self, starts: Int32s, goals: Int32s, /) -> tuple[Int32s, Int32s, Int32s, Int32s]: ...
    def table(self, starts: Int32s, goals: Int32s, /) -> Int32s: ...
    def measure(self, starts: Int32s, goals: Int32s, values: Floats, /) -> tuple[Int32s, Floats]: ...

# From _simulation/native.

PLAN_COLUMNS: tuple[str, ...]
WAYPOINT: int
INFINITY: int

class Journeys:
    keeps_past: bool
    def __len__(self) -> int: ...
    def copy(self) -> Journeys: ...
    def begin(self, starts: Int32s, firsts: Int32s, ends: Int32s, nodes: Int32s, ticks: Int32s, /) -> None:
        """A journey for each row of PlanRow, along `nodes[first:end]`, which take `ticks[first:end]` from its start."""

    def add(self, others: Journeys, /) -> None:
        """Each takes the place of its vehicle's earlier one."""

    def place(self, time: int, /) -> Int32s:
        """Commit each vehicle to its path up to this time. Returns the routes that change, as rows of PlanRow."""

    def end(self, vehicles: Int64s, /) -> None:
        """Those of them that move stay where they are committed to be."""

    def end_arrived(self) -> None: ...
    def find(self, vehicle: int, /) -> tuple[list[int], list[int], int] | None:
        """The fields of its Journey."""

    def targets(self) -> Int32s:
        """A row for each moving vehicle, in order: the vehicle and its target."""

    def take_left_starts(self) -> Int32s:
        """The stops that vehicles have set off from since the last call, as rows of PlanRow."""

    def take_ends(self) -> Int32s:
        """A row for each drive that has ended since the last call: the vehicle, and when it arrives."""

# From _rebalancing/native.

OUTCOMES: dict[str, int]

class Zones:
    def __init__(self, first_out: Int32s, arcs: Int32s, candidates: Int32s, radius: int, reach: int, /) -> None: ...
    def count_wanted(self, request: Request, booked: Int32s, answer: Decision, longest_short_walk: int, /) -> Int32s:
        """For each zone, how many of these requests needed a vehicle there. Each field of the tuples is a column."""

    def plan(
        self, asked: Int32s, history: int, plans: Int32s, targets: Int32s, now: int, soon: int, least_profit: int, /
    ) -> list[tuple[int, int]]:
        """Pairs of a vehicle and a target. Its headers describe the arguments."""
