// Phase pd: bounds on what follows each pickup, and exact PD-distances for the pickups that survive.
#pragma once

#include "state.hpp"

namespace taxishare::labels {

// Lists the hubs that both tables have as the worker's first `onward_hubs`, and returns their number.
inline int find_onward_hubs(Worker& worker, const Slot& slot) {
    const HubTable& from_pickups = slot.from_pickups;
    if (std::ssize(worker.onward_hubs) < from_pickups.count) worker.onward_hubs.resize(from_pickups.count);
    int count = 0;
    for (int index = 0; index < from_pickups.count; ++index) {
        // Whether a hub is shared can't be predicted, so both cases do the same writes.
        const i32 dropoffs_row_start = slot.to_dropoffs.row_start_of[from_pickups.hubs[index]];
        worker.onward_hubs[count].pickups_row_start = (index + 1) * from_pickups.bundle;
        worker.onward_hubs[count].dropoffs_row_start = dropoffs_row_start;
        count += dropoffs_row_start != 0 ? 1 : 0;
    }
    return count;
}

// Finds what follows a hub at best, over all dropoffs.
inline void go_on_from_hub(const Slot& slot, OnwardHub& hub) {
    const Query& query = slot.query;
    Ints drive = Ints() + kInfinity;
    Ints trip = Ints() + kInfinity;
    Ints weighted_trip = Ints() + kInfinity;
    Ints paired = Ints() + kInfinity;
    for (int lane = 0; lane < query.dropoffs.count; lane += kLanes) {
        const Ints from_hub = slot.to_dropoffs.read_lanes(hub.dropoffs_row_start, lane);
        drive = lesser(drive, from_hub);
        trip = lesser(trip, from_hub + load<Ints>(&query.dropoffs.walk[lane]));
        weighted_trip = lesser(weighted_trip, from_hub + load<Ints>(&query.walk_as_drive[lane]));
        paired = lesser(paired, from_hub + load<Ints>(&slot.paired_walk[lane]));
    }
    hub.onward[kOnwardDrive] = least_lane(drive);
    hub.onward[kOnwardTrip] = least_lane(trip);
    hub.onward[kOnwardWeightedTrip] = least_lane(weighted_trip);
    hub.onward[kOnwardPaired] = least_lane(paired);
}

// Finds what follows each pickup of a strip at best, over all hubs. `first` is the strip's first pickup.
inline void go_on_from_pickups(const Slot& slot, std::span<const OnwardHub> hubs, int first, PickupStrip& strip) {
    for (int lane = 0; lane < kStrip; lane += kLanes) {
        Ints drive = Ints() + kInfinity;
        Ints trip = Ints() + kInfinity;
        Ints weighted_trip = Ints() + kInfinity;
        Ints paired = Ints() + kInfinity;
        for (const OnwardHub& hub : hubs) {
            const Ints to_hub = slot.from_pickups.read_lanes(hub.pickups_row_start, first + lane);
            drive = lesser(drive, to_hub + hub.onward[kOnwardDrive]);
            trip = lesser(trip, to_hub + hub.onward[kOnwardTrip]);
            weighted_trip = lesser(weighted_trip, to_hub + hub.onward[kOnwardWeightedTrip]);
            paired = lesser(paired, to_hub + hub.onward[kOnwardPaired]);
        }
        store(strip.onward[kOnwardDrive] + lane, drive);
        store(strip.onward[kOnwardTrip] + lane, trip);
        store(strip.onward[kOnwardWeightedTrip] + lane, weighted_trip);
        store(strip.onward[kOnwardPaired] + lane, paired);
    }
}

// Finds each pickup's `onward` without its PD-distances. Every shortest path from a pickup to a dropoff has a hub in
// both tables, so the best dropoff can be chosen once a hub, for all pickups together.
inline void find_onward(Worker& worker, Slot& slot) {
    Query& query = slot.query;
    const i64 rate = paired_rate(query.rules);
    slot.paired_walk.resize(query.dropoffs.width);
    for (int dropoff = 0; dropoff < query.dropoffs.width; ++dropoff)
        slot.paired_walk[dropoff] = (query.dropoffs.walk[dropoff] * rate) >> kRateBits;
    const int count = find_onward_hubs(worker, slot);
    const std::span<OnwardHub> hubs(worker.onward_hubs.data(), count);
    for (OnwardHub& hub : hubs) go_on_from_hub(slot, hub);
    slot.pickup_strips.resize(query.pickups.width / kStrip);
    for (int first = 0; first < query.pickups.width; first += kStrip) {
        PickupStrip& strip = slot.pickup_strips[first / kStrip];
        go_on_from_pickups(slot, hubs, first, strip);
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
