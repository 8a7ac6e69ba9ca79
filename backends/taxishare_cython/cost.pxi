# The model's cost, in pieces. Each grows with every time and distance that it is given, and none turns feasible again,
# so lower bounds going in give a lower bound coming out. What is infeasible costs NEVER or more.
#
# Standing is no work. So a detour is how much later the route ends, less how much more the vehicle stands. That is
# the one input with which the cost falls, and for which a lower bound on the cost needs an upper bound. An arrival
# that goes in is the earliest possible one, with no standing on its leg.
#
# Every edge takes at least a tick, so a distance of 0 means that two places are the same node.

# A pickup in a leg before the last stop, or lower bounds on several.
cdef struct Boarding:
    Time dep  # when the vehicle leaves the pickup
    Time next_arr  # when it reaches the next old stop, if it drives there directly
    Time walk  # of the rider to the pickup
    Time standing  # before the drive to the pickup; for several, the longest

# An old stop's new times after a pickup in an earlier leg.
cdef struct Carried:
    Time arr
    Time dep
    Time more_standing  # than before, up to here; it may be negative
    Cost delay_cost  # of the earlier requests that end between the pickup and here, this stop included


# What passing the new rider's limits costs.
cdef inline Cost penalties(Query* query, Time wait, Time trip) noexcept nogil:
    cdef Time excess_wait = max(0, wait - query.rules.max_wait)
    cdef Time excess_trip = max(0, trip - query.max_trip)
    if query.rules.hard_limits and (excess_wait > 0 or excess_trip > 0):
        return NEVER
    return query.rules.gamma_wait * excess_wait + query.rules.gamma_trip * excess_trip


# The new rider's part of the cost.
cdef inline Cost rider_cost(Query* query, Time wait, Time trip, Time walk) noexcept nogil:
    return query.rules.tau * trip + query.rules.omega * walk + penalties(query, wait, trip)


# What is left of a delay on leaving a stop: the time that the vehicle would have waited there absorbs some.
cdef inline Time delay_after(Query* query, Stop* stop, Time delay) noexcept nogil:
    return max(0, stop.arr + delay + query.rules.stop_time - stop.dep)


# The cost of the detour and of the earlier requests' delay from this stop on, if it can be reached at `arr` and no new
# stop comes after it. `more_standing` is that before the last leg to it.
cdef inline Cost ripple(Query* query, RouteAhead* route, int position, Time arr, Time more_standing) noexcept nogil:
    TAXISHARE_ASSERT(0 < position <= route.last)
    if arr > route.stops[position].latest_arr:
        return NEVER
    cdef Time delay = arr - route.stops[position].arr + standing(route, position - 1, query.now)
    cdef Time summed_delay = 0
    while position <= route.last and delay > 0:
        less_standing = min(delay, standing(route, position - 1, query.now))
        more_standing -= less_standing
        delay -= less_standing
        summed_delay += delay * route.stops[position].alighting
        delay = delay_after(query, &route.stops[position], delay)
        position += 1
    cdef Time detour = max(0, max(0, delay) - more_standing)
    return COST_PER_TICK * detour + query.rules.tau * summed_delay


# When the vehicle could reach a pickup that is `to_pickup` ticks from a stop. If it is under way from that stop, this
# is a lower bound: the way over its turning point is no shorter than the direct one.
cdef inline Time pickup_arr(Query* query, RouteAhead* route, int pickup_after, Time to_pickup) noexcept nogil:
    return max(free_at(route, pickup_after, query.now) + to_pickup, query.now)


# How long it stands before it drives to a pickup that it could reach at `arr`.
cdef inline Time standing_for(Query* query, Time arr) noexcept nogil:
    return max(0, query.time - arr)


# When it would leave that pickup: once it is ready, and the rider has walked there. Joining a stop adds no stop time.
cdef inline Time pickup_dep(
    Query* query, RouteAhead* route, int pickup_after, Time to_pickup, Time walk
) noexcept nogil:
    cdef bint joins = to_pickup == 0 and can_join(route, pickup_after, query.time)
    cdef Time vehicle_ready
    if joins:
        vehicle_ready = route.stops[pickup_after].dep
    else:
        vehicle_ready = max(pickup_arr(query, route, pickup_after, to_pickup), query.time) + query.rules.stop_time
    return max(vehicle_ready, query.time + walk)


# The cost of the detour if the route ends with a new stop, which is reached at `arr`.
cdef inline Cost extension(Query* query, RouteAhead* route, Time arr, Time more_standing) noexcept nogil:
    cdef Time dep = arr + query.rules.stop_time
    if dep > route.shift_end:
        return NEVER
    return COST_PER_TICK * max(0, dep - free_at(route, route.last, query.now) - more_standing)


# The cost with the dropoff directly after the pickup, which is left at `dep`. `walks` is the sum of both walks,
# `drive` leads from the pickup to the dropoff, and `onward_trip` is that drive plus the walk from the dropoff.
cdef inline Cost paired_cost(
    Query* query,
    RouteAhead* route,
    int pickup_after,
    Time dep,
    Time pickup_standing,
    Time walks,
    Time drive,
    Time onward_trip,
    Time from_dropoff,
) noexcept nogil:
    cdef Time wait = dep - query.time
    cdef Cost own_cost = rider_cost(query, wait, wait + onward_trip, walks)
    cdef Time dropoff_arr = dep + drive
    if pickup_after == route.last:
        return own_cost + extension(query, route, dropoff_arr, pickup_standing)
    cdef Time next_arr = dropoff_arr + query.rules.stop_time + from_dropoff
    return own_cost + ripple(query, route, pickup_after + 1, next_arr, pickup_standing)


# Carries a pickup's delay along the route as far as stop `dropoff_after`.
cdef inline Carried carry(
    Query* query, RouteAhead* route, int pickup_after, int dropoff_after, Boarding boarding
) noexcept nogil:
    TAXISHARE_ASSERT(0 <= pickup_after < dropoff_after <= route.last)
    cdef Time old_next_arr = route.stops[pickup_after + 1].arr - standing(route, pickup_after, query.now)
    cdef Time delay = max(0, boarding.next_arr - old_next_arr)
    cdef Time more_standing = boarding.standing
    cdef Time summed_delay = 0
    cdef Time arr = 0
    cdef int position
    for position in range(pickup_after + 1, dropoff_after + 1):
        less_standing = min(delay, standing(route, position - 1, query.now))
        more_standing -= less_standing
        delay -= less_standing
        summed_delay += delay * route.stops[position].alighting
        arr = route.stops[position].arr + delay
        delay = delay_after(query, &route.stops[position], delay)
    return Carried(
        arr=arr,
        dep=route.stops[dropoff_after].dep + delay,
        more_standing=more_standing,
        delay_cost=query.rules.tau * summed_delay,
    )


# The cost with the dropoff `to_dropoff` ticks after an old stop that follows the pickup; at 0, it joins that stop.
# The boarding must be feasible, and `carried` is its effect on that stop.
cdef inline Cost later_cost(
    Query* query,
    RouteAhead* route,
    int dropoff_after,
    Boarding boarding,
    Carried carried,
    Time to_dropoff,
    Time from_dropoff,
    Time dropoff_walk,
) noexcept nogil:
    cdef bint joins = to_dropoff == 0
    cdef Time dropoff_arr = carried.arr if joins else carried.dep + to_dropoff
    cdef Time next_arr
    cdef Cost fleet_cost
    if dropoff_after < route.last:
        if joins:
            next_arr = carried.dep + route.stops[dropoff_after + 1].drive
        else:
            next_arr = dropoff_arr + query.rules.stop_time + from_dropoff
        fleet_cost = ripple(query, route, dropoff_after + 1, next_arr, carried.more_standing)
    elif joins:
        fleet_cost = COST_PER_TICK * max(0, carried.dep - route.stops[dropoff_after].dep - carried.more_standing)
    else:
        fleet_cost = extension(query, route, dropoff_arr, carried.more_standing)
    cdef Time wait = boarding.dep - query.time
    cdef Time trip = dropoff_arr + dropoff_walk - query.time
    return carried.delay_cost + fleet_cost + rider_cost(query, wait, trip, boarding.walk + dropoff_walk)


# Keeps whichever feasible insertion is first in the model's order. Among equal walks, meeting points' indices are in
# the order of their rows. The arrival is no part of the model's order: a search may offer one insertion twice, first
# with too long a distance that happens to cost the same, and then the exact one must win.
cdef void offer(Insertion* best, Insertion other) noexcept nogil:
    # As in Python, `or` gives the first value that is not 0.
    cdef Cost first_difference = (
        other.cost - best.cost
        or other.vehicle - best.vehicle
        or other.pickup_after - best.pickup_after
        or other.dropoff_after - best.dropoff_after
        or other.pickup_walk - best.pickup_walk
        or other.dropoff_walk - best.dropoff_walk
        or other.pickup - best.pickup
        or other.dropoff - best.dropoff
        or other.pickup_arr - best.pickup_arr
    )
    if other.cost < NEVER and first_difference < 0:
        best[0] = other


# Whether something with this lower bound may still become the best. Equal is enough, since it may win the tie.
cdef inline bint may_beat(Cost bound, Insertion* best) noexcept nogil:
    return bound <= best.cost and bound < NEVER
