"""Trying insertions, given rows of distances. Both algorithms end here; they differ in how they get the rows."""

from collections.abc import Callable
from typing import Any, NamedTuple

from taxishare.backend import INFINITY
from taxishare_numba._cost import (
    Boarding,
    arrival_at,
    carry,
    extension,
    is_better,
    later_cost,
    may_beat,
    paired_cost,
    penalties,
    ready_at,
    rider_cost,
    ripple,
)
from taxishare_numba._lanes import Row
from taxishare_numba._language.functions import inlined, kernel
from taxishare_numba._language.layout import I32, Record, Vector
from taxishare_numba._language.vectors import append
from taxishare_numba._problem import Counters, Landmarks, bound_between, marks_of
from taxishare_numba._query import Onward, Query, distances, front
from taxishare_numba._routes import Ahead, Insertion, new_insertion


class Option(NamedTuple):
    p: I32
    arrival: I32
    ready: I32
    back: I32  # from the pickup to the leg's end


class Pickups(Record):
    """The pickups that are worth trying in one leg before the last stop."""

    i: int
    exact: bool  # false while the vehicle is under way and its turning point unknown
    turn_node: int
    turn_time: int
    earliest: Boarding  # no option is better in any respect
    options: Vector[Option]


class Trial(Record):
    """One thread's best insertion, and its count of work."""

    best: Insertion
    counters: Counters
    known: Insertion  # the best, while would_improve runs


@inlined
def clear_pickups(pickups: Pickups) -> None:
    pickups.options.size = 0
    pickups.earliest = Boarding(INFINITY, INFINITY, INFINITY)


@inlined
def boarding_of(q: Query, option: Option) -> Boarding:
    return Boarding(option.ready, option.ready + option.back, q.pickups.walk[option.p])


@inlined
def _add(q: Query, pickups: Pickups, option: Option) -> None:
    append(pickups.options, option)
    old, new = pickups.earliest, boarding_of(q, option)
    pickups.earliest = Boarding(min(old.ready, new.ready), min(old.reach, new.reach), min(old.walk, new.walk))


@inlined
def has_room(q: Query, route: Ahead, m: int) -> bool:
    return route.s[m].load + q.riders <= route.capacity


@kernel
def collect_pickups(q: Query, trial: Trial, route: Ahead, i: int, to: Row, back: Row, pickups: Pickups) -> None:
    clear_pickups(pickups)
    pickups.i, pickups.exact = i, i > 0 or route.s[0].dep >= q.t
    if not has_room(q, route, i):
        return
    leeway = route.s[i + 1].latest - route.s[i].dep
    for p in range(q.pickups.count):
        if to[p] + back[p] > leeway:
            continue
        walk = q.pickups.walk[p]
        ready = ready_at(q, route, i, to[p], walk)
        # A dropoff can only add to the delay, and no trip is shorter than the direct one.
        rider = rider_cost(q, ready - q.t, ready - q.t + q.onward[p].trip, walk)
        if may_beat(ripple(q, route, i + 1, ready + back[p]) + rider, trial.best):
            _add(q, pickups, Option(p, arrival_at(q, route, i, to[p]), ready, back[p]))


@kernel
def redirect(q: Query, route: Ahead, pickups: Pickups, to: Row) -> None:
    """Replaces the lower bounds of a vehicle under way. to[p] is the distance from the turning point to pickup p."""
    options = pickups.options[:]
    pickups.exact, pickups.turn_node, pickups.turn_time = True, route.s[0].turn_node, route.s[0].turn_time
    clear_pickups(pickups)
    for option in options:  # those that stay are written back behind the one being read
        arrival = pickups.turn_time + to[option.p]
        ready = max(arrival + q.rules.stop_time, q.t + q.pickups.walk[option.p])
        if ready + option.back <= route.s[1].latest:
            _add(q, pickups, Option(option.p, arrival, ready, option.back))


@kernel
def _offer(q: Query, trial: Trial, pickups: Pickups, option: Option, where: tuple[int, ...], cost: int) -> None:
    other = new_insertion()
    other.vehicle, other.i, other.j, other.d, other.to_dropoff, other.from_dropoff = where
    other.cost, other.p, other.arrival, other.from_pickup = cost, option.p, option.arrival, option.back
    other.pickup_walk, other.dropoff_walk = q.pickups.walk[option.p], q.dropoffs.walk[other.d]
    other.turn_node, other.turn_time = pickups.turn_node, pickups.turn_time
    if is_better(other, trial.best):
        trial.best = other


@inlined
def paired_bound(q: Query, route: Ahead, i: int, boarding: Boarding, onward: Onward, back: int) -> int:
    """`back` is at most the distance from any dropoff to the next stop."""
    # By way of a dropoff, the next stop is no nearer than it is directly.
    rest = max(back, boarding.reach - boarding.ready - onward.drive)
    return paired_cost(q, route, i, boarding.ready, boarding.walk, onward.drive, onward.trip, rest)


@kernel
def try_paired(q: Query, trial: Trial, route: Ahead, pickups: Pickups, option: Option, back: Row) -> None:
    """Needs the pickup's PD-distances."""
    drive, i = distances(q, option.p), pickups.i
    room = route.s[i + 1].latest - option.ready - q.rules.stop_time
    for d in range(q.dropoffs.count):
        if drive[d] + back[d] > room or drive[d] == 0 or back[d] == 0:
            continue
        walk = q.dropoffs.walk[d]
        walks = q.pickups.walk[option.p] + walk
        cost = paired_cost(q, route, i, option.ready, walks, drive[d], drive[d] + walk, back[d])
        trial.counters.tried += 1
        if cost <= trial.best.cost:
            _offer(q, trial, pickups, option, (route.vehicle, i, i, d, drive[d], back[d]), cost)


@kernel
def later_bound(marks: Landmarks, q: Query, route: Ahead, i: int, j: int, boarding: Boarding) -> int:
    """A bound on all dropoffs after stop j, from landmarks."""
    to, back = bound_between(marks, marks_of(marks, route.s[j].node), q.dropoffs.low), 0
    if j < route.k:
        back = bound_between(marks, q.dropoffs.high, marks_of(marks, route.s[j + 1].node))
        back = max(back, route.s[j + 1].drive - to)
    return later_cost(q, route, j, boarding, carry(q, route, i, j, boarding.reach), to, back, 0)


@kernel
def try_later(q: Query, trial: Trial, route: Ahead, pickups: Pickups, j: int, to: Row, back: Row) -> None:
    """Dropoffs after stop j > i. `back` is unused at the last stop. The riders must fit as far as stop j."""
    if not len(pickups.options):
        return
    i, last, room = pickups.i, j == route.k, has_room(q, route, j)
    earliest = carry(q, route, i, j, pickups.earliest.reach)
    for d in range(q.dropoffs.count):
        onward, walk = 0 if last else back[d], q.dropoffs.walk[d]
        if to[d] > 0 and (to[d] + onward >= INFINITY or not room or (not last and onward == 0)):
            continue
        if not may_beat(later_cost(q, route, j, pickups.earliest, earliest, to[d], onward, walk), trial.best):
            continue
        for option in pickups.options[:]:
            if option.back == 0 or q.pickups.node[option.p] == q.dropoffs.node[d]:
                continue
            boarding = boarding_of(q, option)
            cost = later_cost(q, route, j, boarding, carry(q, route, i, j, boarding.reach), to[d], onward, walk)
            trial.counters.tried += 1
            if cost <= trial.best.cost:
                _offer(q, trial, pickups, option, (route.vehicle, i, j, d, to[d], onward), cost)


@inlined
def after_last_bound(q: Query, route: Ahead, to: int, walk: int, onward: Onward) -> int:
    """A bound on pickup and dropoff after the last stop, with the pickup `to` ticks away."""
    ready = ready_at(q, route, route.k, to, walk)
    wait, detour = ready - q.t, extension(q, route, ready + onward.drive) + 100 * (onward.value - onward.drive)
    return detour + q.rules.tau * (wait + onward.value) + q.rules.omega * walk + penalties(q, wait, wait + onward.trip)


@kernel
def try_after_last(q: Query, trial: Trial, route: Ahead, p: int, to: int) -> None:
    """Needs the pickup's front."""
    k, walk = route.k, q.pickups.walk[p]
    ready = ready_at(q, route, k, to, walk)
    for d in front(q, p):
        drive, rest = distances(q, p)[d], q.dropoffs.walk[d]
        cost = paired_cost(q, route, k, ready, walk + rest, drive, drive + rest, 0)
        trial.counters.tried += 1
        if cost <= trial.best.cost:
            other = new_insertion()
            other.cost, other.vehicle, other.i, other.j, other.p, other.d = cost, route.vehicle, k, k, p, d
            other.pickup_walk, other.dropoff_walk = walk, rest
            other.arrival, other.to_dropoff = arrival_at(q, route, k, to), drive
            if is_better(other, trial.best):
                trial.best = other


@inlined
def would_improve(trial: Trial, attempt: Callable[..., None], operands: tuple[Any, ...]) -> bool:
    """Whether an attempt on lower bounds finds a better insertion, which makes exact distances worth their price."""
    trial.known = trial.best
    trial.best.vehicle = INFINITY  # loses every tie
    attempt(*operands)
    improved = trial.best.vehicle != INFINITY
    trial.best = trial.known
    return improved
