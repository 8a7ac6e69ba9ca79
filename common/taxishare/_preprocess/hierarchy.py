"""Contraction hierarchies, and queries on them for all that is not a backend."""

import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from taxishare._model.graph import Graph
from taxishare._model.network import Hierarchy, Network
from taxishare._model.units import Floats, Int32s
from taxishare._preprocess import _native
from taxishare._progress import progress

_LEGS_AT_ONCE = 4096  # short calls let Ctrl-C through


def contract(graphs: Sequence[Graph]) -> list[Hierarchy]:
    """A hierarchy for each graph, built side by side."""
    abandoned = threading.Event()
    with progress("contracting", sum(graph.nodes for graph in graphs), "nodes") as bar, ThreadPoolExecutor() as pool:

        def report(done: int) -> None:
            if abandoned.is_set():
                raise InterruptedError
            bar.update(done)

        try:
            results = list(pool.map(lambda graph: _native.contract(graph, np.zeros(0, np.int32), report), graphs))
        finally:
            abandoned.set()
    return [Hierarchy(rank, Graph(*forward), Graph(*backward)) for rank, forward, backward in results]


def contract_like(graph: Graph, model: Hierarchy) -> Hierarchy:
    """A hierarchy that mostly keeps the order of another, which was built for other times on the same arcs."""
    order = np.argsort(model.rank).astype(np.int32)
    rank, forward, backward = _native.contract(graph, order, lambda done: None)
    return Hierarchy(rank, Graph(*forward), Graph(*backward))


class Router:
    """Distances and paths between rows, in one of a network's hierarchies."""

    def __init__(self, network: Network, hierarchy: Hierarchy) -> None:
        self._rank = hierarchy.rank[network.node_of_row]
        self._router = _native.Router(hierarchy.forward, hierarchy.backward)

    def distance(self, start: int, goal: int) -> int:
        return self._router.distance(self._rank[start], self._rank[goal])

    def path_sums(self, car: Graph, values: Floats, legs: Int32s) -> Floats:
        """For each leg (start, goal), the sum of the arcs' values along the path that the model drives."""
        _, goals = legs.T
        order = np.argsort(goals, kind="stable")  # legs with one goal share a search
        sums = np.zeros(len(legs))
        with progress("measuring routes", len(legs), "legs") as bar:
            for first in range(0, len(legs), _LEGS_AT_ONCE):
                part = order[first : first + _LEGS_AT_ONCE]
                sums[part] = self._router.path_sums(car, self._rank, values, legs[part])
                bar.update(len(part))
        return sums
