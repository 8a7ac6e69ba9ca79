"""Phase elliptic: distances between the meeting points and every leg that has time for them."""

from taxishare_numba._karri.allocation import allocate
from taxishare_numba._karri.fork import fork
from taxishare_numba._karri.results import claim
from taxishare_numba._karri.state import State, Worker, bundles, search_bundle
from taxishare_numba._lanes import copy_row, least_sum, relax
from taxishare_numba._language.functions import inlined, kernel
from taxishare_numba._rows import make_room, reset, row_at, row_for


@inlined
def _scan_as(state: State, worker: Worker, targets: bool, lanes: int, bundle: int) -> None:
    sweep, local, scanned = worker.sweep, worker.local, 0
    for index in range(len(sweep.nodes)):
        row, near = row_at(sweep.dist, index), sweep.nearest[index]
        for entry in (state.targets if targets else state.sources).entries[sweep.nodes[index]][:]:
            if entry.key + near > 0:
                break  # every lane is past this entry's leeway, and the next have less
            # Row 0 takes the legs that the first search has not found.
            out = row_at(local.rows, local.row_of[entry.owner])[bundle:] if targets else row_for(local, entry.owner)
            relax(lanes, out, row, entry.dist, bundle)
            scanned += 1
    worker.trial.counters.scanned += scanned


@inlined
def _scan(state: State, worker: Worker, targets: bool) -> None:
    if state.q.lanes == 16 and state.options.bundle == 32:  # constants let the compiler unroll the default
        _scan_as(state, worker, targets, 16, 32)
    else:
        _scan_as(state, worker, targets, state.q.lanes, state.options.bundle)


@kernel
def _search_ellipses(state: State, worker: Worker, task: int) -> None:
    """Both searches of one bundle gather in the worker's own table. Only legs that pass both go to the shared one."""
    q, local, hierarchy, bundle = state.q, worker.local, state.problem.network.car_hierarchy, state.options.bundle
    points, shared, first = q.pickups, state.pickup_rows, task * bundle
    if first >= q.pickups.width:
        points, shared, first = q.dropoffs, state.dropoff_rows, first - q.pickups.width
    reset(local, len(state.legs), 2 * bundle)
    make_room(local, len(state.legs) + 1)
    search_bundle(state, worker, points, first, hierarchy.backward, state.widest_leeway)
    _scan(state, worker, False)
    if local.count == 1:
        return
    search_bundle(state, worker, points, first, hierarchy.forward, state.widest_leeway)
    _scan(state, worker, True)
    for row in range(1, local.count):
        leg, to = state.legs[local.key_of[row]], row_at(local.rows, row)
        if leg.until >= q.t and least_sum(q.lanes, to, to[bundle:], bundle) <= leg.leeway:
            results = claim(shared, local.key_of[row], q.lanes, worker.trial.counters)[first:]
            copy_row(q.lanes, results, to, bundle)
            copy_row(q.lanes, results[points.width :], to[bundle:], bundle)


@kernel
def find_elliptic_distances(state: State) -> None:
    q = state.q
    allocate(state, q.pickups, state.pickup_rows)
    allocate(state, q.dropoffs, state.dropoff_rows)
    tasks = bundles(state, q.pickups.width + q.dropoffs.width)
    fork(state, tasks, True, _search_ellipses)
