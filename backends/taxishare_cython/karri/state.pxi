# The state of algorithm `karri`.

cdef enum:
    INDIVIDUAL, COLLECTIVE, DIJKSTRA

cdef enum:
    BCH, CH

cdef enum:
    DYNAMIC, SEMI_STATIC, STATIC

# Below these amounts of work, threads cost more than they gain.
cdef enum:
    NODES_TO_SPLIT = 2000
    POINTS_TO_SPLIT = 40
    CELLS_TO_SPLIT = 2000

# Thread-local searches and results (thesis 6.1 and 6.5).
cdef cppclass Worker:
    Trial trial
    Dijkstra dijkstra
    Sweep sweep
    Potential inward, outward
    Table local
    vector[i32] from_turn  # by pickup
    int task
    Atomic spacer

cdef struct Leg:
    i32 vehicle  # -1: the leg is free for reuse
    i32 position, start, end
    i32 leeway  # the longest that it may become by way of a new stop
    i32 until

# A label of the collective search: a pickup and dropoff, or a dropoff alone, `dist` below a hub.
cdef struct Label:
    i32 hub, dist, p, d, pickup_walk, drive, dropoff_walk
    bint sturdy  # whether it may dominate others
    i32 next  # among the settled labels of its hub

cdef cppclass State:
    Problem problem
    Options options
    Batch batch
    vector[Worker] workers
    MemberJob lead
    void* job
    bint commit
    int tasks
    bint has_helpers
    Atomic tasks_left, tasks_done, arrivals, closed, failed
    Clock clock

    Fleet fleet
    Time last_shift_end, widest_leeway
    vector[Leg] legs
    vector[i32] free_legs, released  # the released ones still have entries
    vector[vector[Arc]] ellipses  # for each new leg, the hubs near its start, then those near its end
    int changes, moved_vehicle
    Buckets sources, targets, last_stops

    Query q
    Insertion best
    Time direct
    Time farthest[2]
    Time limit  # of the searches of the phase at hand
    int likeliest
    vector[Space] spaces  # of the pickups, by bundle
    SharedTable hubs  # of the dropoffs, for PD-distances
    SharedTable pickup_rows, dropoff_rows  # by leg: distances to the meeting points, then from them
    vector[Pickups] pickups  # by row of pickup_rows
    vector[i32] chosen  # the pickups or legs that a phase still has to look at
    Table last_rows  # by vehicle: distances from its last stop to the dropoffs
    vector[Label] labels
    vector[i32] first_label
    vector[u64] queue


cdef inline int bundles(State* state, int points) noexcept nogil:
    return (points + state.options.bundle - 1) // state.options.bundle


# Of the leg in a row of pickup_rows.
cdef inline Ahead route_of(State* state, int row) noexcept nogil:
    return ahead(&state.fleet, state.legs[state.pickup_rows.key_of[row]].vehicle, state.q.t)


# One bundled search from the meeting points from `first` on.
cdef void search_bundle(
    State* state, Worker* worker, Points* points, int first, Graph graph, Time limit
) noexcept nogil:
    cdef int lane
    worker.sweep.dist.width = state.options.bundle
    for lane in range(min(state.options.bundle, points.count - first)):
        seed(&worker.sweep, state.problem.car_hierarchy.rank[points.node[first + lane]], lane)
    run_sweep(&worker.sweep, graph, limit, &worker.trial.counters)
