# What a thread of algorithm `labels` owns.

cdef enum:
    # The requests that a thread may have in hand, so that another thread's slow request doesn't stall it at once.
    WINDOW = 3

cdef enum:  # the rows of Slot.onward
    DRIVE_ROW
    TRIP_ROW
    WEIGHTED_TRIP_ROW
    ONWARD_ROWS  # their number

cdef enum:  # the rows of LabelsWorker.scratch
    TO_ROW
    FROM_ROW
    SCRATCH_ROWS  # their number

# A request on its way to a decision.
cdef cppclass Slot:
    Query query
    bint can_ride  # if not, the fleet is not searched, and the tables are stale
    # The meeting points' labels, each named for the distances that a look-up in it gives.
    Table to_pickups
    Table from_pickups
    Table to_dropoffs
    Table from_dropoffs
    bint has_from_dropoffs  # few requests need that table, so it is filled on first use
    int pd_rows  # the rows of Query.pd that are in use
    Rows onward  # Query.onward again, with a row for each field and a lane for each pickup
    Insertion best
    int index  # of the request in its batch
    int seen  # how many of the batch's changes the fleet had when it was searched; NONE before that
    i64 spent[PHASES]  # nanoseconds

# A last stop or a leg that the vector pass has let through.
cdef struct Candidate:
    i32 bound
    i32 vehicle
    i32 start_node  # the last stop, or the leg's start
    i32 end_node  # NONE for a last stop
    i32 position  # only for a leg: that of its start in the stored route
    i32 dep  # only for a last stop

# A block of last stops whose bounds have been found.
cdef struct Opened:
    LastBlock* block
    i32 lowest
    i32 bounds[BLOCK]

# One thread's data. It has its own copy of the fleet, and keeps that current by applying every decision, so no route
# is ever shared. Its parts point to each other, so it must not move once it is started.
cdef cppclass LabelsWorker:
    Problem problem
    Options options

    # The fleet, and its two layouts for the vector pass.
    Fleet fleet
    Legs legs
    Cells cells
    int applied  # how many of the batch's changes the fleet has

    Slot slots[WINDOW]
    Trial trial
    Clock clock

    # Scratch space. Nothing in it outlasts the call of `prepare`, `search_fleet`, `recheck` or `decide` that fills it.
    Dijkstra dijkstra
    Sweep sweep
    Potential potential
    Goal goal
    LegPickups leg_pickups
    Rows scratch
    vector[i32] cell_bounds  # by cell; NO_BOUND once it is opened
    aligned_vector[Opened] opened
    vector[Candidate] candidates
    Heap queue  # indices of `candidates`, by bound
    vector[Candidate] ordered  # those that have left the queue

    u8 spacer[CACHE_LINE]  # keeps the next worker off this one's last cache line


cdef void start_labels_worker(LabelsWorker* worker, Problem* problem, Options options, bint keeps_past) noexcept nogil:
    worker.problem = problem[0]
    worker.options = options
    worker.clock.is_on = options.timed
    start_fleet(&worker.fleet, &worker.problem, keeps_past)
    worker.legs.fleet = &worker.fleet
    start_cells(&worker.cells, &worker.fleet)
    start_dijkstra(&worker.dijkstra, problem.nodes)
    start_sweep(&worker.sweep, problem.nodes, widest_bundle=1)
    start_potential(&worker.potential, problem.nodes)
    start_goal(&worker.goal, problem.nodes)


# Changes the fleet and both its layouts.
cdef void apply_to_worker(LabelsWorker* worker, Change* change, Decision* decision) noexcept nogil:
    cdef int vehicle = change.insertion.vehicle
    if vehicle == NONE:
        return
    remove_legs(&worker.legs, vehicle)
    remove_last_stop(&worker.cells, vehicle)
    apply_change(&worker.fleet, change, decision)
    enter_legs(&worker.legs, vehicle, change.now)
    enter_last_stop(&worker.cells, vehicle)


# Gives a vehicle another route, in the fleet and in both its layouts.
cdef void replace_workers_route(LabelsWorker* worker, span[PlanRow] plan, Time now) noexcept nogil:
    cdef int vehicle = plan[0].vehicle
    remove_legs(&worker.legs, vehicle)
    remove_last_stop(&worker.cells, vehicle)
    set_plan(&worker.fleet, plan)
    enter_legs(&worker.legs, vehicle, now)
    enter_last_stop(&worker.cells, vehicle)


# Adds the time since the last charge to a phase of this request.
cdef inline void charge(LabelsWorker* worker, Slot* slot, int phase) noexcept nogil:
    slot.spent[phase] += lap(&worker.clock)


# The distances from a node to a table's meeting points. The row is valid until this worker's next `row_to`.
cdef inline i32* row_to(LabelsWorker* worker, Table* table, i32 node) noexcept nogil:
    TAXISHARE_ASSERT(table.rows.width <= worker.scratch.width)
    cdef i32* row = row_at(&worker.scratch, TO_ROW)
    look_up(table, arcs_of(worker.problem.forward_labels, node), row, &worker.trial.counters)
    return row


# The distances from a table's meeting points to a node. The row is valid until this worker's next `row_from`.
cdef inline i32* row_from(LabelsWorker* worker, Table* table, i32 node) noexcept nogil:
    TAXISHARE_ASSERT(table.rows.width <= worker.scratch.width)
    cdef i32* row = row_at(&worker.scratch, FROM_ROW)
    look_up(table, arcs_of(worker.problem.backward_labels, node), row, &worker.trial.counters)
    return row
