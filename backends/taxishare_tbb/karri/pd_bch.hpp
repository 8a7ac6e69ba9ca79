// PD-distances by buckets: the dropoffs' searches fill them, and the pickups' searches scan them (thesis 5.4.1).
#pragma once

#include "fork.hpp"

namespace taxishare::karri {

// The longest drive between one end of the request and any of its meeting points.
inline Time farthest_point(const State& state, Worker& worker, i32 node, Direction direction, const Points& points) {
    Potential& potential = worker.inward;
    potential.aim(state.problem.car_hierarchy, node, direction, kMaxTicks, worker.sweep, worker.trial.counters);
    Time farthest = 0;
    for (i32 point : points.node) farthest = std::max<Time>(farthest, potential.exact_at_node(point));
    return farthest;
}

// No PD-distance is longer than the drive by way of origin and destination.
inline Time longest_pd(State& state, Time direct_drive) {
    const Query& query = state.query;
    Time to_origin = 0;
    Time from_destination = 0;
    fork(state, /*tasks=*/2, /*worthwhile=*/true, [&](Worker& worker, int task) {
        if (task == 0)
            to_origin = farthest_point(state, worker, query.origin, kInward, query.pickups);
        else
            from_destination = farthest_point(state, worker, query.destination, kOutward, query.dropoffs);
    });
    return to_origin + direct_drive + from_destination;
}

// Writes one bundle of dropoffs' lanes in the buckets of their hubs.
inline void fill_dropoff_hubs(State& state, Worker& worker, int bundle_number, Time limit) {
    const int bundle = state.options.bundle;
    const int first = bundle_number * bundle;
    const Sweep& sweep = worker.sweep;
    state.search_bundle(worker, state.query.dropoffs, first, state.problem.car_hierarchy.backward, limit);
    for (size_t index = 0; index < sweep.hubs.size(); ++index) {
        i32* bucket = state.dropoff_hubs.claim(sweep.hubs[index], worker.trial.counters);
        copy_row(bucket + first, sweep.distances[index], bundle);
    }
}

// Keeps one bundle of pickups' search space until the buckets are full. A swap spares copying it.
inline void find_pickup_space(State& state, Worker& worker, int bundle_number, Time limit) {
    const int first = bundle_number * state.options.bundle;
    state.search_bundle(worker, state.query.pickups, first, state.problem.car_hierarchy.forward, limit);
    std::swap<Space>(state.pickup_spaces[bundle_number], worker.sweep);
}

// Finds one bundle of pickups' PD-distances and fronts, from its search space and the buckets.
inline void scan_dropoff_hubs(State& state, Worker& worker, int bundle_number, Time limit) {
    Query& query = state.query;
    const Space& space = state.pickup_spaces[bundle_number];
    const int first = bundle_number * state.options.bundle;
    const int lanes = std::min(state.options.bundle, query.pickups.count - first);
    const int width = query.dropoffs.width;
    for (int lane = 0; lane < lanes; ++lane) fill_infinity(query.pd[first + lane], width);
    for (size_t index = 0; index < space.hubs.size(); ++index) {
        const i32* bucket = state.dropoff_hubs.find(space.hubs[index]);
        if (bucket == nullptr) continue;
        worker.trial.counters.entries_scanned += width;
        // From a pickup that is farther from the hub, every way over it is longer than any PD-distance.
        const Time farthest = limit - least(bucket, width);
        const i32* to_hub = space.distances[index];
        for (int lane = 0; lane < lanes; ++lane)
            if (to_hub[lane] <= farthest) relax(query.pd[first + lane], bucket, to_hub[lane], width);
    }
    for (int lane = 0; lane < lanes; ++lane) query.find_front(first + lane);
}

inline void pd_by_bch(State& state, Time direct_drive) {
    const Query& query = state.query;
    // A limit takes searches of its own, which a few meeting points don't repay.
    const bool has_many_points = std::min(query.pickups.count, query.dropoffs.count) >= kPointsToSplit;
    Time limit = kMaxTicks;
    if (has_many_points || state.options.force_threads) limit = std::min(limit, longest_pd(state, direct_drive));

    const int pickup_bundles = state.bundles_for(query.pickups.count);
    const int dropoff_bundles = state.bundles_for(query.dropoffs.count);
    state.dropoff_hubs.reset(state.problem.nodes, query.dropoffs.width);
    if (std::ssize(state.pickup_spaces) < pickup_bundles) state.pickup_spaces.resize(pickup_bundles);
    fork(state, dropoff_bundles + pickup_bundles, /*worthwhile=*/true, [&](Worker& worker, int task) {
        if (task < dropoff_bundles)
            fill_dropoff_hubs(state, worker, task, limit);
        else
            find_pickup_space(state, worker, task - dropoff_bundles, limit);
    });
    fork(state, pickup_bundles, /*worthwhile=*/true,
         [&](Worker& worker, int task) { scan_dropoff_hubs(state, worker, task, limit); });
}

}  // namespace taxishare::karri
