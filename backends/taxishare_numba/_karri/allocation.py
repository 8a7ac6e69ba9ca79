"""The variants that allocate the elliptic searches' results beforehand (thesis 6.2.1 and 6.2.2)."""

from taxishare_numba._karri.buckets import Buckets
from taxishare_numba._karri.results import SharedTable, claim, reset_shared
from taxishare_numba._karri.state import State, Worker
from taxishare_numba._language import kernel
from taxishare_numba._problem import NONE, SEMI_STATIC, STATIC, Graph
from taxishare_numba._query import Points
from taxishare_numba._rows import FIRST_ROW, make_room, reset_table, row_at, row_for
from taxishare_numba._sweep import begin_sweep, run_sweep, seed

# The lanes of a leg's row during `_allocate_semi_static`.
_NEAREST_LANES = 2
_TO_NEAREST, _FROM_NEAREST = range(_NEAREST_LANES)


@kernel
def _allocate_static(state: State, table: SharedTable) -> None:
    """A row for every leg."""
    for leg in range(len(state.legs)):
        if state.legs[leg].vehicle != NONE:
            claim(table, leg, state.workers[0].trial.counters)


@kernel
def _find_nearest(state: State, worker: Worker, points: Points, graph: Graph, buckets: Buckets, lane: int) -> None:
    """One search from all meeting points at once. It notes each leg's least distance to or from them in `local`."""
    sweep = worker.sweep
    begin_sweep(sweep, width=1)
    for node in points.node:
        seed(sweep, state.problem.car_hierarchy.rank[node], lane=0)
    run_sweep(sweep, graph, state.widest_leeway, worker.trial.counters)
    for index in range(len(sweep.hubs)):
        for entry in buckets.entries[sweep.hubs[index]]:
            if entry.key + sweep.nearest[index] > 0:
                break  # past this entry's leeway, and the next have less left
            worker.trial.counters.entries_scanned += 1
            row = row_for(worker.local, entry.owner)
            row[lane] = min(row[lane], entry.distance + sweep.nearest[index])


@kernel
def _allocate_semi_static(state: State, points: Points, table: SharedTable) -> None:
    """A row for each leg that has time for its nearest meeting points. No way by a single one is shorter than that."""
    worker = state.workers[0]
    hierarchy = state.problem.car_hierarchy
    reset_table(worker.local, len(state.legs), _NEAREST_LANES)
    make_room(worker.local, len(state.legs) + 1)
    _find_nearest(state, worker, points, hierarchy.backward, state.leg_starts, _TO_NEAREST)
    _find_nearest(state, worker, points, hierarchy.forward, state.leg_ends, _FROM_NEAREST)
    for row in range(FIRST_ROW, worker.local.count):
        leg = worker.local.key_of[row]
        nearest = row_at(worker.local.rows, row)
        if nearest[_TO_NEAREST] + nearest[_FROM_NEAREST] <= state.legs[leg].leeway:
            claim(table, leg, worker.trial.counters)


@kernel
def allocate(state: State, points: Points, table: SharedTable) -> None:
    """Empties the table for these meeting points. With dynamic allocation, the searches claim all rows themselves."""
    reset_shared(table, len(state.legs), 2 * points.width)  # the distances to the points, and from them
    if state.options.allocation == STATIC:
        _allocate_static(state, table)
    if state.options.allocation == SEMI_STATIC:
        _allocate_semi_static(state, points, table)
