# The variants that allocate the elliptic searches' results beforehand (thesis 6.2.1 and 6.2.2).

cdef void allocate_static(State* state, SharedTable* table) noexcept nogil:
    cdef int leg
    for leg in range(state.legs.size()):
        if state.legs[leg].vehicle >= 0:
            claim(table, leg, &state.workers[0].trial.counters)


# One search from all meeting points at once finds each leg's least distances to and from them.
cdef void allocate_semi_static(State* state, Points* points, SharedTable* table) noexcept nogil:
    cdef Worker* worker = &state.workers[0]
    cdef Hierarchy* hierarchy = &state.problem.car_hierarchy
    cdef Sweep* sweep = &worker.sweep
    cdef Table* local = &worker.local
    cdef Counters* counters = &worker.trial.counters
    cdef i32 side, node, index, row
    cdef Entry entry
    reset(local, state.legs.size(), 2)
    make_room(local, state.legs.size() + 1)
    for side in range(2):
        buckets = &state.targets if side else &state.sources
        sweep.dist.width = 1
        for node in points.node.data()[:points.count]:
            seed(sweep, hierarchy.rank[node], 0)
        run_sweep(sweep, hierarchy.forward if side else hierarchy.backward, state.widest_leeway, counters)
        for index in range(sweep.nodes.size()):
            for entry in first_entry(buckets, sweep.nodes[index])[:bucket_size(buckets, sweep.nodes[index])]:
                if entry.key + sweep.nearest[index] > 0:
                    break
                counters.scanned += 1
                nearest = row_for(local, entry.owner)
                nearest[side] = min(nearest[side], entry.dist + sweep.nearest[index])
    for row in range(1, local.count):
        nearest = row_at(&local.rows, row)
        if nearest[0] + nearest[1] <= state.legs[local.key_of[row]].leeway:
            claim(table, local.key_of[row], counters)


cdef void allocate(State* state, Points* points, SharedTable* table) noexcept nogil:
    reset_shared(table, state.legs.size(), 2 * points.width)
    if state.options.allocation == STATIC:
        allocate_static(state, table)
    elif state.options.allocation == SEMI_STATIC:
        allocate_semi_static(state, points, table)
