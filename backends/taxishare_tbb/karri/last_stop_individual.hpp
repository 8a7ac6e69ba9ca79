// Last stops by one bucket search for each bundle of meeting points (thesis 5.2).
#pragma once

#include "fork.hpp"
#include "reach.hpp"

namespace taxishare::karri {

// Calls found(entry, distances) for the last stops' entries at the worker's hubs that some lane has within reach.
TAXISHARE_INLINE void scan_last_stops(const State& state, Worker& worker, Time reach, auto found) {
    const Sweep& sweep = worker.sweep;
    i64 scanned = 0;
    for (size_t index = 0; index < sweep.hubs.size(); ++index) {
        const i32* distances = sweep.distances[index];
        const i32 nearest = sweep.nearest[index];
        for (Entry entry : state.last_stops[sweep.hubs[index]]) {
            if (entry.key + nearest > reach) break;  // the next entries are farther still
            found(entry, distances);
            ++scanned;
        }
    }
    worker.trial.counters.entries_scanned += scanned;
}

// A single search that tries each vehicle as it is found, so that its reach shrinks at once.
inline void pals_from_one(State& state, Worker& worker, int pickup) {
    const Hierarchy& hierarchy = state.problem.car_hierarchy;
    Sweep& sweep = worker.sweep;
    Trial& trial = worker.trial;
    Time reach = pickup_reach(state, pickup, trial.best);
    sweep.run_from(hierarchy.rank[state.query.pickups.node[pickup]], hierarchy.backward, reach, trial.counters);
    for (size_t index = 0; index < sweep.hubs.size(); ++index) {
        for (Entry entry : state.last_stops[sweep.hubs[index]]) {
            const i32 to_pickup = entry.distance + sweep.nearest[index];
            if (to_pickup > reach) break;
            ++trial.counters.entries_scanned;
            if (try_last_stop(state, trial, entry.owner, pickup, to_pickup))
                reach = pickup_reach(state, pickup, trial.best);
        }
    }
}

// One search for a bundle of the state's `chosen_pickups`, which starts at index `first`, as far as the longest of
// their reaches. Vehicles are tried afterwards, when their distances are exact.
inline void pals_from_bundle(State& state, Worker& worker, int first) {
    const Query& query = state.query;
    const Hierarchy& hierarchy = state.problem.car_hierarchy;
    const int bundle = state.options.bundle;
    const int lanes = std::min<int>(bundle, std::ssize(state.chosen_pickups) - first);
    const i32* pickups = &state.chosen_pickups[first];
    Trial& trial = worker.trial;
    Table& local = worker.local;

    Time reach = kNoReach;
    Onward least_onward;
    worker.sweep.begin(bundle);
    for (int lane = 0; lane < lanes; ++lane) {
        reach = std::max(reach, pickup_reach(state, pickups[lane], trial.best));
        least_onward.cover(query.onward[pickups[lane]]);
        worker.sweep.seed(hierarchy.rank[query.pickups.node[pickups[lane]]], lane);
    }
    worker.sweep.run(hierarchy.backward, reach, trial.counters);
    local.reset(state.fleet.routes.size(), bundle);
    local.make_room(std::ssize(state.fleet.routes) + 1);
    scan_last_stops(state, worker, reach, [&](Entry entry, const i32* distances) {
        relax(local.row_for(entry.owner), distances, entry.distance, bundle);
    });

    const Time least_walk = query.pickups.walk[pickups[0]];  // pickups are sorted by walk
    for (int row = kFirstRow; row < local.count; ++row) {
        const i32 vehicle = local.key_of[row];
        const i32* to_pickups = local.rows[row];
        const RouteAhead route = state.fleet.ahead(vehicle, query.time);
        const Cost bound = after_last_bound(query, route, least(to_pickups, bundle), least_walk, least_onward);
        if (!may_beat(bound, trial.best)) continue;
        for (int lane = 0; lane < lanes; ++lane)
            if (to_pickups[lane] <= reach) try_last_stop(state, trial, vehicle, pickups[lane], to_pickups[lane]);
    }
}

// The likeliest pickup goes first and alone. Its cost leaves many others no reach at all.
inline void pals_individual(State& state) {
    const int likeliest = likeliest_pickup(state.query);
    fork(state, /*tasks=*/1, /*worthwhile=*/false,
         [&](Worker& worker, int) { pals_from_one(state, worker, likeliest); });
    state.chosen_pickups.clear();
    for (int pickup = 0; pickup < state.query.pickups.count; ++pickup)
        if (pickup != likeliest && pickup_reach(state, pickup, state.best) != kNoReach)
            state.chosen_pickups.push_back(pickup);
    const int count = std::ssize(state.chosen_pickups);
    fork(state, state.bundles_for(count), count >= kPointsToSplit,
         [&](Worker& worker, int task) { pals_from_bundle(state, worker, task * state.options.bundle); });
}

// Writes the lanes of one bundle of dropoffs, which starts with `first`, in the state's `last_rows`.
inline void dals_from_bundle(State& state, Worker& worker, int first, Time reach) {
    const Table& last_rows = state.last_rows;
    const int bundle = state.options.bundle;
    state.search_bundle(worker, state.query.dropoffs, first, state.problem.car_hierarchy.backward, reach);
    scan_last_stops(state, worker, reach, [&](Entry entry, const i32* distances) {
        const i32 row = last_rows.row_of[entry.owner];
        if (row != kSpareRow) relax(last_rows.rows[row] + first, distances, entry.distance, bundle);
    });
}

inline void dals_individual(State& state, Time reach) {
    const int count = state.query.dropoffs.count;
    fork(state, state.bundles_for(count), count >= kPointsToSplit,
         [&](Worker& worker, int task) { dals_from_bundle(state, worker, task * state.options.bundle, reach); });
}

}  // namespace taxishare::karri
