"""The variants that allocate the elliptic searches' results beforehand (thesis 6.2.1 and 6.2.2)."""

from taxishare_numba._karri.results import SharedTable, claim, reset_shared
from taxishare_numba._karri.state import SEMI_STATIC, STATIC, State
from taxishare_numba._language.functions import kernel
from taxishare_numba._query import Points
from taxishare_numba._rows import make_room, reset, row_at, row_for
from taxishare_numba._sweep import run_sweep, seed


@kernel
def _allocate_static(state: State, table: SharedTable) -> None:
    for leg in range(len(state.legs)):
        if state.legs[leg].vehicle >= 0:
            claim(table, leg, state.q.lanes, state.workers[0].trial.counters)


@kernel
def _allocate_semi_static(state: State, points: Points, table: SharedTable) -> None:
    """One search from all meeting points at once finds each leg's least distances to and from them."""
    worker, hierarchy = state.workers[0], state.problem.network.car_hierarchy
    sweep, local, counters = worker.sweep, worker.local, worker.trial.counters
    reset(local, len(state.legs), 2)
    make_room(local, len(state.legs) + 1)
    for side in range(2):
        sweep.dist.width = 1
        for node in points.node[:]:
            seed(sweep, hierarchy.rank[node], 0)
        run_sweep(sweep, hierarchy.forward if side else hierarchy.backward, state.widest_leeway, counters)
        for index in range(len(sweep.nodes)):
            for entry in (state.targets if side else state.sources).entries[sweep.nodes[index]][:]:
                if entry.key + sweep.nearest[index] > 0:
                    break
                counters.scanned += 1
                nearest = row_for(local, entry.owner)
                nearest[side] = min(nearest[side], entry.dist + sweep.nearest[index])
    for row in range(1, local.count):
        nearest = row_at(local.rows, row)
        if nearest[0] + nearest[1] <= state.legs[local.key_of[row]].leeway:
            claim(table, local.key_of[row], state.q.lanes, counters)


@kernel
def allocate(state: State, points: Points, table: SharedTable) -> None:
    reset_shared(table, len(state.legs), 2 * points.width)
    if state.options.allocation == STATIC:
        _allocate_static(state, table)
    if state.options.allocation == SEMI_STATIC:
        _allocate_semi_static(state, points, table)
