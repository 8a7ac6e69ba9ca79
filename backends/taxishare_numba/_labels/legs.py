"""The fleet's legs, laid out for a vector pass."""

from typing import Annotated

from taxishare.backend import MARKS, WAYPOINT
from taxishare_numba._lanes import Row
from taxishare_numba._language.functions import inlined, kernel
from taxishare_numba._language.layout import Record, Vector
from taxishare_numba._language.vectors import resize
from taxishare_numba._problem import Landmarks, Marks, Problem, marks_of
from taxishare_numba._routes import Fleet, Stop

BLOCK = 32
_MOST_ALIGHTING = 8

BlockMarks = Annotated[Marks, MARKS * BLOCK]

# Where each field's lanes begin.
(
    DEP,  # at the leg's start
    ARR,  # at its end, like the next two
    LATEST,
    ALIGHTING,  # the requests that end there or later, but at most _MOST_ALIGHTING
    ABSORBED,  # the waiting at its end and later, which swallows delay
    FINAL,  # 1 if it ends at the last stop
    SEATS,  # free ones; 0 marks a lane that is not in use
    UNTIL,  # no later request can board in it
    VEHICLE,
    POSITION,
    START_NODE,
    END_NODE,
    _CELLS,
) = range(0, 13 * BLOCK, BLOCK)


class LegBlock(Record):
    start: BlockMarks
    end: BlockMarks
    fields: Annotated[Row, _CELLS]


class Legs(Record):
    blocks: Vector[LegBlock]
    count: int
    tidy_count: int


@inlined
def put_marks(landmarks: Landmarks, node: int, marks: Marks, lane: int) -> None:
    for mark in range(MARKS):
        marks[mark * BLOCK + lane] = marks_of(landmarks, node)[mark]


@inlined
def move_lane(source: Row, old: int, target: Row, new: int) -> None:
    for first in range(0, len(source), BLOCK):
        target[first + new] = source[first + old]


@inlined
def _fields(legs: Legs, leg: int) -> Row:
    return legs.blocks[leg // BLOCK].fields[leg % BLOCK :]


@inlined
def _start_of(fleet: Fleet, fields: Row) -> Stop:
    return fleet.routes[fields[VEHICLE]].stops[fields[POSITION]]


@kernel
def remove_legs(legs: Legs, fleet: Fleet, vehicle: int) -> None:
    for stop in fleet.routes[vehicle].stops[:]:
        if stop.leg >= 0:
            _fields(legs, stop.leg)[SEATS] = 0
            stop.leg = -1


@kernel
def _tidy(legs: Legs, fleet: Fleet, t: int) -> None:
    """Fills the lanes of replaced and finished legs from the end."""
    for leg in range(legs.count - 1, -1, -1):
        fields = _fields(legs, leg)
        if fields[SEATS] and fields[UNTIL] >= t:
            continue
        if fields[SEATS]:
            _start_of(fleet, fields).leg = -1
        last = legs.count = legs.count - 1
        if leg < last:
            hole, filler = legs.blocks[leg // BLOCK], legs.blocks[last // BLOCK]
            move_lane(filler.start, last % BLOCK, hole.start, leg % BLOCK)
            move_lane(filler.end, last % BLOCK, hole.end, leg % BLOCK)
            move_lane(filler.fields, last % BLOCK, hole.fields, leg % BLOCK)
            _start_of(fleet, fields).leg = leg
        _fields(legs, last)[SEATS] = 0
    legs.tidy_count = legs.count


@kernel
def enter_legs(legs: Legs, problem: Problem, fleet: Fleet, vehicle: int, t: int) -> None:
    route, stop_time = fleet.routes[vehicle], problem.rules.stop_time
    k, absorbed, alighting = len(route.stops) - 1, 0, 0
    for m in range(k - 1, -1, -1):
        start, end = route.stops[m], route.stops[m + 1]
        absorbed += end.dep - end.arr - stop_time
        alighting = min(alighting + end.alighting, _MOST_ALIGHTING)
        tight = end.latest - end.arr < stop_time  # with no time for a new stop, only joining its start is left
        if start.load == route.capacity or (tight and start.number == WAYPOINT):
            continue
        leg = start.leg = legs.count
        legs.count += 1
        resize(legs.blocks, max(len(legs.blocks), leg // BLOCK + 1))
        put_marks(problem.network.car_landmarks, start.node, legs.blocks[leg // BLOCK].start, leg % BLOCK)
        put_marks(problem.network.car_landmarks, end.node, legs.blocks[leg // BLOCK].end, leg % BLOCK)
        new = _fields(legs, leg)
        new[DEP], new[ARR], new[LATEST], new[UNTIL] = start.dep, end.arr, end.latest, start.dep if tight else end.arr
        new[ALIGHTING], new[ABSORBED], new[FINAL], new[SEATS] = (
            alighting,
            absorbed,
            m + 1 == k,
            route.capacity - start.load,
        )
        new[VEHICLE], new[POSITION], new[START_NODE], new[END_NODE] = vehicle, m, start.node, end.node
    # A pass then reads at most about a sixteenth more than it must.
    if legs.count > legs.tidy_count + legs.tidy_count // 16 + BLOCK // 2:
        _tidy(legs, fleet, t)
