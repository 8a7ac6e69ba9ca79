// The variants that allocate the elliptic searches' results beforehand (thesis 6.2.1 and 6.2.2).
#pragma once

#include "state.hpp"

namespace taxishare::karri {

// The lanes of a leg's row during `allocate_semi_static`.
enum NearestLane { kToNearest, kFromNearest, kNearestLanes };

// A row for every leg.
inline void allocate_static(State& state, SharedTable& table) {
    for (int leg = 0; leg < std::ssize(state.legs); ++leg)
        if (state.legs[leg].vehicle != kNone) table.claim(leg, state.workers[0].trial.counters);
}

// One search from all meeting points at once. It notes each leg's least distance to or from them in the local table.
inline void find_nearest(const State& state, Worker& worker, const Points& points, Graph graph, const Buckets& buckets,
                         NearestLane lane) {
    Sweep& sweep = worker.sweep;
    sweep.begin(1);
    for (i32 node : points.node) sweep.seed(state.problem.car_hierarchy.rank[node], 0);
    sweep.run(graph, state.widest_leeway, worker.trial.counters);
    for (size_t index = 0; index < sweep.hubs.size(); ++index) {
        for (Entry entry : buckets[sweep.hubs[index]]) {
            if (entry.key + sweep.nearest[index] > 0) break;  // past this entry's leeway, and the next have less left
            ++worker.trial.counters.entries_scanned;
            i32* row = worker.local.row_for(entry.owner);
            row[lane] = std::min(row[lane], entry.distance + sweep.nearest[index]);
        }
    }
}

// A row for each leg that has time for its nearest meeting points. No way by a single one is shorter than that.
inline void allocate_semi_static(State& state, const Points& points, SharedTable& table) {
    Worker& worker = state.workers[0];
    const Hierarchy& hierarchy = state.problem.car_hierarchy;
    Table& local = worker.local;
    local.reset(state.legs.size(), kNearestLanes);
    local.make_room(std::ssize(state.legs) + 1);
    find_nearest(state, worker, points, hierarchy.backward, state.leg_starts, kToNearest);
    find_nearest(state, worker, points, hierarchy.forward, state.leg_ends, kFromNearest);
    for (int row = kFirstRow; row < local.count; ++row) {
        const i32 leg = local.key_of[row];
        if (local.rows[row][kToNearest] + local.rows[row][kFromNearest] <= state.legs[leg].leeway)
            table.claim(leg, worker.trial.counters);
    }
}

// Empties the table for these meeting points. With dynamic allocation, the searches claim all rows themselves.
inline void allocate(State& state, const Points& points, SharedTable& table) {
    table.reset(state.legs.size(), 2 * points.width);  // the distances to the points, and from them
    if (state.options.allocation == kStatic) allocate_static(state, table);
    if (state.options.allocation == kSemiStatic) allocate_semi_static(state, points, table);
}

}  // namespace taxishare::karri
