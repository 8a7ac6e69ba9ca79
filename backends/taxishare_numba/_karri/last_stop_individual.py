"""Last stops by one bucket search for each bundle of meeting points (thesis 5.2)."""

from collections.abc import Callable
from typing import Any

from taxishare_numba._cost import may_beat
from taxishare_numba._insertions import after_last_bound
from taxishare_numba._karri.buckets import Entry
from taxishare_numba._karri.fork import POINTS_TO_SPLIT, fork
from taxishare_numba._karri.reach import NO_REACH, likeliest_pickup, pickup_reach, try_last_stop
from taxishare_numba._karri.state import State, Worker, bundles_for, search_bundle
from taxishare_numba._lanes import Row, least, relax
from taxishare_numba._language import append, clear, inlined, kernel
from taxishare_numba._query import NO_ONWARD, cover_onward
from taxishare_numba._routes import ahead
from taxishare_numba._rows import FIRST_ROW, SPARE_ROW, Table, make_room, reset_table, row_at, row_for
from taxishare_numba._sweep import begin_sweep, run_from, run_sweep, seed


@inlined
def _scan_last_stops(
    state: State, worker: Worker, reach: int, found: Callable[..., None], operands: tuple[Any, ...]
) -> None:
    """Calls found(entry, row, *operands) for the entries at the worker's hubs that some lane has within reach."""
    sweep = worker.sweep
    scanned = 0
    for index in range(len(sweep.hubs)):
        from_hub = row_at(sweep.distances, index)
        nearest = sweep.nearest[index]
        for entry in state.last_stops.entries[sweep.hubs[index]]:
            if entry.key + nearest > reach:
                break  # the next entries are farther still
            found(entry, from_hub, *operands)
            scanned += 1
    worker.trial.counters.entries_scanned += scanned


@kernel
def _pals_from_likeliest(state: State, worker: Worker, unused_task: int) -> None:
    """A single search that tries each vehicle as it is found, so that its reach shrinks at once."""
    hierarchy = state.problem.car_hierarchy
    pickup = state.likeliest
    sweep = worker.sweep
    trial = worker.trial
    reach = pickup_reach(state, pickup, trial.best)
    run_from(sweep, hierarchy.rank[state.query.pickups.node[pickup]], hierarchy.backward, reach, trial.counters)
    for index in range(len(sweep.hubs)):
        for entry in state.last_stops.entries[sweep.hubs[index]]:
            to_pickup = entry.distance + sweep.nearest[index]
            if to_pickup > reach:
                break
            trial.counters.entries_scanned += 1
            if try_last_stop(state, trial, entry.owner, pickup, to_pickup):
                reach = pickup_reach(state, pickup, trial.best)


@inlined
def _note_pickups(entry: Entry, from_hub: Row, table: Table, bundle: int) -> None:
    relax(row_for(table, entry.owner), from_hub, entry.distance, bundle)


@kernel
def _pals_from_bundle(state: State, worker: Worker, bundle_number: int) -> None:
    """One search for a bundle of the state's `chosen_pickups`, as far as the longest of their reaches.

    Vehicles are tried afterwards, when their distances are exact.
    """
    query = state.query
    hierarchy = state.problem.car_hierarchy
    bundle = state.options.bundle
    first = bundle_number * bundle
    pickups = state.chosen_pickups[first : min(first + bundle, len(state.chosen_pickups))]
    trial = worker.trial
    table = worker.local

    reach = NO_REACH
    least_onward = NO_ONWARD
    begin_sweep(worker.sweep, bundle)
    for lane in range(len(pickups)):
        reach = max(reach, pickup_reach(state, pickups[lane], trial.best))
        least_onward = cover_onward(least_onward, query.onward[pickups[lane]])
        seed(worker.sweep, hierarchy.rank[query.pickups.node[pickups[lane]]], lane)
    run_sweep(worker.sweep, hierarchy.backward, reach, trial.counters)
    reset_table(table, len(state.fleet.routes), bundle)
    make_room(table, len(state.fleet.routes) + 1)
    _scan_last_stops(state, worker, reach, _note_pickups, (table, bundle))

    least_walk = query.pickups.walk[pickups[0]]  # pickups are sorted by walk
    for row in range(FIRST_ROW, table.count):
        vehicle = table.key_of[row]
        to_pickups = row_at(table.rows, row)
        route = ahead(state.fleet, vehicle, query.time)
        bound = after_last_bound(query, route, least(to_pickups, bundle), least_walk, least_onward)
        if not may_beat(bound, trial.best):
            continue
        for lane in range(len(pickups)):
            if to_pickups[lane] <= reach:
                try_last_stop(state, trial, vehicle, pickups[lane], to_pickups[lane])


@kernel
def pals_individual(state: State) -> None:
    """The likeliest pickup goes first and alone. Its cost leaves many others no reach at all."""
    state.likeliest = likeliest_pickup(state.query)
    fork(state, _pals_from_likeliest, tasks=1, worthwhile=False)
    clear(state.chosen_pickups)
    for pickup in range(state.query.pickups.count):
        if pickup != state.likeliest and pickup_reach(state, pickup, state.best) != NO_REACH:
            append(state.chosen_pickups, pickup)
    count = len(state.chosen_pickups)
    fork(state, _pals_from_bundle, tasks=bundles_for(state, count), worthwhile=count >= POINTS_TO_SPLIT)


@inlined
def _note_dropoffs(entry: Entry, from_hub: Row, last_rows: Table, first: int, bundle: int) -> None:
    row = last_rows.row_of[entry.owner]
    if row != SPARE_ROW:
        relax(row_at(last_rows.rows, row)[first:], from_hub, entry.distance, bundle)


@kernel
def _dals_from_bundle(state: State, worker: Worker, bundle_number: int) -> None:
    """Writes the lanes of one bundle of dropoffs in the state's `last_rows`."""
    bundle = state.options.bundle
    first = bundle_number * bundle
    reach = state.dals_reach
    search_bundle(state, worker, state.query.dropoffs, first, state.problem.car_hierarchy.backward, reach)
    _scan_last_stops(state, worker, reach, _note_dropoffs, (state.last_rows, first, bundle))


@kernel
def dals_individual(state: State) -> None:
    count = state.query.dropoffs.count
    fork(state, _dals_from_bundle, tasks=bundles_for(state, count), worthwhile=count >= POINTS_TO_SPLIT)
