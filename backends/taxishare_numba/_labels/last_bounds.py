"""Vector bounds on the insertions after last stops: for a block from landmarks, and for one from its distances."""

from taxishare_numba._labels.bounds import (
    NO_BOUND,
    ONWARD_DRIVE,
    ONWARD_TRIP,
    ONWARD_WEIGHTED_TRIP,
    Bounds,
    Gaps,
    PickupStrip,
    boarding_cost,
    find_gaps,
    riding_cost,
    within_limits,
)
from taxishare_numba._labels.cells import CAPACITY, LAST_DEP, SHIFT_END, LastBlock
from taxishare_numba._labels.legs import BLOCK
from taxishare_numba._labels.tables import STRIP
from taxishare_numba._lanes import Row, zero_ints
from taxishare_numba._language import greater, inlined, lane_count, load, store, uninitialised, where


@inlined
def bound_last_stops(bounds: Bounds, block: LastBlock, is_summary: bool, lane_bounds: Row) -> None:
    """Writes a bound for each lane on all insertions after its last stop."""
    zero = zero_ints()
    gaps_to_pickups = uninitialised(Gaps)
    gaps_via_pickups = uninitialised(Gaps)
    find_gaps(block.marks, bounds.to_pickups, gaps_to_pickups)
    find_gaps(block.marks, bounds.via_pickups, gaps_via_pickups)
    # A pickup can join a last stop only if the vehicle is busy now, and until the riders can leave. A summary has its
    # cell's earliest departure, so even if that is too early, another of its vehicles may be busy.
    least_busy_to_join = bounds.now if is_summary else max(0, bounds.now + 1)
    onward = bounds.least_onward
    for lane in range(0, BLOCK, lane_count(zero)):
        to_pickup = load(zero, gaps_to_pickups.steps, lane) * bounds.unit
        busy = greater(load(zero, block.field[LAST_DEP], lane) - bounds.time, bounds.now)
        pickup_stop_time = where((to_pickup == 0) & (busy >= least_busy_to_join), 0, bounds.stop_time)
        wait = greater(busy + to_pickup, 0) + pickup_stop_time
        trip = wait + onward.trip
        # From leaving the last stop to reaching the dropoff, with the walk from there charged as driving.
        via_pickup = load(zero, gaps_via_pickups.steps, lane) * bounds.unit
        from_pickup_on = pickup_stop_time + onward.weighted_trip
        detour = via_pickup + from_pickup_on + bounds.stop_time
        weighted_trip = greater(busy + via_pickup, 0) + from_pickup_on
        cost = boarding_cost(bounds, wait, zero) + riding_cost(bounds, detour, weighted_trip, trip)

        has_seats = load(zero, block.field[CAPACITY], lane) >= bounds.riders
        dropoff_dep = wait + (onward.drive + bounds.stop_time)
        within_shift = bounds.time + dropoff_dep <= load(zero, block.field[SHIFT_END], lane)
        store(lane_bounds, lane, where(has_seats & within_limits(bounds, wait, trip) & within_shift, cost, NO_BOUND))


@inlined
def bound_pickups_after_last(
    bounds: Bounds, pickups: PickupStrip, to_pickups: Row, dep: int, shift_end: int, lane_bounds: Row
) -> None:
    """Writes a bound for each pickup of a strip on all insertions after one last stop, which is left at `dep`."""
    zero = zero_ints()
    busy = max(dep - bounds.time, bounds.now)  # negative if it has time to spare
    stop_time_on_the_spot = 0 if busy >= max(0, bounds.now + 1) else bounds.stop_time
    for lane in range(0, STRIP, lane_count(zero)):
        to_pickup = load(zero, to_pickups, lane)
        walk = load(zero, pickups.walk, lane)
        pickup_arr = greater(busy + to_pickup, 0)
        wait = greater(pickup_arr + where(to_pickup == 0, stop_time_on_the_spot, bounds.stop_time), walk)
        trip = wait + load(zero, pickups.onward[ONWARD_TRIP], lane)
        weighted_trip = wait + load(zero, pickups.onward[ONWARD_WEIGHTED_TRIP], lane)
        detour = to_pickup + (weighted_trip - pickup_arr) + bounds.stop_time
        cost = boarding_cost(bounds, wait, walk) + riding_cost(bounds, detour, weighted_trip, trip)

        dropoff_dep = wait + load(zero, pickups.onward[ONWARD_DRIVE], lane) + bounds.stop_time
        within_shift = bounds.time + dropoff_dep <= shift_end
        store(lane_bounds, lane, where(within_limits(bounds, wait, trip) & within_shift, cost, NO_BOUND))
