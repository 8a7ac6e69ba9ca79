// Phase update: the buckets follow the routes.
#pragma once

#include "state.hpp"

namespace taxishare::karri {

inline void release_leg(State& state, Stop& start) {
    if (start.leg < 0) return;
    state.sources.remove(start.leg);
    state.targets.remove(start.leg);
    state.legs[start.leg].vehicle = -1;
    state.free_legs.push_back(std::exchange(start.leg, -1));
}

// Elliptic pruning: a hub gets an entry only if the leg has time to pass it. The top of a path to any meeting point
// within the leeway is such a hub.
inline i32 add_leg(State& state, const Leg& leg) {
    Worker& worker = state.workers[0];
    const Hierarchy& hierarchy = state.problem.car_hierarchy;
    if (state.free_legs.empty()) {
        state.free_legs.push_back(std::ssize(state.legs));
        state.legs.emplace_back();
    }
    const i32 id = state.free_legs.back();
    state.free_legs.pop_back();
    state.legs[id] = leg;
    state.widest_leeway = std::max<Time>(state.widest_leeway, leg.leeway);
    worker.outward.aim(hierarchy, leg.start, true, leg.leeway, worker.sweep, worker.trial.counters);
    worker.inward.aim(hierarchy, leg.end, false, leg.leeway, worker.sweep, worker.trial.counters);
    auto fill = [&](Buckets& buckets, const Potential& own, Potential& other) {
        for (auto hub = own.space.rbegin(); hub != own.space.rend(); ++hub) {
            const i32 dist = own.upward[*hub];
            if (!own.stalled(*hub) && dist + other.at(*hub) <= leg.leeway)
                buckets.add(*hub, {dist - leg.leeway, id, dist});
        }
    };
    fill(state.sources, worker.outward, worker.inward);
    fill(state.targets, worker.inward, worker.outward);
    return id;
}

inline void add_last_stop(State& state, int vehicle, bool sorted) {
    Worker& worker = state.workers[0];
    Potential& own = worker.outward;
    const Time limit = state.options.last_stop == kDijkstra ? 0 : kMaxTicks;
    const i32 node = state.fleet.routes[vehicle].stops.back().node;
    own.aim(state.problem.car_hierarchy, node, true, limit, worker.sweep, worker.trial.counters);
    for (i32 hub : own.space)
        if (!own.stalled(hub)) state.last_stops.add(hub, {own.upward[hub], vehicle, own.upward[hub]}, sorted);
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
    constexpr int kReleaseEvery = 16;
    const int vehicle = change.at.vehicle;
    std::vector<Stop>& s = state.fleet.routes[vehicle].stops;
    const i32 last = s.back().node;
    for (int m = state.fleet.ahead(vehicle, change.time).first - 1; m >= 0; --m) release_leg(state, s[m]);
    state.fleet.apply(change, decision);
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
    if (s.back().node != last) {
        state.last_stops.remove(vehicle);
        add_last_stop(state, vehicle, true);
    }
    if (++state.changes % kReleaseEvery == 0) release_finished(state, change.time);
}

}  // namespace taxishare::karri
