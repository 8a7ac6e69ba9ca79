"""From the pass over all legs to those that are worth a visit, in the order of their bounds."""

from taxishare_numba._dijkstra import heap_pop, heap_push
from taxishare_numba._labels.bounds import threshold, widest_gap_ticks
from taxishare_numba._labels.elliptic import visit_leg
from taxishare_numba._labels.leg_bounds import Chances, LegStrip, StripBounds, bound_strip, dropoffs_at, put_leg
from taxishare_numba._labels.leg_pass import Pass, pass_over_legs, set_pass
from taxishare_numba._labels.legs import BLOCK, Legs, blocks_for
from taxishare_numba._labels.state import Slot, Worker
from taxishare_numba._labels.tables import STRIP, StripRow, StripShorts
from taxishare_numba._lanes import Row, at_most, zero_ints
from taxishare_numba._language import (
    Record,
    append,
    clear,
    inlined,
    kernel,
    lane_count,
    local,
    lowest_bit,
    prefetch,
    store,
    stretch,
    uninitialised,
    where,
)
from taxishare_numba._problem import widest_gap


class _BoarderStrip(Record):
    """A lane for each of some boarders, with landmarks' bounds on its distances to the meeting points."""

    legs: LegStrip
    to_pickups: StripRow
    from_pickups: StripRow


class _BoarderGaps(Record):
    """The widest gaps that those bounds come from, each named for its distance."""

    to_pickup: StripShorts
    from_pickup: StripShorts
    to_dropoff: StripShorts
    via_dropoff: StripShorts
    from_dropoff: StripShorts
    paired_from_dropoff: StripShorts


@kernel
def find_boarders(worker: Worker, slot: Slot) -> None:
    """Lists the legs that the pass leaves a chance. Its loop runs apart, so no mispredicted branch holds it up."""
    legs = worker.legs
    leg_pass = uninitialised(Pass)
    set_pass(leg_pass, legs.beats, slot.query, slot.bounds, worker.trial.best.cost)
    blocks = blocks_for(legs.count)
    stretch(worker.passed, blocks)
    for block in range(blocks):
        worker.passed[block] = pass_over_legs(leg_pass, legs.blocks[block])
    clear(worker.boarders)
    for block in range(blocks):
        mask = worker.passed[block]
        while mask != 0:
            number = block * BLOCK + lowest_bit(mask)
            mask &= mask - 1  # clears the lowest bit
            append(worker.boarders, number)
            prefetch(legs.records[number].end_marks, 0)
            prefetch(legs.records[number].field, 0)


@inlined
def _put_boarders(strip: _BoarderStrip, legs: Legs, slot: Slot, numbers: Row) -> None:
    """Puts some boarders into the first lanes of a strip."""
    query = slot.query
    bounds = slot.bounds
    gaps = local(_BoarderGaps)
    for lane in range(len(numbers)):
        leg = legs.records[numbers[lane]]
        gaps.to_pickup[lane] = widest_gap(leg.start_marks, query.pickups.low_marks)
        gaps.from_pickup[lane] = widest_gap(query.pickups.high_marks, leg.end_marks)
        gaps.to_dropoff[lane] = widest_gap(leg.end_marks, query.dropoffs.low_marks)
        gaps.via_dropoff[lane] = widest_gap(leg.end_marks, bounds.via_dropoffs)
        gaps.from_dropoff[lane] = widest_gap(query.dropoffs.high_marks, leg.end_marks)
        gaps.paired_from_dropoff[lane] = widest_gap(bounds.paired_dropoffs, leg.end_marks)
        put_leg(strip.legs, leg, lane, lane + 1)
    for lane in range(0, STRIP, lane_count(zero_ints())):
        may_join = widest_gap_ticks(bounds, gaps.to_dropoff, lane) == 0
        store(strip.to_pickups, lane, widest_gap_ticks(bounds, gaps.to_pickup, lane))
        store(strip.from_pickups, lane, widest_gap_ticks(bounds, gaps.from_pickup, lane))
        store(strip.legs.end_stop_time, lane, where(may_join, 0, bounds.stop_time))
        store(strip.legs.via_dropoff, lane, widest_gap_ticks(bounds, gaps.via_dropoff, lane))
        store(strip.legs.from_dropoff, lane, widest_gap_ticks(bounds, gaps.from_dropoff, lane))
        store(strip.legs.paired_from_dropoff, lane, widest_gap_ticks(bounds, gaps.paired_from_dropoff, lane))


@kernel
def find_candidates(worker: Worker, slot: Slot) -> None:
    """Queues those of the worker's boarders that the full bound leaves a chance, a strip at a time."""
    problem = worker.problem
    query = slot.query
    limit = threshold(worker.trial.best.cost)
    strip = local(_BoarderStrip)
    bounds = uninitialised(StripBounds)
    every = local(Chances)
    every.is_paired = True
    every.is_later = True
    any_pickup = slot.bounds.any_pickup
    clear(worker.candidates)
    clear(worker.queue)
    for first in range(0, len(worker.boarders), STRIP):
        count = min(STRIP, len(worker.boarders) - first)
        _put_boarders(strip, worker.legs, slot, worker.boarders[first : first + count])
        bound_strip(STRIP, slot.bounds, strip.legs, any_pickup, strip.to_pickups, strip.from_pickups, every, bounds)
        mask = at_most(bounds.paired[:], STRIP, limit) | at_most(bounds.later[:], STRIP, limit)
        while mask != 0:
            lane = lowest_bit(mask)
            mask &= mask - 1  # clears the lowest bit
            if lane >= count:
                break
            number = worker.boarders[first + lane]
            leg = worker.legs.records[number]
            if leg.free_seats < query.riders or leg.open_until < query.now:
                continue
            index = len(worker.candidates)
            heap_push(worker.queue, min(bounds.paired[lane], bounds.later[lane]), index)
            stretch(worker.candidates, index + 1)
            candidate = worker.candidates[index]
            candidate.leg = number
            candidate.dropoffs = dropoffs_at(strip.legs, lane)
            candidate.chances.width = query.pickups.count
            candidate.chances.is_paired = bounds.paired[lane] <= limit
            candidate.chances.is_later = bounds.later[lane] <= limit
            prefetch(problem.forward_labels.first_out, leg.start_node)
            prefetch(problem.backward_labels.first_out, leg.end_node)


@kernel
def visit_candidates(worker: Worker, slot: Slot) -> None:
    """Visits the worker's candidates by rising bound, until a bound passes the best cost."""
    while len(worker.queue) > 0:
        upcoming = heap_pop(worker.queue)
        if upcoming.key > threshold(worker.trial.best.cost):
            return
        visit_leg(worker, slot, worker.candidates[upcoming.item])
