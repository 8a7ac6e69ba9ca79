// Phase pd: bounds on what follows each pickup, and exact PD-distances for the pickups that survive.
#pragma once

#include "state.hpp"

namespace taxishare::labels {

// Adds a hub to the worker's `onward_labels`, with what follows it at best, over all dropoffs.
inline void add_onward_hub(Worker& worker, const Slot& slot, i32 hub) {
    const Query& query = slot.query;
    const HubTable& table = slot.to_dropoffs;
    i32 drive = kInfinity;
    i32 trip = kInfinity;
    i32 weighted_trip = kInfinity;
    i32 paired = kInfinity;
    for (int first = 0; first < query.dropoffs.count; first += table.bundle) {
        const i32* from_hub = table.column(first) + table.row_start_of[hub];
        const i32 nearest = least(from_hub, table.bundle);
        drive = std::min(drive, nearest);
        // Walks only grow from here on, so most sheets can't lower the sums.
        if (nearest + query.dropoffs.walk[first] < trip)
            trip = std::min(trip, least_sum(from_hub, &query.dropoffs.walk[first], table.bundle));
        if (nearest + query.walk_as_drive[first] < weighted_trip)
            weighted_trip = std::min(weighted_trip, least_sum(from_hub, &query.walk_as_drive[first], table.bundle));
        if (nearest + slot.paired_walk[first] < paired)
            paired = std::min(paired, least_sum(from_hub, &slot.paired_walk[first], table.bundle));
    }
    worker.onward_labels[kOnwardDrive].push_back({.head = hub, .ticks = drive});
    worker.onward_labels[kOnwardTrip].push_back({.head = hub, .ticks = trip});
    worker.onward_labels[kOnwardWeightedTrip].push_back({.head = hub, .ticks = weighted_trip});
    worker.onward_labels[kOnwardPaired].push_back({.head = hub, .ticks = paired});
}

// Finds each pickup's `onward` without its PD-distances. Every shortest path from a pickup to a dropoff has a hub in
// both tables, so the best dropoff can be chosen once a hub, for all pickups together. That gives each field
// something like a label, which is then looked up.
inline void find_onward(Worker& worker, Slot& slot) {
    Query& query = slot.query;
    const i64 rate = paired_rate(query.rules);
    slot.paired_walk.resize(query.dropoffs.width);
    for (int dropoff = 0; dropoff < query.dropoffs.width; ++dropoff)
        slot.paired_walk[dropoff] = (query.dropoffs.walk[dropoff] * rate) >> kRateBits;
    for (std::vector<Arc>& label : worker.onward_labels) label.clear();
    for (int index = 0; index < slot.from_pickups.count; ++index) {
        const i32 hub = slot.from_pickups.hubs[index];
        if (slot.to_dropoffs.row_start_of[hub] != 0) add_onward_hub(worker, slot, hub);
    }
    slot.pickup_strips.resize(query.pickups.width / kStrip);
    for (int first = 0; first < query.pickups.width; first += kStrip) {
        PickupStrip& strip = slot.pickup_strips[first / kStrip];
        for (int name = 0; name < kOnwardFields; ++name)
            slot.from_pickups.look_up(std::span<const Arc>(worker.onward_labels[name]), first, first + kStrip,
                                      strip.onward[name]);
        std::fill_n(strip.walk, kStrip, kInfinity);
        for (int lane = 0; lane < std::min(kStrip, query.pickups.count - first); ++lane) {
            strip.walk[lane] = query.pickups.walk[first + lane];
            query.onward[first + lane] = {
                .drive = strip.onward[kOnwardDrive][lane],
                .trip = strip.onward[kOnwardTrip][lane],
                .weighted_trip = strip.onward[kOnwardWeightedTrip][lane],
            };
            query.least_onward.cover(query.onward[first + lane]);
        }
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
    const i32 node = query.pickups.node[pickup];
    worker.look_up(slot.to_dropoffs, worker.problem.forward_labels, node, 0, query.dropoffs.width, query.pd[row]);
    query.find_front(pickup);
}

}  // namespace taxishare::labels
