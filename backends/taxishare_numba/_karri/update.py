"""Phase update: the buckets follow the routes."""

from taxishare.backend import MAX_TICKS
from taxishare_numba._karri.buckets import Entry, add_entry, remove_entries
from taxishare_numba._karri.fork import fork
from taxishare_numba._karri.state import DIJKSTRA, Leg, State, Worker
from taxishare_numba._language.functions import kernel
from taxishare_numba._language.layout import Vector
from taxishare_numba._language.vectors import append, pop, resize
from taxishare_numba._problem import Arc, Decision
from taxishare_numba._routes import Change, Stop, ahead, apply_change, last_stop
from taxishare_numba._sweep import Potential, aim, exact_at, is_stalled

_RELEASE_EVERY = 16


@kernel
def _release_leg(state: State, start: Stop) -> None:
    if start.leg >= 0:
        state.legs[start.leg] = Leg(-1, 0, 0, 0, 0, 0)
        append(state.released, start.leg)
        start.leg = -1


@kernel
def _add_leg(state: State, leg: Leg) -> int:
    if not len(state.free_legs):
        append(state.free_legs, len(state.legs))
        append(state.legs, leg)
    number = pop(state.free_legs)
    state.legs[number] = leg
    state.widest_leeway = max(state.widest_leeway, leg.leeway)
    append(state.chosen, number)
    return number


@kernel
def _find_hubs(own: Potential, other: Potential, leeway: int, hubs: Vector[Arc]) -> None:
    """Elliptic pruning: a hub gets an entry only if the leg has time to pass it.

    The top of a path to any meeting point within the leeway is such a hub.
    """
    hubs.size = 0
    for index in range(len(own.space) - 1, -1, -1):
        hub = own.space[index]
        if not is_stalled(own, hub) and own.upward[hub] + exact_at(other, hub) <= leeway:
            append(hubs, Arc(hub, own.upward[hub]))


@kernel
def add_last_stop(state: State, worker: Worker, vehicle: int, in_order: bool) -> None:
    node = last_stop(state.fleet, vehicle).node
    own, limit = worker.outward, 0 if state.options.last_stop == DIJKSTRA else MAX_TICKS
    aim(own, state.problem.network.car_hierarchy, node, True, limit, worker.sweep, worker.trial.counters)
    for hub in own.space[:]:
        if not is_stalled(own, hub):
            add_entry(state.last_stops, hub, Entry(own.upward[hub], vehicle, own.upward[hub]), in_order)


@kernel
def _search_change(state: State, worker: Worker, task: int) -> None:
    if task == len(state.chosen):
        remove_entries(state.last_stops, state.moved_vehicle)
        add_last_stop(state, worker, state.moved_vehicle, True)
        return
    leg, hierarchy = state.legs[state.chosen[task]], state.problem.network.car_hierarchy
    aim(worker.outward, hierarchy, leg.start, True, leg.leeway, worker.sweep, worker.trial.counters)
    aim(worker.inward, hierarchy, leg.end, False, leg.leeway, worker.sweep, worker.trial.counters)
    _find_hubs(worker.outward, worker.inward, leg.leeway, state.ellipses[2 * task])
    _find_hubs(worker.inward, worker.outward, leg.leeway, state.ellipses[2 * task + 1])


@kernel
def _write_buckets(state: State, worker: Worker, side: int) -> None:
    buckets = state.targets if side else state.sources
    for leg in state.released[:]:
        remove_entries(buckets, leg)
    for index in range(len(state.chosen)):
        leg = state.chosen[index]
        for hub, dist in state.ellipses[2 * index + side][:]:
            add_entry(buckets, hub, Entry(dist - state.legs[leg].leeway, leg, dist), True)


@kernel
def _renew_buckets(state: State) -> None:
    """Threads first search, one new leg each, and then write, one set of buckets each."""
    resize(state.ellipses, max(len(state.ellipses), 2 * len(state.chosen)))
    fork(state, len(state.chosen) + (state.moved_vehicle >= 0), True, _search_change)
    fork(state, 2, True, _write_buckets)
    while len(state.released):
        append(state.free_legs, pop(state.released))


@kernel
def _release_finished(state: State, t: int) -> None:
    """Searches skip finished legs, so these can go in batches."""
    state.widest_leeway = 0
    for leg in state.legs[:]:
        if leg.vehicle >= 0 and leg.until < t:
            _release_leg(state, state.fleet.routes[leg.vehicle].stops[leg.position])
        else:
            state.widest_leeway = max(state.widest_leeway, leg.leeway)


@kernel
def update(state: State, change: Change, decision: Decision) -> None:
    vehicle = change.at.vehicle
    s, last = state.fleet.routes[vehicle].stops, last_stop(state.fleet, vehicle).node
    for m in range(ahead(state.fleet, vehicle, change.time).first - 1, -1, -1):
        _release_leg(state, s[m])
    apply_change(state.fleet, state.problem, change, decision)
    state.chosen.size = 0
    for m in range(len(s) - 1):
        # Never less than the leg itself, so that a meeting point that joins its start is found too.
        leeway = max(s[m + 1].latest - s[m].dep - state.problem.rules.stop_time, s[m + 1].drive)
        if s[m].leg >= 0:
            old = state.legs[s[m].leg]
            # Entries for a wider ellipse lose no answer.
            if old.start == s[m].node and old.end == s[m + 1].node and old.leeway >= leeway:
                state.legs[s[m].leg] = Leg(vehicle, m, old.start, old.end, old.leeway, s[m + 1].arr)
                continue
        _release_leg(state, s[m])
        s[m].leg = _add_leg(state, Leg(vehicle, m, s[m].node, s[m + 1].node, leeway, s[m + 1].arr))
    state.moved_vehicle = -1 if last_stop(state.fleet, vehicle).node == last else vehicle
    state.changes += 1
    if state.changes % _RELEASE_EVERY == 0:
        _release_finished(state, change.time)
    _renew_buckets(state)
