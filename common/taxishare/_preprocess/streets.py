"""Shortest paths by car, for all that is not a backend."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import ArrayLike

from taxishare import _native
from taxishare._model.graph import Graph
from taxishare._model.network import Network
from taxishare._model.routes import Paths
from taxishare._model.units import INFINITY, Floats, Int32s, Int64s
from taxishare._progress import progress
from taxishare._runtime.cores import default_threads

_PAIRS_AT_ONCE = 4096  # short calls let Ctrl-C through


def kept_arcs(network: Network, car: Graph) -> Int64s:
    """For each arc of `network.car`, the arc of an instance's `car` that it stands for."""
    drivable = network.drivable[network.node_of_row].astype(bool)
    tail = car.tail
    kept = np.flatnonzero(drivable[tail] & drivable[car.head])
    return kept[np.argsort(network.node_of_row[tail[kept]], kind="stable")]


class Streets:
    """Distances and paths between rows, in ticks. A node off the car network is INFINITY away from all others."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._streets = _native.Streets(network)

    def dist(self, start: int, goal: int) -> int:
        return self._streets.dist(start, goal)

    def path(self, start: int, goal: int, ticks: int = INFINITY) -> tuple[list[int], list[int]]:
        """The rows of the path that the model drives, from the start on, and the ticks from the start to each.

        It ends at the goal, or at the first node that is reached after `ticks` or more.
        """
        return self._streets.path(start, goal, ticks)

    def paths(self, starts: Int32s, goals: Int32s) -> Paths:
        """The whole path from each start to its goal."""
        return Paths(*self._streets.paths(starts, goals))

    def table(self, starts: ArrayLike, goals: ArrayLike) -> Int32s:
        """The distances, with a row for each start and a column for each goal."""
        return self._streets.table(np.asarray(starts, np.int32), np.asarray(goals, np.int32))

    def measure(self, starts: ArrayLike, goals: ArrayLike, arc_meters: Floats, car: Graph) -> tuple[Int32s, Floats]:
        """The ticks and meters of the path from each start to its goal: INFINITY and NaN where there is none.

        `arc_meters` goes by the arcs of `car`, which is the instance's graph. The times of that graph play no part.
        """
        start_rows = np.asarray(starts, np.int32)
        goal_rows = np.asarray(goals, np.int32)
        lengths = arc_meters[kept_arcs(self._network, car)]
        # Pairs with one goal share a search, and those with nearby goals read the same memory.
        order = np.argsort(self._network.node_of_row[goal_rows], kind="stable")
        ticks = np.empty(len(order), np.int32)
        meters = np.empty(len(order))

        def measure_part(first: int) -> int:
            part = order[first : first + _PAIRS_AT_ONCE]
            own_streets = _native.Streets(self._network)
            ticks[part], meters[part] = own_streets.measure(start_rows[part], goal_rows[part], lengths)
            return len(part)

        with progress("measuring routes", len(order), "legs") as bar, ThreadPoolExecutor(default_threads()) as pool:
            for done in pool.map(measure_part, range(0, len(order), _PAIRS_AT_ONCE)):
                bar.update(done)
        return ticks, meters
