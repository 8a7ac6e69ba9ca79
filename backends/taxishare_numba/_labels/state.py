"""What a thread of algorithm `labels` owns."""

from typing import Annotated, NamedTuple

from taxishare_numba._dijkstra import Heap
from taxishare_numba._insertions import LegPickups, Trial
from taxishare_numba._labels.beats import init_beats
from taxishare_numba._labels.bounds import ONWARD_FIELDS, Bounds, PickupMarks, PickupStrip
from taxishare_numba._labels.cells import Cells, enter_last_stop, init_cells, remove_last_stop
from taxishare_numba._labels.leg_bounds import (
    Chances,
    ToDropoffs,
)
from taxishare_numba._labels.legs import BlockRow, Legs, enter_legs, remove_legs
from taxishare_numba._labels.tables import (
    Goal,
    HubTable,
    init_goal,
    label_size,
    look_up_label,
    packed_label,
    plain_label,
    scatter,
)
from taxishare_numba._labels.walks import Walker, init_walker
from taxishare_numba._lanes import Row
from taxishare_numba._language import I32, Padding, Record, Span, Vector, inlined, kernel
from taxishare_numba._problem import NONE, Clock, Decision, Labels, Options, Problem, Spent, lap
from taxishare_numba._query import Query
from taxishare_numba._routes import Change, Fleet, Insertion, PlanRow, apply_change, init_fleet, set_plan
from taxishare_numba._rows import Rows
from taxishare_numba._sweep import Potential, Sweep, init_potential, init_sweep

# The requests that a thread may have in hand, so that another thread's slow request doesn't stall it at once.
WINDOW = 3

# The rows of Worker.scratch.
SCRATCH_ROWS = 4
TO_PICKUPS_ROW, FROM_PICKUPS_ROW, TO_DROPOFFS_ROW, FROM_DROPOFFS_ROW = range(SCRATCH_ROWS)


class Slot(Record):
    """A request on its way to a decision."""

    query: Query
    can_ride: bool  # if not, the fleet is not searched, and the tables are stale
    # The meeting points' labels, each named for the distances that a look-up in it gives. Few requests need all of
    # `to_pickups`, or any of `from_dropoffs`, so those are written on first use.
    to_pickups: HubTable
    from_pickups: HubTable
    to_dropoffs: HubTable
    from_dropoffs: HubTable
    pd_rows: int  # the rows of Query.pd that are in use
    pickup_strips: Vector[PickupStrip]
    pickup_marks: Vector[PickupMarks]  # by strip
    bounds: Bounds
    paired_walk: Vector[I32]  # by dropoff: its walk at the `paired_rate`
    best: Insertion
    index: int  # of the request in its batch
    seen: int  # how many of the batch's changes the fleet had when it was searched; NONE before that
    spent: Spent


class OnwardHub(Record):
    """A hub that a pickup shares with a dropoff."""

    pickups_row_start: I32  # in Slot.from_pickups
    dropoffs_row_start: I32
    onward: Annotated[Span[I32], ONWARD_FIELDS]  # what follows it at best, over all dropoffs


class Candidate(Record):
    """A leg that is worth a visit."""

    leg: I32  # its number
    dropoffs: ToDropoffs
    chances: Chances


class LastStop(NamedTuple):
    """What bounds know of a last stop."""

    vehicle: I32
    node: I32
    dep: I32
    shift_end: I32


# What the lanes of a LastBlock stand for.
LAST_STOPS, CELLS, REGIONS = range(3)


class Opened(Record):
    """A block with a bound for each lane that is yet to be visited or opened."""

    bounds: BlockRow
    block: int  # the address of a LastBlock
    level: I32
    first: I32  # the number of the cell or region in its first lane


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
    pickup_walker: Walker
    dropoff_walker: Walker

    # Scratch space. Nothing in it outlasts the call of `prepare`, `search_fleet`, `recheck` or `decide` that fills it.
    sweep: Sweep
    potential: Potential
    goal: Goal
    leg_pickups: LegPickups
    scratch: Rows
    onward_hubs: Vector[OnwardHub]
    opened: Vector[Opened]
    passed: Vector[int]  # by block of legs: a bit for each boarder
    boarders: Vector[I32]  # the numbers of the legs that the pass has let through
    candidates: Vector[Candidate]
    queue: Heap  # indices of `opened` or of `candidates`, by bound

    before_next_worker: Padding


@kernel
def init_worker(worker: Worker, problem: Problem, options: Options, keeps_past: bool) -> None:
    worker.problem = problem
    worker.options = options
    worker.clock.is_on = options.timed
    init_fleet(worker.fleet, problem, keeps_past)
    init_beats(worker.legs.beats, problem)
    init_cells(worker.cells, problem, worker.fleet)
    init_walker(worker.pickup_walker, problem, problem.walk, problem.neighbourhoods.pickups)
    init_walker(worker.dropoff_walker, problem, problem.walk_reversed, problem.neighbourhoods.dropoffs)
    init_sweep(worker.sweep, problem.nodes, widest_bundle=1)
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


@kernel
def look_up(
    worker: Worker, table: HubTable, labels: Labels, node: int, first_lane: int, end_lane: int, distances: Row
) -> None:
    """Writes the distances between a node and a table's points from `first_lane` up to `end_lane`."""
    if labels.is_packed:
        look_up_label(table, packed_label(labels, node), first_lane, end_lane, distances)
    else:
        look_up_label(table, plain_label(labels, node), first_lane, end_lane, distances)
    worker.trial.counters.entries_scanned += label_size(labels, node)


@inlined
def look_up_pickups(worker: Worker, slot: Slot, node: int, first_lane: int, end_lane: int, distances: Row) -> None:
    """The same for the distances from a node to the pickups."""
    scatter(slot.to_pickups, worker.problem.backward_labels, slot.query.pickups, end_lane, worker.trial.counters)
    look_up(worker, slot.to_pickups, worker.problem.forward_labels, node, first_lane, end_lane, distances)
