// Phase update: the buckets follow the routes.
#pragma once

#include "state.hpp"

namespace taxishare::karri {

constexpr int kReleaseEvery = 16;

inline void release_leg(State& state, Stop& start) {
    if (start.leg < 0) return;
    state.legs[start.leg].vehicle = -1;
    state.released.push_back(std::exchange(start.leg, -1));
}

inline i32 add_leg(State& state, const Leg& leg) {
    if (state.free_legs.empty()) {
        state.free_legs.push_back(std::ssize(state.legs));
        state.legs.emplace_back();
    }
    const i32 id = state.free_legs.back();
    state.free_legs.pop_back();
    state.legs[id] = leg;
    state.widest_leeway = std::max<Time>(state.widest_leeway, leg.leeway);
    state.chosen.push_back(id);
    return id;
}

// Elliptic pruning: a hub gets an entry only if the leg has time to pass it. The top of a path to any meeting point
// within the leeway is such a hub.
inline void find_hubs(const Potential& own, Potential& other, i32 leeway, std::vector<Arc>& hubs) {
    hubs.clear();
    for (auto hub = own.space.rbegin(); hub != own.space.rend(); ++hub)
        if (!own.stalled(*hub) && own.upward[*hub] + other.at(*hub) <= leeway) hubs.push_back({*hub, own.upward[*hub]});
}

inline void search_ellipse(State& state, Worker& worker, int index) {
    const Hierarchy& hierarchy = state.problem.car_hierarchy;
    const Leg& leg = state.legs[state.chosen[index]];
    worker.outward.aim(hierarchy, leg.start, true, leg.leeway, worker.sweep, worker.trial.counters);
    worker.inward.aim(hierarchy, leg.end, false, leg.leeway, worker.sweep, worker.trial.counters);
    find_hubs(worker.outward, worker.inward, leg.leeway, state.ellipses[index].sources);
    find_hubs(worker.inward, worker.outward, leg.leeway, state.ellipses[index].targets);
}

inline void add_last_stop(State& state, Worker& worker, int vehicle, bool sorted) {
    Potential& own = worker.outward;
    const Time limit = state.options.last_stop == kDijkstra ? 0 : kMaxTicks;
    const i32 node = state.fleet.routes[vehicle].stops.back().node;
    own.aim(state.problem.car_hierarchy, node, true, limit, worker.sweep, worker.trial.counters);
    for (i32 hub : own.space)
        if (!own.stalled(hub)) state.last_stops.add(hub, {own.upward[hub], vehicle, own.upward[hub]}, sorted);
}

// Threads first search, one new leg each, and then write, one set of buckets each.
inline void renew_buckets(State& state, int moved_vehicle) {
    const int fresh = std::ssize(state.chosen);
    if (std::ssize(state.ellipses) < fresh) state.ellipses.resize(fresh);
    state.fork(fresh + (moved_vehicle >= 0), true, [&](Worker& worker, int task) {
        if (task < fresh) return search_ellipse(state, worker, task);
        state.last_stops.remove(moved_vehicle);
        add_last_stop(state, worker, moved_vehicle, true);
    });
    state.fork(2, true, [&](Worker&, int side) {
        Buckets& buckets = side ? state.targets : state.sources;
        for (i32 id : state.released) buckets.remove(id);
        for (int index = 0; index < fresh; ++index) {
            const i32 id = state.chosen[index];
            for (auto [hub, dist] : side ? state.ellipses[index].targets : state.ellipses[index].sources)
                buckets.add(hub, {dist - state.legs[id].leeway, id, dist});
        }
    });
    state.free_legs.insert(state.free_legs.end(), state.released.begin(), state.released.end());
    state.released.clear();
}

// Searches skip finished legs, so these can go in batches.
inline void release_finished(State& state, Time t) {
    state.widest_leeway = 0;
    for (const Leg& leg : state.legs) {
        if (leg.vehicle < 0) continue;
        if (leg.until < t)
            release_leg(state, state.fleet.routes[leg.vehicle].stops[leg.position]);
        else
            state.widest_leeway = std::max<Time>(state.widest_leeway, leg.leeway);
    }
}

inline void update(State& state, const Change& change, Decision& decision) {
    const int vehicle = change.at.vehicle;
    std::vector<Stop>& s = state.fleet.routes[vehicle].stops;
    const i32 last = s.back().node;
    for (int m = state.fleet.ahead(vehicle, change.time).first - 1; m >= 0; --m) release_leg(state, s[m]);
    state.fleet.apply(change, decision);
    state.chosen.clear();
    for (int m = 0; m + 1 < std::ssize(s); ++m) {
        // Never less than the leg itself, so that a meeting point that joins its start is found too.
        const i32 leeway = std::max<Time>(s[m + 1].latest - s[m].dep - state.problem.rules.stop_time, s[m + 1].drive);
        Leg leg{vehicle, m, s[m].node, s[m + 1].node, leeway, s[m + 1].arr};
        Leg* old = s[m].leg < 0 ? nullptr : &state.legs[s[m].leg];
        if (old && old->start == leg.start && old->end == leg.end && old->leeway >= leeway) {
            leg.leeway = old->leeway;  // entries for a wider ellipse lose no answer
            *old = leg;
        } else {
            release_leg(state, s[m]);
            s[m].leg = add_leg(state, leg);
        }
    }
    if (++state.changes % kReleaseEvery == 0) release_finished(state, change.time);
    renew_buckets(state, s.back().node == last ? -1 : vehicle);
}

}  // namespace taxishare::karri
