# How far a last stop may be from a meeting point, if the insertion is still to be the best.

# For any vehicle whose last stop is `to` ticks or more from the pickup. Waiting for the rider is no part of the
# detour here, since a busy vehicle arrives later anyway.
cdef inline Cost pals_floor(Query* q, Time to, Time walk, Onward onward) noexcept nogil:
    cdef Time approach = to + (q.rules.stop_time if to > 0 else 0), wait = max(approach, walk)
    cdef Cost detour = 100 * (approach + onward.value + q.rules.stop_time)
    return detour + q.rules.tau * (wait + onward.value) + q.rules.omega * walk + penalties(q, wait, wait + onward.trip)


# Solves pals_floor for the distance; negative if even 0 is too far. Leaving out a penalty only loosens it.
cdef Time pals_reach(State* state, Time walk, Onward onward, Insertion* best) noexcept nogil:
    cdef Query* q = &state.q
    cdef Rules* rules = &q.rules
    if onward.drive == INFINITY_ or not may_beat(pals_floor(q, 0, walk, onward), best):
        return -1
    cdef Cost rate = 100 + rules.tau
    cdef Cost budget = best.cost - rate * onward.value - 100 * rules.stop_time - rules.omega * walk
    cdef Cost free_wait = rules.gamma_wait * rules.max_wait, free_trip = rules.gamma_trip * (q.max_trip - onward.trip)
    cdef Time approach = min(
        budget // rate,
        (budget + free_wait) // (rate + rules.gamma_wait),
        (budget + free_wait + free_trip) // (rate + rules.gamma_wait + rules.gamma_trip),
        state.last_shift_end - q.t - onward.drive - rules.stop_time,
    )
    if rules.hard_limits:
        approach = min(approach, rules.max_wait, q.max_trip - onward.trip)
    return -1 if approach < 0 else max(0, approach - rules.stop_time)


cdef inline Time pickup_reach(State* state, int p, Insertion* best) noexcept nogil:
    return pals_reach(state, state.q.pickups.walk[p], state.q.onward[p], best)


# Each tick from the last stop to the dropoff adds to both detour and trip.
cdef Time dals_reach(Query* q, Ahead* route, Pickups* pickups, Insertion* best) noexcept nogil:
    cdef Carried at = carry(q, route, pickups.i, route.k, pickups.earliest.reach)
    cdef Cost budget = best.cost - later_cost(q, route, route.k, pickups.earliest, at, 0, 0, 0)
    cdef Cost rate = 100 + q.rules.tau, free_trip = q.rules.gamma_trip * max(0, q.max_trip + q.t - at.arr)
    return min(budget // rate, (budget + free_trip) // (rate + q.rules.gamma_trip), route.end - at.dep)


# Returns whether the best insertion got cheaper.
cdef bint try_last_stop(State* state, Trial* trial, int vehicle, int p, i32 to) noexcept nogil:
    cdef Query* q = &state.q
    cdef Ahead route = ahead(&state.fleet, vehicle, q.t)
    cdef Cost before = trial.best.cost, bound = after_last_bound(q, &route, to, q.pickups.walk[p], q.onward[p])
    if has_room(q, &route, route.k) and may_beat(bound, &trial.best):
        try_after_last(q, trial, &route, p, to)
    return trial.best.cost < before


# The pickup to search from first, since it tends to give the best bound for the others.
cdef int likeliest_pickup(Query* q) noexcept nogil:
    cdef int p, likeliest = 0
    cdef Cost own, lowest = pals_floor(q, 0, q.pickups.walk[0], q.onward[0])
    for p in range(1, q.pickups.count):
        own = pals_floor(q, 0, q.pickups.walk[p], q.onward[p])
        if own < lowest:
            likeliest, lowest = p, own
    return likeliest


# Notes a distance from a last stop to a dropoff, if the vehicle is a candidate.
cdef inline void note_dropoff(State* state, int vehicle, int d, i32 dist) noexcept nogil:
    if state.last_rows.row_of[vehicle]:
        row = row_at(&state.last_rows.rows, state.last_rows.row_of[vehicle])
        row[d] = min(row[d], dist)
