"""What the three strategies for last stops share.

Above all that is the reach: how far a last stop may be from a meeting point, if the insertion is still to be the best.
"""

from taxishare.backend import INFINITY
from taxishare_numba._cost import carry, later_cost, may_beat, penalties
from taxishare_numba._insertions import LegPickups, Trial, after_last_bound, has_room, try_after_last
from taxishare_numba._karri.state import State
from taxishare_numba._language import inlined, kernel
from taxishare_numba._problem import COST_PER_TICK
from taxishare_numba._query import Onward, Query
from taxishare_numba._routes import Insertion, RouteAhead, ahead
from taxishare_numba._rows import SPARE_ROW, row_at

# The reach if even a last stop at the meeting point itself is too far.
NO_REACH = -1


@inlined
def pals_floor(query: Query, to_pickup: int, walk: int, onward: Onward) -> int:
    """A lower bound on the cost after any last stop that is `to_pickup` ticks or more from the pickup.

    Waiting for the rider is no part of the detour here, since a busy vehicle arrives later anyway.
    """
    rules = query.rules
    approach = to_pickup + rules.stop_time if to_pickup > 0 else 0  # at 0, the pickup may join the last stop
    wait = max(approach, walk)
    detour_cost = COST_PER_TICK * (approach + onward.weighted_trip + rules.stop_time)
    trip_cost = rules.tau * (wait + onward.weighted_trip)
    return detour_cost + trip_cost + rules.omega * walk + penalties(query, wait, wait + onward.trip)


@kernel
def pals_reach(state: State, walk: int, onward: Onward, best: Insertion) -> int:
    """The reach of a pickup with this walk and this way onward: `pals_floor`, solved for the distance."""
    query = state.query
    rules = query.rules
    if onward.drive == INFINITY or not may_beat(pals_floor(query, 0, walk, onward), best):
        return NO_REACH

    # Each tick of the approach adds to both detour and trip, and past a limit to its penalty too. A penalty is at
    # least 0, and at least its weight times the excess even where that is negative. Each choice gives a straight line
    # below the cost, so the approach can't be longer than where any of these lines uses up the budget.
    rate = COST_PER_TICK + rules.tau
    budget = best.cost - rate * onward.weighted_trip - COST_PER_TICK * rules.stop_time - rules.omega * walk
    wait_allowance = rules.gamma_wait * rules.max_wait
    trip_allowance = rules.gamma_trip * (query.max_trip - onward.trip)
    without_penalties = budget // rate
    with_wait_penalty = (budget + wait_allowance) // (rate + rules.gamma_wait)
    with_both_penalties = (budget + wait_allowance + trip_allowance) // (rate + rules.gamma_wait + rules.gamma_trip)
    within_shifts = state.last_shift_end - query.time - onward.drive - rules.stop_time
    approach = min(without_penalties, with_wait_penalty, with_both_penalties, within_shifts)
    if rules.hard_limits:
        approach = min(approach, rules.max_wait, query.max_trip - onward.trip)

    if approach < 0:
        return NO_REACH
    return max(0, approach - rules.stop_time)  # a pickup that joins needs no stop time


@inlined
def pickup_reach(state: State, pickup: int, best: Insertion) -> int:
    """The reach of a pickup, whichever dropoff follows."""
    return pals_reach(state, state.query.pickups.walk[pickup], state.query.onward[pickup], best)


@kernel
def dals_reach(query: Query, route: RouteAhead, leg_pickups: LegPickups, best: Insertion) -> int:
    """The reach of any dropoff after one of a leg's pickups.

    None costs less than one that joins the last stop and needs no walk. From there each tick of driving adds to both
    detour and trip, and past the trip limit to its penalty too.
    """
    rules = query.rules
    earliest = leg_pickups.earliest
    carried = carry(query, route, leg_pickups.pickup_after, route.last, earliest)
    floor = later_cost(query, route, route.last, earliest, carried, to_dropoff=0, from_dropoff=0, dropoff_walk=0)
    rate = COST_PER_TICK + rules.tau
    budget = best.cost - floor
    trip_allowance = rules.gamma_trip * max(0, query.max_trip - (carried.arr - query.time))
    without_penalty = budget // rate
    with_trip_penalty = (budget + trip_allowance) // (rate + rules.gamma_trip)
    within_shift = route.shift_end - carried.dep
    return min(without_penalty, with_trip_penalty, within_shift)


@kernel
def try_last_stop(state: State, trial: Trial, vehicle: int, pickup: int, to_pickup: int) -> bool:
    """Tries a pickup after a vehicle's last stop. Returns whether the best insertion got cheaper.

    The distance may be too long, as long as the exact one is tried too: that costs no more, and wins a tie.
    """
    query = state.query
    route = ahead(state.fleet, vehicle, query.time)
    if not has_room(query, route, route.last):
        return False
    bound = after_last_bound(query, route, to_pickup, query.pickups.walk[pickup], query.onward[pickup])
    if not may_beat(bound, trial.best):
        return False
    cost_before = trial.best.cost
    try_after_last(query, trial, route, pickup, to_pickup)
    return trial.best.cost < cost_before


@kernel
def likeliest_pickup(query: Query) -> int:
    """The pickup to search from first, since it tends to give the best bound for the others."""
    likeliest = 0
    lowest = pals_floor(query, 0, query.pickups.walk[0], query.onward[0])
    for pickup in range(1, query.pickups.count):
        floor = pals_floor(query, 0, query.pickups.walk[pickup], query.onward[pickup])
        if floor < lowest:
            likeliest = pickup
            lowest = floor
    return likeliest


@inlined
def note_dropoff(state: State, vehicle: int, dropoff: int, to_dropoff: int) -> None:
    """Notes a distance from a last stop to a dropoff, if phase dals has given the vehicle a row."""
    row = state.last_rows.row_of[vehicle]
    if row == SPARE_ROW:
        return
    to_dropoffs = row_at(state.last_rows.rows, row)
    to_dropoffs[dropoff] = min(to_dropoffs[dropoff], to_dropoff)
