"""PD-distances by point-to-point queries, each for a bundle of pickups and one dropoff (thesis 5.4.2)."""

from taxishare.backend import MAX_TICKS
from taxishare_numba._karri.fork import fork
from taxishare_numba._karri.state import State, Worker, search_bundle
from taxishare_numba._lanes import relax
from taxishare_numba._language.functions import kernel
from taxishare_numba._query import find_front
from taxishare_numba._rows import reset, row_at
from taxishare_numba._sweep import aim


@kernel
def _query_dropoff(state: State, worker: Worker, d: int) -> None:
    q, sweep, hierarchy, bundle = state.q, worker.sweep, state.problem.network.car_hierarchy, state.options.bundle
    for first in range(0, q.pickups.count, bundle):
        aim(worker.inward, hierarchy, q.dropoffs.node[d], False, MAX_TICKS, sweep, worker.trial.counters)
        search_bundle(state, worker, q.pickups, first, hierarchy.forward, MAX_TICKS)
        reset(worker.local, 0, bundle)
        best = row_at(worker.local.rows, 0)
        for index in range(len(sweep.nodes)):
            relax(q.lanes, best, row_at(sweep.dist, index), worker.inward.upward[sweep.nodes[index]], bundle)
        for lane in range(min(bundle, q.pickups.count - first)):
            row_at(q.pd, first + lane)[d] = best[lane]


@kernel
def pd_by_ch(state: State) -> None:
    fork(state, state.q.dropoffs.count, True, _query_dropoff)
    for p in range(state.q.pickups.count):
        find_front(state.q, p)
