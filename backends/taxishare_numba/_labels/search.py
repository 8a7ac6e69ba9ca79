"""One request, from its tables to its best insertion: `prepare`, `search_fleet`, and `recheck` if the fleet changes."""

from taxishare_numba._cost import may_beat
from taxishare_numba._init import complete_query, find_points, open_query
from taxishare_numba._insertions import after_last_bound, has_room
from taxishare_numba._labels.bounds import Bounds, init_bounds
from taxishare_numba._labels.candidates import search_last_stops, search_legs
from taxishare_numba._labels.ordinary import visit_leg
from taxishare_numba._labels.pals import visit_last_stop
from taxishare_numba._labels.pd import find_onward
from taxishare_numba._labels.state import SCRATCH_ROWS, Slot, Worker, charge
from taxishare_numba._labels.tables import aim_at, distance_from, prefetch_label, scatter
from taxishare_numba._language import Span, inlined, kernel, uninitialised
from taxishare_numba._problem import ELLIPTIC, INIT, NONE, PALS, PD, Request, landmark_bound
from taxishare_numba._routes import Change, ahead, clear_insertion
from taxishare_numba._rows import fill, reshape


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
    slot.has_from_dropoffs = False
    slot.can_ride = open_query(problem, worker.options.lanes, request, now, query)
    if slot.can_ride:
        bundle = worker.options.bundle
        prefetch_label(problem.forward_labels, query.origin)
        prefetch_label(problem.backward_labels, query.destination)
        find_points(problem, problem.walk, query.origin, bundle, worker.dijkstra, query.pickups, counters)
        find_points(
            problem, problem.walk_reversed, query.destination, bundle, worker.dijkstra, query.dropoffs, counters
        )
        aim_at(worker.goal, problem.backward_labels, query.destination)
        slot.can_ride = complete_query(query, distance_from(query.origin, problem.forward_labels, worker.goal))
    charge(worker, slot, INIT)
    if not slot.can_ride:
        return
    scatter(problem.forward_labels, problem.nodes, query.pickups, slot.from_pickups, counters)
    scatter(problem.backward_labels, problem.nodes, query.dropoffs, slot.to_dropoffs, counters)
    find_onward(slot)
    charge(worker, slot, PD)
    scatter(problem.backward_labels, problem.nodes, query.pickups, slot.to_pickups, counters)
    charge(worker, slot, ELLIPTIC)


@inlined
def _begin_trial(worker: Worker, slot: Slot) -> None:
    """Sets the worker up to try insertions for this slot, starting from the slot's best."""
    reshape(worker.scratch, SCRATCH_ROWS, max(slot.query.pickups.width, slot.query.dropoffs.width))
    worker.trial.best = slot.best


@kernel
def search_fleet(worker: Worker, slot: Slot) -> None:
    """Finds the best insertion in the worker's fleet. Last stops go first, since their cost rules out most legs."""
    if not slot.can_ride:
        return
    bounds = uninitialised(Bounds)
    init_bounds(bounds, worker.problem, slot.query)
    clear_insertion(slot.best)
    _begin_trial(worker, slot)
    search_last_stops(worker, slot, bounds)
    charge(worker, slot, PALS)
    search_legs(worker, slot, bounds)
    charge(worker, slot, ELLIPTIC)
    slot.best = worker.trial.best


@inlined
def _visit_vehicle(worker: Worker, slot: Slot, vehicle: int) -> None:
    """Tries all insertions into one vehicle, with no vector pass."""
    query = slot.query
    landmarks = worker.problem.car_landmarks
    route = ahead(worker.fleet, vehicle, query.now)
    last = route.stops[route.last]
    to_pickup = landmark_bound(landmarks, landmarks.marks[last.node], query.pickups.low_marks)
    bound = after_last_bound(query, route, to_pickup, walk=0, onward=query.least_onward)
    if has_room(query, route, route.last) and may_beat(bound, worker.trial.best):
        visit_last_stop(worker, slot, vehicle, last.node, last.dep)
    for pickup_after in range(route.last):
        visit_leg(worker, slot, route, pickup_after, screen=True)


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
    for change in changes:
        if change.insertion.vehicle != NONE:
            _visit_vehicle(worker, slot, change.insertion.vehicle)
    slot.best = worker.trial.best
