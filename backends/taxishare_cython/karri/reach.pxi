# What the three strategies for last stops share. Above all that is the reach: how far a last stop may be from a
# meeting point, if the insertion is still to be the best.

cdef enum:
    NO_REACH = -1  # the reach if even a last stop at the meeting point itself is too far


# A lower bound on the cost after any last stop that is `to_pickup` ticks or more from the pickup. Waiting for the
# rider is no part of the detour here, since a busy vehicle arrives later anyway.
cdef inline Cost pals_floor(Query* query, Time to_pickup, Time walk, Onward onward) noexcept nogil:
    cdef Rules* rules = &query.rules
    cdef Time approach = to_pickup + rules.stop_time if to_pickup > 0 else 0  # at 0, the pickup may join the last stop
    cdef Time wait = max(approach, walk)
    return (
        COST_PER_TICK * (approach + onward.weighted_trip + rules.stop_time)
        + rules.tau * (wait + onward.weighted_trip)
        + rules.omega * walk
        + penalties(query, wait, wait + onward.trip)
    )


# The reach of a pickup with this walk and this way onward: `pals_floor`, solved for the distance.
cdef Time pals_reach(State* state, Time walk, Onward onward, Insertion* best) noexcept nogil:
    cdef Query* query = &state.query
    cdef Rules* rules = &query.rules
    if onward.drive == INFINITY_ or not may_beat(pals_floor(query, 0, walk, onward), best):
        return NO_REACH

    # Each tick of the approach adds to both detour and trip, and past a limit to its penalty too. A penalty is at
    # least 0, and at least its weight times the excess even where that is negative. Each choice gives a straight line
    # below the cost, so the approach can't be longer than where any of these lines uses up the budget.
    cdef Cost rate = COST_PER_TICK + rules.tau
    cdef Cost budget = best.cost - rate * onward.weighted_trip - COST_PER_TICK * rules.stop_time - rules.omega * walk
    cdef Cost wait_allowance = rules.gamma_wait * rules.max_wait
    cdef Cost trip_allowance = rules.gamma_trip * (query.max_trip - onward.trip)
    cdef Time without_penalties = budget // rate
    cdef Time with_wait_penalty = (budget + wait_allowance) // (rate + rules.gamma_wait)
    cdef Time with_both_penalties = (
        (budget + wait_allowance + trip_allowance) // (rate + rules.gamma_wait + rules.gamma_trip)
    )
    cdef Time within_shifts = state.last_shift_end - query.time - onward.drive - rules.stop_time
    cdef Time approach = min(without_penalties, with_wait_penalty, with_both_penalties, within_shifts)
    if rules.hard_limits:
        approach = min(approach, rules.max_wait, query.max_trip - onward.trip)

    if approach < 0:
        return NO_REACH
    return max(0, approach - rules.stop_time)  # a pickup that joins needs no stop time


# The reach of a pickup, whichever dropoff follows.
cdef inline Time pickup_reach(State* state, int pickup, Insertion* best) noexcept nogil:
    return pals_reach(state, state.query.pickups.walk[pickup], state.query.onward[pickup], best)


# The reach of any dropoff after one of a leg's pickups. None costs less than one that joins the last stop and needs
# no walk. From there each tick of driving adds to both detour and trip, and past the trip limit to its penalty too.
cdef Time dals_reach(Query* query, RouteAhead* route, LegPickups* leg_pickups, Insertion* best) noexcept nogil:
    cdef Rules* rules = &query.rules
    cdef Boarding earliest = leg_pickups.earliest
    cdef Carried carried = carry(query, route, leg_pickups.pickup_after, route.last, earliest)
    cdef Cost floor = later_cost(
        query, route, route.last, earliest, carried, to_dropoff=0, from_dropoff=0, dropoff_walk=0
    )
    cdef Cost rate = COST_PER_TICK + rules.tau
    cdef Cost budget = best.cost - floor
    cdef Cost trip_allowance = rules.gamma_trip * max(0, query.max_trip - (carried.arr - query.time))
    cdef Time without_penalty = budget // rate
    cdef Time with_trip_penalty = (budget + trip_allowance) // (rate + rules.gamma_trip)
    cdef Time within_shift = route.shift_end - carried.dep
    return min(without_penalty, with_trip_penalty, within_shift)


# Tries a pickup after a vehicle's last stop. Returns whether the best insertion got cheaper.
# The distance may be too long, as long as the exact one is tried too: that costs no more, and wins a tie.
cdef bint try_last_stop(State* state, Trial* trial, int vehicle, int pickup, i32 to_pickup) noexcept nogil:
    cdef Query* query = &state.query
    cdef RouteAhead route = ahead(&state.fleet, vehicle, query.time)
    if not has_room(query, &route, route.last):
        return False
    cdef Cost bound = after_last_bound(query, &route, to_pickup, query.pickups.walk[pickup], query.onward[pickup])
    if not may_beat(bound, &trial.best):
        return False
    cdef Cost cost_before = trial.best.cost
    try_after_last(query, trial, &route, pickup, to_pickup)
    return trial.best.cost < cost_before


# The pickup to search from first, since it tends to give the best bound for the others.
cdef int likeliest_pickup(Query* query) noexcept nogil:
    cdef int likeliest = 0
    cdef Cost lowest = pals_floor(query, 0, query.pickups.walk[0], query.onward[0])
    for pickup in range(1, query.pickups.count):
        floor = pals_floor(query, 0, query.pickups.walk[pickup], query.onward[pickup])
        if floor < lowest:
            likeliest = pickup
            lowest = floor
    return likeliest


# Notes a distance from a last stop to a dropoff, if phase dals has given the vehicle a row.
cdef inline void note_dropoff(State* state, int vehicle, int dropoff, i32 to_dropoff) noexcept nogil:
    cdef i32 row = state.last_rows.row_of[vehicle]
    if row == SPARE_ROW:
        return
    cdef i32* to_dropoffs = row_at(&state.last_rows.rows, row)
    to_dropoffs[dropoff] = min(to_dropoffs[dropoff], to_dropoff)
