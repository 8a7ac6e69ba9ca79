// Last stops by one search for all meeting points, whose labels prune each other (Laupichler and Sanders, 2023).
#pragma once

#include "fork.hpp"
#include "reach.hpp"

namespace taxishare::karri {

// Whether `rival` makes `label` needless, at the hub that they share. With the same meeting points, it only has to be
// no farther. Otherwise it must be strictly cheaper, since a tie may go either way, and no less feasible, for every
// vehicle that comes by the hub.
inline bool dominates(const Rules& rules, const Label& rival, const Label& label) {
    TAXISHARE_ASSERT(rival.hub == label.hub);
    if (rival.pickup == label.pickup && rival.dropoff == label.dropoff) return rival.distance <= label.distance;
    if (!rival.can_dominate) return false;
    if (label.distance == 0) return false;  // it may join the last stop, and save a stop time

    // By at most this much, the rival leaves its pickup later: whether it waits for the vehicle, or for the rider.
    const Time label_least_wait = std::max<Time>(label.distance + rules.stop_time, label.pickup_walk);
    const Time more_wait = std::max<Time>(rival.distance - label.distance, rival.pickup_walk - label_least_wait);
    const Time more_detour = more_wait + rival.drive - label.drive;
    const Time more_trip = more_detour + rival.dropoff_walk - label.dropoff_walk;
    const Time more_walk = rival.pickup_walk + rival.dropoff_walk - label.pickup_walk - label.dropoff_walk;
    if (more_detour > 0) return false;  // it might pass the end of a shift
    if (rules.hard_limits && (more_wait > 0 || more_trip > 0)) return false;
    // At worst, all that is longer is penalised, and nothing that is shorter saves a penalty.
    const Cost more_penalties =
        rules.gamma_wait * std::max<Time>(0, more_wait) + rules.gamma_trip * std::max<Time>(0, more_trip);
    return kCostPerTick * more_detour + rules.tau * more_trip + rules.omega * more_walk + more_penalties < 0;
}

// Whether a label that is settled at its hub dominates this one.
inline bool is_dominated(const State& state, const Label& label) {
    for (i32 rival = state.first_label[label.hub]; rival != kNone; rival = state.labels[rival].next)
        if (dominates(state.query.rules, state.labels[rival], label)) return true;
    return false;
}

// Settles the state's `labels` and all that grow from them, by rising key_of(label), and empties the list. That order
// only makes pruning likelier, and no answer depends on it. A label lives while its distance is within reach_of(label).
// found(label, vehicle, distance) is called for each last stop in that reach, and returns whether reaches have shrunk.
inline void search_collectively(State& state, Worker& worker, auto key_of, auto reach_of, auto found) {
    TAXISHARE_ASSERT(state.queue.empty());
    std::vector<Label>& labels = state.labels;
    Counters& counters = worker.trial.counters;
    auto enqueue = [&](int index) { state.queue.push(std::min<Cost>(key_of(labels[index]), kInfinity), index); };
    for (int index = 0; index < std::ssize(labels); ++index) enqueue(index);
    while (!state.queue.empty()) {
        const int index = state.queue.pop().item;
        const Label label = labels[index];  // a copy, since the list grows below
        Time reach = reach_of(label);
        if (label.distance > reach || is_dominated(state, label)) continue;
        labels[index].next = state.first_label[label.hub];
        state.first_label[label.hub] = index;
        ++counters.nodes_settled;
        for (Entry entry : state.last_stops[label.hub]) {
            const i32 distance = entry.distance + label.distance;
            if (distance > reach) break;  // the next entries are farther still
            ++counters.entries_scanned;
            if (found(label, entry.owner, distance)) reach = reach_of(label);
        }
        for (Arc arc : state.problem.car_hierarchy.backward[label.hub]) {
            Label higher = label;
            higher.hub = arc.head;
            higher.distance += arc.ticks;
            if (higher.distance > reach || is_dominated(state, higher)) continue;
            labels.push_back(higher);
            enqueue(std::ssize(labels) - 1);
        }
    }
    for (const Label& label : labels) state.first_label[label.hub] = kNone;
    labels.clear();
}

// What follows a label's pickup, if its own dropoff does.
inline Onward onward_of(const Query& query, const Label& label) {
    return {
        .drive = label.drive,
        .trip = label.drive + label.dropoff_walk,
        .weighted_trip = label.drive + query.walk_as_drive[label.dropoff],
    };
}

// Starts with a label for each pickup and each dropoff of its front.
inline void pals_collective(State& state) {
    const Query& query = state.query;
    for (int pickup = 0; pickup < query.pickups.count; ++pickup) {
        for (int dropoff : query.front(pickup)) {
            state.labels.push_back({
                .hub = state.problem.car_hierarchy.rank[query.pickups.node[pickup]],
                .pickup = pickup,
                .dropoff = dropoff,
                .pickup_walk = query.pickups.walk[pickup],
                .drive = query.distances(pickup)[dropoff],
                .dropoff_walk = query.dropoffs.walk[dropoff],
            });
        }
    }
    fork(state, /*tasks=*/1, /*worthwhile=*/false, [&](Worker& worker, int) {
        auto key_of = [&](const Label& label) {
            return pals_floor(query, label.distance, label.pickup_walk, onward_of(query, label)) / kCostPerTick;
        };
        auto reach_of = [&](const Label& label) {
            return pals_reach(state, label.pickup_walk, onward_of(query, label), worker.trial.best);
        };
        auto found = [&](const Label& label, int vehicle, i32 to_pickup) {
            return try_last_stop(state, worker.trial, vehicle, label.pickup, to_pickup);
        };
        search_collectively(state, worker, key_of, reach_of, found);
    });
}

// Starts with a label for each dropoff, and fills the state's `last_rows` for those that are not dominated.
inline void dals_collective(State& state, Time reach) {
    const Query& query = state.query;
    const std::vector<i32>& pickup_nodes = query.pickups.node;
    const bool are_apart = state.problem.car_landmarks.bound(query.pickups.high_marks, query.dropoffs.low_marks) > 0;
    for (int dropoff = 0; dropoff < query.dropoffs.count; ++dropoff) {
        const i32 node = query.dropoffs.node[dropoff];
        // A dropoff that is also a pickup can't stand in for others: the best insertion may board there.
        const bool is_also_pickup = !are_apart && std::ranges::find(pickup_nodes, node) != pickup_nodes.end();
        state.labels.push_back({
            .hub = state.problem.car_hierarchy.rank[node],
            .dropoff = dropoff,
            .dropoff_walk = query.dropoffs.walk[dropoff],
            .can_dominate = !is_also_pickup,
        });
    }
    auto key_of = [&](const Label& label) { return label.distance + query.walk_as_drive[label.dropoff]; };
    auto reach_of = [&](const Label&) { return reach; };
    auto found = [&](const Label& label, int vehicle, i32 to_dropoff) {
        note_dropoff(state, vehicle, label.dropoff, to_dropoff);
        return false;
    };
    search_collectively(state, state.workers[0], key_of, reach_of, found);
}

}  // namespace taxishare::karri
