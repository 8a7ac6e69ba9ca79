"""The labels of a request's meeting points, as tables of hub by meeting point.

A node's label lists its hubs with their distances. The distance from one node to another is the least sum over the
hubs that the forward label of the one shares with the backward label of the other.
"""

from taxishare.backend import INFINITY
from taxishare_numba._lanes import Row, least, over_lanes
from taxishare_numba._language import (
    CACHE_LINE,
    I32,
    Lanes,
    Record,
    Span,
    Vector,
    extend,
    inlined,
    kernel,
    lane_count,
    layout_of,
    lesser,
    load,
    prefetch,
    store,
)
from taxishare_numba._problem import Arc, Counters, Graph, arcs_of
from taxishare_numba._query import Points
from taxishare_numba._rows import SPARE_ROW, Table, make_room, reset_table, row_at

_ARCS_PER_LINE = CACHE_LINE // layout_of(Arc).size
_LABELS_AHEAD = 4  # how many labels `scatter` asks memory for before it needs them


@inlined
def prefetch_label(labels: Graph, node: int) -> None:
    """Asks for each cache line of a label. It need not start on a line, so the last step is cut short at its end."""
    label = arcs_of(labels, node)
    for entry in range(0, len(label) + _ARCS_PER_LINE - 1, _ARCS_PER_LINE):
        prefetch(label, min(entry, len(label)))


@kernel
def scatter(labels: Graph, nodes: int, points: Points, table: Table, counters: Counters) -> None:
    """Fills the table afresh with a row for each hub of these points. A lane is infinity if its point lacks the hub."""
    for lane in range(min(_LABELS_AHEAD, points.count)):
        prefetch_label(labels, points.node[lane])
    reset_table(table, nodes, points.width)
    width = points.width
    for lane in range(points.count):
        if lane + _LABELS_AHEAD < points.count:
            prefetch_label(labels, points.node[lane + _LABELS_AHEAD])
        label = arcs_of(labels, points.node[lane])
        make_room(table, len(label))
        # Local copies stay in registers.
        row_of = table.row_of[:]
        key_of = table.key_of[:]
        column = table.rows.cells[lane:]
        count = table.count
        for entry in label:
            row = row_of[entry.head]
            if row == SPARE_ROW:
                row = count
                count += 1
                row_of[entry.head] = row
                key_of[row] = entry.head
            column[row * width] = entry.ticks
        table.count = count
        counters.entries_scanned += len(label)
    counters.results_allocated += table.count * width


@inlined
def _look_up(zero: Lanes, width: int, table: Table, label: Span[Arc], distances: Row) -> int:
    row_of = table.row_of[:]
    cells = table.rows.cells[:]
    for lane in range(0, width, lane_count(zero)):
        shortest = zero + INFINITY
        for entry in label:
            shortest = lesser(shortest, load(zero, cells, row_of[entry.head] * width + lane) + entry.ticks)
        store(distances, lane, shortest)
    return 0


@kernel
def look_up(lanes: int, table: Table, label: Span[Arc], distances: Row, counters: Counters) -> None:
    """Writes the distances between one node, whose label this is, and all of a table's meeting points.

    A hub that the table lacks reads the spare row, which holds infinity.
    """
    assert least(lanes, row_at(table.rows, SPARE_ROW), table.rows.width) == INFINITY
    over_lanes(lanes, table.rows.width, _look_up, (table, label, distances))
    counters.entries_scanned += len(label)


class Goal(Record):
    """One node's backward label spread over an array, for distances to that node from single others."""

    from_hub: Vector[I32]  # by hub; infinity except at those of the node's label
    node: int


@inlined
def init_goal(goal: Goal, nodes: int) -> None:
    extend(goal.from_hub, nodes, INFINITY)


@kernel
def aim_at(goal: Goal, backward_labels: Graph, node: int) -> None:
    for entry in arcs_of(backward_labels, goal.node):
        goal.from_hub[entry.head] = INFINITY
    goal.node = node
    for entry in arcs_of(backward_labels, node):
        goal.from_hub[entry.head] = entry.ticks


@kernel
def distance_from(node: int, forward_labels: Graph, goal: Goal) -> int:
    shortest = INFINITY
    for entry in arcs_of(forward_labels, node):
        shortest = min(shortest, entry.ticks + goal.from_hub[entry.head])
    return shortest
