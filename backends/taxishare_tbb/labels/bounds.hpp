// What the vector bounds on legs and on last stops have in common.
//
// Every time and distance that goes into a bound is a lower bound, and times count from when the riders can leave. To
// fit 32-bit lanes, a bound counts sixteenths of a tick, weights are rounded down and capped, and durations are capped.
// All of that only lowers a bound. A comparison of vectors gives a mask: `&` joins masks, and `mask ? a : b` chooses
// lane by lane.
#pragma once

#include <limits>
#include <numeric>

#include "../init.hpp"
#include "legs.hpp"
#include "tables.hpp"

namespace taxishare::labels {

constexpr i32 kNoBound = std::numeric_limits<i32>::max();  // of a lane that has no feasible insertion
constexpr i32 kBoundPerTick = 16;                          // of detour, whose weight is 1
constexpr i32 kMaxWeight = 64 * kBoundPerTick;
constexpr i32 kMaxDuration = 1 << 18;  // ticks, about 7 hours
static_assert(i64{kBoundPerTick + 4 * kMaxWeight} * kMaxDuration < kNoBound,
              "the detour and four weighted durations must add up within a lane");
static_assert(i64{kMaxAlighting} * kMaxDuration < kInfinity, "the summed delay must fit a lane beside a trip");

// A mark that is shifted by at most this still fits 16 bits, and so does its difference from another.
constexpr i32 kSpareMarks = std::numeric_limits<i16>::max() - kMaxMark;

// The ratio of a bound to its cost, in lowest terms: 4 to 25.
constexpr i64 kBoundStep = kBoundPerTick / std::gcd(i64{kBoundPerTick}, kCostPerTick);
constexpr i64 kCostStep = kCostPerTick / std::gcd(i64{kBoundPerTick}, kCostPerTick);

// A 16-bit value times this stands in both halves of 32 bits.
constexpr u32 kBothHalves = (1 << 16) + 1;

// Ticks become steps of the marks by a fixed-point rate with this many bits after the point, which spares a division.
constexpr int kStepBits = 30;

// No bound above this can beat the cost or tie with it. The cost may be kNever, so it is divided first. That loses
// less than one kBoundStep, which is added back.
inline i64 as_bound(Cost cost) { return cost / kCostStep * kBoundStep + (kBoundStep - 1); }

// The same for the bounds in 32-bit lanes.
inline i32 threshold(Cost cost) { return std::min<i64>(as_bound(cost), kNoBound - 1); }

// Calls found(lane) for each bit that is set.
TAXISHARE_INLINE void each_lane(u32 lanes, auto found) {
    while (lanes != 0) {
        found(std::countr_zero(lanes));
        lanes &= lanes - 1;  // clears the lowest bit
    }
}

// The least of `count` bounds, which must be whole registers.
TAXISHARE_INLINE i32 least_bound(const i32* lane_bounds, int count) {
    Ints lowest = load<Ints>(lane_bounds);
    for (int lane = kLanes; lane < count; lane += kLanes) lowest = lesser(lowest, load<Ints>(lane_bounds + lane));
    return least_lane(lowest);
}

// Those of Onward, and the drive plus the dropoff's walk at the `paired_rate`.
enum OnwardField { kOnwardDrive, kOnwardTrip, kOnwardWeightedTrip, kOnwardPaired, kOnwardFields };

// A lane for each of some pickups. One that only pads the strip has an infinite walk, which no vehicle awaits.
struct alignas(kCacheLine) PickupStrip {
    i32 walk[kStrip];
    i32 onward[kOnwardFields][kStrip];
};

struct alignas(kCacheLine) PickupMarks {
    i16 marks[kMarks][kStrip];  // by mark, then by lane
};

// Marks in the form that `find_gaps` needs. Each stands twice in its 32 bits: spreading those over a register is a
// plain load, unlike spreading 16.
using DoubledMarks = i32[kMarks];

inline void double_marks(const i16* marks, DoubledMarks& doubled) {
    for (int mark = 0; mark < kMarks; ++mark) doubled[mark] = u16(marks[mark]) * kBothHalves;
}

// Landmarks::bound from each lane of a block to a place, in steps of the marks' unit.
TAXISHARE_INLINE void find_gaps(const BlockMarks& marks, const DoubledMarks& place, i16* gaps) {
    for (int lane = 0; lane < kBlock; lane += 2 * kLanes) {
        Shorts widest = Shorts() + 1;
        for (int mark = 0; mark < kMarks; ++mark)
            widest = greater(widest, Shorts(Ints() + place[mark]) - load<Shorts>(marks[mark] + lane));
        store(gaps + lane, widest - 1);
    }
}

// One request's figures, in the form that the vector bounds need.
struct Bounds {
    i32 unit;  // of the marks
    i32 time;
    i32 now;  // counted from `time`, so never positive
    i32 riders;
    i32 stop_time;
    i32 max_wait;
    i32 max_trip;
    i32 hard_max_wait;  // kNoBound unless the limits are hard
    i32 hard_max_trip;
    i32 tau;  // the weights, in sixteenths
    i32 omega;
    i32 gamma_wait;
    i32 gamma_trip;
    Onward least_onward;
    PickupStrip any_pickup;  // each lane is as good in every respect as any pickup
    // Sets of marks, each named for the distance that it bounds.
    DoubledMarks to_pickups;
    DoubledMarks via_pickups;     // to a pickup, plus what its onward weighted trip is longer than the shortest
    i16 via_dropoffs[kMarks];     // to a dropoff, plus the walk from it
    i16 paired_dropoffs[kMarks];  // from a dropoff, plus its walk at the `paired_rate`
};

// A dropoff in the pickup's own leg lengthens the drive to it and the drive from it. The first adds to the detour, the
// trip and an earlier request's delay, and the second to the detour and that delay. Adding this share of the dropoff's
// walk to both drives charges no more than the walk costs, and then mostly one dropoff is the best for both.
inline i64 paired_rate(const Rules& rules) {
    const i64 rate = ((rules.tau + rules.omega) << kRateBits) / (2 * kCostPerTick + 3 * rules.tau);
    return std::min<i64>(rate, 1 << kRateBits);
}

inline i32 weight(i64 hundredths) { return std::min<i64>(hundredths * kBoundPerTick / kHundredths, kMaxWeight); }

// Lowers `low_marks` so that they bound the distance to a node with these marks, plus some ticks.
inline void cover_shifted(const i16* marks, i32 extra_ticks, i64 steps_per_tick, i16* low_marks) {
    TAXISHARE_ASSERT(extra_ticks >= 0);
    const i16 shift = std::min<i64>((extra_ticks * steps_per_tick) >> kStepBits, kSpareMarks);
    for (int first = 0; first < kMarks; first += kHalfMarks)
        store(low_marks + first, lesser(load<HalfMarks>(low_marks + first), load<HalfMarks>(marks + first) + shift));
}

inline void set_bounds(const Problem& problem, const Query& query, std::span<const PickupStrip> strips,
                       const i32* paired_walk, Bounds& bounds) {
    const Rules& rules = query.rules;
    const Landmarks& landmarks = problem.car_landmarks;
    bounds.unit = landmarks.unit;
    bounds.time = query.time;
    bounds.now = query.now - query.time;
    bounds.riders = query.riders;
    bounds.stop_time = rules.stop_time;
    bounds.max_wait = rules.max_wait;
    bounds.max_trip = std::min<Time>(query.max_trip, kInfinity);
    bounds.hard_max_wait = rules.hard_limits ? bounds.max_wait : kNoBound;
    bounds.hard_max_trip = rules.hard_limits ? bounds.max_trip : kNoBound;
    bounds.tau = weight(rules.tau);
    bounds.omega = weight(rules.omega);
    bounds.gamma_wait = weight(rules.gamma_wait);
    bounds.gamma_trip = weight(rules.gamma_trip);
    bounds.least_onward = query.least_onward;
    std::fill_n(bounds.any_pickup.walk, kStrip, query.pickups.walk[0]);
    std::fill_n(bounds.any_pickup.onward[kOnwardDrive], kStrip, query.least_onward.drive);
    std::fill_n(bounds.any_pickup.onward[kOnwardTrip], kStrip, query.least_onward.trip);
    std::fill_n(bounds.any_pickup.onward[kOnwardWeightedTrip], kStrip, query.least_onward.weighted_trip);
    i32 least_paired = kInfinity;
    for (const PickupStrip& strip : strips)
        least_paired = std::min(least_paired, least_bound(strip.onward[kOnwardPaired], kStrip));
    std::fill_n(bounds.any_pickup.onward[kOnwardPaired], kStrip, least_paired);
    double_marks(query.pickups.low_marks, bounds.to_pickups);

    // A pickup that is nearer to the vehicle is often farther from the dropoffs. Shifting each pickup's marks by what
    // it has farther to go than the best one bounds both parts at once, which is tighter than each alone.
    const i64 steps_per_tick = (1 << kStepBits) / landmarks.unit;
    i16 low_marks[kMarks];
    std::fill_n(low_marks, kMarks, kMaxMark);
    for (int pickup = 0; pickup < query.pickups.count; ++pickup) {
        const i32 farther = query.onward[pickup].weighted_trip - query.least_onward.weighted_trip;
        cover_shifted(landmarks[query.pickups.node[pickup]], farther, steps_per_tick, low_marks);
    }
    double_marks(low_marks, bounds.via_pickups);

    // Likewise for the walk from a dropoff. The lesser of its two measures bounds the trip and the weighted trip.
    std::fill_n(bounds.via_dropoffs, kMarks, kMaxMark);
    for (int dropoff = 0; dropoff < query.dropoffs.count; ++dropoff) {
        const i32 walk = std::min(query.dropoffs.walk[dropoff], query.walk_as_drive[dropoff]);
        cover_shifted(landmarks[query.dropoffs.node[dropoff]], walk, steps_per_tick, bounds.via_dropoffs);
    }
    for (int first = 0; first < kMarks; first += kHalfMarks) {
        HalfMarks high = HalfMarks() - kMaxMark;
        for (int dropoff = 0; dropoff < query.dropoffs.count; ++dropoff) {
            const i16 shift = std::min<i64>((paired_walk[dropoff] * steps_per_tick) >> kStepBits, kSpareMarks);
            high = greater(high, load<HalfMarks>(landmarks[query.dropoffs.node[dropoff]] + first) - shift);
        }
        store(bounds.paired_dropoffs + first, high);
    }
}

TAXISHARE_INLINE Ints positive(Ints values) { return greater(values, Ints()); }

TAXISHARE_INLINE Ints capped(Ints durations) { return lesser(durations, Ints() + kMaxDuration); }

TAXISHARE_INLINE Ints or_no_bound(Ints is_feasible, Ints cost) { return is_feasible ? cost : Ints() + kNoBound; }

TAXISHARE_INLINE Ints gap_ticks(const Bounds& bounds, const i16* gaps) { return widen(gaps) * bounds.unit; }

// The same for results of `widest_gap`, which is what Landmarks::bound makes of them.
TAXISHARE_INLINE Ints widest_gap_ticks(const Bounds& bounds, const i16* gaps) {
    return positive(widen(gaps) - 1) * bounds.unit;
}

// The part of the cost that is settled once the riders have boarded.
TAXISHARE_INLINE Ints boarding_cost(const Bounds& bounds, Ints wait, Ints walk) {
    return bounds.gamma_wait * capped(positive(wait - bounds.max_wait)) + bounds.omega * capped(walk);
}

// The rest of the cost. `riders_time` is the earlier requests' delay plus the weighted trip, which stands for the trip
// and the walk from the dropoff. The real trip decides the penalty.
TAXISHARE_INLINE Ints riding_cost(const Bounds& bounds, Ints detour, Ints riders_time, Ints trip) {
    return kBoundPerTick * capped(detour) + bounds.tau * capped(riders_time) +
           bounds.gamma_trip * capped(positive(trip - bounds.max_trip));
}

TAXISHARE_INLINE Ints within_limits(const Bounds& bounds, Ints wait, Ints trip) {
    return (wait <= bounds.hard_max_wait) & (trip <= bounds.hard_max_trip);
}

}  // namespace taxishare::labels
