// Phase init: the meeting points, and the option of walking all the way.
#pragma once

#include "cost.hpp"
#include "dijkstra.hpp"
#include "sweep.hpp"

namespace taxishare {

// False if the answer needs no search.
inline bool open_query(const Problem& problem, Request request, Query& q) {
    q.rules = problem.rules;
    q.origin = problem.node_of_row[request.origin];
    q.destination = problem.node_of_row[request.destination];
    q.t = request.time;
    q.riders = request.riders;
    q.max_trip = 0;
    q.pickups.count = q.dropoffs.count = 0;
    return q.origin != q.destination && problem.drivable[q.origin] && problem.drivable[q.destination];
}

inline void find_points(const Problem& problem, Graph graph, i32 source, int bundle, Dijkstra& search, Points& points,
                        Counters& counters) {
    points.node.clear();
    points.walk.clear();
    search.start(source);
    for (i32 node, walk; search.next(graph, problem.rules.radius, node, walk); ++counters.settled) {
        if (!problem.allowed[problem.row_of_node[node]]) continue;
        points.node.push_back(node);
        points.walk.push_back(walk);
        for (size_t at = points.node.size() - 1; at > 0 && points.walk[at - 1] == walk; --at)
            if (problem.row_of_node[points.node[at - 1]] > problem.row_of_node[points.node[at]])
                std::swap(points.node[at - 1], points.node[at]);
    }
    points.count = std::ssize(points.node);
    points.width = (points.count + bundle - 1) / bundle * bundle;
    points.walk.resize(points.width);
    using Half = VectorOf<i16, kMarks / 2>::type;
    for (int half = 0; half < kMarks; half += kMarks / 2) {
        Half low = Half() + i16{32000}, high = -low;
        for (i32 node : points.node) {
            const Half marks = load<Half>(problem.car_landmarks[node] + half);
            low = lesser(low, marks);
            high = greater(high, marks);
        }
        store(points.low + half, low);
        store(points.high + half, high);
    }
}

// False if there is no pickup or no dropoff.
inline bool complete_query(Query& q, Time direct) {
    const Rules& rules = q.rules;
    q.max_trip = std::min<Time>(rules.alpha * direct / 100 + rules.beta, 4 * Time{kInfinity});  // no trip gets so long
    q.walk_value.resize(q.dropoffs.width);
    // Rounded down, so that it stays a lower bound.
    const i64 rate = std::min<i64>(((rules.tau + rules.omega) << 16) / (100 + rules.tau), i64{1} << 32);
    for (int d = 0; d < q.dropoffs.width; ++d)
        q.walk_value[d] = std::min<i64>(q.dropoffs.walk[d] * rate >> 16, kMaxTicks);
    q.onward.resize(q.pickups.count);
    q.front_size.resize(q.pickups.count);
    q.pd_row.assign(q.pickups.count, -1);
    q.pd.width = 2 * q.dropoffs.width;
    q.least = {};
    return q.pickups.count && q.dropoffs.count;
}

// Sets the best insertion against walking. Returns what to apply.
inline Change conclude(const Problem& problem, const Query& q, const Insertion& best, Potential& potential,
                       Sweep& sweep, Counters& counters, Decision& decision) {
    decision = {};
    decision.pickups = q.pickups.count;
    decision.dropoffs = q.dropoffs.count;
    auto walk_cost = [&](Time walk) { return walk < kInfinity ? rider_cost(q, 0, walk, walk) : kNever; };
    const Landmarks& marks = problem.walk_landmarks;
    Time walk = q.origin == q.destination ? 0 : kInfinity;
    const bool may_walk = walk && q.rules.walk_only && problem.drivable[q.origin] && problem.drivable[q.destination];
    if (may_walk && walk_cost(marks.bound(marks[q.origin], marks[q.destination])) < best.cost) {
        potential.aim(problem.walk_hierarchy, q.origin, true, kMaxTicks, sweep, counters);
        walk = potential.meet(q.destination, sweep, counters);
    }
    if (walk_cost(walk) < best.cost) {
        decision.outcome = kWalk;
        decision.cost = walk_cost(walk);
        decision.pickup_walk = walk;
    }
    if (decision.outcome == kWalk || best.vehicle < 0) return {};
    const i32 pickup = q.pickups.node[best.p], dropoff = q.dropoffs.node[best.d];
    decision = {kRide,
                best.vehicle,
                problem.row_of_node[pickup],
                problem.row_of_node[dropoff],
                best.i,
                best.j,
                best.cost,
                best.pickup_walk,
                best.dropoff_walk,
                -1,
                -1,
                q.pickups.count,
                q.dropoffs.count};
    const Time pickup_due = q.t + std::max<Time>(q.rules.max_wait, best.pickup_walk) - q.rules.stop_time;
    const Time dropoff_due = std::min<Time>(q.t + q.max_trip - best.dropoff_walk, kInfinity);
    return {best, i32(q.t), q.riders, pickup, dropoff, i32(pickup_due), i32(dropoff_due)};
}

}  // namespace taxishare
