# Phase dals: a pickup before the last stop, even before the next one, and the dropoff after it.

cdef inline bint fits_to_last_stop(Query* q, Ahead* route, int m) noexcept nogil:
    while m < route.k and has_room(q, route, m):
        m += 1
    return m == route.k


cdef void try_after_last_stop(State* state, Trial* trial, Ahead* route, Pickups* pickups) noexcept nogil:
    cdef i32* to = row_at(&state.last_rows.rows, state.last_rows.row_of[route.vehicle])
    try_later(&state.q, trial, route, pickups, route.k, to, NULL)


cdef void try_chosen_for_dals(State* state, Worker* worker, int task) noexcept nogil:
    attempt_exactly(state, worker, state.chosen[task], try_after_last_stop)


cdef void try_dals(State* state) noexcept nogil:
    cdef Query* q = &state.q
    cdef Ahead route
    cdef int row
    state.limit = -1
    state.chosen.clear()
    reset(&state.last_rows, state.problem.fleet_size, q.dropoffs.width)
    for row in range(state.pickup_rows.size.value):
        pickups = &state.pickups[row]
        if pickups.options.empty():
            continue
        route = route_of(state, row)
        if not fits_to_last_stop(q, &route, pickups.i):
            continue
        bound = later_bound(state.problem.car_landmarks, q, &route, pickups.i, route.k, pickups.earliest)
        if may_beat(bound, &state.best):
            state.limit = max(state.limit, dals_reach(q, &route, pickups, &state.best))
            state.chosen.push_back(row)
            make_room(&state.last_rows, 1)
            row_for(&state.last_rows, route.vehicle)
    if state.limit < 0:
        return
    if state.options.last_stop == INDIVIDUAL:
        dals_individual(state)
    elif state.options.last_stop == COLLECTIVE:
        dals_collective(state)
    else:
        dals_dijkstra(state)
    fork_job(state, state.chosen.size(), has_many_cells(state, state.chosen.size()), try_chosen_for_dals)
