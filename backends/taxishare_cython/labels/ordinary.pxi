# Phases elliptic, ordinary, pbns and dals: a pickup in a leg before the last stop.

# Whether landmarks leave any dropoff, in this leg or later, that could make the boarding the best.
cdef bint is_promising(Replica* worker, Query* q, Ahead* route, int i, Boarding boarding) noexcept nogil:
    cdef Landmarks marks = worker.problem.car_landmarks
    cdef int j
    if boarding.reach > route.s[i + 1].latest:
        return False
    cdef Time back = bound_between(marks, q.dropoffs.high, marks_of(marks, route.s[i + 1].node))
    if may_beat(paired_bound(q, route, i, boarding, q.least, back), &worker.trial.best):
        return True
    for j in range(i + 1, route.k + 1):
        if not has_room(q, route, j - 1):
            break
        if may_beat(later_bound(marks, q, route, i, j, boarding), &worker.trial.best):
            return True
    return False


# Given bounds on the distances to the pickups, from them, and by way of one.
cdef inline bint may_board(
    Replica* worker, Query* q, Ahead* route, int i, Time to, Time back, Time through
) noexcept nogil:
    cdef Time stop = 0 if to == 0 and can_join(route, i, q.t) else q.rules.stop_time
    cdef Time ready = ready_at(q, route, i, to, 0)
    return is_promising(worker, q, route, i, Boarding(ready, max(ready + back, route.s[i].dep + through + stop), 0))


cdef i32* row_from_dropoffs(Replica* worker, Slot* slot, i32 node) noexcept nogil:
    cdef Problem* problem = &worker.problem
    if not slot.has_from_dropoffs:
        scatter(problem.forward_labels, problem.nodes, &slot.q.dropoffs, &slot.from_dropoffs, &worker.trial.counters)
        slot.has_from_dropoffs = True
    return row_from(worker, &slot.from_dropoffs, node)


cdef void try_same_leg(Replica* worker, Slot* slot, Ahead* route) noexcept nogil:
    cdef Query* q = &slot.q
    cdef Pickups* pickups = &worker.pickups
    cdef Landmarks marks = worker.problem.car_landmarks
    cdef i32 end = route.s[pickups.i + 1].node
    cdef Time nearest = bound_between(marks, q.dropoffs.high, marks_of(marks, end))
    cdef i32* back = NULL
    cdef Option option
    for option in pickups.options.data()[:pickups.options.size()]:
        bound = paired_bound(q, route, pickups.i, boarding_of(q, option), q.onward[option.p], nearest)
        if not may_beat(bound, &worker.trial.best):
            continue
        if not back:
            back = row_from_dropoffs(worker, slot, end)
            nearest = least(back, q.dropoffs.width)
        need_pd(worker, slot, option.p)
        try_paired(q, &worker.trial, route, pickups, option, back)


cdef void try_dropoffs(Replica* worker, Slot* slot, Ahead* route) noexcept nogil:
    cdef Query* q = &slot.q
    cdef Pickups* pickups = &worker.pickups
    cdef int j, phase = ORDINARY if pickups.i else PBNS
    if pickups.options.empty():
        return
    try_same_leg(worker, slot, route)
    for j in range(pickups.i + 1, route.k + 1):
        if not has_room(q, route, j - 1):
            break
        bound = later_bound(worker.problem.car_landmarks, q, route, pickups.i, j, pickups.earliest)
        if not may_beat(bound, &worker.trial.best):
            continue
        if j == route.k:
            charge(worker, slot, phase)
            phase = DALS
        to = row_to(worker, &slot.to_dropoffs, route.s[j].node)
        back = row_from_dropoffs(worker, slot, route.s[j + 1].node) if j < route.k else to
        try_later(q, &worker.trial, route, pickups, j, to, back)
    charge(worker, slot, phase)


# Each step is dearer than the one before, and tighter. The first, on landmarks alone, is taken only if `screen`.
cdef void visit_leg(Replica* worker, Slot* slot, Ahead* route, int i, bint screen) noexcept nogil:
    cdef Query* q = &slot.q
    cdef Pickups* pickups = &worker.pickups
    cdef Landmarks marks = worker.problem.car_landmarks
    cdef i32 start = route.s[i].node, end = route.s[i + 1].node, drive = route.s[i + 1].drive, width = q.pickups.width
    cdef Time nearest, onward = bound_between(marks, q.pickups.high, marks_of(marks, end))
    if screen:
        nearest = bound_between(marks, marks_of(marks, start), q.pickups.low)
        if not (has_room(q, route, i) and may_board(worker, q, route, i, nearest, onward, drive)):
            return
    cdef i32* to = row_to(worker, &slot.to_pickups, start)
    nearest = least(to, width)
    if not may_board(worker, q, route, i, nearest, onward, drive):
        return
    cdef i32* back = row_from(worker, &slot.from_pickups, end)
    if not may_board(worker, q, route, i, nearest, least(back, width), least_sum(to, back, width)):
        return
    collect_pickups(q, &worker.trial, route, i, to, back, pickups)
    if pickups.options.empty() or not is_promising(worker, q, route, i, pickups.earliest):
        return
    charge(worker, slot, ELLIPTIC)
    if not pickups.exact:
        known = begin_rehearsal(&worker.trial)
        try_dropoffs(worker, slot, route)
        if not has_improved(&worker.trial, known):
            return
        aim_at(&worker.goal, worker.problem.backward_labels, end)
        find_turning_point(&worker.problem, route, q.t, distance_from, &worker.goal)
        redirect(q, route, pickups, row_to(worker, &slot.to_pickups, route.s[0].turn_node))
    try_dropoffs(worker, slot, route)
