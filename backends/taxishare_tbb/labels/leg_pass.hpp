// The pass over all legs. It bounds each by what the pickup alone costs, and the direct way from there to the dropoffs.
//
// It counts beats in 16-bit lanes. The bound is a sum of three weighted durations, which is held against a budget.
#pragma once

#include "bounds.hpp"

namespace taxishare::labels {

constexpr i32 kMaxBudget = (1 << 13) - 1;
constexpr i32 kMaxLateness = (1 << 11) - 1;  // beats. The cap only lowers a bound
static_assert(3 * (kMaxBudget + kMaxWeight) <= kMaxBeats, "three terms must add up within a lane");
static_assert(kLastBeat + kMaxCoarseMark + kMaxAlighting * kMaxLateness <= kMaxBeats, "so must a wait and the delay");

// One of the weighted durations.
struct PassTerm {
    i16 weight;
    i16 longest;  // so long a duration is over the budget by itself, so the term needs to grow no further
};

// One request's figures, in the form that the pass needs.
struct Pass {
    u8 to_pickups[kMarks][kByteLanes];  // coarse marks, each in every lane
    u8 from_pickups[kMarks][kByteLanes];
    i16 time;
    i16 stop_time;
    i16 max_wait;
    i16 onward_work;  // from a pickup to the end of the dropoff's stop
    i16 budget;
    PassTerm detour;
    PassTerm riders_time;
    PassTerm excess_wait;
};

inline PassTerm pass_term(i32 weight, i32 budget) {
    return {.weight = i16(weight), .longest = i16(budget / std::max(1, weight) + 1)};
}

// Sets the pass up to find the legs that may have an insertion of at most this cost.
inline void set_pass(const Beats& beats, const Query& query, const Bounds& bounds, Cost cost, Pass& pass) {
    for (int mark = 0; mark < kMarks; ++mark) {
        std::fill_n(pass.to_pickups[mark], kByteLanes, beats.coarse_mark(query.pickups.low_marks, mark));
        std::fill_n(pass.from_pickups[mark], kByteLanes, beats.coarse_mark(query.pickups.high_marks, mark));
    }
    const i32 weighted_trip = bounds.least_onward.weighted_trip;
    pass.time = std::min(beats.rounded_down(beats.since_epoch(bounds.time)), kLastBeat);
    pass.stop_time = std::min(beats.rounded_down(bounds.stop_time), kMaxCoarseMark);
    pass.max_wait = beats.rounded_up(bounds.max_wait);
    pass.onward_work = std::min(beats.rounded_down(weighted_trip + bounds.stop_time), kLastBeat);

    // The trip from the pickup on costs the same in all legs. Halving the budget with all weights loses no leg.
    i64 budget = std::max<i64>(0, as_bound(cost) - i64{bounds.tau} * weighted_trip) / beats.length;
    int halvings = 0;
    while (budget > kMaxBudget) {
        budget >>= 1;
        ++halvings;
    }
    pass.budget = budget;
    pass.detour = pass_term(i64{kBoundPerTick} >> halvings, budget);
    pass.riders_time = pass_term(i64{bounds.tau} >> halvings, budget);
    pass.excess_wait = pass_term(i64{bounds.gamma_wait} >> halvings, budget);
}

// Lower bounds, in beats, on the distances from the starts of a block's legs to the pickups, and on to their ends.
TAXISHARE_INLINE void find_coarse_gaps(const Pass& pass, const LegBlock& block, u8* to_pickups, u8* from_pickups) {
    for (int lane = 0; lane < kBlock; lane += kByteLanes) {
        Bytes widest_to = Bytes() + 1;
        Bytes widest_from = Bytes() + 1;
        for (int mark = 0; mark < kMarks; ++mark) {
            const Bytes start = load<Bytes>(block.start_marks[mark] + lane);
            const Bytes end = load<Bytes>(block.end_marks[mark] + lane);
            widest_to = greater(widest_to, excess(load<Bytes>(pass.to_pickups[mark]), start));
            widest_from = greater(widest_from, excess(end, load<Bytes>(pass.from_pickups[mark])));
        }
        store(to_pickups + lane, widest_to - 1);
        store(from_pickups + lane, widest_from - 1);
    }
}

TAXISHARE_INLINE NarrowShorts clamped(NarrowShorts durations, i16 longest) {
    return lesser(greater(durations, NarrowShorts()), NarrowShorts() + longest);
}

TAXISHARE_INLINE NarrowShorts weighted(PassTerm term, NarrowShorts durations) {
    return clamped(durations, term.longest) * term.weight;
}

// A bit for each leg of a block, set if it has a chance.
TAXISHARE_INLINE u32 pass_over_legs(const Pass& pass, const LegBlock& block) {
    alignas(kCacheLine) u8 to_pickups[kBlock];
    alignas(kCacheLine) u8 from_pickups[kBlock];
    find_coarse_gaps(pass, block, to_pickups, from_pickups);
    u32 ruled_out = 0;
    for (int lane = 0; lane < kBlock; lane += kNarrowLanes) {
        auto field = [&](LegField name) { return load<NarrowShorts>(block.field[name] + lane); };
        const NarrowShorts to_pickup = widen_bytes(to_pickups + lane);
        const NarrowShorts from_pickup = widen_bytes(from_pickups + lane);
        // At no distance, the pickup may join the leg's start.
        const NarrowShorts pickup_stop_time = lesser(to_pickup, NarrowShorts() + 1) * pass.stop_time;
        const NarrowShorts dep = greater(field(kStartDep) + to_pickup, NarrowShorts() + pass.time) + pickup_stop_time;
        const NarrowShorts wait = dep - i16(pass.time + 1);  // since the time is rounded down
        const NarrowShorts end_arr = dep + from_pickup;
        const NarrowShorts delay = field(kAlighting) * clamped(end_arr - field(kFreeUntil), kMaxLateness);
        // The vehicle must go on to the leg's end, and also to a dropoff.
        const NarrowShorts detour_to_end = from_pickup - field(kFreeWork);
        const NarrowShorts detour_to_dropoff = pass.onward_work - field(kRestWork);
        const NarrowShorts detour = to_pickup + pickup_stop_time + greater(detour_to_end, detour_to_dropoff);
        const NarrowShorts cost = weighted(pass.detour, detour) + weighted(pass.riders_time, wait + delay) +
                                  weighted(pass.excess_wait, wait - pass.max_wait);
        ruled_out |= sign_bits(lesser(field(kLatestArr) - end_arr, pass.budget - cost)) << lane;
    }
    return ~ruled_out;
}

}  // namespace taxishare::labels
