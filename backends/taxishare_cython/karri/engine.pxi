# Algorithm `karri`: one request at a time, with threads over its meeting points.
#
# It takes no bookings ahead, so no vehicle stands before a stop, and a query's `time` is its `now`.

cdef enum:  # the independent searches of phase init
    FIND_PICKUPS
    FIND_DROPOFFS
    FIND_DIRECT_DRIVE
    INIT_TASKS  # their number

cdef cppclass KarriEngine(State):
    Clock clock
    Batch batch  # the one at hand
    bint commits  # whether its insertions are applied


cdef void start_karri(KarriEngine* engine, Problem* problem, Options options) noexcept nogil:
    start_state(engine, problem, options)
    engine.clock.is_on = options.timed
    cdef KarriWorker* worker = &engine.workers[0]
    for vehicle in range(problem.fleet_size):
        add_last_stop(engine, worker, vehicle, keep_sorted=False)
        engine.last_shift_end = max(engine.last_shift_end, problem.vehicles[vehicle].end)
    sort_buckets(&engine.last_stops)
    clear_counts(&worker.trial.counters)  # setting up is no request's work


# Finds the meeting points and the direct drive.
cdef void init_task(State* state, KarriWorker* worker, int task) noexcept nogil:
    cdef Problem* problem = &state.problem
    cdef Query* query = &state.query
    cdef Dijkstra* dijkstra = &worker.dijkstra
    cdef Counters* counters = &worker.trial.counters
    cdef int bundle = state.options.bundle
    if task == FIND_PICKUPS:
        find_points(problem, problem.walk, query.origin, bundle, dijkstra, &query.pickups, counters)
    elif task == FIND_DROPOFFS:
        find_points(problem, problem.walk_reversed, query.destination, bundle, dijkstra, &query.dropoffs, counters)
    else:
        aim(&worker.outward, &problem.car_hierarchy, query.origin, OUTWARD, MAX_TICKS, &worker.sweep, counters)
        state.direct_drive = meet(&worker.outward, query.destination, &worker.sweep, counters)


# Leaves the best insertion in the state. Each phase prunes by what the earlier ones have found.
cdef void search_phases(State* state, Clock* clock, i64* spent) noexcept nogil:
    fork(state, INIT_TASKS, worthwhile=True, job=init_task)
    if not complete_query(&state.query, state.direct_drive):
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


cdef void answer_request(KarriEngine* engine, Request request, Decision* decision, i64* spent) noexcept nogil:
    cdef Problem* problem = &engine.problem
    cdef Query* query = &engine.query
    cdef KarriWorker* worker = &engine.workers[0]
    engine.best = no_insertion()
    if open_query(problem, request, request.time, query):
        search_phases(engine, &engine.clock, spent)
    cdef Time walk = whole_walk(problem, query, &engine.best, &worker.inward, &worker.sweep, &worker.trial.counters)
    cdef Change change = conclude(problem, query, &engine.best, walk, decision)
    spent[INIT] += lap(&engine.clock)
    if engine.commits and change.insertion.vehicle != NONE:
        update(engine, &change, decision)
    spent[UPDATE] = lap(&engine.clock)


# The leader's part of a batch.
cdef void answer_requests(void* state, int unused) noexcept nogil:
    cdef KarriEngine* engine = <KarriEngine*><State*>state
    cdef Batch* batch = &engine.batch
    lap(&engine.clock)
    for index in range(batch.size):
        answer_request(engine, batch.requests[index], &batch.decisions[index], spent_on(batch, index))


# Answers each request, and applies its insertion if `commits`.
cdef void run_karri(KarriEngine* engine, Batch* batch, bint commits) noexcept nogil:
    engine.batch = batch[0]
    engine.commits = commits
    with_helpers(engine, answer_requests)
    for member in range(engine.team.size):
        move_counts(&engine.workers[member].trial.counters, batch.counters)


# Replaces the routes of some vehicles, on this thread alone.
cdef void set_karri_routes(KarriEngine* engine, span[PlanRow] rows) noexcept nogil:
    engine.board.has_helpers = False
    cdef i64 first = 0
    while first < <i64>rows.size():
        plan = plan_at(rows, first)
        replace_route(engine, plan)
        first += plan.size()
    clear_counts(&engine.workers[0].trial.counters)  # this is no request's work
