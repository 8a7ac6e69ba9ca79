// Phase pd: bounds on what follows each pickup, and exact PD-distances for the pickups that survive.
#pragma once

#include "state.hpp"

namespace taxishare::labels {

// Finds each pickup's `onward` without its PD-distances. Every shortest path from a pickup to a dropoff has a hub in
// both tables, so the best dropoff can be chosen once a hub, for all pickups together.
inline void find_onward(Slot& slot) {
    Query& query = slot.query;
    const int pickups_width = query.pickups.width;
    const int dropoffs_width = query.dropoffs.width;
    slot.onward.reshape(kOnwardRows, pickups_width);
    fill_infinity(slot.onward[0], kOnwardRows * pickups_width);
    i32* drives = slot.onward[kDriveRow];
    i32* trips = slot.onward[kTripRow];
    i32* weighted_trips = slot.onward[kWeightedTripRow];
    for (int pickups_row = kFirstRow; pickups_row < slot.from_pickups.count; ++pickups_row) {
        const i32 hub = slot.from_pickups.key_of[pickups_row];
        const i32 dropoffs_row = slot.to_dropoffs.row_of[hub];
        if (dropoffs_row == kSpareRow) continue;
        const i32* to_hub = slot.from_pickups.rows[pickups_row];
        const i32* from_hub = slot.to_dropoffs.rows[dropoffs_row];
        relax(drives, to_hub, least(from_hub, dropoffs_width), pickups_width);
        relax(trips, to_hub, least_sum(from_hub, query.dropoffs.walk.data(), dropoffs_width), pickups_width);
        relax(weighted_trips, to_hub, least_sum(from_hub, query.walk_as_drive.data(), dropoffs_width), pickups_width);
    }
    for (int pickup = 0; pickup < query.pickups.count; ++pickup) {
        query.onward[pickup] = {
            .drive = drives[pickup],
            .trip = trips[pickup],
            .weighted_trip = weighted_trips[pickup],
        };
        query.least_onward.cover(query.onward[pickup]);
    }
}

// Finds a pickup's PD-distances and its front, unless that is done already. It may move the other pickups' rows.
inline void need_pd(Worker& worker, Slot& slot, int pickup) {
    Query& query = slot.query;
    if (query.pd_row[pickup] != kNone) return;
    const int row = slot.pd_rows;
    ++slot.pd_rows;
    query.pd.reserve(slot.pd_rows, /*kept=*/row);
    query.pd_row[pickup] = row;
    const std::span<const Arc> label = worker.problem.forward_labels[query.pickups.node[pickup]];
    look_up(slot.to_dropoffs, label, query.pd[row], worker.trial.counters);
    query.find_front(pickup);
}

}  // namespace taxishare::labels
