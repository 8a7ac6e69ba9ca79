# PD-distances by point-to-point queries, each for a bundle of pickups and one dropoff (thesis 5.4.2).

cdef void query_dropoff(State* state, Worker* worker, int d) noexcept nogil:
    cdef Query* q = &state.q
    cdef Sweep* sweep = &worker.sweep
    cdef Hierarchy* hierarchy = &state.problem.car_hierarchy
    cdef int task, index, lane, bundle = state.options.bundle
    cdef i32 best[32]
    for task in range(bundles(state, q.pickups.count)):
        aim(&worker.inward, hierarchy, q.dropoffs.node[d], False, MAX_TICKS, sweep, &worker.trial.counters)
        search_bundle(state, worker, &q.pickups, task * bundle, hierarchy.forward, MAX_TICKS)
        fill_infinity(best, 32)
        for index in range(sweep.nodes.size()):
            relax(best, row_at(&sweep.dist, index), worker.inward.upward[sweep.nodes[index]], bundle)
        for lane in range(min(bundle, q.pickups.count - task * bundle)):
            row_at(&q.pd, task * bundle + lane)[d] = best[lane]


cdef void pd_by_ch(State* state) noexcept nogil:
    cdef int p
    fork_job(state, state.q.dropoffs.count, True, query_dropoff)
    for p in range(state.q.pickups.count):
        find_front(&state.q, p)
