"""The model's cost, in pieces.

Each grows with every time and distance that it is given, and none turns feasible again, so lower bounds going in give
a lower bound coming out. What is infeasible costs NEVER or more.

Standing is no work. So a detour is how much later the route ends, less how much more the vehicle stands. That is
the one input with which the cost falls, and for which a lower bound on the cost needs an upper bound. An arrival
that goes in is the earliest possible one, with no standing on its leg.

Every edge takes at least a tick, so a distance of 0 means that two places are the same node.
"""

from typing import NamedTuple

from taxishare_numba._language import inlined, kernel, overwrite
from taxishare_numba._problem import COST_PER_TICK, NEVER
from taxishare_numba._query import Query
from taxishare_numba._routes import Insertion, RouteAhead, Stop, can_join, free_at, standing


class Boarding(NamedTuple):
    """A pickup in a leg before the last stop, or lower bounds on several."""

    dep: int  # when the vehicle leaves the pickup
    next_arr: int  # when it reaches the next old stop, if it drives there directly
    walk: int  # of the rider to the pickup
    standing: int  # before the drive to the pickup; for several, the longest


class Carried(NamedTuple):
    """An old stop's new times after a pickup in an earlier leg."""

    arr: int
    dep: int
    more_standing: int  # than before, up to here; it may be negative
    delay_cost: int  # of the earlier requests that end between the pickup and here, this stop included


@inlined
def penalties(query: Query, wait: int, trip: int) -> int:
    """What passing the new rider's limits costs."""
    excess_wait = max(0, wait - query.rules.max_wait)
    excess_trip = max(0, trip - query.max_trip)
    if query.rules.hard_limits and excess_wait + excess_trip > 0:
        return NEVER
    return query.rules.gamma_wait * excess_wait + query.rules.gamma_trip * excess_trip


@inlined
def rider_cost(query: Query, wait: int, trip: int, walk: int) -> int:
    """The new rider's part of the cost."""
    return query.rules.tau * trip + query.rules.omega * walk + penalties(query, wait, trip)


@inlined
def delay_after(query: Query, stop: Stop, delay: int) -> int:
    """What is left of a delay on leaving a stop: the time that the vehicle would have waited there absorbs some."""
    return max(0, stop.arr + delay + query.rules.stop_time - stop.dep)


@inlined
def ripple(query: Query, route: RouteAhead, position: int, arr: int, more_standing: int) -> int:
    """The cost of the detour and of the earlier requests' delay from this stop on.

    The stop can be reached at `arr`, and no new stop comes after it. `more_standing` is that before the last leg to it.
    """
    assert 0 < position <= route.last
    if arr > route.stops[position].latest_arr:
        return NEVER
    delay = arr - route.stops[position].arr + standing(route, position - 1, query.now)
    summed_delay = 0
    while position <= route.last and delay > 0:
        less_standing = min(delay, standing(route, position - 1, query.now))
        more_standing -= less_standing
        delay -= less_standing
        summed_delay += delay * route.stops[position].alighting
        delay = delay_after(query, route.stops[position], delay)
        position += 1
    detour = max(0, max(0, delay) - more_standing)
    return COST_PER_TICK * detour + query.rules.tau * summed_delay


@inlined
def pickup_arr(query: Query, route: RouteAhead, pickup_after: int, to_pickup: int) -> int:
    """When the vehicle could reach a pickup that is `to_pickup` ticks from a stop.

    If it is under way from that stop, this is a lower bound: the way over its turning point is no shorter than the
    direct one.
    """
    return max(free_at(route, pickup_after, query.now) + to_pickup, query.now)


@inlined
def standing_for(query: Query, arr: int) -> int:
    """How long it stands before it drives to a pickup that it could reach at `arr`."""
    return max(0, query.time - arr)


@inlined
def pickup_dep(query: Query, route: RouteAhead, pickup_after: int, to_pickup: int, walk: int) -> int:
    """When it would leave that pickup: once it is ready, and the rider has walked there. Joining adds no stop time."""
    if to_pickup == 0 and can_join(route, pickup_after, query.time):
        vehicle_ready = route.stops[pickup_after].dep
    else:
        vehicle_ready = max(pickup_arr(query, route, pickup_after, to_pickup), query.time) + query.rules.stop_time
    return max(vehicle_ready, query.time + walk)


@inlined
def extension(query: Query, route: RouteAhead, arr: int, more_standing: int) -> int:
    """The cost of the detour if the route ends with a new stop, which is reached at `arr`."""
    dep = arr + query.rules.stop_time
    if dep > route.shift_end:
        return NEVER
    return COST_PER_TICK * max(0, dep - free_at(route, route.last, query.now) - more_standing)


@inlined
def paired_cost(
    query: Query,
    route: RouteAhead,
    pickup_after: int,
    dep: int,
    pickup_standing: int,
    walks: int,
    drive: int,
    onward_trip: int,
    from_dropoff: int,
) -> int:
    """The cost with the dropoff directly after the pickup, which is left at `dep`.

    `walks` is the sum of both walks, `drive` leads from the pickup to the dropoff, and `onward_trip` is that drive plus
    the walk from the dropoff.
    """
    dropoff_arr = dep + drive
    if pickup_after == route.last:
        fleet_cost = extension(query, route, dropoff_arr, pickup_standing)
    else:
        next_arr = dropoff_arr + query.rules.stop_time + from_dropoff
        fleet_cost = ripple(query, route, pickup_after + 1, next_arr, pickup_standing)
    wait = dep - query.time
    return fleet_cost + rider_cost(query, wait, wait + onward_trip, walks)


@inlined
def carry(query: Query, route: RouteAhead, pickup_after: int, dropoff_after: int, boarding: Boarding) -> Carried:
    """Carries a pickup's delay along the route as far as stop `dropoff_after`."""
    assert 0 <= pickup_after < dropoff_after <= route.last
    old_next_arr = route.stops[pickup_after + 1].arr - standing(route, pickup_after, query.now)
    delay = max(0, boarding.next_arr - old_next_arr)
    more_standing = boarding.standing
    summed_delay = 0
    arr = 0
    for position in range(pickup_after + 1, dropoff_after + 1):
        stop = route.stops[position]
        less_standing = min(delay, standing(route, position - 1, query.now))
        more_standing -= less_standing
        delay -= less_standing
        summed_delay += delay * stop.alighting
        arr = stop.arr + delay
        delay = delay_after(query, stop, delay)
    return Carried(
        arr=arr,
        dep=route.stops[dropoff_after].dep + delay,
        more_standing=more_standing,
        delay_cost=query.rules.tau * summed_delay,
    )


@inlined
def later_cost(
    query: Query,
    route: RouteAhead,
    dropoff_after: int,
    boarding: Boarding,
    carried: Carried,
    to_dropoff: int,
    from_dropoff: int,
    dropoff_walk: int,
) -> int:
    """The cost with the dropoff `to_dropoff` ticks after an old stop that follows the pickup; at 0, it joins that stop.

    The boarding must be feasible, and `carried` is its effect on that stop.
    """
    joins = to_dropoff == 0
    dropoff_arr = carried.arr if joins else carried.dep + to_dropoff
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
    wait = boarding.dep - query.time
    trip = dropoff_arr + dropoff_walk - query.time
    return carried.delay_cost + fleet_cost + rider_cost(query, wait, trip, boarding.walk + dropoff_walk)


@inlined
def _order(insertion: Insertion) -> tuple[int, ...]:
    return (
        insertion.cost,
        insertion.vehicle,
        insertion.pickup_after,
        insertion.dropoff_after,
        insertion.pickup_walk,
        insertion.dropoff_walk,
        insertion.pickup,
        insertion.dropoff,
        insertion.pickup_arr,
    )


@kernel
def offer(best: Insertion, other: Insertion) -> None:
    """Keeps whichever feasible insertion is first in the model's order.

    Among equal walks, meeting points' indices are in the order of their rows. The arrival is no part of the model's
    order: a search may offer one insertion twice, first with too long a distance that happens to cost the same, and
    then the exact one must win.
    """
    if other.cost < NEVER and _order(other) < _order(best):
        overwrite(best, other)


@inlined
def may_beat(bound: int, best: Insertion) -> bool:
    """Whether something with this lower bound may still become the best. Equal is enough, since it may win the tie."""
    return bound <= best.cost and bound < NEVER
