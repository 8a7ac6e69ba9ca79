"""Phases elliptic, ordinary, pbns and dals: a pickup in a leg before the last stop."""

from taxishare_numba._cost import Boarding, may_beat, pickup_arr, pickup_dep, standing_for
from taxishare_numba._insertions import (
    begin_rehearsal,
    boarding_of,
    collect_pickups,
    end_rehearsal,
    has_room,
    later_bound,
    paired_bound,
    redirect,
    try_later,
    try_paired,
)
from taxishare_numba._labels.pd import need_pd
from taxishare_numba._labels.state import Slot, Worker, charge, row_from, row_to
from taxishare_numba._labels.tables import aim_at, distance_from, scatter
from taxishare_numba._lanes import Row, least, least_sum
from taxishare_numba._language import inlined, kernel, uninitialised
from taxishare_numba._problem import DALS, ELLIPTIC, ORDINARY, PBNS, landmark_bound
from taxishare_numba._query import Query
from taxishare_numba._routes import Insertion, RouteAhead, can_join, free_at
from taxishare_numba._turning import find_turning_point


@kernel
def _is_promising(worker: Worker, query: Query, route: RouteAhead, pickup_after: int, boarding: Boarding) -> bool:
    """Whether landmarks leave any dropoff, in this leg or later, with which the boarding could be the best."""
    problem = worker.problem
    landmarks = problem.car_landmarks
    best = worker.trial.best
    end = route.stops[pickup_after + 1]
    if boarding.next_arr > end.latest_arr:
        return False
    from_dropoff = landmark_bound(landmarks, query.dropoffs.high_marks, landmarks.marks[end.node])
    if may_beat(paired_bound(query, route, pickup_after, boarding, query.least_onward, from_dropoff), best):
        return True
    for dropoff_after in range(pickup_after + 1, route.last + 1):
        if not has_room(query, route, dropoff_after - 1):
            break
        if may_beat(later_bound(problem, query, route, pickup_after, dropoff_after, boarding), best):
            return True
    return False


@inlined
def _has_promising_pickup(
    worker: Worker,
    query: Query,
    route: RouteAhead,
    pickup_after: int,
    to_pickup: int,
    from_pickup: int,
    via_pickup: int,
) -> bool:
    """The same for all pickups at once.

    It takes lower bounds on the drives to any of them from the leg's start, from any of them to its end, and from its
    start to its end by way of one.
    """
    may_join = to_pickup == 0 and can_join(route, pickup_after, query.time)
    pickup_stop_time = 0 if may_join else query.rules.stop_time
    dep = pickup_dep(query, route, pickup_after, to_pickup, walk=0)
    by_way_of_pickup = free_at(route, pickup_after, query.now) + via_pickup + pickup_stop_time
    boarding = Boarding(
        dep=dep,
        next_arr=max(dep + from_pickup, by_way_of_pickup),
        walk=0,
        standing=standing_for(query, pickup_arr(query, route, pickup_after, to_pickup)),
    )
    return _is_promising(worker, query, route, pickup_after, boarding)


@kernel
def _row_from_dropoffs(worker: Worker, slot: Slot, node: int) -> Row:
    """The distances from the dropoffs to a node. The row is valid until this worker's next `row_from`."""
    problem = worker.problem
    if not slot.has_from_dropoffs:
        scatter(problem.forward_labels, problem.nodes, slot.query.dropoffs, slot.from_dropoffs, worker.trial.counters)
        slot.has_from_dropoffs = True
    return row_from(worker, slot.from_dropoffs, node)


@kernel
def _try_same_leg(worker: Worker, slot: Slot, route: RouteAhead) -> None:
    """Tries the worker's `leg_pickups` with the dropoffs in the same leg."""
    query = slot.query
    leg_pickups = worker.leg_pickups
    landmarks = worker.problem.car_landmarks
    end_node = route.stops[leg_pickups.pickup_after + 1].node
    # A landmark bound at first. The exact row costs a scan of a label, so it waits until a pickup survives.
    least_from_dropoff = landmark_bound(landmarks, query.dropoffs.high_marks, landmarks.marks[end_node])
    has_exact_row = False
    from_dropoffs = worker.scratch.cells[:0]  # only gives the variable its type
    for option in leg_pickups.options:
        boarding = boarding_of(query, option)
        onward = query.onward[option.pickup]
        bound = paired_bound(query, route, leg_pickups.pickup_after, boarding, onward, least_from_dropoff)
        if not may_beat(bound, worker.trial.best):
            continue
        if not has_exact_row:
            from_dropoffs = _row_from_dropoffs(worker, slot, end_node)
            least_from_dropoff = least(query.lanes, from_dropoffs, query.dropoffs.width)
            has_exact_row = True
        need_pd(worker, slot, option.pickup)
        try_paired(query, worker.trial, route, leg_pickups, option, from_dropoffs)


@kernel
def _try_dropoffs(worker: Worker, slot: Slot, route: RouteAhead) -> None:
    """Tries the worker's `leg_pickups` with the dropoffs in the same leg, and after each later stop within seats."""
    query = slot.query
    leg_pickups = worker.leg_pickups
    if len(leg_pickups.options) == 0:
        return
    pickup_after = leg_pickups.pickup_after
    phase = PBNS if pickup_after == 0 else ORDINARY
    _try_same_leg(worker, slot, route)
    for dropoff_after in range(pickup_after + 1, route.last + 1):
        if not has_room(query, route, dropoff_after - 1):
            break
        bound = later_bound(worker.problem, query, route, pickup_after, dropoff_after, leg_pickups.earliest)
        if not may_beat(bound, worker.trial.best):
            continue
        if dropoff_after == route.last:
            charge(worker, slot, phase)
            to_dropoffs = row_to(worker, slot.to_dropoffs, route.stops[route.last].node)
            try_later(query, worker.trial, route, leg_pickups, route.last, to_dropoffs, from_dropoffs=to_dropoffs[:0])
            charge(worker, slot, DALS)
            return
        to_dropoffs = row_to(worker, slot.to_dropoffs, route.stops[dropoff_after].node)
        from_dropoffs = _row_from_dropoffs(worker, slot, route.stops[dropoff_after + 1].node)
        try_later(query, worker.trial, route, leg_pickups, dropoff_after, to_dropoffs, from_dropoffs)
    charge(worker, slot, phase)


@inlined
def _make_exact(worker: Worker, slot: Slot, route: RouteAhead) -> None:
    """Finds the turning point of a vehicle under way, and with it the exact times of the worker's `leg_pickups`."""
    problem = worker.problem
    aim_at(worker.goal, problem.backward_labels, route.stops[1].node)
    find_turning_point(problem, route, slot.query.now, distance_from, (problem.forward_labels, worker.goal))
    from_turn = row_to(worker, slot.to_pickups, route.stops[0].turn_node)
    redirect(slot.query, route, worker.leg_pickups, from_turn)


@kernel
def visit_leg(worker: Worker, slot: Slot, route: RouteAhead, pickup_after: int, screen: bool) -> None:
    """Tries all insertions with the pickup in the leg after a stop.

    Each step is dearer than the one before, and its bound is tighter. `screen` asks for the first step, which adds
    little where the vector pass has seen the same.
    """
    assert 0 <= pickup_after < route.last
    query = slot.query
    landmarks = worker.problem.car_landmarks
    leg_pickups = worker.leg_pickups
    start = route.stops[pickup_after]
    end = route.stops[pickup_after + 1]
    lanes = query.lanes
    width = query.pickups.width

    # 1. Landmarks alone.
    from_pickup = landmark_bound(landmarks, query.pickups.high_marks, landmarks.marks[end.node])
    if screen:
        if not has_room(query, route, pickup_after):
            return
        to_any = landmark_bound(landmarks, landmarks.marks[start.node], query.pickups.low_marks)
        if not _has_promising_pickup(worker, query, route, pickup_after, to_any, from_pickup, end.drive):
            return

    # 2. The exact distance to the nearest pickup.
    to_pickups = row_to(worker, slot.to_pickups, start.node)
    to_pickup = least(lanes, to_pickups, width)
    if not _has_promising_pickup(worker, query, route, pickup_after, to_pickup, from_pickup, end.drive):
        return

    # 3. The exact distances from the pickups too.
    from_pickups = row_from(worker, slot.from_pickups, end.node)
    from_pickup = least(lanes, from_pickups, width)
    via_pickup = least_sum(lanes, to_pickups, from_pickups, width)
    if not _has_promising_pickup(worker, query, route, pickup_after, to_pickup, from_pickup, via_pickup):
        return

    # 4. Each pickup by itself. After this, both rows may be overwritten.
    collect_pickups(query, worker.trial, route, pickup_after, to_pickups, from_pickups, leg_pickups)
    if len(leg_pickups.options) == 0 or not _is_promising(worker, query, route, pickup_after, leg_pickups.earliest):
        return
    charge(worker, slot, ELLIPTIC)

    # 5. The dropoffs. A turning point is dear, so it is found only if the lower bounds would win.
    if not leg_pickups.is_exact:
        known = uninitialised(Insertion)
        begin_rehearsal(worker.trial, known)
        _try_dropoffs(worker, slot, route)
        if not end_rehearsal(worker.trial, known):
            return
        _make_exact(worker, slot, route)
    _try_dropoffs(worker, slot, route)
