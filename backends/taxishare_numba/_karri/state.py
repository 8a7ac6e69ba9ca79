"""The state of algorithm `karri`, and how a phase is spread over threads."""

from collections.abc import Callable
from typing import NamedTuple

from taxishare_numba._cost import is_better
from taxishare_numba._dijkstra import Dijkstra, Heap
from taxishare_numba._insertions import Pickups, Trial
from taxishare_numba._karri.buckets import Buckets
from taxishare_numba._karri.results import MIDDLE, Atomic, SharedTable
from taxishare_numba._language.functions import address_of, fails, inlined, kernel
from taxishare_numba._language.layout import I32, Record, Vector
from taxishare_numba._language.system import fetch_add
from taxishare_numba._problem import Arc, Clock, Graph
from taxishare_numba._query import Points, Query
from taxishare_numba._routes import Ahead, Fleet, Insertion, ahead
from taxishare_numba._rows import Table
from taxishare_numba._session import Session
from taxishare_numba._sweep import Potential, Space, Sweep, run_sweep, seed
from taxishare_numba._threads import each

INDIVIDUAL, COLLECTIVE, DIJKSTRA = range(3)
BCH, CH = range(2)
DYNAMIC, SEMI_STATIC, STATIC = range(3)

# Below these amounts of work, threads cost more than they gain.
_NODES_TO_SPLIT = 2000
POINTS_TO_SPLIT = 40
CELLS_TO_SPLIT = 2000


class Worker(Record):
    """Thread-local searches and results (thesis 6.1 and 6.5)."""

    trial: Trial
    dijkstra: Dijkstra
    sweep: Sweep
    inward: Potential
    outward: Potential
    local: Table
    from_turn: Vector[I32]  # by pickup
    spacer: Atomic


class Leg(NamedTuple):
    vehicle: I32  # -1: the leg is free for reuse
    position: I32
    start: I32
    end: I32
    leeway: I32  # the longest that it may become by way of a new stop
    until: I32


class Label(NamedTuple):
    """A label of the collective search: a pickup and dropoff, or a dropoff alone, `dist` below a hub."""

    hub: I32
    dist: I32
    p: I32
    d: I32
    pickup_walk: I32
    drive: I32
    dropoff_walk: I32
    sturdy: I32  # 1 if it may dominate others


class State(Session):
    workers: Vector[Worker]
    job: int
    tasks: int
    next_task: Atomic
    clock: Clock

    fleet: Fleet
    last_shift_end: int
    legs: Vector[Leg]
    free_legs: Vector[I32]
    released: Vector[I32]  # legs that still have entries
    ellipses: Vector[Vector[Arc]]  # for each new leg, the hubs near its start, then those near its end
    moved_vehicle: int
    widest_leeway: int
    changes: int
    sources: Buckets
    targets: Buckets
    last_stops: Buckets

    q: Query
    best: Insertion
    direct: int
    farthest_pickup: int
    farthest_dropoff: int
    limit: int  # of the searches of the phase at hand
    likeliest: int
    spaces: Vector[Space]  # of the pickups, by bundle
    hubs: SharedTable  # of the dropoffs, for PD-distances
    pickup_rows: SharedTable  # by leg: distances to the meeting points, then from them
    dropoff_rows: SharedTable
    pickups: Vector[Pickups]  # by row of pickup_rows
    chosen: Vector[I32]  # the pickups or legs that a phase still has to look at
    last_rows: Table  # by vehicle: distances from its last stop to the dropoffs
    labels: Vector[Label]
    first_label: Vector[I32]  # by hub, of those settled there
    next_label: Vector[I32]
    queue: Heap


@inlined
def bundles(state: State, points: int) -> int:
    return (points + state.options.bundle - 1) // state.options.bundle


@inlined
def route_of(state: State, row: int) -> Ahead:
    """Of the leg in a row of pickup_rows."""
    return ahead(state.fleet, state.legs[state.pickup_rows.key_of[row]].vehicle, state.q.t)


@inlined
def _run_task(state: State, worker: Worker, task: int) -> None:
    if fails(state.job, state, worker, task):
        raise RuntimeError("a search ran out of memory, or failed a bounds check")


@kernel
def _take_tasks(state: State, member: int) -> None:
    worker = state.workers[member]
    worker.trial.best = state.best
    task = member if state.options.force_threads else fetch_add(state.next_task, MIDDLE, 1)
    while task < state.tasks:
        _run_task(state, worker, task)
        task = fetch_add(state.next_task, MIDDLE, 1)


@kernel
def _fork(state: State, tasks: int, worthwhile: bool, job: int) -> None:
    options, worthwhile = state.options, worthwhile and len(state.problem.allowed) >= _NODES_TO_SPLIT
    members = options.threads if options.force_threads else min(options.threads, tasks) if worthwhile else 1
    state.job, state.tasks = job, tasks
    if members <= 1:
        worker = state.workers[0]
        worker.trial.best = state.best
        for task in range(tasks):
            _run_task(state, worker, task)
        state.best = worker.trial.best
        return
    state.next_task[MIDDLE] = members if options.force_threads else 0
    each(options.threads, members, _take_tasks, state)
    for worker in state.workers[:members]:
        if is_better(worker.trial.best, state.best):
            state.best = worker.trial.best


@inlined
def fork(state: State, tasks: int, worthwhile: bool, job: Callable[[State, Worker, int], None]) -> None:
    """Runs a job for each task. Each worker keeps a best insertion of its own, and the best of them stays."""
    _fork(state, tasks, worthwhile, address_of(job, state, state.workers[0], tasks))


@kernel
def search_bundle(state: State, worker: Worker, points: Points, first: int, graph: Graph, limit: int) -> None:
    """One bundled search from the meeting points from `first` on."""
    worker.sweep.dist.width = state.options.bundle
    for lane in range(min(state.options.bundle, points.count - first)):
        seed(worker.sweep, state.problem.network.car_hierarchy.rank[points.node[first + lane]], lane)
    run_sweep(worker.sweep, graph, limit, worker.trial.counters)
