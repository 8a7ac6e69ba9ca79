// Phase ordinary: pickup and dropoff between stops that the vehicle has yet to reach.
#pragma once

#include "fork.hpp"

namespace taxishare::karri {

// Tries a leg's pickups with the dropoffs in the same leg.
inline void try_same_leg(const Query& query, Trial& trial, const RouteAhead& route, const LegPickups& leg_pickups,
                         const i32* from_dropoffs) {
    const Time least_from_dropoff = least(from_dropoffs, query.dropoffs.width);
    for (PickupOption option : leg_pickups.options) {
        const Cost bound = paired_bound(query, route, leg_pickups.pickup_after, boarding_of(query, option),
                                        query.onward[option.pickup], least_from_dropoff);
        if (may_beat(bound, trial.best)) try_paired(query, trial, route, leg_pickups, option, from_dropoffs);
    }
}

// Tries a leg's pickups with all dropoffs before the last stop, as far as the riders fit in.
inline void try_inner_dropoffs(const State& state, Trial& trial, const RouteAhead& route,
                               const LegPickups& leg_pickups) {
    const Query& query = state.query;
    const int pickup_after = leg_pickups.pickup_after;
    for (int dropoff_after = pickup_after; dropoff_after < route.last; ++dropoff_after) {
        if (dropoff_after > pickup_after && !has_room(query, route, dropoff_after - 1)) break;
        const i32* to_dropoffs = state.dropoff_rows.find(route.stops[dropoff_after].leg);
        if (to_dropoffs == nullptr) continue;  // that leg has time for no dropoff
        const i32* from_dropoffs = to_dropoffs + query.dropoffs.width;
        if (dropoff_after == pickup_after)
            try_same_leg(query, trial, route, leg_pickups, from_dropoffs);
        else
            try_later(query, trial, route, leg_pickups, dropoff_after, to_dropoffs, from_dropoffs);
    }
}

// Whether trying the pickups in this many legs is worth threads.
inline bool has_many_cells(const State& state, i64 legs) { return legs * state.query.pickups.count >= kCellsToSplit; }

// Collects the pickups of the leg in a row of `pickup_rows`, and tries them unless it is its route's first leg.
inline void visit_leg(State& state, Worker& worker, int row) {
    const Query& query = state.query;
    const Leg& leg = state.leg_of(row);
    LegPickups& leg_pickups = state.leg_pickups[row];
    if (leg.open_until < query.time) {  // only allocating beforehand gives a finished leg a row
        leg_pickups.clear();
        return;
    }
    const RouteAhead route = state.route_of(row);
    const int pickup_after = leg.position - route.passed;
    TAXISHARE_ASSERT(pickup_after >= 0 && route.stops[pickup_after].leg == state.pickup_rows.key_of[row]);
    const i32* to_pickups = state.pickup_rows.rows[row];
    const i32* from_pickups = to_pickups + query.pickups.width;
    collect_pickups(query, worker.trial, route, pickup_after, to_pickups, from_pickups, leg_pickups);
    if (pickup_after > 0 && !leg_pickups.options.empty()) try_inner_dropoffs(state, worker.trial, route, leg_pickups);
}

// Also fills the state's `leg_pickups`, for phases pbns and dals.
inline void try_ordinary(State& state) {
    const int rows = state.pickup_rows.size();
    if (std::ssize(state.leg_pickups) < rows) state.leg_pickups.resize(rows);
    fork(state, rows, has_many_cells(state, rows), [&](Worker& worker, int row) { visit_leg(state, worker, row); });
}

}  // namespace taxishare::karri
