"""The fleet's legs, laid out for a vector pass: in blocks, with a lane for each leg and an array for each field."""

from typing import Annotated

from taxishare.backend import MARKS, WAYPOINT
from taxishare_numba._lanes import MASK_LANES
from taxishare_numba._language import I16, I32, Record, Span, Vector, address, grow_to, inlined, kernel
from taxishare_numba._problem import NONE, Landmarks, Problem
from taxishare_numba._routes import Fleet, Stop

BLOCK = MASK_LANES  # the lanes of a block, which one call of `at_most` tests

# The count of alighting requests is capped, so that its product with a delay fits a lane. That only lowers a bound.
MAX_ALIGHTING = 8

# Dead lanes are cleared out once the list has grown by this share of its tidy length, and by half a block besides.
# So a pass reads little more than it must, and tidying takes constant time a leg.
_TIDY_SHARE = 16

BlockRow = Annotated[Span[I32], BLOCK]  # by lane
BlockShorts = Annotated[Span[I16], BLOCK]
BlockMarks = Annotated[Span[BlockShorts], MARKS]  # by mark, then by lane


@inlined
def blocks_for(lanes: int) -> int:
    """The blocks that this many lanes take."""
    return (lanes + BLOCK - 1) // BLOCK


@inlined
def put_marks(landmarks: Landmarks, node: int, marks: BlockMarks, lane: int) -> None:
    for mark in range(MARKS):
        marks[mark][lane] = landmarks.marks[node][mark]


@inlined
def copy_lane(source: Span[Span[int]], source_lane: int, target: Span[Span[int]], target_lane: int) -> None:
    """Of a block's marks or fields."""
    for row in range(len(source)):
        target[row][target_lane] = source[row][source_lane]


_LEG_FIELDS = 14
(
    START_DEP,
    SETS_OFF,  # later than that if the vehicle stands
    END_ARR,
    LATEST_ARR,  # at its end
    ALIGHTING,  # the requests that end at its end or later, but at most MAX_ALIGHTING
    ABSORBED,  # the waiting at its end and later, which swallows delay and spares work
    FREE_UNTIL,  # an arrival at its end up to this time is swallowed by that waiting, and by standing on later legs
    IS_FINAL,  # 1 if it ends at the last stop, else 0
    FREE_SEATS,  # 0 marks a lane that is not in use, since no request fits in there
    OPEN_UNTIL,  # no later request can board in it
    VEHICLE,
    POSITION,  # of its start in the stored route
    START_NODE,
    END_NODE,
) = range(_LEG_FIELDS)


class LegBlock(Record):
    start_marks: BlockMarks
    end_marks: BlockMarks
    field: Annotated[Span[BlockRow], _LEG_FIELDS]


class Legs(Record):
    """The legs in which a rider could board, in no order.

    A lane in use and the stop at its leg's start name each other: by VEHICLE and POSITION, and by Stop.leg. So a
    vehicle's legs are removed before its route changes, and entered again afterwards.
    """

    blocks: Vector[LegBlock]
    count: int  # no lane from here on is in use
    tidy_count: int  # `count` after the last tidying


@inlined
def _field_of(legs: Legs, leg: int, name: int) -> int:
    return legs.blocks[leg // BLOCK].field[name][leg % BLOCK]


@inlined
def _free_lane(legs: Legs, leg: int) -> None:
    legs.blocks[leg // BLOCK].field[FREE_SEATS][leg % BLOCK] = 0


@inlined
def _start_of(legs: Legs, fleet: Fleet, leg: int) -> Stop:
    return fleet.routes[_field_of(legs, leg, VEHICLE)].stops[_field_of(legs, leg, POSITION)]


@kernel
def remove_legs(legs: Legs, fleet: Fleet, vehicle: int) -> None:
    for stop in fleet.routes[vehicle].stops:
        if stop.leg == NONE:
            continue
        assert address(_start_of(legs, fleet, stop.leg)) == address(stop)
        _free_lane(legs, stop.leg)
        stop.leg = NONE


@inlined
def _move_leg(legs: Legs, fleet: Fleet, source: int, target: int) -> None:
    assert _field_of(legs, source, FREE_SEATS) > 0 and _start_of(legs, fleet, source).leg == source
    source_block = legs.blocks[source // BLOCK]
    target_block = legs.blocks[target // BLOCK]
    source_lane = source % BLOCK
    target_lane = target % BLOCK
    copy_lane(source_block.start_marks, source_lane, target_block.start_marks, target_lane)
    copy_lane(source_block.end_marks, source_lane, target_block.end_marks, target_lane)
    copy_lane(source_block.field, source_lane, target_block.field, target_lane)
    _start_of(legs, fleet, target).leg = target


@kernel
def _tidy(legs: Legs, fleet: Fleet, now: int) -> None:
    """Fills the lanes of removed and finished legs with the last ones. It goes backwards, so those are in use."""
    for leg in range(legs.count - 1, -1, -1):
        is_in_use = _field_of(legs, leg, FREE_SEATS) > 0
        if is_in_use and _field_of(legs, leg, OPEN_UNTIL) >= now:
            continue
        if is_in_use:
            _start_of(legs, fleet, leg).leg = NONE
        legs.count -= 1
        if leg < legs.count:
            _move_leg(legs, fleet, legs.count, leg)
        _free_lane(legs, legs.count)
    legs.tidy_count = legs.count


@kernel
def enter_legs(legs: Legs, problem: Problem, fleet: Fleet, vehicle: int, now: int) -> None:
    """No request will be made before `now`."""
    route = fleet.routes[vehicle]
    stop_time = problem.rules.stop_time
    last = len(route.stops) - 1
    absorbed = 0
    later_standing = 0
    alighting = 0
    for position in range(last - 1, -1, -1):
        start = route.stops[position]
        end = route.stops[position + 1]
        assert start.leg == NONE
        absorbed += end.dep - end.arr - stop_time
        alighting = min(alighting + end.alighting, MAX_ALIGHTING)
        set_off = end.arr - end.drive
        free_until = end.arr + absorbed + later_standing
        later_standing += set_off - start.dep
        # A new stop makes the leg longer by at least the stop time. Without room for that, a rider can only join the
        # leg's start: until the vehicle leaves it, and never at a waypoint.
        is_tight = start.dep + end.drive + stop_time > end.latest_arr
        if start.load >= route.capacity or (is_tight and start.number == WAYPOINT):
            continue

        start.leg = legs.count
        legs.count += 1
        grow_to(legs.blocks, blocks_for(legs.count))
        block = legs.blocks[start.leg // BLOCK]
        lane = start.leg % BLOCK
        put_marks(problem.car_landmarks, start.node, block.start_marks, lane)
        put_marks(problem.car_landmarks, end.node, block.end_marks, lane)
        field = block.field
        field[START_DEP][lane] = start.dep
        field[SETS_OFF][lane] = set_off
        field[END_ARR][lane] = end.arr
        field[LATEST_ARR][lane] = end.latest_arr
        field[ALIGHTING][lane] = alighting
        field[ABSORBED][lane] = absorbed
        field[FREE_UNTIL][lane] = free_until
        field[IS_FINAL][lane] = 1 if position + 1 == last else 0
        field[FREE_SEATS][lane] = route.capacity - start.load
        field[OPEN_UNTIL][lane] = start.dep if is_tight else end.arr
        field[VEHICLE][lane] = vehicle
        field[POSITION][lane] = position
        field[START_NODE][lane] = start.node
        field[END_NODE][lane] = end.node
    if legs.count > legs.tidy_count + legs.tidy_count // _TIDY_SHARE + BLOCK // 2:
        _tidy(legs, fleet, now)
