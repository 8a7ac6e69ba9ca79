"""Phase elliptic: a visit to one leg, which bounds each pickup in it ever more tightly."""

from typing import NamedTuple

from taxishare.backend import INFINITY
from taxishare_numba._labels.bounds import (
    DoubledMarks,
    Gaps,
    double_marks,
    find_gaps,
    threshold,
)
from taxishare_numba._labels.leg_bounds import (
    LegStrip,
    StripBounds,
    ToDropoffs,
    bound_strip,
    put_dropoffs,
    put_leg,
)
from taxishare_numba._labels.legs import BLOCK, Leg
from taxishare_numba._labels.ordinary import row_to_dropoffs, try_leg
from taxishare_numba._labels.state import FROM_PICKUPS_ROW, TO_PICKUPS_ROW, Slot, Worker, look_up, look_up_pickups
from taxishare_numba._labels.tables import STRIP, prefetch_label
from taxishare_numba._lanes import Row, at_most, least, least_sum, over_registers
from taxishare_numba._language import (
    Lanes,
    Record,
    inlined,
    kernel,
    lane_count,
    load,
    prefetch,
    store,
    uninitialised,
    where,
)
from taxishare_numba._routes import ahead
from taxishare_numba._rows import fill, row_at


class _Chances(NamedTuple):
    """What is left of a leg's chances."""

    width: int  # no pickup from this lane on has one
    is_later: bool  # whether one is with the dropoff after the leg's end


class _LegMarks(Record):
    start: DoubledMarks
    end: DoubledMarks


@inlined
def _rule_out(zero: Lanes, width: int, to_pickups: Row, bounds: StripBounds, limit: int) -> int:
    for lane in range(0, width, lane_count(zero)):
        store(to_pickups, lane, where(load(zero, bounds.any, lane) <= limit, load(zero, to_pickups, lane), INFINITY))
    return 0


@kernel
def _find_chances(worker: Worker, slot: Slot, leg: LegStrip, width: int) -> _Chances:
    """Bounds the pickups of the first `width` lanes by the worker's rows of distances.

    One that is ruled out gets an infinite distance from the leg's start.
    """
    lanes = slot.query.lanes
    limit = threshold(worker.trial.best.cost)
    bounds = uninitialised(StripBounds)
    width_left = 0
    is_later = False
    for first in range(0, width, STRIP):
        to_pickups = row_at(worker.scratch, TO_PICKUPS_ROW)[first:]
        from_pickups = row_at(worker.scratch, FROM_PICKUPS_ROW)[first:]
        bound_strip(slot.bounds, leg, slot.pickup_strips[first // STRIP], to_pickups, from_pickups, bounds)
        over_registers(lanes, STRIP, _rule_out, (to_pickups, bounds, limit))
        if at_most(lanes, bounds.any[:], STRIP, limit) != 0:
            width_left = first + STRIP
        is_later |= at_most(lanes, bounds.later[:], STRIP, limit) != 0
    return _Chances(width=width_left, is_later=is_later)


@inlined
def _estimate_rows(zero: Lanes, width: int, worker: Worker, slot: Slot, leg: Leg) -> int:
    """Fills the worker's rows of distances between a leg and the pickups with landmarks' bounds."""
    to_pickups = row_at(worker.scratch, TO_PICKUPS_ROW)
    from_pickups = row_at(worker.scratch, FROM_PICKUPS_ROW)
    doubled = uninitialised(_LegMarks)
    gaps_to_pickups = uninitialised(Gaps)
    gaps_from_pickups = uninitialised(Gaps)
    double_marks(leg.start_marks, doubled.start)
    double_marks(leg.end_marks, doubled.end)
    for first in range(0, slot.query.pickups.count, BLOCK):
        marks = slot.pickup_marks[first // BLOCK]
        find_gaps(zero, marks, doubled.start, gaps_to_pickups, towards=False)
        find_gaps(zero, marks, doubled.end, gaps_from_pickups, towards=True)
        for lane in range(0, width, lane_count(zero)):
            store(to_pickups, first + lane, load(zero, gaps_to_pickups.steps, lane) * slot.bounds.unit)
            store(from_pickups, first + lane, load(zero, gaps_from_pickups.steps, lane) * slot.bounds.unit)
    return 0


@kernel
def visit_leg(worker: Worker, slot: Slot, leg: Leg, dropoffs: ToDropoffs) -> None:
    """Tries all insertions with the pickup in a leg. Each step makes one more distance exact, for a label's price."""
    problem = worker.problem
    query = slot.query
    lanes = query.lanes
    to_pickups = row_at(worker.scratch, TO_PICKUPS_ROW)
    from_pickups = row_at(worker.scratch, FROM_PICKUPS_ROW)
    strip = uninitialised(LegStrip)
    put_leg(strip, leg, 0, STRIP)
    put_dropoffs(strip, dropoffs, 0, STRIP)
    over_registers(lanes, BLOCK, _estimate_rows, (worker, slot, leg))
    chances = _find_chances(worker, slot, strip, (query.pickups.count + STRIP - 1) // STRIP * STRIP)
    if chances.width == 0:
        return
    prefetch_label(problem.forward_labels, leg.start_node)
    prefetch_label(problem.backward_labels, leg.end_node)

    look_up_pickups(worker, slot, leg.start_node, 0, chances.width, to_pickups)
    chances = _find_chances(worker, slot, strip, chances.width)
    if chances.width == 0:
        return
    if chances.is_later:
        prefetch_label(problem.forward_labels, leg.end_node)
    prefetch(worker.fleet.routes, leg.vehicle)

    look_up(worker, slot.from_pickups, problem.backward_labels, leg.end_node, 0, chances.width, from_pickups)
    chances = _find_chances(worker, slot, strip, chances.width)
    if chances.width == 0:
        return

    if chances.is_later:
        to_dropoffs = row_to_dropoffs(worker, slot, leg.end_node)
        width = query.dropoffs.width
        exact = ToDropoffs(
            end_stop_time=0 if least(lanes, to_dropoffs, width) == 0 else slot.bounds.stop_time,
            via_dropoff=min(
                least_sum(lanes, to_dropoffs, query.dropoffs.walk[:], width),
                least_sum(lanes, to_dropoffs, query.walk_as_drive[:], width),
            ),
            from_dropoff=dropoffs.from_dropoff,
            paired_from_dropoff=dropoffs.paired_from_dropoff,
        )
        put_dropoffs(strip, exact, 0, STRIP)
        chances = _find_chances(worker, slot, strip, chances.width)
        if chances.width == 0:
            return

    fill(to_pickups[chances.width : query.pickups.width], INFINITY)
    route = ahead(worker.fleet, leg.vehicle, query.now)
    try_leg(worker, slot, route, leg.position - route.passed)
