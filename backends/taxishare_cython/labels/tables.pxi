# The labels of a request's meeting points, as tables of hub by meeting point.

cdef enum:
    LABELS_AHEAD = 4

# One node's label spread over an array, for distances to it from single nodes.
cdef cppclass Goal:
    vector[i32] dist
    i32 node


cdef inline void prefetch_label(Graph labels, i32 node) noexcept nogil:
    cdef int at, size = degree(labels, node)
    for at in range(0, size + 7, 8):
        prefetch(first_arc(labels, node) + min(at, size))


cdef void scatter(Graph labels, i32 nodes, Points* points, Table* table, Counters* counters) noexcept nogil:
    cdef i32 lane, node, row, count, size
    cdef i64 width = points.width
    cdef Arc entry
    for node in points.node.data()[:min(<int>LABELS_AHEAD, points.count)]:
        prefetch_label(labels, node)
    reset(table, nodes, width)
    for lane in range(points.count):
        if lane + LABELS_AHEAD < points.count:
            prefetch_label(labels, points.node[lane + LABELS_AHEAD])
        node = points.node[lane]
        size = degree(labels, node)
        make_room(table, size)
        row_of, key_of, cells = table.row_of.data(), table.key_of.data(), table.rows.cells.data() + lane
        count = table.count
        for entry in first_arc(labels, node)[:size]:
            row = row_of[entry.head]
            if not row:
                row = row_of[entry.head] = count
                key_of[row] = entry.head
                count += 1
            cells[row * width] = entry.ticks
        table.count = count
        counters.scanned += size
    counters.allocated += table.count * width


# The distances between one node and all of a table's meeting points.
cdef void look_up(Table* table, Graph labels, i32 node, i32* out, Counters* counters) noexcept nogil:
    cdef i32* row_of = table.row_of.data()
    cdef i32* cells = table.rows.cells.data()
    cdef Arc* label = first_arc(labels, node)
    cdef i64 at = 0, width = table.rows.width, size = degree(labels, node)
    cdef Arc entry
    cdef Ints wide
    cdef Eight half
    while at + LANES <= width:
        wide = ints_of(INFINITY_)
        for entry in label[:size]:
            wide = lesser(wide, ints_at(cells + row_of[entry.head] * width + at) + entry.ticks)
        put_ints(out + at, wide)
        at += LANES
    if has_eight(width - at):
        half = eight_of(INFINITY_)
        for entry in label[:size]:
            half = lesser(half, eight_at(cells + row_of[entry.head] * width + at) + entry.ticks)
        put_eight(out + at, half)
        at += 8
    while at < width:
        out[at] = INFINITY_
        for entry in label[:size]:
            out[at] = min(out[at], cells[row_of[entry.head] * width + at] + entry.ticks)
        at += 1
    counters.scanned += size


cdef void aim_at(Goal* goal, Graph labels, i32 node) noexcept nogil:
    cdef Arc entry
    for entry in first_arc(labels, goal.node)[:degree(labels, goal.node)]:
        goal.dist[entry.head] = INFINITY_
    for entry in first_arc(labels, node)[:degree(labels, node)]:
        goal.dist[entry.head] = entry.ticks
    goal.node = node


cdef i32 distance_from(Problem* problem, void* goal, i32 node) noexcept nogil:
    cdef i32* dist = (<Goal*>goal).dist.data()
    cdef i32 best = INFINITY_
    cdef Arc entry
    for entry in first_arc(problem.forward_labels, node)[:degree(problem.forward_labels, node)]:
        best = min(best, entry.ticks + dist[entry.head])
    return best
