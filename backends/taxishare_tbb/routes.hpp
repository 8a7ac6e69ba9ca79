// The fleet's routes, and how an insertion changes one.
#pragma once

#include <vector>

#include "problem.hpp"

namespace taxishare {

// In place of a stop's number: the vehicle only turned here, and nobody boards.
constexpr i32 kWaypoint = -1;

struct Stop {
    i32 node;
    i32 number;     // counts a vehicle's stops as they are planned, so it outlasts insertions
    i32 drive = 0;  // the length of the leg that ends here
    i32 arr = 0;
    i32 dep = 0;
    i32 open = 0;         // the vehicle doesn't arrive before; with time to spare, it stands at the stop before
    i32 due = kInfinity;  // the latest arrival promised here; it can be earlier than `arr`
    i32 latest_arr = 0;   // the latest arrival that keeps every promise from here on, and the shift
    i32 load = 0;         // the riders on board on leaving
    i32 alighting = 0;    // the requests that end here
    i32 leg = kNone;      // where the algorithm keeps the leg that starts here
    // The last turning point found on that leg, and the time that it was found for (kInfinity if none).
    i32 turn_node = 0;
    i32 turn_time = 0;
    i32 turn_asked = kInfinity;
};

// A vehicle's stops. Those that it has passed are dropped only when it gets its next insertion.
struct Route {
    std::vector<Stop> stops;
    i32 capacity;     // 0 for a vehicle that takes no more riders, whatever its load
    i32 shift_end;    // never before its last departure
    i32 next_number;  // for the next new stop
};

// A route as a request sees it: stops[0] is the stop that the vehicle is at or has last left, and stops[last] ends it.
// Looking changes nothing, so a quote leaves no trace. The view is valid until the vehicle's next insertion.
struct RouteAhead {
    Stop* stops;
    int last;
    int passed;  // how many stops of the stored route come before stops[0]
    int vehicle;
    i32 capacity;
    i32 shift_end;

    // Whether a pickup at this stop's node would join it: the vehicle must still be there when the riders can leave.
    bool can_join(int position, Time time) const {
        if (position > 0) return stops[position].dep >= time;
        return stops[0].dep > time && stops[0].number != kWaypoint;
    }

    // When the vehicle begins to drive the leg after this stop: just in time.
    Time sets_off(int position) const { return stops[position + 1].arr - stops[position + 1].drive; }

    // How long it will yet stand before that.
    Time standing(int position, Time now) const {
        return std::max<Time>(0, sets_off(position) - std::max<Time>(stops[position].dep, now));
    }

    // When it could leave this stop's node for a new stop. If it is under way, when it did leave.
    Time free_at(int position, Time now) const {
        const Time stays_until = position == last ? now : std::min(now, sets_off(position));
        return std::max<Time>(stops[position].dep, stays_until);
    }

    // Whether the vehicle is already driving the leg after this stop, so that it would set off from a turning point.
    bool under_way(int position, Time now) const { return position == 0 && last > 0 && sets_off(0) < now; }
};

// A way to serve a request, with the distances that applying it needs. The default stands for "none found".
struct Insertion {
    // The model's order compares these, from the first to the last.
    Cost cost = kNever;
    i32 vehicle = kNone;
    i32 pickup_after = 0;  // positions in the RouteAhead
    i32 dropoff_after = 0;
    i32 pickup_walk = 0;
    i32 dropoff_walk = 0;
    i32 pickup = 0;  // indices of the query's meeting points
    i32 dropoff = 0;

    i32 pickup_arr = 0;    // if the vehicle didn't stand
    i32 from_pickup = 0;   // to the next old stop; read only if the dropoff comes after that stop
    i32 to_dropoff = 0;    // from the stop before it, which may be the pickup
    i32 from_dropoff = 0;  // to the next old stop, if there is one
    i32 turn_node = 0;     // the turning point; read only if the vehicle is already driving the leg of the pickup
    i32 turn_time = 0;
};

// An insertion that can be applied without its query. With no vehicle, it changes nothing.
struct Change {
    Insertion insertion;
    i32 now = 0;  // like the time, as in the query
    i32 time = 0;
    i32 riders = 0;
    i32 pickup_node = 0;
    i32 dropoff_node = 0;
    i32 pickup_due = 0;
    i32 dropoff_due = 0;
};

// A row of the result of `stops()`.
struct StopRow {
    i32 vehicle;
    i32 node;  // a row
    i32 arr;
    i32 dep;
    i32 load;
    i32 number;
};

// A row of what `routes()` gives and `set_routes()` takes: a stop, and then the fields of its route.
struct PlanRow {
    i32 vehicle;
    i32 node;  // a row
    i32 arr;
    i32 dep;
    i32 number;
    i32 drive;
    i32 open;
    i32 due;
    i32 load;
    i32 alighting;
    i32 capacity;
    i32 shift_end;
    i32 next_number;
};

// The rows at the front that belong to one vehicle.
inline std::span<const PlanRow> first_plan(std::span<const PlanRow> rows) {
    size_t count = 1;
    while (count < rows.size() && rows[count].vehicle == rows[0].vehicle) ++count;
    return rows.first(count);
}

// Whether a route keeps the model's schedule, promises, capacity and shift. For assertions after an insertion.
inline bool is_sound(const Route& route, Time stop_time) {
    for (int position = 1; position < std::ssize(route.stops); ++position) {
        const Stop& before = route.stops[position - 1];
        const Stop& stop = route.stops[position];
        if (stop.drive < 0 || stop.arr != std::max(before.dep + stop.drive, stop.open)) return false;
        if (stop.dep < stop.arr + stop_time || stop.arr > stop.latest_arr) return false;
        if (before.load < 0 || (route.capacity > 0 && before.load > route.capacity)) return false;
    }
    return route.stops.back().load == 0 && route.stops.back().dep <= route.shift_end;
}

class Fleet {
  public:
    std::vector<Route> routes;  // by vehicle

    // Only a fleet that keeps its past can list all its stops.
    Fleet(const Problem& problem, bool keeps_past) : problem_(problem), keeps_past_(keeps_past) {
        for (Vehicle vehicle : problem.vehicles) {
            const Stop start{
                .node = problem.node_of_row[vehicle.location],
                .number = 0,
                .arr = vehicle.start,
                .dep = vehicle.start,
            };
            routes.push_back({
                .stops = {start},
                .capacity = vehicle.capacity,
                .shift_end = vehicle.end,
                .next_number = 1,
            });
        }
    }

    // The vehicle's route as a request that is made now sees it.
    RouteAhead ahead(int vehicle, Time now) {
        TAXISHARE_ASSERT(vehicle >= 0 && vehicle < std::ssize(routes));
        Route& route = routes[vehicle];
        const int last = std::ssize(route.stops) - 1;
        int passed = 0;
        while (passed < last && route.stops[passed + 1].arr < now) ++passed;
        return {
            .stops = &route.stops[passed],
            .last = last - passed,
            .passed = passed,
            .vehicle = vehicle,
            .capacity = route.capacity,
            .shift_end = route.shift_end,
        };
    }

    // Applies a feasible insertion, and notes the numbers of its pickup stop and dropoff stop in the decision.
    void apply(const Change& change, Decision& decision) {
        const Insertion& insertion = change.insertion;
        const int pickup_after = insertion.pickup_after;
        const int dropoff_after = insertion.dropoff_after;
        const RouteAhead old = ahead(insertion.vehicle, change.now);
        TAXISHARE_ASSERT(0 <= pickup_after && pickup_after <= dropoff_after && dropoff_after <= old.last);
        TAXISHARE_ASSERT(change.pickup_node != change.dropoff_node);
        const bool pickup_joins =
            change.pickup_node == old.stops[pickup_after].node && old.can_join(pickup_after, change.time);
        const bool dropoff_joins = dropoff_after > pickup_after && change.dropoff_node == old.stops[dropoff_after].node;
        const bool is_under_way = old.under_way(pickup_after, change.now);

        // From here on, positions in the stored route are those of the insertion, and `old.stops` is invalid.
        Route& route = routes[insertion.vehicle];
        std::vector<Stop>& stops = route.stops;
        for (int position = 0; position < old.passed; ++position) retire(insertion.vehicle, stops[position]);
        stops.erase(stops.begin(), stops.begin() + old.passed);
        if (pickup_after == 0 && stops[0].dep < change.now) set_off_from_waypoint(route, change, is_under_way);

        // The old stops that follow the pickup and the dropoff are reached from these.
        if (pickup_after < dropoff_after) stops[pickup_after + 1].drive = insertion.from_pickup;
        if (!dropoff_joins && dropoff_after < old.last) stops[dropoff_after + 1].drive = insertion.from_dropoff;

        int pickup_position = pickup_after;
        int dropoff_position = dropoff_after;
        if (!pickup_joins) {
            ++pickup_position;
            ++dropoff_position;
            insert_stop(route, pickup_position, change.pickup_node, insertion.pickup_arr - stops[pickup_after].dep);
            stops[pickup_position].open = change.time;
        }
        if (!dropoff_joins) {
            ++dropoff_position;
            insert_stop(route, dropoff_position, change.dropoff_node, insertion.to_dropoff);
        }

        Stop& pickup_stop = stops[pickup_position];
        Stop& dropoff_stop = stops[dropoff_position];
        pickup_stop.dep = std::max(pickup_stop.dep, change.time + insertion.pickup_walk);
        pickup_stop.due = std::min(pickup_stop.due, change.pickup_due);
        dropoff_stop.due = std::min(dropoff_stop.due, change.dropoff_due);
        dropoff_stop.alighting += 1;
        for (int position = pickup_position; position < dropoff_position; ++position)
            stops[position].load += change.riders;
        reschedule(route, pickup_after);
        TAXISHARE_ASSERT(is_sound(route, problem_.rules.stop_time));
        decision.pickup_stop = pickup_stop.number;
        decision.dropoff_stop = dropoff_stop.number;
    }

    // All stops, past and planned. Those of a vehicle come in the order driven.
    std::vector<StopRow> stops() const {
        TAXISHARE_ASSERT(keeps_past_);
        std::vector<StopRow> rows = past_;
        for (int vehicle = 0; vehicle < std::ssize(routes); ++vehicle)
            for (const Stop& stop : routes[vehicle].stops) rows.push_back(stop_row(vehicle, stop));
        return rows;
    }

    // Hands over the stops that insertions have dropped, and forgets them.
    std::vector<StopRow> take_past() { return std::exchange(past_, {}); }

    // The stored routes of these vehicles.
    std::vector<PlanRow> plans(std::span<const i32> vehicles) const {
        std::vector<PlanRow> rows;
        for (i32 vehicle : vehicles) {
            const Route& route = routes[vehicle];
            for (const Stop& stop : route.stops) {
                rows.push_back({
                    .vehicle = vehicle,
                    .node = problem_.row_of_node[stop.node],
                    .arr = stop.arr,
                    .dep = stop.dep,
                    .number = stop.number,
                    .drive = stop.drive,
                    .open = stop.open,
                    .due = stop.due,
                    .load = stop.load,
                    .alighting = stop.alighting,
                    .capacity = route.capacity,
                    .shift_end = route.shift_end,
                    .next_number = route.next_number,
                });
            }
        }
        return rows;
    }

    // Replaces a vehicle's route. None of its old stops goes to the past.
    void set_plan(std::span<const PlanRow> plan) {
        Route& route = routes[plan[0].vehicle];
        route.capacity = plan[0].capacity;
        route.shift_end = plan[0].shift_end;
        route.next_number = plan[0].next_number;
        route.stops.clear();
        for (const PlanRow& row : plan) {
            route.stops.push_back({
                .node = problem_.node_of_row[row.node],
                .number = row.number,
                .drive = row.drive,
                .arr = row.arr,
                .dep = row.dep,
                .open = row.open,
                .due = row.due,
                .load = row.load,
                .alighting = row.alighting,
            });
        }
        reschedule(route, /*after=*/0);
        TAXISHARE_ASSERT(is_sound(route, problem_.rules.stop_time));
    }

  private:
    const Problem& problem_;
    bool keeps_past_;
    std::vector<StopRow> past_;

    StopRow stop_row(int vehicle, const Stop& stop) const {
        return {
            .vehicle = vehicle,
            .node = problem_.row_of_node[stop.node],
            .arr = stop.arr,
            .dep = stop.dep,
            .load = stop.load,
            .number = stop.number,
        };
    }

    void retire(int vehicle, const Stop& stop) {
        if (keeps_past_) past_.push_back(stop_row(vehicle, stop));
    }

    // Replaces the first stop, whose departure has passed, by the turning point. A standing vehicle turns where it is.
    void set_off_from_waypoint(Route& route, const Change& change, bool is_under_way) {
        Stop& start = route.stops[0];
        retire(change.insertion.vehicle, start);
        if (is_under_way) {
            start.node = change.insertion.turn_node;
            start.dep = change.insertion.turn_time;
        } else {
            start.dep = change.now;
        }
        TAXISHARE_ASSERT(start.dep >= change.now);
        start.arr = start.dep;
        start.number = kWaypoint;
    }

    // Adds a stop that is `drive` ticks after the one before it. `reschedule` gives it its times.
    static void insert_stop(Route& route, int position, i32 node, i32 drive) {
        const Stop stop{
            .node = node,
            .number = route.next_number,
            .drive = drive,
            .load = route.stops[position - 1].load,
        };
        ++route.next_number;
        route.stops.insert(route.stops.begin() + position, stop);
    }

    // Renews the times of the stops after this position, and then the latest arrivals of all, from the last backwards.
    void reschedule(Route& route, int after) const {
        std::vector<Stop>& stops = route.stops;
        const auto stop_time = static_cast<i32>(problem_.rules.stop_time);
        for (int position = after + 1; position < std::ssize(stops); ++position) {
            Stop& before = stops[position - 1];
            Stop& stop = stops[position];
            before.turn_asked = kInfinity;  // the leg has changed, or its times have
            stop.arr = std::max(before.dep + stop.drive, stop.open);
            stop.dep = std::max(stop.dep, stop.arr + stop_time);
        }
        i32 latest_dep = route.shift_end;
        for (int position = std::ssize(stops) - 1; position > 0; --position) {
            Stop& stop = stops[position];
            // A stop that is already later than its due may stay as late as it is.
            stop.latest_arr = std::min(std::max(stop.due, stop.arr), latest_dep - stop_time);
            latest_dep = stop.latest_arr - stop.drive;
        }
    }
};

}  // namespace taxishare
