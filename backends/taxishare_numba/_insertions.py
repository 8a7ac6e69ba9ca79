"""Trying insertions, given rows of distances. Both algorithms end here; they differ in how they get the rows.

A row `to_pickups` holds the distances from a leg's start to all pickups, and `from_pickups` those from all pickups to
its end; likewise for dropoffs. An insertion is "paired" if the dropoff directly follows the pickup in one leg, "later"
if an old stop lies between them, and "after last" if both follow the last stop.
"""

from typing import NamedTuple

from taxishare.backend import INFINITY
from taxishare_numba._cost import (
    Boarding,
    carry,
    extension,
    later_cost,
    may_beat,
    offer,
    paired_cost,
    penalties,
    pickup_arr,
    pickup_dep,
    rider_cost,
    ripple,
    standing_for,
)
from taxishare_numba._lanes import Row
from taxishare_numba._language import I32, Record, Vector, append, clear, inlined, kernel, local, overwrite
from taxishare_numba._problem import COST_PER_TICK, NONE, Counters, Problem, landmark_bound
from taxishare_numba._query import Onward, Query, distances, front
from taxishare_numba._routes import Insertion, RouteAhead, Stop, can_join, under_way


class PickupOption(NamedTuple):
    """A pickup that fits into a leg, with the vehicle's times there."""

    pickup: I32
    arr: I32  # if the vehicle didn't stand
    dep: I32
    from_pickup: I32  # to the leg's end


class LegPickups(Record):
    """The pickups that are worth trying in one leg before the last stop."""

    pickup_after: int
    is_exact: bool  # false while the vehicle is under way and its turning point unknown: times are lower bounds
    turn_node: int
    turn_time: int
    earliest: Boarding  # no option is better in any respect
    options: Vector[PickupOption]


class Trial(Record):
    """One thread's best insertion so far, and its count of work."""

    best: Insertion
    counters: Counters


@inlined
def clear_pickups(leg_pickups: LegPickups) -> None:
    clear(leg_pickups.options)
    leg_pickups.earliest = Boarding(dep=INFINITY, next_arr=INFINITY, walk=INFINITY, standing=0)


@inlined
def boarding_of(query: Query, option: PickupOption) -> Boarding:
    return Boarding(
        dep=option.dep,
        next_arr=option.dep + option.from_pickup,
        walk=query.pickups.walk[option.pickup],
        standing=standing_for(query, option.arr),
    )


@inlined
def _may_precede(next_stop: Stop, dep: int, drive: int) -> bool:
    """Whether a new stop that is left at `dep` may come directly before this old stop, which is `drive` ticks away.

    At one node, it must be over before the old stop opens.
    """
    return drive > 0 or dep < next_stop.open


@inlined
def _fits_before_next(
    query: Query, route: RouteAhead, dropoff_after: int, dep: int, to_dropoff: int, from_dropoff: int
) -> bool:
    """The same for a dropoff after an old stop that is left at `dep`. One that joins it, or ends the route, may."""
    if to_dropoff == 0 or dropoff_after == route.last:
        return True
    return _may_precede(route.stops[dropoff_after + 1], dep + to_dropoff + query.rules.stop_time, from_dropoff)


@inlined
def _add_option(query: Query, leg_pickups: LegPickups, option: PickupOption) -> None:
    """Also lowers `earliest`, so that it bounds this option too."""
    append(leg_pickups.options, option)
    earliest = leg_pickups.earliest
    boarding = boarding_of(query, option)
    leg_pickups.earliest = Boarding(
        dep=min(earliest.dep, boarding.dep),
        next_arr=min(earliest.next_arr, boarding.next_arr),
        walk=min(earliest.walk, boarding.walk),
        standing=max(earliest.standing, boarding.standing),
    )


@inlined
def has_room(query: Query, route: RouteAhead, position: int) -> bool:
    """Whether the new riders fit in on leaving this stop."""
    return route.stops[position].load + query.riders <= route.capacity


@inlined
def boarding_bound(query: Query, route: RouteAhead, pickup_after: int, boarding: Boarding, onward: Onward) -> int:
    """A lower bound on all insertions with this boarding.

    A dropoff can only add to the delay, and no trip is shorter than the direct one.
    """
    wait = boarding.dep - query.time
    for_rider = rider_cost(query, wait, wait + onward.trip, boarding.walk)
    return ripple(query, route, pickup_after + 1, boarding.next_arr, boarding.standing) + for_rider


@kernel
def collect_pickups(
    query: Query,
    trial: Trial,
    route: RouteAhead,
    pickup_after: int,
    to_pickups: Row,
    from_pickups: Row,
    leg_pickups: LegPickups,
) -> None:
    """Fills `leg_pickups` with the pickups that fit into the leg after a stop, and may still lead to the best."""
    assert 0 <= pickup_after < route.last
    clear_pickups(leg_pickups)
    leg_pickups.pickup_after = pickup_after
    leg_pickups.is_exact = not under_way(route, pickup_after, query.now)
    if not has_room(query, route, pickup_after):
        return
    # The stop time is not taken off, since a pickup that joins the leg's start needs none.
    leeway = route.stops[pickup_after + 1].latest_arr - route.stops[pickup_after].dep
    for pickup in range(query.pickups.count):
        to_pickup = to_pickups[pickup]
        from_pickup = from_pickups[pickup]
        if to_pickup + from_pickup > leeway:
            continue
        option = PickupOption(
            pickup=pickup,
            arr=pickup_arr(query, route, pickup_after, to_pickup),
            dep=pickup_dep(query, route, pickup_after, to_pickup, query.pickups.walk[pickup]),
            from_pickup=from_pickup,
        )
        boarding = boarding_of(query, option)
        if may_beat(boarding_bound(query, route, pickup_after, boarding, query.onward[pickup]), trial.best):
            _add_option(query, leg_pickups, option)


@kernel
def redirect(query: Query, route: RouteAhead, leg_pickups: LegPickups, from_turn: Row) -> None:
    """Replaces the lower bounds of a vehicle under way by exact times, and drops the pickups that then come too late.

    Its turning point must have been found, and from_turn[pickup] is the distance from there.
    """
    assert not leg_pickups.is_exact and route.stops[0].turn_asked == query.now
    leg_pickups.is_exact = True
    leg_pickups.turn_node = route.stops[0].turn_node
    leg_pickups.turn_time = route.stops[0].turn_time
    old_options = leg_pickups.options[:]
    clear_pickups(leg_pickups)
    for option in old_options:  # those that stay are written back into the same memory, never ahead of this one
        rider_ready = query.time + query.pickups.walk[option.pickup]
        arr = leg_pickups.turn_time + from_turn[option.pickup]
        dep = max(max(arr, query.time) + query.rules.stop_time, rider_ready)
        if dep + option.from_pickup <= route.stops[1].latest_arr:
            _add_option(query, leg_pickups, PickupOption(option.pickup, arr, dep, option.from_pickup))


@inlined
def offer_option(
    query: Query,
    trial: Trial,
    route: RouteAhead,
    leg_pickups: LegPickups,
    option: PickupOption,
    dropoff_after: int,
    dropoff: int,
    to_dropoff: int,
    from_dropoff: int,
    cost: int,
) -> None:
    """Counts an insertion with a pickup before the last stop as tried, and keeps it if it is the best so far."""
    trial.counters.insertions_tried += 1
    if cost > trial.best.cost:
        return
    insertion = local(Insertion)
    insertion.cost = cost
    insertion.vehicle = route.vehicle
    insertion.pickup_after = leg_pickups.pickup_after
    insertion.dropoff_after = dropoff_after
    insertion.pickup_walk = query.pickups.walk[option.pickup]
    insertion.dropoff_walk = query.dropoffs.walk[dropoff]
    insertion.pickup = option.pickup
    insertion.dropoff = dropoff
    insertion.pickup_arr = option.arr
    insertion.from_pickup = option.from_pickup
    insertion.to_dropoff = to_dropoff
    insertion.from_dropoff = from_dropoff
    insertion.turn_node = leg_pickups.turn_node
    insertion.turn_time = leg_pickups.turn_time
    offer(trial.best, insertion)


@inlined
def paired_bound(
    query: Query, route: RouteAhead, pickup_after: int, boarding: Boarding, onward: Onward, least_from_dropoff: int
) -> int:
    """A lower bound on all paired insertions with this boarding.

    No dropoff is nearer to the leg's end than `least_from_dropoff`.
    """
    # By way of a dropoff, the leg's end is no nearer to the pickup than it is directly.
    from_pickup = boarding.next_arr - boarding.dep
    from_dropoff = max(least_from_dropoff, from_pickup - onward.drive)
    return paired_cost(
        query,
        route,
        pickup_after,
        boarding.dep,
        boarding.standing,
        boarding.walk,
        onward.drive,
        onward.trip,
        from_dropoff,
    )


@kernel
def try_paired(
    query: Query, trial: Trial, route: RouteAhead, leg_pickups: LegPickups, option: PickupOption, from_dropoffs: Row
) -> None:
    """Tries every dropoff directly after this pickup. Needs the pickup's PD-distances."""
    pickup_after = leg_pickups.pickup_after
    drives = distances(query, option.pickup)
    next_stop = route.stops[pickup_after + 1]
    leeway = next_stop.latest_arr - option.dep - query.rules.stop_time
    pickup_standing = standing_for(query, option.arr)
    for dropoff in range(query.dropoffs.count):
        drive = drives[dropoff]
        from_dropoff = from_dropoffs[dropoff]
        if drive + from_dropoff > leeway:
            continue
        if drive == 0:  # the model allows no dropoff at the pickup's node
            continue
        if not _may_precede(next_stop, option.dep + drive + query.rules.stop_time, from_dropoff):
            continue
        dropoff_walk = query.dropoffs.walk[dropoff]
        walks = query.pickups.walk[option.pickup] + dropoff_walk
        cost = paired_cost(
            query, route, pickup_after, option.dep, pickup_standing, walks, drive, drive + dropoff_walk, from_dropoff
        )
        offer_option(query, trial, route, leg_pickups, option, pickup_after, dropoff, drive, from_dropoff, cost)


@kernel
def later_bound(
    problem: Problem, query: Query, route: RouteAhead, pickup_after: int, dropoff_after: int, boarding: Boarding
) -> int:
    """A lower bound on all insertions with this boarding and a dropoff after a later stop, from landmarks."""
    landmarks = problem.car_landmarks
    to_dropoff = landmark_bound(landmarks, landmarks.marks[route.stops[dropoff_after].node], query.dropoffs.low_marks)
    from_dropoff = 0
    if dropoff_after < route.last:
        # No way by a dropoff is shorter than the leg itself.
        next_stop = route.stops[dropoff_after + 1]
        from_dropoff = landmark_bound(landmarks, query.dropoffs.high_marks, landmarks.marks[next_stop.node])
        from_dropoff = max(from_dropoff, next_stop.drive - to_dropoff)
    carried = carry(query, route, pickup_after, dropoff_after, boarding)
    return later_cost(query, route, dropoff_after, boarding, carried, to_dropoff, from_dropoff, dropoff_walk=0)


@kernel
def try_later(
    query: Query,
    trial: Trial,
    route: RouteAhead,
    leg_pickups: LegPickups,
    dropoff_after: int,
    to_dropoffs: Row,
    from_dropoffs: Row,
) -> None:
    """Tries every pickup of a leg with every dropoff after a later stop.

    The riders must fit in as far as that stop. After the last stop, `from_dropoffs` is not read.
    """
    if len(leg_pickups.options) == 0:
        return
    assert has_room(query, route, dropoff_after - 1)
    pickup_after = leg_pickups.pickup_after
    is_last = dropoff_after == route.last
    can_stay_on_board = has_room(query, route, dropoff_after)
    earliest = leg_pickups.earliest
    least_carried = carry(query, route, pickup_after, dropoff_after, earliest)
    joinable_node = route.stops[pickup_after].node if can_join(route, pickup_after, query.time) else NONE
    for dropoff in range(query.dropoffs.count):
        to_dropoff = to_dropoffs[dropoff]
        from_dropoff = 0 if is_last else from_dropoffs[dropoff]
        walk = query.dropoffs.walk[dropoff]
        # A new stop must have been reached by the searches, and needs seats up to it.
        if to_dropoff > 0 and (to_dropoff + from_dropoff >= INFINITY or not can_stay_on_board):
            continue
        if not _fits_before_next(query, route, dropoff_after, least_carried.dep, to_dropoff, from_dropoff):
            continue
        bound = later_cost(query, route, dropoff_after, earliest, least_carried, to_dropoff, from_dropoff, walk)
        if not may_beat(bound, trial.best):
            continue
        for option in leg_pickups.options:
            pickup_node = query.pickups.node[option.pickup]
            if pickup_node == query.dropoffs.node[dropoff]:
                continue
            is_new_stop = pickup_node != joinable_node
            if is_new_stop and not _may_precede(route.stops[pickup_after + 1], option.dep, option.from_pickup):
                continue
            boarding = boarding_of(query, option)
            carried = carry(query, route, pickup_after, dropoff_after, boarding)
            if not _fits_before_next(query, route, dropoff_after, carried.dep, to_dropoff, from_dropoff):
                continue
            cost = later_cost(query, route, dropoff_after, boarding, carried, to_dropoff, from_dropoff, walk)
            offer_option(
                query, trial, route, leg_pickups, option, dropoff_after, dropoff, to_dropoff, from_dropoff, cost
            )


@inlined
def after_last_bound(query: Query, route: RouteAhead, to_pickup: int, walk: int, onward: Onward) -> int:
    """A lower bound on all insertions after the last stop whose pickup is `to_pickup` ticks from it.

    The dropoff's walk is charged as the drive that costs as much, so it enters both the detour and the trip.
    """
    dep = pickup_dep(query, route, route.last, to_pickup, walk)
    wait = dep - query.time
    pickup_standing = standing_for(query, pickup_arr(query, route, route.last, to_pickup))
    # Only the real drive counts against the end of the shift.
    walk_as_drive = onward.weighted_trip - onward.drive
    detour_cost = extension(query, route, dep + onward.drive, pickup_standing) + COST_PER_TICK * walk_as_drive
    trip_cost = query.rules.tau * (wait + onward.weighted_trip)
    return detour_cost + trip_cost + query.rules.omega * walk + penalties(query, wait, wait + onward.trip)


@kernel
def try_after_last(query: Query, trial: Trial, route: RouteAhead, pickup: int, to_pickup: int) -> None:
    """Tries a pickup after the last stop with each dropoff of its front, which must have been found."""
    assert has_room(query, route, route.last)
    pickup_walk = query.pickups.walk[pickup]
    dep = pickup_dep(query, route, route.last, to_pickup, pickup_walk)
    arr = pickup_arr(query, route, route.last, to_pickup)
    pickup_standing = standing_for(query, arr)
    for dropoff in front(query, pickup):
        drive = distances(query, pickup)[dropoff]
        dropoff_walk = query.dropoffs.walk[dropoff]
        walks = pickup_walk + dropoff_walk
        cost = paired_cost(
            query, route, route.last, dep, pickup_standing, walks, drive, drive + dropoff_walk, from_dropoff=0
        )
        trial.counters.insertions_tried += 1
        if cost > trial.best.cost:
            continue
        insertion = local(Insertion)
        insertion.cost = cost
        insertion.vehicle = route.vehicle
        insertion.pickup_after = route.last
        insertion.dropoff_after = route.last
        insertion.pickup_walk = pickup_walk
        insertion.dropoff_walk = dropoff_walk
        insertion.pickup = pickup
        insertion.dropoff = dropoff
        insertion.pickup_arr = arr
        insertion.to_dropoff = drive
        offer(trial.best, insertion)


# A rehearsal tries insertions on lower bounds, to see whether exact distances are worth their price.
# During it, the best insertion belongs to this vehicle, which loses every tie.
REHEARSAL_VEHICLE = INFINITY


@inlined
def begin_rehearsal(trial: Trial, known: Insertion) -> None:
    """Saves the true best insertion in `known`, which `end_rehearsal` needs."""
    overwrite(known, trial.best)
    trial.best.vehicle = REHEARSAL_VEHICLE


@inlined
def end_rehearsal(trial: Trial, known: Insertion) -> bool:
    """Puts the true best insertion back. Returns whether the rehearsal found one that costs no more."""
    has_improved = trial.best.vehicle != REHEARSAL_VEHICLE
    trial.best = known
    return has_improved
