"""Last stops by one bucket search for each bundle of meeting points (thesis 5.2)."""

from taxishare_numba._cost import may_beat
from taxishare_numba._insertions import after_last_bound
from taxishare_numba._karri.fork import fork
from taxishare_numba._karri.reach import likeliest_pickup, pickup_reach, try_last_stop
from taxishare_numba._karri.state import POINTS_TO_SPLIT, State, Worker, bundles, search_bundle
from taxishare_numba._lanes import least, relax
from taxishare_numba._language.functions import kernel
from taxishare_numba._language.vectors import append
from taxishare_numba._query import NOWHERE, cover
from taxishare_numba._routes import ahead
from taxishare_numba._rows import make_room, reset, row_at, row_for
from taxishare_numba._sweep import run_sweep, seed, sweep_from


@kernel
def _pals_from_likeliest(state: State, worker: Worker, task: int) -> None:
    """A single search that tries each vehicle as it is found, so that its reach shrinks at once."""
    hierarchy, sweep, trial, p = state.problem.network.car_hierarchy, worker.sweep, worker.trial, state.likeliest
    reach = pickup_reach(state, p, trial.best)
    sweep_from(sweep, hierarchy.rank[state.q.pickups.node[p]], hierarchy.backward, reach, trial.counters)
    for index in range(len(sweep.nodes)):
        for entry in state.last_stops.entries[sweep.nodes[index]][:]:
            to = entry.dist + sweep.nearest[index]
            if to > reach:
                break
            trial.counters.scanned += 1
            if try_last_stop(state, trial, entry.owner, p, to):
                reach = pickup_reach(state, p, trial.best)


@kernel
def _pals_from_bundle(state: State, worker: Worker, task: int) -> None:
    q, hierarchy, bundle = state.q, state.problem.network.car_hierarchy, state.options.bundle
    sweep, trial, local = worker.sweep, worker.trial, worker.local
    pickups = state.chosen[task * bundle : min((task + 1) * bundle, len(state.chosen))]
    reach, onward, sweep.dist.width = -1, NOWHERE, bundle
    for lane in range(len(pickups)):
        reach = max(reach, pickup_reach(state, pickups[lane], trial.best))
        onward = cover(onward, q.onward[pickups[lane]])
        seed(sweep, hierarchy.rank[q.pickups.node[pickups[lane]]], lane)
    run_sweep(sweep, hierarchy.backward, reach, trial.counters)
    reset(local, len(state.fleet.routes), bundle)
    make_room(local, len(state.fleet.routes) + 1)
    for index in range(len(sweep.nodes)):
        for entry in state.last_stops.entries[sweep.nodes[index]][:]:
            if entry.key + sweep.nearest[index] > reach:
                break
            trial.counters.scanned += 1
            relax(q.lanes, row_for(local, entry.owner), row_at(sweep.dist, index), entry.dist, bundle)
    for row in range(1, local.count):
        to, vehicle = row_at(local.rows, row), local.key_of[row]
        route = ahead(state.fleet, vehicle, q.t)
        bound = after_last_bound(q, route, least(q.lanes, to, bundle), q.pickups.walk[pickups[0]], onward)
        if may_beat(bound, trial.best):
            for lane in range(len(pickups)):
                if to[lane] <= reach:
                    try_last_stop(state, trial, vehicle, pickups[lane], to[lane])


@kernel
def pals_individual(state: State) -> None:
    state.likeliest = likeliest_pickup(state.q)
    fork(state, 1, False, _pals_from_likeliest)
    state.chosen.size = 0
    for p in range(state.q.pickups.count):
        if p != state.likeliest and pickup_reach(state, p, state.best) >= 0:
            append(state.chosen, p)
    fork(state, bundles(state, len(state.chosen)), len(state.chosen) >= POINTS_TO_SPLIT, _pals_from_bundle)


@kernel
def _dals_from_bundle(state: State, worker: Worker, task: int) -> None:
    q, sweep, table, bundle = state.q, worker.sweep, state.last_rows, state.options.bundle
    search_bundle(state, worker, q.dropoffs, task * bundle, state.problem.network.car_hierarchy.backward, state.limit)
    for index in range(len(sweep.nodes)):
        for entry in state.last_stops.entries[sweep.nodes[index]][:]:
            if entry.key + sweep.nearest[index] > state.limit:
                break
            worker.trial.counters.scanned += 1
            if table.row_of[entry.owner]:
                out = row_at(table.rows, table.row_of[entry.owner])[task * bundle :]
                relax(q.lanes, out, row_at(sweep.dist, index), entry.dist, bundle)


@kernel
def dals_individual(state: State) -> None:
    count = state.q.dropoffs.count
    fork(state, bundles(state, count), count >= POINTS_TO_SPLIT, _dals_from_bundle)
