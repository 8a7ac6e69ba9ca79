"""Shortest times by SciPy's Dijkstra."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np
from scipy.sparse.csgraph import dijkstra

from taxishare._model.graph import Graph
from taxishare._model.routes import Paths
from taxishare._model.units import INFINITY, Int32s, Int64s

_CACHED_DISTANCES = 1 << 22  # in each direction: 32 MB
_FEWEST_TREES = 4

Search = Callable[[int], Int64s]  # from a node to the times of all nodes


def _search(matrix: Any, node: int) -> Int64s:
    return np.asarray(np.minimum(dijkstra(matrix, indices=node), INFINITY), np.int64)


def _search_each(search: Search, nodes: tuple[int, ...]) -> Int64s:
    return np.stack([search(node) for node in nodes])


class Distances:
    """Keeps the latest search trees, since one request asks for the same few again and again."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        trees = max(_FEWEST_TREES, _CACHED_DISTANCES // graph.nodes)
        self.from_node: Search = lru_cache(trees)(partial(_search, graph.matrix()))
        self.to_node: Search = lru_cache(trees)(partial(_search, graph.reversed().matrix()))
        # A request has two sets of nodes: its pickups and its dropoffs.
        self._from_each = lru_cache(2)(partial(_search_each, self.from_node))
        self._to_each = lru_cache(2)(partial(_search_each, self.to_node))

    def dist(self, tail: Any, head: Any) -> Any:
        """Either may be an array of nodes; if both are, a column and a row."""
        if np.ndim(tail) > 0:
            tree_of_tail = np.arange(tail.size).reshape(tail.shape)
            return self._from_each(tuple(tail.flat))[tree_of_tail, head]
        if np.ndim(head) > 0:
            return self._to_each(tuple(head.flat))[:, tail].reshape(head.shape)
        return self.between(int(tail), int(head))

    def between(self, tail: int, head: int) -> int:
        return int(self.to_node(head)[tail])

    def path(self, start: int, goal: int, ticks: int = INFINITY) -> tuple[list[int], list[int]]:
        """Of the neighbours that lie on a shortest path to the goal, a vehicle takes the one in the earliest row."""
        to_goal = self.to_node(goal)
        nodes = [start]
        driven = [0]
        while nodes[-1] != goal and driven[-1] < ticks:
            node = nodes[-1]
            arcs = self.graph.arcs_from(node).tolist()
            nodes.append(min(head for head, length in arcs if length + to_goal[head] == to_goal[node]))
            driven.append(int(to_goal[start] - to_goal[nodes[-1]]))
        return nodes, driven

    def paths(self, starts: Int32s, goals: Int32s) -> Paths:
        firsts = []
        ends = []
        nodes: list[int] = []
        ticks: list[int] = []
        for start, goal in zip(starts.tolist(), goals.tolist(), strict=True):
            passed, driven = self.path(start, goal)
            firsts.append(len(nodes))
            nodes += passed
            ticks += driven
            ends.append(len(nodes))
        return Paths(*(np.array(values, np.int32) for values in (firsts, ends, nodes, ticks)))
