"""The labels of a request's meeting points, as tables of hub by meeting point.

A node's label lists its hubs with their distances. The distance from one node to another is the least sum over the
hubs that the forward label of the one shares with the backward label of the other.
"""

from typing import Annotated

from taxishare.backend import INFINITY
from taxishare_numba._lanes import Row, over_lanes, zero_ints
from taxishare_numba._language import (
    CACHE_LINE,
    I16,
    I32,
    Lanes,
    Record,
    Span,
    Vector,
    extend,
    grow_to,
    inlined,
    kernel,
    lane_count,
    layout_of,
    lesser,
    load,
    lowest_bit,
    prefetch,
    store,
    stretch,
    uninitialised,
)
from taxishare_numba._problem import Arc, Counters, Labels, PackedArc
from taxishare_numba._query import Points
from taxishare_numba._rows import Rows, fill, reshape, row_at

STRIP = 16  # rows of distances are read and bounded in strips of this many lanes, and are padded to whole strips
StripRow = Annotated[Span[I32], STRIP]
StripShorts = Annotated[Span[I16], STRIP]

_ARCS_PER_LINE = CACHE_LINE // layout_of(Arc).size
_PACKED_ARCS_PER_LINE = CACHE_LINE // layout_of(PackedArc).size
_LABELS_AHEAD = 4  # how many labels `scatter` asks memory for before it needs them

Label = Span[Arc] | Span[PackedArc]  # in the form that the network has


@inlined
def whole_strips(lanes: int) -> int:
    return (lanes + STRIP - 1) // STRIP * STRIP


@inlined
def plain_label(labels: Labels, node: int) -> Span[Arc]:
    return labels.arcs[labels.first_out[node] : labels.first_out[node + 1]]


@inlined
def packed_label(labels: Labels, node: int) -> Span[PackedArc]:
    return labels.packed[labels.first_out[node] : labels.first_out[node + 1]]


@inlined
def label_size(labels: Labels, node: int) -> int:
    return labels.first_out[node + 1] - labels.first_out[node]


@inlined
def _prefetch_entries(label: Label, per_line: int) -> None:
    for entry in range(0, len(label), per_line):
        prefetch(label, entry)
    prefetch(label, len(label) - 1)


@inlined
def prefetch_label(labels: Labels, node: int) -> None:
    """Asks for each cache line of a label. It need not start on a line, so its end is asked for too."""
    if labels.is_packed:
        _prefetch_entries(packed_label(labels, node), _PACKED_ARCS_PER_LINE)
    else:
        _prefetch_entries(plain_label(labels, node), _ARCS_PER_LINE)


class HubTable(Record):
    """A row for each hub of some meeting points. A lane holds infinity if its point lacks that hub.

    Each bundle of points has a sheet of its own, which is small enough to stay in the nearest cache while it is
    written. A hub's row starts at the same place in every sheet.
    """

    row_start_of: Vector[I32]  # by hub; 0 if it has no row, so the first row of a sheet is not used
    hubs: Vector[I32]  # the first `count` have rows, in this order
    count: int
    bundle: int
    filled: int  # the lanes whose sheets are written
    sheets: Rows  # each is one row of these
    used_cells: Vector[I32]  # by sheet: all that come after hold infinity


@inlined
def column_of(table: HubTable, lane: int) -> Row:
    """The cells of a lane, which a row's start is an index into. The next lanes of its bundle lie beside them."""
    return row_at(table.sheets, lane >> lowest_bit(table.bundle))[lane & (table.bundle - 1) :]


class _Gathered(Record):
    cells: StripRow


@kernel
def _gather(table: HubTable, row_start: int, lane: int, cells: Row) -> None:
    for index in range(len(cells)):
        cells[index] = column_of(table, lane + index)[row_start]


@inlined
def read_lanes(table: HubTable, row_start: int, lane: int) -> Lanes:
    """A register of a row, from this lane on."""
    zero = zero_ints()
    if table.bundle >= lane_count(zero):
        return load(zero, column_of(table, lane), row_start)
    cells = uninitialised(_Gathered).cells[: lane_count(zero)]
    _gather(table, row_start, lane, cells)
    return load(zero, cells, 0)


@inlined
def _forget_hubs(table: HubTable) -> None:
    for hub in table.hubs[: table.count]:
        table.row_start_of[hub] = 0
    table.count = 0
    table.filled = 0


@kernel
def _make_room(table: HubTable, sheets: int, most_hubs: int) -> None:
    """Empties the table, and makes room for this many sheets and hubs."""
    _forget_hubs(table)
    stretch(table.hubs, most_hubs)
    reshape(table.sheets, sheets, (most_hubs + 1) * table.bundle)
    stretch(table.used_cells, sheets)
    fill(table.used_cells[:], table.sheets.width)


@inlined
def _write_label(table: HubTable, label: Label, cells: Row) -> None:
    row_starts = table.row_start_of[:]  # the compiler would reload this after every store
    for entry in label:
        row_start = row_starts[entry.head]
        if row_start == 0:
            table.hubs[table.count] = entry.head
            table.count += 1
            row_start = table.count * table.bundle
            row_starts[entry.head] = row_start
        cells[row_start] = entry.ticks


@kernel
def _try_scatter(table: HubTable, labels: Labels, points: Points, end_lane: int, counters: Counters) -> bool:
    """Returns False if there is no room for the hubs."""
    for lane in range(table.filled, min(table.filled + _LABELS_AHEAD, points.count)):
        prefetch_label(labels, points.node[lane])
    sheet = table.filled // table.bundle
    while table.filled < end_lane:
        fill(row_at(table.sheets, sheet)[: table.used_cells[sheet]], INFINITY)
        for lane in range(sheet * table.bundle, min(points.count, (sheet + 1) * table.bundle)):
            if lane + _LABELS_AHEAD < points.count:
                prefetch_label(labels, points.node[lane + _LABELS_AHEAD])
            node = points.node[lane]
            if table.count + label_size(labels, node) > len(table.hubs):
                return False
            if labels.is_packed:
                _write_label(table, packed_label(labels, node), column_of(table, lane))
            else:
                _write_label(table, plain_label(labels, node), column_of(table, lane))
            counters.entries_scanned += label_size(labels, node)
        table.used_cells[sheet] = (table.count + 1) * table.bundle
        counters.results_allocated += table.used_cells[sheet]
        table.filled += table.bundle
        sheet += 1
    return True


@kernel
def reset_hub_table(table: HubTable, nodes: int, bundle: int, points: Points) -> None:
    """Empties the table for these points."""
    _forget_hubs(table)
    grow_to(table.row_start_of, nodes)
    table.bundle = bundle
    sheets = points.width // bundle
    if sheets > len(table.used_cells):
        _make_room(table, sheets, len(table.hubs))


@kernel
def scatter(table: HubTable, labels: Labels, points: Points, end_lane: int, counters: Counters) -> None:
    """Writes the sheets that are still missing for the lanes up to `end_lane`."""
    if table.filled >= end_lane:
        return
    while not _try_scatter(table, labels, points, end_lane, counters):
        _make_room(table, len(table.used_cells), 2 * len(table.hubs) + STRIP)


@inlined
def _look_up(zero: Lanes, width: int, row_starts: Row, cells: Row, label: Label, distances: Row) -> int:
    """Two registers share a pass over the label."""
    lanes = lane_count(zero)
    if width == lanes:
        shortest = zero + INFINITY
        for entry in label:
            shortest = lesser(shortest, load(zero, cells, row_starts[entry.head]) + entry.ticks)
        store(distances, 0, shortest)
        return 0
    for lane in range(0, width, 2 * lanes):
        lower = zero + INFINITY
        upper = zero + INFINITY
        for entry in label:
            row_start = row_starts[entry.head] + lane
            lower = lesser(lower, load(zero, cells, row_start) + entry.ticks)
            upper = lesser(upper, load(zero, cells, row_start + lanes) + entry.ticks)
        store(distances, lane, lower)
        store(distances, lane + lanes, upper)
    return 0


@kernel
def look_up_label(table: HubTable, label: Label, first_lane: int, end_lane: int, distances: Row) -> None:
    """Writes the distances between the node that has this label and the points from `first_lane` up to `end_lane`.

    These must be whole strips. A hub that the table lacks reads the first row, which holds infinity.
    """
    piece = min(table.bundle, STRIP)
    first = first_lane
    while first < end_lane:
        operands = (table.row_start_of[:], column_of(table, first), label, distances[first - first_lane :])
        over_lanes(piece, _look_up, operands)
        first += piece


class Goal(Record):
    """One node's backward label spread over an array, for distances to that node from single others."""

    from_hub: Vector[I32]  # by hub; infinity except at those of the node's label
    node: int


@inlined
def init_goal(goal: Goal, nodes: int) -> None:
    extend(goal.from_hub, nodes, INFINITY)


@inlined
def _move_goal(from_hub: Row, old_label: Label, label: Label) -> None:
    for old_entry in old_label:
        from_hub[old_entry.head] = INFINITY
    for entry in label:
        from_hub[entry.head] = entry.ticks


@kernel
def aim_at(goal: Goal, backward_labels: Labels, node: int) -> None:
    if backward_labels.is_packed:
        _move_goal(goal.from_hub[:], packed_label(backward_labels, goal.node), packed_label(backward_labels, node))
    else:
        _move_goal(goal.from_hub[:], plain_label(backward_labels, goal.node), plain_label(backward_labels, node))
    goal.node = node


@inlined
def _distance_by_label(goal: Goal, label: Label) -> int:
    shortest = INFINITY
    for entry in label:
        shortest = min(shortest, entry.ticks + goal.from_hub[entry.head])
    return shortest


@kernel
def distance_from(node: int, forward_labels: Labels, goal: Goal) -> int:
    if forward_labels.is_packed:
        return _distance_by_label(goal, packed_label(forward_labels, node))
    return _distance_by_label(goal, plain_label(forward_labels, node))
