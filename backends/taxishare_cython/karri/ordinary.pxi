# Phase ordinary: pickup and dropoff between stops that the vehicle has yet to reach.

# Tries a leg's pickups with the dropoffs in the same leg.
cdef inline void karri_try_same_leg(
    Query* query, Trial* trial, RouteAhead* route, LegPickups* leg_pickups, i32* from_dropoffs
) noexcept nogil:
    cdef int pickup_after = leg_pickups.pickup_after
    cdef Time least_from_dropoff = least(from_dropoffs, query.dropoffs.width)
    for option in leg_pickups.options:
        boarding = boarding_of(query, option)
        bound = paired_bound(query, route, pickup_after, boarding, query.onward[option.pickup], least_from_dropoff)
        if may_beat(bound, &trial.best):
            try_paired(query, trial, route, leg_pickups, option, from_dropoffs)


# Tries a leg's pickups with all dropoffs before the last stop, as far as the riders fit in.
cdef void try_inner_dropoffs(State* state, Trial* trial, RouteAhead* route, LegPickups* leg_pickups) noexcept nogil:
    cdef Query* query = &state.query
    cdef int pickup_after = leg_pickups.pickup_after
    for dropoff_after in range(pickup_after, route.last):
        if dropoff_after > pickup_after and not has_room(query, route, dropoff_after - 1):
            break
        to_dropoffs = find_row(&state.dropoff_rows, route.stops[dropoff_after].leg)
        if to_dropoffs == NULL:
            continue  # that leg has time for no dropoff
        from_dropoffs = to_dropoffs + query.dropoffs.width
        if dropoff_after == pickup_after:
            karri_try_same_leg(query, trial, route, leg_pickups, from_dropoffs)
        else:
            try_later(query, trial, route, leg_pickups, dropoff_after, to_dropoffs, from_dropoffs)


# Whether trying the pickups in this many legs is worth threads.
cdef inline bint has_many_cells(State* state, i64 legs) noexcept nogil:
    return legs * state.query.pickups.count >= CELLS_TO_SPLIT


# Collects the pickups of the leg in a row of `pickup_rows`, and tries them unless it is its route's first leg.
cdef void karri_visit_leg(State* state, KarriWorker* worker, int row) noexcept nogil:
    cdef Query* query = &state.query
    cdef Leg* leg = leg_of(state, row)
    cdef LegPickups* leg_pickups = &state.leg_pickups[row]
    if leg.open_until < query.time:  # only allocating beforehand gives a finished leg a row
        clear_pickups(leg_pickups)
        return
    cdef RouteAhead route = route_of(state, row)
    cdef int pickup_after = leg.position - route.passed
    TAXISHARE_ASSERT(pickup_after >= 0 and route.stops[pickup_after].leg == state.pickup_rows.key_of[row])
    cdef i32* to_pickups = row_at(&state.pickup_rows.rows, row)
    cdef i32* from_pickups = to_pickups + query.pickups.width
    collect_pickups(query, &worker.trial, &route, pickup_after, to_pickups, from_pickups, leg_pickups)
    if pickup_after > 0 and not leg_pickups.options.empty():
        try_inner_dropoffs(state, &worker.trial, &route, leg_pickups)


# Also fills the state's `leg_pickups`, for phases pbns and dals.
cdef void try_ordinary(State* state) noexcept nogil:
    cdef int rows = state.pickup_rows.size.value
    if <int>state.leg_pickups.size() < rows:
        state.leg_pickups.resize(rows)
    fork(state, rows, has_many_cells(state, rows), karri_visit_leg)
