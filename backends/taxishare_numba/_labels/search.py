"""One request, from its tables to its best insertion."""

from taxishare_numba._cost import may_beat
from taxishare_numba._init import complete_query, find_points, open_query
from taxishare_numba._insertions import after_last_bound, has_room
from taxishare_numba._labels.bounds import set_bounds
from taxishare_numba._labels.candidates import search_last_stops, search_legs
from taxishare_numba._labels.ordinary import visit_leg
from taxishare_numba._labels.pals import visit_last_stop
from taxishare_numba._labels.pd import find_onward
from taxishare_numba._labels.state import Slot, Worker, charge
from taxishare_numba._labels.tables import aim_at, distance_from, prefetch_label, scatter
from taxishare_numba._language.functions import inlined, kernel
from taxishare_numba._language.layout import Span
from taxishare_numba._problem import ELLIPTIC, INIT, PALS, PD, Request, bound_between, marks_of
from taxishare_numba._routes import Change, ahead, clear_insertion
from taxishare_numba._rows import fill, reshape


@kernel
def prepare(worker: Worker, slot: Slot, request: Request) -> None:
    """The work that doesn't depend on the fleet."""
    problem, q, counters, bundle = worker.problem, slot.q, worker.trial.counters, worker.options.bundle
    network, labels = problem.network, problem.network.labels
    fill(slot.spent, 0)
    clear_insertion(slot.best)
    slot.seen, slot.pd_rows, slot.has_from_dropoffs = -1, 0, False
    slot.can_ride = open_query(problem, worker.options.lanes, request, q)
    if slot.can_ride:
        prefetch_label(labels.forward, q.origin)
        prefetch_label(labels.backward, q.destination)
        find_points(problem, network.walk, q.origin, bundle, worker.dijkstra, q.pickups, counters)
        find_points(problem, network.walk_reversed, q.destination, bundle, worker.dijkstra, q.dropoffs, counters)
        aim_at(worker.goal, labels, q.destination)
        slot.can_ride = complete_query(q, distance_from(worker.goal, labels, q.origin))
    charge(worker, slot, INIT)
    if slot.can_ride:
        scatter(labels.forward, q.pickups, slot.from_pickups, counters)
        scatter(labels.backward, q.dropoffs, slot.to_dropoffs, counters)
        find_onward(slot)
        charge(worker, slot, PD)
        scatter(labels.backward, q.pickups, slot.to_pickups, counters)
        charge(worker, slot, ELLIPTIC)


@inlined
def _begin_trial(worker: Worker, slot: Slot) -> None:
    reshape(worker.rows, 2, max(slot.q.pickups.width, slot.q.dropoffs.width))
    worker.trial.best = slot.best


@kernel
def search(worker: Worker, slot: Slot) -> None:
    if not slot.can_ride:
        return
    set_bounds(worker.bounds, worker.problem.network.car_landmarks, slot.q)
    clear_insertion(slot.best)
    _begin_trial(worker, slot)
    search_last_stops(worker, slot)
    charge(worker, slot, PALS)
    search_legs(worker, slot)
    charge(worker, slot, ELLIPTIC)
    slot.best = worker.trial.best


@kernel
def recheck(worker: Worker, slot: Slot, changes: Span[Change]) -> None:
    """Brings a search up to date. Its best is still the best of all unchanged vehicles, unless its own has changed."""
    if not (slot.can_ride and len(changes)):
        return
    q, marks = slot.q, worker.problem.network.car_landmarks
    for change in changes:
        if change.at.vehicle >= 0 and change.at.vehicle == slot.best.vehicle:
            search(worker, slot)
            return
    _begin_trial(worker, slot)
    for change in changes:
        if change.at.vehicle < 0:
            continue
        route = ahead(worker.fleet, change.at.vehicle, q.t)
        last = route.s[route.k]
        bound = after_last_bound(q, route, bound_between(marks, marks_of(marks, last.node), q.pickups.low), 0, q.least)
        if has_room(q, route, route.k) and may_beat(bound, worker.trial.best):
            visit_last_stop(worker, slot, route.vehicle, last.node, last.dep)
        for i in range(route.k):
            visit_leg(worker, slot, route, i, True)
    slot.best = worker.trial.best
