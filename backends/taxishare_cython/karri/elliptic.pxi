# Phase elliptic: distances between the meeting points and every leg that has time for them.
#
# The nodes that a leg can pass within its leeway form an ellipse around its two stops. Distances are exact for the
# meeting points inside it. For others they may be too long or infinite, and no feasible insertion has those.

# Relaxes the worker's own table with the entries at its hubs that some lane reaches within their leg's leeway.
cdef inline void scan_legs_of_width(State* state, KarriWorker* worker, bint at_starts, int bundle) noexcept nogil:
    cdef Buckets* buckets = &state.leg_starts if at_starts else &state.leg_ends
    cdef Sweep* sweep = &worker.sweep
    cdef Table* local = &worker.local
    cdef i64 scanned = 0
    for index in range(sweep.hubs.size()):
        hub_distances = row_at(&sweep.distances, index)
        nearest = sweep.nearest[index]
        for entry in bucket_at(buckets, sweep.hubs[index]):
            if entry.key + nearest > 0:
                break  # every lane is past this entry's leeway, and the next have less left
            if at_starts:
                target = row_for(local, entry.owner)
            else:
                # A leg that the first search has not found writes to the spare row, which nobody reads.
                target = row_at(&local.rows, local.row_of[entry.owner]) + bundle
            relax(target, hub_distances, entry.distance, bundle)
            scanned += 1
    worker.trial.counters.entries_scanned += scanned


cdef inline void scan_legs(State* state, KarriWorker* worker, bint at_starts) noexcept nogil:
    # With a constant width, the compiler unrolls the operations on rows. The widest bundle is the default.
    if state.options.bundle == MAX_BUNDLE:
        scan_legs_of_width(state, worker, at_starts, MAX_BUNDLE)
    else:
        scan_legs_of_width(state, worker, at_starts, state.options.bundle)


# Both searches of one bundle, which starts with `first`. They gather in the worker's own table, where a leg's row
# holds the distances to the bundle and then from it. Only legs that pass both searches go to the shared table.
cdef void search_ellipses(
    State* state, KarriWorker* worker, Points* points, int first, SharedTable* shared
) noexcept nogil:
    cdef Hierarchy* hierarchy = &state.problem.car_hierarchy
    cdef int bundle = state.options.bundle
    cdef Table* local = &worker.local
    reset_table(local, state.legs.size(), 2 * bundle)
    make_room(local, state.legs.size() + 1)

    search_bundle(state, worker, points, first, hierarchy.backward, state.widest_leeway)
    scan_legs(state, worker, at_starts=True)
    if local.count == FIRST_ROW:
        return
    search_bundle(state, worker, points, first, hierarchy.forward, state.widest_leeway)
    scan_legs(state, worker, at_starts=False)

    cdef int row
    for row in range(FIRST_ROW, local.count):
        leg = &state.legs[local.key_of[row]]
        TAXISHARE_ASSERT(leg.vehicle != NONE)
        to_points = row_at(&local.rows, row)
        from_points = to_points + bundle
        if leg.open_until < state.query.time or least_sum(to_points, from_points, bundle) > leg.leeway:
            continue
        results = claim(shared, local.key_of[row], &worker.trial.counters)
        copy_row(results + first, to_points, bundle)
        copy_row(results + points.width + first, from_points, bundle)


cdef void search_ellipses_task(State* state, KarriWorker* worker, int task) noexcept nogil:
    cdef Query* query = &state.query
    cdef int bundle = state.options.bundle
    cdef int pickup_bundles = bundles_for(state, query.pickups.count)
    if task < pickup_bundles:
        search_ellipses(state, worker, &query.pickups, task * bundle, &state.pickup_rows)
    else:
        search_ellipses(state, worker, &query.dropoffs, (task - pickup_bundles) * bundle, &state.dropoff_rows)


# Fills the state's `pickup_rows` and `dropoff_rows`.
cdef void find_elliptic_distances(State* state) noexcept nogil:
    cdef Query* query = &state.query
    cdef int pickup_bundles = bundles_for(state, query.pickups.count)
    cdef int dropoff_bundles = bundles_for(state, query.dropoffs.count)
    allocate(state, &query.pickups, &state.pickup_rows)
    allocate(state, &query.dropoffs, &state.dropoff_rows)
    fork(state, pickup_bundles + dropoff_bundles, worthwhile=True, job=search_ellipses_task)
