// Phase elliptic: distances between the meeting points and every leg that has time for them.
#pragma once

#include "allocation.hpp"

namespace taxishare::karri {

// Both searches of one bundle gather in the worker's own table. Only legs that pass both go to the shared one.
inline void search_ellipses(State& state, Worker& worker, const Points& points, int first, SharedTable& shared) {
    const Hierarchy& hierarchy = state.problem.car_hierarchy;
    const int bundle = state.options.bundle;
    const Sweep& sweep = worker.sweep;
    Table& local = worker.local;
    local.reset(state.legs.size(), 2 * bundle);
    local.make_room(std::ssize(state.legs) + 1);
    auto scan = [&](const Buckets& buckets, auto found) {
        i64 scanned = 0;
        for (size_t index = 0; index < sweep.nodes.size(); ++index) {
            const i32 *row = sweep.dist[index], near = sweep.nearest[index];
            for (Entry entry : buckets[sweep.nodes[index]]) {
                if (entry.key + near > 0) break;  // every lane is past this entry's leeway, and the next have less
                found(entry, row);
                ++scanned;
            }
        }
        worker.trial.counters.scanned += scanned;
    };
    state.search_bundle(worker, points, first, hierarchy.backward, state.widest_leeway);
    scan(state.sources,
         [&](Entry entry, const i32* row) { relax(local.row_for(entry.owner), row, entry.dist, bundle); });
    if (local.count == 1) return;
    state.search_bundle(worker, points, first, hierarchy.forward, state.widest_leeway);
    scan(state.targets, [&](Entry entry, const i32* row) {
        relax(local.rows[local.row_of[entry.owner]] + bundle, row, entry.dist, bundle);  // row 0 takes the strays
    });
    for (int row = 1; row < local.count; ++row) {
        const Leg& leg = state.legs[local.key_of[row]];
        const i32 *to = local.rows[row], *from = to + bundle;
        if (leg.until < state.q.t || least_sum(to, from, bundle) > leg.leeway) continue;
        i32* results = shared.claim(local.key_of[row], worker.trial.counters) + first;
        copy_row(results, to, bundle);
        copy_row(results + points.width, from, bundle);
    }
}

inline void find_elliptic_distances(State& state) {
    const Query& q = state.q;
    const int bundle = state.options.bundle, pickups = state.bundles(q.pickups.count);
    allocate(state, q.pickups, state.pickup_rows);
    allocate(state, q.dropoffs, state.dropoff_rows);
    state.fork(pickups + state.bundles(q.dropoffs.count), true, [&](Worker& worker, int task) {
        if (task < pickups)
            search_ellipses(state, worker, q.pickups, task * bundle, state.pickup_rows);
        else
            search_ellipses(state, worker, q.dropoffs, (task - pickups) * bundle, state.dropoff_rows);
    });
}

}  // namespace taxishare::karri
