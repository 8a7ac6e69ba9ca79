"""Searches in a contraction hierarchy. A `hub` is a node of the hierarchy, numbered by rank.

Every shortest path has a top: a hub that the upward search from its start and that from its end both reach with exact
distances. Other hubs may be reached by ways that are too long, which no minimum ever picks.
"""

from taxishare.backend import INFINITY, MAX_TICKS
from taxishare_numba._lanes import copy_row, fill_infinity, least, relax
from taxishare_numba._language import (
    I32,
    Record,
    Vector,
    append,
    clear,
    extend,
    grow_to,
    inlined,
    kernel,
    lowest_bit,
    overwrite,
    stretch,
    uninitialised,
)
from taxishare_numba._problem import Counters, Graph, Hierarchy, arcs_of
from taxishare_numba._rows import Rows, reserve

# Shifts and masks stand for `//` and `%` below, whose rules for negative numbers would cost instructions.
_WORD_SHIFT = 6
_WORD_BITS = 1 << _WORD_SHIFT
_BIT_MASK = _WORD_BITS - 1


class Space(Record):
    """The hubs that a bundle of searches has reached, by rising rank."""

    hubs: Vector[I32]
    distances: Rows  # a row for each of `hubs`, with a lane for each search
    nearest: Vector[I32]  # the least of each row


class Sweep(Space):
    """A bundle of upward searches: `begin_sweep`, then `seed` for each, then `run_sweep`.

    The result is valid until the next run. All arcs lead upward, so visiting hubs by rank settles them, and no priority
    queue is needed.
    """

    tentative: Vector[I32]  # a row for each hub; all infinity between runs, so that the width can change
    pending_hubs: Vector[int]  # a bit for each hub that is yet to be visited
    pending_words: Vector[int]  # a bit for each word of `pending_hubs` that is not 0


@kernel
def init_sweep(sweep: Sweep, nodes: int, widest_bundle: int) -> None:
    extend(sweep.tentative, nodes * widest_bundle, INFINITY)
    grow_to(sweep.pending_hubs, nodes // _WORD_BITS + 1)
    grow_to(sweep.pending_words, nodes // (_WORD_BITS * _WORD_BITS) + 1)


@inlined
def begin_sweep(sweep: Sweep, width: int) -> None:
    sweep.distances.width = width


@inlined
def _mark_pending(sweep: Sweep, hub: int) -> None:
    word = hub >> _WORD_SHIFT
    sweep.pending_hubs[word] |= 1 << (hub & _BIT_MASK)
    sweep.pending_words[word >> _WORD_SHIFT] |= 1 << (word & _BIT_MASK)


@inlined
def seed(sweep: Sweep, hub: int, lane: int) -> None:
    """Lets the search in this lane start at the hub."""
    assert 0 <= lane < sweep.distances.width
    sweep.tentative[hub * sweep.distances.width + lane] = 0
    _mark_pending(sweep, hub)


@inlined
def _visit_hub(sweep: Sweep, graph: Graph, limit: int, hub: int, width: int) -> None:
    cells = sweep.tentative[:]
    count = len(sweep.hubs)
    reserve(sweep.distances, count + 1, kept=count)
    row = sweep.distances.cells[count * width :]  # becomes part of the result only if the hub is kept
    copy_row(row, cells[hub * width :], width)
    fill_infinity(cells[hub * width :], width)
    least_distance = least(row, width)
    if least_distance > limit:
        return
    append(sweep.hubs, hub)
    append(sweep.nearest, least_distance)
    for arc in arcs_of(graph, hub):
        assert arc.head > hub
        relax(cells[arc.head * width :], row, arc.ticks, width)
        _mark_pending(sweep, arc.head)


@inlined
def _visit_all(sweep: Sweep, graph: Graph, limit: int, width: int) -> None:
    """A visit marks only higher hubs, so a word's lowest bit is still that of the visited hub when it is cleared."""
    clear(sweep.hubs)
    clear(sweep.nearest)
    pending_hubs = sweep.pending_hubs[:]
    pending_words = sweep.pending_words[:]
    for group in range(len(pending_words)):
        while pending_words[group] != 0:
            word = _WORD_BITS * group + lowest_bit(pending_words[group])
            while pending_hubs[word] != 0:
                _visit_hub(sweep, graph, limit, _WORD_BITS * word + lowest_bit(pending_hubs[word]), width)
                pending_hubs[word] &= pending_hubs[word] - 1  # clears the lowest bit
            pending_words[group] &= pending_words[group] - 1


@kernel
def run_sweep(sweep: Sweep, graph: Graph, limit: int, counters: Counters) -> None:
    """Keeps a hub, and goes on from it, only if some lane is within the limit."""
    width = sweep.distances.width
    # With constants, the compiler unrolls the operations on rows. Each copy takes time to compile, so only single
    # searches and the default bundle get their own.
    if width == 1:
        _visit_all(sweep, graph, limit, width=1)
    elif width == 32:
        _visit_all(sweep, graph, limit, width=32)
    else:
        _visit_all(sweep, graph, limit, width)
    counters.nodes_settled += len(sweep.hubs)


@kernel
def run_from(sweep: Sweep, hub: int, graph: Graph, limit: int, counters: Counters) -> None:
    """A single search, whose distances are then those in `nearest`."""
    begin_sweep(sweep, width=1)
    seed(sweep, hub, lane=0)
    _visit_all(sweep, graph, limit, width=1)
    counters.nodes_settled += len(sweep.hubs)


@kernel
def swap_result(sweep: Sweep, space: Space) -> None:
    """Exchanges the sweep's result with an older one. Assigning a vector hands its memory over, and copies no item."""
    older = uninitialised(Space)
    overwrite(older, space)
    space.hubs = sweep.hubs
    space.distances = sweep.distances
    space.nearest = sweep.nearest
    sweep.hubs = older.hubs
    sweep.distances = older.distances
    sweep.nearest = older.nearest


# Whether distances lead from a node to others, or from others to it.
OUTWARD = 0
INWARD = 1

_UNKNOWN = -1


class Potential(Record):
    """One node's search space, and from it the exact distance between that node and any other, on demand.

    All that it tells is valid until the next `aim`.
    """

    space: Vector[I32]  # the hubs that the node's upward search reached, by rising rank
    upward: Vector[I32]  # by hub: the distance that this search found; infinity outside `space`
    hierarchy: Hierarchy
    opposite: Graph  # the graph that a search from the other end would use
    exact: Vector[I32]  # by hub; _UNKNOWN except at those in `known`
    known: Vector[I32]
    stack: Vector[I32]


@kernel
def init_potential(potential: Potential, nodes: int) -> None:
    extend(potential.upward, nodes, INFINITY)
    extend(potential.exact, nodes, _UNKNOWN)


@kernel
def aim(
    potential: Potential, hierarchy: Hierarchy, node: int, direction: int, limit: int, sweep: Sweep, counters: Counters
) -> None:
    """Searches upward from the node. Distances within the limit will be exact, and others may be too long."""
    for hub in potential.space:
        potential.upward[hub] = INFINITY
    for hub in potential.known:
        potential.exact[hub] = _UNKNOWN
    clear(potential.known)
    potential.hierarchy = hierarchy
    own = hierarchy.forward if direction == OUTWARD else hierarchy.backward
    potential.opposite = hierarchy.backward if direction == OUTWARD else hierarchy.forward
    run_from(sweep, hierarchy.rank[node], own, limit, counters)
    stretch(potential.space, len(sweep.hubs))
    for index in range(len(sweep.hubs)):
        hub = sweep.hubs[index]
        potential.space[index] = hub
        potential.upward[hub] = sweep.nearest[index]


@inlined
def is_stalled(potential: Potential, hub: int) -> bool:
    """Whether a way over a higher neighbour is shorter than the upward one. Such a hub tops no shortest path."""
    shortest = INFINITY
    for arc in arcs_of(potential.opposite, hub):
        shortest = min(shortest, potential.upward[arc.head] + arc.ticks)
    return shortest < potential.upward[hub]


@kernel
def exact_at_hub(potential: Potential, wanted: int) -> int:
    """The exact distance at a hub: the lesser of the upward one, and the best over its higher neighbours.

    These are worked out first, on a stack in place of recursion, and all results are kept for later calls.
    """
    exact = potential.exact[:]
    stack = potential.stack
    clear(stack)
    append(stack, wanted)
    while exact[wanted] == _UNKNOWN:
        depth = len(stack)
        hub = stack[depth - 1]
        if exact[hub] == _UNKNOWN:
            shortest = potential.upward[hub]
            for arc in arcs_of(potential.opposite, hub):
                if exact[arc.head] == _UNKNOWN:
                    append(stack, arc.head)
                shortest = min(shortest, arc.ticks + exact[arc.head])
            if len(stack) > depth:
                continue  # `shortest` is void, and the hub comes up again
            exact[hub] = shortest
            append(potential.known, hub)
        stack.size -= 1
    return exact[wanted]


@inlined
def exact_at_node(node: int, potential: Potential) -> int:
    return exact_at_hub(potential, potential.hierarchy.rank[node])


@kernel
def meet(potential: Potential, node: int, sweep: Sweep, counters: Counters) -> int:
    """The same as `exact_at_node`, by a search from the other end. That is quicker if only one node is asked for."""
    run_from(sweep, potential.hierarchy.rank[node], potential.opposite, MAX_TICKS, counters)
    shortest = INFINITY
    for index in range(len(sweep.hubs)):
        shortest = min(shortest, sweep.nearest[index] + potential.upward[sweep.hubs[index]])
    return shortest
