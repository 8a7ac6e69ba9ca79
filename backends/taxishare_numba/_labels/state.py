"""What a thread of algorithm `labels` owns."""

from typing import Annotated, NamedTuple

from taxishare_numba._dijkstra import Dijkstra, Heap
from taxishare_numba._insertions import Pickups, Trial
from taxishare_numba._labels.bounds import Bounds
from taxishare_numba._labels.cells import Cells, enter_last_stop, remove_last_stop, start_cells
from taxishare_numba._labels.legs import BLOCK, Legs, enter_legs, remove_legs
from taxishare_numba._labels.tables import Goal, look_up
from taxishare_numba._lanes import Row
from taxishare_numba._language.functions import inlined, kernel
from taxishare_numba._language.layout import I32, Record, Span, Vector
from taxishare_numba._problem import PHASE_COUNT, Clock, Decision, Options, Problem, arcs_of, lap
from taxishare_numba._query import Query
from taxishare_numba._routes import Change, Fleet, Insertion, apply_change, start_fleet
from taxishare_numba._rows import Rows, Table, row_at
from taxishare_numba._sweep import Potential, Sweep, start_sweep

WINDOW = 3  # requests in hand, so that one slow request doesn't stall the others


class Slot(Record):
    """A request on its way to a decision."""

    q: Query
    can_ride: bool
    to_pickups: Table
    from_pickups: Table
    to_dropoffs: Table
    from_dropoffs: Table
    has_from_dropoffs: bool  # few requests need that table
    pd_rows: int
    onward: Rows  # the fields of Query.onward, a row each
    best: Insertion
    index: int  # in the batch
    seen: int  # how many of the batch's changes the search has seen; -1 before it
    spent: Annotated[Span[int], PHASE_COUNT]


class Candidate(NamedTuple):
    """A last stop or a leg that the vector pass has let through."""

    bound: I32
    vehicle: I32
    start: I32  # nodes; a last stop has no end
    end: I32
    detail: I32  # a leg's position in its route, or a last stop's departure


class Opened(Record):
    """A block of last stops with their bounds."""

    bounds: Annotated[Row, BLOCK]
    cell: I32
    block: I32
    lowest: I32


class Worker(Record):
    """Each thread has a copy of the fleet, and keeps it current by applying every decision. No route is ever shared."""

    problem: Problem
    options: Options
    fleet: Fleet
    legs: Legs
    cells: Cells
    applied: int
    slots: Annotated[Span[Slot], WINDOW]
    trial: Trial
    clock: Clock
    dijkstra: Dijkstra
    sweep: Sweep
    potential: Potential
    goal: Goal
    queue: Heap
    pickups: Pickups
    rows: Rows  # two, for distances to and from meeting points
    bounds: Bounds
    cell_bounds: Vector[I32]
    opened: Vector[Opened]
    candidates: Vector[Candidate]
    ordered: Vector[Candidate]


@kernel
def start_worker(worker: Worker, problem: Problem, options: Options, keeps_past: bool) -> None:
    worker.problem, worker.options, worker.clock.on = problem, options, options.timed
    start_fleet(worker.fleet, problem, keeps_past)
    start_cells(worker.cells, problem, worker.fleet)
    start_sweep(worker.sweep, len(problem.allowed), 1, options.lanes)


@kernel
def apply(worker: Worker, change: Change, decision: Decision) -> None:
    vehicle = change.at.vehicle
    if vehicle >= 0:
        remove_legs(worker.legs, worker.fleet, vehicle)
        remove_last_stop(worker.cells, worker.fleet, vehicle)
        apply_change(worker.fleet, worker.problem, change, decision)
        enter_legs(worker.legs, worker.problem, worker.fleet, vehicle, change.time)
        enter_last_stop(worker.cells, worker.problem, worker.fleet, vehicle)


@inlined
def charge(worker: Worker, slot: Slot, phase: int) -> None:
    slot.spent[phase] += lap(worker.clock)


@inlined
def row_to(worker: Worker, table: Table, node: int) -> Row:
    """Distances from a node to a table's meeting points."""
    label = arcs_of(worker.problem.network.labels.forward, node)
    look_up(worker.options.lanes, table, label, row_at(worker.rows, 0), worker.trial.counters)
    return row_at(worker.rows, 0)


@inlined
def row_from(worker: Worker, table: Table, node: int) -> Row:
    label = arcs_of(worker.problem.network.labels.backward, node)
    look_up(worker.options.lanes, table, label, row_at(worker.rows, 1), worker.trial.counters)
    return row_at(worker.rows, 1)
