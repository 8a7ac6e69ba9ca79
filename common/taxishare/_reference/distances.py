"""Shortest times by SciPy's Dijkstra."""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy.sparse.csgraph import dijkstra

from taxishare._model.graph import Graph
from taxishare._model.units import INFINITY, Int64s

_CACHED_DISTANCES = 1 << 23


class Distances:
    """Keeps the latest search trees, since one request asks for the same few again and again."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self._matrices = {False: graph.matrix(), True: graph.reversed().matrix()}
        self.tree = lru_cache(max(4, _CACHED_DISTANCES // graph.nodes))(self._tree)
        self._trees = lru_cache(4)(self._stack)

    def _tree(self, node: int, towards: bool) -> Int64s:
        return np.asarray(np.minimum(dijkstra(self._matrices[towards], indices=node), INFINITY), np.int64)

    def _stack(self, nodes: tuple[int, ...], towards: bool) -> Int64s:
        return np.stack([self.tree(node, towards) for node in nodes])

    def dist(self, tail: Any, head: Any) -> Any:
        if np.ndim(tail):
            trees = self._trees(tuple(tail.flat), False)
            return trees[np.arange(tail.size).reshape(tail.shape), head]
        if np.ndim(head):
            return self._trees(tuple(head.flat), True)[:, tail].reshape(head.shape)
        return self.between(int(tail), int(head))

    def between(self, tail: int, head: int) -> int:
        return int(self.tree(head, True)[tail])
