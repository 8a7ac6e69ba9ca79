// Vector bounds on the insertions whose pickup is in a leg, for the legs that the pass has let through.
#pragma once

#include "bounds.hpp"

namespace taxishare::labels {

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

    TAXISHARE_INLINE void put_dropoffs(ToDropoffs dropoffs) {
        std::fill_n(end_stop_time, kStrip, dropoffs.end_stop_time);
        std::fill_n(via_dropoff, kStrip, dropoffs.via_dropoff);
        std::fill_n(from_dropoff, kStrip, dropoffs.from_dropoff);
        std::fill_n(paired_from_dropoff, kStrip, dropoffs.paired_from_dropoff);
    }

    ToDropoffs dropoffs_at(int lane) const {
        return {
            .end_stop_time = end_stop_time[lane],
            .via_dropoff = via_dropoff[lane],
            .from_dropoff = from_dropoff[lane],
            .paired_from_dropoff = paired_from_dropoff[lane],
        };
    }
};

// For each lane of a strip, bounds on the insertions with the dropoff in the pickup's leg, and after that leg's end.
struct alignas(kCacheLine) StripBounds {
    i32 paired[kStrip];
    i32 later[kStrip];
};

// The insertions that are still in question.
struct Chances {
    int width;  // none has its pickup in this lane or a later one
    bool is_paired;
    bool is_later;
};

// Each lane has a leg, a pickup, and the distances from the leg's start to the pickup and from there to its end.
// Only whole registers are written, as far as the chances reach. A kind of insertion that has none gets kNoBound.
inline void bound_strip(const Bounds& bounds, const LegStrip& legs, const PickupStrip& pickups, const i32* to_pickups,
                        const i32* from_pickups, Chances chances, StripBounds& result) {
    TAXISHARE_ASSERT(chances.width <= kStrip);
    const i32 stop_time = bounds.stop_time;
    for (int lane = 0; lane < chances.width; lane += kLanes) {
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
        const Ints paired_trip = wait + onward(kOnwardTrip);

        // Either the dropoff lies in this leg too. It adds its stop time, and doesn't shorten the way.
        Ints paired = Ints() + kNoBound;
        if (chances.is_paired) {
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
            const Ints paired_cost =
                boarding + riding_cost(bounds, paired_detour, paired_drive + paired_delay, paired_trip);
            const Ints can_pair = (paired_end_arr <= latest_arr) & within_limits(bounds, wait, paired_trip);
            paired = or_no_bound(can_pair, paired_cost);
        }

        // Or the riders stay on board to the leg's end. They arrive no sooner than by way of that stop, and no sooner
        // than directly from the pickup. What of that work the route doesn't have yet is detour.
        Ints later = Ints() + kNoBound;
        if (chances.is_later) {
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
            later = or_no_bound((end_arr <= latest_arr) & within_limits(bounds, wait, trip), later_cost);
        }

        store(result.paired + lane, paired);
        store(result.later + lane, later);
    }
}

}  // namespace taxishare::labels
