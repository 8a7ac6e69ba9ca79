// From the fleet's routes to where vehicles are free, or soon will be.
#pragma once

#include "../../_simulation/native/journeys.hpp"
#include "demand.hpp"

namespace rebalancing {

using moving::PlanRow;

struct Supply {
    std::vector<int32_t> idle_vehicles;
    std::vector<int32_t> idle_nodes;
    std::vector<int32_t> coming_nodes;  // where other vehicles will be free before `soon`
};

// `targets` has an entry for each vehicle, which is kNone unless it is moving.
inline Supply supply_of(std::span<const PlanRow> stops, std::span<const int32_t> targets, int64_t now, int64_t soon) {
    Supply supply;
    for (size_t row = 0; row < stops.size(); ++row) {
        const PlanRow& stop = stops[row];
        const bool is_on_duty = stop.capacity > 0 && stop.shift_end >= now + kNotice;
        if (!is_on_duty || stop.dep >= soon) continue;
        const bool is_last = row + 1 == stops.size() || stops[row + 1].vehicle != stop.vehicle;
        if (!is_last) {
            const bool has_distant_booking = stops[row + 1].arr - stops[row + 1].drive >= now + kNotice;
            if (has_distant_booking) supply.coming_nodes.push_back(stop.node);
        } else if (targets[stop.vehicle] != kNone) {
            supply.coming_nodes.push_back(targets[stop.vehicle]);
        } else if (stop.dep >= now) {
            supply.coming_nodes.push_back(stop.node);
        } else {
            supply.idle_vehicles.push_back(stop.vehicle);
            supply.idle_nodes.push_back(stop.node);
        }
    }
    return supply;
}

}  // namespace rebalancing
