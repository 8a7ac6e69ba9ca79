// The vector pass: a lower bound on cost for every leg and last stop, from landmarks.
//
// To fit 32-bit lanes, bounds are in sixteenths of a tick, weights are rounded down and capped, and so are durations.
#pragma once

#include <bit>
#include <limits>

#include "../query.hpp"
#include "cells.hpp"

namespace taxishare::labels {

constexpr i32 kNoBound = std::numeric_limits<i32>::max();
constexpr i32 kLongest = 1 << 18;
constexpr i32 kSpareMarks = 767;  // what 16 bits hold beyond the range of the marks

// The greatest bound that may still beat this cost.
inline i32 threshold(Cost cost) { return std::min<Cost>(cost / 25 * 4 + 3, kNoBound - 1); }

// Calls found(lane) for the lanes of a block whose bound is at most this.
inline void each_at_most(const i32* bounds, i32 most, auto found) {
    for (uint32_t lanes = at_most(bounds, most); lanes; lanes &= lanes - 1) found(std::countr_zero(lanes));
}

class Bounds {
  public:
    Bounds(const Problem& problem, const Query& q)
        : unit_(problem.car_landmarks.unit),
          t_(q.t),
          riders_(q.riders),
          stop_time_(q.rules.stop_time),
          max_wait_(q.rules.max_wait),
          max_trip_(std::min<Time>(q.max_trip, kInfinity)),
          hard_(q.rules.hard_limits),
          tau_(weight(q.rules.tau)),
          gamma_wait_(weight(q.rules.gamma_wait)),
          gamma_trip_(weight(q.rules.gamma_trip)),
          least_(q.least) {
        // A pickup nearer to the vehicle is often farther from the dropoffs. Moving each pickup's marks by what it
        // has more to go than the best one bounds both parts at once.
        i16 ahead[kMarks], home[kMarks];
        shifted_low(problem, q.pickups, [&](int p) { return q.onward[p].value - least_.value; }, ahead);
        // Likewise for the walk from a dropoff.
        shifted_low(problem, q.dropoffs, [&](int d) { return std::min(q.dropoffs.walk[d], q.walk_value[d]); }, home);
        const i16* marks[] = {q.pickups.low, q.pickups.high, q.dropoffs.low, q.dropoffs.high, ahead, home};
        for (int set = 0; set < kSets; ++set)
            for (int mark = 0; mark < kMarks; ++mark) doubled_[set][mark] = uint16_t(marks[set][mark]) * 0x10001u;
    }

    // Each pass returns the least bound of its block. A summary can't tell whether a vehicle is idle.
    i32 of_last_stops(const LastBlock& block, bool is_summary, i32* out) const {
        alignas(64) i16 gap[kBlock], gap_ahead[kBlock];
        gaps<true>(block.marks, kToPickups, gap);
        gaps<true>(block.marks, kAhead, gap_ahead);
        Ints lowest = Ints() + kNoBound;
        for (int at = 0; at < kBlock; at += kLanes) {
            const Ints to = ticks(gap + at), busy = positive(load<Ints>(block.dep + at) - t_);
            const Ints stop = (to == 0) & (busy + is_summary > 0) ? 0 : stop_time_, wait = busy + to + stop;
            const Ints drive = ticks(gap_ahead + at) + stop + least_.value;
            const Ints feasible = (load<Ints>(block.seats + at) >= riders_) & within_limits(wait, wait + least_.trip) &
                                  (t_ + wait + least_.drive + stop_time_ <= load<Ints>(block.end + at));
            const Ints cost =
                16 * capped(drive + stop_time_) + tau_ * capped(busy + drive) + penalties(wait, wait + least_.trip);
            const Ints bound = feasible ? cost : kNoBound;
            store(out + at, bound);
            lowest = lesser(lowest, bound);
        }
        return least_lane(lowest);
    }

    i32 of_legs(const LegBlock& block, i32* out) const {
        alignas(64) i16 gap[kSets][kBlock];
        alignas(64) i32 readies[kBlock], reaches[kBlock];
        auto field = [&](LegField name, int at) { return load<Ints>(block.field[name] + at); };
        gaps<true>(block.start, kToPickups, gap[kToPickups]);
        gaps<false>(block.end, kFromPickups, gap[kFromPickups]);
        Ints lowest = Ints() + kNoBound;
        for (int at = 0; at < kBlock; at += kLanes) {
            const Ints to = ticks(gap[kToPickups] + at), dep = field(kDep, at) - t_;
            const Ints stop = (to == 0) & (dep >= 0) ? 0 : stop_time_, ready = positive(dep + to) + stop;
            // No way by a pickup is shorter than the leg itself.
            const Ints reach = greater(ready + ticks(gap[kFromPickups] + at), field(kArr, at) - t_ + stop);
            const Ints feasible =
                (field(kSeats, at) >= riders_) & (field(kUntil, at) >= t_) & (t_ + reach <= field(kLatest, at));
            store(readies + at, ready);
            store(reaches + at, reach);
            store(out + at, feasible ? Ints() : kNoBound);
            lowest = lesser(lowest, load<Ints>(out + at));
        }
        if (least_lane(lowest) == kNoBound) return kNoBound;
        gaps<true>(block.end, kToDropoffs, gap[kToDropoffs]);
        gaps<true>(block.end, kHome, gap[kHome]);
        gaps<false>(block.end, kFromDropoffs, gap[kFromDropoffs]);
        lowest = Ints() + kNoBound;
        for (int at = 0; at < kBlock; at += kLanes) {
            const Ints ready = load<Ints>(readies + at), reach = load<Ints>(reaches + at);
            const Ints slack = field(kArr, at) + field(kAbsorbed, at) - t_, alighting = field(kAlighting, at);
            auto total = [&](Ints detour, Ints delay, Ints weighed_trip, Ints trip) {
                const Ints cost = 16 * capped(detour) + tau_ * capped(weighed_trip + alighting * capped(delay)) +
                                  penalties(ready, trip);
                return within_limits(ready, trip) ? cost : kNoBound;
            };
            // Either the dropoff lies in this leg too.
            const Ints back = greater(ready + least_.drive + ticks(gap[kFromDropoffs] + at), reach) + stop_time_;
            const Ints paired =
                total(positive(back - slack), positive(back - slack), ready + least_.trip, ready + least_.trip);
            // Or the riders stay on board to its end. They arrive no sooner than from there, nor than directly.
            // The walk counts as driving here, so the full walk may enter the penalty alone.
            const Ints stop = widen(gap[kToDropoffs] + at) > 0 ? stop_time_ : 0, onward = ticks(gap[kHome] + at) + stop;
            const Ints delay = positive(reach - slack), arrival = greater(reach + onward, ready + stop + least_.value);
            const Ints detour = field(kFinal, at) ? greater(delay + onward, arrival - slack) : delay;
            const Ints later = total(detour, delay, arrival, greater(reach + onward, ready + stop + least_.trip));
            const Ints cost = lesser(t_ + back <= field(kLatest, at) ? paired : kNoBound, later);
            const Ints bound = greater(cost, load<Ints>(out + at));
            store(out + at, bound);
            lowest = lesser(lowest, bound);
        }
        return least_lane(lowest);
    }

  private:
    enum Set { kToPickups, kFromPickups, kToDropoffs, kFromDropoffs, kAhead, kHome, kSets };

    i32 unit_, t_, riders_, stop_time_, max_wait_, max_trip_, hard_, tau_, gamma_wait_, gamma_trip_;
    Onward least_;
    i32 doubled_[kSets][kMarks];  // each mark twice, so that broadcasting it is a plain load

    static i32 weight(i64 hundredths) { return std::min<i64>(hundredths * 16 / 100, 1024); }
    static Ints positive(Ints x) { return greater(x, Ints()); }
    static Ints capped(Ints x) { return lesser(x, Ints() + kLongest); }

    void shifted_low(const Problem& problem, const Points& points, auto ticks_of, i16* low) const {
        std::fill_n(low, kMarks, i16{32000});
        for (int index = 0; index < points.count; ++index) {
            const i16* marks = problem.car_landmarks[points.node[index]];
            const i16 more = std::min(ticks_of(index) / unit_, kSpareMarks);
            for (int mark = 0; mark < kMarks; ++mark) low[mark] = std::min<i16>(low[mark], marks[mark] + more);
        }
    }

    // For each lane, the greatest difference of marks towards the set, or from it.
    template <bool kTowards>
    void gaps(const BlockMarks& marks, Set set, i16* out) const {
        for (int at = 0; at < kBlock; at += 2 * kLanes) {
            Shorts gap = Shorts() + 1;
            for (int mark = 0; mark < kMarks; ++mark) {
                const Shorts theirs = Shorts(Ints() + doubled_[set][mark]), ours = load<Shorts>(marks[mark] + at);
                gap = greater(gap, kTowards ? theirs - ours : ours - theirs);
            }
            store(out + at, gap - 1);
        }
    }

    Ints ticks(const i16* gap) const { return widen(gap) * unit_; }

    Ints penalties(Ints wait, Ints trip) const {
        return gamma_wait_ * capped(positive(wait - max_wait_)) + gamma_trip_ * capped(positive(trip - max_trip_));
    }

    Ints within_limits(Ints wait, Ints trip) const {
        return (wait <= (hard_ ? max_wait_ : kNoBound)) & (trip <= (hard_ ? max_trip_ : kNoBound));
    }
};

}  // namespace taxishare::labels
