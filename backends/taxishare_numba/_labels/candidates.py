"""From the vector pass to the last stops and legs that are worth a visit, in the order of their bounds."""

from taxishare_numba._dijkstra import pop_least, push
from taxishare_numba._labels.bounds import NO_BOUND, bound_last_stops, bound_legs, threshold
from taxishare_numba._labels.cells import LAST_DEP, NODE, OWNER
from taxishare_numba._labels.legs import BLOCK, END_NODE, POSITION, START_NODE, VEHICLE
from taxishare_numba._labels.ordinary import visit_leg
from taxishare_numba._labels.pals import visit_last_stop
from taxishare_numba._labels.state import Candidate, Opened, Slot, Worker
from taxishare_numba._labels.tables import prefetch_label
from taxishare_numba._lanes import at_most
from taxishare_numba._language.functions import inlined, kernel
from taxishare_numba._language.records import temporary
from taxishare_numba._language.system import lowest_bit, prefetch
from taxishare_numba._language.vectors import append, stretch
from taxishare_numba._problem import marks_of
from taxishare_numba._routes import ahead

_AHEAD = 3
_new_opened = temporary(Opened, zeroed=False)


@inlined
def _prefetch(worker: Worker, candidate: Candidate) -> None:
    labels = worker.problem.network.labels
    prefetch_label(labels.forward, candidate.start)
    if candidate.end >= 0:
        stops = worker.fleet.routes[candidate.vehicle].stops[:]
        prefetch(stops, candidate.detail)
        prefetch(stops, candidate.detail + 1)
        prefetch_label(labels.backward, candidate.end)


@kernel
def _visit(worker: Worker, slot: Slot, candidate: Candidate) -> None:
    if candidate.end < 0:
        visit_last_stop(worker, slot, candidate.vehicle, candidate.start, candidate.detail)
    else:
        route = ahead(worker.fleet, candidate.vehicle, slot.q.t)
        i = candidate.detail - route.first
        visit_leg(worker, slot, route, i, i + 1 < route.k)  # the vector pass sees no farther than the leg's end


@kernel
def _visit_by_bound(worker: Worker, slot: Slot) -> None:
    """Until the bound passes the best cost. Empties the list."""
    candidates, ordered = worker.candidates, worker.ordered
    for index in range(len(candidates)):
        push(worker.queue, candidates[index].bound, index)
    for index in range(len(candidates)):
        most = threshold(worker.trial.best.cost)
        while len(ordered) < index + _AHEAD and len(worker.queue):
            later = candidates[pop_least(worker.queue)[1]]
            append(ordered, later)
            if later.bound > most:
                break
            _prefetch(worker, later)
        if ordered[index].bound > most:
            break
        _visit(worker, slot, ordered[index])
    worker.queue.size = candidates.size = ordered.size = 0


@kernel
def _open_cells(worker: Worker, most: int) -> None:
    """Bounds the last stops of each cell whose own bound is at most this, unless that is done already."""
    for first in range(0, len(worker.cell_bounds), BLOCK):
        lanes = at_most(worker.options.lanes, worker.cell_bounds[first:], most)
        while lanes:
            number = first + lowest_bit(lanes)
            lanes &= lanes - 1
            cell, worker.cell_bounds[number] = worker.cells.cells[number], NO_BOUND
            for block in range((cell.count + BLOCK - 1) // BLOCK):
                stretch(worker.opened, len(worker.opened) + 1)
                opened = worker.opened[len(worker.opened) - 1]
                opened.cell, opened.block = number, block
                opened.lowest = bound_last_stops(worker.bounds, cell.blocks[block], False, opened.bounds)


@inlined
def _lowest_opened(worker: Worker) -> Opened:
    lowest = worker.opened[0]
    for opened in worker.opened[:]:
        lowest = opened if opened.lowest < lowest.lowest else lowest
    return lowest


@inlined
def _last_stop_in(worker: Worker, opened: Opened, lane: int) -> Candidate:
    fields = worker.cells.cells[opened.cell].blocks[opened.block].fields[lane:]
    return Candidate(opened.bounds[lane], fields[OWNER], fields[NODE], -1, fields[LAST_DEP])


@kernel
def search_last_stops(worker: Worker, slot: Slot) -> None:
    summaries, lowest = worker.cells.summaries, NO_BOUND
    stretch(worker.cell_bounds, len(summaries) * BLOCK)
    worker.opened.size = 0
    for block in range(len(summaries)):
        lowest = min(
            lowest, bound_last_stops(worker.bounds, summaries[block], True, worker.cell_bounds[block * BLOCK :])
        )
    if lowest == NO_BOUND:
        return
    # The last stop with the lowest bound goes first: one good insertion rules out most cells.
    _open_cells(worker, lowest)
    _open_cells(worker, _lowest_opened(worker).lowest - 1)
    first = _lowest_opened(worker)
    if first.lowest == NO_BOUND:
        return
    seed = lowest_bit(at_most(worker.options.lanes, first.bounds, first.lowest))
    first.bounds[seed] = NO_BOUND
    _visit(worker, slot, _last_stop_in(worker, first, seed))

    most = threshold(worker.trial.best.cost)
    _open_cells(worker, most)
    for opened in worker.opened[:]:
        lanes = at_most(worker.options.lanes, opened.bounds, most)
        while lanes:
            last = _last_stop_in(worker, opened, lowest_bit(lanes))
            lanes &= lanes - 1
            append(worker.candidates, last)
            prefetch(worker.problem.network.labels.forward.first_out, last.start)
    _visit_by_bound(worker, slot)


@kernel
def search_legs(worker: Worker, slot: Slot) -> None:
    network, most, bounds = worker.problem.network, threshold(worker.trial.best.cost), _new_opened().bounds
    for block in worker.legs.blocks[: (worker.legs.count + BLOCK - 1) // BLOCK]:
        lanes = at_most(worker.options.lanes, bounds, most) if bound_legs(worker.bounds, block, bounds) <= most else 0
        while lanes:
            lane = lowest_bit(lanes)
            lanes &= lanes - 1
            fields = block.fields[lane:]
            leg = Candidate(bounds[lane], fields[VEHICLE], fields[START_NODE], fields[END_NODE], fields[POSITION])
            append(worker.candidates, leg)
            prefetch(worker.fleet.routes[:], leg.vehicle)
            prefetch(network.labels.forward.first_out, leg.start)
            prefetch(network.labels.backward.first_out, leg.end)
            prefetch(marks_of(network.car_landmarks, leg.end), 0)
    _visit_by_bound(worker, slot)
