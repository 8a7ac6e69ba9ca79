"""Phases ordinary, pbns and dals: a pickup in a leg before the last stop."""

from taxishare_numba._cost import Boarding, may_beat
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
from taxishare_numba._labels.state import (
    FROM_DROPOFFS_ROW,
    FROM_PICKUPS_ROW,
    TO_DROPOFFS_ROW,
    TO_PICKUPS_ROW,
    Slot,
    Worker,
    charge,
    look_up,
    look_up_pickups,
)
from taxishare_numba._labels.tables import STRIP, aim_at, distance_from, scatter
from taxishare_numba._lanes import Row, least
from taxishare_numba._language import inlined, kernel, uninitialised
from taxishare_numba._problem import DALS, ELLIPTIC, ORDINARY, PBNS, landmark_bound
from taxishare_numba._query import Query
from taxishare_numba._routes import Insertion, RouteAhead
from taxishare_numba._rows import row_at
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
def row_to_dropoffs(worker: Worker, slot: Slot, node: int) -> Row:
    """The distances from a node to the dropoffs. The row is valid until the next call."""
    row = row_at(worker.scratch, TO_DROPOFFS_ROW)
    look_up(worker, slot.to_dropoffs, worker.problem.forward_labels, node, 0, slot.query.dropoffs.width, row)
    return row


@kernel
def _row_from_dropoffs(worker: Worker, slot: Slot, node: int) -> Row:
    """The distances from the dropoffs to a node. The row is valid until the next call."""
    problem = worker.problem
    dropoffs = slot.query.dropoffs
    scatter(slot.from_dropoffs, problem.forward_labels, dropoffs, dropoffs.width, worker.trial.counters)
    row = row_at(worker.scratch, FROM_DROPOFFS_ROW)
    look_up(worker, slot.from_dropoffs, problem.backward_labels, node, 0, dropoffs.width, row)
    return row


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
            least_from_dropoff = least(from_dropoffs, query.dropoffs.width)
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
            to_dropoffs = row_to_dropoffs(worker, slot, route.stops[route.last].node)
            try_later(query, worker.trial, route, leg_pickups, route.last, to_dropoffs, from_dropoffs=to_dropoffs[:0])
            charge(worker, slot, DALS)
            return
        to_dropoffs = row_to_dropoffs(worker, slot, route.stops[dropoff_after].node)
        from_dropoffs = _row_from_dropoffs(worker, slot, route.stops[dropoff_after + 1].node)
        try_later(query, worker.trial, route, leg_pickups, dropoff_after, to_dropoffs, from_dropoffs)
    charge(worker, slot, phase)


@inlined
def _make_exact(worker: Worker, slot: Slot, route: RouteAhead) -> None:
    """Finds the turning point of a vehicle under way, and with it the exact times of the worker's `leg_pickups`."""
    problem = worker.problem
    aim_at(worker.goal, problem.backward_labels, route.stops[1].node)
    find_turning_point(problem, route, slot.query.now, distance_from, (problem.forward_labels, worker.goal))
    from_turn = row_at(worker.scratch, TO_PICKUPS_ROW)
    turn_node = route.stops[0].turn_node
    options = worker.leg_pickups.options
    width = (options[len(options) - 1].pickup // STRIP + 1) * STRIP
    look_up_pickups(worker, slot, turn_node, 0, width, from_turn)
    redirect(slot.query, route, worker.leg_pickups, from_turn)


@kernel
def try_leg(worker: Worker, slot: Slot, route: RouteAhead, pickup_after: int) -> None:
    """Tries all insertions with the pickup in the leg after a stop, whose distances are in the worker's rows."""
    assert 0 <= pickup_after < route.last
    query = slot.query
    leg_pickups = worker.leg_pickups
    to_pickups = row_at(worker.scratch, TO_PICKUPS_ROW)
    from_pickups = row_at(worker.scratch, FROM_PICKUPS_ROW)
    collect_pickups(query, worker.trial, route, pickup_after, to_pickups, from_pickups, leg_pickups)
    if len(leg_pickups.options) == 0 or not _is_promising(worker, query, route, pickup_after, leg_pickups.earliest):
        return
    charge(worker, slot, ELLIPTIC)

    # A turning point is dear, so it is found only if the lower bounds would win.
    if not leg_pickups.is_exact:
        known = uninitialised(Insertion)
        begin_rehearsal(worker.trial, known)
        _try_dropoffs(worker, slot, route)
        if not end_rehearsal(worker.trial, known):
            return
        _make_exact(worker, slot, route)
    _try_dropoffs(worker, slot, route)
