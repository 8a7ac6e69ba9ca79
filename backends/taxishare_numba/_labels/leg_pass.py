"""The pass over all legs. It bounds each by what the pickup alone costs, and the direct way from there to the dropoffs.

It counts beats in 16-bit lanes. The bound is a sum of three weighted durations, which is held against a budget.
"""

from typing import Annotated, NamedTuple

from taxishare.backend import MARKS
from taxishare_numba._labels.beats import (
    LAST_BEAT,
    MAX_BEATS,
    MAX_COARSE_MARK,
    Beats,
    coarse_mark,
    rounded_down,
    rounded_up,
)
from taxishare_numba._labels.bounds import BOUND_PER_TICK, MAX_WEIGHT, Bounds, as_bound
from taxishare_numba._labels.legs import (
    ALIGHTING,
    BLOCK,
    FREE_UNTIL,
    FREE_WORK,
    LATEST_ARR,
    MAX_ALIGHTING,
    REST_WORK,
    START_DEP,
    BlockBytes,
    LegBlock,
)
from taxishare_numba._language import (
    I16,
    U8,
    Lanes,
    Record,
    Span,
    bits_of,
    greater,
    inlined,
    kernel,
    lane_count,
    lesser,
    load,
    store,
    uninitialised,
)
from taxishare_numba._narrow import MOST_BYTE_LANES, excess, zero_bytes, zero_narrow
from taxishare_numba._query import Query
from taxishare_numba._rows import fill

_MAX_BUDGET = (1 << 13) - 1
_MAX_LATENESS = (1 << 11) - 1  # beats. The cap only lowers a bound
assert 3 * (_MAX_BUDGET + MAX_WEIGHT) <= MAX_BEATS, "three terms must add up within a lane"
assert LAST_BEAT + MAX_COARSE_MARK + MAX_ALIGHTING * _MAX_LATENESS <= MAX_BEATS, "so must a wait and the delay"

_ALL_LANES = (1 << BLOCK) - 1

_SpreadMark = Annotated[Span[U8], MOST_BYTE_LANES]


class PassTerm(NamedTuple):
    """One of the weighted durations."""

    weight: I16
    longest: I16  # so long a duration is over the budget by itself, so the term needs to grow no further


class Pass(Record):
    """One request's figures, in the form that the pass needs."""

    to_pickups: Annotated[Span[_SpreadMark], MARKS]  # coarse marks, each in every lane
    from_pickups: Annotated[Span[_SpreadMark], MARKS]
    time: I16
    stop_time: I16
    max_wait: I16
    onward_work: I16  # from a pickup to the end of the dropoff's stop
    budget: I16
    detour: PassTerm
    riders_time: PassTerm
    excess_wait: PassTerm


class _CoarseGaps(Record):
    """Lower bounds, in beats, on the distances from a block's legs to the pickups, and on to the legs' ends."""

    to_pickups: BlockBytes
    from_pickups: BlockBytes


@inlined
def _pass_term(weight: int, budget: int) -> PassTerm:
    return PassTerm(weight=weight, longest=budget // max(1, weight) + 1)


@kernel
def set_pass(leg_pass: Pass, beats: Beats, query: Query, bounds: Bounds, cost: int) -> None:
    """Sets the pass up to find the legs that may have an insertion of at most this cost."""
    for mark in range(MARKS):
        fill(leg_pass.to_pickups[mark], coarse_mark(beats, query.pickups.low_marks, mark))
        fill(leg_pass.from_pickups[mark], coarse_mark(beats, query.pickups.high_marks, mark))
    weighted_trip = bounds.least_onward.weighted_trip
    leg_pass.time = min(rounded_down(beats, bounds.time - beats.epoch), LAST_BEAT)
    leg_pass.stop_time = min(rounded_down(beats, bounds.stop_time), MAX_COARSE_MARK)
    leg_pass.max_wait = rounded_up(beats, bounds.max_wait)
    leg_pass.onward_work = min(rounded_down(beats, weighted_trip + bounds.stop_time), LAST_BEAT)

    # The trip from the pickup on costs the same in all legs. Halving the budget with all weights loses no leg.
    budget = max(0, as_bound(cost) - bounds.tau * weighted_trip) // beats.length
    halvings = 0
    while budget > _MAX_BUDGET:
        budget >>= 1
        halvings += 1
    leg_pass.budget = budget
    leg_pass.detour = _pass_term(BOUND_PER_TICK >> halvings, budget)
    leg_pass.riders_time = _pass_term(bounds.tau >> halvings, budget)
    leg_pass.excess_wait = _pass_term(bounds.gamma_wait >> halvings, budget)


@inlined
def _find_coarse_gaps(leg_pass: Pass, block: LegBlock, gaps: _CoarseGaps) -> None:
    zero = zero_bytes()
    for lane in range(0, BLOCK, lane_count(zero)):
        widest_to = zero + 1
        widest_from = zero + 1
        for mark in range(MARKS):
            start = load(zero, block.start_marks[mark], lane)
            end = load(zero, block.end_marks[mark], lane)
            widest_to = greater(widest_to, excess(load(zero, leg_pass.to_pickups[mark], 0), start))
            widest_from = greater(widest_from, excess(end, load(zero, leg_pass.from_pickups[mark], 0)))
        store(gaps.to_pickups, lane, widest_to - 1)
        store(gaps.from_pickups, lane, widest_from - 1)


@inlined
def _clamped(durations: Lanes, longest: int) -> Lanes:
    return lesser(greater(durations, 0), longest)


@inlined
def _weighted(term: PassTerm, durations: Lanes) -> Lanes:
    return _clamped(durations, term.longest) * term.weight


@inlined
def pass_over_legs(leg_pass: Pass, block: LegBlock) -> int:
    """A bit for each leg of a block, set if it has a chance."""
    zero = zero_narrow()
    gaps = uninitialised(_CoarseGaps)
    _find_coarse_gaps(leg_pass, block, gaps)
    field = block.field
    ruled_out = 0
    for lane in range(0, BLOCK, lane_count(zero)):
        to_pickup = load(zero, gaps.to_pickups, lane)
        from_pickup = load(zero, gaps.from_pickups, lane)
        # At no distance, the pickup may join the leg's start.
        pickup_stop_time = lesser(to_pickup, 1) * leg_pass.stop_time
        dep = greater(load(zero, field[START_DEP], lane) + to_pickup, leg_pass.time) + pickup_stop_time
        wait = dep - (leg_pass.time + 1)  # since the time is rounded down
        end_arr = dep + from_pickup
        lateness = _clamped(end_arr - load(zero, field[FREE_UNTIL], lane), _MAX_LATENESS)
        delay = load(zero, field[ALIGHTING], lane) * lateness
        # The vehicle must go on to the leg's end, and also to a dropoff.
        detour_to_end = from_pickup - load(zero, field[FREE_WORK], lane)
        detour_to_dropoff = leg_pass.onward_work - load(zero, field[REST_WORK], lane)
        detour = to_pickup + pickup_stop_time + greater(detour_to_end, detour_to_dropoff)
        cost = (
            _weighted(leg_pass.detour, detour)
            + _weighted(leg_pass.riders_time, wait + delay)
            + _weighted(leg_pass.excess_wait, wait - leg_pass.max_wait)
        )
        time_left = load(zero, field[LATEST_ARR], lane) - end_arr
        ruled_out |= bits_of(lesser(time_left, leg_pass.budget - cost) < 0) << lane
    return _ALL_LANES - ruled_out
