# Algorithm `karri`: one request at a time, with threads over its meeting points.

cdef void start_karri(void* shared, int unused) noexcept nogil:
    cdef State* state = <State*>shared
    cdef int member, vehicle, nodes = state.problem.nodes
    state.clock.on = state.options.timed
    state.workers.resize(state.options.threads)
    for member in range(state.options.threads):
        start_sweep(&state.workers[member].sweep, nodes, state.options.bundle)
        start_potential(&state.workers[member].inward, nodes)
        start_potential(&state.workers[member].outward, nodes)
    state.sources.entries.resize(nodes)
    state.targets.entries.resize(nodes)
    state.last_stops.entries.resize(nodes)
    state.first_label.assign(nodes, -1)
    start_fleet(&state.fleet, &state.problem, True)
    for vehicle in range(state.problem.fleet_size):
        add_last_stop(state, &state.workers[0], vehicle, False)
        state.last_shift_end = max(state.last_shift_end, state.problem.vehicles[vehicle].end)
    sort_last_stops(&state.last_stops, &state.queue)
    state.workers[0].trial.counters = Counters(0, 0, 0, 0)


cdef void init_request(State* state, Worker* worker, int task) noexcept nogil:
    cdef Problem* problem = &state.problem
    cdef Query* q = &state.q
    cdef Counters* counters = &worker.trial.counters
    cdef int bundle = state.options.bundle
    if task == 0:
        find_points(problem, problem.walk, q.origin, bundle, &worker.dijkstra, &q.pickups, counters)
    elif task == 1:
        find_points(problem, problem.walk_reversed, q.destination, bundle, &worker.dijkstra, &q.dropoffs, counters)
    else:
        aim(&worker.outward, &problem.car_hierarchy, q.origin, True, MAX_TICKS, &worker.sweep, counters)
        state.direct = meet(&worker.outward, problem.car_hierarchy.rank[q.destination], &worker.sweep, counters)


cdef void search_phases(State* state, i64* spent) noexcept nogil:
    cdef Clock* clock = &state.clock
    fork_job(state, 3, True, init_request)
    if not complete_query(&state.q, state.direct):
        return
    spent[INIT] = lap(clock)
    cdef bint can_ride = find_pd_distances(state)
    spent[PD] = lap(clock)
    if not can_ride:
        return
    try_pals(state)
    spent[PALS] = lap(clock)
    find_elliptic_distances(state)
    spent[ELLIPTIC] = lap(clock)
    try_ordinary(state)
    spent[ORDINARY] = lap(clock)
    try_pbns(state)
    spent[PBNS] = lap(clock)
    try_dals(state)
    spent[DALS] = lap(clock)


cdef void answer_requests(void* shared, int unused) noexcept nogil:
    cdef State* state = <State*>shared
    cdef Worker* own = &state.workers[0]
    cdef Change change
    cdef i64 index
    lap(&state.clock)
    for index in range(state.batch.size):
        spent, decision = state.batch.nanoseconds + index * PHASES, state.batch.decisions + index
        state.best = no_insertion()
        if open_query(&state.problem, state.batch.requests[index], &state.q):
            search_phases(state, spent)
        walk = whole_walk(&state.problem, &state.q, &state.best, &own.inward, &own.sweep, &own.trial.counters)
        change = conclude(&state.problem, &state.q, &state.best, walk, decision)
        spent[INIT] += lap(&state.clock)
        if state.commit and change.at.vehicle >= 0:
            update(state, &change, decision)
        spent[UPDATE] = lap(&state.clock)


cdef void run_karri(void* shared, int commit) noexcept nogil:
    cdef State* state = <State*>shared
    cdef int member
    state.commit = commit
    with_helpers(state, answer_requests)
    for member in range(state.options.threads):
        move_counts(&state.workers[member].trial.counters, state.batch.counters)
