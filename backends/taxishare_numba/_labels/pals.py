"""Phase pals: pickup and dropoff after a vehicle's last stop."""

from taxishare_numba._dijkstra import heap_pop, heap_push
from taxishare_numba._insertions import try_after_last
from taxishare_numba._labels.bounds import BOUND_PER_TICK, NO_BOUND, Bounds, least_bound, threshold
from taxishare_numba._labels.cells import LAST_DEP, LAST_NODE, OWNER, SHIFT_END, LastBlock
from taxishare_numba._labels.last_bounds import bound_last_stops, bound_pickups_after_last
from taxishare_numba._labels.legs import BLOCK, BlockRow, blocks_for
from taxishare_numba._labels.pd import need_pd
from taxishare_numba._labels.state import (
    CELLS,
    LAST_STOPS,
    REGIONS,
    LastStop,
    Opened,
    Slot,
    Worker,
    look_up_pickups,
)
from taxishare_numba._labels.tables import (
    STRIP,
    StripRow,
    prefetch_label,
)
from taxishare_numba._lanes import at_most, zero_ints
from taxishare_numba._language import (
    Record,
    address,
    clear,
    inlined,
    kernel,
    lane_count,
    load,
    lowest_bit,
    prefetch,
    record_at,
    store,
    stretch,
    uninitialised,
    where,
)
from taxishare_numba._routes import ahead


class _StripRows(Record):
    to_pickups: StripRow
    bounds: StripRow


class _IdleVehicles(Record):
    vehicles: BlockRow  # NO_BOUND for all that are not idle at the node


@inlined
def _may_await(bounds: Bounds, stop: LastStop, walk: int, limit: int) -> bool:
    """Whether a pickup with this walk or a longer one can still be within the limit after a last stop.

    The riders leave no sooner than they get there, and from their own time on, the vehicle is working.
    """
    weighted_trip = walk + bounds.least_onward.weighted_trip
    detour = weighted_trip + bounds.stop_time - max(0, stop.dep - bounds.time)
    return BOUND_PER_TICK * detour + bounds.tau * weighted_trip <= limit


@kernel
def visit_last_stop(worker: Worker, slot: Slot, stop: LastStop) -> None:
    """Tries all insertions after a last stop. The vehicle must have enough seats."""
    query = slot.query
    trial = worker.trial
    rows = uninitialised(_StripRows)
    to_pickups = rows.to_pickups[:]
    lane_bounds = rows.bounds[:]
    for first in range(0, query.pickups.count, STRIP):
        if not _may_await(slot.bounds, stop, query.pickups.walk[first], threshold(trial.best.cost)):
            return
        look_up_pickups(worker, slot, stop.node, first, first + STRIP, to_pickups)
        strip = slot.pickup_strips[first // STRIP]
        bound_pickups_after_last(slot.bounds, strip, to_pickups, stop.dep, stop.shift_end, lane_bounds)
        # These bounds are nearly exact, so the lowest one's pickup mostly rules the others out.
        while True:
            lowest = least_bound(lane_bounds, STRIP)
            if lowest > threshold(trial.best.cost):
                break
            lane = lowest_bit(at_most(lane_bounds, STRIP, lowest))
            lane_bounds[lane] = NO_BOUND
            need_pd(worker, slot, first + lane)
            route = ahead(worker.fleet, stop.vehicle, query.now)
            try_after_last(query, trial, route, first + lane, to_pickups[lane])


@inlined
def _queue_opened(worker: Worker, index: int) -> None:
    """Queues an opened block by its lowest bound, unless that rules it out."""
    lowest = least_bound(worker.opened[index].bounds[:], BLOCK)
    if lowest <= threshold(worker.trial.best.cost):
        heap_push(worker.queue, lowest, index)


@kernel
def _open_block(worker: Worker, slot: Slot, block: LastBlock, level: int, first: int) -> None:
    """Bounds the lanes of a block, and queues it."""
    index = len(worker.opened)
    stretch(worker.opened, index + 1)
    opened = worker.opened[index]
    opened.block = address(block)
    opened.level = level
    opened.first = first
    bound_last_stops(slot.bounds, block, is_summary=level != LAST_STOPS, lane_bounds=opened.bounds[:])
    _queue_opened(worker, index)


@inlined
def _take_first_idle(opened: Opened, block: LastBlock, node: int, now: int) -> int:
    """Of the vehicles that stand idle at one node, the first wins every tie.

    So this returns the lane of the first at this node, and takes it out of the block, along with all others there
    whose shifts end no later.
    """
    field = block.field
    zero = zero_ints()
    vehicles = uninitialised(_IdleVehicles).vehicles[:]
    for lane in range(0, BLOCK, lane_count(zero)):
        stands_there = (load(zero, field[LAST_NODE], lane) == node) & (load(zero, field[LAST_DEP], lane) <= now)
        is_left = load(zero, opened.bounds, lane) < NO_BOUND
        store(vehicles, lane, where(stands_there & is_left, load(zero, field[OWNER], lane), NO_BOUND))
    first = lowest_bit(at_most(vehicles, BLOCK, least_bound(vehicles, BLOCK)))
    for lane in range(0, BLOCK, lane_count(zero)):
        ends_no_later = load(zero, field[SHIFT_END], lane) <= field[SHIFT_END][first]
        is_taken = (load(zero, vehicles, lane) < NO_BOUND) & ends_no_later
        store(opened.bounds, lane, where(is_taken, NO_BOUND, load(zero, opened.bounds, lane)))
    return first


@inlined
def _visit_lane(worker: Worker, slot: Slot, opened: Opened, lane: int) -> None:
    """Visits the last stop in this lane, or one that is as good, and takes it out of the block."""
    block = record_at(LastBlock, opened.block)
    field = block.field
    node = field[LAST_NODE][lane]
    prefetch_label(worker.problem.forward_labels, node)
    if field[LAST_DEP][lane] <= slot.query.now:
        lane = _take_first_idle(opened, block, node, slot.query.now)
    else:
        opened.bounds[lane] = NO_BOUND
    stop = LastStop(vehicle=field[OWNER][lane], node=node, dep=field[LAST_DEP][lane], shift_end=field[SHIFT_END][lane])
    prefetch(worker.fleet.routes, stop.vehicle)
    visit_last_stop(worker, slot, stop)


@kernel
def search_last_stops(worker: Worker, slot: Slot) -> None:
    """Tries all insertions after last stops.

    Whatever has the lowest bound goes next: a region or cell is opened, or a last stop visited. That ends when the
    bound passes the best cost.
    """
    cells = worker.cells
    clear(worker.opened)
    clear(worker.queue)
    for index in range(len(cells.regions)):
        _open_block(worker, slot, cells.regions[index], REGIONS, first=index * BLOCK)
    while len(worker.queue) > 0:
        upcoming = heap_pop(worker.queue)
        if upcoming.key > threshold(worker.trial.best.cost):
            return
        opened = worker.opened[upcoming.item]
        lane = lowest_bit(at_most(opened.bounds[:], BLOCK, upcoming.key))
        number = opened.first + lane
        if opened.level == LAST_STOPS:
            _visit_lane(worker, slot, opened, lane)
        elif opened.level == REGIONS:
            opened.bounds[lane] = NO_BOUND
            _open_block(worker, slot, cells.summaries[number], CELLS, first=number * BLOCK)
        else:
            opened.bounds[lane] = NO_BOUND
            cell = cells.cells[number]
            for index in range(blocks_for(cell.count)):
                _open_block(worker, slot, cell.blocks[index], LAST_STOPS, first=0)
        _queue_opened(worker, upcoming.item)
