// How far a last stop may be from a meeting point, if the insertion is still to be the best.
#pragma once

#include "state.hpp"

namespace taxishare::karri {

// For any vehicle whose last stop is `to` ticks or more from the pickup. Waiting for the rider is no part of the
// detour here, since a busy vehicle arrives later anyway.
inline Cost pals_floor(const Query& q, Time to, Time walk, Onward onward) {
    const Time approach = to + (to > 0 ? q.rules.stop_time : 0), wait = std::max(approach, walk);
    return 100 * (approach + onward.value + q.rules.stop_time) + q.rules.tau * (wait + onward.value) +
           q.rules.omega * walk + penalties(q, wait, wait + onward.trip);
}

// Solves pals_floor for the distance; negative if even 0 is too far. Leaving out a penalty only loosens it.
inline Time pals_reach(const State& state, Time walk, Onward onward, const Insertion& best) {
    const Query& q = state.q;
    const Rules& rules = q.rules;
    if (onward.drive == kInfinity || !may_beat(pals_floor(q, 0, walk, onward), best)) return -1;
    const Cost rate = 100 + rules.tau;
    const Cost budget = best.cost - rate * onward.value - 100 * rules.stop_time - rules.omega * walk;
    const Cost free_wait = rules.gamma_wait * rules.max_wait, free_trip = rules.gamma_trip * (q.max_trip - onward.trip);
    Time approach = std::min({budget / rate, (budget + free_wait) / (rate + rules.gamma_wait),
                              (budget + free_wait + free_trip) / (rate + rules.gamma_wait + rules.gamma_trip),
                              state.last_shift_end - q.t - onward.drive - rules.stop_time});
    if (rules.hard_limits) approach = std::min({approach, rules.max_wait, q.max_trip - onward.trip});
    return approach < 0 ? -1 : std::max<Time>(0, approach - rules.stop_time);
}

inline Time pals_reach(const State& state, int p, const Insertion& best) {
    return pals_reach(state, state.q.pickups.walk[p], state.q.onward[p], best);
}

// Each tick from the last stop to the dropoff adds to both detour and trip.
inline Time dals_reach(const Query& q, const Ahead& route, const Pickups& pickups, const Insertion& best) {
    const Carried at = carry(q, route, pickups.i, route.k, pickups.earliest.reach);
    const Cost budget = best.cost - later_cost(q, route, route.k, pickups.earliest, at, 0, 0, 0);
    const Cost rate = 100 + q.rules.tau, free_trip = q.rules.gamma_trip * std::max<Time>(0, q.max_trip + q.t - at.arr);
    return std::min({budget / rate, (budget + free_trip) / (rate + q.rules.gamma_trip), route.end - at.dep});
}

// Returns whether the best insertion got cheaper.
inline bool try_last_stop(State& state, Trial& trial, int vehicle, int p, i32 to) {
    const Query& q = state.q;
    const Ahead route = state.fleet.ahead(vehicle, q.t);
    const Cost before = trial.best.cost;
    if (has_room(q, route, route.k) &&
        may_beat(after_last_bound(q, route, to, q.pickups.walk[p], q.onward[p]), trial.best))
        try_after_last(q, trial, route, p, to);
    return trial.best.cost < before;
}

// The pickup to search from first, since it tends to give the best bound for the others.
inline int likeliest_pickup(const Query& q) {
    auto floor = [&](int p) { return pals_floor(q, 0, q.pickups.walk[p], q.onward[p]); };
    int likeliest = 0;
    for (int p = 1; p < q.pickups.count; ++p)
        if (floor(p) < floor(likeliest)) likeliest = p;
    return likeliest;
}

// Notes a distance from a last stop to a dropoff, if the vehicle is a candidate.
inline void note_dropoff(State& state, int vehicle, int d, i32 dist) {
    if (const i32 row = state.last_rows.row_of[vehicle])
        state.last_rows.rows[row][d] = std::min(state.last_rows.rows[row][d], dist);
}

}  // namespace taxishare::karri
