"""Views of what the Python side hands over, and of the arrays that go back.

taxishare.backend defines them all, and _boundary.py checks that both sides agree.

A node has two numbers. Its `row` is its place in the instance: requests, vehicles and decisions use it, and it breaks
ties. Everywhere else, `node` is its number in the prepared network. Times are ticks, and costs hundredths of a tick.
"""

from typing import Annotated, NamedTuple

from taxishare.backend import CHOICES, INFINITY, MARKS, MAX_MARK, MAX_TICKS, PHASES, Outcome
from taxishare_numba._language import (
    I16,
    I32,
    U16,
    Record,
    Span,
    greater,
    greatest_lane,
    inlined,
    load,
    local,
    monotonic_nanoseconds,
    overwrite,
    zeros,
)

HUNDREDTHS = 100  # alpha and the four weights are given in hundredths
COST_PER_TICK = HUNDREDTHS  # of detour, whose weight is 1
NEVER = 1 << 61  # the cost of what is infeasible
assert 3 * NEVER < 2**63, "two infeasible parts and a real one must add up"
assert MAX_TICKS < INFINITY
assert MAX_MARK < 2**15

NONE = -1  # in place of a vehicle, node, leg, row or index

Marks = Annotated[Span[I16], MARKS]  # of one node

# Half of a node's marks, which is what the narrowest registers hold.
HALF_MARKS = MARKS // 2
zero_half_marks = zeros(bits=16, lanes=HALF_MARKS)


class Arc(NamedTuple):
    head: I32
    ticks: I32


class Graph(Record):
    """Arcs, grouped by their tails."""

    first_out: Span[I32]
    arcs: Span[Arc]


@inlined
def arcs_of(graph: Graph, node: int) -> Span[Arc]:
    return graph.arcs[graph.first_out[node] : graph.first_out[node + 1]]


class PackedArc(NamedTuple):
    head: U16
    ticks: U16


class Labels(Record):
    """The hub labels of one direction: a graph with an arc from each node to each of its hubs.

    If all arcs fit half the bytes, they are read in that form, which has its own numbers for the hubs.
    """

    first_out: Span[I32]
    arcs: Span[Arc]
    packed: Span[PackedArc]
    is_packed: bool


class Neighbourhoods(Record):
    """The car nodes within a short walk of each, by walk and then by row. A node with too many has none."""

    pickups: Graph
    dropoffs: Graph
    radius: int  # the longest walk that they hold; NONE if there are none


class Hierarchy(Record):
    """A contraction hierarchy. Its graphs number nodes by rank, and all their arcs lead to higher ranks."""

    rank: Span[I32]  # by node
    forward: Graph  # for searches from a node
    backward: Graph  # for searches to a node


class Landmarks(Record):
    """Each node's marks: its time from a landmark, or its negated time to one, in steps of `unit` ticks."""

    marks: Span[Marks]  # by node
    unit: int


@inlined
def widest_gap(start: Marks, end: Marks) -> int:
    """The most that any mark grows from one place to another."""
    zero = zero_half_marks()
    lower = load(zero, end, 0) - load(zero, start, 0)
    upper = load(zero, end, HALF_MARKS) - load(zero, start, HALF_MARKS)
    return greatest_lane(greater(lower, upper))


@inlined
def landmark_bound(landmarks: Landmarks, start: Marks, end: Marks) -> int:
    """A lower bound on the distance between two places with these marks.

    By the triangle inequality, no mark grows along a path by more than the path's length. Marks are rounded, which can
    add one step to their difference.
    """
    return (max(widest_gap(start, end), 1) - 1) * landmarks.unit


class Rules(Record):
    """The model's settings. Durations are in ticks, and alpha and the weights are in hundredths."""

    radius: int
    max_wait: int
    alpha: int
    beta: int
    stop_time: int
    tau: int
    omega: int
    gamma_wait: int
    gamma_trip: int
    walk_only: bool  # whether walking all the way is an option
    hard_limits: bool  # whether the new rider's limits can't be passed


class Vehicle(NamedTuple):
    location: I32  # a row
    capacity: I32
    start: I32  # of its shift
    end: I32


class Request(NamedTuple):
    origin: I32  # a row, like the destination
    destination: I32
    time: I32  # when the riders can leave
    riders: I32


class Problem(Record):
    """All that stays the same during a simulation. The arrays belong to Python."""

    nodes: int
    node_of_row: Span[I32]
    row_of_node: Span[I32]
    drivable: Span[bool]  # by node: whether it is a car node
    allowed: Span[bool]  # by row: whether riders may board or leave there
    car: Graph  # a node's arcs are sorted by their heads' rows
    car_reversed: Graph
    walk: Graph
    walk_reversed: Graph
    forward_labels: Labels  # distances from a node to its hubs; only for algorithm `labels`
    backward_labels: Labels  # distances from its hubs to a node
    neighbourhoods: Neighbourhoods
    car_hierarchy: Hierarchy
    walk_hierarchy: Hierarchy
    car_landmarks: Landmarks
    walk_landmarks: Landmarks
    vehicles: Span[Vehicle]
    rules: Rules


# The variants of algorithm `karri`.
INDIVIDUAL = CHOICES["last_stop"].index("individual")
COLLECTIVE = CHOICES["last_stop"].index("collective")
DIJKSTRA = CHOICES["last_stop"].index("dijkstra")
BCH = CHOICES["pd"].index("bch")
CH = CHOICES["pd"].index("ch")
DYNAMIC = CHOICES["allocation"].index("dynamic")
SEMI_STATIC = CHOICES["allocation"].index("semi-static")
STATIC = CHOICES["allocation"].index("static")


class Options(Record):
    """How to search. No option changes an answer."""

    threads: int
    cores: int  # that this process may use
    bundle: int  # the meeting points that one search serves
    last_stop: int
    pd: int
    allocation: int
    force_threads: bool  # use all threads however small the work, so that tests reach the parallel code
    timed: bool  # whether the phase clocks run


UNSERVED = int(Outcome.UNSERVED)
WALK = int(Outcome.WALK)
RIDE = int(Outcome.RIDE)


class Decision(Record):
    """The answer to a request, with NONE for what doesn't apply."""

    outcome: int
    vehicle: int
    pickup: int  # a row, like the dropoff
    dropoff: int
    pickup_after: int
    dropoff_after: int
    cost: int
    pickup_walk: int  # for outcome WALK, the whole walk
    dropoff_walk: int
    pickup_stop: int  # the stop's number among its vehicle's
    dropoff_stop: int
    pickups: int  # how many there were to choose from
    dropoffs: int


@inlined
def clear_decision(decision: Decision) -> None:
    decision.outcome = UNSERVED
    decision.vehicle = NONE
    decision.pickup = NONE
    decision.dropoff = NONE
    decision.pickup_after = NONE
    decision.dropoff_after = NONE
    decision.cost = NONE
    decision.pickup_walk = NONE
    decision.dropoff_walk = NONE
    decision.pickup_stop = NONE
    decision.dropoff_stop = NONE
    decision.pickups = 0
    decision.dropoffs = 0


class Counters(Record):
    """The work done. On one thread, all backends count the same."""

    nodes_settled: int
    entries_scanned: int
    insertions_tried: int
    results_allocated: int


@inlined
def move_counts(counters: Counters, total: Counters) -> None:
    """Adds these counts to the total, and starts again from zero."""
    total.nodes_settled += counters.nodes_settled
    total.entries_scanned += counters.entries_scanned
    total.insertions_tried += counters.insertions_tried
    total.results_allocated += counters.results_allocated
    overwrite(counters, local(Counters))


# The phases of a request.
INIT = PHASES.index("init")
PD = PHASES.index("pd")  # finds the distances from pickups to dropoffs
ELLIPTIC = PHASES.index("elliptic")  # finds those between meeting points and legs
ORDINARY = PHASES.index("ordinary")
PBNS = PHASES.index("pbns")  # pickup before next stop
PALS = PHASES.index("pals")  # pickup after last stop
DALS = PHASES.index("dals")  # dropoff after last stop
UPDATE = PHASES.index("update")
TIMED_PHASES = (INIT, PD, ELLIPTIC, ORDINARY, PBNS, PALS, DALS, UPDATE)
PHASE_COUNT = len(TIMED_PHASES)

Spent = Annotated[Span[int], PHASE_COUNT]  # nanoseconds by phase


class Batch(Record):
    """Requests in order of booking, and the zeroed arrays that take their results."""

    requests: Span[Request]
    booked: Span[I32]  # by request; empty if none is booked ahead
    decisions: Span[Decision]  # by request
    nanoseconds: Span[Spent]  # by request
    counters: Span[Counters]  # one sum for the batch


@inlined
def now_of(batch: Batch, index: int) -> int:
    """When a request is made."""
    return batch.booked[index] if len(batch.booked) > 0 else batch.requests[index].time


class Clock(Record):
    """A stopwatch for the phases."""

    is_on: bool
    last: int


@inlined
def lap(clock: Clock) -> int:
    """The nanoseconds since the last call, or 0 if the clock is off."""
    if not clock.is_on:
        return 0
    before = clock.last
    clock.last = monotonic_nanoseconds()
    return clock.last - before
