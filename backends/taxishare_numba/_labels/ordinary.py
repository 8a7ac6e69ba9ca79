"""Phases elliptic, ordinary, pbns and dals: a pickup in a leg before the last stop."""

from taxishare_numba._cost import Boarding, may_beat, ready_at
from taxishare_numba._insertions import (
    boarding_of,
    collect_pickups,
    has_room,
    later_bound,
    paired_bound,
    redirect,
    try_later,
    try_paired,
    would_improve,
)
from taxishare_numba._labels.pd import need_pd
from taxishare_numba._labels.state import Slot, Worker, charge, row_from, row_to
from taxishare_numba._labels.tables import Goal, aim_at, distance_from, scatter
from taxishare_numba._lanes import Row, least, least_sum
from taxishare_numba._language.functions import inlined, kernel
from taxishare_numba._problem import DALS, ELLIPTIC, ORDINARY, PBNS, Network, bound_between, marks_of
from taxishare_numba._query import Query
from taxishare_numba._routes import Ahead, can_join
from taxishare_numba._turning import find_turning_point


@kernel
def _is_promising(worker: Worker, q: Query, route: Ahead, i: int, boarding: Boarding) -> bool:
    """Whether landmarks leave any dropoff, in this leg or later, that could make the boarding the best."""
    marks, best = worker.problem.network.car_landmarks, worker.trial.best
    if boarding.reach > route.s[i + 1].latest:
        return False
    back = bound_between(marks, q.dropoffs.high, marks_of(marks, route.s[i + 1].node))
    if may_beat(paired_bound(q, route, i, boarding, q.least, back), best):
        return True
    for j in range(i + 1, route.k + 1):
        if not has_room(q, route, j - 1):
            break
        if may_beat(later_bound(marks, q, route, i, j, boarding), best):
            return True
    return False


@inlined
def _may_board(worker: Worker, q: Query, route: Ahead, i: int, to: int, back: int, through: int) -> bool:
    """Given bounds on the distances to the pickups, from them, and by way of one."""
    stop = 0 if to == 0 and can_join(route, i, q.t) else q.rules.stop_time
    ready = ready_at(q, route, i, to, 0)
    return _is_promising(worker, q, route, i, Boarding(ready, max(ready + back, route.s[i].dep + through + stop), 0))


@kernel
def _row_from_dropoffs(worker: Worker, slot: Slot, node: int) -> Row:
    if not slot.has_from_dropoffs:
        scatter(worker.problem.network.labels.forward, slot.q.dropoffs, slot.from_dropoffs, worker.trial.counters)
        slot.has_from_dropoffs = True
    return row_from(worker, slot.from_dropoffs, node)


@kernel
def _try_same_leg(worker: Worker, slot: Slot, route: Ahead) -> None:
    q, pickups, marks = slot.q, worker.pickups, worker.problem.network.car_landmarks
    end = route.s[pickups.i + 1].node
    nearest, back, looked_up = bound_between(marks, q.dropoffs.high, marks_of(marks, end)), worker.rows.cells[:], False
    for option in pickups.options[:]:
        bound = paired_bound(q, route, pickups.i, boarding_of(q, option), q.onward[option.p], nearest)
        if not may_beat(bound, worker.trial.best):
            continue
        if not looked_up:
            back, looked_up = _row_from_dropoffs(worker, slot, end), True
            nearest = least(q.lanes, back, q.dropoffs.width)
        need_pd(worker, slot, option.p)
        try_paired(q, worker.trial, route, pickups, option, back)


@kernel
def _try_dropoffs(worker: Worker, slot: Slot, route: Ahead) -> None:
    q, pickups, marks = slot.q, worker.pickups, worker.problem.network.car_landmarks
    phase = ORDINARY if pickups.i else PBNS
    if not len(pickups.options):
        return
    _try_same_leg(worker, slot, route)
    for j in range(pickups.i + 1, route.k + 1):
        if not has_room(q, route, j - 1):
            break
        if not may_beat(later_bound(marks, q, route, pickups.i, j, pickups.earliest), worker.trial.best):
            continue
        if j == route.k:
            charge(worker, slot, phase)
            phase = DALS
        to = row_to(worker, slot.to_dropoffs, route.s[j].node)
        back = _row_from_dropoffs(worker, slot, route.s[j + 1].node) if j < route.k else to
        try_later(q, worker.trial, route, pickups, j, to, back)
    charge(worker, slot, phase)


@inlined
def _to_goal(network: Network, goal: Goal, node: int) -> int:
    return distance_from(goal, network.labels, node)


@kernel
def visit_leg(worker: Worker, slot: Slot, route: Ahead, i: int, screen: bool) -> None:
    """Each step is dearer than the one before, and tighter. `screen` adds a first one, on landmarks alone."""
    q, network, pickups = slot.q, worker.problem.network, worker.pickups
    marks, lanes, width = network.car_landmarks, q.lanes, q.pickups.width
    start, end, drive = route.s[i].node, route.s[i + 1].node, route.s[i + 1].drive
    onward = bound_between(marks, q.pickups.high, marks_of(marks, end))
    if screen:
        nearest = bound_between(marks, marks_of(marks, start), q.pickups.low)
        if not (has_room(q, route, i) and _may_board(worker, q, route, i, nearest, onward, drive)):
            return
    to = row_to(worker, slot.to_pickups, start)
    nearest = least(lanes, to, width)
    if not _may_board(worker, q, route, i, nearest, onward, drive):
        return
    back = row_from(worker, slot.from_pickups, end)
    if not _may_board(worker, q, route, i, nearest, least(lanes, back, width), least_sum(lanes, to, back, width)):
        return
    collect_pickups(q, worker.trial, route, i, to, back, pickups)
    if not (len(pickups.options) and _is_promising(worker, q, route, i, pickups.earliest)):
        return
    charge(worker, slot, ELLIPTIC)
    if not pickups.exact:
        if not would_improve(worker.trial, _try_dropoffs, (worker, slot, route)):
            return
        aim_at(worker.goal, network.labels, end)
        find_turning_point(network, route, q.t, _to_goal, worker.goal)
        redirect(q, route, pickups, row_to(worker, slot.to_pickups, route.s[0].turn_node))
    _try_dropoffs(worker, slot, route)
