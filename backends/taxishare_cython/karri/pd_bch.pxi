# PD-distances by buckets: the dropoffs' searches fill them, and the pickups' searches scan them (thesis 5.4.1).

# The longest drive between one end of the request and any of its meeting points.
cdef Time farthest_point(
    State* state, KarriWorker* worker, i32 node, Direction direction, Points* points
) noexcept nogil:
    cdef Potential* potential = &worker.inward
    aim(potential, &state.problem.car_hierarchy, node, direction, MAX_TICKS, &worker.sweep, &worker.trial.counters)
    cdef i32 farthest = 0
    for point in points.node:
        farthest = max(farthest, exact_at_node(potential, point))
    return farthest


cdef void farthest_point_task(State* state, KarriWorker* worker, int task) noexcept nogil:
    cdef Query* query = &state.query
    if task == 0:
        state.to_origin = farthest_point(state, worker, query.origin, INWARD, &query.pickups)
    else:
        state.from_destination = farthest_point(state, worker, query.destination, OUTWARD, &query.dropoffs)


# No PD-distance is longer than the drive by way of origin and destination.
cdef Time longest_pd(State* state) noexcept nogil:
    fork(state, tasks=2, worthwhile=True, job=farthest_point_task)
    return state.to_origin + state.direct_drive + state.from_destination


# Writes one bundle of dropoffs' lanes in the buckets of their hubs.
cdef void fill_dropoff_hubs(State* state, KarriWorker* worker, int bundle_number) noexcept nogil:
    cdef int bundle = state.options.bundle
    cdef int first = bundle_number * bundle
    cdef Sweep* sweep = &worker.sweep
    search_bundle(state, worker, &state.query.dropoffs, first, state.problem.car_hierarchy.backward, state.pd_limit)
    for index in range(sweep.hubs.size()):
        bucket = claim(&state.dropoff_hubs, sweep.hubs[index], &worker.trial.counters)
        copy_row(bucket + first, row_at(&sweep.distances, index), bundle)


# Keeps one bundle of pickups' search space until the buckets are full. A swap spares copying it.
cdef void find_pickup_space(State* state, KarriWorker* worker, int bundle_number) noexcept nogil:
    cdef int first = bundle_number * state.options.bundle
    cdef Space* found = &worker.sweep
    search_bundle(state, worker, &state.query.pickups, first, state.problem.car_hierarchy.forward, state.pd_limit)
    swap[Space](state.pickup_spaces[bundle_number], found[0])


cdef void pd_search_task(State* state, KarriWorker* worker, int task) noexcept nogil:
    cdef int dropoff_bundles = bundles_for(state, state.query.dropoffs.count)
    if task < dropoff_bundles:
        fill_dropoff_hubs(state, worker, task)
    else:
        find_pickup_space(state, worker, task - dropoff_bundles)


# Finds one bundle of pickups' PD-distances and fronts, from its search space and the buckets.
cdef void scan_dropoff_hubs(State* state, KarriWorker* worker, int bundle_number) noexcept nogil:
    cdef Query* query = &state.query
    cdef Space* space = &state.pickup_spaces[bundle_number]
    cdef int first = bundle_number * state.options.bundle
    cdef int lanes = min(state.options.bundle, query.pickups.count - first)
    cdef int width = query.dropoffs.width
    for lane in range(lanes):
        fill_infinity(row_at(&query.pd, first + lane), width)
    for index in range(space.hubs.size()):
        bucket = find_row(&state.dropoff_hubs, space.hubs[index])
        if bucket == NULL:
            continue
        worker.trial.counters.entries_scanned += width
        # From a pickup that is farther from the hub, every way over it is longer than any PD-distance.
        farthest = state.pd_limit - least(bucket, width)
        to_hub = row_at(&space.distances, index)
        for lane in range(lanes):
            if to_hub[lane] <= farthest:
                relax(row_at(&query.pd, first + lane), bucket, to_hub[lane], width)
    for lane in range(lanes):
        find_front(query, first + lane)


cdef void pd_by_bch(State* state) noexcept nogil:
    cdef Query* query = &state.query
    # A limit takes searches of its own, which a few meeting points don't repay.
    cdef bint has_many_points = min(query.pickups.count, query.dropoffs.count) >= POINTS_TO_SPLIT
    state.pd_limit = MAX_TICKS
    if has_many_points or state.options.force_threads:
        state.pd_limit = min(state.pd_limit, longest_pd(state))

    cdef int pickup_bundles = bundles_for(state, query.pickups.count)
    cdef int dropoff_bundles = bundles_for(state, query.dropoffs.count)
    reset_shared(&state.dropoff_hubs, state.problem.nodes, query.dropoffs.width)
    if <int>state.pickup_spaces.size() < pickup_bundles:
        state.pickup_spaces.resize(pickup_bundles)
    fork(state, dropoff_bundles + pickup_bundles, worthwhile=True, job=pd_search_task)
    fork(state, pickup_bundles, worthwhile=True, job=scan_dropoff_hubs)
