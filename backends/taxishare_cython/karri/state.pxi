# The state of algorithm `karri`.

# One thread's searches and results (thesis 6.1 and 6.5). Only `trial` outlasts the task that fills it.
cdef cppclass KarriWorker:
    Trial trial
    Dijkstra dijkstra
    Sweep sweep
    Potential inward
    Potential outward
    Table local
    vector[i32] from_turn  # by pickup: the distance from a turning point
    int task  # the one that it has taken
    u8 spacer[CACHE_LINE]  # keeps the next worker off this one's last cache line

# A leg that has entries in the buckets. It and the stop at its start name each other, the stop by Stop.leg.
cdef struct Leg:
    i32 vehicle  # NONE once the leg is released
    i32 position  # of its start in the stored route
    i32 start_node
    i32 end_node
    i32 leeway  # the longest that its drive may become by way of a new stop, or more
    i32 open_until  # no later request can board in it

# The hubs that a new leg has time to pass, each with its distance from the leg's start or to its end.
cdef cppclass Ellipse:
    vector[Arc] start_hubs
    vector[Arc] end_hubs

# A label of the collective search: a way from a hub down to a pickup and on to a dropoff, or to a dropoff alone.
cdef struct Label:
    i32 hub
    i32 distance  # from the hub to the pickup, or to the dropoff if there is no pickup
    i32 pickup  # or NONE
    i32 dropoff
    i32 pickup_walk
    i32 drive  # from the pickup to the dropoff
    i32 dropoff_walk
    bint can_dominate  # whether it may stand in for labels of other meeting points
    i32 next  # among the settled labels of its hub

# How the leading thread hands tasks to its helpers. fork.pxi has the rules.
cdef struct Board:
    GuardedJob lead  # what the leader does with the batch
    bint has_helpers
    void* job  # a Job; it and the number of its tasks are those of the current fork
    int tasks
    Atomic tasks_left
    Atomic tasks_done
    Atomic arrivals  # of threads in the parallel region
    Atomic is_closed
    Atomic has_failed

cdef cppclass State:
    Problem problem
    Options options
    Team team
    vector[KarriWorker] workers  # by member of the team; the first also does all serial work
    Board board

    # The fleet and its buckets, which only phase update changes.
    Fleet fleet
    Time last_shift_end
    vector[Leg] legs
    vector[i32] free_legs  # released legs without entries, ready for reuse
    vector[i32] released_legs  # those that still have entries; empty between requests
    vector[i32] new_legs  # those that have yet to get entries
    vector[Ellipse] ellipses  # one for each of `new_legs`
    Time widest_leeway  # at least that of any open leg
    int changes  # the insertions applied so far
    Buckets leg_starts  # distances from legs' starts to hubs
    Buckets leg_ends  # distances from hubs to legs' ends
    Buckets last_stops  # distances from last stops to hubs

    # The request at hand. Nothing here outlasts it.
    Query query
    Insertion best
    vector[Space] pickup_spaces  # by bundle, for PD-distances
    SharedTable dropoff_hubs  # by hub: its distances to the dropoffs, for PD-distances
    # By leg: the distances from its start to the meeting points, and then from them to its end.
    SharedTable pickup_rows
    SharedTable dropoff_rows
    vector[LegPickups] leg_pickups  # by row of `pickup_rows`
    vector[i32] chosen_pickups  # those that phase pals still has to search from
    vector[i32] chosen_rows  # those of `pickup_rows` that phase pbns or dals has to look at
    Table last_rows  # by vehicle: the distances from its last stop to the dropoffs

    # Without the GIL, Cython has no closures. So a fork's tasks find their arguments here, and leave their results.
    Time direct_drive  # from the origin to the destination
    Time to_origin  # from the farthest pickup
    Time from_destination  # to the farthest dropoff
    Time pd_limit  # no PD-distance is longer
    int likeliest  # the pickup that phase pals searches from first
    Time dropoff_reach  # of the searches of phase dals
    int moved_vehicle  # the one whose last stop phase update has to enter anew, or NONE

    # The collective search.
    vector[Label] labels
    vector[i32] first_label  # by hub: its latest settled label; all NONE between searches
    Heap queue


# The threads to run. One without a core of its own would only take time from the others, who wait for it in each phase.
cdef inline int team_size(Options options) noexcept nogil:
    return options.threads if options.force_threads else min(options.threads, options.cores)


cdef void start_state(State* state, Problem* problem, Options options) noexcept nogil:
    cdef i32 nodes = problem.nodes
    state.problem = problem[0]
    state.options = options
    start_team(&state.team, team_size(options))
    state.workers.resize(state.team.size)
    for member in range(state.team.size):
        worker = &state.workers[member]
        start_dijkstra(&worker.dijkstra, nodes)
        start_sweep(&worker.sweep, nodes, options.bundle)
        start_potential(&worker.inward, nodes)
        start_potential(&worker.outward, nodes)
    start_fleet(&state.fleet, &state.problem, keeps_past=True)
    state.leg_starts.entries.resize(nodes)
    state.leg_ends.entries.resize(nodes)
    state.last_stops.entries.resize(nodes)
    state.first_label.assign(nodes, NONE)


# The bundles that this many meeting points take.
cdef inline int bundles_for(State* state, int points) noexcept nogil:
    return (points + state.options.bundle - 1) // state.options.bundle


# The leg in a row of `pickup_rows`.
cdef inline Leg* leg_of(State* state, int row) noexcept nogil:
    return &state.legs[state.pickup_rows.key_of[row]]


# The route of that leg.
cdef inline RouteAhead route_of(State* state, int row) noexcept nogil:
    return ahead(&state.fleet, leg_of(state, row).vehicle, state.query.time)


# Runs the worker's sweep from one bundle of meeting points, which starts with `first`.
cdef void search_bundle(
    State* state, KarriWorker* worker, Points* points, int first, Graph graph, Time limit
) noexcept nogil:
    TAXISHARE_ASSERT(first % state.options.bundle == 0 and first < points.count)
    cdef int lanes = min(state.options.bundle, points.count - first)
    begin_sweep(&worker.sweep, state.options.bundle)
    for lane in range(lanes):
        seed(&worker.sweep, state.problem.car_hierarchy.rank[points.node[first + lane]], lane)
    run_sweep(&worker.sweep, graph, limit, &worker.trial.counters)
