# PD-distances by buckets: the dropoffs' searches fill them, and the pickups' searches scan them (thesis 5.4.1).

cdef void find_farthest(State* state, Worker* worker, int side) noexcept nogil:
    cdef Hierarchy* hierarchy = &state.problem.car_hierarchy
    cdef Points* points = &state.q.dropoffs if side else &state.q.pickups
    cdef i32 node, most = 0, end = state.q.destination if side else state.q.origin
    aim(&worker.inward, hierarchy, end, side, MAX_TICKS, &worker.sweep, &worker.trial.counters)
    for node in points.node.data()[:points.count]:
        most = max(most, exact_at(&worker.inward, hierarchy.rank[node]))
    state.farthest[side] = most


cdef void fill_pd_buckets(State* state, Worker* worker, int task) noexcept nogil:
    cdef Sweep* sweep = &worker.sweep
    cdef int index, bundle = state.options.bundle
    search_bundle(state, worker, &state.q.dropoffs, task * bundle, state.problem.car_hierarchy.backward, state.limit)
    for index in range(sweep.nodes.size()):
        bucket = claim(&state.hubs, sweep.nodes[index], &worker.trial.counters)
        copy_row(bucket + task * bundle, row_at(&sweep.dist, index), bundle)


cdef void search_pd_bundle(State* state, Worker* worker, int task) noexcept nogil:
    cdef int index = task - bundles(state, state.q.dropoffs.count), first = index * state.options.bundle
    if index < 0:
        fill_pd_buckets(state, worker, task)
    else:
        search_bundle(state, worker, &state.q.pickups, first, state.problem.car_hierarchy.forward, state.limit)
        swap[Space](state.spaces[index], (<Space*>&worker.sweep)[0])


cdef void scan_pd_buckets(State* state, Worker* worker, int task) noexcept nogil:
    cdef Query* q = &state.q
    cdef Space* space = &state.spaces[task]
    cdef int index, lane, row, first = task * state.options.bundle, width = q.dropoffs.width
    cdef int used = min(state.options.bundle, q.pickups.count - first)
    cdef Time room
    for lane in range(used):
        fill_infinity(row_at(&q.pd, first + lane), width)
    for index in range(space.nodes.size()):
        row = state.hubs.row_of[space.nodes[index]]
        if row < 0:
            continue
        bucket, up = row_at(&state.hubs.rows, row), row_at(&space.dist, index)
        room = state.limit - least(bucket, width)
        worker.trial.counters.scanned += width
        for lane in range(used):
            if up[lane] <= room:
                relax(row_at(&q.pd, first + lane), bucket, up[lane], width)
    for lane in range(used):
        find_front(q, first + lane)


cdef void pd_by_bch(State* state) noexcept nogil:
    cdef Query* q = &state.q
    state.limit = MAX_TICKS
    # No PD-distance is longer than the drive by way of origin and destination. That limit takes searches of its own,
    # which a few meeting points don't repay.
    if min(q.pickups.count, q.dropoffs.count) >= POINTS_TO_SPLIT or state.options.force_threads:
        fork_job(state, 2, True, find_farthest)
        state.limit = min(state.farthest[0] + state.direct + state.farthest[1], state.limit)
    reset_shared(&state.hubs, state.problem.nodes, q.dropoffs.width)
    cdef int pickups = bundles(state, q.pickups.count)
    if <int>state.spaces.size() < pickups:
        state.spaces.resize(pickups)
    fork_job(state, bundles(state, q.dropoffs.count) + pickups, True, search_pd_bundle)
    fork_job(state, pickups, True, scan_pd_buckets)
