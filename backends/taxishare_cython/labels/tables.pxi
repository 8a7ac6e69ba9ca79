# The labels of a request's meeting points, as tables of hub by meeting point.
#
# A node's label lists its hubs with their distances. The distance from one node to another is the least sum over the
# hubs that the forward label of the one shares with the backward label of the other.

cdef enum:
    ARCS_PER_LINE = CACHE_LINE // 8
    LABELS_AHEAD = 4  # how many labels `scatter` asks memory for before it needs them

static_assert(ARCS_PER_LINE * sizeof(Arc) == CACHE_LINE)

# One node's backward label spread over an array, for distances to that node from single others.
cdef cppclass Goal:
    vector[i32] from_hub  # by hub; infinity except at those of `label`
    span[Arc] label


# Asks for each cache line of a label. It need not start on a line, so the last step is cut short at its end.
# This must be inlined: the compiler would drop a call to it as having no effect.
cdef inline void prefetch_label(Graph labels, i32 node) noexcept nogil:
    cdef span[Arc] label = arcs_of(labels, node)
    cdef int size = label.size()
    cdef int entry = 0
    while entry < size + ARCS_PER_LINE - 1:
        prefetch(label.data() + min(entry, size))
        entry += ARCS_PER_LINE


# Fills the table afresh with a row for each hub of these points. A lane holds infinity if its point lacks that hub.
cdef void scatter(Graph labels, i32 nodes, Points* points, Table* table, Counters* counters) noexcept nogil:
    cdef i64 width = points.width
    cdef int lane
    for lane in range(min(<int>LABELS_AHEAD, points.count)):
        prefetch_label(labels, points.node[lane])
    reset_table(table, nodes, width)
    for lane in range(points.count):
        if lane + LABELS_AHEAD < points.count:
            prefetch_label(labels, points.node[lane + LABELS_AHEAD])
        label = arcs_of(labels, points.node[lane])
        make_room(table, label.size())
        # Local copies stay in registers. The compiler would reload the table's fields after every store.
        row_of = table.row_of.data()
        key_of = table.key_of.data()
        column = row_at(&table.rows, 0) + lane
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
        counters.entries_scanned += label.size()
    TAXISHARE_ASSERT(table.count * width <= table.rows.capacity)
    counters.results_allocated += table.count * width


# Writes the distances between one node, whose label this is, and all of a table's meeting points.
# A hub that the table lacks reads the spare row, which holds infinity.
cdef void look_up(Table* table, span[Arc] label, i32* distances, Counters* counters) noexcept nogil:
    TAXISHARE_ASSERT(least(row_at(&table.rows, SPARE_ROW), table.rows.width) == INFINITY_)
    cdef i32* row_of = table.row_of.data()
    cdef i32* cells = row_at(&table.rows, 0)
    cdef i64 width = table.rows.width
    cdef i64 lane = 0
    cdef Ints shortest
    while lane + LANES <= width:
        shortest = ints_of(INFINITY_)
        for entry in label:
            shortest = lesser(shortest, load_ints(cells + row_of[entry.head] * width + lane) + entry.ticks)
        store_ints(distances + lane, shortest)
        lane += LANES
    cdef EightInts shortest_eight
    if has_eight_lanes(width - lane):
        shortest_eight = eight_ints_of(INFINITY_)
        for entry in label:
            over_hub: EightInts = load_eight_ints(cells + row_of[entry.head] * width + lane) + entry.ticks
            shortest_eight = lesser(shortest_eight, over_hub)
        store_eight_ints(distances + lane, shortest_eight)
        lane += 8
    while lane < width:
        distances[lane] = INFINITY_
        for entry in label:
            distances[lane] = min(distances[lane], cells[row_of[entry.head] * width + lane] + entry.ticks)
        lane += 1
    counters.entries_scanned += label.size()


cdef void start_goal(Goal* goal, i32 nodes) noexcept nogil:
    goal.from_hub.assign(nodes, INFINITY_)


cdef void aim_at(Goal* goal, span[Arc] backward_label) noexcept nogil:
    for entry in goal.label:
        goal.from_hub[entry.head] = INFINITY_
    goal.label = backward_label
    for entry in backward_label:
        goal.from_hub[entry.head] = entry.ticks


cdef i32 distance_from(Goal* goal, span[Arc] forward_label) noexcept nogil:
    cdef i32* from_hub = goal.from_hub.data()
    cdef i32 shortest = INFINITY_
    for entry in forward_label:
        shortest = min(shortest, entry.ticks + from_hub[entry.head])
    return shortest
