// Phase elliptic: distances between the meeting points and every leg that has time for them.
//
// The nodes that a leg can pass within its leeway form an ellipse around its two stops. Distances are exact for the
// meeting points inside it. For others they may be too long or infinite, and no feasible insertion has those.
#pragma once

#include "allocation.hpp"
#include "fork.hpp"

namespace taxishare::karri {

// Calls found(entry, distances) for the entries at the worker's hubs that some lane reaches within their leg's leeway.
TAXISHARE_INLINE void scan_legs(Worker& worker, const Buckets& buckets, auto found) {
    const Sweep& sweep = worker.sweep;
    i64 scanned = 0;
    for (size_t index = 0; index < sweep.hubs.size(); ++index) {
        const i32* distances = sweep.distances[index];
        const i32 nearest = sweep.nearest[index];
        for (Entry entry : buckets[sweep.hubs[index]]) {
            if (entry.key + nearest > 0) break;  // every lane is past this entry's leeway, and the next have less left
            found(entry, distances);
            ++scanned;
        }
    }
    worker.trial.counters.entries_scanned += scanned;
}

// Both searches of one bundle, which starts with `first`. They gather in the worker's own table, where a leg's row
// holds the distances to the bundle and then from it. Only legs that pass both searches go to the shared table.
inline void search_ellipses(State& state, Worker& worker, const Points& points, int first, SharedTable& shared) {
    const Hierarchy& hierarchy = state.problem.car_hierarchy;
    const int bundle = state.options.bundle;
    Table& local = worker.local;
    local.reset(state.legs.size(), 2 * bundle);
    local.make_room(std::ssize(state.legs) + 1);

    state.search_bundle(worker, points, first, hierarchy.backward, state.widest_leeway);
    scan_legs(worker, state.leg_starts, [&](Entry entry, const i32* distances) {
        relax(local.row_for(entry.owner), distances, entry.distance, bundle);
    });
    if (local.count == kFirstRow) return;

    // A leg that the first search has not found writes to the spare row, which nobody reads.
    state.search_bundle(worker, points, first, hierarchy.forward, state.widest_leeway);
    scan_legs(worker, state.leg_ends, [&](Entry entry, const i32* distances) {
        relax(local.rows[local.row_of[entry.owner]] + bundle, distances, entry.distance, bundle);
    });

    for (int row = kFirstRow; row < local.count; ++row) {
        const Leg& leg = state.legs[local.key_of[row]];
        TAXISHARE_ASSERT(leg.vehicle != kNone);
        const i32* to_points = local.rows[row];
        const i32* from_points = to_points + bundle;
        if (leg.open_until < state.query.time || least_sum(to_points, from_points, bundle) > leg.leeway) continue;
        i32* results = shared.claim(local.key_of[row], worker.trial.counters);
        copy_row(results + first, to_points, bundle);
        copy_row(results + points.width + first, from_points, bundle);
    }
}

// Fills the state's `pickup_rows` and `dropoff_rows`.
inline void find_elliptic_distances(State& state) {
    const Query& query = state.query;
    const int bundle = state.options.bundle;
    const int pickup_bundles = state.bundles_for(query.pickups.count);
    const int dropoff_bundles = state.bundles_for(query.dropoffs.count);
    allocate(state, query.pickups, state.pickup_rows);
    allocate(state, query.dropoffs, state.dropoff_rows);
    fork(state, pickup_bundles + dropoff_bundles, /*worthwhile=*/true, [&](Worker& worker, int task) {
        if (task < pickup_bundles)
            search_ellipses(state, worker, query.pickups, task * bundle, state.pickup_rows);
        else
            search_ellipses(state, worker, query.dropoffs, (task - pickup_bundles) * bundle, state.dropoff_rows);
    });
}

}  // namespace taxishare::karri
