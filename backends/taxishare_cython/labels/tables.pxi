# The labels of a request's meeting points, as tables of hub by meeting point.
#
# A node's label lists its hubs with their distances. The distance from one node to another is the least sum over the
# hubs that the forward label of the one shares with the backward label of the other.

cdef enum:
    STRIP = 16  # rows of distances are read and bounded in strips of this many lanes, and are padded to whole strips
    LABELS_AHEAD = 4  # how many labels `scatter` asks memory for before it needs them

static_assert(STRIP % LANES == 0)  # a strip must be whole registers

# An entry of a label, in the form that the network has.
ctypedef fused LabelArc:
    Arc
    PackedArc

# A row for each hub of some meeting points. A lane holds infinity if its point lacks that hub.
#
# Each bundle of points has a sheet of its own, which is small enough to stay in the nearest cache while it is written.
# A hub's row starts at the same place in every sheet.
cdef cppclass HubTable:
    vector[i32] row_start_of  # by hub; 0 if it has no row, so the first row of a sheet is not used
    vector[i32] hubs  # the first `count` have rows, in this order
    int count
    int bundle
    int filled  # the lanes whose sheets are written
    Rows sheets  # each is one row of these
    vector[i32] used_cells  # by sheet: all that come after hold infinity

# One node's backward label spread over an array, for distances to that node from single others.
cdef cppclass Goal:
    Problem* problem
    vector[i32] from_hub  # by hub; infinity except at those of the node's label
    i32 node


cdef inline int whole_strips(int lanes) noexcept nogil:
    return (lanes + STRIP - 1) // STRIP * STRIP


cdef inline int label_size(HubLabels* labels, i32 node) noexcept nogil:
    return labels.first_out[node + 1] - labels.first_out[node]


cdef inline void prefetch_entries(LabelArc* label, int size) noexcept nogil:
    cdef int entry = 0
    while entry < size:
        prefetch(label + entry)
        entry += CACHE_LINE // sizeof(LabelArc)
    prefetch(label + size - 1)


# Asks for each cache line of a label. It need not start on a line, so its end is asked for too.
# This must be inlined: the compiler would drop a call to it as having no effect.
cdef inline void prefetch_label(HubLabels* labels, i32 node) noexcept nogil:
    if labels.is_packed:
        prefetch_entries(labels.packed_arcs + labels.first_out[node], label_size(labels, node))
    else:
        prefetch_entries(labels.arcs + labels.first_out[node], label_size(labels, node))


# The cells of a lane, which a row's start is an index into. The next lanes of its bundle lie beside them.
cdef inline i32* column_of(HubTable* table, int lane) noexcept nogil:
    return row_at(&table.sheets, lane >> lowest_bit(table.bundle)) + (lane & (table.bundle - 1))


# A register of a row, from this lane on.
cdef inline Ints read_lanes(HubTable* table, i32 row_start, int lane) noexcept nogil:
    if not is_rare(table.bundle < LANES):
        return load_ints(column_of(table, lane) + row_start)
    cdef i32 cells[LANES]
    cdef int index
    for index in range(LANES):
        cells[index] = column_of(table, lane + index)[row_start]
    return load_ints(cells)


cdef inline void forget_hubs(HubTable* table) noexcept nogil:
    cdef int index
    for index in range(table.count):
        table.row_start_of[table.hubs[index]] = 0
    table.count = 0
    table.filled = 0


# Empties the table, and makes room for this many sheets and hubs.
cdef void make_hub_room(HubTable* table, int sheets, int most_hubs) noexcept nogil:
    forget_hubs(table)
    table.hubs.resize(most_hubs)
    reshape(&table.sheets, sheets, (most_hubs + 1) * table.bundle)
    table.used_cells.assign(sheets, table.sheets.width)


cdef inline void write_label(HubTable* table, LabelArc* label, int size, i32* cells) noexcept nogil:
    cdef i32* row_starts = table.row_start_of.data()  # the compiler would reload this after every store
    cdef i32 row_start
    cdef i64 entry
    for entry in range(size):
        row_start = row_starts[label[entry].head]
        if is_rare(row_start == 0):
            table.hubs[table.count] = label[entry].head
            table.count += 1
            row_start = table.count * table.bundle
            row_starts[label[entry].head] = row_start
        cells[row_start] = label[entry].ticks


# Returns False if there is no room for the hubs.
cdef bint try_scatter(
    HubTable* table, HubLabels* labels, Points* points, int end_lane, Counters* counters
) noexcept nogil:
    cdef int sheet = table.filled // table.bundle
    cdef int lane
    cdef int size
    cdef i32 node
    for lane in range(table.filled, min(table.filled + <int>LABELS_AHEAD, points.count)):
        prefetch_label(labels, points.node[lane])
    while table.filled < end_lane:
        fill_infinity(row_at(&table.sheets, sheet), table.used_cells[sheet])
        for lane in range(sheet * table.bundle, min(points.count, (sheet + 1) * table.bundle)):
            if lane + LABELS_AHEAD < points.count:
                prefetch_label(labels, points.node[lane + LABELS_AHEAD])
            node = points.node[lane]
            size = label_size(labels, node)
            if table.count + size > <i64>table.hubs.size():
                return False
            if labels.is_packed:
                write_label(table, labels.packed_arcs + labels.first_out[node], size, column_of(table, lane))
            else:
                write_label(table, labels.arcs + labels.first_out[node], size, column_of(table, lane))
            counters.entries_scanned += size
        table.used_cells[sheet] = (table.count + 1) * table.bundle
        counters.results_allocated += table.used_cells[sheet]
        table.filled += table.bundle
        sheet += 1
    return True


# Empties the table for these points.
cdef void reset_hub_table(HubTable* table, i32 nodes, int bundle, Points* points) noexcept nogil:
    forget_hubs(table)
    table.row_start_of.resize(nodes)
    table.bundle = bundle
    cdef int sheets = points.width // bundle
    if sheets > <i64>table.used_cells.size():
        make_hub_room(table, sheets, table.hubs.size())


# Writes the sheets that are still missing for the lanes up to `end_lane`.
cdef void scatter(HubTable* table, HubLabels* labels, Points* points, int end_lane, Counters* counters) noexcept nogil:
    if table.filled >= end_lane:
        return
    while not try_scatter(table, labels, points, end_lane, counters):
        make_hub_room(table, table.used_cells.size(), 2 * table.hubs.size() + STRIP)


# Looks two registers up in one pass over the label.
cdef inline void look_up_two(i32* row_starts, LabelArc* label, int size, i32* cells, i32* found) noexcept nogil:
    cdef Ints lower = ints_of(INFINITY_)
    cdef Ints upper = ints_of(INFINITY_)
    cdef i64 entry
    for entry in range(size):
        row = cells + row_starts[label[entry].head]
        over_lower: Ints = load_ints(row) + <i32>label[entry].ticks
        over_upper: Ints = load_ints(row + LANES) + <i32>label[entry].ticks
        lower = lesser(lower, over_lower)
        upper = lesser(upper, over_upper)
    store_ints(found, lower)
    store_ints(found + LANES, upper)


# Writes the distances between the node that has this label and the points from `first_lane` up to `end_lane`, which
# must be whole strips. A hub that the table lacks reads the first row, which holds infinity.
cdef void look_up_label(
    HubTable* table, LabelArc* label, int size, int first_lane, int end_lane, i32* found
) noexcept nogil:
    cdef i32* row_starts = table.row_start_of.data()
    cdef int lane = first_lane
    cdef i32* cells
    cdef i64 entry
    cdef Ints shortest
    cdef EightInts shortest_eight
    cdef i32 shortest_one
    while lane < end_lane:
        cells = column_of(table, lane)
        if min(table.bundle, <int>STRIP) >= 2 * LANES:
            look_up_two(row_starts, label, size, cells, found + lane - first_lane)
            lane += 2 * LANES
        elif table.bundle >= LANES:
            shortest = ints_of(INFINITY_)
            for entry in range(size):
                over_hub: Ints = load_ints(cells + row_starts[label[entry].head]) + <i32>label[entry].ticks
                shortest = lesser(shortest, over_hub)
            store_ints(found + lane - first_lane, shortest)
            lane += LANES
        elif has_eight_lanes(table.bundle):
            shortest_eight = eight_ints_of(INFINITY_)
            for entry in range(size):
                eight: EightInts = load_eight_ints(cells + row_starts[label[entry].head]) + <i32>label[entry].ticks
                shortest_eight = lesser(shortest_eight, eight)
            store_eight_ints(found + lane - first_lane, shortest_eight)
            lane += 8
        else:
            shortest_one = INFINITY_
            for entry in range(size):
                shortest_one = min(shortest_one, cells[row_starts[label[entry].head]] + <i32>label[entry].ticks)
            found[lane - first_lane] = shortest_one
            lane += 1


cdef void start_goal(Goal* goal, Problem* problem) noexcept nogil:
    goal.problem = problem
    goal.from_hub.assign(problem.nodes, INFINITY_)


cdef inline void move_goal(Goal* goal, LabelArc* arcs, i32 node) noexcept nogil:
    cdef i32* first_out = goal.problem.backward_labels.first_out
    cdef i32* from_hub = goal.from_hub.data()
    cdef i64 entry
    for entry in range(first_out[goal.node], first_out[goal.node + 1]):
        from_hub[arcs[entry].head] = INFINITY_
    goal.node = node
    for entry in range(first_out[node], first_out[node + 1]):
        from_hub[arcs[entry].head] = arcs[entry].ticks


cdef void aim_at(Goal* goal, i32 node) noexcept nogil:
    cdef HubLabels* labels = &goal.problem.backward_labels
    if labels.is_packed:
        move_goal(goal, labels.packed_arcs, node)
    else:
        move_goal(goal, labels.arcs, node)


cdef inline i32 distance_by_label(Goal* goal, LabelArc* label, int size) noexcept nogil:
    cdef i32* from_hub = goal.from_hub.data()
    cdef i32 shortest = INFINITY_
    cdef i64 entry
    for entry in range(size):
        shortest = min(shortest, <i32>label[entry].ticks + from_hub[label[entry].head])
    return shortest


cdef i32 distance_from(Goal* goal, i32 node) noexcept nogil:
    cdef HubLabels* labels = &goal.problem.forward_labels
    if labels.is_packed:
        return distance_by_label(goal, labels.packed_arcs + labels.first_out[node], label_size(labels, node))
    return distance_by_label(goal, labels.arcs + labels.first_out[node], label_size(labels, node))
