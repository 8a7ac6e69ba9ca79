# One request, from its tables to its best insertion: `prepare`, `search_fleet`, and `recheck` if the fleet changes.

# The drive from the origin to the destination, which mostly is the first dropoff.
cdef inline Time find_direct_drive(LabelsWorker* worker, Slot* slot) noexcept nogil:
    cdef Query* query = &slot.query
    if not slot.can_ride or query.dropoffs.node[0] != query.destination:
        aim_at(&worker.goal, query.destination)
        return distance_from(&worker.goal, query.origin)
    cdef i32 drives[STRIP]
    look_up(worker, &slot.to_dropoffs, &worker.problem.forward_labels, query.origin, 0, STRIP, drives)
    return drives[0]


# Takes a request into a slot, and does the work that doesn't depend on the fleet.
cdef void prepare(LabelsWorker* worker, Slot* slot, Request request, Time now) noexcept nogil:
    cdef Problem* problem = &worker.problem
    cdef Query* query = &slot.query
    cdef Counters* counters = &worker.trial.counters
    cdef int bundle = worker.options.bundle
    cdef int lanes = max(bundle, <int>STRIP)
    cdef int pickup
    cdef int mark
    memset(slot.spent, 0, sizeof(slot.spent))
    slot.best = no_insertion()
    slot.seen = NONE
    slot.pd_rows = 0
    slot.can_ride = open_query(problem, request, now, query)
    if slot.can_ride:
        prefetch(marks_of(problem.walk_landmarks, query.origin))  # for `whole_walk`
        prefetch(marks_of(problem.walk_landmarks, query.destination))
        prefetch_points(&worker.dropoff_walker, query.destination)
        labels_find_points(&worker.pickup_walker, query.origin, lanes, &query.pickups, counters)
        for pickup in range(query.pickups.count):
            prefetch(problem.forward_labels.first_out + query.pickups.node[pickup])
        labels_find_points(&worker.dropoff_walker, query.destination, lanes, &query.dropoffs, counters)
        slot.can_ride = query.pickups.count > 0 and query.dropoffs.count > 0
        if not slot.can_ride:
            complete_query(query, find_direct_drive(worker, slot))  # a walk has a trip limit too
    charge(worker, slot, INIT)
    if not slot.can_ride:
        return
    reset_hub_table(&slot.to_pickups, problem.nodes, bundle, &query.pickups)
    reset_hub_table(&slot.from_pickups, problem.nodes, bundle, &query.pickups)
    reset_hub_table(&slot.to_dropoffs, problem.nodes, bundle, &query.dropoffs)
    reset_hub_table(&slot.from_dropoffs, problem.nodes, bundle, &query.dropoffs)
    scatter(&slot.from_pickups, &problem.forward_labels, &query.pickups, query.pickups.width, counters)
    scatter(&slot.to_dropoffs, &problem.backward_labels, &query.dropoffs, query.dropoffs.width, counters)
    complete_query(query, find_direct_drive(worker, slot))
    find_mark_ranges(problem, &query.pickups)
    find_mark_ranges(problem, &query.dropoffs)
    find_onward(worker, slot)
    charge(worker, slot, PD)
    scatter(&slot.to_pickups, &problem.backward_labels, &query.pickups, STRIP, counters)
    slot.pickup_marks.resize(whole_strips(query.pickups.count) // STRIP)
    memset(&slot.pickup_marks.back(), 0, sizeof(PickupMarks))
    for pickup in range(query.pickups.count):
        marks = marks_of(problem.car_landmarks, query.pickups.node[pickup])
        for mark in range(MARKS):
            slot.pickup_marks[pickup // STRIP].marks[mark][pickup % STRIP] = marks[mark]
    set_bounds(&slot.bounds, problem, query, slot.pickup_strips.data(), slot.paired_walk.data())
    charge(worker, slot, ELLIPTIC)


# Sets the worker up to try insertions for this slot, starting from the best that is known.
cdef inline void begin_trial(LabelsWorker* worker, Slot* slot, Insertion best) noexcept nogil:
    cdef int width = max(slot.query.pickups.width, slot.query.dropoffs.width)
    reshape(&worker.scratch, SCRATCH_ROWS, width)
    worker.trial.best = best


# Finds the best insertion in the worker's fleet. Last stops go first, since their cost rules out most legs.
cdef void search_fleet(LabelsWorker* worker, Slot* slot) noexcept nogil:
    if not slot.can_ride:
        return
    begin_trial(worker, slot, no_insertion())
    search_last_stops(worker, slot)
    charge(worker, slot, PALS)
    find_boarders(worker, slot)
    find_candidates(worker, slot)
    visit_candidates(worker, slot)
    charge(worker, slot, ELLIPTIC)
    slot.best = worker.trial.best


# Tries the insertions after one vehicle's last stop, and lists all its legs as boarders.
cdef void visit_vehicle(LabelsWorker* worker, Slot* slot, int vehicle) noexcept nogil:
    cdef Query* query = &slot.query
    cdef Landmarks landmarks = worker.problem.car_landmarks
    cdef RouteAhead route = ahead(&worker.fleet, vehicle, query.now)
    cdef Stop* last = &route.stops[route.last]
    cdef Time to_pickup = landmark_bound(landmarks, marks_of(landmarks, last.node), query.pickups.low_marks)
    cdef Cost bound = after_last_bound(query, &route, to_pickup, walk=0, onward=query.least_onward)
    if has_room(query, &route, route.last) and may_beat(bound, &worker.trial.best):
        stop = LastStop(vehicle=vehicle, node=last.node, dep=last.dep, shift_end=route.shift_end)
        visit_last_stop(worker, slot, stop)
    cdef int position
    for position in range(route.passed, route.passed + route.last):
        number = find_leg(&worker.legs, vehicle, position)
        if number != NONE:
            worker.boarders.push_back(number)


# Brings a search up to date with the changes that the fleet has had since. An insertion's cost depends on its own
# vehicle alone, so the old best is still the best of all unchanged vehicles, and only the changed ones can beat it.
# If its own vehicle has changed, the runner-up is unknown, and the search starts again.
cdef void recheck(LabelsWorker* worker, Slot* slot, span[Change] changes) noexcept nogil:
    if not slot.can_ride or changes.size() == 0:
        return
    for change in changes:
        if change.insertion.vehicle != NONE and change.insertion.vehicle == slot.best.vehicle:
            search_fleet(worker, slot)
            return
    begin_trial(worker, slot, slot.best)
    worker.boarders.clear()
    for change in changes:
        if change.insertion.vehicle != NONE:
            visit_vehicle(worker, slot, change.insertion.vehicle)
    find_candidates(worker, slot)
    visit_candidates(worker, slot)
    slot.best = worker.trial.best
