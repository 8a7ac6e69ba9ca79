"""Phase elliptic: a visit to one leg, which bounds each pickup in it ever more tightly."""

from taxishare.backend import INFINITY, MARKS
from taxishare_numba._labels.bounds import NO_BOUND, threshold
from taxishare_numba._labels.leg_bounds import (
    Chances,
    LegStrip,
    StripBounds,
    ToDropoffs,
    bound_strip,
    put_dropoffs,
    put_leg,
)
from taxishare_numba._labels.legs import Leg
from taxishare_numba._labels.ordinary import row_to_dropoffs, try_leg
from taxishare_numba._labels.state import (
    FROM_PICKUPS_ROW,
    TO_PICKUPS_ROW,
    Candidate,
    Slot,
    Worker,
    look_up,
    look_up_pickups,
)
from taxishare_numba._labels.tables import STRIP, StripShorts, prefetch_label, whole_strips
from taxishare_numba._lanes import least, least_sum, zero_ints
from taxishare_numba._language import (
    Record,
    bits_of,
    greater,
    inlined,
    kernel,
    lane_count,
    lesser,
    load,
    prefetch,
    store,
    uninitialised,
    where,
)
from taxishare_numba._narrow import zero_narrow
from taxishare_numba._routes import ahead
from taxishare_numba._rows import fill, row_at


class _PickupGaps(Record):
    """Landmarks' bounds between a leg and a strip of pickups, in steps of the marks' unit."""

    to_pickups: StripShorts
    from_pickups: StripShorts


@kernel
def _find_chances(worker: Worker, slot: Slot, leg: LegStrip, chances: Chances) -> None:
    """Bounds what had a chance before by the worker's rows of distances, and keeps what still has one.

    A pickup that is ruled out gets an infinite distance from the leg's start.
    """
    zero = zero_ints()
    limit = threshold(worker.trial.best.cost)
    bounds = uninitialised(StripBounds)
    least_paired = zero + NO_BOUND
    least_later = zero + NO_BOUND
    width_left = 0
    for first in range(0, chances.width, STRIP):
        to_pickups = row_at(worker.scratch, TO_PICKUPS_ROW)[first:]
        from_pickups = row_at(worker.scratch, FROM_PICKUPS_ROW)[first:]
        pickups = slot.pickup_strips[first // STRIP]
        width = min(STRIP, chances.width - first)
        bound_strip(width, slot.bounds, leg, pickups, to_pickups, from_pickups, chances, bounds)
        for lane in range(0, width, lane_count(zero)):
            paired = load(zero, bounds.paired, lane)
            later = load(zero, bounds.later, lane)
            has_chance = lesser(paired, later) <= limit
            store(to_pickups, lane, where(has_chance, load(zero, to_pickups, lane), INFINITY))
            least_paired = lesser(least_paired, paired)
            least_later = lesser(least_later, later)
            width_left = first + lane + lane_count(zero) if bits_of(has_chance) != 0 else width_left
    chances.width = width_left
    chances.is_paired = bits_of(least_paired <= limit) != 0
    chances.is_later = bits_of(least_later <= limit) != 0


@inlined
def _estimate_rows(worker: Worker, slot: Slot, leg: Leg) -> None:
    """Fills the worker's rows of distances between a leg and the pickups with landmarks' bounds."""
    narrow = zero_narrow()
    zero = zero_ints()
    to_pickups = row_at(worker.scratch, TO_PICKUPS_ROW)
    from_pickups = row_at(worker.scratch, FROM_PICKUPS_ROW)
    gaps = uninitialised(_PickupGaps)
    for first in range(0, slot.query.pickups.count, STRIP):
        pickups = slot.pickup_marks[first // STRIP]
        for lane in range(0, STRIP, lane_count(narrow)):
            widest_to = narrow + 1
            widest_from = narrow + 1
            for mark in range(MARKS):
                of_pickups = load(narrow, pickups[mark], lane)
                widest_to = greater(widest_to, of_pickups - leg.start_marks[mark])
                widest_from = greater(widest_from, leg.end_marks[mark] - of_pickups)
            store(gaps.to_pickups, lane, widest_to - 1)
            store(gaps.from_pickups, lane, widest_from - 1)
        for lane in range(0, STRIP, lane_count(zero)):
            store(to_pickups, first + lane, load(zero, gaps.to_pickups, lane) * slot.bounds.unit)
            store(from_pickups, first + lane, load(zero, gaps.from_pickups, lane) * slot.bounds.unit)


@kernel
def visit_leg(worker: Worker, slot: Slot, candidate: Candidate) -> None:
    """Tries all insertions with the pickup in a leg. Each step makes one more distance exact, for a label's price."""
    problem = worker.problem
    query = slot.query
    leg = worker.legs.records[candidate.leg]
    dropoffs = candidate.dropoffs
    chances = candidate.chances
    to_pickups = row_at(worker.scratch, TO_PICKUPS_ROW)
    from_pickups = row_at(worker.scratch, FROM_PICKUPS_ROW)
    strip = uninitialised(LegStrip)
    put_leg(strip, leg, 0, STRIP)
    put_dropoffs(strip, dropoffs)
    _estimate_rows(worker, slot, leg)
    _find_chances(worker, slot, strip, chances)
    if chances.width == 0:
        return
    prefetch_label(problem.forward_labels, leg.start_node)
    prefetch_label(problem.backward_labels, leg.end_node)

    look_up_pickups(worker, slot, leg.start_node, 0, whole_strips(chances.width), to_pickups)
    _find_chances(worker, slot, strip, chances)
    if chances.width == 0:
        return
    if chances.is_later:
        prefetch_label(problem.forward_labels, leg.end_node)
    prefetch(worker.fleet.routes, leg.vehicle)

    end_lane = whole_strips(chances.width)
    look_up(worker, slot.from_pickups, problem.backward_labels, leg.end_node, 0, end_lane, from_pickups)
    _find_chances(worker, slot, strip, chances)
    if chances.width == 0:
        return

    if chances.is_later:
        to_dropoffs = row_to_dropoffs(worker, slot, leg.end_node)
        width = query.dropoffs.width
        exact = ToDropoffs(
            end_stop_time=0 if least(to_dropoffs, width) == 0 else slot.bounds.stop_time,
            via_dropoff=min(
                least_sum(to_dropoffs, query.dropoffs.walk[:], width),
                least_sum(to_dropoffs, query.walk_as_drive[:], width),
            ),
            from_dropoff=dropoffs.from_dropoff,
            paired_from_dropoff=dropoffs.paired_from_dropoff,
        )
        put_dropoffs(strip, exact)
        _find_chances(worker, slot, strip, chances)
        if chances.width == 0:
            return

    fill(to_pickups[chances.width : query.pickups.width], INFINITY)
    route = ahead(worker.fleet, leg.vehicle, query.now)
    try_leg(worker, slot, route, leg.position - route.passed)
