// Last stops as LOUD finds them: a reverse Dijkstra search from each meeting point (thesis 4.2.1).
// With this strategy, a last stop has a bucket entry only at its own node.
#pragma once

#include "reach.hpp"

namespace taxishare::karri {

// found(vehicle, distance) may shrink the reach.
inline void search_roads(const State& state, Worker& worker, i32 source, const Time& reach, auto found) {
    const Problem& problem = state.problem;
    worker.dijkstra.start(source);
    for (i32 node, dist; worker.dijkstra.next(problem.car_reversed, reach, node, dist); ++worker.trial.counters.settled)
        for (Entry entry : state.last_stops[problem.car_hierarchy.rank[node]]) found(entry.owner, dist);
}

inline void pals_dijkstra(State& state) {
    auto search = [&](Worker& worker, int p) {
        Time reach = pals_reach(state, p, worker.trial.best);
        search_roads(state, worker, state.q.pickups.node[p], reach, [&](int vehicle, i32 to) {
            if (try_last_stop(state, worker.trial, vehicle, p, to)) reach = pals_reach(state, p, worker.trial.best);
        });
    };
    const int first = likeliest_pickup(state.q), others = state.q.pickups.count - 1;
    state.fork(1, false, [&](Worker& worker, int) { search(worker, first); });
    state.fork(others, true, [&](Worker& worker, int task) { search(worker, task + (task >= first)); });
}

inline void dals_dijkstra(State& state, Time reach) {
    state.fork(state.q.dropoffs.count, true, [&](Worker& worker, int d) {
        search_roads(state, worker, state.q.dropoffs.node[d], reach,
                     [&](int vehicle, i32 to) { note_dropoff(state, vehicle, d, to); });
    });
}

}  // namespace taxishare::karri
