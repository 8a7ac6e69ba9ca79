# Phase elliptic: distances between the meeting points and every leg that has time for them.

cdef inline void scan_legs_as(State* state, Worker* worker, bint targets, int bundle) noexcept nogil:
    cdef Buckets* buckets = &state.targets if targets else &state.sources
    cdef Sweep* sweep = &worker.sweep
    cdef Table* local = &worker.local
    cdef i32 index, near, scanned = 0
    cdef Entry entry
    for index in range(sweep.nodes.size()):
        row, near = row_at(&sweep.dist, index), sweep.nearest[index]
        for entry in first_entry(buckets, sweep.nodes[index])[:bucket_size(buckets, sweep.nodes[index])]:
            if entry.key + near > 0:
                break  # every lane is past this entry's leeway, and the next have less
            # Row 0 takes the legs that the first search has not found.
            out = row_at(&local.rows, local.row_of[entry.owner]) + bundle if targets else row_for(local, entry.owner)
            relax(out, row, entry.dist, bundle)
            scanned += 1
    worker.trial.counters.scanned += scanned


cdef inline void scan_legs(State* state, Worker* worker, bint targets) noexcept nogil:
    if state.options.bundle == 32:  # a constant lets the compiler unroll the default
        scan_legs_as(state, worker, targets, 32)
    else:
        scan_legs_as(state, worker, targets, state.options.bundle)


# Both searches of one bundle gather in the worker's own table. Only legs that pass both go to the shared one.
cdef void search_ellipses(State* state, Worker* worker, int task) noexcept nogil:
    cdef Query* q = &state.q
    cdef Table* local = &worker.local
    cdef int row, bundle = state.options.bundle, first = task * bundle
    points, shared = &q.pickups, &state.pickup_rows
    if first >= q.pickups.width:
        points, shared, first = &q.dropoffs, &state.dropoff_rows, first - q.pickups.width
    reset(local, state.legs.size(), 2 * bundle)
    make_room(local, state.legs.size() + 1)
    search_bundle(state, worker, points, first, state.problem.car_hierarchy.backward, state.widest_leeway)
    scan_legs(state, worker, False)
    if local.count == 1:
        return
    search_bundle(state, worker, points, first, state.problem.car_hierarchy.forward, state.widest_leeway)
    scan_legs(state, worker, True)
    for row in range(1, local.count):
        leg, to = &state.legs[local.key_of[row]], row_at(&local.rows, row)
        if leg.until >= q.t and least_sum(to, to + bundle, bundle) <= leg.leeway:
            results = claim(shared, local.key_of[row], &worker.trial.counters) + first
            copy_row(results, to, bundle)
            copy_row(results + points.width, to + bundle, bundle)


cdef void find_elliptic_distances(State* state) noexcept nogil:
    cdef Query* q = &state.q
    cdef int tasks = bundles(state, q.pickups.width + q.dropoffs.width)
    allocate(state, &q.pickups, &state.pickup_rows)
    allocate(state, &q.dropoffs, &state.dropoff_rows)
    fork_job(state, tasks, True, search_ellipses)
