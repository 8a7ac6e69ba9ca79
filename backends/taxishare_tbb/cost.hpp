// The model's cost, in pieces. Each grows with every time and distance that it is given, and none turns feasible again,
// so lower bounds going in give a lower bound coming out. What is infeasible costs kNever or more.
//
// Standing is no work. So a detour is how much later the route ends, less how much more the vehicle stands. That is
// the one input with which the cost falls, and for which a lower bound on the cost needs an upper bound. An arrival
// that goes in is the earliest possible one, with no standing on its leg.
//
// Every edge takes at least a tick, so a distance of 0 means that two places are the same node.
#pragma once

#include <tuple>

#include "query.hpp"
#include "routes.hpp"

namespace taxishare {

// A pickup in a leg before the last stop, or lower bounds on several.
struct Boarding {
    Time dep = kInfinity;       // when the vehicle leaves the pickup
    Time next_arr = kInfinity;  // when it reaches the next old stop, if it drives there directly
    Time walk = kInfinity;      // of the rider to the pickup
    Time standing = 0;          // before the drive to the pickup; for several, the longest
};

// An old stop's new times after a pickup in an earlier leg.
struct Carried {
    Time arr;
    Time dep;
    Time more_standing;  // than before, up to here; it may be negative
    Cost delay_cost;     // of the earlier requests that end between the pickup and here, this stop included
};

// What passing the new rider's limits costs.
inline Cost penalties(const Query& query, Time wait, Time trip) {
    const Time excess_wait = std::max<Time>(0, wait - query.rules.max_wait);
    const Time excess_trip = std::max<Time>(0, trip - query.max_trip);
    if (query.rules.hard_limits && (excess_wait > 0 || excess_trip > 0)) return kNever;
    return query.rules.gamma_wait * excess_wait + query.rules.gamma_trip * excess_trip;
}

// The new rider's part of the cost.
inline Cost rider_cost(const Query& query, Time wait, Time trip, Time walk) {
    return query.rules.tau * trip + query.rules.omega * walk + penalties(query, wait, trip);
}

// What is left of a delay on leaving a stop: the time that the vehicle would have waited there absorbs some.
inline Time delay_after(const Query& query, const Stop& stop, Time delay) {
    return std::max<Time>(0, stop.arr + delay + query.rules.stop_time - stop.dep);
}

// The cost of the detour and of the earlier requests' delay from this stop on, if it can be reached at `arr` and no new
// stop comes after it. `more_standing` is that before the last leg to it.
inline Cost ripple(const Query& query, const RouteAhead& route, int position, Time arr, Time more_standing) {
    TAXISHARE_ASSERT(0 < position && position <= route.last);
    if (arr > route.stops[position].latest_arr) return kNever;
    Time delay = arr - route.stops[position].arr + route.standing(position - 1, query.now);
    Time summed_delay = 0;
    for (; position <= route.last && delay > 0; ++position) {
        const Time less_standing = std::min(delay, route.standing(position - 1, query.now));
        more_standing -= less_standing;
        delay -= less_standing;
        summed_delay += delay * route.stops[position].alighting;
        delay = delay_after(query, route.stops[position], delay);
    }
    const Time detour = std::max<Time>(0, std::max<Time>(0, delay) - more_standing);
    return kCostPerTick * detour + query.rules.tau * summed_delay;
}

// When the vehicle could reach a pickup that is `to_pickup` ticks from a stop. If it is under way from that stop, this
// is a lower bound: the way over its turning point is no shorter than the direct one.
inline Time pickup_arr(const Query& query, const RouteAhead& route, int pickup_after, Time to_pickup) {
    return std::max(route.free_at(pickup_after, query.now) + to_pickup, query.now);
}

// How long it stands before it drives to a pickup that it could reach at `arr`.
inline Time standing_for(const Query& query, Time arr) { return std::max<Time>(0, query.time - arr); }

// When it would leave that pickup: once it is ready, and the rider has walked there. Joining a stop adds no stop time.
inline Time pickup_dep(const Query& query, const RouteAhead& route, int pickup_after, Time to_pickup, Time walk) {
    const bool joins = to_pickup == 0 && route.can_join(pickup_after, query.time);
    const Time arr = std::max(pickup_arr(query, route, pickup_after, to_pickup), query.time);
    const Time vehicle_ready = joins ? route.stops[pickup_after].dep : arr + query.rules.stop_time;
    return std::max(vehicle_ready, query.time + walk);
}

// The cost of the detour if the route ends with a new stop, which is reached at `arr`.
inline Cost extension(const Query& query, const RouteAhead& route, Time arr, Time more_standing) {
    const Time dep = arr + query.rules.stop_time;
    if (dep > route.shift_end) return kNever;
    return kCostPerTick * std::max<Time>(0, dep - route.free_at(route.last, query.now) - more_standing);
}

// The cost with the dropoff directly after the pickup, which is left at `dep`. `walks` is the sum of both walks,
// `drive` leads from the pickup to the dropoff, and `onward_trip` is that drive plus the walk from the dropoff.
inline Cost paired_cost(const Query& query, const RouteAhead& route, int pickup_after, Time dep, Time standing,
                        Time walks, Time drive, Time onward_trip, Time from_dropoff) {
    const Time dropoff_arr = dep + drive;
    const Time next_arr = dropoff_arr + query.rules.stop_time + from_dropoff;
    const Cost fleet_cost = pickup_after == route.last ? extension(query, route, dropoff_arr, standing)
                                                       : ripple(query, route, pickup_after + 1, next_arr, standing);
    const Time wait = dep - query.time;
    return fleet_cost + rider_cost(query, wait, wait + onward_trip, walks);
}

// Carries a pickup's delay along the route as far as stop `dropoff_after`.
inline Carried carry(const Query& query, const RouteAhead& route, int pickup_after, int dropoff_after,
                     Boarding boarding) {
    TAXISHARE_ASSERT(0 <= pickup_after && pickup_after < dropoff_after && dropoff_after <= route.last);
    const Time old_next_arr = route.stops[pickup_after + 1].arr - route.standing(pickup_after, query.now);
    Time delay = std::max<Time>(0, boarding.next_arr - old_next_arr);
    Time more_standing = boarding.standing;
    Time summed_delay = 0;
    Time arr = 0;
    for (int position = pickup_after + 1; position <= dropoff_after; ++position) {
        const Time less_standing = std::min(delay, route.standing(position - 1, query.now));
        more_standing -= less_standing;
        delay -= less_standing;
        summed_delay += delay * route.stops[position].alighting;
        arr = route.stops[position].arr + delay;
        delay = delay_after(query, route.stops[position], delay);
    }
    return {
        .arr = arr,
        .dep = route.stops[dropoff_after].dep + delay,
        .more_standing = more_standing,
        .delay_cost = query.rules.tau * summed_delay,
    };
}

// The cost with the dropoff `to_dropoff` ticks after an old stop that follows the pickup; at 0, it joins that stop.
// The boarding must be feasible, and `carried` is its effect on that stop.
inline Cost later_cost(const Query& query, const RouteAhead& route, int dropoff_after, Boarding boarding,
                       Carried carried, Time to_dropoff, Time from_dropoff, Time dropoff_walk) {
    const bool joins = to_dropoff == 0;
    const Time dropoff_arr = joins ? carried.arr : carried.dep + to_dropoff;
    Cost fleet_cost;
    if (dropoff_after < route.last) {
        const Time next_arr = joins ? carried.dep + route.stops[dropoff_after + 1].drive
                                    : dropoff_arr + query.rules.stop_time + from_dropoff;
        fleet_cost = ripple(query, route, dropoff_after + 1, next_arr, carried.more_standing);
    } else if (joins) {
        const Time detour = carried.dep - route.stops[dropoff_after].dep - carried.more_standing;
        fleet_cost = kCostPerTick * std::max<Time>(0, detour);
    } else {
        fleet_cost = extension(query, route, dropoff_arr, carried.more_standing);
    }
    const Time wait = boarding.dep - query.time;
    const Time trip = dropoff_arr + dropoff_walk - query.time;
    return carried.delay_cost + fleet_cost + rider_cost(query, wait, trip, boarding.walk + dropoff_walk);
}

// Keeps whichever feasible insertion is first in the model's order. Among equal walks, meeting points' indices are in
// the order of their rows. The arrival is no part of the model's order: a search may offer one insertion twice, first
// with too long a distance that happens to cost the same, and then the exact one must win.
inline void offer(Insertion& best, const Insertion& other) {
    auto order = [](const Insertion& insertion) {
        return std::tie(insertion.cost, insertion.vehicle, insertion.pickup_after, insertion.dropoff_after,
                        insertion.pickup_walk, insertion.dropoff_walk, insertion.pickup, insertion.dropoff,
                        insertion.pickup_arr);
    };
    if (other.cost < kNever && order(other) < order(best)) best = other;
}

// Whether something with this lower bound may still become the best. Equal is enough, since it may win the tie.
inline bool may_beat(Cost bound, const Insertion& best) { return bound <= best.cost && bound < kNever; }

}  // namespace taxishare
