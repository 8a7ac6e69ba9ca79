// PD-distances by point-to-point queries, each for a bundle of pickups and one dropoff (thesis 5.4.2).
#pragma once

#include "state.hpp"

namespace taxishare::karri {

inline void pd_by_ch(State& state) {
    Query& q = state.q;
    const Hierarchy& hierarchy = state.problem.car_hierarchy;
    const int bundle = state.options.bundle, bundles = state.bundles(q.pickups.count);
    state.fork(q.dropoffs.count, true, [&](Worker& worker, int d) {
        const Sweep& sweep = worker.sweep;
        for (int first = 0; first < bundles * bundle; first += bundle) {
            worker.inward.aim(hierarchy, q.dropoffs.node[d], false, kMaxTicks, worker.sweep, worker.trial.counters);
            state.search_bundle(worker, q.pickups, first, hierarchy.forward, kMaxTicks);
            worker.local.reset(0, bundle);
            i32* best = worker.local.rows[0];
            for (size_t index = 0; index < sweep.nodes.size(); ++index)
                relax(best, sweep.dist[index], worker.inward.upward[sweep.nodes[index]], bundle);
            for (int lane = 0; lane < std::min(bundle, q.pickups.count - first); ++lane)
                q.pd[first + lane][d] = best[lane];
        }
    });
    for (int p = 0; p < q.pickups.count; ++p) q.find_front(p);
}

}  // namespace taxishare::karri
