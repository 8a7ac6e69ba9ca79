// Last stops as LOUD finds them: a reverse Dijkstra search from each meeting point (thesis 4.2.1).
// With this strategy, a last stop has a bucket entry only at its own node.
#pragma once

#include "fork.hpp"
#include "reach.hpp"

namespace taxishare::karri {

// Tries the last stops around a pickup by rising distance. Each better insertion shrinks the reach.
inline void pals_by_roads(State& state, Worker& worker, int pickup) {
    const Problem& problem = state.problem;
    Dijkstra& dijkstra = worker.dijkstra;
    Trial& trial = worker.trial;
    Time reach = pickup_reach(state, pickup, trial.best);
    dijkstra.start(state.query.pickups.node[pickup]);
    while (dijkstra.settle_next(problem.car_reversed, reach)) {
        ++trial.counters.nodes_settled;
        for (Entry entry : state.last_stops[problem.car_hierarchy.rank[dijkstra.settled_node]])
            if (try_last_stop(state, trial, entry.owner, pickup, dijkstra.settled_distance))
                reach = pickup_reach(state, pickup, trial.best);
    }
}

// The likeliest pickup goes first and alone, so that its cost bounds all other searches.
inline void pals_dijkstra(State& state) {
    const int likeliest = likeliest_pickup(state.query);
    fork(state, /*tasks=*/1, /*worthwhile=*/false,
         [&](Worker& worker, int) { pals_by_roads(state, worker, likeliest); });
    fork(state, state.query.pickups.count - 1, /*worthwhile=*/true, [&](Worker& worker, int task) {
        const int pickup = task < likeliest ? task : task + 1;
        pals_by_roads(state, worker, pickup);
    });
}

// Writes one dropoff's lane in the state's `last_rows`.
inline void dals_by_roads(State& state, Worker& worker, int dropoff, Time reach) {
    const Problem& problem = state.problem;
    Dijkstra& dijkstra = worker.dijkstra;
    dijkstra.start(state.query.dropoffs.node[dropoff]);
    while (dijkstra.settle_next(problem.car_reversed, reach)) {
        ++worker.trial.counters.nodes_settled;
        for (Entry entry : state.last_stops[problem.car_hierarchy.rank[dijkstra.settled_node]])
            note_dropoff(state, entry.owner, dropoff, dijkstra.settled_distance);
    }
}

inline void dals_dijkstra(State& state, Time reach) {
    fork(state, state.query.dropoffs.count, /*worthwhile=*/true,
         [&](Worker& worker, int dropoff) { dals_by_roads(state, worker, dropoff, reach); });
}

}  // namespace taxishare::karri
