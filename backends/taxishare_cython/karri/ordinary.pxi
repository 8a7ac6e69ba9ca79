# Phase ordinary: pickup and dropoff between stops that the vehicle has yet to reach.

# All dropoffs before the last stop.
cdef void try_inner_dropoffs(State* state, Trial* trial, Ahead* route, Pickups* pickups) noexcept nogil:
    cdef Query* q = &state.q
    cdef i32 j, row, nearest, i = pickups.i
    cdef Option option
    for j in range(i, route.k):
        if j > i and not has_room(q, route, j - 1):
            break
        row = state.dropoff_rows.row_of[route.s[j].leg]
        if row < 0:
            continue
        to = row_at(&state.dropoff_rows.rows, row)
        back = to + q.dropoffs.width
        if j > i:
            try_later(q, trial, route, pickups, j, to, back)
            continue
        nearest = least(back, q.dropoffs.width)
        for option in pickups.options.data()[:pickups.options.size()]:
            if may_beat(paired_bound(q, route, i, boarding_of(q, option), q.onward[option.p], nearest), &trial.best):
                try_paired(q, trial, route, pickups, option, back)


cdef inline bint has_many_cells(State* state, i64 legs) noexcept nogil:
    return legs * state.q.pickups.count >= CELLS_TO_SPLIT


cdef void try_leg(State* state, Worker* worker, int row) noexcept nogil:
    cdef Query* q = &state.q
    cdef Leg* leg = &state.legs[state.pickup_rows.key_of[row]]
    cdef Pickups* pickups = &state.pickups[row]
    if leg.until < q.t:
        pickups.options.clear()
        return
    cdef Ahead route = route_of(state, row)
    cdef i32* to = row_at(&state.pickup_rows.rows, row)
    collect_pickups(q, &worker.trial, &route, leg.position - route.first, to, to + q.pickups.width, pickups)
    if pickups.i > 0 and not pickups.options.empty():
        try_inner_dropoffs(state, &worker.trial, &route, pickups)


# Also collects each leg's pickups for the phases that follow.
cdef void try_ordinary(State* state) noexcept nogil:
    cdef int rows = state.pickup_rows.size.value
    if <int>state.pickups.size() < rows:
        state.pickups.resize(rows)
    fork_job(state, rows, has_many_cells(state, rows), try_leg)
