# Phases ordinary, pbns and dals: a pickup in a leg before the last stop.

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


# The distances from a node to the dropoffs. The row is valid until the next call.
cdef i32* row_to_dropoffs(LabelsWorker* worker, Slot* slot, i32 node) noexcept nogil:
    cdef i32* row = row_at(&worker.scratch, TO_DROPOFFS_ROW)
    look_up(worker, &slot.to_dropoffs, &worker.problem.forward_labels, node, 0, slot.query.dropoffs.width, row)
    return row


# The distances from the dropoffs to a node. The row is valid until the next call.
cdef i32* row_from_dropoffs(LabelsWorker* worker, Slot* slot, i32 node) noexcept nogil:
    cdef Problem* problem = &worker.problem
    cdef Points* dropoffs = &slot.query.dropoffs
    scatter(&slot.from_dropoffs, &problem.forward_labels, dropoffs, dropoffs.width, &worker.trial.counters)
    cdef i32* row = row_at(&worker.scratch, FROM_DROPOFFS_ROW)
    look_up(worker, &slot.from_dropoffs, &problem.backward_labels, node, 0, dropoffs.width, row)
    return row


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
            to_dropoffs = row_to_dropoffs(worker, slot, route.stops[route.last].node)
            try_later(query, &worker.trial, route, leg_pickups, route.last, to_dropoffs, from_dropoffs=NULL)
            charge(worker, slot, DALS)
            return
        to_dropoffs = row_to_dropoffs(worker, slot, route.stops[dropoff_after].node)
        from_dropoffs = row_from_dropoffs(worker, slot, route.stops[dropoff_after + 1].node)
        try_later(query, &worker.trial, route, leg_pickups, dropoff_after, to_dropoffs, from_dropoffs)
    charge(worker, slot, phase)


# A ToGoal, whose oracle is a worker.
cdef i32 to_goal_by_labels(void* oracle, i32 node) noexcept nogil:
    cdef LabelsWorker* worker = <LabelsWorker*>oracle
    return distance_from(&worker.goal, node)


# Finds the turning point of a vehicle under way, and with it the exact times of the worker's `leg_pickups`.
cdef void labels_make_exact(LabelsWorker* worker, Slot* slot, RouteAhead* route) noexcept nogil:
    cdef Problem* problem = &worker.problem
    aim_at(&worker.goal, route.stops[1].node)
    find_turning_point(problem, route, slot.query.now, to_goal_by_labels, worker)
    cdef i32* from_turn = row_at(&worker.scratch, TO_PICKUPS_ROW)
    cdef i32 turn_node = route.stops[0].turn_node
    cdef int width = (worker.leg_pickups.options.back().pickup // STRIP + 1) * STRIP
    look_up_pickups(worker, slot, turn_node, 0, width, from_turn)
    redirect(&slot.query, route, &worker.leg_pickups, from_turn)


# Tries all insertions with the pickup in the leg after a stop, whose distances are in the worker's rows.
cdef void try_leg(LabelsWorker* worker, Slot* slot, RouteAhead* route, int pickup_after) noexcept nogil:
    TAXISHARE_ASSERT(0 <= pickup_after < route.last)
    cdef Query* query = &slot.query
    cdef LegPickups* leg_pickups = &worker.leg_pickups
    cdef i32* to_pickups = row_at(&worker.scratch, TO_PICKUPS_ROW)
    cdef i32* from_pickups = row_at(&worker.scratch, FROM_PICKUPS_ROW)
    collect_pickups(query, &worker.trial, route, pickup_after, to_pickups, from_pickups, leg_pickups)
    if leg_pickups.options.empty() or not is_promising(worker, query, route, pickup_after, leg_pickups.earliest):
        return
    charge(worker, slot, ELLIPTIC)

    # A turning point is dear, so it is found only if the lower bounds would win.
    if not leg_pickups.is_exact:
        known = begin_rehearsal(&worker.trial)
        try_dropoffs(worker, slot, route)
        if not end_rehearsal(&worker.trial, known):
            return
        labels_make_exact(worker, slot, route)
    try_dropoffs(worker, slot, route)
