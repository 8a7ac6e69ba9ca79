// Phase init: the meeting points, the option of walking all the way, and the decision between walking and riding.
//
// Both algorithms call `open_query`, `find_points` for each end and `complete_query`, then search the fleet, and end
// with `whole_walk` and `conclude`.
#pragma once

#include "dijkstra.hpp"
#include "insertions.hpp"
#include "sweep.hpp"

namespace taxishare {

// No feasible trip gets this long: it is a time within a shift plus a walk. Capping `max_trip` here thus
// changes no penalty, and keeps its product with a weight within 64 bits.
constexpr Time kLongestTrip = 4 * Time{kInfinity};

// `walk_as_drive` multiplies by a fixed-point rate with this many bits after the point, to spare a division a dropoff.
constexpr int kRateBits = 16;
constexpr i64 kMaxRate = i64{1} << 32;
static_assert(kMaxRate <= std::numeric_limits<i64>::max() / kInfinity, "a walk times the rate must fit 64 bits");

// Starts the query afresh for a request. Returns false if the answer needs no search of the fleet.
inline bool open_query(const Problem& problem, Request request, Time now, Query& query) {
    TAXISHARE_ASSERT(0 <= request.origin && request.origin < problem.nodes);
    TAXISHARE_ASSERT(0 <= request.destination && request.destination < problem.nodes);
    TAXISHARE_ASSERT(request.riders > 0);  // a lane with no seats must fit nobody
    TAXISHARE_ASSERT(now <= request.time);
    query.rules = problem.rules;
    query.origin = problem.node_of_row[request.origin];
    query.destination = problem.node_of_row[request.destination];
    query.now = now;
    query.time = request.time;
    query.riders = request.riders;
    query.max_trip = 0;
    query.pickups.count = 0;
    query.dropoffs.count = 0;
    return query.origin != query.destination && problem.drivable[query.origin] && problem.drivable[query.destination];
}

// Appends a meeting point. They arrive by rising walk, so it only has to pass those with the same walk and a later row.
inline void add_point(const Problem& problem, Points& points, i32 node, i32 walk) {
    TAXISHARE_ASSERT(points.walk.empty() || points.walk.back() <= walk);
    size_t index = points.node.size();
    points.node.push_back(node);
    points.walk.push_back(walk);
    while (index > 0 && points.walk[index - 1] == walk &&
           problem.row_of_node[points.node[index - 1]] > problem.row_of_node[node]) {
        points.node[index] = points.node[index - 1];
        --index;
        points.node[index] = node;
    }
}

// Finds the least and the greatest of the points' marks.
inline void find_mark_ranges(const Problem& problem, Points& points) {
    for (int first = 0; first < kMarks; first += kHalfMarks) {
        HalfMarks low = HalfMarks() + kMaxMark;
        HalfMarks high = HalfMarks() - kMaxMark;
        for (i32 node : points.node) {
            const HalfMarks marks = load<HalfMarks>(problem.car_landmarks[node] + first);
            low = lesser(low, marks);
            high = greater(high, marks);
        }
        store(points.low_marks + first, low);
        store(points.high_marks + first, high);
    }
}

// Finds the allowed nodes within the walking radius: pickups in the walk graph from the origin, or dropoffs in the
// reversed one from the destination.
inline void find_points(const Problem& problem, Graph graph, i32 source, int bundle, Dijkstra& dijkstra, Points& points,
                        Counters& counters) {
    points.node.clear();
    points.walk.clear();
    dijkstra.start(source);
    while (dijkstra.settle_next(graph, problem.rules.radius)) {
        ++counters.nodes_settled;
        const i32 node = dijkstra.settled_node;
        if (problem.allowed[problem.row_of_node[node]]) add_point(problem, points, node, dijkstra.settled_distance);
    }
    points.count = std::ssize(points.node);
    points.width = (points.count + bundle - 1) / bundle * bundle;
    points.walk.resize(points.width);
    find_mark_ranges(problem, points);
}

// Fills in what follows from the meeting points and from the direct drive between origin and destination.
// Returns false if there is no pickup or no dropoff.
inline bool complete_query(Query& query, Time direct_drive) {
    TAXISHARE_ASSERT(0 < direct_drive && direct_drive <= kMaxTicks);
    const Rules& rules = query.rules;
    query.max_trip = std::min(rules.alpha * direct_drive / kHundredths + rules.beta, kLongestTrip);

    // After a last stop, a tick of driving adds to the detour and the trip, and a tick of walking to the trip and the
    // walk. Rounding down and capping keep `walk_as_drive` a lower bound.
    const Cost walking_cost = rules.tau + rules.omega;
    const Cost driving_cost = kCostPerTick + rules.tau;
    const i64 rate = std::min((walking_cost << kRateBits) / driving_cost, kMaxRate);
    query.walk_as_drive.resize(query.dropoffs.width);
    for (int dropoff = 0; dropoff < query.dropoffs.width; ++dropoff)
        query.walk_as_drive[dropoff] = std::min<i64>((query.dropoffs.walk[dropoff] * rate) >> kRateBits, kMaxTicks);

    query.onward.resize(query.pickups.count);
    query.least_onward = {};
    query.front_size.resize(query.pickups.count);
    query.pd_row.assign(query.pickups.count, kNone);
    query.pd.width = 2 * query.dropoffs.width;  // the PD-distances, and the front
    return query.pickups.count > 0 && query.dropoffs.count > 0;
}

// What it costs to walk all the way, if that takes this long.
inline Cost walk_cost(const Query& query, Time walk) {
    if (walk >= kInfinity) return kNever;
    return rider_cost(query, /*wait=*/0, /*trip=*/walk, walk);
}

// The time to walk all the way. It is kInfinity if that is no option, or if landmarks show that it can't be strictly
// cheaper than the best insertion.
inline Time whole_walk(const Problem& problem, const Query& query, const Insertion& best, Potential& potential,
                       Sweep& sweep, Counters& counters) {
    if (query.origin == query.destination) return 0;
    if (!query.rules.walk_only) return kInfinity;
    if (!problem.drivable[query.origin] || !problem.drivable[query.destination]) return kInfinity;
    const Landmarks& landmarks = problem.walk_landmarks;
    const Time shortest = landmarks.bound(landmarks[query.origin], landmarks[query.destination]);
    if (walk_cost(query, shortest) >= best.cost) return kInfinity;
    potential.aim(problem.walk_hierarchy, query.origin, kOutward, kMaxTicks, sweep, counters);
    return potential.meet(query.destination, sweep, counters);
}

// Sets the best insertion against the whole walk, and writes the decision. Returns what to apply to the fleet, which
// then adds the stops' numbers to the decision.
inline Change conclude(const Problem& problem, const Query& query, const Insertion& best, Time walk,
                       Decision& decision) {
    TAXISHARE_ASSERT(best.vehicle != kRehearsalVehicle);
    decision = {.pickups = query.pickups.count, .dropoffs = query.dropoffs.count};
    if (walk_cost(query, walk) < best.cost) {
        decision.outcome = kWalk;
        decision.cost = walk_cost(query, walk);
        decision.pickup_walk = walk;
        return {};
    }
    if (best.vehicle == kNone) return {};

    const i32 pickup_node = query.pickups.node[best.pickup];
    const i32 dropoff_node = query.dropoffs.node[best.dropoff];
    decision.outcome = kRide;
    decision.vehicle = best.vehicle;
    decision.pickup = problem.row_of_node[pickup_node];
    decision.dropoff = problem.row_of_node[dropoff_node];
    decision.pickup_after = best.pickup_after;
    decision.dropoff_after = best.dropoff_after;
    decision.cost = best.cost;
    decision.pickup_walk = best.pickup_walk;
    decision.dropoff_walk = best.dropoff_walk;

    const Time pickup_due = query.time + std::max<Time>(query.rules.max_wait, best.pickup_walk) - query.rules.stop_time;
    const Time dropoff_due = std::min<Time>(query.time + query.max_trip - best.dropoff_walk, kInfinity);
    return {
        .insertion = best,
        .now = i32(query.now),
        .time = i32(query.time),
        .riders = query.riders,
        .pickup_node = pickup_node,
        .dropoff_node = dropoff_node,
        .pickup_due = i32(pickup_due),
        .dropoff_due = i32(dropoff_due),
    };
}

}  // namespace taxishare
