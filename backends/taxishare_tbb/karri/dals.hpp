// Phase dals: a pickup before the last stop, even before the next one, and the dropoff after it.
#pragma once

#include "pals.hpp"
#include "pbns.hpp"

namespace taxishare::karri {

// Whether the new riders fit in from a leg all the way to the last stop.
inline bool fits_to_last_stop(const Query& query, const RouteAhead& route, int pickup_after) {
    for (int position = pickup_after; position < route.last; ++position)
        if (!has_room(query, route, position)) return false;
    return true;
}

// Chooses the legs whose pickups may still be the best with a dropoff after the last stop, and gives each one's vehicle
// a row in the state's `last_rows`. Returns the longest of their reaches.
inline Time choose_dals_legs(State& state) {
    const Query& query = state.query;
    Time reach = kNoReach;
    state.chosen_rows.clear();
    state.last_rows.reset(state.fleet.routes.size(), query.dropoffs.width);
    for (int row = 0; row < state.pickup_rows.size(); ++row) {
        const LegPickups& leg_pickups = state.leg_pickups[row];
        if (leg_pickups.options.empty()) continue;
        const RouteAhead route = state.route_of(row);
        const int pickup_after = leg_pickups.pickup_after;
        if (!fits_to_last_stop(query, route, pickup_after)) continue;
        const Cost bound = later_bound(state.problem, query, route, pickup_after, route.last, leg_pickups.earliest);
        if (!may_beat(bound, state.best)) continue;
        reach = std::max(reach, dals_reach(query, route, leg_pickups, state.best));
        state.chosen_rows.push_back(row);
        state.last_rows.make_room(1);
        state.last_rows.row_for(route.vehicle);
    }
    return reach;
}

// Tries the pickups in a row of `pickup_rows` with the dropoffs after the last stop.
inline void visit_dals_leg(State& state, Worker& worker, int row) {
    const RouteAhead route = state.route_of(row);
    LegPickups& leg_pickups = state.leg_pickups[row];
    TAXISHARE_ASSERT(state.last_rows.row_of[route.vehicle] != kSpareRow);
    const i32* to_dropoffs = state.last_rows.rows[state.last_rows.row_of[route.vehicle]];
    attempt_exactly(state, worker, route, leg_pickups, [&] {
        try_later(state.query, worker.trial, route, leg_pickups, route.last, to_dropoffs, /*from_dropoffs=*/nullptr);
    });
}

inline void try_dals(State& state) {
    const Time reach = choose_dals_legs(state);
    if (reach == kNoReach) return;
    if (state.options.last_stop == kIndividual)
        dals_individual(state, reach);
    else if (state.options.last_stop == kCollective)
        dals_collective(state, reach);
    else
        dals_dijkstra(state, reach);
    const int tasks = std::ssize(state.chosen_rows);
    fork(state, tasks, has_many_cells(state, tasks),
         [&](Worker& worker, int task) { visit_dals_leg(state, worker, state.chosen_rows[task]); });
}

}  // namespace taxishare::karri
