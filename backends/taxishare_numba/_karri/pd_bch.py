"""PD-distances by buckets: the dropoffs' searches fill them, and the pickups' searches scan them (thesis 5.4.1)."""

from taxishare.backend import MAX_TICKS
from taxishare_numba._karri.fork import fork
from taxishare_numba._karri.results import claim, reset_shared
from taxishare_numba._karri.state import POINTS_TO_SPLIT, State, Worker, bundles, search_bundle
from taxishare_numba._lanes import copy_row, fill_infinity, least, relax
from taxishare_numba._language.functions import kernel
from taxishare_numba._language.vectors import resize
from taxishare_numba._query import find_front
from taxishare_numba._rows import row_at
from taxishare_numba._sweep import aim, exact_at, hand_over


@kernel
def _find_farthest(state: State, worker: Worker, side: int) -> None:
    q, hierarchy, most = state.q, state.problem.network.car_hierarchy, 0
    end = q.destination if side else q.origin
    aim(worker.inward, hierarchy, end, side == 1, MAX_TICKS, worker.sweep, worker.trial.counters)
    for node in (q.dropoffs if side else q.pickups).node[:]:
        most = max(most, exact_at(worker.inward, hierarchy.rank[node]))
    if side:
        state.farthest_dropoff = most
    else:
        state.farthest_pickup = most


@kernel
def _fill_buckets(state: State, worker: Worker, task: int) -> None:
    q, sweep, bundle = state.q, worker.sweep, state.options.bundle
    search_bundle(state, worker, q.dropoffs, task * bundle, state.problem.network.car_hierarchy.backward, state.limit)
    for index in range(len(sweep.nodes)):
        bucket = claim(state.hubs, sweep.nodes[index], q.lanes, worker.trial.counters)
        copy_row(q.lanes, bucket[task * bundle :], row_at(sweep.dist, index), bundle)


@kernel
def _search_bundle(state: State, worker: Worker, task: int) -> None:
    index, graph = task - bundles(state, state.q.dropoffs.count), state.problem.network.car_hierarchy.forward
    if index < 0:
        _fill_buckets(state, worker, task)
    else:
        search_bundle(state, worker, state.q.pickups, index * state.options.bundle, graph, state.limit)
        hand_over(worker.sweep, state.spaces[index])


@kernel
def _scan_buckets(state: State, worker: Worker, task: int) -> None:
    q, space, first = state.q, state.spaces[task], task * state.options.bundle
    used, width = min(state.options.bundle, q.pickups.count - first), q.dropoffs.width
    for lane in range(used):
        fill_infinity(q.lanes, row_at(q.pd, first + lane), width)
    for index in range(len(space.nodes)):
        row = state.hubs.row_of[space.nodes[index]]
        if row < 0:
            continue
        bucket, up = row_at(state.hubs.rows, row), row_at(space.dist, index)
        room = state.limit - least(q.lanes, bucket, width)
        worker.trial.counters.scanned += width
        for lane in range(used):
            if up[lane] <= room:
                relax(q.lanes, row_at(q.pd, first + lane), bucket, up[lane], width)
    for lane in range(used):
        find_front(q, first + lane)


@kernel
def pd_by_bch(state: State) -> None:
    q = state.q
    state.limit = MAX_TICKS
    # No PD-distance is longer than the drive by way of origin and destination. That limit takes searches of its own,
    # which a few meeting points don't repay.
    if min(q.pickups.count, q.dropoffs.count) >= POINTS_TO_SPLIT or state.options.force_threads:
        fork(state, 2, True, _find_farthest)
        state.limit = min(state.farthest_pickup + state.direct + state.farthest_dropoff, MAX_TICKS)
    reset_shared(state.hubs, len(state.problem.allowed), q.dropoffs.width)
    pickups = bundles(state, q.pickups.count)
    resize(state.spaces, max(len(state.spaces), pickups))
    fork(state, bundles(state, q.dropoffs.count) + pickups, True, _search_bundle)
    fork(state, pickups, True, _scan_buckets)
