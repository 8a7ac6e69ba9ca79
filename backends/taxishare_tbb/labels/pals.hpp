// Phase pals: pickup and dropoff after a vehicle's last stop.
#pragma once

#include "pd.hpp"

namespace taxishare::labels {

// Tries all insertions after a last stop, which is at this node and is left at `dep`. The vehicle must have enough
// seats. Its route, which is seldom in the cache, is read only if the distances leave it a chance.
inline void visit_last_stop(Worker& worker, Slot& slot, int vehicle, i32 node, Time dep) {
    const Query& query = slot.query;
    const Rules& rules = query.rules;
    Trial& trial = worker.trial;
    const int width = query.pickups.width;
    const i32* to_pickups = worker.row_to(slot.to_pickups, node);
    const i32* weighted_trips = slot.onward[kWeightedTripRow];

    // Every insertion here pays for the dropoff's stop time, and for the rider's wait while the vehicle is busy. Each
    // further tick adds to both detour and trip, so the best cost leaves room for only so many.
    const Time busy = std::max(dep, query.now) - query.time;  // negative if it has time to spare
    const bool may_join = dep > query.now && busy >= 0 && least(to_pickups, width) == 0;
    const Time pickup_stop_time = may_join ? 0 : rules.stop_time;
    const Cost budget = trial.best.cost - kCostPerTick * rules.stop_time;
    Time longest_drive = (budget - rules.tau * busy) / (kCostPerTick + rules.tau) - pickup_stop_time;
    if (busy < 0) {
        // With time to spare, the drive to the pickup may add to the detour alone.
        const Cost least_trip_cost = rules.tau * (pickup_stop_time + query.least_onward.weighted_trip);
        longest_drive = std::min(longest_drive, (budget - least_trip_cost) / kCostPerTick - pickup_stop_time);
    }
    if (least_sum(to_pickups, weighted_trips, width) > longest_drive) return;

    const RouteAhead route = worker.fleet.ahead(vehicle, query.now);
    TAXISHARE_ASSERT(route.stops[route.last].node == node && route.stops[route.last].dep == dep);
    for (int pickup = 0; pickup < query.pickups.count; ++pickup) {
        const i32 to_pickup = to_pickups[pickup];
        if (to_pickup + weighted_trips[pickup] > longest_drive) continue;
        const Cost bound = after_last_bound(query, route, to_pickup, query.pickups.walk[pickup], query.onward[pickup]);
        if (!may_beat(bound, trial.best)) continue;
        need_pd(worker, slot, pickup);
        try_after_last(query, trial, route, pickup, to_pickup);
    }
}

}  // namespace taxishare::labels
