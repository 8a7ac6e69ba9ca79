# One request, from its tables to its best insertion.

# The work that doesn't depend on the fleet.
cdef void prepare(Replica* worker, Slot* slot, Request request) noexcept nogil:
    cdef Problem* problem = &worker.problem
    cdef Query* q = &slot.q
    cdef Counters* counters = &worker.trial.counters
    cdef int bundle = worker.bundle
    memset(slot.spent, 0, sizeof(slot.spent))
    slot.best, slot.seen, slot.pd_rows, slot.has_from_dropoffs = no_insertion(), -1, 0, False
    slot.can_ride = open_query(problem, request, q)
    if slot.can_ride:
        prefetch_label(problem.forward_labels, q.origin)
        prefetch_label(problem.backward_labels, q.destination)
        find_points(problem, problem.walk, q.origin, bundle, &worker.dijkstra, &q.pickups, counters)
        find_points(problem, problem.walk_reversed, q.destination, bundle, &worker.dijkstra, &q.dropoffs, counters)
        aim_at(&worker.goal, problem.backward_labels, q.destination)
        slot.can_ride = complete_query(q, distance_from(problem, &worker.goal, q.origin))
    charge(worker, slot, INIT)
    if slot.can_ride:
        scatter(problem.forward_labels, problem.nodes, &q.pickups, &slot.from_pickups, counters)
        scatter(problem.backward_labels, problem.nodes, &q.dropoffs, &slot.to_dropoffs, counters)
        find_onward(slot)
        charge(worker, slot, PD)
        scatter(problem.backward_labels, problem.nodes, &q.pickups, &slot.to_pickups, counters)
        charge(worker, slot, ELLIPTIC)


cdef inline void begin_trial(Replica* worker, Slot* slot, Insertion best) noexcept nogil:
    reshape(&worker.rows, 2, max(slot.q.pickups.width, slot.q.dropoffs.width))
    worker.trial.best = best


cdef void search_fleet(Replica* worker, Slot* slot) noexcept nogil:
    if not slot.can_ride:
        return
    set_bounds(&worker.bounds, worker.problem.car_landmarks, &slot.q)
    begin_trial(worker, slot, no_insertion())
    search_last_stops(worker, slot)
    charge(worker, slot, PALS)
    search_legs(worker, slot)
    charge(worker, slot, ELLIPTIC)
    slot.best = worker.trial.best


# Brings a search up to date. Its best is still the best of all unchanged vehicles, unless its own vehicle changed.
cdef void recheck(Replica* worker, Slot* slot, Change* changes, int count) noexcept nogil:
    cdef Query* q = &slot.q
    cdef Landmarks marks = worker.problem.car_landmarks
    cdef Ahead route
    cdef int index, i
    if not (slot.can_ride and count):
        return
    for index in range(count):
        if changes[index].at.vehicle >= 0 and changes[index].at.vehicle == slot.best.vehicle:
            search_fleet(worker, slot)
            return
    begin_trial(worker, slot, slot.best)
    for index in range(count):
        if changes[index].at.vehicle < 0:
            continue
        route = ahead(&worker.fleet, changes[index].at.vehicle, q.t)
        last = route.s + route.k
        bound = after_last_bound(q, &route, bound_between(marks, marks_of(marks, last.node), q.pickups.low), 0, q.least)
        if has_room(q, &route, route.k) and may_beat(bound, &worker.trial.best):
            visit_last_stop(worker, slot, route.vehicle, last.node, last.dep)
        for i in range(route.k):
            visit_leg(worker, slot, &route, i, True)
    slot.best = worker.trial.best
