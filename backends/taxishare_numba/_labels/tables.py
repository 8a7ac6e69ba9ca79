"""The labels of a request's meeting points, as tables of hub by meeting point."""

from taxishare.backend import INFINITY
from taxishare_numba._lanes import Row, over_lanes
from taxishare_numba._language.functions import inlined, kernel
from taxishare_numba._language.layout import I32, Record, Span, Vector
from taxishare_numba._language.registers import Lanes, lane_count, lesser, load, store
from taxishare_numba._language.system import prefetch
from taxishare_numba._language.vectors import extend
from taxishare_numba._problem import Arc, Counters, Graph, Labels, arcs_of
from taxishare_numba._query import Points
from taxishare_numba._rows import Table, make_room, reset

_AHEAD = 4


@inlined
def prefetch_label(labels: Graph, node: int) -> None:
    label = arcs_of(labels, node)
    for at in range(0, len(label) + 7, 8):
        prefetch(label, min(at, len(label)))


@kernel
def scatter(labels: Graph, points: Points, table: Table, counters: Counters) -> None:
    for node in points.node[: min(_AHEAD, points.count)]:
        prefetch_label(labels, node)
    reset(table, len(labels.first_out), points.width)
    for lane in range(points.count):
        if lane + _AHEAD < points.count:
            prefetch_label(labels, points.node[lane + _AHEAD])
        label = arcs_of(labels, points.node[lane])
        make_room(table, len(label))
        row_of, key_of, cells = table.row_of[:], table.key_of[:], table.rows.cells[lane:]
        width, count = points.width, table.count
        for hub, ticks in label:
            row = row_of[hub]
            if not row:
                row = row_of[hub] = count
                key_of[row] = hub
                count += 1
            cells[row * width] = ticks
        table.count = count
        counters.scanned += len(label)
    counters.allocated += table.count * points.width


@inlined
def _look_up(zero: Lanes, width: int, table: Table, label: Span[Arc], out: Row) -> int:
    row_of, cells = table.row_of[:], table.rows.cells[:]
    for at in range(0, width, lane_count(zero)):
        best = zero + INFINITY
        for hub, ticks in label:
            best = lesser(best, load(zero, cells, row_of[hub] * width + at) + ticks)
        store(out, at, best)
    return 0


@kernel
def look_up(lanes: int, table: Table, label: Span[Arc], out: Row, counters: Counters) -> None:
    """The distances between one node and all of a table's meeting points."""
    over_lanes(lanes, table.rows.width, _look_up, (table, label, out))
    counters.scanned += len(label)


class Goal(Record):
    """One node's label spread over an array, for distances to it from single nodes."""

    dist: Vector[I32]
    node: int


@kernel
def aim_at(goal: Goal, labels: Labels, node: int) -> None:
    extend(goal.dist, len(labels.backward.first_out), INFINITY)
    for entry in arcs_of(labels.backward, goal.node):
        goal.dist[entry.head] = INFINITY
    for entry in arcs_of(labels.backward, node):
        goal.dist[entry.head] = entry.ticks
    goal.node = node


@kernel
def distance_from(goal: Goal, labels: Labels, node: int) -> int:
    best = INFINITY
    for hub, ticks in arcs_of(labels.forward, node):
        best = min(best, ticks + goal.dist[hub])
    return best
