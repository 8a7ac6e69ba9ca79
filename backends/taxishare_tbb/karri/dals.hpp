// Phase dals: a pickup before the last stop, even before the next one, and the dropoff after it.
#pragma once

#include "pals.hpp"
#include "pbns.hpp"

namespace taxishare::karri {

inline bool fits_to_last_stop(const Query& q, const Ahead& route, int i) {
    for (int m = i; m < route.k; ++m)
        if (!has_room(q, route, m)) return false;
    return true;
}

inline void try_dals(State& state) {
    const Query& q = state.q;
    Table& table = state.last_rows;
    Time reach = -1;
    state.chosen.clear();
    table.reset(state.fleet.routes.size(), q.dropoffs.width);
    for (int row = 0; row < state.pickup_rows.size(); ++row) {
        const Pickups& pickups = state.pickups[row];
        if (pickups.options.empty()) continue;
        const Ahead route = state.route_of(state.legs[state.pickup_rows.key_of[row]]);
        if (!fits_to_last_stop(q, route, pickups.i)) continue;
        if (!may_beat(later_bound(state.problem, q, route, pickups.i, route.k, pickups.earliest), state.best)) continue;
        reach = std::max(reach, dals_reach(q, route, pickups, state.best));
        state.chosen.push_back(row);
        table.make_room(1);
        table.row_for(route.vehicle);
    }
    if (reach < 0) return;
    constexpr std::array strategies{dals_individual, dals_collective, dals_dijkstra};
    strategies[state.options.last_stop](state, reach);
    fork_chosen(state, [&](Worker& worker, const Ahead& route, Pickups& pickups) {
        const i32* to = table.rows[table.row_of[route.vehicle]];
        attempt_exactly(state, worker, route, pickups,
                        [&] { try_later(q, worker.trial, route, pickups, route.k, to, nullptr); });
    });
}

}  // namespace taxishare::karri
