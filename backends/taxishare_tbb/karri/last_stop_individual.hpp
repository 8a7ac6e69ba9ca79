// Last stops by one bucket search for each bundle of meeting points (thesis 5.2).
#pragma once

#include "reach.hpp"

namespace taxishare::karri {

// Calls found(entry, distances) for the entries of the worker's search space that some lane has within reach.
inline void scan_last_stops(const State& state, Worker& worker, Time reach, auto found) {
    const Sweep& sweep = worker.sweep;
    i64 scanned = 0;
    for (size_t index = 0; index < sweep.nodes.size(); ++index)
        for (Entry entry : state.last_stops[sweep.nodes[index]]) {
            if (entry.key + sweep.nearest[index] > reach) break;
            found(entry, sweep.dist[index]);
            ++scanned;
        }
    worker.trial.counters.scanned += scanned;
}

// A single search that tries each vehicle as it is found, so that its reach shrinks at once.
inline void pals_from_one(State& state, Worker& worker, int p) {
    const Hierarchy& hierarchy = state.problem.car_hierarchy;
    const Sweep& sweep = worker.sweep;
    Time reach = pals_reach(state, p, worker.trial.best);
    worker.sweep.run_from(hierarchy.rank[state.q.pickups.node[p]], hierarchy.backward, reach, worker.trial.counters);
    for (size_t index = 0; index < sweep.nodes.size(); ++index)
        for (Entry entry : state.last_stops[sweep.nodes[index]]) {
            const i32 to = entry.dist + sweep.nearest[index];
            if (to > reach) break;
            ++worker.trial.counters.scanned;
            if (try_last_stop(state, worker.trial, entry.owner, p, to)) reach = pals_reach(state, p, worker.trial.best);
        }
}

inline void pals_from_bundle(State& state, Worker& worker, std::span<const i32> pickups) {
    const Query& q = state.q;
    const Hierarchy& hierarchy = state.problem.car_hierarchy;
    const int bundle = state.options.bundle;
    Table& local = worker.local;
    Time reach = -1;
    Onward onward;
    worker.sweep.begin(bundle);
    for (int lane = 0; lane < std::ssize(pickups); ++lane) {
        reach = std::max(reach, pals_reach(state, pickups[lane], worker.trial.best));
        onward.cover(q.onward[pickups[lane]]);
        worker.sweep.seed(hierarchy.rank[q.pickups.node[pickups[lane]]], lane);
    }
    worker.sweep.run(hierarchy.backward, reach, worker.trial.counters);
    local.reset(state.fleet.routes.size(), bundle);
    local.make_room(std::ssize(state.fleet.routes) + 1);
    scan_last_stops(state, worker, reach,
                    [&](Entry entry, const i32* row) { relax(local.row_for(entry.owner), row, entry.dist, bundle); });
    for (int row = 1; row < local.count; ++row) {
        const i32 *to = local.rows[row], vehicle = local.key_of[row];
        const Ahead route = state.fleet.ahead(vehicle, q.t);
        const Cost bound = after_last_bound(q, route, least(to, bundle), q.pickups.walk[pickups[0]], onward);
        if (!may_beat(bound, worker.trial.best)) continue;
        for (int lane = 0; lane < std::ssize(pickups); ++lane)
            if (to[lane] <= reach) try_last_stop(state, worker.trial, vehicle, pickups[lane], to[lane]);
    }
}

inline void pals_individual(State& state) {
    const int first = likeliest_pickup(state.q), bundle = state.options.bundle;
    state.fork(1, false, [&](Worker& worker, int) { pals_from_one(state, worker, first); });
    state.chosen.clear();
    for (int p = 0; p < state.q.pickups.count; ++p)
        if (p != first && pals_reach(state, p, state.best) >= 0) state.chosen.push_back(p);
    const int count = std::ssize(state.chosen);
    state.fork(state.bundles(count), count >= kPointsToSplit, [&](Worker& worker, int task) {
        pals_from_bundle(state, worker,
                         std::span(state.chosen).subspan(task * bundle, std::min(bundle, count - task * bundle)));
    });
}

inline void dals_individual(State& state, Time reach) {
    const Points& dropoffs = state.q.dropoffs;
    const Table& table = state.last_rows;
    const int bundle = state.options.bundle;
    state.fork(state.bundles(dropoffs.count), dropoffs.count >= kPointsToSplit, [&](Worker& worker, int task) {
        state.search_bundle(worker, dropoffs, task * bundle, state.problem.car_hierarchy.backward, reach);
        scan_last_stops(state, worker, reach, [&](Entry entry, const i32* row) {
            if (const i32 known = table.row_of[entry.owner])
                relax(table.rows[known] + task * bundle, row, entry.dist, bundle);
        });
    });
}

}  // namespace taxishare::karri
