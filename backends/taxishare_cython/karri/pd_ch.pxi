# PD-distances by point-to-point queries, each for a bundle of pickups and one dropoff (thesis 5.4.2).

# Writes one dropoff's lane in every pickup's row. Each query runs both its searches and shares nothing with the
# others, since that is the variant which the thesis measures.
cdef void query_dropoff(State* state, KarriWorker* worker, int dropoff) noexcept nogil:
    cdef Query* query = &state.query
    cdef Hierarchy* hierarchy = &state.problem.car_hierarchy
    cdef int bundle = state.options.bundle
    cdef Sweep* sweep = &worker.sweep
    cdef i32 drives[MAX_BUNDLE]
    for bundle_number in range(bundles_for(state, query.pickups.count)):
        first = bundle_number * bundle
        aim(&worker.inward, hierarchy, query.dropoffs.node[dropoff], INWARD, MAX_TICKS, sweep, &worker.trial.counters)
        search_bundle(state, worker, &query.pickups, first, hierarchy.forward, MAX_TICKS)
        fill_infinity(drives, MAX_BUNDLE)
        for index in range(sweep.hubs.size()):
            relax(drives, row_at(&sweep.distances, index), worker.inward.upward[sweep.hubs[index]], bundle)
        lanes = min(bundle, query.pickups.count - first)
        for lane in range(lanes):
            row_at(&query.pd, first + lane)[dropoff] = drives[lane]


cdef void pd_by_ch(State* state) noexcept nogil:
    cdef Query* query = &state.query
    fork(state, query.dropoffs.count, worthwhile=True, job=query_dropoff)
    for pickup in range(query.pickups.count):
        find_front(query, pickup)
