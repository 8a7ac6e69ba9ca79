// Views of what the Python side hands over, and of the arrays that go back. taxishare.backend defines them all, and
// the bindings check that both sides agree.
//
// A node has two numbers. Its `row` is its place in the instance: requests, vehicles and decisions use it, and it
// breaks ties. Everywhere else, `node` is its number in the prepared network.
#pragma once

#include <array>
#include <chrono>
#include <span>
#include <utility>

#include "narrow.hpp"

namespace taxishare {

using Time = i64;  // ticks
using Cost = i64;  // hundredths of a tick

constexpr i64 kHundredths = 100;            // alpha and the four weights are given in hundredths
constexpr Cost kCostPerTick = kHundredths;  // of detour, whose weight is 1
constexpr Cost kNever = Cost{1} << 61;      // the cost of what is infeasible
static_assert(kNever <= std::numeric_limits<Cost>::max() / 3, "two infeasible parts and a real one must add up");

constexpr i32 kMaxTicks = 100'000'000;  // no time of an instance is later, and no shortest path is longer
static_assert(kMaxTicks < kInfinity);

constexpr i32 kNone = -1;  // in place of a vehicle, node, leg, row or index

constexpr int kMarks = 16;        // of each node
constexpr i16 kMaxMark = 32'000;  // no mark is farther from 0, and no two marks of one landmark differ by more
static_assert(kMaxMark <= std::numeric_limits<i16>::max());

// Half of a node's marks, which is what the narrowest registers hold.
constexpr int kHalfMarks = kMarks / 2;
using HalfMarks = VectorOf<i16, kHalfMarks>::type;

struct Arc {
    i32 head;
    i32 ticks;
};

// Arcs, grouped by their tails.
struct Graph {
    const i32* first_out = nullptr;
    const Arc* arcs = nullptr;

    std::span<const Arc> operator[](i32 node) const { return {arcs + first_out[node], arcs + first_out[node + 1]}; }
};

struct PackedArc {
    u16 head;
    u16 ticks;
};

// The hub labels of one direction: a graph with an arc from each node to each of its hubs. If all arcs fit half the
// bytes, they are read in that form, which has its own numbers for the hubs.
struct Labels {
    const i32* first_out = nullptr;
    const Arc* arcs = nullptr;
    const PackedArc* packed = nullptr;
    bool is_packed = false;
};

// The car nodes within a short walk of each, by walk and then by row. A node with too many has none.
struct Neighbourhoods {
    Graph pickups;
    Graph dropoffs;
    i32 radius = kNone;  // the longest walk that they hold; kNone if there are none
};

// A contraction hierarchy. Its graphs number nodes by rank, and all their arcs lead to higher ranks.
struct Hierarchy {
    const i32* rank;  // by node
    Graph forward;    // for searches from a node
    Graph backward;   // for searches to a node
};

// The most that any mark grows from one place to another.
TAXISHARE_INLINE i16 widest_gap(const i16* start, const i16* end) {
    const HalfMarks lower = load<HalfMarks>(end) - load<HalfMarks>(start);
    const HalfMarks upper = load<HalfMarks>(end + kHalfMarks) - load<HalfMarks>(start + kHalfMarks);
    return greatest_lane(greater(lower, upper));
}

// Each node's marks: its time from a landmark, or its negated time to one, in steps of `unit` ticks.
struct Landmarks {
    const i16* marks;
    i32 unit;

    const i16* operator[](i32 node) const { return marks + i64{node} * kMarks; }

    // A lower bound on the distance between two places with these marks. By the triangle inequality, no mark grows
    // along a path by more than the path's length. Marks are rounded, which can add one step to their difference.
    Time bound(const i16* start, const i16* end) const {
        return Time{std::max<int>(widest_gap(start, end), 1) - 1} * unit;
    }
};

// The model's settings. Durations are in ticks, and alpha and the weights are in hundredths.
struct Rules {
    i64 radius;
    i64 max_wait;
    i64 alpha;
    i64 beta;
    i64 stop_time;
    i64 tau;
    i64 omega;
    i64 gamma_wait;
    i64 gamma_trip;
    i64 walk_only;    // whether walking all the way is an option
    i64 hard_limits;  // whether the new rider's limits can't be passed
};

struct Vehicle {
    i32 location;  // a row
    i32 capacity;
    i32 start;  // of its shift
    i32 end;
};

struct Request {
    i32 origin;  // a row, like the destination
    i32 destination;
    i32 time;  // when the riders can leave
    i32 riders;
};

// All that stays the same during a simulation. The arrays belong to Python.
struct Problem {
    i32 nodes;
    const i32* node_of_row;
    const i32* row_of_node;
    const u8* drivable;  // by node: whether it is a car node
    const u8* allowed;   // by row: whether riders may board or leave there
    Graph car;           // a node's arcs are sorted by their heads' rows
    Graph car_reversed;
    Graph walk;
    Graph walk_reversed;
    Labels forward_labels;   // distances from a node to its hubs; only for algorithm `labels`
    Labels backward_labels;  // distances from its hubs to a node
    Neighbourhoods neighbourhoods;
    Hierarchy car_hierarchy;
    Hierarchy walk_hierarchy;
    Landmarks car_landmarks;
    Landmarks walk_landmarks;
    std::span<const Vehicle> vehicles;
    Rules rules;
};

// The variants of algorithm `karri`, in the order of their choices in taxishare.backend.
enum LastStopStrategy { kIndividual, kCollective, kDijkstra };
enum PdStrategy { kBch, kCh };
enum Allocation { kDynamic, kSemiStatic, kStatic };

// How to search. No option changes an answer.
struct Options {
    int threads;
    int cores;   // that this process may use
    int bundle;  // the meeting points that one search serves
    LastStopStrategy last_stop;
    PdStrategy pd;
    Allocation allocation;
    bool force_threads;  // use all threads however small the work, so that tests reach the parallel code
    bool timed;          // whether the phase clocks run
};

enum Outcome { kUnserved, kWalk, kRide };

// The answer to a request, with kNone for what doesn't apply.
struct Decision {
    i64 outcome = kUnserved;
    i64 vehicle = kNone;
    i64 pickup = kNone;  // a row, like the dropoff
    i64 dropoff = kNone;
    i64 pickup_after = kNone;
    i64 dropoff_after = kNone;
    i64 cost = kNone;
    i64 pickup_walk = kNone;  // for outcome kWalk, the whole walk
    i64 dropoff_walk = kNone;
    i64 pickup_stop = kNone;  // the stop's number among its vehicle's
    i64 dropoff_stop = kNone;
    i64 pickups = 0;  // how many there were to choose from
    i64 dropoffs = 0;
};

// The work done. On one thread, all backends count the same.
struct Counters {
    i64 nodes_settled = 0;
    i64 entries_scanned = 0;
    i64 insertions_tried = 0;
    i64 results_allocated = 0;

    // Adds these counts to the total, and starts again from zero.
    void move_to(Counters& total) {
        total.nodes_settled += nodes_settled;
        total.entries_scanned += entries_scanned;
        total.insertions_tried += insertions_tried;
        total.results_allocated += results_allocated;
        *this = {};
    }
};

// The phases of a request. `pd` finds the distances from pickups to dropoffs, and `elliptic` those between meeting
// points and legs. `pbns` is "pickup before next stop", `pals` "pickup after last stop", `dals` "dropoff after last
// stop".
enum Phase { kInit, kPd, kElliptic, kOrdinary, kPbns, kPals, kDals, kUpdate, kPhases };
using Spent = std::array<i64, kPhases>;  // nanoseconds by phase

// Requests in order of booking, and the zeroed arrays that take their results.
struct Batch {
    std::span<const Request> requests;
    const i32* booked;    // by request; null if none is booked ahead
    Decision* decisions;  // by request
    Spent* nanoseconds;   // by request
    Counters* counters;   // one sum for the batch

    // When a request is made.
    i32 now(int index) const { return booked == nullptr ? requests[index].time : booked[index]; }
};

// A stopwatch for the phases.
class Clock {
  public:
    explicit Clock(bool is_on) : is_on_(is_on) {}

    // The nanoseconds since the last call, or 0 if the clock is off.
    i64 lap() {
        if (!is_on_) return 0;
        const auto before = last_;
        last_ = std::chrono::steady_clock::now();
        return std::chrono::nanoseconds(last_ - before).count();
    }

  private:
    bool is_on_;
    std::chrono::steady_clock::time_point last_;
};

}  // namespace taxishare
