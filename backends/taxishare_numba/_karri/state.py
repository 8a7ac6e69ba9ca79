"""The state of algorithm `karri`."""

from taxishare_numba._dijkstra import Dijkstra, Heap, init_dijkstra
from taxishare_numba._insertions import LegPickups, Trial
from taxishare_numba._karri.buckets import Buckets, init_buckets
from taxishare_numba._karri.results import SharedTable
from taxishare_numba._language import I32, Atomic, Padding, Record, Vector, WideAtomic, extend, grow_to, inlined, kernel
from taxishare_numba._problem import NONE, Arc, Clock, Graph, Options
from taxishare_numba._query import Points, Query
from taxishare_numba._routes import Fleet, Insertion, RouteAhead, ahead, init_fleet
from taxishare_numba._rows import Table
from taxishare_numba._session import Session
from taxishare_numba._sweep import Potential, Space, Sweep, begin_sweep, init_potential, init_sweep, run_sweep, seed
from taxishare_numba._threads import init_team


class Worker(Record):
    """One thread's searches and results (thesis 6.1 and 6.5). Only `trial` outlasts the task that fills it."""

    trial: Trial
    dijkstra: Dijkstra
    sweep: Sweep
    inward: Potential
    outward: Potential
    local: Table
    from_turn: Vector[I32]  # by pickup: its distance from a turning point
    before_next_worker: Padding


class Leg(Record):
    """A leg that has entries in the buckets. It and the stop at its start name each other, the stop by Stop.leg."""

    vehicle: I32  # NONE once the leg is released
    position: I32  # of its start in the stored route
    start_node: I32
    end_node: I32
    leeway: I32  # the longest that its drive may become by way of a new stop, or more
    open_until: I32  # no later request can board in it


class Ellipse(Record):
    """The hubs that a new leg has time to pass, each with its distance from the leg's start or to its end."""

    start_hubs: Vector[Arc]
    end_hubs: Vector[Arc]


class Label(Record):
    """In the collective search, a way from a hub down to a pickup and on to a dropoff, or to a dropoff alone."""

    hub: I32
    distance: I32  # from the hub to the pickup, or to the dropoff if there is no pickup
    pickup: I32  # or NONE
    dropoff: I32
    pickup_walk: I32
    drive: I32  # from the pickup to the dropoff
    dropoff_walk: I32
    can_dominate: bool  # whether it may stand in for labels of other meeting points
    next: I32  # among the settled labels of its hub


class Board(Record):
    """Where the leader posts tasks for its helpers. fork.py has the rules."""

    has_helpers: bool
    lead: int  # the address of the kernel that the leader runs
    job: int  # the address of the kernel that does a task
    tasks: int
    before_tasks_left: Padding
    tasks_left: Atomic
    before_tasks_done: Padding
    tasks_done: Atomic
    before_arrivals: Padding
    arrivals: Atomic
    is_closed: Atomic
    exception: WideAtomic  # of a task that failed
    after_exception: Padding


class State(Session):
    workers: Vector[Worker]  # by member of the team; the first also does all serial work
    board: Board
    clock: Clock
    commit: bool  # false during a quote

    # The fleet and its buckets, which only phase update changes.
    fleet: Fleet
    last_shift_end: int
    legs: Vector[Leg]
    free_legs: Vector[I32]  # released legs without entries, ready for reuse
    released_legs: Vector[I32]  # those that still have entries; empty between requests
    new_legs: Vector[I32]  # those that have yet to get entries
    ellipses: Vector[Ellipse]  # one for each of `new_legs`
    widest_leeway: int  # at least that of any open leg
    changes: int  # the insertions applied so far
    leg_starts: Buckets  # distances from legs' starts to hubs
    leg_ends: Buckets  # distances from hubs to legs' ends
    last_stops: Buckets  # distances from last stops to hubs

    # The request at hand. Nothing here outlasts it.
    query: Query
    best: Insertion
    pickup_spaces: Vector[Space]  # by bundle, for PD-distances
    dropoff_hubs: SharedTable  # by hub: its distances to the dropoffs, for PD-distances
    # By leg: the distances from its start to the meeting points, and then from them to its end.
    pickup_rows: SharedTable
    dropoff_rows: SharedTable
    leg_pickups: Vector[LegPickups]  # by row of `pickup_rows`
    chosen_pickups: Vector[I32]  # those that phase pals still has to search from
    chosen_rows: Vector[I32]  # those of `pickup_rows` that phase pbns or dals has to look at
    last_rows: Table  # by vehicle: the distances from its last stop to the dropoffs

    # Kernels have no closures, so a phase and its tasks pass these to each other through the state.
    direct_drive: int  # from origin to destination
    to_origin: int  # the longest drive from a pickup
    from_destination: int  # the longest drive to a dropoff
    pd_limit: int  # no PD-distance is longer
    likeliest: int  # the pickup that phase pals searches from first
    dals_reach: int  # how far phase dals searches
    moved_vehicle: int  # the one that has a new last stop, or NONE

    # The collective search.
    labels: Vector[Label]
    first_label: Vector[I32]  # by hub: its latest settled label; all NONE between searches
    queue: Heap


@inlined
def team_size(options: Options) -> int:
    """The threads to run. One without a core of its own would only take time from those who wait for it."""
    return options.threads if options.force_threads else min(options.threads, options.cores)


@kernel
def init_state(state: State) -> None:
    nodes = state.problem.nodes
    state.clock.is_on = state.options.timed
    init_fleet(state.fleet, state.problem, keeps_past=True)
    init_buckets(state.leg_starts, nodes)
    init_buckets(state.leg_ends, nodes)
    init_buckets(state.last_stops, nodes)
    extend(state.first_label, nodes, NONE)
    grow_to(state.workers, team_size(state.options))
    for worker in state.workers:
        init_dijkstra(worker.dijkstra, nodes)
        init_sweep(worker.sweep, nodes, state.options.bundle)
        init_potential(worker.inward, nodes)
        init_potential(worker.outward, nodes)
    init_team(state.team, len(state.workers))


@inlined
def bundles_for(state: State, points: int) -> int:
    """The bundles that this many meeting points take."""
    return (points + state.options.bundle - 1) // state.options.bundle


@inlined
def leg_of(state: State, row: int) -> Leg:
    """The leg in a row of `pickup_rows`."""
    return state.legs[state.pickup_rows.key_of[row]]


@inlined
def route_of(state: State, row: int) -> RouteAhead:
    """The route of that leg."""
    return ahead(state.fleet, leg_of(state, row).vehicle, state.query.time)


@kernel
def search_bundle(state: State, worker: Worker, points: Points, first: int, graph: Graph, limit: int) -> None:
    """Runs the worker's sweep from one bundle of meeting points, which starts with `first`."""
    bundle = state.options.bundle
    assert first % bundle == 0 and first < points.count
    begin_sweep(worker.sweep, bundle)
    for lane in range(min(bundle, points.count - first)):
        seed(worker.sweep, state.problem.car_hierarchy.rank[points.node[first + lane]], lane)
    run_sweep(worker.sweep, graph, limit, worker.trial.counters)
