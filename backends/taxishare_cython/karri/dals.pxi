# Phase dals: a pickup before the last stop, even before the next one, and the dropoff after it.

# Whether the new riders fit in from a leg all the way to the last stop.
cdef inline bint fits_to_last_stop(Query* query, RouteAhead* route, int pickup_after) noexcept nogil:
    for position in range(pickup_after, route.last):
        if not has_room(query, route, position):
            return False
    return True


# Chooses the legs whose pickups may still be the best with a dropoff after the last stop, and gives each one's vehicle
# a row in the state's `last_rows`. Returns the longest of their reaches.
cdef Time choose_dals_legs(State* state) noexcept nogil:
    cdef Query* query = &state.query
    cdef Time reach = NO_REACH
    state.chosen_rows.clear()
    reset_table(&state.last_rows, state.problem.fleet_size, query.dropoffs.width)
    for row in range(state.pickup_rows.size.value):
        leg_pickups = &state.leg_pickups[row]
        if leg_pickups.options.empty():
            continue
        route = route_of(state, row)
        pickup_after = leg_pickups.pickup_after
        if not fits_to_last_stop(query, &route, pickup_after):
            continue
        bound = later_bound(&state.problem, query, &route, pickup_after, route.last, leg_pickups.earliest)
        if not may_beat(bound, &state.best):
            continue
        reach = max(reach, dals_reach(query, &route, leg_pickups, &state.best))
        state.chosen_rows.push_back(row)
        make_room(&state.last_rows, 1)
        row_for(&state.last_rows, route.vehicle)
    return reach


# Tries a leg's pickups with the dropoffs after the last stop.
cdef void try_last_dropoffs(State* state, Trial* trial, RouteAhead* route, LegPickups* leg_pickups) noexcept nogil:
    cdef i32 row = state.last_rows.row_of[route.vehicle]
    TAXISHARE_ASSERT(row != SPARE_ROW)
    cdef i32* to_dropoffs = row_at(&state.last_rows.rows, row)
    try_later(&state.query, trial, route, leg_pickups, route.last, to_dropoffs, from_dropoffs=NULL)


# Does that for one of the state's `chosen_rows`.
cdef void visit_dals_leg(State* state, KarriWorker* worker, int task) noexcept nogil:
    attempt_exactly(state, worker, state.chosen_rows[task], try_last_dropoffs)


cdef void try_dals(State* state) noexcept nogil:
    state.dropoff_reach = choose_dals_legs(state)
    if state.dropoff_reach == NO_REACH:
        return
    if state.options.last_stop == INDIVIDUAL:
        dals_individual(state)
    elif state.options.last_stop == COLLECTIVE:
        dals_collective(state)
    else:
        dals_dijkstra(state)
    cdef int tasks = state.chosen_rows.size()
    fork(state, tasks, has_many_cells(state, tasks), visit_dals_leg)
