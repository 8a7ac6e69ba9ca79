"""Contraction hierarchies, and queries on them for all that is not a backend."""

import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from taxishare import _native
from taxishare._model.graph import Graph
from taxishare._model.network import Hierarchy, Network
from taxishare._progress import progress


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
    """Distances between rows, in one of a network's hierarchies."""

    def __init__(self, network: Network, hierarchy: Hierarchy) -> None:
        self._rank = hierarchy.rank[network.node_of_row]
        self._router = _native.Router(hierarchy.forward, hierarchy.backward)

    def distance(self, start: int, goal: int) -> int:
        return self._router.distance(self._rank[start], self._rank[goal])
