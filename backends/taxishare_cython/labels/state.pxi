# What a thread of algorithm `labels` owns.

cdef enum:
    WINDOW = 3  # requests in hand, so that one slow request doesn't stall the others

# A request on its way to a decision.
cdef cppclass Slot:
    Query q
    bint can_ride
    Table to_pickups, from_pickups, to_dropoffs, from_dropoffs
    bint has_from_dropoffs  # few requests need that table
    int pd_rows
    Rows onward  # the fields of Query.onward, a row each
    Insertion best
    int index  # in the batch
    int seen  # how many of the batch's changes the search has seen; -1 before it
    i64 spent[PHASES]

# A last stop or a leg that the vector pass has let through.
cdef struct Candidate:
    i32 bound, vehicle
    i32 start, end  # nodes; a last stop has no end
    i32 detail  # a leg's position in its route, or a last stop's departure

# A block of last stops with their bounds.
cdef struct Opened:
    LastBlock* block
    i32 lowest
    i32 bounds[BLOCK]

# Each thread has a copy of the fleet, and keeps it current by applying every decision. So no route is ever shared.
cdef cppclass Replica:
    Problem problem
    int bundle, applied
    Fleet fleet
    Legs legs
    Cells cells
    Slot slots[WINDOW]
    Trial trial
    Clock clock
    Dijkstra dijkstra
    Sweep sweep
    Potential potential
    Goal goal
    vector[u64] queue
    Pickups pickups
    Rows rows  # two, for distances to and from meeting points
    Bounds bounds
    vector[i32] cell_bounds
    lines[Opened] opened
    vector[Candidate] candidates, ordered


cdef void start_replica(Replica* worker, Problem* problem, Options options, bint keeps_past) noexcept nogil:
    worker.problem, worker.bundle, worker.clock.on = problem[0], options.bundle, options.timed
    start_fleet(&worker.fleet, problem, keeps_past)
    start_cells(&worker.cells, problem, &worker.fleet)
    start_sweep(&worker.sweep, problem.nodes, 1)
    start_potential(&worker.potential, problem.nodes)
    worker.goal.dist.assign(problem.nodes, INFINITY_)


cdef void apply_to_replica(Replica* worker, Change* change, Decision* decision) noexcept nogil:
    cdef int vehicle = change.at.vehicle
    if vehicle >= 0:
        remove_legs(&worker.legs, &worker.fleet.routes[vehicle])
        remove_last_stop(&worker.cells, &worker.fleet, vehicle)
        apply_change(&worker.fleet, &worker.problem, change, decision)
        enter_legs(&worker.legs, &worker.problem, &worker.fleet, vehicle, change.time)
        enter_last_stop(&worker.cells, &worker.problem, &worker.fleet, vehicle)


cdef inline void charge(Replica* worker, Slot* slot, int phase) noexcept nogil:
    slot.spent[phase] += lap(&worker.clock)


# A row of distances from a node to a table's meeting points, and one from them to a node.
cdef inline i32* row_to(Replica* worker, Table* table, i32 node) noexcept nogil:
    look_up(table, worker.problem.forward_labels, node, row_at(&worker.rows, 0), &worker.trial.counters)
    return row_at(&worker.rows, 0)


cdef inline i32* row_from(Replica* worker, Table* table, i32 node) noexcept nogil:
    look_up(table, worker.problem.backward_labels, node, row_at(&worker.rows, 1), &worker.trial.counters)
    return row_at(&worker.rows, 1)
