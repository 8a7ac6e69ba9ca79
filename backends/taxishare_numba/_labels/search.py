"""One request, from its tables to its best insertion: `prepare`, `search_fleet`, and `recheck` if the fleet changes."""

from taxishare_numba._cost import may_beat
from taxishare_numba._init import complete_query, find_mark_ranges, open_query
from taxishare_numba._insertions import after_last_bound, has_room
from taxishare_numba._labels.bounds import (
    set_bounds,
)
from taxishare_numba._labels.candidates import find_boarders, find_candidates, visit_candidates
from taxishare_numba._labels.legs import find_leg, put_marks
from taxishare_numba._labels.pals import search_last_stops, visit_last_stop
from taxishare_numba._labels.pd import find_onward
from taxishare_numba._labels.state import SCRATCH_ROWS, LastStop, Slot, Worker, charge, look_up
from taxishare_numba._labels.tables import STRIP, StripRow, aim_at, distance_from, reset_hub_table, scatter
from taxishare_numba._labels.walks import find_points, prefetch_points
from taxishare_numba._language import Record, Span, append, clear, grow_to, inlined, kernel, prefetch, uninitialised
from taxishare_numba._problem import (
    ELLIPTIC,
    INIT,
    NONE,
    PALS,
    PD,
    Request,
    landmark_bound,
)
from taxishare_numba._routes import Change, ahead, clear_insertion
from taxishare_numba._rows import fill, reshape


class _Drives(Record):
    to_dropoffs: StripRow


@inlined
def _find_direct_drive(worker: Worker, slot: Slot) -> int:
    """The drive from the origin to the destination, which mostly is the first dropoff."""
    problem = worker.problem
    query = slot.query
    if not slot.can_ride or query.dropoffs.node[0] != query.destination:
        aim_at(worker.goal, problem.backward_labels, query.destination)
        return distance_from(query.origin, problem.forward_labels, worker.goal)
    drives = uninitialised(_Drives).to_dropoffs[:]
    look_up(worker, slot.to_dropoffs, problem.forward_labels, query.origin, 0, STRIP, drives)
    return drives[0]


@kernel
def prepare(worker: Worker, slot: Slot, request: Request, now: int) -> None:
    """Takes a request into a slot, and does the work that doesn't depend on the fleet."""
    problem = worker.problem
    query = slot.query
    counters = worker.trial.counters
    fill(slot.spent, 0)
    clear_insertion(slot.best)
    slot.seen = NONE
    slot.pd_rows = 0
    slot.can_ride = open_query(problem, request, now, query)
    bundle = worker.options.bundle
    if slot.can_ride:
        lanes = max(bundle, STRIP)
        prefetch(problem.walk_landmarks.marks, query.origin)  # for `whole_walk`
        prefetch(problem.walk_landmarks.marks, query.destination)
        prefetch_points(worker.dropoff_walker, problem, query.destination)
        find_points(worker.pickup_walker, problem, query.origin, lanes, query.pickups, counters)
        for node in query.pickups.node:
            prefetch(problem.forward_labels.first_out, node)
        find_points(worker.dropoff_walker, problem, query.destination, lanes, query.dropoffs, counters)
        slot.can_ride = query.pickups.count > 0 and query.dropoffs.count > 0
        if not slot.can_ride:
            complete_query(query, _find_direct_drive(worker, slot))  # a walk has a trip limit too
    charge(worker, slot, INIT)
    if not slot.can_ride:
        return
    reset_hub_table(slot.to_pickups, problem.nodes, bundle, query.pickups)
    reset_hub_table(slot.from_pickups, problem.nodes, bundle, query.pickups)
    reset_hub_table(slot.to_dropoffs, problem.nodes, bundle, query.dropoffs)
    reset_hub_table(slot.from_dropoffs, problem.nodes, bundle, query.dropoffs)
    scatter(slot.from_pickups, problem.forward_labels, query.pickups, query.pickups.width, counters)
    scatter(slot.to_dropoffs, problem.backward_labels, query.dropoffs, query.dropoffs.width, counters)
    complete_query(query, _find_direct_drive(worker, slot))
    find_mark_ranges(problem, query.pickups)
    find_mark_ranges(problem, query.dropoffs)
    find_onward(worker, slot)
    charge(worker, slot, PD)
    scatter(slot.to_pickups, problem.backward_labels, query.pickups, STRIP, counters)
    grow_to(slot.pickup_marks, query.pickups.width // STRIP)
    for pickup in range(query.pickups.count):
        marks = problem.car_landmarks.marks[query.pickups.node[pickup]]
        put_marks(marks, slot.pickup_marks[pickup // STRIP], pickup % STRIP)
    set_bounds(slot.bounds, problem, query, slot.pickup_strips[:], slot.paired_walk[:])
    charge(worker, slot, ELLIPTIC)


@inlined
def _begin_trial(worker: Worker, slot: Slot) -> None:
    """Sets the worker up to try insertions for this slot, starting from the slot's best."""
    width = max(slot.query.pickups.width, slot.query.dropoffs.width)
    reshape(worker.scratch, SCRATCH_ROWS, width)
    worker.trial.best = slot.best


@kernel
def search_fleet(worker: Worker, slot: Slot) -> None:
    """Finds the best insertion in the worker's fleet. Last stops go first, since their cost rules out most legs."""
    if not slot.can_ride:
        return
    clear_insertion(slot.best)
    _begin_trial(worker, slot)
    search_last_stops(worker, slot)
    charge(worker, slot, PALS)
    find_boarders(worker, slot)
    find_candidates(worker, slot)
    visit_candidates(worker, slot)
    charge(worker, slot, ELLIPTIC)
    slot.best = worker.trial.best


@inlined
def _visit_vehicle(worker: Worker, slot: Slot, vehicle: int) -> None:
    """Tries the insertions after one vehicle's last stop, and lists all its legs as boarders."""
    query = slot.query
    landmarks = worker.problem.car_landmarks
    route = ahead(worker.fleet, vehicle, query.now)
    last = route.stops[route.last]
    to_pickup = landmark_bound(landmarks, landmarks.marks[last.node], query.pickups.low_marks)
    bound = after_last_bound(query, route, to_pickup, walk=0, onward=query.least_onward)
    if has_room(query, route, route.last) and may_beat(bound, worker.trial.best):
        stop = LastStop(vehicle=vehicle, node=last.node, dep=last.dep, shift_end=route.shift_end)
        visit_last_stop(worker, slot, stop)
    for position in range(route.passed, route.passed + route.last):
        number = find_leg(worker.legs, worker.fleet, vehicle, position)
        if number != NONE:
            append(worker.boarders, number)


@kernel
def recheck(worker: Worker, slot: Slot, changes: Span[Change]) -> None:
    """Brings a search up to date with the changes that the fleet has had since.

    An insertion's cost depends on its own vehicle alone, so the old best is still the best of all unchanged vehicles,
    and only the changed ones can beat it. If its own vehicle has changed, the runner-up is unknown, and the search
    starts again.
    """
    if not slot.can_ride or len(changes) == 0:
        return
    for change in changes:
        if change.insertion.vehicle != NONE and change.insertion.vehicle == slot.best.vehicle:
            search_fleet(worker, slot)
            return
    _begin_trial(worker, slot)
    clear(worker.boarders)
    for change in changes:
        if change.insertion.vehicle != NONE:
            _visit_vehicle(worker, slot, change.insertion.vehicle)
    find_candidates(worker, slot)
    visit_candidates(worker, slot)
    slot.best = worker.trial.best
