// The moves that are under way. It follows "Moving" in docs/operations.md. Nodes and vehicles are rows.
//
// This is compiled because each moving vehicle gets a new waypoint every minute, between two short slices of requests.
#pragma once

#include <algorithm>
#include <cstdint>
#include <map>
#include <vector>

namespace moving {

constexpr int32_t kWaypoint = -1;
constexpr int32_t kInfinity = 1 << 29;
constexpr int kUnplaced = -1;  // the position of a journey whose route no engine has yet

// The one stop of an idle vehicle's route, with the route's own fields.
struct PlanRow {
    int32_t vehicle;
    int32_t node;
    int32_t arr;
    int32_t dep;
    int32_t number;
    int32_t drive;
    int32_t open;
    int32_t due;
    int32_t load;
    int32_t alighting;
    int32_t capacity;
    int32_t shift_end;
    int32_t next_number;
};

struct Arrival {
    int32_t vehicle;
    int32_t time;
};

// A move, or what is left of it after a change of traffic.
struct Journey {
    PlanRow start;
    std::vector<int32_t> nodes;  // from the start to the target
    std::vector<int32_t> times;  // when the vehicle is at each
    int position = kUnplaced;    // of the node that stands for the route's stop at present

    bool has_arrived() const { return position + 1 == std::ssize(nodes); }

    // The first node that the vehicle reaches at this time or later, or else the target.
    int position_by(int64_t time) const {
        return static_cast<int>(std::lower_bound(times.begin(), times.end() - 1, time) - times.begin());
    }

    PlanRow route() const {
        if (position == 0) return start;
        return {
            .vehicle = start.vehicle,
            .node = nodes[position],
            .arr = times[position],
            .dep = times[position],
            .number = kWaypoint,
            .drive = 0,
            .open = 0,
            .due = kInfinity,
            .load = 0,
            .alighting = 0,
            .capacity = start.capacity,
            .shift_end = std::max(start.shift_end, times[position]),
            .next_number = start.next_number,
        };
    }
};

class Journeys {
  public:
    std::map<int32_t, Journey> by_vehicle;
    // These two are filled only for a simulation's logbook. The waypoints between them are never kept.
    bool keeps_past = false;
    std::vector<PlanRow> left_starts;
    std::vector<Arrival> ends;

    // Each takes the place of its vehicle's earlier one.
    void add(const Journeys& others) {
        for (const auto& [vehicle, journey] : others.by_vehicle) {
            end(vehicle);
            by_vehicle.emplace(vehicle, journey);
        }
    }

    // Commits each vehicle to its path up to this time, which may be before the last. Returns the routes that change.
    std::vector<PlanRow> place(int64_t time) {
        std::vector<PlanRow> routes;
        for (auto& [vehicle, journey] : by_vehicle) {
            const int position = journey.position_by(time);
            if (position == journey.position) continue;
            if (keeps_past && journey.position <= 0 && position > 0) left_starts.push_back(journey.start);
            journey.position = position;
            routes.push_back(journey.route());
        }
        return routes;
    }

    // The vehicle, if it moves, stays where it is committed to be.
    void end(int32_t vehicle) {
        const auto found = by_vehicle.find(vehicle);
        if (found == by_vehicle.end()) return;
        const Journey& journey = found->second;
        if (keeps_past && journey.position > 0)
            ends.push_back({.vehicle = vehicle, .time = journey.times[journey.position]});
        by_vehicle.erase(found);
    }

    void end_arrived() {
        std::vector<int32_t> arrived;
        for (const auto& [vehicle, journey] : by_vehicle)
            if (journey.has_arrived()) arrived.push_back(vehicle);
        for (int32_t vehicle : arrived) end(vehicle);
    }
};

}  // namespace moving
