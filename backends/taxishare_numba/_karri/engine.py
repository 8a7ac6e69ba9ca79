"""Algorithm `karri`: one request at a time, with threads over its meeting points."""

from taxishare.backend import MAX_TICKS
from taxishare_numba._init import complete_query, conclude, find_points, open_query, whole_walk
from taxishare_numba._karri.buckets import sort_last_stops
from taxishare_numba._karri.dals import try_dals
from taxishare_numba._karri.elliptic import find_elliptic_distances
from taxishare_numba._karri.fork import fork, with_helpers
from taxishare_numba._karri.ordinary import try_ordinary
from taxishare_numba._karri.pals import try_pals
from taxishare_numba._karri.pbns import try_pbns
from taxishare_numba._karri.pd import find_pd_distances
from taxishare_numba._karri.state import State, Worker
from taxishare_numba._karri.update import add_last_stop, update
from taxishare_numba._language.functions import kernel
from taxishare_numba._language.layout import Span
from taxishare_numba._language.records import destroy, finder, temporary
from taxishare_numba._language.vectors import extend, resize
from taxishare_numba._problem import (
    DALS,
    ELLIPTIC,
    INIT,
    ORDINARY,
    PALS,
    PBNS,
    PD,
    PHASE_COUNT,
    UPDATE,
    Counters,
    lap,
    move_counts,
)
from taxishare_numba._routes import Change, clear_insertion, list_stops, start_fleet
from taxishare_numba._session import DESTROY, DISPATCH, LIST_STOPS, START
from taxishare_numba._sweep import aim, meet, start_sweep

Engine = State
_engine_at, _new_change, _no_work = finder(State), temporary(Change), temporary(Counters)


@kernel
def _start(state: State) -> None:
    problem, options, nodes = state.problem, state.options, len(state.problem.allowed)
    state.clock.on = options.timed
    resize(state.workers, options.threads)
    for worker in state.workers[:]:
        start_sweep(worker.sweep, nodes, options.bundle, options.lanes)
    for buckets in (state.sources, state.targets, state.last_stops):
        resize(buckets.entries, nodes)
    extend(state.first_label, nodes, -1)
    start_fleet(state.fleet, problem, True)
    for vehicle in range(len(problem.vehicles)):
        add_last_stop(state, state.workers[0], vehicle, False)
        state.last_shift_end = max(state.last_shift_end, problem.vehicles[vehicle].end)
    sort_last_stops(state.last_stops, state.queue)
    state.workers[0].trial.counters = _no_work()


@kernel
def _init(state: State, worker: Worker, task: int) -> None:
    problem, network, q, counters = state.problem, state.problem.network, state.q, worker.trial.counters
    if task == 0:
        find_points(problem, network.walk, q.origin, state.options.bundle, worker.dijkstra, q.pickups, counters)
    elif task == 1:
        graph = network.walk_reversed
        find_points(problem, graph, q.destination, state.options.bundle, worker.dijkstra, q.dropoffs, counters)
    else:
        aim(worker.outward, network.car_hierarchy, q.origin, True, MAX_TICKS, worker.sweep, counters)
        state.direct = meet(worker.outward, network.car_hierarchy.rank[q.destination], worker.sweep, counters)


@kernel
def _search(state: State, spent: Span[int]) -> None:
    q, clock = state.q, state.clock
    fork(state, 3, True, _init)
    if not complete_query(q, state.direct):
        return
    spent[INIT] = lap(clock)
    can_ride = find_pd_distances(state)
    spent[PD] = lap(clock)
    if not can_ride:
        return
    try_pals(state)
    spent[PALS] = lap(clock)
    find_elliptic_distances(state)
    spent[ELLIPTIC] = lap(clock)
    try_ordinary(state)
    spent[ORDINARY] = lap(clock)
    try_pbns(state)
    spent[PBNS] = lap(clock)
    try_dals(state)
    spent[DALS] = lap(clock)


@kernel
def _answer_requests(state: State) -> None:
    problem, batch, own, change = state.problem, state.batch, state.workers[0], _new_change()
    lap(state.clock)
    for index in range(len(batch.requests)):
        spent, decision = batch.nanoseconds[index * PHASE_COUNT :], batch.decisions[index]
        clear_insertion(state.best)
        if open_query(problem, state.options.lanes, batch.requests[index], state.q):
            _search(state, spent)
        walk = whole_walk(problem, state.q, state.best, own.inward, own.sweep, own.trial.counters)
        conclude(problem, state.q, state.best, walk, decision, change)
        spent[INIT] += lap(state.clock)
        if state.commit and change.at.vehicle >= 0:
            update(state, change, decision)
        spent[UPDATE] = lap(state.clock)


def enter(command: int, engine: int) -> None:
    state = _engine_at(engine)
    if command == START:
        _start(state)
    elif command == LIST_STOPS:
        list_stops(state.fleet, state.problem, state.stop_rows)
    elif command == DESTROY:
        destroy(state)
    else:
        state.commit = command == DISPATCH
        with_helpers(state, _answer_requests)
        for worker in state.workers[:]:
            move_counts(worker.trial.counters, state.batch.counters[0])
