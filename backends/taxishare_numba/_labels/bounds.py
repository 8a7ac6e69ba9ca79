"""The vector pass: a lower bound on cost for every leg and last stop, from landmarks.

To fit 32-bit lanes, bounds are in sixteenths of a tick, weights are rounded down and capped, and so are durations.
"""

from typing import Annotated

from taxishare.backend import INFINITY, MARKS
from taxishare_numba._labels.cells import CAPACITY, LAST_DEP, SHIFT_END, LastBlock
from taxishare_numba._labels.legs import ABSORBED, ALIGHTING, ARR, BLOCK, DEP, FINAL, LATEST, SEATS, UNTIL, LegBlock
from taxishare_numba._lanes import Row, over_registers
from taxishare_numba._language.functions import inlined, kernel
from taxishare_numba._language.layout import I32, Record
from taxishare_numba._language.records import temporary
from taxishare_numba._language.registers import (
    Lanes,
    as_shorts,
    greater,
    lane_count,
    least_lane,
    lesser,
    load,
    store,
    where,
)
from taxishare_numba._problem import Landmarks, Marks, half_marks, marks_of
from taxishare_numba._query import Onward, Query

NO_BOUND = 2**31 - 1
_LONGEST = 1 << 18
_SPARE_MARKS = 767  # what 16 bits hold beyond the range of the marks
_TO_PICKUPS, _FROM_PICKUPS, _TO_DROPOFFS, _FROM_DROPOFFS, _AHEAD, _HOME, _SETS = range(7)


class Bounds(Record):
    lanes: I32
    unit: I32
    t: I32
    riders: I32
    stop_time: I32
    max_wait: I32
    max_trip: I32
    hard_wait: I32
    hard_trip: I32
    tau: I32
    gamma_wait: I32
    gamma_trip: I32
    least: Onward
    doubled: Annotated[Row, _SETS * MARKS]  # each mark twice, so that broadcasting it is a plain load


class _Scratch(Record):
    gaps: Annotated[Marks, _SETS * BLOCK]
    ready: Annotated[Row, BLOCK]
    reach: Annotated[Row, BLOCK]


_new_scratch = temporary(_Scratch, zeroed=False)


@inlined
def threshold(cost: int) -> int:
    """The greatest bound that may still beat this cost."""
    return min(cost // 25 * 4 + 3, NO_BOUND - 1)


@inlined
def _weight(hundredths: int) -> int:
    return min(hundredths * 16 // 100, 1024)


@inlined
def _set_marks(b: Bounds, which: int, marks: Marks) -> None:
    for mark in range(MARKS):
        b.doubled[which * MARKS + mark] = (marks[mark] & 0xFFFF) * 0x10001


@inlined
def _set_shifted(b: Bounds, which: int, marks: Landmarks, q: Query) -> None:
    """A pickup nearer to the vehicle is often farther from the dropoffs.

    Moving each pickup's marks by what it has more to go than the best one bounds both parts at once. Likewise for the
    walk from a dropoff.
    """
    points, zero, half = q.pickups if which == _AHEAD else q.dropoffs, half_marks(), MARKS // 2
    first, second = zero + 32000, zero + 32000
    for index in range(points.count):
        ticks = (
            q.onward[index].value - q.least.value if which == _AHEAD else min(points.walk[index], q.walk_value[index])
        )
        own, more = marks_of(marks, points.node[index]), min(ticks // marks.unit, _SPARE_MARKS)
        first, second = lesser(first, load(zero, own, 0) + more), lesser(second, load(zero, own, half) + more)
    low = _new_scratch().gaps
    store(low, 0, first)
    store(low, half, second)
    _set_marks(b, which, low)


@kernel
def set_bounds(b: Bounds, marks: Landmarks, q: Query) -> None:
    rules = q.rules
    b.lanes, b.unit, b.t, b.riders, b.least = q.lanes, marks.unit, q.t, q.riders, q.least
    b.stop_time, b.max_wait, b.max_trip = rules.stop_time, rules.max_wait, min(q.max_trip, INFINITY)
    b.hard_wait = b.max_wait if rules.hard_limits else NO_BOUND
    b.hard_trip = b.max_trip if rules.hard_limits else NO_BOUND
    b.tau, b.gamma_wait, b.gamma_trip = _weight(rules.tau), _weight(rules.gamma_wait), _weight(rules.gamma_trip)
    _set_marks(b, _TO_PICKUPS, q.pickups.low)
    _set_marks(b, _FROM_PICKUPS, q.pickups.high)
    _set_marks(b, _TO_DROPOFFS, q.dropoffs.low)
    _set_marks(b, _FROM_DROPOFFS, q.dropoffs.high)
    _set_shifted(b, _AHEAD, marks, q)
    _set_shifted(b, _HOME, marks, q)


@inlined
def _find_gaps(zero: Lanes, b: Bounds, marks: Marks, which: int, gaps: Marks) -> None:
    """For each lane, the greatest difference of marks towards the set, or from it."""
    shorts = as_shorts(zero)
    for at in range(0, BLOCK, lane_count(shorts)):
        gap = shorts + 1
        for mark in range(MARKS):
            theirs, ours = as_shorts(zero + b.doubled[which * MARKS + mark]), load(shorts, marks, mark * BLOCK + at)
            gap = greater(gap, ours - theirs if which in (_FROM_PICKUPS, _FROM_DROPOFFS) else theirs - ours)
        store(gaps, which * BLOCK + at, gap - 1)


@inlined
def _ticks(zero: Lanes, b: Bounds, gaps: Marks, which: int, at: int) -> Lanes:
    return load(zero, gaps, which * BLOCK + at) * b.unit


@inlined
def _total(b: Bounds, detour: Lanes, weighed: Lanes, wait: Lanes, trip: Lanes) -> Lanes:
    late_wait, late_trip = greater(wait - b.max_wait, 0), greater(trip - b.max_trip, 0)
    cost = 16 * lesser(detour, _LONGEST) + b.tau * lesser(weighed, _LONGEST)
    cost = cost + b.gamma_wait * lesser(late_wait, _LONGEST) + b.gamma_trip * lesser(late_trip, _LONGEST)
    return where((wait <= b.hard_wait) & (trip <= b.hard_trip), cost, NO_BOUND)


@inlined
def _of_last_stops(zero: Lanes, width: int, b: Bounds, block: LastBlock, is_summary: bool, out: Row) -> int:
    gaps, fields, lowest = _new_scratch().gaps, block.fields, zero + NO_BOUND
    _find_gaps(zero, b, block.marks, _TO_PICKUPS, gaps)
    _find_gaps(zero, b, block.marks, _AHEAD, gaps)
    for at in range(0, width, lane_count(zero)):
        to, busy = _ticks(zero, b, gaps, _TO_PICKUPS, at), greater(load(zero, fields, LAST_DEP + at) - b.t, 0)
        stop = where((to == 0) & (busy + is_summary > 0), 0, b.stop_time)
        wait, drive = busy + to + stop, _ticks(zero, b, gaps, _AHEAD, at) + stop + b.least.value
        in_shift = wait + (b.t + b.least.drive + b.stop_time) <= load(zero, fields, SHIFT_END + at)
        cost = _total(b, drive + b.stop_time, busy + drive, wait, wait + b.least.trip)
        bound = where(in_shift & (load(zero, fields, CAPACITY + at) >= b.riders), cost, NO_BOUND)
        store(out, at, bound)
        lowest = lesser(lowest, bound)
    return least_lane(lowest)


@inlined
def _of_boardings(zero: Lanes, b: Bounds, block: LegBlock, scratch: _Scratch, out: Row) -> int:
    gaps, fields, lowest = scratch.gaps, block.fields, zero + NO_BOUND
    _find_gaps(zero, b, block.start, _TO_PICKUPS, gaps)
    _find_gaps(zero, b, block.end, _FROM_PICKUPS, gaps)
    for at in range(0, BLOCK, lane_count(zero)):
        to, dep = _ticks(zero, b, gaps, _TO_PICKUPS, at), load(zero, fields, DEP + at) - b.t
        stop = where((to == 0) & (dep >= 0), 0, b.stop_time)
        ready = greater(dep + to, 0) + stop
        # No way by a pickup is shorter than the leg itself.
        reach = greater(ready + _ticks(zero, b, gaps, _FROM_PICKUPS, at), load(zero, fields, ARR + at) - b.t + stop)
        is_open = (load(zero, fields, SEATS + at) >= b.riders) & (load(zero, fields, UNTIL + at) >= b.t)
        bound = where(is_open & (reach + b.t <= load(zero, fields, LATEST + at)), 0, NO_BOUND)
        store(scratch.ready, at, ready)
        store(scratch.reach, at, reach)
        store(out, at, bound)
        lowest = lesser(lowest, bound)
    return least_lane(lowest)


@inlined
def _of_legs(zero: Lanes, width: int, b: Bounds, block: LegBlock, out: Row) -> int:
    scratch, fields, least = _new_scratch(), block.fields, b.least
    if _of_boardings(zero, b, block, scratch, out) == NO_BOUND:
        return NO_BOUND
    gaps, lowest = scratch.gaps, zero + NO_BOUND
    _find_gaps(zero, b, block.end, _TO_DROPOFFS, gaps)
    _find_gaps(zero, b, block.end, _HOME, gaps)
    _find_gaps(zero, b, block.end, _FROM_DROPOFFS, gaps)
    for at in range(0, width, lane_count(zero)):
        ready, reach = load(zero, scratch.ready, at), load(zero, scratch.reach, at)
        slack = load(zero, fields, ARR + at) + load(zero, fields, ABSORBED + at) - b.t
        alighting = load(zero, fields, ALIGHTING + at)
        # Either the dropoff lies in this leg too.
        back = greater(ready + least.drive + _ticks(zero, b, gaps, _FROM_DROPOFFS, at), reach) + b.stop_time
        delay, trip = greater(back - slack, 0), ready + least.trip
        paired = _total(b, delay, trip + alighting * lesser(delay, _LONGEST), ready, trip)
        paired = where(back + b.t <= load(zero, fields, LATEST + at), paired, NO_BOUND)
        # Or the riders stay on board to its end. They arrive no sooner than from there, nor than directly.
        # The walk counts as driving here, so the full walk may enter the penalty alone.
        stop = where(load(zero, gaps, _TO_DROPOFFS * BLOCK + at) > 0, b.stop_time, 0)
        onward, delay = _ticks(zero, b, gaps, _HOME, at) + stop, greater(reach - slack, 0)
        arrival, trip = greater(reach + onward, ready + stop + least.value), greater(reach + onward, trip + stop)
        detour = where(load(zero, fields, FINAL + at) > 0, greater(delay + onward, arrival - slack), delay)
        later = _total(b, detour, arrival + alighting * lesser(delay, _LONGEST), ready, trip)
        bound = greater(lesser(paired, later), load(zero, out, at))
        store(out, at, bound)
        lowest = lesser(lowest, bound)
    return least_lane(lowest)


@kernel
def bound_last_stops(b: Bounds, block: LastBlock, is_summary: bool, out: Row) -> int:
    """Each pass returns the least bound of its block. A summary can't tell whether a vehicle is idle."""
    return over_registers(b.lanes, BLOCK, _of_last_stops, (b, block, is_summary, out))


@kernel
def bound_legs(b: Bounds, block: LegBlock, out: Row) -> int:
    return over_registers(b.lanes, BLOCK, _of_legs, (b, block, out))
