// Phase update: the buckets follow the routes.
//
// A leg goes from `new_legs` into the buckets, and from there over `released_legs` to `free_legs`. Its number is reused
// only once its entries are gone.
#pragma once

#include "fork.hpp"

namespace taxishare::karri {

// Finished legs are released after this many insertions. Searches skip them, so until then they only cost time.
constexpr int kReleaseEvery = 16;

// Gives up the leg that starts at this stop, if it has one.
inline void release_leg(State& state, Stop& start) {
    if (start.leg == kNone) return;
    TAXISHARE_ASSERT(state.legs[start.leg].vehicle != kNone);
    state.legs[start.leg].vehicle = kNone;
    state.released_legs.push_back(start.leg);
    start.leg = kNone;
}

// Returns the leg's number. `renew_buckets` gives it its entries.
inline i32 add_leg(State& state, const Leg& leg) {
    if (state.free_legs.empty()) {
        state.free_legs.push_back(std::ssize(state.legs));
        state.legs.emplace_back();
    }
    const i32 leg_number = state.free_legs.back();
    state.free_legs.pop_back();
    TAXISHARE_ASSERT(state.legs[leg_number].vehicle == kNone);
    state.legs[leg_number] = leg;
    state.widest_leeway = std::max<Time>(state.widest_leeway, leg.leeway);
    state.new_legs.push_back(leg_number);
    return leg_number;
}

// Elliptic pruning: a hub of one of a leg's stops gets an entry only if the leg has time to pass it. The top of the
// path to or from any meeting point within the leeway is such a hub. Higher hubs go first, since lower ones build on
// them.
inline void find_hubs(const Potential& own, Potential& other, i32 leeway, std::vector<Arc>& hubs) {
    hubs.clear();
    for (int index = std::ssize(own.space) - 1; index >= 0; --index) {
        const i32 hub = own.space[index];
        if (!own.is_stalled(hub) && own.upward[hub] + other.exact_at_hub(hub) <= leeway)
            hubs.push_back({.head = hub, .ticks = own.upward[hub]});
    }
}

// Finds the ellipse of one of the state's `new_legs`.
inline void search_ellipse(State& state, Worker& worker, int index) {
    const Hierarchy& hierarchy = state.problem.car_hierarchy;
    const Leg& leg = state.legs[state.new_legs[index]];
    worker.outward.aim(hierarchy, leg.start_node, kOutward, leg.leeway, worker.sweep, worker.trial.counters);
    worker.inward.aim(hierarchy, leg.end_node, kInward, leg.leeway, worker.sweep, worker.trial.counters);
    find_hubs(worker.outward, worker.inward, leg.leeway, state.ellipses[index].start_hubs);
    find_hubs(worker.inward, worker.outward, leg.leeway, state.ellipses[index].end_hubs);
}

// Gives a vehicle's last stop its entries. It has no leeway to prune by, so all hubs that can be a top get one.
inline void add_last_stop(State& state, Worker& worker, int vehicle, bool keep_sorted) {
    Potential& own = worker.outward;
    const Time limit = state.options.last_stop == kDijkstra ? 0 : kMaxTicks;  // 0 leaves only its own node
    const i32 node = state.fleet.routes[vehicle].stops.back().node;
    own.aim(state.problem.car_hierarchy, node, kOutward, limit, worker.sweep, worker.trial.counters);
    for (i32 hub : own.space) {
        if (own.is_stalled(hub)) continue;
        const i32 distance = own.upward[hub];
        state.last_stops.add(hub, {.key = distance, .owner = vehicle, .distance = distance}, keep_sorted);
    }
}

// Replaces the released legs' entries by the new legs', in the buckets of legs' starts or in those of their ends.
inline void write_buckets(State& state, bool at_starts) {
    Buckets& buckets = at_starts ? state.leg_starts : state.leg_ends;
    for (i32 leg_number : state.released_legs) buckets.remove(leg_number);
    for (int index = 0; index < std::ssize(state.new_legs); ++index) {
        const i32 leg_number = state.new_legs[index];
        const i32 leeway = state.legs[leg_number].leeway;
        const Ellipse& ellipse = state.ellipses[index];
        for (Arc arc : at_starts ? ellipse.start_hubs : ellipse.end_hubs) {
            const Entry entry{.key = arc.ticks - leeway, .owner = leg_number, .distance = arc.ticks};
            buckets.add(arc.head, entry, /*keep_sorted=*/true);
        }
    }
}

// Threads first search, one new leg each, and then write, one set of buckets each. So no bucket has two writers.
// `moved_vehicle` has a new last stop, or is kNone.
inline void renew_buckets(State& state, int moved_vehicle) {
    const int new_count = std::ssize(state.new_legs);
    if (std::ssize(state.ellipses) < new_count) state.ellipses.resize(new_count);
    const int searches = moved_vehicle == kNone ? new_count : new_count + 1;
    fork(state, searches, /*worthwhile=*/true, [&](Worker& worker, int task) {
        if (task < new_count) {
            search_ellipse(state, worker, task);
        } else {
            state.last_stops.remove(moved_vehicle);
            add_last_stop(state, worker, moved_vehicle, /*keep_sorted=*/true);
        }
    });
    fork(state, /*tasks=*/2, /*worthwhile=*/true,
         [&](Worker&, int task) { write_buckets(state, /*at_starts=*/task == 0); });
    state.free_legs.insert(state.free_legs.end(), state.released_legs.begin(), state.released_legs.end());
    state.released_legs.clear();
    state.new_legs.clear();
}

// Releases the legs that all vehicles have finished, and narrows `widest_leeway` to the rest.
inline void release_finished(State& state, Time time) {
    state.widest_leeway = 0;
    for (const Leg& leg : state.legs) {
        if (leg.vehicle == kNone) continue;
        Stop& start = state.fleet.routes[leg.vehicle].stops[leg.position];
        TAXISHARE_ASSERT(start.leg != kNone && &state.legs[start.leg] == &leg);
        if (leg.open_until < time)
            release_leg(state, start);
        else
            state.widest_leeway = std::max<Time>(state.widest_leeway, leg.leeway);
    }
}

// Brings the leg after a stop of a changed route up to date. If it has the same two nodes and no more leeway than
// before, it keeps its entries: those of a wider ellipse lose no answer.
inline void renew_leg(State& state, int vehicle, int position) {
    Stop& start = state.fleet.routes[vehicle].stops[position];
    const Stop& end = state.fleet.routes[vehicle].stops[position + 1];
    // Never less than the leg itself, so that a meeting point that joins its start is found too.
    const i32 leeway = std::max<Time>(end.latest_arr - start.dep - state.problem.rules.stop_time, end.drive);
    if (start.leg != kNone) {
        Leg& old = state.legs[start.leg];
        if (old.start_node == start.node && old.end_node == end.node && old.leeway >= leeway) {
            old.position = position;
            old.open_until = end.arr;
            return;
        }
    }
    release_leg(state, start);
    const Leg leg{
        .vehicle = vehicle,
        .position = position,
        .start_node = start.node,
        .end_node = end.node,
        .leeway = leeway,
        .open_until = end.arr,
    };
    start.leg = add_leg(state, leg);
}

// Applies an insertion to the fleet and to the buckets.
inline void update(State& state, const Change& change, Decision& decision) {
    TAXISHARE_ASSERT(state.new_legs.empty() && state.released_legs.empty());
    const int vehicle = change.insertion.vehicle;
    std::vector<Stop>& stops = state.fleet.routes[vehicle].stops;
    const i32 old_last_node = stops.back().node;
    // The insertion drops the stops that the vehicle has passed.
    const int passed = state.fleet.ahead(vehicle, change.time).passed;
    for (int position = passed - 1; position >= 0; --position) release_leg(state, stops[position]);
    state.fleet.apply(change, decision);
    for (int position = 0; position + 1 < std::ssize(stops); ++position) renew_leg(state, vehicle, position);
    ++state.changes;
    if (state.changes % kReleaseEvery == 0) release_finished(state, change.time);
    renew_buckets(state, stops.back().node == old_last_node ? kNone : vehicle);
}

// Gives a vehicle another route, in the fleet and in the buckets.
inline void replace_route(State& state, std::span<const PlanRow> plan) {
    TAXISHARE_ASSERT(state.new_legs.empty() && state.released_legs.empty());
    const int vehicle = plan[0].vehicle;
    std::vector<Stop>& stops = state.fleet.routes[vehicle].stops;
    const i32 old_last_node = stops.back().node;
    for (Stop& stop : stops) release_leg(state, stop);
    state.fleet.set_plan(plan);
    state.last_shift_end = std::max<Time>(state.last_shift_end, plan[0].shift_end);
    for (int position = 0; position + 1 < std::ssize(stops); ++position) renew_leg(state, vehicle, position);
    renew_buckets(state, stops.back().node == old_last_node ? kNone : vehicle);
}

}  // namespace taxishare::karri
