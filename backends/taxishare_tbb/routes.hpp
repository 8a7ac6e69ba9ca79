// The fleet's routes, and how an insertion changes one.
#pragma once

#include <vector>

#include "problem.hpp"

namespace taxishare {

constexpr i32 kWaypoint = -1;

struct Stop {
    i32 node, number;
    i32 drive = 0;  // the leg that ends here
    i32 arr = 0, dep = 0, due = kInfinity;
    i32 latest = 0;  // the latest arrival that keeps every promise from here on, and the shift
    i32 load = 0, alighting = 0;
    i32 leg = -1;                                              // where the algorithm keeps the leg that starts here
    i32 turn_node = 0, turn_time = 0, turn_asked = kInfinity;  // the last turning point found on that leg
};

struct Route {
    std::vector<Stop> stops;
    i32 capacity, end, planned;
};

// A route as a request sees it: s[0] … s[k]. Looking changes nothing, so a quote leaves no trace.
struct Ahead {
    Stop* s;
    int k, first, vehicle;
    i32 capacity, end;

    bool can_join(int i, Time t) const { return i > 0 || (s[0].dep > t && s[0].number != kWaypoint); }
    bool under_way(int i, Time t) const { return i == 0 && k > 0 && s[0].dep < t; }
};

// Places in a route, with the distances that applying them needs. `p` and `d` index the meeting points.
struct Insertion {
    Cost cost = kNever;
    i32 vehicle = -1, i = 0, j = 0, pickup_walk = 0, dropoff_walk = 0, p = 0, d = 0;
    i32 arrival = 0;  // at the pickup
    i32 from_pickup = 0, to_dropoff = 0, from_dropoff = 0, turn_node = 0, turn_time = 0;
};

// An insertion that needs nothing else to be applied. With no vehicle, it changes nothing.
struct Change {
    Insertion at;
    i32 time, riders, pickup, dropoff, pickup_due, dropoff_due;
};

struct StopRow {
    i32 vehicle, node, arr, dep, load, number;
};

class Fleet {
  public:
    std::vector<Route> routes;

    Fleet(const Problem& problem, bool keeps_past) : problem_(problem), keeps_past_(keeps_past) {
        for (Vehicle vehicle : problem.vehicles) {
            const Stop start{problem.node_of_row[vehicle.location], 0, 0, vehicle.start, vehicle.start};
            routes.push_back({{start}, vehicle.capacity, vehicle.end, 1});
        }
    }

    Ahead ahead(int vehicle, Time t) {
        Route& route = routes[vehicle];
        const int last = std::ssize(route.stops) - 1;
        int first = 0;
        while (first < last && route.stops[first + 1].arr < t) ++first;
        return {&route.stops[first], last - first, first, vehicle, route.capacity, route.end};
    }

    // Notes the numbers of the pickup stop and the dropoff stop in the decision.
    void apply(const Change& change, Decision& decision) {
        const Insertion& at = change.at;
        const Ahead old = ahead(at.vehicle, change.time);
        const bool new_pickup = change.pickup != old.s[at.i].node || !old.can_join(at.i, change.time);
        const bool new_dropoff = at.i == at.j || change.dropoff != old.s[at.j].node;
        Route& route = routes[at.vehicle];
        std::vector<Stop>& s = route.stops;
        for (int m = 0; m < old.first; ++m) retire(at.vehicle, s[m]);
        s.erase(s.begin(), s.begin() + old.first);
        if (at.i == 0 && s[0].dep < change.time) {
            retire(at.vehicle, s[0]);
            s[0].node = old.k ? at.turn_node : s[0].node;
            s[0].arr = s[0].dep = old.k ? at.turn_time : change.time;
            s[0].number = kWaypoint;
        }
        if (at.i < at.j) s[at.i + 1].drive = at.from_pickup;
        if (new_dropoff && at.j < old.k) s[at.j + 1].drive = at.from_dropoff;
        const int pickup = at.i + new_pickup, dropoff = at.j + new_pickup + new_dropoff;
        if (new_pickup) insert(route, pickup, change.pickup, at.arrival - s[at.i].dep);
        if (new_dropoff) insert(route, dropoff, change.dropoff, at.to_dropoff);
        s[pickup].dep = std::max(s[pickup].dep, change.time + at.pickup_walk);
        s[pickup].due = std::min(s[pickup].due, change.pickup_due);
        s[dropoff].due = std::min(s[dropoff].due, change.dropoff_due);
        s[dropoff].alighting += 1;
        for (int m = pickup; m < dropoff; ++m) s[m].load += change.riders;
        reschedule(route, at.i);
        decision.pickup_stop = s[pickup].number;
        decision.dropoff_stop = s[dropoff].number;
    }

    std::vector<StopRow> stops() const {
        std::vector<StopRow> rows = past_;
        for (int vehicle = 0; vehicle < std::ssize(routes); ++vehicle)
            for (const Stop& stop : routes[vehicle].stops) rows.push_back(row_of(vehicle, stop));
        return rows;
    }

  private:
    const Problem& problem_;
    bool keeps_past_;
    std::vector<StopRow> past_;

    StopRow row_of(int vehicle, const Stop& stop) const {
        return {vehicle, problem_.row_of_node[stop.node], stop.arr, stop.dep, stop.load, stop.number};
    }

    void retire(int vehicle, const Stop& stop) {
        if (keeps_past_) past_.push_back(row_of(vehicle, stop));
    }

    static void insert(Route& route, int position, i32 node, i32 drive) {
        Stop stop{node, route.planned++, drive};
        stop.load = route.stops[position - 1].load;
        route.stops.insert(route.stops.begin() + position, stop);
    }

    void reschedule(Route& route, int after) const {
        std::vector<Stop>& s = route.stops;
        const auto stop_time = static_cast<i32>(problem_.rules.stop_time);
        for (int m = after + 1; m < std::ssize(s); ++m) {
            s[m - 1].turn_asked = kInfinity;
            s[m].arr = s[m - 1].dep + s[m].drive;
            s[m].dep = std::max(s[m].dep, s[m].arr + stop_time);
        }
        i32 latest_dep = route.end;
        for (int m = std::ssize(s) - 1; m > 0; --m) {
            s[m].latest = std::min(std::max(s[m].due, s[m].arr), latest_dep - stop_time);
            latest_dep = s[m].latest - s[m].drive;
        }
    }
};

}  // namespace taxishare
