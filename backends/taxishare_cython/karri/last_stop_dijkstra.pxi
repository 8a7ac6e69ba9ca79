# Last stops as LOUD finds them: a reverse Dijkstra search from each meeting point (thesis 4.2.1).
# With this strategy, a last stop has a bucket entry only at its own node.

cdef void search_roads(State* state, Worker* worker, int index, bint from_pickup) noexcept nogil:
    cdef Problem* problem = &state.problem
    cdef Trial* trial = &worker.trial
    cdef Points* points = &state.q.pickups if from_pickup else &state.q.dropoffs
    cdef Time reach = pickup_reach(state, index, &trial.best) if from_pickup else state.limit
    cdef Pair found
    cdef Entry entry
    start_search(&worker.dijkstra, problem.nodes, points.node[index])
    while settle_next(&worker.dijkstra, problem.car_reversed, reach, &found):
        trial.counters.settled += 1
        hub = problem.car_hierarchy.rank[found.item]
        for entry in first_entry(&state.last_stops, hub)[:bucket_size(&state.last_stops, hub)]:
            if not from_pickup:
                note_dropoff(state, entry.owner, index, found.key)
            elif try_last_stop(state, trial, entry.owner, index, found.key):
                reach = pickup_reach(state, index, &trial.best)


cdef void roads_from_likeliest(State* state, Worker* worker, int task) noexcept nogil:
    search_roads(state, worker, state.likeliest, True)


cdef void roads_from_other_pickup(State* state, Worker* worker, int task) noexcept nogil:
    search_roads(state, worker, task + (task >= state.likeliest), True)


cdef void roads_from_dropoff(State* state, Worker* worker, int d) noexcept nogil:
    search_roads(state, worker, d, False)


cdef void pals_dijkstra(State* state) noexcept nogil:
    state.likeliest = likeliest_pickup(&state.q)
    fork_job(state, 1, False, roads_from_likeliest)
    fork_job(state, state.q.pickups.count - 1, True, roads_from_other_pickup)


cdef void dals_dijkstra(State* state) noexcept nogil:
    fork_job(state, state.q.dropoffs.count, True, roads_from_dropoff)
