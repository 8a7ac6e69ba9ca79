"""From the pass over all legs to those that are worth a visit, in the order of their bounds."""

from typing import Annotated

from taxishare_numba._dijkstra import heap_pop, heap_push
from taxishare_numba._labels.bounds import (
    threshold,
)
from taxishare_numba._labels.elliptic import visit_leg
from taxishare_numba._labels.leg_bounds import (
    LegStrip,
    Passed,
    StripBounds,
    ToDropoffs,
    bound_strip,
    pass_over_legs,
    put_dropoffs,
    put_leg,
)
from taxishare_numba._labels.legs import BLOCK, blocks_for
from taxishare_numba._labels.state import Boarder, Slot, Worker
from taxishare_numba._labels.tables import (
    STRIP,
    StripRow,
)
from taxishare_numba._lanes import at_most
from taxishare_numba._language import (
    Record,
    Span,
    append,
    clear,
    kernel,
    local,
    lowest_bit,
    prefetch,
    stretch,
    uninitialised,
)
from taxishare_numba._problem import landmark_bound


class _BoarderRows(Record):
    to_pickups: StripRow
    from_pickups: StripRow
    dropoffs: Annotated[Span[ToDropoffs], STRIP]


@kernel
def find_boarders(worker: Worker, slot: Slot) -> None:
    """Lists the legs that the quick bound leaves a chance."""
    legs = worker.legs
    limit = threshold(worker.trial.best.cost)
    passed = uninitialised(Passed)
    clear(worker.boarders)
    for index in range(blocks_for(legs.count)):
        pass_over_legs(slot.bounds, legs.blocks[index], passed)
        mask = at_most(slot.bounds.lanes, passed.bounds[:], BLOCK, limit)
        while mask != 0:
            lane = lowest_bit(mask)
            mask &= mask - 1  # clears the lowest bit
            number = index * BLOCK + lane
            boarder = Boarder(leg=number, to_pickup=passed.to_pickup[lane], from_pickup=passed.from_pickup[lane])
            append(worker.boarders, boarder)
            prefetch(legs.records[number].end_marks, 0)
            prefetch(legs.records[number].field, 0)


@kernel
def find_candidates(worker: Worker, slot: Slot) -> None:
    """Queues those of the worker's boarders that the full bound leaves a chance, a strip at a time."""
    problem = worker.problem
    landmarks = problem.car_landmarks
    query = slot.query
    limit = threshold(worker.trial.best.cost)
    strip = local(LegStrip)
    rows = local(_BoarderRows)
    bounds = uninitialised(StripBounds)
    clear(worker.candidates)
    clear(worker.queue)
    for first in range(0, len(worker.boarders), STRIP):
        count = min(STRIP, len(worker.boarders) - first)
        for lane in range(count):
            boarder = worker.boarders[first + lane]
            leg = worker.legs.records[boarder.leg]
            may_join = landmark_bound(landmarks, leg.end_marks, query.dropoffs.low_marks) == 0
            rows.dropoffs[lane] = ToDropoffs(
                end_stop_time=0 if may_join else slot.bounds.stop_time,
                via_dropoff=landmark_bound(landmarks, leg.end_marks, slot.bounds.via_dropoffs),
                from_dropoff=landmark_bound(landmarks, query.dropoffs.high_marks, leg.end_marks),
                paired_from_dropoff=landmark_bound(landmarks, slot.bounds.paired_dropoffs, leg.end_marks),
            )
            put_leg(strip, leg, lane, lane + 1)
            put_dropoffs(strip, rows.dropoffs[lane], lane, lane + 1)
            rows.to_pickups[lane] = boarder.to_pickup
            rows.from_pickups[lane] = boarder.from_pickup
        bound_strip(slot.bounds, strip, slot.bounds.any_pickup, rows.to_pickups[:], rows.from_pickups[:], bounds)
        mask = at_most(query.lanes, bounds.any[:], STRIP, limit)
        while mask != 0:
            lane = lowest_bit(mask)
            mask &= mask - 1  # clears the lowest bit
            if lane >= count:
                break
            number = worker.boarders[first + lane].leg
            leg = worker.legs.records[number]
            if leg.free_seats < query.riders or leg.open_until < query.now:
                continue
            index = len(worker.candidates)
            heap_push(worker.queue, bounds.any[lane], index)
            stretch(worker.candidates, index + 1)
            worker.candidates[index].leg = number
            worker.candidates[index].dropoffs = rows.dropoffs[lane]
            prefetch(problem.forward_labels.first_out, leg.start_node)
            prefetch(problem.backward_labels.first_out, leg.end_node)


@kernel
def visit_candidates(worker: Worker, slot: Slot) -> None:
    """Visits the worker's candidates by rising bound, until a bound passes the best cost."""
    while len(worker.queue) > 0:
        upcoming = heap_pop(worker.queue)
        if upcoming.key > threshold(worker.trial.best.cost):
            return
        candidate = worker.candidates[upcoming.item]
        visit_leg(worker, slot, worker.legs.records[candidate.leg], candidate.dropoffs)
