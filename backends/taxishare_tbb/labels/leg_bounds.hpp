// Vector bounds on the insertions whose pickup is in a leg: a quick one for the pass over all legs, and a full one.
#pragma once

#include "bounds.hpp"

namespace taxishare::labels {

// What the pass finds for each lane of a block.
struct alignas(kCacheLine) Passed {
    i32 bounds[kBlock];
    i32 to_pickup[kBlock];
    i32 from_pickup[kBlock];
};

// Bounds each leg of a block by what the pickup alone costs, and the direct way from there to the dropoffs.
TAXISHARE_INLINE void pass_over_legs(const Bounds& bounds, const LegBlock& block, Passed& passed) {
    alignas(kCacheLine) i16 gaps_to_pickups[kBlock];
    alignas(kCacheLine) i16 gaps_from_pickups[kBlock];
    find_gaps</*kTowards=*/true>(block.start_marks, bounds.to_pickups, gaps_to_pickups);
    find_gaps</*kTowards=*/false>(block.end_marks, bounds.from_pickups, gaps_from_pickups);
    const i32 weighted_trip = bounds.least_onward.weighted_trip;
    for (int lane = 0; lane < kBlock; lane += kLanes) {
        auto field = [&](LegField name) { return load<Ints>(block.field[name] + lane); };
        const Ints to_pickup = gap_ticks(bounds, gaps_to_pickups + lane);
        const Ints from_pickup = gap_ticks(bounds, gaps_from_pickups + lane);
        const Ints pickup_stop_time = to_pickup == 0 ? Ints() : Ints() + bounds.stop_time;
        const Ints pickup_dep = greater(field(kStartDep) + to_pickup, Ints() + bounds.time) + pickup_stop_time;
        const Ints wait = pickup_dep - bounds.time;
        const Ints end_arr = pickup_dep + from_pickup;
        const Ints delay = field(kAlighting) * capped(positive(end_arr - field(kFreeUntil)));
        // The vehicle must go on to the leg's end, and also to a dropoff.
        const Ints detour_to_end = from_pickup - field(kFreeWork);
        const Ints detour_to_dropoff = weighted_trip + bounds.stop_time - field(kRestWork);
        const Ints detour = positive(to_pickup + pickup_stop_time + greater(detour_to_end, detour_to_dropoff));
        const Ints cost = kBoundPerTick * capped(detour) + bounds.tau * capped(wait + weighted_trip + delay) +
                          bounds.gamma_wait * capped(positive(wait - bounds.max_wait));
        store(passed.bounds + lane, or_no_bound(end_arr <= field(kLatestArr), cost));
        store(passed.to_pickup + lane, to_pickup);
        store(passed.from_pickup + lane, from_pickup);
    }
}

// Lower bounds on the distances between a leg's end and the dropoffs.
struct ToDropoffs {
    i32 end_stop_time;  // what the riders sit through at the leg's end: nothing if the dropoff may join it
    i32 via_dropoff;    // from there to a dropoff, plus the walk as in Bounds::via_dropoffs
    i32 from_dropoff;
    i32 paired_from_dropoff;  // as in Bounds::paired_dropoffs
};

// A lane for each of some legs, or one leg in every lane.
struct alignas(kCacheLine) LegStrip {
    i32 field[kLegFields][kStrip];
    i32 end_stop_time[kStrip];
    i32 via_dropoff[kStrip];
    i32 from_dropoff[kStrip];
    i32 paired_from_dropoff[kStrip];

    // Sets the lanes from `begin` up to `end`.
    TAXISHARE_INLINE void put_leg(const Leg& leg, int begin, int end) {
        for (int name = 0; name < kLegFields; ++name)
            std::fill(field[name] + begin, field[name] + end, leg.field[name]);
    }

    TAXISHARE_INLINE void put_dropoffs(ToDropoffs dropoffs, int begin, int end) {
        std::fill(end_stop_time + begin, end_stop_time + end, dropoffs.end_stop_time);
        std::fill(via_dropoff + begin, via_dropoff + end, dropoffs.via_dropoff);
        std::fill(from_dropoff + begin, from_dropoff + end, dropoffs.from_dropoff);
        std::fill(paired_from_dropoff + begin, paired_from_dropoff + end, dropoffs.paired_from_dropoff);
    }
};

// For each lane of a strip, bounds on the insertions with the dropoff after the end of the pickup's leg, and anywhere.
struct alignas(kCacheLine) StripBounds {
    i32 later[kStrip];
    i32 any[kStrip];
};

// Each lane has a leg, a pickup, and the distances from the leg's start to the pickup and from there to its end.
inline void bound_strip(const Bounds& bounds, const LegStrip& legs, const PickupStrip& pickups, const i32* to_pickups,
                        const i32* from_pickups, StripBounds& result) {
    const i32 stop_time = bounds.stop_time;
    for (int lane = 0; lane < kStrip; lane += kLanes) {
        auto field = [&](LegField name) { return load<Ints>(legs.field[name] + lane); };
        auto onward = [&](OnwardField name) { return load<Ints>(pickups.onward[name] + lane); };
        const Ints to_pickup = load<Ints>(to_pickups + lane);
        const Ints walk = load<Ints>(pickups.walk + lane);
        const Ints start_dep = field(kStartDep) - bounds.time;
        const Ints sets_off = field(kSetsOff) - bounds.time;
        const Ints latest_arr = field(kLatestArr) - bounds.time;
        const Ints free_until = field(kFreeUntil) - bounds.time;

        const Ints may_join = (to_pickup == 0) & (start_dep >= 0);
        const Ints pickup_stop_time = may_join ? Ints() : Ints() + stop_time;
        const Ints free_at = greater(start_dep, lesser(sets_off, Ints() + bounds.now));
        const Ints pickup_arr = greater(free_at + to_pickup, Ints() + bounds.now);
        const Ints wait = greater(positive(pickup_arr) + pickup_stop_time, walk);
        const Ints boarding = boarding_cost(bounds, wait, walk);
        // The vehicle stands if it would be early, and works from this time on. No way by a pickup is shorter than the
        // leg itself.
        const Ints works_from = free_at + positive(-pickup_arr);
        const Ints by_pickup = wait + load<Ints>(from_pickups + lane);
        const Ints shortest_work = field(kDrive) + pickup_stop_time;
        const Ints end_arr = greater(by_pickup, free_at + shortest_work);
        const Ints work_to_end = greater(by_pickup - works_from, shortest_work);

        // Either the dropoff lies in this leg too. It adds its stop time, and doesn't shorten the way.
        const Ints by_dropoff = wait + onward(kOnwardDrive) + load<Ints>(legs.from_dropoff + lane);
        const Ints paired_end_arr = greater(by_dropoff, end_arr) + stop_time;
        // The cost goes by the drives that `paired_rate` lengthens, but for the delay of further requests.
        const Ints paired_drive = wait + onward(kOnwardPaired);
        const Ints by_paired = paired_drive + load<Ints>(legs.paired_from_dropoff + lane);
        const Ints paired_work = greater(by_paired - works_from, work_to_end) + stop_time;
        const Ints paired_detour = positive(paired_work - field(kFreeWork));
        const Ints first_delay = capped(positive(greater(by_paired, end_arr) + stop_time - free_until));
        const Ints further_delay = (field(kAlighting) - 1) * capped(positive(paired_end_arr - free_until));
        const Ints paired_delay = field(kAlighting) > 0 ? first_delay + further_delay : Ints();
        const Ints paired_trip = wait + onward(kOnwardTrip);
        const Ints paired_cost =
            boarding + riding_cost(bounds, paired_detour, paired_drive + paired_delay, paired_trip);
        const Ints can_pair = (paired_end_arr <= latest_arr) & within_limits(bounds, wait, paired_trip);
        const Ints paired = or_no_bound(can_pair, paired_cost);

        // Or the riders stay on board to the leg's end. They arrive no sooner than by way of that stop, and no sooner
        // than directly from the pickup. What of that work the route doesn't have yet is detour.
        const Ints end_stop_time = load<Ints>(legs.end_stop_time + lane);
        const Ints after_end = load<Ints>(legs.via_dropoff + lane) + end_stop_time;
        const Ints by_end = greater(end_arr, sets_off + field(kDrive)) + after_end;
        const Ints weighted_direct = wait + end_stop_time + onward(kOnwardWeightedTrip);
        const Ints trip = greater(by_end, paired_trip + end_stop_time);
        const Ints weighted_trip = greater(by_end, weighted_direct);
        const Ints work = greater(work_to_end + after_end, weighted_direct - works_from) + stop_time;
        const Ints detour = positive(greater(work_to_end - field(kFreeWork), work - field(kRestWork)));
        const Ints delay = field(kAlighting) * capped(positive(end_arr - free_until));
        const Ints later_cost = boarding + riding_cost(bounds, detour, weighted_trip + delay, trip);
        const Ints later = or_no_bound((end_arr <= latest_arr) & within_limits(bounds, wait, trip), later_cost);

        store(result.later + lane, later);
        store(result.any + lane, lesser(paired, later));
    }
}

}  // namespace taxishare::labels
