// Last stops by one search for all meeting points, whose labels prune each other (Laupichler and Sanders, 2023).
#pragma once

#include "reach.hpp"

namespace taxishare::karri {

// Whether, for every vehicle that reaches their hub, `a` is strictly cheaper than `b` and no less feasible.
inline bool dominates(const Rules& rules, const Label& a, const Label& b) {
    if (a.p == b.p && a.d == b.d) return a.dist <= b.dist;
    if (!a.sturdy || b.dist == 0) return false;  // `b` may join the last stop, and save a stop time
    // By at most this much, `a` leaves its pickup later, reaches its dropoff later, and ends its trip later.
    const Time wait =
        std::max<Time>(a.dist - b.dist, a.pickup_walk - std::max<Time>(b.dist + rules.stop_time, b.pickup_walk));
    const Time drive = wait + a.drive - b.drive, trip = drive + a.dropoff_walk - b.dropoff_walk;
    if (drive > 0 || (rules.hard_limits && (wait > 0 || trip > 0))) return false;
    const Time walks = a.pickup_walk + a.dropoff_walk - b.pickup_walk - b.dropoff_walk;
    return 100 * drive + rules.tau * trip + rules.omega * walks + rules.gamma_wait * std::max<Time>(0, wait) +
               rules.gamma_trip * std::max<Time>(0, trip) <
           0;
}

inline bool is_dominated(const State& state, const Label& label) {
    for (i32 other = state.first_label[label.hub]; other >= 0; other = state.labels[other].next)
        if (dominates(state.q.rules, state.labels[other], label)) return true;
    return false;
}

// Settles `state.labels` and all that grow from them, roughly by rising key(label).
// A label lives while its distance is within reach(label). found(label, vehicle, distance) may shrink that.
inline void search_collectively(State& state, Worker& worker, auto key, auto reach, auto found) {
    std::vector<Label>& labels = state.labels;
    auto enqueue = [&](int index) { state.queue.push(std::min<Cost>(key(labels[index]), kInfinity), index); };
    for (int index = 0; index < std::ssize(labels); ++index) enqueue(index);
    while (!state.queue.empty()) {
        const int index = state.queue.pop().second;
        const Label label = labels[index];
        Time limit = reach(label);
        if (label.dist > limit || is_dominated(state, label)) continue;
        labels[index].next = std::exchange(state.first_label[label.hub], index);
        ++worker.trial.counters.settled;
        for (Entry entry : state.last_stops[label.hub]) {
            if (entry.dist + label.dist > limit) break;
            ++worker.trial.counters.scanned;
            if (found(label, entry.owner, entry.dist + label.dist)) limit = reach(label);
        }
        for (Arc arc : state.problem.car_hierarchy.backward[label.hub]) {
            Label higher = label;
            higher.hub = arc.head;
            higher.dist += arc.ticks;
            if (higher.dist > limit || is_dominated(state, higher)) continue;
            labels.push_back(higher);
            enqueue(std::ssize(labels) - 1);
        }
    }
    for (const Label& label : labels) state.first_label[label.hub] = -1;
    labels.clear();
}

inline void pals_collective(State& state) {
    const Query& q = state.q;
    for (int p = 0; p < q.pickups.count; ++p)
        for (int d : q.front(p))
            state.labels.push_back({state.problem.car_hierarchy.rank[q.pickups.node[p]], 0, p, d, q.pickups.walk[p],
                                    q.distances(p)[d], q.dropoffs.walk[d], true, -1});
    auto onward = [&](const Label& label) {
        return Onward{label.drive, label.drive + label.dropoff_walk, label.drive + q.walk_value[label.d]};
    };
    state.fork(1, false, [&](Worker& worker, int) {
        search_collectively(
            state, worker,
            [&](const Label& label) { return pals_floor(q, label.dist, label.pickup_walk, onward(label)) / 100; },
            [&](const Label& label) { return pals_reach(state, label.pickup_walk, onward(label), worker.trial.best); },
            [&](const Label& label, int vehicle, i32 to) {
                return try_last_stop(state, worker.trial, vehicle, label.p, to);
            });
    });
}

inline void dals_collective(State& state, Time reach) {
    const Query& q = state.q;
    const bool apart = state.problem.car_landmarks.bound(q.pickups.high, q.dropoffs.low) > 0;
    for (int d = 0; d < q.dropoffs.count; ++d) {
        const i32 node = q.dropoffs.node[d];
        // A dropoff that is also a pickup can't stand in for others: the best insertion may board there.
        const bool sturdy = apart || std::ranges::find(q.pickups.node, node) == q.pickups.node.end();
        state.labels.push_back(
            {state.problem.car_hierarchy.rank[node], 0, -1, d, 0, 0, q.dropoffs.walk[d], sturdy, -1});
    }
    search_collectively(
        state, state.workers[0], [&](const Label& label) { return label.dist + q.walk_value[label.d]; },
        [&](const Label&) { return reach; },
        [&](const Label& label, int vehicle, i32 to) { return note_dropoff(state, vehicle, label.d, to), false; });
}

}  // namespace taxishare::karri
