# The model's cost, in pieces. Each grows with every time and distance it is given, and none turns feasible again,
# so lower bounds going in give a lower bound coming out.

# A pickup: when it is left, when the next old stop could then be reached, and the walk to it.
cdef struct Boarding:
    Time ready, reach, walk

# The state at stop j after a pickup in leg i.
cdef struct Carried:
    Time arr, dep
    Cost delays


cdef inline Cost penalties(Query* q, Time wait, Time trip) noexcept nogil:
    cdef Time late_wait = max(0, wait - q.rules.max_wait), late_trip = max(0, trip - q.max_trip)
    if q.rules.hard_limits and (late_wait or late_trip):
        return NEVER
    return q.rules.gamma_wait * late_wait + q.rules.gamma_trip * late_trip


cdef inline Cost rider_cost(Query* q, Time wait, Time trip, Time walk) noexcept nogil:
    return q.rules.tau * trip + q.rules.omega * walk + penalties(q, wait, trip)


# What is left of a delay on leaving a stop: waiting there absorbs some.
cdef inline Time delay_after(Query* q, Stop* stop, Time delay) noexcept nogil:
    return max(0, stop.arr + delay + q.rules.stop_time - stop.dep)


# The detour and the earlier riders' delay, if stop m is reached at this time and nothing changes after it.
cdef inline Cost ripple(Query* q, Ahead* route, int m, Time arrival) noexcept nogil:
    if arrival > route.s[m].latest:
        return NEVER
    cdef Time delay = arrival - route.s[m].arr, delays = 0
    while m <= route.k and delay > 0:
        delays += delay * route.s[m].alighting
        delay = delay_after(q, route.s + m, delay)
        m += 1
    return 100 * max(0, delay) + q.rules.tau * delays


# When the vehicle would arrive at a pickup `to` ticks after stop i. Under way, a lower bound.
cdef inline Time arrival_at(Query* q, Ahead* route, int i, Time to) noexcept nogil:
    cdef Time dep = route.s[i].dep
    return max(dep, q.t) + to if i == route.k else max(dep + to, q.t)


# When it would leave that pickup.
cdef inline Time ready_at(Query* q, Ahead* route, int i, Time to, Time walk) noexcept nogil:
    cdef bint joins = to == 0 and can_join(route, i, q.t)
    return max(route.s[i].dep if joins else arrival_at(q, route, i, to) + q.rules.stop_time, q.t + walk)


# The detour of a route that now ends with a new stop, reached at this time.
cdef inline Cost extension(Query* q, Ahead* route, Time arrival) noexcept nogil:
    cdef Time dep = arrival + q.rules.stop_time
    if dep > route.end:
        return NEVER
    return 100 * (dep - max(route.s[route.k].dep, q.t))


# Pickup and dropoff in one leg. `trip` is the drive plus the walk from the dropoff.
cdef inline Cost paired_cost(
    Query* q, Ahead* route, int i, Time ready, Time walks, Time drive, Time trip, Time back
) noexcept nogil:
    cdef Cost rider = rider_cost(q, ready - q.t, ready - q.t + trip, walks)
    if i == route.k:
        return rider + extension(q, route, ready + drive)
    return rider + ripple(q, route, i + 1, ready + drive + q.rules.stop_time + back)


cdef inline Carried carry(Query* q, Ahead* route, int i, int j, Time reach) noexcept nogil:
    cdef Time delay = max(0, reach - route.s[i + 1].arr), delays = 0, arr = 0
    cdef int m
    for m in range(i + 1, j + 1):
        delays += delay * route.s[m].alighting
        arr = route.s[m].arr + delay
        delay = delay_after(q, route.s + m, delay)
    return Carried(arr, route.s[j].dep + delay, q.rules.tau * delays)


# A dropoff `to` ticks after a later stop j; at 0, it joins that stop. The boarding must be feasible.
cdef inline Cost later_cost(
    Query* q, Ahead* route, int j, Boarding boarding, Carried at, Time to, Time back, Time walk
) noexcept nogil:
    cdef Time arrival = at.dep + to if to else at.arr
    cdef Cost fleet
    if j == route.k:
        fleet = extension(q, route, arrival) if to else 100 * (at.dep - route.s[j].dep)
    else:
        fleet = ripple(q, route, j + 1, arrival + q.rules.stop_time + back if to else at.dep + route.s[j + 1].drive)
    return at.delays + fleet + rider_cost(q, boarding.ready - q.t, arrival + walk - q.t, boarding.walk + walk)


# Keeps the first in the model's order. The arrival only tells an exact distance from a too long one found earlier.
cdef void offer(Insertion* best, Insertion other) noexcept nogil:
    cdef Cost order = (
        other.cost - best.cost or other.vehicle - best.vehicle or other.i - best.i or other.j - best.j
        or other.pickup_walk - best.pickup_walk or other.dropoff_walk - best.dropoff_walk
        or other.p - best.p or other.d - best.d or other.arrival - best.arrival
    )
    if other.cost < NEVER and order < 0:
        best[0] = other


# Equal is enough, since a tie may still be won.
cdef inline bint may_beat(Cost bound, Insertion* best) noexcept nogil:
    return bound <= best.cost and bound < NEVER
