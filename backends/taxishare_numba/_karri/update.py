"""Phase update: the buckets follow the routes.

A leg goes from `new_legs` into the buckets, and from there over `released_legs` to `free_legs`. Its number is reused
only once its entries are gone.
"""

from taxishare.backend import MAX_TICKS
from taxishare_numba._karri.buckets import Entry, add_entry, remove_entries
from taxishare_numba._karri.fork import fork
from taxishare_numba._karri.state import Leg, State, Worker
from taxishare_numba._language import (
    Span,
    Vector,
    address,
    append,
    clear,
    grow_to,
    inlined,
    kernel,
    local,
    pop,
    stretch,
)
from taxishare_numba._problem import DIJKSTRA, NONE, Arc, Decision
from taxishare_numba._routes import Change, PlanRow, Stop, ahead, apply_change, last_stop, set_plan
from taxishare_numba._sweep import INWARD, OUTWARD, Potential, aim, exact_at_hub, is_stalled

# Finished legs are released after this many insertions. Searches skip them, so until then they only cost time.
_RELEASE_EVERY = 16


@kernel
def _release_leg(state: State, start: Stop) -> None:
    """Gives up the leg that starts at this stop, if it has one."""
    if start.leg == NONE:
        return
    assert state.legs[start.leg].vehicle != NONE
    state.legs[start.leg].vehicle = NONE
    append(state.released_legs, start.leg)
    start.leg = NONE


@inlined
def _add_leg(state: State, leg: Leg) -> int:
    """Returns the leg's number. `_renew_buckets` gives it its entries."""
    if len(state.free_legs) > 0:
        leg_number = pop(state.free_legs)
        assert state.legs[leg_number].vehicle == NONE
    else:
        leg_number = len(state.legs)
        stretch(state.legs, leg_number + 1)
    state.legs[leg_number] = leg
    state.widest_leeway = max(state.widest_leeway, leg.leeway)
    append(state.new_legs, leg_number)
    return leg_number


@kernel
def _find_hubs(own: Potential, other: Potential, leeway: int, hubs: Vector[Arc]) -> None:
    """Elliptic pruning: a hub of one of a leg's stops gets an entry only if the leg has time to pass it.

    The top of the path to or from any meeting point within the leeway is such a hub. Higher hubs go first, since lower
    ones build on them.
    """
    clear(hubs)
    for index in range(len(own.space) - 1, -1, -1):
        hub = own.space[index]
        if not is_stalled(own, hub) and own.upward[hub] + exact_at_hub(other, hub) <= leeway:
            append(hubs, Arc(head=hub, ticks=own.upward[hub]))


@inlined
def _search_ellipse(state: State, worker: Worker, index: int) -> None:
    """Finds the ellipse of one of the state's `new_legs`."""
    hierarchy = state.problem.car_hierarchy
    leg = state.legs[state.new_legs[index]]
    aim(worker.outward, hierarchy, leg.start_node, OUTWARD, leg.leeway, worker.sweep, worker.trial.counters)
    aim(worker.inward, hierarchy, leg.end_node, INWARD, leg.leeway, worker.sweep, worker.trial.counters)
    _find_hubs(worker.outward, worker.inward, leg.leeway, state.ellipses[index].start_hubs)
    _find_hubs(worker.inward, worker.outward, leg.leeway, state.ellipses[index].end_hubs)


@kernel
def add_last_stop(state: State, worker: Worker, vehicle: int, keep_sorted: bool) -> None:
    """Gives a vehicle's last stop its entries. It has no leeway to prune by, so all hubs that can be a top get one."""
    own = worker.outward
    limit = 0 if state.options.last_stop == DIJKSTRA else MAX_TICKS  # 0 leaves only its own node
    node = last_stop(state.fleet, vehicle).node
    aim(own, state.problem.car_hierarchy, node, OUTWARD, limit, worker.sweep, worker.trial.counters)
    for hub in own.space:
        if is_stalled(own, hub):
            continue
        distance = own.upward[hub]
        add_entry(state.last_stops, hub, Entry(key=distance, owner=vehicle, distance=distance), keep_sorted)


@kernel
def _search_task(state: State, worker: Worker, task: int) -> None:
    if task < len(state.new_legs):
        _search_ellipse(state, worker, task)
    else:
        remove_entries(state.last_stops, state.moved_vehicle)
        add_last_stop(state, worker, state.moved_vehicle, keep_sorted=True)


@kernel
def _write_buckets(state: State, unused_worker: Worker, task: int) -> None:
    """Replaces the released legs' entries by the new legs', in the buckets of legs' starts or of their ends."""
    at_starts = task == 0
    buckets = state.leg_starts if at_starts else state.leg_ends
    for leg_number in state.released_legs:
        remove_entries(buckets, leg_number)
    for index in range(len(state.new_legs)):
        leg_number = state.new_legs[index]
        leeway = state.legs[leg_number].leeway
        ellipse = state.ellipses[index]
        hubs = ellipse.start_hubs if at_starts else ellipse.end_hubs
        for arc in hubs:
            entry = Entry(key=arc.ticks - leeway, owner=leg_number, distance=arc.ticks)
            add_entry(buckets, arc.head, entry, keep_sorted=True)


@kernel
def _renew_buckets(state: State, moved_vehicle: int) -> None:
    """Threads first search, one new leg each, and then write, one set of buckets each. So no bucket has two writers.

    `moved_vehicle` has a new last stop, or is NONE.
    """
    new_count = len(state.new_legs)
    grow_to(state.ellipses, new_count)
    state.moved_vehicle = moved_vehicle
    searches = new_count if moved_vehicle == NONE else new_count + 1
    fork(state, _search_task, tasks=searches, worthwhile=True)
    fork(state, _write_buckets, tasks=2, worthwhile=True)
    for leg_number in state.released_legs:
        append(state.free_legs, leg_number)
    clear(state.released_legs)
    clear(state.new_legs)


@kernel
def _release_finished(state: State, time: int) -> None:
    """Releases the legs that all vehicles have finished, and narrows `widest_leeway` to the rest."""
    state.widest_leeway = 0
    for leg in state.legs:
        if leg.vehicle == NONE:
            continue
        start = state.fleet.routes[leg.vehicle].stops[leg.position]
        assert start.leg != NONE and address(state.legs[start.leg]) == address(leg)
        if leg.open_until < time:
            _release_leg(state, start)
        else:
            state.widest_leeway = max(state.widest_leeway, leg.leeway)


@kernel
def _renew_leg(state: State, vehicle: int, position: int) -> None:
    """Brings the leg after a stop of a changed route up to date.

    If it has the same two nodes and no more leeway than before, it keeps its entries: those of a wider ellipse lose no
    answer.
    """
    start = state.fleet.routes[vehicle].stops[position]
    end = state.fleet.routes[vehicle].stops[position + 1]
    # Never less than the leg itself, so that a meeting point that joins its start is found too.
    leeway = max(end.latest_arr - start.dep - state.problem.rules.stop_time, end.drive)
    if start.leg != NONE:
        old = state.legs[start.leg]
        if old.start_node == start.node and old.end_node == end.node and old.leeway >= leeway:
            old.position = position
            old.open_until = end.arr
            return
    _release_leg(state, start)
    leg = local(Leg)
    leg.vehicle = vehicle
    leg.position = position
    leg.start_node = start.node
    leg.end_node = end.node
    leg.leeway = leeway
    leg.open_until = end.arr
    start.leg = _add_leg(state, leg)


@kernel
def update(state: State, change: Change, decision: Decision) -> None:
    """Applies an insertion to the fleet and to the buckets."""
    assert len(state.new_legs) == 0 and len(state.released_legs) == 0
    vehicle = change.insertion.vehicle
    stops = state.fleet.routes[vehicle].stops
    old_last_node = last_stop(state.fleet, vehicle).node
    # The insertion drops the stops that the vehicle has passed.
    passed = ahead(state.fleet, vehicle, change.time).passed
    for position in range(passed - 1, -1, -1):
        _release_leg(state, stops[position])
    apply_change(state.fleet, state.problem, change, decision)
    for position in range(len(stops) - 1):
        _renew_leg(state, vehicle, position)
    state.changes += 1
    if state.changes % _RELEASE_EVERY == 0:
        _release_finished(state, change.time)
    has_moved = last_stop(state.fleet, vehicle).node != old_last_node
    _renew_buckets(state, vehicle if has_moved else NONE)


@kernel
def replace_route(state: State, plan: Span[PlanRow]) -> None:
    """Gives a vehicle another route, in the fleet and in the buckets."""
    assert len(state.new_legs) == 0 and len(state.released_legs) == 0
    vehicle = plan[0].vehicle
    old_last_node = last_stop(state.fleet, vehicle).node
    for stop in state.fleet.routes[vehicle].stops:
        _release_leg(state, stop)
    set_plan(state.fleet, state.problem, plan)
    state.last_shift_end = max(state.last_shift_end, plan[0].shift_end)
    for position in range(len(plan) - 1):
        _renew_leg(state, vehicle, position)
    has_moved = last_stop(state.fleet, vehicle).node != old_last_node
    _renew_buckets(state, vehicle if has_moved else NONE)
