// Vector bounds on the insertions after last stops: for a block of them from landmarks, and for one from its distances.
#pragma once

#include "bounds.hpp"
#include "cells.hpp"

namespace taxishare::labels {

// Writes a bound for each lane on all insertions after its last stop.
inline void bound_last_stops(const Bounds& bounds, const LastBlock& block, bool is_summary, i32* lane_bounds) {
    alignas(kCacheLine) i16 gaps_to_pickups[kBlock];
    alignas(kCacheLine) i16 gaps_via_pickups[kBlock];
    find_gaps(block.marks, bounds.to_pickups, gaps_to_pickups);
    find_gaps(block.marks, bounds.via_pickups, gaps_via_pickups);
    // A pickup can join a last stop only if the vehicle is busy now, and until the riders can leave. A summary has its
    // cell's earliest departure, so even if that is too early, another of its vehicles may be busy.
    const i32 least_busy_to_join = is_summary ? bounds.now : std::max(0, bounds.now + 1);
    const Onward onward = bounds.least_onward;
    for (int lane = 0; lane < kBlock; lane += kLanes) {
        const Ints to_pickup = gap_ticks(bounds, gaps_to_pickups + lane);
        const Ints busy = greater(load<Ints>(block.field[kLastDep] + lane) - bounds.time, Ints() + bounds.now);
        const Ints may_join = (to_pickup == 0) & (busy >= least_busy_to_join);
        const Ints pickup_stop_time = may_join ? Ints() : Ints() + bounds.stop_time;
        const Ints wait = positive(busy + to_pickup) + pickup_stop_time;
        const Ints trip = wait + onward.trip;
        // From leaving the last stop to reaching the dropoff, with the walk from there charged as driving.
        const Ints via_pickup = gap_ticks(bounds, gaps_via_pickups + lane);
        const Ints from_pickup_on = pickup_stop_time + onward.weighted_trip;
        const Ints detour = via_pickup + from_pickup_on + bounds.stop_time;
        const Ints weighted_trip = positive(busy + via_pickup) + from_pickup_on;
        const Ints cost =
            boarding_cost(bounds, wait, /*walk=*/Ints()) + riding_cost(bounds, detour, weighted_trip, trip);

        const Ints has_seats = load<Ints>(block.field[kCapacity] + lane) >= bounds.riders;
        const Ints dropoff_dep = wait + onward.drive + bounds.stop_time;
        const Ints within_shift = bounds.time + dropoff_dep <= load<Ints>(block.field[kShiftEnd] + lane);
        store(lane_bounds + lane, or_no_bound(has_seats & within_limits(bounds, wait, trip) & within_shift, cost));
    }
}

// Writes a bound for each pickup of a strip on all insertions after one last stop, which is left at `dep`.
inline void bound_pickups_after_last(const Bounds& bounds, const PickupStrip& pickups, const i32* to_pickups, i32 dep,
                                     i32 shift_end, i32* lane_bounds) {
    const i32 busy = std::max(dep - bounds.time, bounds.now);  // negative if it has time to spare
    const i32 stop_time_on_the_spot = busy >= std::max(0, bounds.now + 1) ? 0 : bounds.stop_time;
    for (int lane = 0; lane < kStrip; lane += kLanes) {
        const Ints to_pickup = load<Ints>(to_pickups + lane);
        const Ints walk = load<Ints>(pickups.walk + lane);
        const Ints pickup_stop_time = to_pickup == 0 ? Ints() + stop_time_on_the_spot : Ints() + bounds.stop_time;
        const Ints pickup_arr = positive(busy + to_pickup);
        const Ints wait = greater(pickup_arr + pickup_stop_time, walk);
        const Ints trip = wait + load<Ints>(pickups.onward[kOnwardTrip] + lane);
        const Ints weighted_trip = wait + load<Ints>(pickups.onward[kOnwardWeightedTrip] + lane);
        const Ints detour = to_pickup + (weighted_trip - pickup_arr) + bounds.stop_time;
        const Ints cost = boarding_cost(bounds, wait, walk) + riding_cost(bounds, detour, weighted_trip, trip);

        const Ints dropoff_dep = wait + load<Ints>(pickups.onward[kOnwardDrive] + lane) + bounds.stop_time;
        const Ints within_shift = bounds.time + dropoff_dep <= shift_end;
        store(lane_bounds + lane, or_no_bound(within_limits(bounds, wait, trip) & within_shift, cost));
    }
}

}  // namespace taxishare::labels
