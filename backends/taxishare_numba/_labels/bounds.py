"""What the vector bounds on legs and on last stops have in common.

Every time and distance here is a lower bound, and times count from when the riders can leave. To fit 32-bit lanes, a
bound counts sixteenths of a tick, weights are rounded down and capped, and durations are capped. All of that only
lowers a bound. A comparison of registers gives a mask: `&` joins masks, and `where(mask, a, b)` chooses lane by lane.
"""

import math
from typing import Annotated

from taxishare.backend import INFINITY, MARKS, MAX_MARK
from taxishare_numba._init import RATE_BITS
from taxishare_numba._labels.legs import BLOCK, MAX_ALIGHTING, BlockMarks, BlockShorts
from taxishare_numba._labels.tables import (
    STRIP,
    StripRow,
    StripShorts,
)
from taxishare_numba._lanes import Row, zero_ints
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
)
from taxishare_numba._problem import COST_PER_TICK, HALF_MARKS, HUNDREDTHS, Marks, Problem, Rules, zero_half_marks
from taxishare_numba._query import Onward, Query
from taxishare_numba._rows import fill

NO_BOUND = 2**31 - 1  # of a lane that has no feasible insertion
BOUND_PER_TICK = 16  # of detour, whose weight is 1
MAX_WEIGHT = 64 * BOUND_PER_TICK
_MAX_DURATION = 1 << 18  # ticks, about 7 hours
assert (BOUND_PER_TICK + 4 * MAX_WEIGHT) * _MAX_DURATION < NO_BOUND, "the detour and four durations must fit a lane"
assert MAX_ALIGHTING * _MAX_DURATION < INFINITY, "the summed delay must fit a lane beside a trip"

# A mark that is shifted by at most this still fits 16 bits, and so does its difference from another.
_SPARE_MARKS = 2**15 - 1 - MAX_MARK

# The ratio of a bound to its cost, in lowest terms: 4 to 25.
_BOUND_STEP = BOUND_PER_TICK // math.gcd(BOUND_PER_TICK, COST_PER_TICK)
_COST_STEP = COST_PER_TICK // math.gcd(BOUND_PER_TICK, COST_PER_TICK)

# The lower half of 32 bits, and the factor that makes it stand in both halves.
_LOWER_HALF = (1 << 16) - 1
_BOTH_HALVES = (1 << 16) + 1

# Ticks become steps of the marks by a fixed-point rate with this many bits after the point, which spares a division.
_STEP_BITS = 30


@inlined
def as_bound(cost: int) -> int:
    """No bound above this can beat the cost or tie with it.

    The cost may be NEVER, so it is divided first. That loses less than one _BOUND_STEP, which is added back.
    """
    return cost // _COST_STEP * _BOUND_STEP + (_BOUND_STEP - 1)


@inlined
def threshold(cost: int) -> int:
    """The same for the bounds in 32-bit lanes."""
    return min(as_bound(cost), NO_BOUND - 1)


@inlined
def least_bound(lane_bounds: Row, count: int) -> int:
    """The least of `count` bounds, which must be whole registers."""
    zero = zero_ints()
    lowest = zero + NO_BOUND
    for lane in range(0, count, lane_count(zero)):
        lowest = lesser(lowest, load(zero, lane_bounds, lane))
    return least_lane(lowest)


# Those of Onward, and the drive plus the dropoff's walk at the `paired_rate`.
ONWARD_FIELDS = 4
ONWARD_DRIVE, ONWARD_TRIP, ONWARD_WEIGHTED_TRIP, ONWARD_PAIRED = range(ONWARD_FIELDS)


class PickupStrip(Record):
    """A lane for each of some pickups. One that only pads the strip has an infinite walk, which no vehicle awaits."""

    walk: StripRow
    onward: Annotated[Span[StripRow], ONWARD_FIELDS]


PickupMarks = Annotated[Span[StripShorts], MARKS]  # by mark, then by lane

# Marks in the form that `find_gaps` needs. Each stands twice in its 32 bits: spreading those over a register is a
# plain load, unlike spreading 16.
DoubledMarks = Annotated[Span[I32], MARKS]


class Bounds(Record):
    """One request's figures, in the form that the vector bounds need."""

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
    omega: I32
    gamma_wait: I32
    gamma_trip: I32
    least_onward: Onward
    any_pickup: PickupStrip  # each lane is as good in every respect as any pickup
    # Sets of marks, each named for the distance that it bounds.
    to_pickups: DoubledMarks
    via_pickups: DoubledMarks  # to a pickup, plus what its onward weighted trip is longer than the shortest
    via_dropoffs: Marks  # to a dropoff, plus the walk from it
    paired_dropoffs: Marks  # from a dropoff, plus its walk at the `paired_rate`


class _LowMarks(Record):
    marks: Marks


class Gaps(Record):
    """What `find_gaps` finds for the lanes of a block."""

    steps: BlockShorts


@inlined
def paired_rate(rules: Rules) -> int:
    """A dropoff in the pickup's own leg lengthens the drive to it and the drive from it.

    The first adds to the detour, the trip and an earlier request's delay, and the second to the detour and that delay.
    Adding this share of the dropoff's walk to both drives charges no more than the walk costs, and then mostly one
    dropoff is the best for both.
    """
    rate = ((rules.tau + rules.omega) << RATE_BITS) // (2 * COST_PER_TICK + 3 * rules.tau)
    return min(rate, 1 << RATE_BITS)


@inlined
def _weight(hundredths: int) -> int:
    return min(hundredths * BOUND_PER_TICK // HUNDREDTHS, MAX_WEIGHT)


@inlined
def _double_marks(marks: Marks, doubled: DoubledMarks) -> None:
    for mark in range(MARKS):
        doubled[mark] = (marks[mark] & _LOWER_HALF) * _BOTH_HALVES


@inlined
def _cover_shifted(marks: Marks, extra_ticks: int, steps_per_tick: int, low_marks: Marks) -> None:
    """Lowers `low_marks` so that they bound the distance to a node with these marks, plus some ticks."""
    assert extra_ticks >= 0
    zero = zero_half_marks()
    steps = min((extra_ticks * steps_per_tick) >> _STEP_BITS, _SPARE_MARKS)
    for first in range(0, MARKS, HALF_MARKS):
        store(low_marks, first, lesser(load(zero, low_marks, first), load(zero, marks, first) + steps))


@kernel
def set_bounds(bounds: Bounds, problem: Problem, query: Query, strips: Span[PickupStrip], paired_walk: Row) -> None:
    rules = query.rules
    landmarks = problem.car_landmarks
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
    bounds.omega = _weight(rules.omega)
    bounds.gamma_wait = _weight(rules.gamma_wait)
    bounds.gamma_trip = _weight(rules.gamma_trip)
    bounds.least_onward = query.least_onward
    fill(bounds.any_pickup.walk[:], query.pickups.walk[0])
    fill(bounds.any_pickup.onward[ONWARD_DRIVE][:], query.least_onward.drive)
    fill(bounds.any_pickup.onward[ONWARD_TRIP][:], query.least_onward.trip)
    fill(bounds.any_pickup.onward[ONWARD_WEIGHTED_TRIP][:], query.least_onward.weighted_trip)
    least_paired = INFINITY
    for strip in strips:
        least_paired = min(least_paired, least_bound(strip.onward[ONWARD_PAIRED][:], STRIP))
    fill(bounds.any_pickup.onward[ONWARD_PAIRED][:], least_paired)
    _double_marks(query.pickups.low_marks, bounds.to_pickups)

    # A pickup that is nearer to the vehicle is often farther from the dropoffs. Shifting each pickup's marks by what
    # it has farther to go than the best one bounds both parts at once, which is tighter than each alone.
    steps_per_tick = (1 << _STEP_BITS) // landmarks.unit
    low_marks = uninitialised(_LowMarks).marks
    fill(low_marks, MAX_MARK)
    for pickup in range(query.pickups.count):
        farther = query.onward[pickup].weighted_trip - query.least_onward.weighted_trip
        _cover_shifted(landmarks.marks[query.pickups.node[pickup]], farther, steps_per_tick, low_marks)
    _double_marks(low_marks, bounds.via_pickups)

    # Likewise for the walk from a dropoff. The lesser of its two measures bounds the trip and the weighted trip.
    fill(bounds.via_dropoffs, MAX_MARK)
    for dropoff in range(query.dropoffs.count):
        walk = min(query.dropoffs.walk[dropoff], query.walk_as_drive[dropoff])
        _cover_shifted(landmarks.marks[query.dropoffs.node[dropoff]], walk, steps_per_tick, bounds.via_dropoffs)
    zero = zero_half_marks()
    for first in range(0, MARKS, HALF_MARKS):
        high = zero - MAX_MARK
        for dropoff in range(query.dropoffs.count):
            shift = min((paired_walk[dropoff] * steps_per_tick) >> _STEP_BITS, _SPARE_MARKS)
            high = greater(high, load(zero, landmarks.marks[query.dropoffs.node[dropoff]], first) - shift)
        store(bounds.paired_dropoffs, first, high)


@inlined
def find_gaps(marks: BlockMarks, place: DoubledMarks, gaps: Gaps) -> None:
    """`landmark_bound` from each lane of a block to a place, in steps of the marks' unit."""
    zero = zero_ints()
    zero_shorts = as_shorts(zero)
    for lane in range(0, BLOCK, lane_count(zero_shorts)):
        widest = zero_shorts + 1
        for mark in range(MARKS):
            widest = greater(widest, as_shorts(zero + place[mark]) - load(zero_shorts, marks[mark], lane))
        store(gaps.steps, lane, widest - 1)


@inlined
def widest_gap_ticks(bounds: Bounds, gaps: StripShorts, lane: int) -> Lanes:
    """What `landmark_bound` makes of results of `widest_gap`."""
    return greater(load(zero_ints(), gaps, lane) - 1, 0) * bounds.unit


@inlined
def capped(durations: Lanes) -> Lanes:
    """But never negative."""
    return lesser(greater(durations, 0), _MAX_DURATION)


@inlined
def boarding_cost(bounds: Bounds, wait: Lanes, walk: Lanes) -> Lanes:
    """The part of the cost that is settled once the riders have boarded."""
    return bounds.gamma_wait * capped(wait - bounds.max_wait) + bounds.omega * lesser(walk, _MAX_DURATION)


@inlined
def riding_cost(bounds: Bounds, detour: Lanes, riders_time: Lanes, trip: Lanes) -> Lanes:
    """The rest of the cost.

    `riders_time` is the earlier requests' delay plus the weighted trip, which stands for the trip and the walk from
    the dropoff. The real trip decides the penalty.
    """
    penalty = bounds.gamma_trip * capped(trip - bounds.max_trip)
    return BOUND_PER_TICK * capped(detour) + bounds.tau * lesser(riders_time, _MAX_DURATION) + penalty


@inlined
def within_limits(bounds: Bounds, wait: Lanes, trip: Lanes) -> Lanes:
    return (wait <= bounds.hard_max_wait) & (trip <= bounds.hard_max_trip)
