"""The state of algorithm `karri`."""

from typing import NamedTuple

from taxishare_numba._dijkstra import Dijkstra, Heap
from taxishare_numba._insertions import Pickups, Trial
from taxishare_numba._karri.buckets import Buckets
from taxishare_numba._karri.results import Atomic, SharedTable
from taxishare_numba._language.functions import inlined, kernel
from taxishare_numba._language.layout import I32, Record, Vector
from taxishare_numba._problem import Arc, Clock, Graph
from taxishare_numba._query import Points, Query
from taxishare_numba._routes import Ahead, Fleet, Insertion, ahead
from taxishare_numba._rows import Table
from taxishare_numba._session import Session
from taxishare_numba._sweep import Potential, Space, Sweep, run_sweep, seed

INDIVIDUAL, COLLECTIVE, DIJKSTRA = range(3)
BCH, CH = range(2)
DYNAMIC, SEMI_STATIC, STATIC = range(3)

# Below these amounts of work, threads cost more than they gain.
NODES_TO_SPLIT = 2000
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
    lead: int
    commit: bool
    has_helpers: bool
    tasks_left: Atomic
    tasks_done: Atomic
    arrivals: Atomic
    closed: Atomic
    failed: Atomic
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


@kernel
def search_bundle(state: State, worker: Worker, points: Points, first: int, graph: Graph, limit: int) -> None:
    """One bundled search from the meeting points from `first` on."""
    worker.sweep.dist.width = state.options.bundle
    for lane in range(min(state.options.bundle, points.count - first)):
        seed(worker.sweep, state.problem.network.car_hierarchy.rank[points.node[first + lane]], lane)
    run_sweep(worker.sweep, graph, limit, worker.trial.counters)
