"""Directed graphs as arrays."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from taxishare._model.reach import Core, find_core
from taxishare._model.units import Bools, Int32s, Int64s


@dataclass(frozen=True, eq=False)
class Graph:
    """A directed graph. The arcs that leave node `u` are `arcs[first_out[u] : first_out[u + 1]]`.

    Attributes:
        first_out: For each node, where its arcs begin, and at the end the number of arcs.
        arcs: A row for each arc: the node that it leads to, and its ticks.
        nodes: How many nodes there are.
        tail: For each arc, the node that it leaves.
        head: For each arc, the node that it leads to.
        ticks: For each arc, its time.
    """

    first_out: Int32s
    arcs: Int32s

    def __post_init__(self) -> None:
        self.first_out.flags.writeable = False
        self.arcs.flags.writeable = False

    def __repr__(self) -> str:
        return f"<Graph: {self.nodes:,} nodes, {len(self.arcs):,} arcs>"

    @staticmethod
    def from_arcs(nodes: int, tail: ArrayLike, head: ArrayLike, ticks: ArrayLike) -> "Graph":
        """Group arcs by tail. Those of one tail keep their order."""
        tails = np.asarray(tail, np.int64)
        order = np.argsort(tails, kind="stable")
        first_out = np.searchsorted(tails[order], np.arange(nodes + 1)).astype(np.int32)
        return Graph(first_out, np.column_stack([head, ticks]).astype(np.int32)[order])

    @property
    def nodes(self) -> int:
        return len(self.first_out) - 1

    @property
    def tail(self) -> Int32s:
        return np.repeat(np.arange(self.nodes, dtype=np.int32), np.diff(self.first_out))

    @property
    def head(self) -> Int32s:
        return self.arcs[:, 0]

    @property
    def ticks(self) -> Int32s:
        return self.arcs[:, 1]

    def arcs_from(self, node: int) -> Int32s:
        return self.arcs[self.first_out[node] : self.first_out[node + 1]]

    def reversed(self) -> "Graph":
        return Graph.from_arcs(self.nodes, self.head, self.tail, self.ticks)

    def with_arcs(self, keep: Bools) -> "Graph":
        return Graph.from_arcs(self.nodes, self.tail[keep], self.head[keep], self.ticks[keep])

    def matrix(self) -> Any:
        from scipy.sparse import csr_array  # slow to import, and most commands do without it

        arrays = self.ticks.astype(np.float64), self.head.copy(), self.first_out.copy()
        return csr_array(arrays, shape=(self.nodes, self.nodes))

    @cached_property
    def _core(self) -> Core | None:
        return find_core(self.nodes, self.tail, self.head)

    def _components(self) -> Int32s:
        from scipy.sparse.csgraph import connected_components

        _, component = connected_components(self.matrix(), connection="strong")
        return np.asarray(component)

    def largest_component(self) -> Bools:
        """The largest strongly connected component; among equals, the one with the earliest node."""
        if core := self._core:
            could_form_another = ~core.nodes & (np.diff(self.first_out) > 0)
            if core.nodes.sum() > max(could_form_another.sum(), 1):
                return core.nodes.copy()
        component = self._components()
        size_by_node = np.bincount(component)[component]
        return np.asarray(component == component[np.argmax(size_by_node)])

    def paths_may_pass(self, limit: int) -> bool:
        """Whether a shortest path may take longer than the limit. The bounds that cost least are tried first."""
        slowest_out = np.maximum.reduceat(self.ticks, self.first_out[:-1][np.diff(self.first_out) > 0])
        if slowest_out.sum(dtype=np.int64) <= limit:  # a shortest path leaves no node twice
            return False
        if core := self._core:
            inside = core.nodes[self.tail] & core.nodes[self.head]
            across_core = np.sort(self.ticks[inside])[::-1][: core.steps].sum(dtype=np.int64)
            elsewhere = self.ticks[~inside].sum(dtype=np.int64)
            if 2 * (across_core + elsewhere) <= limit:  # at least `longest_path_bound`
                return False
        return self.longest_path_bound() > limit

    def longest_path_bound(self) -> float:
        """No shortest path is longer: it crosses each strong component once, at worst by way of its first node."""
        from scipy.sparse.csgraph import dijkstra

        component = self._components()
        _, roots = np.unique(component, return_index=True)
        inside = component[self.tail] == component[self.head]
        matrix = self.with_arcs(inside).matrix()
        total = float(self.ticks[~inside].sum(dtype=np.int64))
        for direction in (matrix, matrix.T):
            farthest = np.zeros(len(roots))
            distances = dijkstra(direction, indices=roots, min_only=True)
            np.maximum.at(farthest, component, distances)
            total += farthest.sum()
        return total


def simple_graph(nodes: int, tail: Int64s, head: Int64s, ticks: Int64s) -> tuple[Graph, Int64s]:
    """The model's reading of an edge table, with each node's arcs sorted by head, and the edge behind each arc.

    Loops are ignored, of parallel edges the fastest counts, and an edge takes at least one tick.
    """
    ticks = np.maximum(ticks, 1)
    pair = tail.astype(np.int64) * nodes + head
    order = np.argsort(pair)
    order = order[tail[order] != head[order]]
    first_of_pair = np.flatnonzero(np.diff(pair[order], prepend=-1))
    by_ticks_then_row = ticks[order].astype(np.int64) * len(ticks) + order
    kept = np.minimum.reduceat(by_ticks_then_row, first_of_pair) % max(len(ticks), 1)
    return Graph.from_arcs(nodes, tail[kept], head[kept], ticks[kept]), kept
