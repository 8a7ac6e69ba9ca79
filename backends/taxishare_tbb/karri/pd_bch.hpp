// PD-distances by buckets: the dropoffs' searches fill them, and the pickups' searches scan them (thesis 5.4.1).
#pragma once

#include "state.hpp"

namespace taxishare::karri {

// No PD-distance is longer than the drive by way of origin and destination.
inline Time longest_pd(State& state, Time direct) {
    const Query& q = state.q;
    Time farthest[2] = {};
    state.fork(2, true, [&](Worker& worker, int side) {
        Potential& potential = worker.inward;
        potential.aim(state.problem.car_hierarchy, side ? q.destination : q.origin, side, kMaxTicks, worker.sweep,
                      worker.trial.counters);
        Time most = 0;
        for (i32 node : (side ? q.dropoffs : q.pickups).node) most = std::max<Time>(most, potential.at_node(node));
        farthest[side] = most;
    });
    return farthest[0] + direct + farthest[1];
}

inline void pd_by_bch(State& state, Time direct) {
    Query& q = state.q;
    const Hierarchy& hierarchy = state.problem.car_hierarchy;
    const int bundle = state.options.bundle;
    // The limit takes searches of its own, which a few meeting points don't repay.
    const bool many = std::min(q.pickups.count, q.dropoffs.count) >= kPointsToSplit || state.options.force_threads;
    const Time limit = many ? std::min<Time>(longest_pd(state, direct), kMaxTicks) : kMaxTicks;
    state.hubs.reset(state.problem.nodes, q.dropoffs.width);
    const int pickups = state.bundles(q.pickups.count), dropoffs = state.bundles(q.dropoffs.count);
    if (std::ssize(state.spaces) < pickups) state.spaces.resize(pickups);
    state.fork(dropoffs + pickups, true, [&](Worker& worker, int task) {
        Sweep& sweep = worker.sweep;
        if (task >= dropoffs) {
            state.search_bundle(worker, q.pickups, (task - dropoffs) * bundle, hierarchy.forward, limit);
            return std::swap<Space>(state.spaces[task - dropoffs], sweep);
        }
        state.search_bundle(worker, q.dropoffs, task * bundle, hierarchy.backward, limit);
        for (size_t index = 0; index < sweep.nodes.size(); ++index)
            copy_row(state.hubs.claim(sweep.nodes[index], worker.trial.counters) + task * bundle, sweep.dist[index],
                     bundle);
    });
    state.fork(pickups, true, [&](Worker& worker, int task) {
        const Space& space = state.spaces[task];
        const int first = task * bundle, lanes = std::min(bundle, q.pickups.count - first), width = q.dropoffs.width;
        for (int lane = 0; lane < lanes; ++lane) fill_infinity(q.pd[first + lane], width);
        for (size_t index = 0; index < space.nodes.size(); ++index) {
            const i32 *bucket = state.hubs.find(space.nodes[index]), *up = space.dist[index];
            if (!bucket) continue;
            const Time room = limit - least(bucket, width);
            worker.trial.counters.scanned += width;
            for (int lane = 0; lane < lanes; ++lane)
                if (up[lane] <= room) relax(q.pd[first + lane], bucket, up[lane], width);
        }
        for (int lane = 0; lane < lanes; ++lane) q.find_front(first + lane);
    });
}

}  // namespace taxishare::karri
