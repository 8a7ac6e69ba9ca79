"""From the vector pass to the last stops and legs that are worth a visit, in the order of their bounds."""

from taxishare_numba._dijkstra import heap_pop, heap_push
from taxishare_numba._labels.bounds import NO_BOUND, Bounds, bound_last_stops, bound_legs, threshold
from taxishare_numba._labels.cells import LAST_DEP, LAST_NODE, OWNER, LastBlock
from taxishare_numba._labels.legs import BLOCK, END_NODE, POSITION, START_NODE, VEHICLE, BlockRow, blocks_for
from taxishare_numba._labels.ordinary import visit_leg
from taxishare_numba._labels.pals import visit_last_stop
from taxishare_numba._labels.state import Candidate, Opened, Slot, Worker
from taxishare_numba._labels.tables import prefetch_label
from taxishare_numba._lanes import at_most
from taxishare_numba._language import (
    Record,
    address,
    append,
    clear,
    inlined,
    kernel,
    lowest_bit,
    prefetch,
    record_at,
    stretch,
    uninitialised,
)
from taxishare_numba._problem import NONE
from taxishare_numba._routes import ahead

_CANDIDATES_AHEAD = 3  # how many candidates' data is asked from memory before it is needed


class _LaneBounds(Record):
    values: BlockRow


@inlined
def _prefetch_candidate(worker: Worker, candidate: Candidate) -> None:
    prefetch_label(worker.problem.forward_labels, candidate.start_node)
    if candidate.end_node == NONE:
        return
    stops = worker.fleet.routes[candidate.vehicle].stops
    prefetch(stops, candidate.position)
    prefetch(stops, candidate.position + 1)
    prefetch_label(worker.problem.backward_labels, candidate.end_node)


@kernel
def _visit_candidate(worker: Worker, slot: Slot, candidate: Candidate) -> None:
    if candidate.end_node == NONE:
        visit_last_stop(worker, slot, candidate.vehicle, candidate.start_node, candidate.dep)
        return
    route = ahead(worker.fleet, candidate.vehicle, slot.query.now)
    pickup_after = candidate.position - route.passed
    assert pickup_after >= 0 and route.stops[pickup_after].node == candidate.start_node
    # The vector pass sees no farther than the leg's end, so landmarks can tell more only if other stops follow.
    visit_leg(worker, slot, route, pickup_after, screen=pickup_after + 1 < route.last)


@kernel
def _visit_by_bound(worker: Worker, slot: Slot) -> None:
    """Visits the worker's candidates by rising bound, until a bound passes the best cost, and empties the list.

    Most are never reached, so a heap orders only the next few.
    """
    count = len(worker.candidates)
    for index in range(count):
        heap_push(worker.queue, worker.candidates[index].bound, index)
    for index in range(count):
        limit = threshold(worker.trial.best.cost)
        while len(worker.ordered) < index + _CANDIDATES_AHEAD and len(worker.queue) > 0:
            upcoming = worker.candidates[heap_pop(worker.queue).item]
            append(worker.ordered, upcoming)
            if upcoming.bound > limit:
                break
            _prefetch_candidate(worker, upcoming)
        if worker.ordered[index].bound > limit:
            break
        _visit_candidate(worker, slot, worker.ordered[index])
    clear(worker.queue)
    clear(worker.candidates)
    clear(worker.ordered)


@kernel
def _open_cells(worker: Worker, bounds: Bounds, limit: int) -> None:
    """Bounds the last stops of each cell whose own bound is at most the limit, unless that is done already."""
    assert limit < NO_BOUND
    for first in range(0, len(worker.cell_bounds), BLOCK):
        found = at_most(bounds.lanes, worker.cell_bounds[first:], limit)
        while found != 0:
            cell_number = first + lowest_bit(found)
            found &= found - 1  # clears the lowest bit
            cell = worker.cells.cells[cell_number]
            worker.cell_bounds[cell_number] = NO_BOUND
            for block in cell.blocks[: blocks_for(cell.count)]:
                index = len(worker.opened)
                stretch(worker.opened, index + 1)
                opened = worker.opened[index]
                opened.block = address(block)
                opened.lowest = bound_last_stops(bounds, block, opened.bounds, is_summary=False)


@inlined
def _lowest_opened(worker: Worker) -> Opened:
    """The first opened block with the lowest bound. The reference is valid until the next `_open_cells`."""
    lowest = worker.opened[0]
    for opened in worker.opened:
        if opened.lowest < lowest.lowest:
            lowest = opened
    return lowest


@inlined
def _last_stop_in(opened: Opened, lane: int) -> Candidate:
    field = record_at(LastBlock, opened.block).field
    return Candidate(
        bound=opened.bounds[lane],
        vehicle=field[OWNER][lane],
        start_node=field[LAST_NODE][lane],
        end_node=NONE,
        position=0,
        dep=field[LAST_DEP][lane],
    )


@kernel
def search_last_stops(worker: Worker, slot: Slot, bounds: Bounds) -> None:
    """Tries all insertions after last stops."""
    summaries = worker.cells.summaries
    stretch(worker.cell_bounds, len(summaries) * BLOCK)
    clear(worker.opened)
    lowest = NO_BOUND
    for index in range(len(summaries)):
        cell_bounds = worker.cell_bounds[index * BLOCK :]
        lowest = min(lowest, bound_last_stops(bounds, summaries[index], cell_bounds, is_summary=True))
    if lowest == NO_BOUND:
        return

    # The last stop with the lowest bound goes first, since one good insertion rules out most cells. It is in one of
    # the best cells, or else in a cell whose bound is below those of all their last stops.
    _open_cells(worker, bounds, lowest)
    _open_cells(worker, bounds, _lowest_opened(worker).lowest - 1)
    first = _lowest_opened(worker)
    if first.lowest == NO_BOUND:
        return
    first_lane = lowest_bit(at_most(bounds.lanes, first.bounds, first.lowest))
    _visit_candidate(worker, slot, _last_stop_in(first, first_lane))
    first.bounds[first_lane] = NO_BOUND  # so that it is not visited again

    limit = threshold(worker.trial.best.cost)
    _open_cells(worker, bounds, limit)
    for opened in worker.opened:
        found = at_most(bounds.lanes, opened.bounds, limit)
        while found != 0:
            candidate = _last_stop_in(opened, lowest_bit(found))
            found &= found - 1
            append(worker.candidates, candidate)
            prefetch(worker.problem.forward_labels.first_out, candidate.start_node)
    _visit_by_bound(worker, slot)


@kernel
def search_legs(worker: Worker, slot: Slot, bounds: Bounds) -> None:
    """Tries all insertions with the pickup before a last stop."""
    problem = worker.problem
    limit = threshold(worker.trial.best.cost)
    lane_bounds = uninitialised(_LaneBounds).values
    for block in worker.legs.blocks[: blocks_for(worker.legs.count)]:
        if bound_legs(bounds, block, lane_bounds) > limit:
            continue
        found = at_most(bounds.lanes, lane_bounds, limit)
        while found != 0:
            lane = lowest_bit(found)
            found &= found - 1
            leg = Candidate(
                bound=lane_bounds[lane],
                vehicle=block.field[VEHICLE][lane],
                start_node=block.field[START_NODE][lane],
                end_node=block.field[END_NODE][lane],
                position=block.field[POSITION][lane],
                dep=0,
            )
            append(worker.candidates, leg)
            # What `_prefetch_candidate` and the visit will read first.
            prefetch(worker.fleet.routes, leg.vehicle)
            prefetch(problem.forward_labels.first_out, leg.start_node)
            prefetch(problem.backward_labels.first_out, leg.end_node)
            prefetch(problem.car_landmarks.marks, leg.end_node)
    _visit_by_bound(worker, slot)
