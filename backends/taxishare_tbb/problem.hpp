// Views of what the Python side hands over, and of the arrays that go back. taxishare.backend defines them all.
#pragma once

#include <array>
#include <chrono>
#include <span>
#include <utility>

#include "lanes.hpp"

namespace taxishare {

using Time = i64;  // ticks
using Cost = i64;  // hundredths of a tick

constexpr Cost kNever = Cost{1} << 61;  // the cost of what is infeasible; two of them still add up
constexpr i32 kMaxTicks = 100'000'000;
constexpr int kMarks = 16;

struct Arc {
    i32 head, ticks;
};

struct Graph {
    const i32* first_out = nullptr;
    const Arc* arcs = nullptr;

    std::span<const Arc> operator[](i32 node) const { return {arcs + first_out[node], arcs + first_out[node + 1]}; }
};

struct Hierarchy {
    const i32* rank;
    Graph forward, backward;
};

struct Landmarks {
    const i16* marks;
    i32 unit;

    const i16* operator[](i32 node) const { return marks + i64{node} * kMarks; }

    // At most the distance between two places with these marks, by the triangle inequality.
    Time bound(const i16* from, const i16* to) const {
        using Half = VectorOf<i16, kMarks / 2>::type;
        Half gap = greater(load<Half>(to) - load<Half>(from), load<Half>(to + 8) - load<Half>(from + 8));
        gap = greater(gap, __builtin_shufflevector(gap, gap, 4, 5, 6, 7, 0, 1, 2, 3));
        gap = greater(gap, __builtin_shufflevector(gap, gap, 2, 3, 0, 1, 4, 5, 6, 7));
        return Time{std::max({+gap[0], +gap[1], 1}) - 1} * unit;
    }
};

struct Rules {
    i64 radius, max_wait, alpha, beta, stop_time, tau, omega, gamma_wait, gamma_trip, walk_only, hard_limits;
};

struct Vehicle {
    i32 location, capacity, start, end;
};

struct Request {
    i32 origin, destination, time, riders;
};

struct Problem {
    i32 nodes;
    const i32 *node_of_row, *row_of_node;
    const uint8_t *drivable, *allowed;
    Graph car, car_reversed, walk, walk_reversed, forward_labels, backward_labels;
    Hierarchy car_hierarchy, walk_hierarchy;
    Landmarks car_landmarks, walk_landmarks;
    std::span<const Vehicle> vehicles;
    Rules rules;
};

struct Options {
    int threads, bundle, last_stop, pd, allocation;
    bool force_threads, timed;
};

enum Outcome { kUnserved, kWalk, kRide };

struct Decision {
    i64 outcome = kUnserved, vehicle = -1, pickup = -1, dropoff = -1, pickup_after = -1, dropoff_after = -1, cost = -1;
    i64 pickup_walk = -1, dropoff_walk = -1, pickup_stop = -1, dropoff_stop = -1, pickups = 0, dropoffs = 0;
};

struct Counters {
    i64 settled = 0, scanned = 0, tried = 0, allocated = 0;

    void move_to(Counters& total) {
        total = {total.settled + settled, total.scanned + scanned, total.tried + tried, total.allocated + allocated};
        *this = {};
    }
};

enum Phase { kInit, kPd, kElliptic, kOrdinary, kPbns, kPals, kDals, kUpdate, kPhases };
using Spent = std::array<i64, kPhases>;

struct Batch {
    std::span<const Request> requests;
    Decision* decisions;
    Spent* nanoseconds;
    Counters* counters;
};

class Clock {
  public:
    explicit Clock(bool on) : on_(on) {}

    // The nanoseconds since the last call.
    i64 lap() {
        if (!on_) return 0;
        const auto before = std::exchange(last_, std::chrono::steady_clock::now());
        return std::chrono::nanoseconds(last_ - before).count();
    }

  private:
    bool on_;
    std::chrono::steady_clock::time_point last_;
};

}  // namespace taxishare
