# Searches in a contraction hierarchy. Nodes are ranks.

# A search space, by rising rank: each node, its distances, and the least of them.
cdef cppclass Space:
    vector[i32] nodes, nearest
    Rows dist

# A bundle of upward searches. All arcs lead upward, so visiting nodes by rank needs no priority queue.
cdef cppclass Sweep(Space):
    Rows tentative  # infinity between runs
    vector[u64] words, summary  # a bit for each node yet to visit, and one for each word that has any

# One node's search space, and from it the exact distance between that node and any other, on demand.
cdef cppclass Potential:
    vector[i32] space, upward, exact, known, pending
    Graph opposite


cdef void start_sweep(Sweep* sweep, i64 nodes, int widest) noexcept nogil:
    reshape(&sweep.tentative, nodes, widest)
    fill_infinity(sweep.tentative.cells.data(), nodes * widest)
    sweep.words.resize(nodes // 64 + 1)
    sweep.summary.resize(nodes // 4096 + 1)


cdef inline void mark(Sweep* sweep, u32 node) noexcept nogil:
    sweep.words[node >> 6] |= <u64>1 << (node & 63)
    sweep.summary[node >> 12] |= <u64>1 << (node >> 6 & 63)


# Set sweep.dist.width first.
cdef inline void seed(Sweep* sweep, i64 node, int lane) noexcept nogil:
    sweep.tentative.cells[node * sweep.dist.width + lane] = 0
    mark(sweep, node)


cdef inline void visit_node(Sweep* sweep, Graph graph, Time limit, i32 node, i64 width) noexcept nogil:
    cdef i32* cells = sweep.tentative.cells.data()
    cdef i32 row[32]
    cdef Arc arc
    copy_row(row, cells + node * width, width)
    fill_infinity(cells + node * width, width)
    cdef i32 near = least(row, width)
    cdef i64 count = sweep.nodes.size()
    if near > limit:
        return
    reserve(&sweep.dist, count + 1, count)
    copy_row(row_at(&sweep.dist, count), row, width)
    sweep.nodes.push_back(node)
    sweep.nearest.push_back(near)
    for arc in first_arc(graph, node)[:degree(graph, node)]:
        relax(cells + arc.head * width, row, arc.ticks, width)
        mark(sweep, arc.head)


cdef inline void visit_all(Sweep* sweep, Graph graph, Time limit, int width) noexcept nogil:
    cdef u64* words = sweep.words.data()
    cdef u64* summary = sweep.summary.data()
    cdef int top, word
    for top in range(sweep.summary.size()):
        while summary[top]:
            word = 64 * top + lowest_bit(summary[top])
            while words[word]:
                visit_node(sweep, graph, limit, 64 * word + lowest_bit(words[word]), width)
                words[word] &= words[word] - 1
            summary[top] &= summary[top] - 1


# Goes on from a node only if some lane is within the limit.
cdef void run_sweep(Sweep* sweep, Graph graph, Time limit, Counters* counters) noexcept nogil:
    sweep.nodes.clear()
    sweep.nearest.clear()
    if sweep.dist.width == 1:  # constants let the compiler unroll
        visit_all(sweep, graph, limit, 1)
    elif sweep.dist.width == 8:
        visit_all(sweep, graph, limit, 8)
    elif sweep.dist.width == 16:
        visit_all(sweep, graph, limit, 16)
    else:
        visit_all(sweep, graph, limit, 32)
    counters.settled += sweep.nodes.size()


cdef void sweep_from(Sweep* sweep, i32 node, Graph graph, Time limit, Counters* counters) noexcept nogil:
    sweep.dist.width = 1
    seed(sweep, node, 0)
    run_sweep(sweep, graph, limit, counters)


cdef void start_potential(Potential* own, i32 nodes) noexcept nogil:
    own.upward.assign(nodes, INFINITY_)
    own.exact.assign(nodes, -1)


# Distances will lead from the node if `outward`, else to it.
cdef void aim(
    Potential* own, Hierarchy* hierarchy, i32 node, bint outward, Time limit, Sweep* sweep, Counters* counters
) noexcept nogil:
    cdef i32 hub, index
    for hub in own.space.data()[:own.space.size()]:
        own.upward[hub] = INFINITY_
    for hub in own.known.data()[:own.known.size()]:
        own.exact[hub] = -1
    own.known.clear()
    own.opposite = hierarchy.backward if outward else hierarchy.forward
    sweep_from(sweep, hierarchy.rank[node], hierarchy.forward if outward else hierarchy.backward, limit, counters)
    own.space = sweep.nodes
    for index in range(own.space.size()):
        own.upward[own.space[index]] = sweep.nearest[index]


# Whether a way over a higher neighbour is shorter. Such a node is the top of no shortest path.
cdef inline bint is_stalled(Potential* own, i32 hub) noexcept nogil:
    cdef i32 best = INFINITY_
    cdef Arc arc
    for arc in first_arc(own.opposite, hub)[:degree(own.opposite, hub)]:
        best = min(best, own.upward[arc.head] + arc.ticks)
    return best < own.upward[hub]


cdef i32 exact_at(Potential* own, i32 hub) noexcept nogil:
    cdef i32* exact = own.exact.data()
    cdef i32 node, best, before
    cdef Arc arc
    own.pending.clear()
    own.pending.push_back(hub)
    while exact[hub] < 0:
        node, before = own.pending.back(), own.pending.size()
        if exact[node] < 0:
            best = own.upward[node]
            for arc in first_arc(own.opposite, node)[:degree(own.opposite, node)]:
                if exact[arc.head] < 0:
                    own.pending.push_back(arc.head)
                best = min(best, arc.ticks + exact[arc.head])
            if <i32>own.pending.size() > before:
                continue
            exact[node] = best
            own.known.push_back(node)
        own.pending.pop_back()
    return exact[hub]


# The same as exact_at, and quicker for a single node.
cdef i32 meet(Potential* own, i32 hub, Sweep* sweep, Counters* counters) noexcept nogil:
    cdef i32 index, best = INFINITY_
    sweep_from(sweep, hub, own.opposite, MAX_TICKS, counters)
    for index in range(sweep.nodes.size()):
        best = min(best, sweep.nearest[index] + own.upward[sweep.nodes[index]])
    return best
