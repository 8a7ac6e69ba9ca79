// The variants that allocate the elliptic searches' results beforehand (thesis 6.2.1 and 6.2.2).
#pragma once

#include "state.hpp"

namespace taxishare::karri {

inline void allocate_static(State& state, SharedTable& table) {
    for (int leg = 0; leg < std::ssize(state.legs); ++leg)
        if (state.legs[leg].vehicle >= 0) table.claim(leg, state.workers[0].trial.counters);
}

// One search from all meeting points at once finds each leg's least distances to and from them.
inline void allocate_semi_static(State& state, const Points& points, SharedTable& table) {
    Worker& worker = state.workers[0];
    const Hierarchy& hierarchy = state.problem.car_hierarchy;
    Sweep& sweep = worker.sweep;
    Table& local = worker.local;
    local.reset(state.legs.size(), 2);
    local.make_room(std::ssize(state.legs) + 1);
    for (int side = 0; side < 2; ++side) {
        sweep.begin(1);
        for (i32 node : points.node) sweep.seed(hierarchy.rank[node], 0);
        sweep.run(side ? hierarchy.forward : hierarchy.backward, state.widest_leeway, worker.trial.counters);
        for (size_t index = 0; index < sweep.nodes.size(); ++index)
            for (Entry entry : (side ? state.targets : state.sources)[sweep.nodes[index]]) {
                if (entry.key + sweep.nearest[index] > 0) break;
                ++worker.trial.counters.scanned;
                i32& nearest = local.row_for(entry.owner)[side];
                nearest = std::min(nearest, entry.dist + sweep.nearest[index]);
            }
    }
    for (int row = 1; row < local.count; ++row)
        if (local.rows[row][0] + local.rows[row][1] <= state.legs[local.key_of[row]].leeway)
            table.claim(local.key_of[row], worker.trial.counters);
}

inline void allocate(State& state, const Points& points, SharedTable& table) {
    table.reset(state.legs.size(), 2 * points.width);
    if (state.options.allocation == kStatic) allocate_static(state, table);
    if (state.options.allocation == kSemiStatic) allocate_semi_static(state, points, table);
}

}  // namespace taxishare::karri
