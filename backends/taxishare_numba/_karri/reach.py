"""How far a last stop may be from a meeting point, if the insertion is still to be the best."""

from taxishare.backend import INFINITY
from taxishare_numba._cost import carry, later_cost, may_beat, penalties
from taxishare_numba._insertions import Pickups, Trial, after_last_bound, has_room, try_after_last
from taxishare_numba._karri.state import State
from taxishare_numba._language.functions import inlined, kernel
from taxishare_numba._query import Onward, Query
from taxishare_numba._routes import Ahead, Insertion, ahead
from taxishare_numba._rows import row_at


@inlined
def pals_floor(q: Query, to: int, walk: int, onward: Onward) -> int:
    """For any vehicle whose last stop is `to` ticks or more from the pickup.

    Waiting for the rider is no part of the detour here, since a busy vehicle arrives later anyway.
    """
    rules = q.rules
    approach = to + (rules.stop_time if to > 0 else 0)
    wait, detour = max(approach, walk), 100 * (approach + onward.value + rules.stop_time)
    return detour + rules.tau * (wait + onward.value) + rules.omega * walk + penalties(q, wait, wait + onward.trip)


@kernel
def pals_reach(state: State, walk: int, onward: Onward, best: Insertion) -> int:
    """Solves pals_floor for the distance; negative if even 0 is too far. Leaving out a penalty only loosens it."""
    q, rules = state.q, state.q.rules
    if onward.drive == INFINITY or not may_beat(pals_floor(q, 0, walk, onward), best):
        return -1
    rate = 100 + rules.tau
    budget = best.cost - rate * onward.value - 100 * rules.stop_time - rules.omega * walk
    free_wait, free_trip = rules.gamma_wait * rules.max_wait, rules.gamma_trip * (q.max_trip - onward.trip)
    approach = min(
        budget // rate,
        (budget + free_wait) // (rate + rules.gamma_wait),
        (budget + free_wait + free_trip) // (rate + rules.gamma_wait + rules.gamma_trip),
        state.last_shift_end - q.t - onward.drive - rules.stop_time,
    )
    if rules.hard_limits:
        approach = min(approach, rules.max_wait, q.max_trip - onward.trip)
    return -1 if approach < 0 else max(0, approach - rules.stop_time)


@inlined
def pickup_reach(state: State, p: int, best: Insertion) -> int:
    return pals_reach(state, state.q.pickups.walk[p], state.q.onward[p], best)


@kernel
def dals_reach(q: Query, route: Ahead, pickups: Pickups, best: Insertion) -> int:
    """Each tick from the last stop to the dropoff adds to both detour and trip."""
    at = carry(q, route, pickups.i, route.k, pickups.earliest.reach)
    budget = best.cost - later_cost(q, route, route.k, pickups.earliest, at, 0, 0, 0)
    rate, free_trip = 100 + q.rules.tau, q.rules.gamma_trip * max(0, q.max_trip + q.t - at.arr)
    return min(budget // rate, (budget + free_trip) // (rate + q.rules.gamma_trip), route.end - at.dep)


@kernel
def try_last_stop(state: State, trial: Trial, vehicle: int, p: int, to: int) -> bool:
    """Returns whether the best insertion got cheaper."""
    q, route, before = state.q, ahead(state.fleet, vehicle, state.q.t), trial.best.cost
    bound = after_last_bound(q, route, to, q.pickups.walk[p], q.onward[p])
    if has_room(q, route, route.k) and may_beat(bound, trial.best):
        try_after_last(q, trial, route, p, to)
    return trial.best.cost < before


@kernel
def likeliest_pickup(q: Query) -> int:
    """The pickup to search from first, since it tends to give the best bound for the others."""
    likeliest, lowest = 0, pals_floor(q, 0, q.pickups.walk[0], q.onward[0])
    for p in range(1, q.pickups.count):
        floor = pals_floor(q, 0, q.pickups.walk[p], q.onward[p])
        if floor < lowest:
            likeliest, lowest = p, floor
    return likeliest


@inlined
def note_dropoff(state: State, vehicle: int, d: int, dist: int) -> None:
    """Notes a distance from a last stop to a dropoff, if the vehicle is a candidate."""
    if state.last_rows.row_of[vehicle]:
        row = row_at(state.last_rows.rows, state.last_rows.row_of[vehicle])
        row[d] = min(row[d], dist)
