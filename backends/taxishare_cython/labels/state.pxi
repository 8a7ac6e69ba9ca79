# What a thread of algorithm `labels` owns.

cdef enum:
    # The requests that a thread may have in hand, so that another thread's slow request doesn't stall it at once.
    WINDOW = 3

cdef enum:  # the rows of LabelsWorker.scratch
    TO_PICKUPS_ROW
    FROM_PICKUPS_ROW
    TO_DROPOFFS_ROW
    FROM_DROPOFFS_ROW
    SCRATCH_ROWS  # their number

# A request on its way to a decision.
cdef cppclass Slot:
    Query query
    bint can_ride  # if not, the fleet is not searched, and the tables are stale
    # The meeting points' labels, each named for the distances that a look-up in it gives. Few requests need all of
    # `to_pickups`, or any of `from_dropoffs`, so those are written on first use.
    HubTable to_pickups
    HubTable from_pickups
    HubTable to_dropoffs
    HubTable from_dropoffs
    int pd_rows  # the rows of Query.pd that are in use
    aligned_vector[PickupStrip] pickup_strips
    aligned_vector[PickupMarks] pickup_marks  # by strip
    Bounds bounds
    vector[i32] paired_walk  # by dropoff: its walk at the `paired_rate`
    Insertion best
    int index  # of the request in its batch
    int seen  # how many of the batch's changes the fleet had when it was searched; NONE before that
    i64 spent[PHASES]  # nanoseconds

# A hub that a pickup shares with a dropoff.
cdef struct OnwardHub:
    i32 pickups_row_start  # in Slot.from_pickups
    i32 dropoffs_row_start
    i32 onward[ONWARD_FIELDS]  # what follows it at best, over all dropoffs

# A leg that is worth a visit.
cdef struct Candidate:
    i32 leg  # its number
    ToDropoffs dropoffs
    Chances chances

# What bounds know of a last stop.
cdef struct LastStop:
    i32 vehicle
    i32 node
    i32 dep
    i32 shift_end

# What the lanes of a LastBlock stand for.
cdef enum Level:
    LAST_STOPS
    CELLS
    REGIONS

# A block with a bound for each lane that is yet to be visited or opened.
cdef struct Opened:
    i32 bounds[BLOCK]
    LastBlock* block
    Level level
    int first  # the number of the cell or region in its first lane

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
    Walker pickup_walker
    Walker dropoff_walker

    # Scratch space. Nothing in it outlasts the call of `prepare`, `search_fleet`, `recheck` or `decide` that fills it.
    Sweep sweep
    Potential potential
    Goal goal
    LegPickups leg_pickups
    Rows scratch
    vector[OnwardHub] onward_hubs
    aligned_vector[Opened] opened
    vector[u32] passed  # by block of legs: a bit for each boarder
    vector[i32] boarders  # the numbers of the legs that the pass has let through
    vector[Candidate] candidates
    Heap queue  # indices of `opened` or of `candidates`, by bound

    u8 spacer[CACHE_LINE]  # keeps the next worker off this one's last cache line


cdef void start_labels_worker(LabelsWorker* worker, Problem* problem, Options options, bint keeps_past) noexcept nogil:
    worker.problem = problem[0]
    worker.options = options
    worker.clock.is_on = options.timed
    start_fleet(&worker.fleet, &worker.problem, keeps_past)
    worker.legs.fleet = &worker.fleet
    start_beats(&worker.legs.beats, problem)
    start_cells(&worker.cells, &worker.fleet)
    start_walker(&worker.pickup_walker, &worker.problem, problem.walk, problem.neighbourhoods.pickups)
    start_walker(&worker.dropoff_walker, &worker.problem, problem.walk_reversed, problem.neighbourhoods.dropoffs)
    start_sweep(&worker.sweep, problem.nodes, widest_bundle=1)
    start_potential(&worker.potential, problem.nodes)
    start_goal(&worker.goal, &worker.problem)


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


# Writes the distances between a node and a table's points from `first_lane` up to `end_lane`.
cdef inline void look_up(
    LabelsWorker* worker, HubTable* table, HubLabels* labels, i32 node, int first_lane, int end_lane, i32* found
) noexcept nogil:
    cdef int size = label_size(labels, node)
    if labels.is_packed:
        look_up_label(table, labels.packed_arcs + labels.first_out[node], size, first_lane, end_lane, found)
    else:
        look_up_label(table, labels.arcs + labels.first_out[node], size, first_lane, end_lane, found)
    worker.trial.counters.entries_scanned += size


# The same for the distances from a node to the pickups.
cdef void look_up_pickups(
    LabelsWorker* worker, Slot* slot, i32 node, int first_lane, int end_lane, i32* found
) noexcept nogil:
    scatter(&slot.to_pickups, &worker.problem.backward_labels, &slot.query.pickups, end_lane, &worker.trial.counters)
    look_up(worker, &slot.to_pickups, &worker.problem.forward_labels, node, first_lane, end_lane, found)
