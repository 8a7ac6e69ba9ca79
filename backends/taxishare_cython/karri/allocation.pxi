# The variants that allocate the elliptic searches' results beforehand (thesis 6.2.1 and 6.2.2).

cdef enum:  # the lanes of a leg's row during `allocate_semi_static`
    TO_NEAREST
    FROM_NEAREST
    NEAREST_LANES  # their number


# A row for every leg.
cdef void allocate_static(State* state, SharedTable* table) noexcept nogil:
    for leg in range(<i32>state.legs.size()):
        if state.legs[leg].vehicle != NONE:
            claim(table, leg, &state.workers[0].trial.counters)


# One search from all meeting points at once. It notes each leg's least distance to or from them in the local table.
cdef void find_nearest(
    State* state, KarriWorker* worker, Points* points, Graph graph, Buckets* buckets, int lane
) noexcept nogil:
    cdef Sweep* sweep = &worker.sweep
    begin_sweep(sweep, 1)
    for node in points.node:
        seed(sweep, state.problem.car_hierarchy.rank[node], 0)
    run_sweep(sweep, graph, state.widest_leeway, &worker.trial.counters)
    for index in range(sweep.hubs.size()):
        for entry in bucket_at(buckets, sweep.hubs[index]):
            if entry.key + sweep.nearest[index] > 0:
                break  # past this entry's leeway, and the next have less left
            worker.trial.counters.entries_scanned += 1
            row = row_for(&worker.local, entry.owner)
            row[lane] = min(row[lane], entry.distance + sweep.nearest[index])


# A row for each leg that has time for its nearest meeting points. No way by a single one is shorter than that.
cdef void allocate_semi_static(State* state, Points* points, SharedTable* table) noexcept nogil:
    cdef KarriWorker* worker = &state.workers[0]
    cdef Hierarchy* hierarchy = &state.problem.car_hierarchy
    cdef Table* local = &worker.local
    reset_table(local, state.legs.size(), NEAREST_LANES)
    make_room(local, state.legs.size() + 1)
    find_nearest(state, worker, points, hierarchy.backward, &state.leg_starts, TO_NEAREST)
    find_nearest(state, worker, points, hierarchy.forward, &state.leg_ends, FROM_NEAREST)
    cdef int row
    for row in range(FIRST_ROW, local.count):
        leg = local.key_of[row]
        nearest = row_at(&local.rows, row)
        if nearest[TO_NEAREST] + nearest[FROM_NEAREST] <= state.legs[leg].leeway:
            claim(table, leg, &worker.trial.counters)


# Empties the table for these meeting points. With dynamic allocation, the searches claim all rows themselves.
cdef void allocate(State* state, Points* points, SharedTable* table) noexcept nogil:
    reset_shared(table, state.legs.size(), 2 * points.width)  # the distances to the points, and from them
    if state.options.allocation == STATIC:
        allocate_static(state, table)
    elif state.options.allocation == SEMI_STATIC:
        allocate_semi_static(state, points, table)
