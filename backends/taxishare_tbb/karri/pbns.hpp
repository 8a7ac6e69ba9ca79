// Phase pbns: a pickup before the vehicle's next stop.
#pragma once

#include "../turning.hpp"
#include "ordinary.hpp"

namespace taxishare::karri {

// The turning point is found only if lower bounds leave attempt() a chance.
inline void attempt_exactly(const State& state, Worker& worker, const Ahead& route, Pickups& pickups, auto attempt) {
    const Problem& problem = state.problem;
    const Query& q = state.q;
    Counters& counters = worker.trial.counters;
    if (!pickups.exact) {
        if (!would_improve(worker.trial, attempt)) return;
        worker.inward.aim(problem.car_hierarchy, route.s[1].node, false, route.s[1].drive, worker.sweep, counters);
        find_turning_point(problem, route, q.t, [&](i32 node) { return worker.inward.at_node(node); });
        worker.outward.aim(problem.car_hierarchy, route.s[0].turn_node, true, kMaxTicks, worker.sweep, counters);
        redirect(q, route, pickups, [&](int p) { return worker.outward.at_node(q.pickups.node[p]); });
    }
    attempt();
}

// Runs job(worker, route, pickups) for the rows of pickups in `chosen`.
inline void fork_chosen(State& state, auto job) {
    const int count = std::ssize(state.chosen);
    state.fork(count, has_many_cells(state, count), [&](Worker& worker, int task) {
        const int row = state.chosen[task];
        job(worker, state.route_of(state.legs[state.pickup_rows.key_of[row]]), state.pickups[row]);
    });
}

inline void try_pbns(State& state) {
    state.chosen.clear();
    for (int row = 0; row < state.pickup_rows.size(); ++row)
        if (!state.pickups[row].options.empty() && state.pickups[row].i == 0) state.chosen.push_back(row);
    fork_chosen(state, [&](Worker& worker, const Ahead& route, Pickups& pickups) {
        attempt_exactly(state, worker, route, pickups,
                        [&] { try_inner_dropoffs(state, worker.trial, route, pickups); });
    });
}

}  // namespace taxishare::karri
