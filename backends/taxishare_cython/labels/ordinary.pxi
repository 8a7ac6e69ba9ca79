# Phases elliptic, ordinary, pbns and dals: a pickup in a leg before the last stop.

# Whether landmarks leave any dropoff, in this leg or later, with which the boarding could be the best.
cdef bint is_promising(
    LabelsWorker* worker, Query* query, RouteAhead* route, int pickup_after, Boarding boarding
) noexcept nogil:
    cdef Problem* problem = &worker.problem
    cdef Landmarks landmarks = problem.car_landmarks
    cdef Insertion* best = &worker.trial.best
    cdef Stop* end = &route.stops[pickup_after + 1]
    if boarding.next_arr > end.latest_arr:
        return False
    cdef Time from_dropoff = landmark_bound(landmarks, query.dropoffs.high_marks, marks_of(landmarks, end.node))
    if may_beat(paired_bound(query, route, pickup_after, boarding, query.least_onward, from_dropoff), best):
        return True
    cdef int dropoff_after
    for dropoff_after in range(pickup_after + 1, route.last + 1):
        if not has_room(query, route, dropoff_after - 1):
            break
        if may_beat(later_bound(problem, query, route, pickup_after, dropoff_after, boarding), best):
            return True
    return False


# The same for all pickups at once, given lower bounds on the drives to any of them from the leg's start, from any of
# them to its end, and from its start to its end by way of one.
cdef inline bint has_promising_pickup(
    LabelsWorker* worker,
    Query* query,
    RouteAhead* route,
    int pickup_after,
    Time to_pickup,
    Time from_pickup,
    Time via_pickup,
) noexcept nogil:
    cdef bint may_join = to_pickup == 0 and can_join(route, pickup_after, query.time)
    cdef Time pickup_stop_time = 0 if may_join else query.rules.stop_time
    cdef Time dep = pickup_dep(query, route, pickup_after, to_pickup, walk=0)
    cdef Time by_way_of_pickup = free_at(route, pickup_after, query.now) + via_pickup + pickup_stop_time
    cdef Boarding boarding = Boarding(
        dep=dep,
        next_arr=max(dep + from_pickup, by_way_of_pickup),
        walk=0,
        standing=standing_for(query, pickup_arr(query, route, pickup_after, to_pickup)),
    )
    return is_promising(worker, query, route, pickup_after, boarding)


# The distances from the dropoffs to a node. The row is valid until this worker's next `row_from`.
cdef i32* row_from_dropoffs(LabelsWorker* worker, Slot* slot, i32 node) noexcept nogil:
    cdef Problem* problem = &worker.problem
    cdef Counters* counters = &worker.trial.counters
    if not slot.has_from_dropoffs:
        scatter(problem.forward_labels, problem.nodes, &slot.query.dropoffs, &slot.from_dropoffs, counters)
        slot.has_from_dropoffs = True
    return row_from(worker, &slot.from_dropoffs, node)


# Tries the worker's `leg_pickups` with the dropoffs in the same leg.
cdef void labels_try_same_leg(LabelsWorker* worker, Slot* slot, RouteAhead* route) noexcept nogil:
    cdef Query* query = &slot.query
    cdef LegPickups* leg_pickups = &worker.leg_pickups
    cdef Landmarks landmarks = worker.problem.car_landmarks
    cdef int pickup_after = leg_pickups.pickup_after
    cdef i32 end_node = route.stops[pickup_after + 1].node
    # A landmark bound at first. The exact row costs a scan of a label, so it waits until a pickup survives.
    cdef Time least_from_dropoff = landmark_bound(landmarks, query.dropoffs.high_marks, marks_of(landmarks, end_node))
    cdef i32* from_dropoffs = NULL
    for option in leg_pickups.options:
        boarding = boarding_of(query, option)
        bound = paired_bound(query, route, pickup_after, boarding, query.onward[option.pickup], least_from_dropoff)
        if not may_beat(bound, &worker.trial.best):
            continue
        if from_dropoffs == NULL:
            from_dropoffs = row_from_dropoffs(worker, slot, end_node)
            least_from_dropoff = least(from_dropoffs, query.dropoffs.width)
        need_pd(worker, slot, option.pickup)
        try_paired(query, &worker.trial, route, leg_pickups, option, from_dropoffs)


# Tries the worker's `leg_pickups` with the dropoffs in the same leg, and after each later stop with seats up to it.
cdef void try_dropoffs(LabelsWorker* worker, Slot* slot, RouteAhead* route) noexcept nogil:
    cdef Query* query = &slot.query
    cdef LegPickups* leg_pickups = &worker.leg_pickups
    if leg_pickups.options.empty():
        return
    cdef int pickup_after = leg_pickups.pickup_after
    cdef int phase = PBNS if pickup_after == 0 else ORDINARY
    labels_try_same_leg(worker, slot, route)
    cdef int dropoff_after
    for dropoff_after in range(pickup_after + 1, route.last + 1):
        if not has_room(query, route, dropoff_after - 1):
            break
        bound = later_bound(&worker.problem, query, route, pickup_after, dropoff_after, leg_pickups.earliest)
        if not may_beat(bound, &worker.trial.best):
            continue
        if dropoff_after == route.last:
            charge(worker, slot, phase)
            to_dropoffs = row_to(worker, &slot.to_dropoffs, route.stops[route.last].node)
            try_later(query, &worker.trial, route, leg_pickups, route.last, to_dropoffs, from_dropoffs=NULL)
            charge(worker, slot, DALS)
            return
        to_dropoffs = row_to(worker, &slot.to_dropoffs, route.stops[dropoff_after].node)
        from_dropoffs = row_from_dropoffs(worker, slot, route.stops[dropoff_after + 1].node)
        try_later(query, &worker.trial, route, leg_pickups, dropoff_after, to_dropoffs, from_dropoffs)
    charge(worker, slot, phase)


# A ToGoal, whose oracle is a worker.
cdef i32 to_goal_by_labels(void* oracle, i32 node) noexcept nogil:
    cdef LabelsWorker* worker = <LabelsWorker*>oracle
    return distance_from(&worker.goal, arcs_of(worker.problem.forward_labels, node))


# Finds the turning point of a vehicle under way, and with it the exact times of the worker's `leg_pickups`.
cdef void labels_make_exact(LabelsWorker* worker, Slot* slot, RouteAhead* route) noexcept nogil:
    cdef Problem* problem = &worker.problem
    aim_at(&worker.goal, arcs_of(problem.backward_labels, route.stops[1].node))
    find_turning_point(problem, route, slot.query.now, to_goal_by_labels, worker)
    cdef i32* from_turn = row_to(worker, &slot.to_pickups, route.stops[0].turn_node)
    redirect(&slot.query, route, &worker.leg_pickups, from_turn)


# Tries all insertions with the pickup in the leg after a stop. Each step is dearer than the one before, and its bound
# is tighter. `screen` asks for the first step, which adds little where the vector pass has seen the same.
cdef void labels_visit_leg(
    LabelsWorker* worker, Slot* slot, RouteAhead* route, int pickup_after, bint screen
) noexcept nogil:
    TAXISHARE_ASSERT(0 <= pickup_after < route.last)
    cdef Query* query = &slot.query
    cdef Landmarks landmarks = worker.problem.car_landmarks
    cdef LegPickups* leg_pickups = &worker.leg_pickups
    cdef Stop* start = &route.stops[pickup_after]
    cdef Stop* end = &route.stops[pickup_after + 1]
    cdef int width = query.pickups.width

    # 1. Landmarks alone.
    cdef Time from_pickup = landmark_bound(landmarks, query.pickups.high_marks, marks_of(landmarks, end.node))
    if screen:
        if not has_room(query, route, pickup_after):
            return
        to_any = landmark_bound(landmarks, marks_of(landmarks, start.node), query.pickups.low_marks)
        if not has_promising_pickup(worker, query, route, pickup_after, to_any, from_pickup, end.drive):
            return

    # 2. The exact distance to the nearest pickup.
    cdef i32* to_pickups = row_to(worker, &slot.to_pickups, start.node)
    cdef Time to_pickup = least(to_pickups, width)
    if not has_promising_pickup(worker, query, route, pickup_after, to_pickup, from_pickup, end.drive):
        return

    # 3. The exact distances from the pickups too.
    cdef i32* from_pickups = row_from(worker, &slot.from_pickups, end.node)
    from_pickup = least(from_pickups, width)
    cdef Time via_pickup = least_sum(to_pickups, from_pickups, width)
    if not has_promising_pickup(worker, query, route, pickup_after, to_pickup, from_pickup, via_pickup):
        return

    # 4. Each pickup by itself. After this, both rows may be overwritten.
    collect_pickups(query, &worker.trial, route, pickup_after, to_pickups, from_pickups, leg_pickups)
    if leg_pickups.options.empty() or not is_promising(worker, query, route, pickup_after, leg_pickups.earliest):
        return
    charge(worker, slot, ELLIPTIC)

    # 5. The dropoffs. A turning point is dear, so it is found only if the lower bounds would win.
    if not leg_pickups.is_exact:
        known = begin_rehearsal(&worker.trial)
        try_dropoffs(worker, slot, route)
        if not end_rehearsal(&worker.trial, known):
            return
        labels_make_exact(worker, slot, route)
    try_dropoffs(worker, slot, route)
