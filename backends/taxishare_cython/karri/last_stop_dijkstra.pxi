# Last stops as LOUD finds them: a reverse Dijkstra search from each meeting point (thesis 4.2.1).
# With this strategy, a last stop has a bucket entry only at its own node.

# Tries the last stops around a pickup by rising distance. Each better insertion shrinks the reach.
cdef void pals_by_roads(State* state, KarriWorker* worker, int pickup) noexcept nogil:
    cdef Problem* problem = &state.problem
    cdef Dijkstra* dijkstra = &worker.dijkstra
    cdef Trial* trial = &worker.trial
    cdef Time reach = pickup_reach(state, pickup, &trial.best)
    start_search(dijkstra, state.query.pickups.node[pickup])
    while settle_next(dijkstra, problem.car_reversed, reach):
        trial.counters.nodes_settled += 1
        for entry in bucket_at(&state.last_stops, problem.car_hierarchy.rank[dijkstra.settled_node]):
            if try_last_stop(state, trial, entry.owner, pickup, dijkstra.settled_distance):
                reach = pickup_reach(state, pickup, &trial.best)


cdef void likeliest_pickup_task(State* state, KarriWorker* worker, int unused_task) noexcept nogil:
    pals_by_roads(state, worker, state.likeliest)


cdef void other_pickup_task(State* state, KarriWorker* worker, int task) noexcept nogil:
    cdef int pickup = task if task < state.likeliest else task + 1
    pals_by_roads(state, worker, pickup)


# The likeliest pickup goes first and alone, so that its cost bounds all other searches.
cdef void pals_dijkstra(State* state) noexcept nogil:
    state.likeliest = likeliest_pickup(&state.query)
    fork(state, tasks=1, worthwhile=False, job=likeliest_pickup_task)
    fork(state, state.query.pickups.count - 1, worthwhile=True, job=other_pickup_task)


# Writes one dropoff's lane in the state's `last_rows`.
cdef void dals_by_roads(State* state, KarriWorker* worker, int dropoff) noexcept nogil:
    cdef Problem* problem = &state.problem
    cdef Dijkstra* dijkstra = &worker.dijkstra
    start_search(dijkstra, state.query.dropoffs.node[dropoff])
    while settle_next(dijkstra, problem.car_reversed, state.dropoff_reach):
        worker.trial.counters.nodes_settled += 1
        for entry in bucket_at(&state.last_stops, problem.car_hierarchy.rank[dijkstra.settled_node]):
            note_dropoff(state, entry.owner, dropoff, dijkstra.settled_distance)


cdef void dals_dijkstra(State* state) noexcept nogil:
    fork(state, state.query.dropoffs.count, worthwhile=True, job=dals_by_roads)
