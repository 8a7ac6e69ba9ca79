# One request, from its tables to its best insertion: `prepare`, `search_fleet`, and `recheck` if the fleet changes.

# Takes a request into a slot, and does the work that doesn't depend on the fleet.
cdef void prepare(LabelsWorker* worker, Slot* slot, Request request, Time now) noexcept nogil:
    cdef Problem* problem = &worker.problem
    cdef Query* query = &slot.query
    cdef Counters* counters = &worker.trial.counters
    cdef Dijkstra* dijkstra = &worker.dijkstra
    cdef int bundle = worker.options.bundle
    memset(slot.spent, 0, sizeof(slot.spent))
    slot.best = no_insertion()
    slot.seen = NONE
    slot.pd_rows = 0
    slot.has_from_dropoffs = False
    slot.can_ride = open_query(problem, request, now, query)
    if slot.can_ride:
        prefetch_label(problem.forward_labels, query.origin)
        prefetch_label(problem.backward_labels, query.destination)
        find_points(problem, problem.walk, query.origin, bundle, dijkstra, &query.pickups, counters)
        find_points(problem, problem.walk_reversed, query.destination, bundle, dijkstra, &query.dropoffs, counters)
        aim_at(&worker.goal, arcs_of(problem.backward_labels, query.destination))
        direct_drive = distance_from(&worker.goal, arcs_of(problem.forward_labels, query.origin))
        slot.can_ride = complete_query(query, direct_drive)
    charge(worker, slot, INIT)
    if not slot.can_ride:
        return
    scatter(problem.forward_labels, problem.nodes, &query.pickups, &slot.from_pickups, counters)
    scatter(problem.backward_labels, problem.nodes, &query.dropoffs, &slot.to_dropoffs, counters)
    find_onward(slot)
    charge(worker, slot, PD)
    scatter(problem.backward_labels, problem.nodes, &query.pickups, &slot.to_pickups, counters)
    charge(worker, slot, ELLIPTIC)


# Sets the worker up to try insertions for this slot, starting from the best that is known.
cdef inline void begin_trial(LabelsWorker* worker, Slot* slot, Insertion best) noexcept nogil:
    reshape(&worker.scratch, SCRATCH_ROWS, max(slot.query.pickups.width, slot.query.dropoffs.width))
    worker.trial.best = best


# Finds the best insertion in the worker's fleet. Last stops go first, since their cost rules out most legs.
cdef void search_fleet(LabelsWorker* worker, Slot* slot) noexcept nogil:
    if not slot.can_ride:
        return
    cdef Bounds bounds
    set_bounds(&bounds, &worker.problem, &slot.query)
    begin_trial(worker, slot, no_insertion())
    search_last_stops(worker, slot, &bounds)
    charge(worker, slot, PALS)
    search_legs(worker, slot, &bounds)
    charge(worker, slot, ELLIPTIC)
    slot.best = worker.trial.best


# Tries all insertions into one vehicle, with no vector pass.
cdef void visit_vehicle(LabelsWorker* worker, Slot* slot, int vehicle) noexcept nogil:
    cdef Query* query = &slot.query
    cdef Landmarks landmarks = worker.problem.car_landmarks
    cdef RouteAhead route = ahead(&worker.fleet, vehicle, query.now)
    cdef Stop* last = &route.stops[route.last]
    cdef Time to_pickup = landmark_bound(landmarks, marks_of(landmarks, last.node), query.pickups.low_marks)
    cdef Cost bound = after_last_bound(query, &route, to_pickup, walk=0, onward=query.least_onward)
    if has_room(query, &route, route.last) and may_beat(bound, &worker.trial.best):
        visit_last_stop(worker, slot, vehicle, last.node, last.dep)
    for pickup_after in range(route.last):
        labels_visit_leg(worker, slot, &route, pickup_after, screen=True)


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
    for change in changes:
        if change.insertion.vehicle != NONE:
            visit_vehicle(worker, slot, change.insertion.vehicle)
    slot.best = worker.trial.best
