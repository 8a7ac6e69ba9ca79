"""The model's cost, in pieces.

Each grows with every time and distance it is given, and none turns feasible again, so lower bounds going in give a
lower bound coming out.
"""

from typing import NamedTuple

from taxishare_numba._language.functions import inlined, kernel
from taxishare_numba._problem import NEVER
from taxishare_numba._query import Query
from taxishare_numba._routes import Ahead, Insertion, Stop, can_join


@inlined
def penalties(q: Query, wait: int, trip: int) -> int:
    late_wait, late_trip = max(0, wait - q.rules.max_wait), max(0, trip - q.max_trip)
    if q.rules.hard_limits and late_wait + late_trip > 0:
        return NEVER
    return q.rules.gamma_wait * late_wait + q.rules.gamma_trip * late_trip


@inlined
def rider_cost(q: Query, wait: int, trip: int, walk: int) -> int:
    return q.rules.tau * trip + q.rules.omega * walk + penalties(q, wait, trip)


@inlined
def _delay_after(q: Query, stop: Stop, delay: int) -> int:
    """What is left of a delay on leaving a stop: waiting there absorbs some."""
    return max(0, stop.arr + delay + q.rules.stop_time - stop.dep)


@inlined
def ripple(q: Query, route: Ahead, m: int, arrival: int) -> int:
    """The detour and the earlier riders' delay, if stop m is reached at this time and nothing changes after it."""
    if arrival > route.s[m].latest:
        return NEVER
    delay, delays = arrival - route.s[m].arr, 0
    while m <= route.k and delay > 0:
        delays += delay * route.s[m].alighting
        delay = _delay_after(q, route.s[m], delay)
        m += 1
    return 100 * max(0, delay) + q.rules.tau * delays


@inlined
def arrival_at(q: Query, route: Ahead, i: int, to: int) -> int:
    """When the vehicle would arrive at a pickup `to` ticks after stop i. Under way, a lower bound."""
    dep = route.s[i].dep
    return max(dep, q.t) + to if i == route.k else max(dep + to, q.t)


@inlined
def ready_at(q: Query, route: Ahead, i: int, to: int, walk: int) -> int:
    """When it would leave that pickup."""
    joins = to == 0 and can_join(route, i, q.t)
    return max(route.s[i].dep if joins else arrival_at(q, route, i, to) + q.rules.stop_time, q.t + walk)


class Boarding(NamedTuple):
    """A pickup: when it is left, when the next old stop could then be reached, and the walk to it."""

    ready: int
    reach: int
    walk: int


@inlined
def extension(q: Query, route: Ahead, arrival: int) -> int:
    """The detour of a route that now ends with a new stop, reached at this time."""
    dep = arrival + q.rules.stop_time
    return NEVER if dep > route.end else 100 * (dep - max(route.s[route.k].dep, q.t))


@inlined
def paired_cost(q: Query, route: Ahead, i: int, ready: int, walks: int, drive: int, trip: int, back: int) -> int:
    """Pickup and dropoff in one leg. `trip` is the drive plus the walk from the dropoff."""
    if i == route.k:
        fleet = extension(q, route, ready + drive)
    else:
        fleet = ripple(q, route, i + 1, ready + drive + q.rules.stop_time + back)
    return fleet + rider_cost(q, ready - q.t, ready - q.t + trip, walks)


class Carried(NamedTuple):
    """The state at stop j after a pickup in leg i."""

    arr: int
    dep: int
    delays: int


@inlined
def carry(q: Query, route: Ahead, i: int, j: int, reach: int) -> Carried:
    delay, delays, arr = max(0, reach - route.s[i + 1].arr), 0, 0
    for stop in route.s[i + 1 : j + 1]:
        delays += delay * stop.alighting
        arr = stop.arr + delay
        delay = _delay_after(q, stop, delay)
    return Carried(arr, route.s[j].dep + delay, q.rules.tau * delays)


@inlined
def later_cost(q: Query, route: Ahead, j: int, boarding: Boarding, at: Carried, to: int, back: int, walk: int) -> int:
    """A dropoff `to` ticks after a later stop j; at 0, it joins that stop. The boarding must be feasible."""
    arrival = at.dep + to if to else at.arr
    if j == route.k:
        fleet = extension(q, route, arrival) if to else 100 * (at.dep - route.s[j].dep)
    else:
        fleet = ripple(q, route, j + 1, arrival + q.rules.stop_time + back if to else at.dep + route.s[j + 1].drive)
    return at.delays + fleet + rider_cost(q, boarding.ready - q.t, arrival + walk - q.t, boarding.walk + walk)


@inlined
def _order(x: Insertion) -> tuple[int, ...]:
    return x.cost, x.vehicle, x.i, x.j, x.pickup_walk, x.dropoff_walk, x.p, x.d, x.arrival


@kernel
def is_better(other: Insertion, best: Insertion) -> bool:
    """In the model's order. The arrival only tells an exact distance from a too long one found earlier."""
    return other.cost < NEVER and _order(other) < _order(best)


@inlined
def may_beat(bound: int, best: Insertion) -> bool:
    """Equal is enough, since a tie may still be won."""
    return bound <= best.cost and bound < NEVER
