// Phase pbns: a pickup before the vehicle's next stop.
#pragma once

#include "../turning.hpp"
#include "ordinary.hpp"

namespace taxishare::karri {

// Finds the turning point of a vehicle under way, and with it the exact times of its first leg's pickups.
inline void make_exact(const State& state, Worker& worker, const RouteAhead& route, LegPickups& leg_pickups) {
    const Hierarchy& hierarchy = state.problem.car_hierarchy;
    const Query& query = state.query;
    const Stop& next = route.stops[1];
    Counters& counters = worker.trial.counters;
    // No node on the way is farther from the next stop than the leg is long.
    worker.inward.aim(hierarchy, next.node, kInward, next.drive, worker.sweep, counters);
    find_turning_point(state.problem, route, query.time, [&](i32 node) { return worker.inward.exact_at_node(node); });
    worker.outward.aim(hierarchy, route.stops[0].turn_node, kOutward, kMaxTicks, worker.sweep, counters);
    redirect(query, route, leg_pickups,
             [&](int pickup) { return worker.outward.exact_at_node(query.pickups.node[pickup]); });
}

// Calls attempt(), which tries some insertions with these pickups, on exact times. A turning point is dear, so it is
// found only if the attempt would win on lower bounds.
inline void attempt_exactly(const State& state, Worker& worker, const RouteAhead& route, LegPickups& leg_pickups,
                            auto attempt) {
    if (!leg_pickups.is_exact) {
        const Insertion known = begin_rehearsal(worker.trial);
        attempt();
        if (!end_rehearsal(worker.trial, known)) return;
        make_exact(state, worker, route, leg_pickups);
    }
    attempt();
}

// Tries the pickups in a row of `pickup_rows` with all dropoffs before the last stop.
inline void visit_first_leg(State& state, Worker& worker, int row) {
    const RouteAhead route = state.route_of(row);
    LegPickups& leg_pickups = state.leg_pickups[row];
    attempt_exactly(state, worker, route, leg_pickups,
                    [&] { try_inner_dropoffs(state, worker.trial, route, leg_pickups); });
}

// A vehicle has one first leg, so no two tasks write the same turning point.
inline void try_pbns(State& state) {
    state.chosen_rows.clear();
    for (int row = 0; row < state.pickup_rows.size(); ++row) {
        const LegPickups& leg_pickups = state.leg_pickups[row];
        if (!leg_pickups.options.empty() && leg_pickups.pickup_after == 0) state.chosen_rows.push_back(row);
    }
    const int tasks = std::ssize(state.chosen_rows);
    fork(state, tasks, has_many_cells(state, tasks),
         [&](Worker& worker, int task) { visit_first_leg(state, worker, state.chosen_rows[task]); });
}

}  // namespace taxishare::karri
