"""The fleet's legs. Each has a record, and a lane in a block that holds what the vector pass reads of it."""

from typing import Annotated

from taxishare.backend import MARKS, WAYPOINT
from taxishare_numba._labels.beats import (
    LAST_BEAT,
    MAX_COARSE_MARK,
    Beats,
    coarse_mark,
    has_old_epoch,
    move_epoch,
    rounded_down,
    rounded_up,
)
from taxishare_numba._lanes import MASK_LANES
from taxishare_numba._language import (
    CACHE_LINE,
    I16,
    I32,
    U8,
    Record,
    Span,
    Vector,
    append,
    clear,
    grow_to,
    inlined,
    kernel,
    layout_of,
    pop,
)
from taxishare_numba._problem import NONE, Marks, Problem
from taxishare_numba._routes import Fleet
from taxishare_numba._rows import fill

BLOCK = MASK_LANES  # the lanes of a block, which one call of `at_most` tests

# The count of alighting requests is capped, so that its product with a delay fits a lane. That only lowers a bound.
MAX_ALIGHTING = 8

# Finished legs are cleared out each time that this share of all lanes, and half a block besides, have been entered.
# So a pass reads little more than it must, and tidying takes constant time a leg.
_TIDY_SHARE = 16

BlockRow = Annotated[Span[I32], BLOCK]  # by lane
BlockBytes = Annotated[Span[U8], BLOCK]
BlockShorts = Annotated[Span[I16], BLOCK]
BlockMarks = Annotated[Span[BlockShorts], MARKS]  # by mark, then by lane


@inlined
def blocks_for(lanes: int) -> int:
    """The blocks that this many lanes take."""
    return (lanes + BLOCK - 1) // BLOCK


@inlined
def put_marks(marks: Marks, target: Span[Span[I16]], lane: int) -> None:
    """The target's rows go by mark, and then by lane."""
    for mark in range(MARKS):
        target[mark][lane] = marks[mark]


# What bounds know of a leg and of the route after it. The vector pass reads only those before _PASS_FIELDS.
LEG_FIELDS = 8
(
    START_DEP,
    LATEST_ARR,  # at its end; NONE in a lane that is not in use, since no vehicle is that early
    FREE_UNTIL,  # an arrival at its end up to this time is swallowed by waiting for riders, and by later standing
    FREE_WORK,  # its drive, and the waiting at its end and later: this much work in it is no detour
    REST_WORK,  # all work from its start to the end of the route
    ALIGHTING,  # the requests that end at its end or later, but at most MAX_ALIGHTING
    DRIVE,
    SETS_OFF,  # later than START_DEP if the vehicle stands
) = range(LEG_FIELDS)
_PASS_FIELDS = DRIVE


class Leg(Record):
    start_marks: Marks
    end_marks: Marks
    field: Annotated[Span[I32], LEG_FIELDS]
    free_seats: I32
    open_until: I32  # no later request can board in it
    vehicle: I32
    position: I32  # of its start in the stored route
    start_node: I32
    end_node: I32
    spacer: int


assert layout_of(Leg).size % CACHE_LINE == 0


class LegBlock(Record):
    """Its marks are coarse, and its fields in beats. Each is rounded the way that lowers a bound."""

    start_marks: Annotated[Span[BlockBytes], MARKS]
    end_marks: Annotated[Span[BlockBytes], MARKS]
    field: Annotated[Span[BlockShorts], _PASS_FIELDS]
    open_until: BlockRow  # in ticks; NONE in a lane that is not in use


class Legs(Record):
    """The legs in which a rider could board, in no order.

    A leg's number is that of its record and of its lane, and is kept in Stop.leg at its start. Once the leg is
    finished, that number may go to another. A vehicle's legs are removed before its route changes, and entered again
    afterwards.
    """

    records: Vector[Leg]
    blocks: Vector[LegBlock]
    count: int  # no lane from here on is in use
    unused: Vector[I32]  # the numbers below `count` that are not in use
    entered: int  # legs since the last tidying
    beats: Beats


@inlined
def find_leg(legs: Legs, fleet: Fleet, vehicle: int, position: int) -> int:
    """The number of the leg that starts at this position of a stored route, or NONE."""
    number = fleet.routes[vehicle].stops[position].leg
    if number == NONE or legs.blocks[number // BLOCK].open_until[number % BLOCK] == NONE:
        return NONE
    leg = legs.records[number]
    return number if leg.vehicle == vehicle and leg.position == position else NONE


@inlined
def _take_number(legs: Legs) -> int:
    legs.entered += 1
    if len(legs.unused) > 0:
        return pop(legs.unused)
    if legs.count == len(legs.records):
        grow_to(legs.records, legs.count + BLOCK)
        grow_to(legs.blocks, len(legs.blocks) + 1)
        block = legs.blocks[len(legs.blocks) - 1]
        fill(block.field[LATEST_ARR][:], NONE)
        fill(block.open_until[:], NONE)
    legs.count += 1
    return legs.count - 1


@kernel
def _fill_lane(legs: Legs, number: int) -> None:
    leg = legs.records[number]
    block = legs.blocks[number // BLOCK]
    lane = number % BLOCK
    beats = legs.beats
    for mark in range(MARKS):
        block.start_marks[mark][lane] = coarse_mark(beats, leg.start_marks, mark)
        block.end_marks[mark][lane] = coarse_mark(beats, leg.end_marks, mark)
    # The cap keeps a vehicle from seeming late for a request that has been moved back to LAST_BEAT.
    start_dep = rounded_down(beats, leg.field[START_DEP] - beats.epoch)
    block.field[START_DEP][lane] = min(start_dep, LAST_BEAT - MAX_COARSE_MARK)
    block.field[LATEST_ARR][lane] = rounded_down(beats, leg.field[LATEST_ARR] - beats.epoch)
    block.field[FREE_UNTIL][lane] = rounded_up(beats, leg.field[FREE_UNTIL] - beats.epoch)
    block.field[FREE_WORK][lane] = rounded_up(beats, leg.field[FREE_WORK])
    block.field[REST_WORK][lane] = rounded_up(beats, leg.field[REST_WORK])
    block.field[ALIGHTING][lane] = leg.field[ALIGHTING]
    block.open_until[lane] = leg.open_until


@inlined
def _move_epoch(legs: Legs, now: int) -> None:
    move_epoch(legs.beats, now)
    for number in range(legs.count):
        if legs.blocks[number // BLOCK].open_until[number % BLOCK] != NONE:
            _fill_lane(legs, number)


@inlined
def _release(legs: Legs, number: int) -> None:
    block = legs.blocks[number // BLOCK]
    block.field[LATEST_ARR][number % BLOCK] = NONE
    block.open_until[number % BLOCK] = NONE
    append(legs.unused, number)


@kernel
def remove_legs(legs: Legs, fleet: Fleet, vehicle: int) -> None:
    stops = fleet.routes[vehicle].stops
    for position in range(len(stops)):
        number = find_leg(legs, fleet, vehicle, position)
        if number != NONE:
            _release(legs, number)
        stops[position].leg = NONE


@kernel
def _tidy(legs: Legs, now: int) -> None:
    """Releases the finished legs. The lowest numbers will be taken first, so that `count` falls when legs get fewer."""
    legs.entered = 0
    clear(legs.unused)
    for number in range(legs.count - 1, -1, -1):
        if legs.blocks[number // BLOCK].open_until[number % BLOCK] >= now:
            continue
        _release(legs, number)
        if number == legs.count - 1:
            pop(legs.unused)
            legs.count -= 1


@kernel
def enter_legs(legs: Legs, problem: Problem, fleet: Fleet, vehicle: int, now: int) -> None:
    """No request will be made before `now`."""
    route = fleet.routes[vehicle]
    stop_time = problem.rules.stop_time
    last = len(route.stops) - 1
    waiting = 0
    rest_work = 0
    later_standing = 0
    alighting = 0
    for position in range(last - 1, -1, -1):
        start = route.stops[position]
        end = route.stops[position + 1]
        assert start.leg == NONE
        waiting += end.dep - end.arr - stop_time
        rest_work += end.drive + end.dep - end.arr
        alighting = min(alighting + end.alighting, MAX_ALIGHTING)
        set_off = end.arr - end.drive
        free_until = end.arr + waiting + later_standing
        later_standing += set_off - start.dep
        # A new stop makes the leg longer by at least the stop time. Without room for that, a rider can only join the
        # leg's start: until the vehicle leaves it, and never at a waypoint.
        is_tight = start.dep + end.drive + stop_time > end.latest_arr
        if start.load >= route.capacity or (is_tight and start.number == WAYPOINT):
            continue

        start.leg = _take_number(legs)
        leg = legs.records[start.leg]
        for mark in range(MARKS):
            leg.start_marks[mark] = problem.car_landmarks.marks[start.node][mark]
            leg.end_marks[mark] = problem.car_landmarks.marks[end.node][mark]
        leg.field[START_DEP] = start.dep
        leg.field[LATEST_ARR] = end.latest_arr
        leg.field[FREE_UNTIL] = free_until
        leg.field[FREE_WORK] = end.drive + waiting
        leg.field[REST_WORK] = rest_work
        leg.field[ALIGHTING] = alighting
        leg.field[DRIVE] = end.drive
        leg.field[SETS_OFF] = set_off
        leg.free_seats = route.capacity - start.load
        leg.open_until = start.dep if is_tight else end.arr
        leg.vehicle = vehicle
        leg.position = position
        leg.start_node = start.node
        leg.end_node = end.node
        _fill_lane(legs, start.leg)
    if legs.entered > legs.count // _TIDY_SHARE + BLOCK // 2:
        _tidy(legs, now)
    if has_old_epoch(legs.beats, now):
        _move_epoch(legs, now)
