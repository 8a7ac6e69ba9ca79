# Searches in a contraction hierarchy. A `hub` is a node of the hierarchy, numbered by rank.
#
# Every shortest path has a top: a hub that the upward search from its start and that from its end both reach with
# exact distances. Other hubs may be reached by ways that are too long, which no minimum ever picks.

cdef enum:
    WORD_BITS = 64
    UNKNOWN = -1  # in place of an exact distance

# The hubs that a bundle of searches has reached, by rising rank.
cdef cppclass Space:
    vector[i32] hubs
    vector[i32] nearest  # the least of each row of `distances`
    Rows distances  # a row for each of `hubs`, with a lane for each search

# A bundle of upward searches: `begin_sweep`, then `seed` for each, then `run_sweep`. The result is valid until the
# next run. All arcs lead upward, so visiting hubs by rank settles them, and no priority queue is needed.
cdef cppclass Sweep(Space):
    Rows tentative  # by hub; all infinity between runs, so that the width can change
    vector[u64] pending_hubs  # a bit for each hub that is yet to be visited
    vector[u64] pending_words  # a bit for each word of `pending_hubs` that is not 0

# Whether distances lead from a node to others, or from others to it.
cdef enum Direction:
    OUTWARD
    INWARD

# One node's search space, and from it the exact distance between that node and any other, on demand.
# All that it tells is valid until the next `aim`.
cdef cppclass Potential:
    vector[i32] space  # the hubs that the node's upward search reached, by rising rank
    vector[i32] upward  # by hub: the distance that this search found; infinity outside `space`
    vector[i32] exact  # by hub; UNKNOWN except at those in `known`
    vector[i32] known
    vector[i32] stack
    Graph opposite  # the graph that a search from the other end would use
    i32* rank


cdef void start_sweep(Sweep* sweep, i64 nodes, int widest_bundle) noexcept nogil:
    reshape(&sweep.tentative, nodes, widest_bundle)
    fill_infinity(row_at(&sweep.tentative, 0), nodes * widest_bundle)
    sweep.pending_hubs.resize(nodes // WORD_BITS + 1)
    sweep.pending_words.resize(nodes // (WORD_BITS * WORD_BITS) + 1)


cdef inline void begin_sweep(Sweep* sweep, int width) noexcept nogil:
    TAXISHARE_ASSERT(width == 1 or width == 8 or width == 16 or width == 32)
    sweep.tentative.width = width
    sweep.distances.width = width


cdef inline void mark_pending(Sweep* sweep, u32 hub) noexcept nogil:
    cdef u32 word = hub // <u32>WORD_BITS
    sweep.pending_hubs[word] |= <u64>1 << (hub % <u32>WORD_BITS)
    sweep.pending_words[word // <u32>WORD_BITS] |= <u64>1 << (word % <u32>WORD_BITS)


# Lets the search in this lane start at the hub.
cdef inline void seed(Sweep* sweep, i32 hub, int lane) noexcept nogil:
    TAXISHARE_ASSERT(0 <= lane < sweep.tentative.width)
    row_at(&sweep.tentative, hub)[lane] = 0
    mark_pending(sweep, hub)


cdef inline void visit_hub(Sweep* sweep, Graph graph, Time limit, i32 hub, i64 width) noexcept nogil:
    cdef i32* cells = row_at(&sweep.tentative, 0)
    cdef i32 row[MAX_BUNDLE]
    copy_row(row, cells + hub * width, width)
    fill_infinity(cells + hub * width, width)
    cdef i32 least_distance = least(row, width)
    if least_distance > limit:
        return
    cdef i64 count = sweep.hubs.size()
    reserve(&sweep.distances, count + 1, count)
    copy_row(row_at(&sweep.distances, count), row, width)
    sweep.hubs.push_back(hub)
    sweep.nearest.push_back(least_distance)
    for arc in arcs_of(graph, hub):
        TAXISHARE_ASSERT(arc.head > hub)
        relax(cells + arc.head * width, row, arc.ticks, width)
        mark_pending(sweep, arc.head)


# A visit marks only higher hubs, so the lowest bit of a word is still that of the visited hub when it is cleared.
cdef inline void visit_all(Sweep* sweep, Graph graph, Time limit, int width) noexcept nogil:
    cdef u64* pending_hubs = sweep.pending_hubs.data()
    cdef u64* pending_words = sweep.pending_words.data()
    cdef int group
    cdef int word
    for group in range(sweep.pending_words.size()):
        while pending_words[group] != 0:
            word = WORD_BITS * group + lowest_bit(pending_words[group])
            while pending_hubs[word] != 0:
                visit_hub(sweep, graph, limit, WORD_BITS * word + lowest_bit(pending_hubs[word]), width)
                pending_hubs[word] &= pending_hubs[word] - 1  # clears the lowest bit
            pending_words[group] &= pending_words[group] - 1


# Keeps a hub, and goes on from it, only if some lane is within the limit.
cdef void run_sweep(Sweep* sweep, Graph graph, Time limit, Counters* counters) noexcept nogil:
    sweep.hubs.clear()
    sweep.nearest.clear()
    # With a constant width, the compiler unrolls the operations on rows.
    if sweep.distances.width == 1:
        visit_all(sweep, graph, limit, 1)
    elif sweep.distances.width == 8:
        visit_all(sweep, graph, limit, 8)
    elif sweep.distances.width == 16:
        visit_all(sweep, graph, limit, 16)
    else:
        visit_all(sweep, graph, limit, 32)
    counters.nodes_settled += sweep.hubs.size()


# A single search, whose distances are then those in `nearest`.
cdef void run_sweep_from(Sweep* sweep, i32 hub, Graph graph, Time limit, Counters* counters) noexcept nogil:
    begin_sweep(sweep, 1)
    seed(sweep, hub, 0)
    run_sweep(sweep, graph, limit, counters)


cdef void start_potential(Potential* potential, i32 nodes) noexcept nogil:
    potential.upward.assign(nodes, INFINITY_)
    potential.exact.assign(nodes, UNKNOWN)


# Searches upward from the node. Distances within the limit will be exact, and others may be too long.
cdef void aim(
    Potential* potential,
    Hierarchy* hierarchy,
    i32 node,
    Direction direction,
    Time limit,
    Sweep* sweep,
    Counters* counters,
) noexcept nogil:
    for hub in potential.space:
        potential.upward[hub] = INFINITY_
    for hub in potential.known:
        potential.exact[hub] = UNKNOWN
    potential.known.clear()
    potential.rank = hierarchy.rank
    cdef Graph own = hierarchy.forward if direction == OUTWARD else hierarchy.backward
    potential.opposite = hierarchy.backward if direction == OUTWARD else hierarchy.forward
    run_sweep_from(sweep, hierarchy.rank[node], own, limit, counters)
    potential.space = sweep.hubs
    for index in range(potential.space.size()):
        potential.upward[potential.space[index]] = sweep.nearest[index]


# Whether a way over a higher neighbour is shorter than the upward one. Such a hub is the top of no shortest path.
cdef inline bint is_stalled(Potential* potential, i32 hub) noexcept nogil:
    cdef i32 shortest = INFINITY_
    for arc in arcs_of(potential.opposite, hub):
        shortest = min(shortest, potential.upward[arc.head] + arc.ticks)
    return shortest < potential.upward[hub]


# The exact distance at a hub: the lesser of the upward one, and the best over its higher neighbours. These are
# worked out first, on a stack in place of recursion, and all results are kept for later calls.
cdef i32 exact_at_hub(Potential* potential, i32 wanted) noexcept nogil:
    cdef i32* exact = potential.exact.data()
    potential.stack.clear()
    potential.stack.push_back(wanted)
    while exact[wanted] == UNKNOWN:
        hub = potential.stack.back()
        if exact[hub] == UNKNOWN:
            depth = potential.stack.size()
            shortest = potential.upward[hub]
            for arc in arcs_of(potential.opposite, hub):
                if exact[arc.head] == UNKNOWN:
                    potential.stack.push_back(arc.head)
                shortest = min(shortest, arc.ticks + exact[arc.head])
            if <i64>potential.stack.size() > depth:
                continue  # `shortest` is void, and the hub comes up again
            exact[hub] = shortest
            potential.known.push_back(hub)
        potential.stack.pop_back()
    return exact[wanted]


cdef inline i32 exact_at_node(Potential* potential, i32 node) noexcept nogil:
    return exact_at_hub(potential, potential.rank[node])


# The same as `exact_at_node`, by a search from the other end. That is quicker if only one node is asked for.
cdef i32 meet(Potential* potential, i32 node, Sweep* sweep, Counters* counters) noexcept nogil:
    run_sweep_from(sweep, potential.rank[node], potential.opposite, MAX_TICKS, counters)
    cdef i32 shortest = INFINITY_
    for index in range(sweep.hubs.size()):
        shortest = min(shortest, sweep.nearest[index] + potential.upward[sweep.hubs[index]])
    return shortest
