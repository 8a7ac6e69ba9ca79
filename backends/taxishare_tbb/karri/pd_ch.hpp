// PD-distances by point-to-point queries, each for a bundle of pickups and one dropoff (thesis 5.4.2).
#pragma once

#include "fork.hpp"

namespace taxishare::karri {

// Writes one dropoff's lane in every pickup's row. Each query runs both its searches and shares nothing with the
// others, since that is the variant which the thesis measures.
inline void query_dropoff(State& state, Worker& worker, int dropoff) {
    Query& query = state.query;
    const Hierarchy& hierarchy = state.problem.car_hierarchy;
    const int bundle = state.options.bundle;
    Sweep& sweep = worker.sweep;
    for (int first = 0; first < query.pickups.count; first += bundle) {
        worker.inward.aim(hierarchy, query.dropoffs.node[dropoff], kInward, kMaxTicks, sweep, worker.trial.counters);
        state.search_bundle(worker, query.pickups, first, hierarchy.forward, kMaxTicks);
        // The spare row of an empty table serves as scratch space that starts as infinity.
        worker.local.reset(/*keys=*/0, bundle);
        i32* drives = worker.local.rows[kSpareRow];
        for (size_t index = 0; index < sweep.hubs.size(); ++index)
            relax(drives, sweep.distances[index], worker.inward.upward[sweep.hubs[index]], bundle);
        const int lanes = std::min(bundle, query.pickups.count - first);
        for (int lane = 0; lane < lanes; ++lane) query.pd[first + lane][dropoff] = drives[lane];
    }
}

inline void pd_by_ch(State& state) {
    Query& query = state.query;
    fork(state, query.dropoffs.count, /*worthwhile=*/true,
         [&](Worker& worker, int dropoff) { query_dropoff(state, worker, dropoff); });
    for (int pickup = 0; pickup < query.pickups.count; ++pickup) query.find_front(pickup);
}

}  // namespace taxishare::karri
