"""Searches in a contraction hierarchy. Nodes are ranks."""

from taxishare.backend import INFINITY, MAX_TICKS
from taxishare_numba._lanes import copy_row, fill_infinity, least, relax
from taxishare_numba._language.functions import inlined, kernel
from taxishare_numba._language.layout import I32, Record, Vector
from taxishare_numba._language.records import temporary
from taxishare_numba._language.system import lowest_bit
from taxishare_numba._language.vectors import append, extend, resize
from taxishare_numba._problem import Counters, Graph, Hierarchy, arcs_of
from taxishare_numba._rows import Rows, reserve


class Space(Record):
    """A search space, by rising rank: each node, its distances, and the least of them."""

    nodes: Vector[I32]
    nearest: Vector[I32]
    dist: Rows


class Sweep(Space):
    """A bundle of upward searches. All arcs lead upward, so visiting nodes by rank needs no priority queue."""

    lanes: int
    tentative: Vector[I32]  # infinity between runs
    words: Vector[int]  # a bit for each node yet to visit
    summary: Vector[int]  # a bit for each word that has any


@kernel
def start_sweep(sweep: Sweep, nodes: int, widest: int, lanes: int) -> None:
    sweep.lanes = lanes
    extend(sweep.tentative, nodes * widest, INFINITY)
    resize(sweep.words, nodes // 64 + 1)
    resize(sweep.summary, nodes // 4096 + 1)


@inlined
def _mark(sweep: Sweep, node: int) -> None:
    sweep.words[node >> 6] |= 1 << (node & 63)
    sweep.summary[node >> 12] |= 1 << (node >> 6 & 63)


@inlined
def seed(sweep: Sweep, node: int, lane: int) -> None:
    """Set sweep.dist.width first."""
    sweep.tentative[node * sweep.dist.width + lane] = 0
    _mark(sweep, node)


@inlined
def _visit(sweep: Sweep, graph: Graph, limit: int, node: int, lanes: int, width: int) -> None:
    cells, count = sweep.tentative[:], len(sweep.nodes)
    reserve(sweep.dist, count + 1, count)
    row = sweep.dist.cells[count * width :]
    copy_row(lanes, row, cells[node * width :], width)
    fill_infinity(lanes, cells[node * width :], width)
    near = least(lanes, row, width)
    if near > limit:
        return
    append(sweep.nodes, node)
    append(sweep.nearest, near)
    for arc in arcs_of(graph, node):
        relax(lanes, cells[arc.head * width :], row, arc.ticks, width)
        _mark(sweep, arc.head)


@inlined
def _visit_all(sweep: Sweep, graph: Graph, limit: int, lanes: int, width: int) -> None:
    words, summary = sweep.words[:], sweep.summary[:]
    for top in range(len(summary)):
        while summary[top]:
            word = 64 * top + lowest_bit(summary[top])
            while words[word]:
                _visit(sweep, graph, limit, 64 * word + lowest_bit(words[word]), lanes, width)
                words[word] &= words[word] - 1
            summary[top] &= summary[top] - 1


@kernel
def run_sweep(sweep: Sweep, graph: Graph, limit: int, counters: Counters) -> None:
    """Goes on from a node only if some lane is within the limit."""
    sweep.nodes.size = sweep.nearest.size = 0
    lanes, width = sweep.lanes, sweep.dist.width
    if width == 1:
        _visit_all(sweep, graph, limit, 1, 1)
    elif lanes == 16 and width == 32:  # constants let the compiler unroll the default bundle
        _visit_all(sweep, graph, limit, 16, 32)
    elif lanes == 8 and width == 32:
        _visit_all(sweep, graph, limit, 8, 32)
    else:
        _visit_all(sweep, graph, limit, lanes, width)
    counters.settled += len(sweep.nodes)


@kernel
def sweep_from(sweep: Sweep, node: int, graph: Graph, limit: int, counters: Counters) -> None:
    sweep.dist.width = 1
    seed(sweep, node, 0)
    sweep.nodes.size = sweep.nearest.size = 0
    _visit_all(sweep, graph, limit, 1, 1)
    counters.settled += len(sweep.nodes)


_new_space = temporary(Space)


@kernel
def hand_over(sweep: Sweep, space: Space) -> None:
    """Swaps the sweep's result with an older one."""
    old = _new_space()
    old.nodes, old.nearest, old.dist = space.nodes, space.nearest, space.dist
    space.nodes, space.nearest, space.dist = sweep.nodes, sweep.nearest, sweep.dist
    sweep.nodes, sweep.nearest, sweep.dist = old.nodes, old.nearest, old.dist


class Potential(Record):
    """One node's search space, and from it the exact distance between that node and any other, on demand."""

    space: Vector[I32]
    upward: Vector[I32]
    opposite: Graph
    exact: Vector[I32]
    known: Vector[I32]
    pending: Vector[I32]


@kernel
def aim(
    own: Potential, hierarchy: Hierarchy, node: int, outward: bool, limit: int, sweep: Sweep, work: Counters
) -> None:
    """Distances will lead from the node if `outward`, else to it."""
    extend(own.upward, len(hierarchy.rank), INFINITY)
    extend(own.exact, len(hierarchy.rank), -1)
    for hub in own.space[:]:
        own.upward[hub] = INFINITY
    for hub in own.known[:]:
        own.exact[hub] = -1
    own.space.size = own.known.size = 0
    own.opposite = hierarchy.backward if outward else hierarchy.forward
    sweep_from(sweep, hierarchy.rank[node], hierarchy.forward if outward else hierarchy.backward, limit, work)
    for index in range(len(sweep.nodes)):
        append(own.space, sweep.nodes[index])
        own.upward[sweep.nodes[index]] = sweep.nearest[index]


@inlined
def is_stalled(own: Potential, hub: int) -> bool:
    """Whether a way over a higher neighbour is shorter. Such a node is the top of no shortest path."""
    best = INFINITY
    for arc in arcs_of(own.opposite, hub):
        best = min(best, own.upward[arc.head] + arc.ticks)
    return best < own.upward[hub]


@kernel
def exact_at(own: Potential, hub: int) -> int:
    exact, pending = own.exact[:], own.pending
    pending.size = 0
    append(pending, hub)
    while exact[hub] < 0:
        before = len(pending)
        node = pending[before - 1]
        if exact[node] < 0:
            best = own.upward[node]
            for arc in arcs_of(own.opposite, node):
                if exact[arc.head] < 0:
                    append(pending, arc.head)
                best = min(best, arc.ticks + exact[arc.head])
            if len(pending) > before:
                continue
            exact[node] = best
            append(own.known, node)
        pending.size -= 1
    return exact[hub]


@kernel
def meet(own: Potential, hub: int, sweep: Sweep, counters: Counters) -> int:
    """The same as exact_at, and quicker for a single node."""
    sweep_from(sweep, hub, own.opposite, MAX_TICKS, counters)
    best = INFINITY
    for index in range(len(sweep.nodes)):
        best = min(best, sweep.nearest[index] + own.upward[sweep.nodes[index]])
    return best
