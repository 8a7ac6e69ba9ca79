"""Algorithm `karri`: one request at a time, with threads over its meeting points.

It takes no bookings ahead, so no vehicle stands before a stop, and a query's `time` is its `now`.
"""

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
from taxishare_numba._karri.state import State, Worker, init_state
from taxishare_numba._karri.update import add_last_stop, replace_route, update
from taxishare_numba._language import destroy, inlined, kernel, local, record_at
from taxishare_numba._problem import (
    DALS,
    ELLIPTIC,
    INIT,
    NONE,
    ORDINARY,
    PALS,
    PBNS,
    PD,
    UPDATE,
    Counters,
    Decision,
    Request,
    Spent,
    lap,
    move_counts,
)
from taxishare_numba._routes import Change, clear_insertion, plan_at
from taxishare_numba._session import DESTROY, DISPATCH, QUOTE, SET_ROUTES, START, read_fleet
from taxishare_numba._sweep import OUTWARD, aim, meet

Engine = State

# The independent searches of phase init.
_INIT_TASKS = 3
_FIND_PICKUPS, _FIND_DROPOFFS, _FIND_DIRECT_DRIVE = range(_INIT_TASKS)


@kernel
def _init_engine(state: State) -> None:
    init_state(state)
    worker = state.workers[0]
    vehicles = state.problem.vehicles
    for vehicle in range(len(vehicles)):
        add_last_stop(state, worker, vehicle, keep_sorted=False)
        state.last_shift_end = max(state.last_shift_end, vehicles[vehicle].end)
    sort_last_stops(state.last_stops, state.queue)
    worker.trial.counters = local(Counters)  # setting up is no request's work


@kernel
def _init_request(state: State, worker: Worker, task: int) -> None:
    """Finds the meeting points, and the direct drive."""
    problem = state.problem
    bundle = state.options.bundle
    query = state.query
    counters = worker.trial.counters
    if task == _FIND_PICKUPS:
        find_points(problem, problem.walk, query.origin, bundle, worker.dijkstra, query.pickups, counters)
    elif task == _FIND_DROPOFFS:
        find_points(
            problem, problem.walk_reversed, query.destination, bundle, worker.dijkstra, query.dropoffs, counters
        )
    else:
        aim(worker.outward, problem.car_hierarchy, query.origin, OUTWARD, MAX_TICKS, worker.sweep, counters)
        state.direct_drive = meet(worker.outward, query.destination, worker.sweep, counters)


@kernel
def _search_phases(state: State, spent: Spent) -> None:
    """Leaves the best insertion in the state. Each phase prunes by what the earlier ones have found."""
    clock = state.clock
    fork(state, _init_request, tasks=_INIT_TASKS, worthwhile=True)
    if not complete_query(state.query, state.direct_drive):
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


@inlined
def _answer_request(state: State, request: Request, decision: Decision, spent: Spent) -> None:
    problem = state.problem
    worker = state.workers[0]
    clear_insertion(state.best)
    if open_query(problem, request, request.time, state.query):
        _search_phases(state, spent)
    walk = whole_walk(problem, state.query, state.best, worker.inward, worker.sweep, worker.trial.counters)
    change = local(Change)
    conclude(problem, state.query, state.best, walk, decision, change)
    spent[INIT] += lap(state.clock)
    if state.commit and change.insertion.vehicle != NONE:
        update(state, change, decision)
    spent[UPDATE] = lap(state.clock)


@kernel
def _answer_requests(state: State) -> None:
    batch = state.batch
    lap(state.clock)
    for index in range(len(batch.requests)):
        _answer_request(state, batch.requests[index], batch.decisions[index], batch.nanoseconds[index])


@kernel
def _run(state: State, commit: bool) -> None:
    state.commit = commit
    with_helpers(state, _answer_requests)
    for worker in state.workers:
        move_counts(worker.trial.counters, state.batch.counters[0])


@kernel
def _set_routes(state: State) -> None:
    """Replaces the routes of some vehicles, on this thread alone."""
    state.board.has_helpers = False
    first = 0
    while first < len(state.routes.plans):
        plan = plan_at(state.routes.plans, first)
        replace_route(state, plan)
        first += len(plan)
    state.workers[0].trial.counters = local(Counters)  # this is no request's work


def enter(command: int, engine_address: int) -> None:
    state = record_at(State, engine_address)
    if command == START:
        _init_engine(state)
    elif command == DISPATCH:
        _run(state, commit=True)
    elif command == QUOTE:
        _run(state, commit=False)
    elif command == SET_ROUTES:
        _set_routes(state)
    elif command == DESTROY:
        destroy(state)
    else:
        read_fleet(state, state.fleet, command)
