"""Dijkstra's algorithm, one node at a time."""

from typing import NamedTuple

from taxishare.backend import INFINITY
from taxishare_numba._language import I32, Record, Vector, append, clear, extend, inlined, kernel
from taxishare_numba._problem import Graph, arcs_of


class HeapEntry(NamedTuple):
    key: int
    item: int


# A binary min-heap. An entry is packed into one word with its key above its item, so that one comparison orders two
# entries by key and then by item. Neither may be negative.
Heap = Vector[int]
_ITEM_BITS = 32
_ITEM_MASK = (1 << _ITEM_BITS) - 1


@inlined
def _rise(heap: Heap, hole: int, word: int) -> None:
    """Moves a hole up until the word fits into it."""
    while hole > 0:
        parent = (hole - 1) >> 1
        if word >= heap[parent]:
            break
        heap[hole] = heap[parent]
        hole = parent
    heap[hole] = word


@inlined
def heap_push(heap: Heap, key: int, item: int) -> None:
    assert 0 <= key < 2**31 and 0 <= item <= _ITEM_MASK
    word = (key << _ITEM_BITS) | item
    append(heap, word)
    _rise(heap, len(heap) - 1, word)


@inlined
def heap_pop(heap: Heap) -> HeapEntry:
    """Takes the least entry out.

    The hole sinks to the bottom first, and the last entry rises from there: unlike letting that entry sink, this takes
    almost no branch that depends on the keys.
    """
    new_size = len(heap) - 1
    top = heap[0]
    last = heap[new_size]
    hole = 0
    child = 1
    while child < new_size:
        child += int(heap[child + 1] < heap[child])  # the lesser of the two
        heap[hole] = heap[child]
        hole = child
        child = 2 * hole + 1
    _rise(heap, hole, last)
    heap.size = new_size
    return HeapEntry(key=top >> _ITEM_BITS, item=top & _ITEM_MASK)


class Dijkstra(Record):
    """A reusable search. Starting it again takes time in the nodes that it reached, not in the size of the graph."""

    # What the last successful `settle_next` found.
    settled_node: int
    settled_distance: int

    tentative: Vector[I32]  # by node; infinity except at those in `reached`
    reached: Vector[I32]
    heap: Heap


@inlined
def init_dijkstra(dijkstra: Dijkstra, nodes: int) -> None:
    extend(dijkstra.tentative, nodes, INFINITY)


@kernel
def start_dijkstra(dijkstra: Dijkstra, source: int) -> None:
    for node in dijkstra.reached:
        dijkstra.tentative[node] = INFINITY
    clear(dijkstra.reached)
    append(dijkstra.reached, source)
    dijkstra.tentative[source] = 0
    clear(dijkstra.heap)
    heap_push(dijkstra.heap, 0, source)


@inlined
def settle_next(dijkstra: Dijkstra, graph: Graph, limit: int) -> bool:
    """Settles the next node. Returns false once there is none within the limit, which may shrink between calls."""
    while len(dijkstra.heap) > 0:
        entry = heap_pop(dijkstra.heap)
        node = entry.item
        distance = entry.key
        if distance > dijkstra.tentative[node]:
            continue  # a shorter way was found after this entry was pushed
        for arc in arcs_of(graph, node):
            to_head = distance + arc.ticks
            if to_head > limit or to_head >= dijkstra.tentative[arc.head]:
                continue
            append(dijkstra.reached, arc.head)
            dijkstra.tentative[arc.head] = to_head
            heap_push(dijkstra.heap, to_head, arc.head)
        dijkstra.settled_node = node
        dijkstra.settled_distance = distance
        return distance <= limit
    return False
