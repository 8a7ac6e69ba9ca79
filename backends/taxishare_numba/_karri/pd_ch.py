"""PD-distances by point-to-point queries, each for a bundle of pickups and one dropoff (thesis 5.4.2)."""

from taxishare.backend import MAX_TICKS
from taxishare_numba._karri.fork import fork
from taxishare_numba._karri.state import State, Worker, search_bundle
from taxishare_numba._lanes import relax
from taxishare_numba._language import kernel
from taxishare_numba._query import find_front
from taxishare_numba._rows import SPARE_ROW, reset_table, row_at
from taxishare_numba._sweep import INWARD, aim


@kernel
def _query_dropoff(state: State, worker: Worker, dropoff: int) -> None:
    """Writes one dropoff's lane in every pickup's row.

    Each query runs both its searches and shares nothing with the others, since that is the variant which the thesis
    measures.
    """
    query = state.query
    hierarchy = state.problem.car_hierarchy
    bundle = state.options.bundle
    sweep = worker.sweep
    for first in range(0, query.pickups.count, bundle):
        aim(worker.inward, hierarchy, query.dropoffs.node[dropoff], INWARD, MAX_TICKS, sweep, worker.trial.counters)
        search_bundle(state, worker, query.pickups, first, hierarchy.forward, MAX_TICKS)
        # The spare row of an empty table serves as scratch space that starts as infinity.
        reset_table(worker.local, keys=0, width=bundle)
        drives = row_at(worker.local.rows, SPARE_ROW)
        for index in range(len(sweep.hubs)):
            relax(drives, row_at(sweep.distances, index), worker.inward.upward[sweep.hubs[index]], bundle)
        for lane in range(min(bundle, query.pickups.count - first)):
            row_at(query.pd, first + lane)[dropoff] = drives[lane]


@kernel
def pd_by_ch(state: State) -> None:
    query = state.query
    fork(state, _query_dropoff, tasks=query.dropoffs.count, worthwhile=True)
    for pickup in range(query.pickups.count):
        find_front(query, pickup)
