// What the three strategies for last stops share. Above all that is the reach: how far a last stop may be from a
// meeting point, if the insertion is still to be the best.
#pragma once

#include "state.hpp"

namespace taxishare::karri {

// The reach if even a last stop at the meeting point itself is too far.
constexpr Time kNoReach = -1;

// A lower bound on the cost after any last stop that is `to_pickup` ticks or more from the pickup. Waiting for the
// rider is no part of the detour here, since a busy vehicle arrives later anyway.
inline Cost pals_floor(const Query& query, Time to_pickup, Time walk, Onward onward) {
    const Rules& rules = query.rules;
    const Time approach = to_pickup > 0 ? to_pickup + rules.stop_time : 0;  // at 0, the pickup may join the last stop
    const Time wait = std::max(approach, walk);
    return kCostPerTick * (approach + onward.weighted_trip + rules.stop_time) +
           rules.tau * (wait + onward.weighted_trip) + rules.omega * walk + penalties(query, wait, wait + onward.trip);
}

// The reach of a pickup with this walk and this way onward: `pals_floor`, solved for the distance.
inline Time pals_reach(const State& state, Time walk, Onward onward, const Insertion& best) {
    const Query& query = state.query;
    const Rules& rules = query.rules;
    if (onward.drive == kInfinity || !may_beat(pals_floor(query, 0, walk, onward), best)) return kNoReach;

    // Each tick of the approach adds to both detour and trip, and past a limit to its penalty too. A penalty is at
    // least 0, and at least its weight times the excess even where that is negative. Each choice gives a straight line
    // below the cost, so the approach can't be longer than where any of these lines uses up the budget.
    const Cost rate = kCostPerTick + rules.tau;
    const Cost budget = best.cost - rate * onward.weighted_trip - kCostPerTick * rules.stop_time - rules.omega * walk;
    const Cost wait_allowance = rules.gamma_wait * rules.max_wait;
    const Cost trip_allowance = rules.gamma_trip * (query.max_trip - onward.trip);
    const Time without_penalties = budget / rate;
    const Time with_wait_penalty = (budget + wait_allowance) / (rate + rules.gamma_wait);
    const Time with_both_penalties =
        (budget + wait_allowance + trip_allowance) / (rate + rules.gamma_wait + rules.gamma_trip);
    const Time within_shifts = state.last_shift_end - query.time - onward.drive - rules.stop_time;
    Time approach = std::min({without_penalties, with_wait_penalty, with_both_penalties, within_shifts});
    if (rules.hard_limits) approach = std::min({approach, rules.max_wait, query.max_trip - onward.trip});

    if (approach < 0) return kNoReach;
    return std::max<Time>(0, approach - rules.stop_time);  // a pickup that joins needs no stop time
}

// The reach of a pickup, whichever dropoff follows.
inline Time pickup_reach(const State& state, int pickup, const Insertion& best) {
    return pals_reach(state, state.query.pickups.walk[pickup], state.query.onward[pickup], best);
}

// The reach of any dropoff after one of a leg's pickups. None costs less than one that joins the last stop and needs
// no walk. From there each tick of driving adds to both detour and trip, and past the trip limit to its penalty too.
inline Time dals_reach(const Query& query, const RouteAhead& route, const LegPickups& leg_pickups,
                       const Insertion& best) {
    const Rules& rules = query.rules;
    const Boarding& earliest = leg_pickups.earliest;
    const Carried carried = carry(query, route, leg_pickups.pickup_after, route.last, earliest);
    const Cost floor = later_cost(query, route, route.last, earliest, carried, /*to_dropoff=*/0, /*from_dropoff=*/0,
                                  /*dropoff_walk=*/0);
    const Cost rate = kCostPerTick + rules.tau;
    const Cost budget = best.cost - floor;
    const Cost trip_allowance = rules.gamma_trip * std::max<Time>(0, query.max_trip - (carried.arr - query.time));
    const Time without_penalty = budget / rate;
    const Time with_trip_penalty = (budget + trip_allowance) / (rate + rules.gamma_trip);
    const Time within_shift = route.shift_end - carried.dep;
    return std::min({without_penalty, with_trip_penalty, within_shift});
}

// Tries a pickup after a vehicle's last stop. Returns whether the best insertion got cheaper.
// The distance may be too long, as long as the exact one is tried too: that costs no more, and wins a tie.
inline bool try_last_stop(State& state, Trial& trial, int vehicle, int pickup, i32 to_pickup) {
    const Query& query = state.query;
    const RouteAhead route = state.fleet.ahead(vehicle, query.time);
    if (!has_room(query, route, route.last)) return false;
    const Cost bound = after_last_bound(query, route, to_pickup, query.pickups.walk[pickup], query.onward[pickup]);
    if (!may_beat(bound, trial.best)) return false;
    const Cost cost_before = trial.best.cost;
    try_after_last(query, trial, route, pickup, to_pickup);
    return trial.best.cost < cost_before;
}

// The pickup to search from first, since it tends to give the best bound for the others.
inline int likeliest_pickup(const Query& query) {
    int likeliest = 0;
    Cost lowest = pals_floor(query, 0, query.pickups.walk[0], query.onward[0]);
    for (int pickup = 1; pickup < query.pickups.count; ++pickup) {
        const Cost floor = pals_floor(query, 0, query.pickups.walk[pickup], query.onward[pickup]);
        if (floor < lowest) {
            likeliest = pickup;
            lowest = floor;
        }
    }
    return likeliest;
}

// Notes a distance from a last stop to a dropoff, if phase dals has given the vehicle a row.
inline void note_dropoff(State& state, int vehicle, int dropoff, i32 to_dropoff) {
    const i32 row = state.last_rows.row_of[vehicle];
    if (row == kSpareRow) return;
    i32* to_dropoffs = state.last_rows.rows[row];
    to_dropoffs[dropoff] = std::min(to_dropoffs[dropoff], to_dropoff);
}

}  // namespace taxishare::karri
