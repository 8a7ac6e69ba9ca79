"""PD-distances by buckets: the dropoffs' searches fill them, and the pickups' searches scan them (thesis 5.4.1)."""

from taxishare.backend import MAX_TICKS
from taxishare_numba._karri.fork import POINTS_TO_SPLIT, fork
from taxishare_numba._karri.results import claim, find_row, reset_shared
from taxishare_numba._karri.state import State, Worker, bundles_for, search_bundle
from taxishare_numba._lanes import copy_row, fill_infinity, least, relax
from taxishare_numba._language import grow_to, inlined, kernel
from taxishare_numba._problem import NONE
from taxishare_numba._query import Points, find_front
from taxishare_numba._rows import row_at
from taxishare_numba._sweep import INWARD, OUTWARD, aim, exact_at_node, swap_result


@kernel
def _farthest_point(state: State, worker: Worker, node: int, direction: int, points: Points) -> int:
    """The longest drive between one end of the request and any of its meeting points."""
    potential = worker.inward
    aim(potential, state.problem.car_hierarchy, node, direction, MAX_TICKS, worker.sweep, worker.trial.counters)
    farthest = 0
    for point in points.node:
        farthest = max(farthest, exact_at_node(point, potential))
    return farthest


@kernel
def _farthest_task(state: State, worker: Worker, task: int) -> None:
    query = state.query
    if task == 0:
        state.to_origin = _farthest_point(state, worker, query.origin, INWARD, query.pickups)
    else:
        state.from_destination = _farthest_point(state, worker, query.destination, OUTWARD, query.dropoffs)


@inlined
def _longest_pd(state: State) -> int:
    """No PD-distance is longer than the drive by way of origin and destination."""
    fork(state, _farthest_task, tasks=2, worthwhile=True)
    return state.to_origin + state.direct_drive + state.from_destination


@kernel
def _fill_dropoff_hubs(state: State, worker: Worker, bundle_number: int) -> None:
    """Writes one bundle of dropoffs' lanes in the buckets of their hubs."""
    query = state.query
    bundle = state.options.bundle
    first = bundle_number * bundle
    sweep = worker.sweep
    search_bundle(state, worker, query.dropoffs, first, state.problem.car_hierarchy.backward, state.pd_limit)
    for index in range(len(sweep.hubs)):
        bucket = claim(state.dropoff_hubs, sweep.hubs[index], worker.trial.counters)
        copy_row(bucket[first:], row_at(sweep.distances, index), bundle)


@kernel
def _find_pickup_space(state: State, worker: Worker, bundle_number: int) -> None:
    """Keeps one bundle of pickups' search space until the buckets are full. A swap spares copying it."""
    first = bundle_number * state.options.bundle
    search_bundle(state, worker, state.query.pickups, first, state.problem.car_hierarchy.forward, state.pd_limit)
    swap_result(worker.sweep, state.pickup_spaces[bundle_number])


@kernel
def _search_task(state: State, worker: Worker, task: int) -> None:
    dropoff_bundles = bundles_for(state, state.query.dropoffs.count)
    if task < dropoff_bundles:
        _fill_dropoff_hubs(state, worker, task)
    else:
        _find_pickup_space(state, worker, task - dropoff_bundles)


@kernel
def _scan_dropoff_hubs(state: State, worker: Worker, bundle_number: int) -> None:
    """Finds one bundle of pickups' PD-distances and fronts, from its search space and the buckets."""
    query = state.query
    space = state.pickup_spaces[bundle_number]
    first = bundle_number * state.options.bundle
    used_lanes = min(state.options.bundle, query.pickups.count - first)
    width = query.dropoffs.width
    for lane in range(used_lanes):
        fill_infinity(row_at(query.pd, first + lane), width)
    for index in range(len(space.hubs)):
        row = find_row(state.dropoff_hubs, space.hubs[index])
        if row == NONE:
            continue
        bucket = row_at(state.dropoff_hubs.rows, row)
        worker.trial.counters.entries_scanned += width
        # From a pickup that is farther from the hub, every way over it is longer than any PD-distance.
        farthest = state.pd_limit - least(bucket, width)
        to_hub = row_at(space.distances, index)
        for lane in range(used_lanes):
            if to_hub[lane] <= farthest:
                relax(row_at(query.pd, first + lane), bucket, to_hub[lane], width)
    for lane in range(used_lanes):
        find_front(query, first + lane)


@kernel
def pd_by_bch(state: State) -> None:
    query = state.query
    # A limit takes searches of its own, which a few meeting points don't repay.
    has_many_points = min(query.pickups.count, query.dropoffs.count) >= POINTS_TO_SPLIT
    state.pd_limit = MAX_TICKS
    if has_many_points or state.options.force_threads:
        state.pd_limit = min(MAX_TICKS, _longest_pd(state))

    pickup_bundles = bundles_for(state, query.pickups.count)
    dropoff_bundles = bundles_for(state, query.dropoffs.count)
    reset_shared(state.dropoff_hubs, state.problem.nodes, query.dropoffs.width)
    grow_to(state.pickup_spaces, pickup_bundles)
    fork(state, _search_task, tasks=dropoff_bundles + pickup_bundles, worthwhile=True)
    fork(state, _scan_dropoff_hubs, tasks=pickup_bundles, worthwhile=True)
