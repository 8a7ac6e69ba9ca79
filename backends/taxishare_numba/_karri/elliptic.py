"""Phase elliptic: distances between the meeting points and every leg that has time for them.

The nodes that a leg can pass within its leeway form an ellipse around its two stops. Distances are exact for the
meeting points inside it. For others they may be too long or infinite, and no feasible insertion has those.
"""

from taxishare_numba._karri.allocation import allocate
from taxishare_numba._karri.fork import fork
from taxishare_numba._karri.results import SharedTable, claim
from taxishare_numba._karri.state import State, Worker, bundles_for, search_bundle
from taxishare_numba._lanes import copy_row, least_sum, relax
from taxishare_numba._language import inlined, kernel
from taxishare_numba._problem import NONE
from taxishare_numba._query import Points
from taxishare_numba._rows import FIRST_ROW, make_room, reset_table, row_at, row_for


@inlined
def _scan_legs_with(state: State, worker: Worker, at_starts: bool, bundle: int) -> None:
    buckets = state.leg_starts if at_starts else state.leg_ends
    sweep = worker.sweep
    table = worker.local
    scanned = 0
    for index in range(len(sweep.hubs)):
        to_or_from_hub = row_at(sweep.distances, index)
        nearest = sweep.nearest[index]
        for entry in buckets.entries[sweep.hubs[index]]:
            if entry.key + nearest > 0:
                break  # every lane is past this entry's leeway, and the next have less left
            # A leg that the first search has not found writes to the spare row, which nobody reads.
            row = row_for(table, entry.owner) if at_starts else row_at(table.rows, table.row_of[entry.owner])[bundle:]
            relax(row, to_or_from_hub, entry.distance, bundle)
            scanned += 1
    worker.trial.counters.entries_scanned += scanned


@inlined
def _scan_legs(state: State, worker: Worker, at_starts: bool) -> None:
    """Notes the entries at the worker's hubs that some lane reaches within their leg's leeway, in `worker.local`."""
    # With constants, the compiler unrolls the default bundle.
    if state.options.bundle == 32:
        _scan_legs_with(state, worker, at_starts, bundle=32)
    else:
        _scan_legs_with(state, worker, at_starts, state.options.bundle)


@kernel
def _search_ellipses(state: State, worker: Worker, points: Points, first: int, shared: SharedTable) -> None:
    """Both searches of one bundle, which starts with `first`.

    They gather in the worker's own table, where a leg's row holds the distances to the bundle and then from it. Only
    legs that pass both searches go to the shared table.
    """
    hierarchy = state.problem.car_hierarchy
    bundle = state.options.bundle
    table = worker.local
    reset_table(table, len(state.legs), 2 * bundle)
    make_room(table, len(state.legs) + 1)

    search_bundle(state, worker, points, first, hierarchy.backward, state.widest_leeway)
    _scan_legs(state, worker, at_starts=True)
    if table.count == FIRST_ROW:
        return
    search_bundle(state, worker, points, first, hierarchy.forward, state.widest_leeway)
    _scan_legs(state, worker, at_starts=False)

    for row in range(FIRST_ROW, table.count):
        leg = state.legs[table.key_of[row]]
        assert leg.vehicle != NONE
        to_points = row_at(table.rows, row)
        from_points = to_points[bundle:]
        if leg.open_until < state.query.time or least_sum(to_points, from_points, bundle) > leg.leeway:
            continue
        results = claim(shared, table.key_of[row], worker.trial.counters)
        copy_row(results[first:], to_points, bundle)
        copy_row(results[points.width + first :], from_points, bundle)


@kernel
def _search_task(state: State, worker: Worker, task: int) -> None:
    query = state.query
    bundle = state.options.bundle
    pickup_bundles = bundles_for(state, query.pickups.count)
    if task < pickup_bundles:
        _search_ellipses(state, worker, query.pickups, task * bundle, state.pickup_rows)
    else:
        _search_ellipses(state, worker, query.dropoffs, (task - pickup_bundles) * bundle, state.dropoff_rows)


@kernel
def find_elliptic_distances(state: State) -> None:
    """Fills the state's `pickup_rows` and `dropoff_rows`."""
    query = state.query
    allocate(state, query.pickups, state.pickup_rows)
    allocate(state, query.dropoffs, state.dropoff_rows)
    tasks = bundles_for(state, query.pickups.count) + bundles_for(state, query.dropoffs.count)
    fork(state, _search_task, tasks, worthwhile=True)
