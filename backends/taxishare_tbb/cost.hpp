// The model's cost, in pieces. Each grows with every time and distance it is given, and none turns feasible again,
// so lower bounds going in give a lower bound coming out.
#pragma once

#include <tuple>

#include "query.hpp"
#include "routes.hpp"

namespace taxishare {

inline Cost penalties(const Query& q, Time wait, Time trip) {
    const Time late_wait = std::max<Time>(0, wait - q.rules.max_wait), late_trip = std::max<Time>(0, trip - q.max_trip);
    if (q.rules.hard_limits && (late_wait || late_trip)) return kNever;
    return q.rules.gamma_wait * late_wait + q.rules.gamma_trip * late_trip;
}

inline Cost rider_cost(const Query& q, Time wait, Time trip, Time walk) {
    return q.rules.tau * trip + q.rules.omega * walk + penalties(q, wait, trip);
}

// What is left of a delay on leaving a stop: waiting there absorbs some.
inline Time delay_after(const Query& q, const Stop& stop, Time delay) {
    return std::max<Time>(0, stop.arr + delay + q.rules.stop_time - stop.dep);
}

// The detour and the earlier riders' delay, if stop m is reached at this time and nothing changes after it.
inline Cost ripple(const Query& q, const Ahead& route, int m, Time arrival) {
    if (arrival > route.s[m].latest) return kNever;
    Time delay = arrival - route.s[m].arr, delays = 0;
    for (; m <= route.k && delay > 0; ++m) {
        delays += delay * route.s[m].alighting;
        delay = delay_after(q, route.s[m], delay);
    }
    return 100 * std::max<Time>(0, delay) + q.rules.tau * delays;
}

// When the vehicle would arrive at a pickup `to` ticks after stop i. Under way, a lower bound.
inline Time arrival_at(const Query& q, const Ahead& route, int i, Time to) {
    const Time dep = route.s[i].dep;
    return i == route.k ? std::max(dep, q.t) + to : std::max(dep + to, q.t);
}

// When it would leave that pickup.
inline Time ready_at(const Query& q, const Ahead& route, int i, Time to, Time walk) {
    const bool joins = to == 0 && route.can_join(i, q.t);
    return std::max(joins ? route.s[i].dep : arrival_at(q, route, i, to) + q.rules.stop_time, q.t + walk);
}

// A pickup: when it is left, when the next old stop could then be reached, and the walk to it.
struct Boarding {
    Time ready = kInfinity, reach = kInfinity, walk = kInfinity;
};

// The detour of a route that now ends with a new stop, reached at this time.
inline Cost extension(const Query& q, const Ahead& route, Time arrival) {
    const Time dep = arrival + q.rules.stop_time;
    return dep > route.end ? kNever : 100 * (dep - std::max<Time>(route.s[route.k].dep, q.t));
}

// Pickup and dropoff in one leg. `trip` is the drive plus the walk from the dropoff.
inline Cost paired_cost(const Query& q, const Ahead& route, int i, Time ready, Time walks, Time drive, Time trip,
                        Time from_dropoff) {
    const Cost fleet = i == route.k ? extension(q, route, ready + drive)
                                    : ripple(q, route, i + 1, ready + drive + q.rules.stop_time + from_dropoff);
    return fleet + rider_cost(q, ready - q.t, ready - q.t + trip, walks);
}

// The state at stop j after a pickup in leg i.
struct Carried {
    Time arr, dep;
    Cost delays;
};

inline Carried carry(const Query& q, const Ahead& route, int i, int j, Time reach) {
    Time delay = std::max<Time>(0, reach - route.s[i + 1].arr), delays = 0, arr = 0;
    for (int m = i + 1; m <= j; ++m) {
        delays += delay * route.s[m].alighting;
        arr = route.s[m].arr + delay;
        delay = delay_after(q, route.s[m], delay);
    }
    return {arr, route.s[j].dep + delay, q.rules.tau * delays};
}

// A dropoff `to` ticks after a later stop j; at 0, it joins that stop. The boarding must be feasible.
inline Cost later_cost(const Query& q, const Ahead& route, int j, Boarding boarding, Carried at, Time to, Time from,
                       Time walk) {
    const Time arrival = to == 0 ? at.arr : at.dep + to;
    Cost fleet;
    if (j == route.k)
        fleet = to == 0 ? 100 * (at.dep - route.s[j].dep) : extension(q, route, arrival);
    else
        fleet = ripple(q, route, j + 1, to == 0 ? at.dep + route.s[j + 1].drive : arrival + q.rules.stop_time + from);
    return at.delays + fleet + rider_cost(q, boarding.ready - q.t, arrival + walk - q.t, boarding.walk + walk);
}

// Keeps the first in the model's order. The arrival only tells an exact distance from a too long one found earlier.
inline void offer(Insertion& best, const Insertion& other) {
    auto order = [](const Insertion& x) {
        return std::tie(x.cost, x.vehicle, x.i, x.j, x.pickup_walk, x.dropoff_walk, x.p, x.d, x.arrival);
    };
    if (other.cost < kNever && order(other) < order(best)) best = other;
}

// Equal is enough, since a tie may still be won.
inline bool may_beat(Cost bound, const Insertion& best) { return bound <= best.cost && bound < kNever; }

}  // namespace taxishare
