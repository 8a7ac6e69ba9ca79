// Phase ordinary: pickup and dropoff between stops that the vehicle has yet to reach.
#pragma once

#include "state.hpp"

namespace taxishare::karri {

// All dropoffs before the last stop.
inline void try_inner_dropoffs(const State& state, Trial& trial, const Ahead& route, const Pickups& pickups) {
    const Query& q = state.q;
    const int i = pickups.i;
    for (int j = i; j < route.k && (j == i || has_room(q, route, j - 1)); ++j) {
        const i32* to = state.dropoff_rows.find(route.s[j].leg);
        if (!to) continue;
        const i32* from = to + q.dropoffs.width;
        if (j > i) {
            try_later(q, trial, route, pickups, j, to, from);
            continue;
        }
        const Time back = least(from, q.dropoffs.width);
        for (Option option : pickups.options)
            if (may_beat(paired_bound(q, route, i, boarding_of(q, option), q.onward[option.p], back), trial.best))
                try_paired(q, trial, route, pickups, option, from);
    }
}

inline bool has_many_cells(const State& state, i64 legs) { return legs * state.q.pickups.count >= kCellsToSplit; }

// Also collects each leg's pickups for the phases that follow.
inline void try_ordinary(State& state) {
    const Query& q = state.q;
    const int rows = state.pickup_rows.size();
    if (std::ssize(state.pickups) < rows) state.pickups.resize(rows);
    state.fork(rows, has_many_cells(state, rows), [&](Worker& worker, int row) {
        const Leg& leg = state.legs[state.pickup_rows.key_of[row]];
        Pickups& pickups = state.pickups[row];
        if (leg.until < q.t) return pickups.clear();
        const Ahead route = state.route_of(leg);
        const i32* to = state.pickup_rows.rows[row];
        collect_pickups(q, worker.trial, route, leg.position - route.first, to, to + q.pickups.width, pickups);
        if (pickups.i > 0 && !pickups.options.empty()) try_inner_dropoffs(state, worker.trial, route, pickups);
    });
}

}  // namespace taxishare::karri
