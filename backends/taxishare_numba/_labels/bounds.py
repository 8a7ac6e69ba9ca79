"""The vector pass: a lower bound on the cost of every leg and last stop, from landmarks alone.

Every time and distance here is a lower bound, and times count from when the riders can leave. To fit 32-bit lanes, a
bound counts sixteenths of a tick, weights are rounded down and capped, and durations are capped. All of that only
lowers a bound. A comparison of registers gives a mask: `&` joins masks, and `where(mask, a, b)` chooses lane by lane.
"""

import math
from typing import Annotated

from taxishare.backend import INFINITY, MARKS, MAX_MARK
from taxishare_numba._labels.cells import CAPACITY, LAST_DEP, SHIFT_END, LastBlock
from taxishare_numba._labels.legs import (
    ABSORBED,
    ALIGHTING,
    BLOCK,
    END_ARR,
    FREE_SEATS,
    FREE_UNTIL,
    IS_FINAL,
    LATEST_ARR,
    MAX_ALIGHTING,
    OPEN_UNTIL,
    SETS_OFF,
    START_DEP,
    BlockMarks,
    BlockRow,
    BlockShorts,
    LegBlock,
)
from taxishare_numba._lanes import Row, over_registers
from taxishare_numba._language import (
    I32,
    Lanes,
    Record,
    Span,
    as_shorts,
    greater,
    inlined,
    kernel,
    lane_count,
    least_lane,
    lesser,
    load,
    store,
    uninitialised,
    where,
)
from taxishare_numba._problem import COST_PER_TICK, HALF_MARKS, HUNDREDTHS, Landmarks, Marks, Problem, zero_half_marks
from taxishare_numba._query import Onward, Query
from taxishare_numba._rows import fill

NO_BOUND = 2**31 - 1  # of a lane that has no feasible insertion
_BOUND_PER_TICK = 16  # of detour, whose weight is 1
_MAX_WEIGHT = 64 * _BOUND_PER_TICK
_MAX_DURATION = 1 << 18  # ticks, about 7 hours
assert (_BOUND_PER_TICK + 3 * _MAX_WEIGHT) * _MAX_DURATION < NO_BOUND, "the detour and three durations must fit a lane"
assert MAX_ALIGHTING * _MAX_DURATION < INFINITY, "the summed delay must fit a lane beside a trip"

# A mark that is shifted by at most this still fits 16 bits, and so does its difference from another.
_SPARE_MARKS = 2**15 - 1 - MAX_MARK

# The ratio of a bound to its cost, in lowest terms: 4 to 25.
_BOUND_STEP = _BOUND_PER_TICK // math.gcd(_BOUND_PER_TICK, COST_PER_TICK)
_COST_STEP = COST_PER_TICK // math.gcd(_BOUND_PER_TICK, COST_PER_TICK)

# The lower half of 32 bits, and the factor that makes it stand in both halves.
_LOWER_HALF = (1 << 16) - 1
_BOTH_HALVES = (1 << 16) + 1


@inlined
def threshold(cost: int) -> int:
    """No bound above this can beat the cost or tie with it.

    The cost may be NEVER, so it is divided first. That loses less than one _BOUND_STEP, which is added back.
    """
    return min(cost // _COST_STEP * _BOUND_STEP + (_BOUND_STEP - 1), NO_BOUND - 1)


# Each mark stands twice in its 32 bits: spreading those over a register is a plain load, unlike spreading 16.
_DoubledMarks = Annotated[Span[I32], MARKS]


class Bounds(Record):
    """One request's figures, in the form that the vector pass needs."""

    lanes: I32  # as in Options
    unit: I32  # of the marks
    time: I32
    now: I32  # counted from `time`, so never positive
    riders: I32
    stop_time: I32
    max_wait: I32
    max_trip: I32
    hard_max_wait: I32  # NO_BOUND unless the limits are hard
    hard_max_trip: I32
    tau: I32  # the weights, in sixteenths
    gamma_wait: I32
    gamma_trip: I32
    least_onward: Onward
    # The request's sets of marks, each named for the distance that it bounds.
    to_pickups: _DoubledMarks
    from_pickups: _DoubledMarks
    to_dropoffs: _DoubledMarks
    from_dropoffs: _DoubledMarks
    via_pickups: _DoubledMarks  # to a pickup, plus what its onward weighted trip is longer than the shortest
    via_dropoffs: _DoubledMarks  # to a dropoff, plus the walk from it


class _LowMarks(Record):
    via_pickups: Marks
    via_dropoffs: Marks


class _Scratch(Record):
    """What a pass finds for the lanes of one block."""

    gaps_to_pickups: BlockShorts
    gaps_from_pickups: BlockShorts
    gaps_to_dropoffs: BlockShorts
    gaps_from_dropoffs: BlockShorts
    gaps_via_pickups: BlockShorts
    gaps_via_dropoffs: BlockShorts
    # Bounds on any pickup in a leg.
    wait: BlockRow  # when the vehicle leaves the pickup
    end_arr: BlockRow  # when it can then reach the leg's end
    standing: BlockRow  # before the drive to the pickup, at most
    old_end_arr: BlockRow  # when it could reach the leg's end with no pickup and no standing
    added_work: BlockRow  # in this leg


@inlined
def _weight(hundredths: int) -> int:
    return min(hundredths * _BOUND_PER_TICK // HUNDREDTHS, _MAX_WEIGHT)


@inlined
def _set_marks(doubled: _DoubledMarks, marks: Marks) -> None:
    for mark in range(MARKS):
        doubled[mark] = (marks[mark] & _LOWER_HALF) * _BOTH_HALVES


@inlined
def _cover_shifted(landmarks: Landmarks, node: int, extra_ticks: int, low_marks: Marks) -> None:
    """Lowers `low_marks` so that they bound the distance to a node, plus some ticks."""
    assert extra_ticks >= 0
    zero = zero_half_marks()
    steps = min(extra_ticks // landmarks.unit, _SPARE_MARKS)
    for first in range(0, MARKS, HALF_MARKS):
        shifted = load(zero, landmarks.marks[node], first) + steps
        store(low_marks, first, lesser(load(zero, low_marks, first), shifted))


@kernel
def init_bounds(bounds: Bounds, problem: Problem, query: Query) -> None:
    rules = query.rules
    landmarks = problem.car_landmarks
    bounds.lanes = query.lanes
    bounds.unit = landmarks.unit
    bounds.time = query.time
    bounds.now = query.now - query.time
    bounds.riders = query.riders
    bounds.stop_time = rules.stop_time
    bounds.max_wait = rules.max_wait
    bounds.max_trip = min(query.max_trip, INFINITY)
    bounds.hard_max_wait = bounds.max_wait if rules.hard_limits else NO_BOUND
    bounds.hard_max_trip = bounds.max_trip if rules.hard_limits else NO_BOUND
    bounds.tau = _weight(rules.tau)
    bounds.gamma_wait = _weight(rules.gamma_wait)
    bounds.gamma_trip = _weight(rules.gamma_trip)
    bounds.least_onward = query.least_onward
    _set_marks(bounds.to_pickups, query.pickups.low_marks)
    _set_marks(bounds.from_pickups, query.pickups.high_marks)
    _set_marks(bounds.to_dropoffs, query.dropoffs.low_marks)
    _set_marks(bounds.from_dropoffs, query.dropoffs.high_marks)

    # A pickup that is nearer to the vehicle is often farther from the dropoffs. Shifting each pickup's marks by what
    # it has farther to go than the best one bounds both parts at once, which is tighter than each alone.
    low_marks = uninitialised(_LowMarks)
    fill(low_marks.via_pickups, MAX_MARK)
    for pickup in range(query.pickups.count):
        farther = query.onward[pickup].weighted_trip - query.least_onward.weighted_trip
        _cover_shifted(landmarks, query.pickups.node[pickup], farther, low_marks.via_pickups)
    _set_marks(bounds.via_pickups, low_marks.via_pickups)

    # Likewise for the walk from a dropoff. The lesser of its two measures bounds the trip and the weighted trip.
    fill(low_marks.via_dropoffs, MAX_MARK)
    for dropoff in range(query.dropoffs.count):
        walk = min(query.dropoffs.walk[dropoff], query.walk_as_drive[dropoff])
        _cover_shifted(landmarks, query.dropoffs.node[dropoff], walk, low_marks.via_dropoffs)
    _set_marks(bounds.via_dropoffs, low_marks.via_dropoffs)


@inlined
def _find_gaps(zero: Lanes, marks: BlockMarks, mark_set: _DoubledMarks, gaps: BlockShorts, towards: bool) -> None:
    """`landmark_bound` for each lane of a block, towards the set or from it, in steps of the marks' unit."""
    zero_shorts = as_shorts(zero)
    for lane in range(0, BLOCK, lane_count(zero_shorts)):
        widest_gap = zero_shorts + 1
        for mark in range(MARKS):
            of_set = as_shorts(zero + mark_set[mark])
            of_block = load(zero_shorts, marks[mark], lane)
            widest_gap = greater(widest_gap, of_set - of_block if towards else of_block - of_set)
        store(gaps, lane, widest_gap - 1)


@inlined
def _lane_cost(
    bounds: Bounds, detour: Lanes, summed_delay: Lanes, wait: Lanes, trip: Lanes, weighted_trip: Lanes
) -> Lanes:
    """The model's cost. The weighted trip stands for the trip and the walk, and the real trip decides the penalty."""
    excess_wait = greater(wait - bounds.max_wait, 0)
    excess_trip = greater(trip - bounds.max_trip, 0)
    cost = (
        _BOUND_PER_TICK * lesser(detour, _MAX_DURATION)
        + bounds.tau * lesser(weighted_trip + summed_delay, _MAX_DURATION)
        + bounds.gamma_wait * lesser(excess_wait, _MAX_DURATION)
        + bounds.gamma_trip * lesser(excess_trip, _MAX_DURATION)
    )
    within_limits = (wait <= bounds.hard_max_wait) & (trip <= bounds.hard_max_trip)
    return where(within_limits, cost, NO_BOUND)


@inlined
def _bound_last_stops(
    zero: Lanes, width: int, bounds: Bounds, block: LastBlock, is_summary: bool, lane_bounds: Row
) -> int:
    scratch = uninitialised(_Scratch)
    least_onward = bounds.least_onward
    _find_gaps(zero, block.marks, bounds.to_pickups, scratch.gaps_to_pickups, towards=True)
    _find_gaps(zero, block.marks, bounds.via_pickups, scratch.gaps_via_pickups, towards=True)
    # A pickup can join a last stop only if the vehicle is busy now, and until the riders can leave. A summary has its
    # cell's earliest departure, so even if that is too early, another of its vehicles may be busy.
    least_busy_to_join = bounds.now if is_summary else max(0, bounds.now + 1)
    lowest = zero + NO_BOUND
    for lane in range(0, width, lane_count(zero)):
        to_pickup = load(zero, scratch.gaps_to_pickups, lane) * bounds.unit
        busy = greater(load(zero, block.field[LAST_DEP], lane) - bounds.time, bounds.now)
        may_join = (to_pickup == 0) & (busy >= least_busy_to_join)
        pickup_stop_time = where(may_join, 0, bounds.stop_time)
        wait = greater(busy + to_pickup, 0) + pickup_stop_time
        trip = wait + least_onward.trip
        # From leaving the last stop to reaching the dropoff, with the walk from there charged as driving.
        via_pickup = load(zero, scratch.gaps_via_pickups, lane) * bounds.unit
        from_pickup_on = pickup_stop_time + least_onward.weighted_trip
        detour = via_pickup + from_pickup_on + bounds.stop_time
        weighted_trip = greater(busy + via_pickup, 0) + from_pickup_on
        cost = _lane_cost(bounds, detour, summed_delay=zero, wait=wait, trip=trip, weighted_trip=weighted_trip)

        has_seats = load(zero, block.field[CAPACITY], lane) >= bounds.riders
        dropoff_dep = wait + (least_onward.drive + bounds.stop_time)
        within_shift = bounds.time + dropoff_dep <= load(zero, block.field[SHIFT_END], lane)
        bound = where(has_seats & within_shift, cost, NO_BOUND)
        store(lane_bounds, lane, bound)
        lowest = lesser(lowest, bound)
    return least_lane(lowest)


@kernel
def bound_last_stops(bounds: Bounds, block: LastBlock, lane_bounds: Row, is_summary: bool) -> int:
    """Writes a bound for each lane on all insertions after its last stop, and returns the least."""
    return over_registers(bounds.lanes, BLOCK, _bound_last_stops, (bounds, block, is_summary, lane_bounds))


@inlined
def _bound_boardings(zero: Lanes, bounds: Bounds, block: LegBlock, scratch: _Scratch, lane_bounds: Row) -> bool:
    """The first step for legs. Returns whether a pickup is feasible in any lane.

    For each lane, it writes the bounds on a pickup, and a bound on the cost: NO_BOUND if no pickup is feasible there,
    else 0.
    """
    field = block.field
    _find_gaps(zero, block.start_marks, bounds.to_pickups, scratch.gaps_to_pickups, towards=True)
    _find_gaps(zero, block.end_marks, bounds.from_pickups, scratch.gaps_from_pickups, towards=False)
    lowest = zero + NO_BOUND
    for lane in range(0, BLOCK, lane_count(zero)):
        to_pickup = load(zero, scratch.gaps_to_pickups, lane) * bounds.unit
        from_pickup = load(zero, scratch.gaps_from_pickups, lane) * bounds.unit
        start_dep = load(zero, field[START_DEP], lane) - bounds.time
        may_join = (to_pickup == 0) & (start_dep >= 0)
        pickup_stop_time = where(may_join, 0, bounds.stop_time)
        sets_off = load(zero, field[SETS_OFF], lane) - bounds.time
        free_at = greater(start_dep, lesser(sets_off, bounds.now))
        pickup_arr = greater(free_at + to_pickup, bounds.now)
        standing = greater(zero - pickup_arr, 0)
        wait = greater(pickup_arr, 0) + pickup_stop_time
        # No way by a pickup is shorter than the leg itself.
        old_end_arr = load(zero, field[END_ARR], lane) - bounds.time - (sets_off - free_at)
        end_arr = greater(wait + from_pickup, old_end_arr + pickup_stop_time)

        has_seats = load(zero, field[FREE_SEATS], lane) >= bounds.riders
        is_open = load(zero, field[OPEN_UNTIL], lane) >= bounds.time + bounds.now
        is_in_time = bounds.time + end_arr <= load(zero, field[LATEST_ARR], lane)
        bound = where(has_seats & is_open & is_in_time, 0, NO_BOUND)
        store(scratch.wait, lane, wait)
        store(scratch.end_arr, lane, end_arr)
        store(scratch.standing, lane, standing)
        store(scratch.old_end_arr, lane, old_end_arr)
        store(scratch.added_work, lane, greater(end_arr - standing - old_end_arr, pickup_stop_time))
        store(lane_bounds, lane, bound)
        lowest = lesser(lowest, bound)
    return least_lane(lowest) != NO_BOUND


@inlined
def _bound_legs(zero: Lanes, width: int, bounds: Bounds, block: LegBlock, lane_bounds: Row) -> int:
    scratch = uninitialised(_Scratch)
    # In most blocks no leg has time for a pickup, which spares the rest.
    if not _bound_boardings(zero, bounds, block, scratch, lane_bounds):
        return NO_BOUND

    field = block.field
    least_onward = bounds.least_onward
    _find_gaps(zero, block.end_marks, bounds.to_dropoffs, scratch.gaps_to_dropoffs, towards=True)
    _find_gaps(zero, block.end_marks, bounds.via_dropoffs, scratch.gaps_via_dropoffs, towards=True)
    _find_gaps(zero, block.end_marks, bounds.from_dropoffs, scratch.gaps_from_dropoffs, towards=False)
    lowest = zero + NO_BOUND
    for lane in range(0, width, lane_count(zero)):
        wait = load(zero, scratch.wait, lane)
        end_arr = load(zero, scratch.end_arr, lane)
        standing = load(zero, scratch.standing, lane)
        alighting = load(zero, field[ALIGHTING], lane)
        absorbed = load(zero, field[ABSORBED], lane)
        # The pickup's own detour. It is negative if the waiting at later stops may outweigh it.
        pickup_detour = load(zero, scratch.added_work, lane) - absorbed
        # What an arrival at the leg's end is later than the first adds to the detour, and what it is later than the
        # second delays every stop from there on.
        no_detour_until = load(zero, scratch.old_end_arr, lane) + standing + absorbed
        free_until = load(zero, field[FREE_UNTIL], lane) - bounds.time

        # Either the dropoff lies in this leg too. It adds its stop time, and doesn't shorten the way.
        by_dropoff = wait + least_onward.drive + load(zero, scratch.gaps_from_dropoffs, lane) * bounds.unit
        paired_end_arr = greater(by_dropoff, end_arr) + bounds.stop_time
        paired_detour = greater(greater(by_dropoff - no_detour_until, pickup_detour) + bounds.stop_time, 0)
        paired_delay = alighting * lesser(greater(paired_end_arr - free_until, 0), _MAX_DURATION)
        paired_trip = wait + least_onward.trip
        paired_cost = _lane_cost(bounds, paired_detour, paired_delay, wait, paired_trip, paired_trip)
        is_in_time = bounds.time + paired_end_arr <= load(zero, field[LATEST_ARR], lane)
        paired = where(is_in_time, paired_cost, NO_BOUND)

        # Or the riders stay on board to the leg's end, and sit through that stop unless the dropoff may join it.
        # They arrive no sooner than by way of that stop, and no sooner than directly from the pickup.
        end_stop_time = where(load(zero, scratch.gaps_to_dropoffs, lane) > 0, bounds.stop_time, 0)
        after_end = load(zero, scratch.gaps_via_dropoffs, lane) * bounds.unit + end_stop_time
        by_end = greater(end_arr, load(zero, field[END_ARR], lane) - bounds.time) + after_end
        weighted_direct = wait + end_stop_time + least_onward.weighted_trip
        trip = greater(by_end, wait + end_stop_time + least_onward.trip)
        weighted_trip = greater(by_end, weighted_direct)
        delay = alighting * lesser(greater(end_arr - free_until, 0), _MAX_DURATION)
        # If the leg's end is the last stop, all that comes after it is detour too. Up to there, the vehicle can spare
        # no more work than it now stands.
        final_detour = greater(greater(pickup_detour, zero - standing) + after_end, weighted_direct - no_detour_until)
        detour = greater(where(load(zero, field[IS_FINAL], lane) != 0, final_detour, pickup_detour), 0)
        later = _lane_cost(bounds, detour, delay, wait, trip, weighted_trip)

        # A lane that the first step has ruled out holds NO_BOUND, and any other 0.
        bound = greater(lesser(paired, later), load(zero, lane_bounds, lane))
        store(lane_bounds, lane, bound)
        lowest = lesser(lowest, bound)
    return least_lane(lowest)


@kernel
def bound_legs(bounds: Bounds, block: LegBlock, lane_bounds: Row) -> int:
    """Writes a bound for each lane on all insertions with the pickup in its leg, and returns the least."""
    return over_registers(bounds.lanes, BLOCK, _bound_legs, (bounds, block, lane_bounds))
