"""Phase update: the buckets follow the routes."""

from taxishare._model.units import MAX_TICKS
from taxishare_numba._karri.buckets import Buckets, Entry, add_entry, remove_entries
from taxishare_numba._karri.state import DIJKSTRA, Leg, State
from taxishare_numba._language.functions import kernel
from taxishare_numba._language.vectors import append, pop
from taxishare_numba._problem import Decision
from taxishare_numba._routes import Change, Stop, ahead, apply_change, last_stop
from taxishare_numba._sweep import Potential, aim, exact_at, is_stalled

_RELEASE_EVERY = 16


@kernel
def _release_leg(state: State, start: Stop) -> None:
    if start.leg >= 0:
        remove_entries(state.sources, start.leg)
        remove_entries(state.targets, start.leg)
        state.legs[start.leg] = Leg(-1, 0, 0, 0, 0, 0)
        append(state.free_legs, start.leg)
        start.leg = -1


@kernel
def _fill(buckets: Buckets, own: Potential, other: Potential, leg: int, leeway: int) -> None:
    """Elliptic pruning: a hub gets an entry only if the leg has time to pass it.

    The top of a path to any meeting point within the leeway is such a hub.
    """
    for index in range(len(own.space) - 1, -1, -1):
        hub = own.space[index]
        dist = own.upward[hub]
        if not is_stalled(own, hub) and dist + exact_at(other, hub) <= leeway:
            add_entry(buckets, hub, Entry(dist - leeway, leg, dist), True)


@kernel
def _add_leg(state: State, leg: Leg) -> int:
    worker, hierarchy = state.workers[0], state.problem.network.car_hierarchy
    if not len(state.free_legs):
        append(state.free_legs, len(state.legs))
        append(state.legs, leg)
    number = pop(state.free_legs)
    state.legs[number] = leg
    state.widest_leeway = max(state.widest_leeway, leg.leeway)
    aim(worker.outward, hierarchy, leg.start, True, leg.leeway, worker.sweep, worker.trial.counters)
    aim(worker.inward, hierarchy, leg.end, False, leg.leeway, worker.sweep, worker.trial.counters)
    _fill(state.sources, worker.outward, worker.inward, number, leg.leeway)
    _fill(state.targets, worker.inward, worker.outward, number, leg.leeway)
    return number


@kernel
def add_last_stop(state: State, vehicle: int, in_order: bool) -> None:
    worker, node = state.workers[0], last_stop(state.fleet, vehicle).node
    own, limit = worker.outward, 0 if state.options.last_stop == DIJKSTRA else MAX_TICKS
    aim(own, state.problem.network.car_hierarchy, node, True, limit, worker.sweep, worker.trial.counters)
    for hub in own.space[:]:
        if not is_stalled(own, hub):
            add_entry(state.last_stops, hub, Entry(own.upward[hub], vehicle, own.upward[hub]), in_order)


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
    if last_stop(state.fleet, vehicle).node != last:
        remove_entries(state.last_stops, vehicle)
        add_last_stop(state, vehicle, True)
    state.changes += 1
    if state.changes % _RELEASE_EVERY == 0:
        _release_finished(state, change.time)
