"""Views of what the Python side hands over, and of the arrays that go back. taxishare.backend defines them all."""

import time
from typing import NamedTuple

from taxishare.backend import MARKS, PHASES
from taxishare_numba._language.functions import inlined
from taxishare_numba._language.layout import I16, I32, U8, Record, Span
from taxishare_numba._language.records import address, temporary
from taxishare_numba._language.registers import greater, greatest_lane, load, zeros
from taxishare_numba._language.system import clock_gettime

NEVER = 1 << 61  # the cost of what is infeasible; two of them still add up
INIT, PD, ELLIPTIC, ORDINARY, PBNS, PALS, DALS, UPDATE = range(len(PHASES))
PHASE_COUNT = len(PHASES)
UNSERVED, WALK, RIDE = range(3)
_MONOTONIC = time.CLOCK_MONOTONIC

Marks = Span[I16]
half_marks = zeros(16, MARKS // 2)


class Arc(NamedTuple):
    head: I32
    ticks: I32


class Graph(Record):
    first_out: Span[I32]
    arcs: Span[Arc]


@inlined
def arcs_of(graph: Graph, node: int) -> Span[Arc]:
    return graph.arcs[graph.first_out[node] : graph.first_out[node + 1]]


class Hierarchy(Record):
    rank: Span[I32]
    forward: Graph
    backward: Graph


class Labels(Record):
    forward: Graph
    backward: Graph


class Landmarks(Record):
    marks: Marks
    unit: int


@inlined
def marks_of(landmarks: Landmarks, node: int) -> Marks:
    return landmarks.marks[node * MARKS : (node + 1) * MARKS]


@inlined
def bound_between(landmarks: Landmarks, start: Marks, goal: Marks) -> int:
    """At most the distance between two places with these marks, by the triangle inequality."""
    zero, half = half_marks(), MARKS // 2
    gap = greater(load(zero, goal, 0) - load(zero, start, 0), load(zero, goal, half) - load(zero, start, half))
    return (max(greatest_lane(gap), 1) - 1) * landmarks.unit


class Network(Record):
    node_of_row: Span[I32]
    row_of_node: Span[I32]
    drivable: Span[U8]
    car: Graph
    car_reversed: Graph
    walk: Graph
    walk_reversed: Graph
    car_hierarchy: Hierarchy
    walk_hierarchy: Hierarchy
    car_landmarks: Landmarks
    walk_landmarks: Landmarks
    labels: Labels


class Rules(Record):
    radius: int
    max_wait: int
    alpha: int
    beta: int
    stop_time: int
    tau: int
    omega: int
    gamma_wait: int
    gamma_trip: int
    walk_only: bool
    hard_limits: bool


class Vehicle(NamedTuple):
    location: I32
    capacity: I32
    start: I32
    end: I32


class Request(NamedTuple):
    origin: I32
    destination: I32
    time: I32
    riders: I32


class Problem(Record):
    network: Network
    allowed: Span[U8]
    vehicles: Span[Vehicle]
    rules: Rules


class Options(Record):
    threads: int
    cores: int
    lanes: int
    bundle: int
    last_stop: int
    pd: int
    allocation: int
    force_threads: bool
    timed: bool


class Decision(Record):
    outcome: int
    vehicle: int
    pickup: int
    dropoff: int
    pickup_after: int
    dropoff_after: int
    cost: int
    pickup_walk: int
    dropoff_walk: int
    pickup_stop: int
    dropoff_stop: int
    pickups: int
    dropoffs: int


class Counters(Record):
    settled: int
    scanned: int
    tried: int
    allocated: int


@inlined
def move_counts(counters: Counters, total: Counters) -> None:
    total.settled += counters.settled
    total.scanned += counters.scanned
    total.tried += counters.tried
    total.allocated += counters.allocated
    counters.settled = counters.scanned = counters.tried = counters.allocated = 0


class Batch(Record):
    requests: Span[Request]
    decisions: Span[Decision]
    nanoseconds: Span[int]  # PHASE_COUNT for each request
    counters: Span[Counters]  # just one


class _Timespec(Record):
    seconds: int
    nanoseconds: int


class Clock(Record):
    on: bool
    last: int


_new_timespec = temporary(_Timespec)


@inlined
def lap(clock: Clock) -> int:
    """The nanoseconds since the last call."""
    if not clock.on:
        return 0
    now, before = _new_timespec(), clock.last
    clock_gettime(_MONOTONIC, address(now))
    clock.last = now.seconds * 1_000_000_000 + now.nanoseconds
    return clock.last - before
