// Phase pd: bounds on what follows each pickup, and exact PD-distances for the pickups that survive.
#pragma once

#include "state.hpp"

namespace taxishare::labels {

// Every shortest path from a pickup to a dropoff has a hub in both tables, so the least over shared hubs is exact.
inline void find_onward(Slot& slot) {
    Query& q = slot.q;
    const int width = q.pickups.width, across = q.dropoffs.width;
    slot.onward.reshape(3, width);
    i32 *drive = slot.onward[0], *trip = slot.onward[1], *value = slot.onward[2];
    fill_infinity(drive, 3 * width);
    for (int row = 1; row < slot.from_pickups.count; ++row) {
        const i32 shared = slot.to_dropoffs.row_of[slot.from_pickups.key_of[row]];
        if (!shared) continue;
        const i32 *up = slot.from_pickups.rows[row], *down = slot.to_dropoffs.rows[shared];
        relax(drive, up, least(down, across), width);
        relax(trip, up, least_sum(down, q.dropoffs.walk.data(), across), width);
        relax(value, up, least_sum(down, q.walk_value.data(), across), width);
    }
    for (int p = 0; p < q.pickups.count; ++p) q.least.cover(q.onward[p] = {drive[p], trip[p], value[p]});
}

inline void need_pd(Worker& worker, Slot& slot, int p) {
    Query& q = slot.q;
    if (q.pd_row[p] >= 0) return;
    q.pd.reserve(slot.pd_rows + 1, slot.pd_rows);
    q.pd_row[p] = slot.pd_rows++;
    const auto label = worker.problem.forward_labels[q.pickups.node[p]];
    look_up(slot.to_dropoffs, label, q.pd[q.pd_row[p]], worker.trial.counters);
    q.find_front(p);
}

}  // namespace taxishare::labels
