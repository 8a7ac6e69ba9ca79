"""Dijkstra's algorithm, one node at a time."""

from taxishare.backend import INFINITY
from taxishare_numba._language.functions import inlined, kernel
from taxishare_numba._language.layout import I32, Record, Vector
from taxishare_numba._language.vectors import append, extend
from taxishare_numba._problem import Graph, arcs_of

Heap = Vector[int]  # a binary min-heap of (key, item) pairs, both not negative


@inlined
def _rise(heap: Heap, hole: int, entry: int) -> None:
    while hole > 0 and entry < heap[(hole - 1) >> 1]:
        heap[hole] = heap[(hole - 1) >> 1]
        hole = (hole - 1) >> 1
    heap[hole] = entry


@inlined
def push(heap: Heap, key: int, item: int) -> None:
    append(heap, key << 32 | item)
    _rise(heap, len(heap) - 1, key << 32 | item)


@inlined
def pop_least(heap: Heap) -> tuple[int, int]:
    """Moves the hole to the bottom first: that takes no branch that depends on the keys."""
    size, hole, child = len(heap) - 1, 0, 1
    top, last = heap[0], heap[size]
    while child < size:
        child += heap[child + 1] < heap[child]
        heap[hole] = heap[child]
        hole, child = child, 2 * child + 1
    _rise(heap, hole, last)
    heap.size = size
    return top >> 32, top & 0xFFFFFFFF


class Dijkstra(Record):
    dist: Vector[I32]
    reached: Vector[I32]
    heap: Heap


@kernel
def start_search(search: Dijkstra, graph: Graph, source: int) -> None:
    extend(search.dist, len(graph.first_out), INFINITY)
    for node in search.reached[:]:
        search.dist[node] = INFINITY
    search.reached.size = search.heap.size = search.dist[source] = 0
    append(search.reached, source)
    push(search.heap, 0, source)


@inlined
def settle_next(search: Dijkstra, graph: Graph, limit: int) -> tuple[int, int]:
    """The next node and its distance. The node is -1 once there is none within the limit."""
    while len(search.heap):
        dist, node = pop_least(search.heap)
        if dist > search.dist[node]:
            continue
        for arc in arcs_of(graph, node):
            reach = dist + arc.ticks
            if reach <= limit and reach < search.dist[arc.head]:
                append(search.reached, arc.head)
                search.dist[arc.head] = reach
                push(search.heap, reach, arc.head)
        return node if dist <= limit else -1, dist
    return -1, limit
