"""Vector bounds on the insertions whose pickup is in a leg, for the legs that the pass has let through."""

from typing import Annotated, NamedTuple

from taxishare_numba._labels.bounds import (
    NO_BOUND,
    ONWARD_DRIVE,
    ONWARD_PAIRED,
    ONWARD_TRIP,
    ONWARD_WEIGHTED_TRIP,
    Bounds,
    PickupStrip,
    boarding_cost,
    capped,
    riding_cost,
    within_limits,
)
from taxishare_numba._labels.legs import (
    ALIGHTING,
    DRIVE,
    FREE_UNTIL,
    FREE_WORK,
    LATEST_ARR,
    LEG_FIELDS,
    REST_WORK,
    SETS_OFF,
    START_DEP,
    Leg,
)
from taxishare_numba._labels.tables import (
    STRIP,
    StripRow,
)
from taxishare_numba._lanes import Row, zero_ints
from taxishare_numba._language import (
    I32,
    Record,
    Span,
    greater,
    inlined,
    lane_count,
    lesser,
    load,
    store,
    where,
)
from taxishare_numba._rows import fill


class ToDropoffs(NamedTuple):
    """Lower bounds on the distances between a leg's end and the dropoffs."""

    end_stop_time: I32  # what the riders sit through at the leg's end: nothing if the dropoff may join it
    via_dropoff: I32  # from there to a dropoff, plus the walk as in Bounds.via_dropoffs
    from_dropoff: I32
    paired_from_dropoff: I32  # as in Bounds.paired_dropoffs


class LegStrip(Record):
    """A lane for each of some legs, or one leg in every lane."""

    field: Annotated[Span[StripRow], LEG_FIELDS]
    end_stop_time: StripRow
    via_dropoff: StripRow
    from_dropoff: StripRow
    paired_from_dropoff: StripRow


@inlined
def put_leg(strip: LegStrip, leg: Leg, begin: int, end: int) -> None:
    """Sets the lanes from `begin` up to `end`."""
    for name in range(LEG_FIELDS):
        fill(strip.field[name][begin:end], leg.field[name])


@inlined
def put_dropoffs(strip: LegStrip, dropoffs: ToDropoffs) -> None:
    fill(strip.end_stop_time[:], dropoffs.end_stop_time)
    fill(strip.via_dropoff[:], dropoffs.via_dropoff)
    fill(strip.from_dropoff[:], dropoffs.from_dropoff)
    fill(strip.paired_from_dropoff[:], dropoffs.paired_from_dropoff)


@inlined
def dropoffs_at(strip: LegStrip, lane: int) -> ToDropoffs:
    return ToDropoffs(
        end_stop_time=strip.end_stop_time[lane],
        via_dropoff=strip.via_dropoff[lane],
        from_dropoff=strip.from_dropoff[lane],
        paired_from_dropoff=strip.paired_from_dropoff[lane],
    )


class StripBounds(Record):
    """For each lane of a strip, bounds on the insertions with the dropoff in the pickup's leg, and after its end."""

    paired: StripRow
    later: StripRow


class Chances(Record):
    """The insertions that are still in question."""

    width: I32  # none has its pickup in this lane or a later one
    is_paired: bool
    is_later: bool


@inlined
def bound_strip(
    width: int,
    bounds: Bounds,
    legs: LegStrip,
    pickups: PickupStrip,
    to_pickups: Row,
    from_pickups: Row,
    chances: Chances,
    result: StripBounds,
) -> None:
    """Each lane has a leg, a pickup, and the distances from the leg's start to the pickup and from there to its end.

    Only whole registers are written, as far as `width` reaches. A kind of insertion that has no chance gets NO_BOUND.
    """
    assert width <= STRIP
    zero = zero_ints()
    stop_time = bounds.stop_time
    for lane in range(0, width, lane_count(zero)):
        to_pickup = load(zero, to_pickups, lane)
        walk = load(zero, pickups.walk, lane)
        start_dep = load(zero, legs.field[START_DEP], lane) - bounds.time
        sets_off = load(zero, legs.field[SETS_OFF], lane) - bounds.time
        latest_arr = load(zero, legs.field[LATEST_ARR], lane) - bounds.time
        free_until = load(zero, legs.field[FREE_UNTIL], lane) - bounds.time
        drive = load(zero, legs.field[DRIVE], lane)
        free_work = load(zero, legs.field[FREE_WORK], lane)
        alighting = load(zero, legs.field[ALIGHTING], lane)

        pickup_stop_time = where((to_pickup == 0) & (start_dep >= 0), 0, stop_time)
        free_at = greater(start_dep, lesser(sets_off, bounds.now))
        pickup_arr = greater(free_at + to_pickup, bounds.now)
        wait = greater(greater(pickup_arr, 0) + pickup_stop_time, walk)
        boarding = boarding_cost(bounds, wait, walk)
        # The vehicle stands if it would be early, and works from this time on. No way by a pickup is shorter than the
        # leg itself.
        works_from = free_at - lesser(pickup_arr, 0)
        by_pickup = wait + load(zero, from_pickups, lane)
        shortest_work = drive + pickup_stop_time
        end_arr = greater(by_pickup, free_at + shortest_work)
        work_to_end = greater(by_pickup - works_from, shortest_work)
        paired_trip = wait + load(zero, pickups.onward[ONWARD_TRIP], lane)

        # Either the dropoff lies in this leg too. It adds its stop time, and doesn't shorten the way.
        paired = zero + NO_BOUND
        if chances.is_paired:
            by_dropoff = wait + load(zero, pickups.onward[ONWARD_DRIVE], lane) + load(zero, legs.from_dropoff, lane)
            paired_end_arr = greater(by_dropoff, end_arr) + stop_time
            # The cost goes by the drives that `paired_rate` lengthens, but for the delay of further requests.
            paired_drive = wait + load(zero, pickups.onward[ONWARD_PAIRED], lane)
            by_paired = paired_drive + load(zero, legs.paired_from_dropoff, lane)
            paired_detour = greater(by_paired - works_from, work_to_end) + stop_time - free_work
            first_delay = capped(greater(by_paired, end_arr) + stop_time - free_until)
            further_delay = (alighting - 1) * capped(paired_end_arr - free_until)
            paired_delay = where(alighting > 0, first_delay + further_delay, 0)
            paired_cost = boarding + riding_cost(bounds, paired_detour, paired_drive + paired_delay, paired_trip)
            can_pair = (paired_end_arr <= latest_arr) & within_limits(bounds, wait, paired_trip)
            paired = where(can_pair, paired_cost, NO_BOUND)

        # Or the riders stay on board to the leg's end. They arrive no sooner than by way of that stop, and no sooner
        # than directly from the pickup. What of that work the route doesn't have yet is detour.
        later = zero + NO_BOUND
        if chances.is_later:
            end_stop_time = load(zero, legs.end_stop_time, lane)
            after_end = load(zero, legs.via_dropoff, lane) + end_stop_time
            by_end = greater(end_arr, sets_off + drive) + after_end
            weighted_direct = wait + end_stop_time + load(zero, pickups.onward[ONWARD_WEIGHTED_TRIP], lane)
            trip = greater(by_end, paired_trip + end_stop_time)
            weighted_trip = greater(by_end, weighted_direct)
            work = greater(work_to_end + after_end, weighted_direct - works_from) + stop_time
            detour = greater(work_to_end - free_work, work - load(zero, legs.field[REST_WORK], lane))
            delay = alighting * capped(end_arr - free_until)
            later_cost = boarding + riding_cost(bounds, detour, weighted_trip + delay, trip)
            later = where((end_arr <= latest_arr) & within_limits(bounds, wait, trip), later_cost, NO_BOUND)

        store(result.paired, lane, paired)
        store(result.later, lane, later)
