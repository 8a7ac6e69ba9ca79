"""What a thread of algorithm `labels` owns."""

from typing import Annotated, NamedTuple

from taxishare_numba._dijkstra import Dijkstra, Heap, init_dijkstra
from taxishare_numba._insertions import LegPickups, Trial
from taxishare_numba._labels.cells import Cells, enter_last_stop, init_cells, remove_last_stop
from taxishare_numba._labels.legs import BlockRow, Legs, enter_legs, remove_legs
from taxishare_numba._labels.tables import Goal, init_goal, look_up
from taxishare_numba._lanes import Row
from taxishare_numba._language import I32, Padding, Record, Span, Vector, inlined, kernel
from taxishare_numba._problem import NONE, Clock, Decision, Options, Problem, Spent, arcs_of, lap
from taxishare_numba._query import Query
from taxishare_numba._routes import Change, Fleet, Insertion, PlanRow, apply_change, init_fleet, set_plan
from taxishare_numba._rows import Rows, Table, row_at
from taxishare_numba._sweep import Potential, Sweep, init_potential, init_sweep

# The requests that a thread may have in hand, so that another thread's slow request doesn't stall it at once.
WINDOW = 3

# The rows of Slot.onward.
ONWARD_ROWS = 3
DRIVE_ROW, TRIP_ROW, WEIGHTED_TRIP_ROW = range(ONWARD_ROWS)

# The rows of Worker.scratch.
SCRATCH_ROWS = 2
_TO_ROW, _FROM_ROW = range(SCRATCH_ROWS)


class Slot(Record):
    """A request on its way to a decision."""

    query: Query
    can_ride: bool  # if not, the fleet is not searched, and the tables are stale
    # The meeting points' labels, each named for the distances that a look-up in it gives.
    to_pickups: Table
    from_pickups: Table
    to_dropoffs: Table
    from_dropoffs: Table
    has_from_dropoffs: bool  # few requests need that table, so it is filled on first use
    pd_rows: int  # the rows of Query.pd that are in use
    onward: Rows  # Query.onward again, with a row for each field and a lane for each pickup
    best: Insertion
    index: int  # of the request in its batch
    seen: int  # how many of the batch's changes the fleet had when it was searched; NONE before that
    spent: Spent


class Candidate(NamedTuple):
    """A last stop or a leg that the vector pass has let through."""

    bound: I32
    vehicle: I32
    start_node: I32  # the last stop, or the leg's start
    end_node: I32  # NONE for a last stop
    position: I32  # only for a leg: that of its start in the stored route
    dep: I32  # only for a last stop


class Opened(Record):
    """A block of last stops whose bounds have been found."""

    block: int  # the address of a LastBlock
    lowest: I32
    bounds: BlockRow


class Worker(Record):
    """One thread's data.

    It has its own copy of the fleet, and keeps that current by applying every decision, so no route is ever shared.
    """

    problem: Problem
    options: Options

    # The fleet, and its two layouts for the vector pass.
    fleet: Fleet
    legs: Legs
    cells: Cells
    applied: int  # how many of the batch's changes the fleet has

    slots: Annotated[Span[Slot], WINDOW]
    trial: Trial
    clock: Clock

    # Scratch space. Nothing in it outlasts the call of `prepare`, `search_fleet`, `recheck` or `decide` that fills it.
    dijkstra: Dijkstra
    sweep: Sweep
    potential: Potential
    goal: Goal
    leg_pickups: LegPickups
    scratch: Rows
    cell_bounds: Vector[I32]  # by cell; NO_BOUND once it is opened
    opened: Vector[Opened]
    candidates: Vector[Candidate]
    queue: Heap  # indices of `candidates`, by bound
    ordered: Vector[Candidate]  # those that have left the queue

    before_next_worker: Padding


@kernel
def init_worker(worker: Worker, problem: Problem, options: Options, keeps_past: bool) -> None:
    worker.problem = problem
    worker.options = options
    worker.clock.is_on = options.timed
    init_fleet(worker.fleet, problem, keeps_past)
    init_cells(worker.cells, problem, worker.fleet)
    init_dijkstra(worker.dijkstra, problem.nodes)
    init_sweep(worker.sweep, problem.nodes, widest_bundle=1, lanes=options.lanes)
    init_potential(worker.potential, problem.nodes)
    init_goal(worker.goal, problem.nodes)


@kernel
def apply(worker: Worker, change: Change, decision: Decision) -> None:
    """Changes the fleet and both its layouts."""
    vehicle = change.insertion.vehicle
    if vehicle == NONE:
        return
    remove_legs(worker.legs, worker.fleet, vehicle)
    remove_last_stop(worker.cells, worker.fleet, vehicle)
    apply_change(worker.fleet, worker.problem, change, decision)
    enter_legs(worker.legs, worker.problem, worker.fleet, vehicle, change.now)
    enter_last_stop(worker.cells, worker.problem, worker.fleet, vehicle)


@kernel
def replace_route(worker: Worker, plan: Span[PlanRow], now: int) -> None:
    """Gives a vehicle another route, in the fleet and in both its layouts."""
    vehicle = plan[0].vehicle
    remove_legs(worker.legs, worker.fleet, vehicle)
    remove_last_stop(worker.cells, worker.fleet, vehicle)
    set_plan(worker.fleet, worker.problem, plan)
    enter_legs(worker.legs, worker.problem, worker.fleet, vehicle, now)
    enter_last_stop(worker.cells, worker.problem, worker.fleet, vehicle)


@inlined
def charge(worker: Worker, slot: Slot, phase: int) -> None:
    """Adds the time since the last charge to a phase of this request."""
    slot.spent[phase] += lap(worker.clock)


@inlined
def row_to(worker: Worker, table: Table, node: int) -> Row:
    """The distances from a node to a table's meeting points. The row is valid until this worker's next `row_to`."""
    assert table.rows.width <= worker.scratch.width
    row = row_at(worker.scratch, _TO_ROW)
    look_up(worker.options.lanes, table, arcs_of(worker.problem.forward_labels, node), row, worker.trial.counters)
    return row


@inlined
def row_from(worker: Worker, table: Table, node: int) -> Row:
    """The distances from a table's meeting points to a node. The row is valid until this worker's next `row_from`."""
    assert table.rows.width <= worker.scratch.width
    row = row_at(worker.scratch, _FROM_ROW)
    look_up(worker.options.lanes, table, arcs_of(worker.problem.backward_labels, node), row, worker.trial.counters)
    return row
