// The vector pass: a lower bound on the cost of every leg and last stop, from landmarks alone.
//
// Every time and distance here is a lower bound, and times count from when the riders can leave. To fit 32-bit lanes, a
// bound counts sixteenths of a tick, weights are rounded down and capped, and durations are capped. All of that only
// lowers a bound. A comparison of vectors gives a mask: `&` joins masks, and `mask ? a : b` chooses lane by lane.
#pragma once

#include <limits>
#include <numeric>

#include "../query.hpp"
#include "cells.hpp"

namespace taxishare::labels {

constexpr i32 kNoBound = std::numeric_limits<i32>::max();  // of a lane that has no feasible insertion
constexpr i32 kBoundPerTick = 16;                          // of detour, whose weight is 1
constexpr i32 kMaxWeight = 64 * kBoundPerTick;
constexpr i32 kMaxDuration = 1 << 18;  // ticks, about 7 hours
static_assert(i64{kBoundPerTick + 3 * kMaxWeight} * kMaxDuration < kNoBound,
              "the detour and three weighted durations must add up within a lane");
static_assert(i64{kMaxAlighting} * kMaxDuration < kInfinity, "the summed delay must fit a lane beside a trip");

// A mark that is shifted by at most this still fits 16 bits, and so does its difference from another.
constexpr i32 kSpareMarks = std::numeric_limits<i16>::max() - kMaxMark;

// The ratio of a bound to its cost, in lowest terms: 4 to 25.
constexpr i64 kBoundStep = kBoundPerTick / std::gcd(i64{kBoundPerTick}, kCostPerTick);
constexpr i64 kCostStep = kCostPerTick / std::gcd(i64{kBoundPerTick}, kCostPerTick);

// A 16-bit value times this stands in both halves of 32 bits.
constexpr u32 kBothHalves = (1 << 16) + 1;

// No bound above this can beat the cost or tie with it. The cost may be kNever, so it is divided first. That loses
// less than one kBoundStep, which is added back.
inline i32 threshold(Cost cost) {
    return std::min<Cost>(cost / kCostStep * kBoundStep + (kBoundStep - 1), kNoBound - 1);
}

// The request's sets of marks, each named for the distance that it bounds.
enum MarkSet {
    kToPickups,
    kFromPickups,
    kToDropoffs,
    kFromDropoffs,
    kViaPickups,   // to a pickup, plus what its onward weighted trip is longer than the shortest
    kViaDropoffs,  // to a dropoff, plus the walk from it
    kMarkSets
};

// For each lane of a block of legs, bounds on any pickup there.
struct alignas(kCacheLine) Boardings {
    i32 wait[kBlock];         // when the vehicle leaves the pickup
    i32 end_arr[kBlock];      // when it can then reach the leg's end
    i32 standing[kBlock];     // before the drive to the pickup, at most
    i32 old_end_arr[kBlock];  // when it could reach the leg's end with no pickup and no standing
    i32 added_work[kBlock];   // in this leg
};

// One request's figures, in the form that the vector pass needs.
class Bounds {
  public:
    Bounds(const Problem& problem, const Query& query)
        : unit_(problem.car_landmarks.unit),
          time_(query.time),
          now_(query.now - query.time),
          riders_(query.riders),
          stop_time_(query.rules.stop_time),
          max_wait_(query.rules.max_wait),
          max_trip_(std::min<Time>(query.max_trip, kInfinity)),
          hard_max_wait_(query.rules.hard_limits ? max_wait_ : kNoBound),
          hard_max_trip_(query.rules.hard_limits ? max_trip_ : kNoBound),
          tau_(weight(query.rules.tau)),
          gamma_wait_(weight(query.rules.gamma_wait)),
          gamma_trip_(weight(query.rules.gamma_trip)),
          least_onward_(query.least_onward) {
        set_marks(kToPickups, query.pickups.low_marks);
        set_marks(kFromPickups, query.pickups.high_marks);
        set_marks(kToDropoffs, query.dropoffs.low_marks);
        set_marks(kFromDropoffs, query.dropoffs.high_marks);

        // A pickup that is nearer to the vehicle is often farther from the dropoffs. Shifting each pickup's marks by
        // what it has farther to go than the best one bounds both parts at once, which is tighter than each alone.
        i16 low_marks[kMarks];
        std::fill_n(low_marks, kMarks, kMaxMark);
        for (int pickup = 0; pickup < query.pickups.count; ++pickup) {
            const i32 farther = query.onward[pickup].weighted_trip - least_onward_.weighted_trip;
            cover_shifted(problem.car_landmarks[query.pickups.node[pickup]], farther, low_marks);
        }
        set_marks(kViaPickups, low_marks);

        // Likewise for the walk from a dropoff. The lesser of its two measures bounds the trip and the weighted trip.
        std::fill_n(low_marks, kMarks, kMaxMark);
        for (int dropoff = 0; dropoff < query.dropoffs.count; ++dropoff) {
            const i32 walk = std::min(query.dropoffs.walk[dropoff], query.walk_as_drive[dropoff]);
            cover_shifted(problem.car_landmarks[query.dropoffs.node[dropoff]], walk, low_marks);
        }
        set_marks(kViaDropoffs, low_marks);
    }

    // Writes a bound for each lane on all insertions after its last stop, and returns the least.
    i32 bound_last_stops(const LastBlock& block, bool is_summary, i32* lane_bounds) const {
        alignas(kCacheLine) i16 gaps_to_pickups[kBlock];
        alignas(kCacheLine) i16 gaps_via_pickups[kBlock];
        find_gaps</*kTowards=*/true>(block.marks, kToPickups, gaps_to_pickups);
        find_gaps</*kTowards=*/true>(block.marks, kViaPickups, gaps_via_pickups);
        // A pickup can join a last stop only if the vehicle is busy now, and until the riders can leave. A summary has
        // its cell's earliest departure, so even if that is too early, another of its vehicles may be busy.
        const i32 least_busy_to_join = is_summary ? now_ : std::max(0, now_ + 1);
        Ints lowest = Ints() + kNoBound;
        for (int lane = 0; lane < kBlock; lane += kLanes) {
            const Ints to_pickup = ticks(gaps_to_pickups + lane);
            const Ints busy = greater(load<Ints>(block.field[kLastDep] + lane) - time_, Ints() + now_);
            const Ints may_join = (to_pickup == 0) & (busy >= least_busy_to_join);
            const Ints pickup_stop_time = may_join ? Ints() : Ints() + stop_time_;
            const Ints wait = positive(busy + to_pickup) + pickup_stop_time;
            const Ints trip = wait + least_onward_.trip;
            // From leaving the last stop to reaching the dropoff, with the walk from there charged as driving.
            const Ints via_pickup = ticks(gaps_via_pickups + lane);
            const Ints from_pickup_on = pickup_stop_time + least_onward_.weighted_trip;
            const Ints weighted_drive = via_pickup + from_pickup_on;
            const Ints weighted_trip = positive(busy + via_pickup) + from_pickup_on;
            const Ints cost = kBoundPerTick * capped(weighted_drive + stop_time_) + tau_ * capped(weighted_trip) +
                              lane_penalties(wait, trip);

            const Ints has_seats = load<Ints>(block.field[kCapacity] + lane) >= riders_;
            const Ints dropoff_dep = wait + least_onward_.drive + stop_time_;
            const Ints within_shift = time_ + dropoff_dep <= load<Ints>(block.field[kShiftEnd] + lane);
            const Ints bound = or_no_bound(has_seats & within_limits(wait, trip) & within_shift, cost);
            store(lane_bounds + lane, bound);
            lowest = lesser(lowest, bound);
        }
        return least_lane(lowest);
    }

    // Writes a bound for each lane on all insertions with the pickup in its leg, and returns the least.
    i32 bound_legs(const LegBlock& block, i32* lane_bounds) const {
        Boardings boardings;
        // In most blocks no leg has time for a pickup, which spares the rest.
        if (!bound_boardings(block, boardings, lane_bounds)) return kNoBound;

        alignas(kCacheLine) i16 gaps_to_dropoffs[kBlock];
        alignas(kCacheLine) i16 gaps_via_dropoffs[kBlock];
        alignas(kCacheLine) i16 gaps_from_dropoffs[kBlock];
        find_gaps</*kTowards=*/true>(block.end_marks, kToDropoffs, gaps_to_dropoffs);
        find_gaps</*kTowards=*/true>(block.end_marks, kViaDropoffs, gaps_via_dropoffs);
        find_gaps</*kTowards=*/false>(block.end_marks, kFromDropoffs, gaps_from_dropoffs);
        Ints lowest = Ints() + kNoBound;
        for (int lane = 0; lane < kBlock; lane += kLanes) {
            const Ints wait = load<Ints>(boardings.wait + lane);
            const Ints end_arr = load<Ints>(boardings.end_arr + lane);
            const Ints standing = load<Ints>(boardings.standing + lane);
            const Ints alighting = lanes_of(block, kAlighting, lane);
            const Ints absorbed = lanes_of(block, kAbsorbed, lane);
            // The pickup's own detour. It is negative if the waiting at later stops may outweigh it.
            const Ints pickup_detour = load<Ints>(boardings.added_work + lane) - absorbed;
            // What an arrival at the leg's end is later than the first adds to the detour, and what it is later than
            // the second delays every stop from there on.
            const Ints no_detour_until = load<Ints>(boardings.old_end_arr + lane) + standing + absorbed;
            const Ints free_until = lanes_of(block, kFreeUntil, lane) - time_;

            // Either the dropoff lies in this leg too. It adds its stop time, and doesn't shorten the way.
            const Ints by_dropoff = wait + least_onward_.drive + ticks(gaps_from_dropoffs + lane);
            const Ints paired_end_arr = greater(by_dropoff, end_arr) + stop_time_;
            const Ints paired_detour = positive(greater(by_dropoff - no_detour_until, pickup_detour) + stop_time_);
            const Ints paired_delay = alighting * capped(positive(paired_end_arr - free_until));
            const Ints paired_trip = wait + least_onward_.trip;
            const Ints is_in_time = time_ + paired_end_arr <= lanes_of(block, kLatestArr, lane);
            const Ints paired =
                or_no_bound(is_in_time, lane_cost(paired_detour, paired_delay, wait, paired_trip, paired_trip));

            // Or the riders stay on board to the leg's end, and sit through that stop unless the dropoff may join it.
            // They arrive no sooner than by way of that stop, and no sooner than directly from the pickup.
            const Ints end_stop_time = widen(gaps_to_dropoffs + lane) > 0 ? Ints() + stop_time_ : Ints();
            const Ints after_end = ticks(gaps_via_dropoffs + lane) + end_stop_time;
            const Ints by_end = greater(end_arr, lanes_of(block, kEndArr, lane) - time_) + after_end;
            const Ints weighted_direct = wait + end_stop_time + least_onward_.weighted_trip;
            const Ints trip = greater(by_end, wait + end_stop_time + least_onward_.trip);
            const Ints weighted_trip = greater(by_end, weighted_direct);
            const Ints delay = alighting * capped(positive(end_arr - free_until));
            // If the leg's end is the last stop, all that comes after it is detour too. Up to there, the vehicle can
            // spare no more work than it now stands.
            const Ints final_detour =
                greater(greater(pickup_detour, -standing) + after_end, weighted_direct - no_detour_until);
            const Ints detour = positive(lanes_of(block, kIsFinal, lane) != 0 ? final_detour : pickup_detour);
            const Ints later = lane_cost(detour, delay, wait, trip, weighted_trip);

            // A lane that the first step has ruled out holds kNoBound, and any other 0.
            const Ints bound = greater(lesser(paired, later), load<Ints>(lane_bounds + lane));
            store(lane_bounds + lane, bound);
            lowest = lesser(lowest, bound);
        }
        return least_lane(lowest);
    }

  private:
    i32 unit_;  // of the marks
    i32 time_;
    i32 now_;  // counted from `time_`, so never positive
    i32 riders_;
    i32 stop_time_;
    i32 max_wait_;
    i32 max_trip_;
    i32 hard_max_wait_;  // kNoBound unless the limits are hard
    i32 hard_max_trip_;
    i32 tau_;  // the weights, in sixteenths
    i32 gamma_wait_;
    i32 gamma_trip_;
    Onward least_onward_;
    // Each mark stands twice in its 32 bits: spreading those over a register is a plain load, unlike spreading 16.
    i32 doubled_marks_[kMarkSets][kMarks];

    static i32 weight(i64 hundredths) { return std::min<i64>(hundredths * kBoundPerTick / kHundredths, kMaxWeight); }
    static Ints positive(Ints values) { return greater(values, Ints()); }
    static Ints capped(Ints durations) { return lesser(durations, Ints() + kMaxDuration); }
    static Ints or_no_bound(Ints is_feasible, Ints cost) { return is_feasible ? cost : Ints() + kNoBound; }
    static Ints lanes_of(const LegBlock& block, LegField name, int lane) {
        return load<Ints>(block.field[name] + lane);
    }

    void set_marks(MarkSet set, const i16* marks) {
        for (int mark = 0; mark < kMarks; ++mark) doubled_marks_[set][mark] = u16(marks[mark]) * kBothHalves;
    }

    // Lowers `low_marks` so that they bound the distance to a node with these marks, plus some ticks.
    void cover_shifted(const i16* marks, i32 extra_ticks, i16* low_marks) const {
        TAXISHARE_ASSERT(extra_ticks >= 0);
        const i16 shift = std::min(extra_ticks / unit_, kSpareMarks);
        for (int mark = 0; mark < kMarks; ++mark) low_marks[mark] = std::min<i16>(low_marks[mark], marks[mark] + shift);
    }

    // Landmarks::bound for each lane of a block, towards the set or from it, in steps of the marks' unit.
    template <bool kTowards>
    void find_gaps(const BlockMarks& marks, MarkSet set, i16* gaps) const {
        for (int lane = 0; lane < kBlock; lane += 2 * kLanes) {
            Shorts widest_gap = Shorts() + 1;
            for (int mark = 0; mark < kMarks; ++mark) {
                const Shorts of_set = Shorts(Ints() + doubled_marks_[set][mark]);
                const Shorts of_block = load<Shorts>(marks[mark] + lane);
                widest_gap = greater(widest_gap, kTowards ? of_set - of_block : of_block - of_set);
            }
            store(gaps + lane, widest_gap - 1);
        }
    }

    Ints ticks(const i16* gaps) const { return widen(gaps) * unit_; }

    Ints lane_penalties(Ints wait, Ints trip) const {
        return gamma_wait_ * capped(positive(wait - max_wait_)) + gamma_trip_ * capped(positive(trip - max_trip_));
    }

    Ints within_limits(Ints wait, Ints trip) const { return (wait <= hard_max_wait_) & (trip <= hard_max_trip_); }

    // The model's cost. The weighted trip stands for the trip and the walk, and the real trip decides the penalty.
    Ints lane_cost(Ints detour, Ints summed_delay, Ints wait, Ints trip, Ints weighted_trip) const {
        const Ints cost =
            kBoundPerTick * capped(detour) + tau_ * capped(weighted_trip + summed_delay) + lane_penalties(wait, trip);
        return or_no_bound(within_limits(wait, trip), cost);
    }

    // The first step for legs. For each lane, it writes the boardings, and a bound: kNoBound if no pickup is feasible
    // there, else 0. Returns whether one is in any lane.
    bool bound_boardings(const LegBlock& block, Boardings& boardings, i32* lane_bounds) const {
        alignas(kCacheLine) i16 gaps_to_pickups[kBlock];
        alignas(kCacheLine) i16 gaps_from_pickups[kBlock];
        find_gaps</*kTowards=*/true>(block.start_marks, kToPickups, gaps_to_pickups);
        find_gaps</*kTowards=*/false>(block.end_marks, kFromPickups, gaps_from_pickups);
        Ints lowest = Ints() + kNoBound;
        for (int lane = 0; lane < kBlock; lane += kLanes) {
            const Ints to_pickup = ticks(gaps_to_pickups + lane);
            const Ints start_dep = lanes_of(block, kStartDep, lane) - time_;
            const Ints may_join = (to_pickup == 0) & (start_dep >= 0);
            const Ints pickup_stop_time = may_join ? Ints() : Ints() + stop_time_;
            const Ints sets_off = lanes_of(block, kSetsOff, lane) - time_;
            const Ints free_at = greater(start_dep, lesser(sets_off, Ints() + now_));
            const Ints pickup_arr = greater(free_at + to_pickup, Ints() + now_);
            const Ints standing = positive(-pickup_arr);
            const Ints wait = positive(pickup_arr) + pickup_stop_time;
            // No way by a pickup is shorter than the leg itself.
            const Ints old_end_arr = lanes_of(block, kEndArr, lane) - time_ - (sets_off - free_at);
            const Ints end_arr = greater(wait + ticks(gaps_from_pickups + lane), old_end_arr + pickup_stop_time);

            const Ints has_seats = lanes_of(block, kFreeSeats, lane) >= riders_;
            const Ints is_open = lanes_of(block, kOpenUntil, lane) >= time_ + now_;
            const Ints is_in_time = time_ + end_arr <= lanes_of(block, kLatestArr, lane);
            const Ints bound = or_no_bound(has_seats & is_open & is_in_time, Ints());
            store(boardings.wait + lane, wait);
            store(boardings.end_arr + lane, end_arr);
            store(boardings.standing + lane, standing);
            store(boardings.old_end_arr + lane, old_end_arr);
            store(boardings.added_work + lane, greater(end_arr - standing - old_end_arr, pickup_stop_time));
            store(lane_bounds + lane, bound);
            lowest = lesser(lowest, bound);
        }
        return least_lane(lowest) != kNoBound;
    }
};

}  // namespace taxishare::labels
