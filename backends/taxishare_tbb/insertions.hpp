// Trying insertions, given rows of distances. Both algorithms end here; they differ in how they get the rows.
#pragma once

#include "cost.hpp"

namespace taxishare {

struct Option {
    i32 p, arrival, ready, from;
};

// The pickups that are worth trying in one leg before the last stop.
struct Pickups {
    int i;
    bool exact;  // false while the vehicle is under way and its turning point unknown
    i32 turn_node, turn_time;
    Boarding earliest;  // no option is better in any respect
    std::vector<Option> options;

    void clear() {
        options.clear();
        earliest = {};
    }

    void add(Option option, Time walk) {
        options.push_back(option);
        earliest = {std::min<Time>(earliest.ready, option.ready),
                    std::min<Time>(earliest.reach, option.ready + option.from), std::min(earliest.walk, walk)};
    }
};

// One thread's best insertion, and its count of work.
struct Trial {
    Insertion best;
    Counters counters;
};

inline bool has_room(const Query& q, const Ahead& route, int m) { return route.s[m].load + q.riders <= route.capacity; }

// A dropoff can only add to the delay, and no trip is shorter than the direct one.
inline Cost boarding_bound(const Query& q, const Ahead& route, int i, Boarding boarding, Onward onward) {
    const Time wait = boarding.ready - q.t;
    return ripple(q, route, i + 1, boarding.reach) + rider_cost(q, wait, wait + onward.trip, boarding.walk);
}

inline void collect_pickups(const Query& q, const Trial& trial, const Ahead& route, int i, const i32* to,
                            const i32* from, Pickups& pickups) {
    pickups.clear();
    pickups.i = i;
    pickups.exact = !route.under_way(i, q.t);
    if (!has_room(q, route, i)) return;
    const Time leeway = route.s[i + 1].latest - route.s[i].dep;
    for (int p = 0; p < q.pickups.count; ++p) {
        if (to[p] + from[p] > leeway) continue;
        const Time walk = q.pickups.walk[p], ready = ready_at(q, route, i, to[p], walk);
        if (may_beat(boarding_bound(q, route, i, {ready, ready + from[p], walk}, q.onward[p]), trial.best))
            pickups.add({p, i32(arrival_at(q, route, i, to[p])), i32(ready), from[p]}, walk);
    }
}

// Replaces the lower bounds of a vehicle under way. distance(p) is from the turning point to pickup p.
inline void redirect(const Query& q, const Ahead& route, Pickups& pickups, auto distance) {
    const size_t count = pickups.options.size();
    pickups.exact = true;
    pickups.turn_node = route.s[0].turn_node;
    pickups.turn_time = route.s[0].turn_time;
    pickups.earliest = {};
    for (size_t index = 0; index < count; ++index) {
        Option option = pickups.options[index];
        const i32 walk = q.pickups.walk[option.p];
        option.arrival = pickups.turn_time + distance(option.p);
        option.ready = std::max(option.arrival + q.rules.stop_time, q.t + walk);
        if (option.ready + option.from <= route.s[1].latest) pickups.add(option, walk);
    }
    pickups.options.erase(pickups.options.begin(), pickups.options.begin() + count);
}

inline void offer_option(const Query& q, Trial& trial, const Ahead& route, const Pickups& pickups, Option option, int j,
                         int d, i32 to, i32 from, Cost cost) {
    ++trial.counters.tried;
    if (cost > trial.best.cost) return;
    offer(trial.best, {cost, route.vehicle, pickups.i, j, q.pickups.walk[option.p], q.dropoffs.walk[d], option.p, d,
                       option.arrival, option.from, to, from, pickups.turn_node, pickups.turn_time});
}

// `from_dropoffs` is at most the distance from any dropoff to the next stop.
inline Cost paired_bound(const Query& q, const Ahead& route, int i, Boarding boarding, Onward onward,
                         Time from_dropoffs) {
    // By way of a dropoff, the next stop is no nearer than it is directly.
    const Time rest = std::max(from_dropoffs, boarding.reach - boarding.ready - onward.drive);
    return paired_cost(q, route, i, boarding.ready, boarding.walk, onward.drive, onward.trip, rest);
}

inline Boarding boarding_of(const Query& q, Option option) {
    return {option.ready, option.ready + option.from, q.pickups.walk[option.p]};
}

// Needs the pickup's PD-distances.
inline void try_paired(const Query& q, Trial& trial, const Ahead& route, const Pickups& pickups, Option option,
                       const i32* from) {
    const i32* drive = q.distances(option.p);
    const Time room = route.s[pickups.i + 1].latest - option.ready - q.rules.stop_time;
    for (int d = 0; d < q.dropoffs.count; ++d) {
        if (drive[d] + from[d] > room || drive[d] == 0 || from[d] == 0) continue;
        const Time walk = q.dropoffs.walk[d], walks = q.pickups.walk[option.p] + walk;
        const Cost cost = paired_cost(q, route, pickups.i, option.ready, walks, drive[d], drive[d] + walk, from[d]);
        offer_option(q, trial, route, pickups, option, pickups.i, d, drive[d], from[d], cost);
    }
}

// A bound on all dropoffs after stop j, from landmarks.
inline Cost later_bound(const Problem& problem, const Query& q, const Ahead& route, int i, int j, Boarding boarding) {
    const Landmarks& marks = problem.car_landmarks;
    const Time to = marks.bound(marks[route.s[j].node], q.dropoffs.low);
    Time from = 0;
    if (j < route.k)
        from = std::max(marks.bound(q.dropoffs.high, marks[route.s[j + 1].node]), route.s[j + 1].drive - to);
    return later_cost(q, route, j, boarding, carry(q, route, i, j, boarding.reach), to, from, 0);
}

// Dropoffs after stop j > i. `from` is unused at the last stop. The riders must fit as far as stop j.
inline void try_later(const Query& q, Trial& trial, const Ahead& route, const Pickups& pickups, int j, const i32* to,
                      const i32* from) {
    if (pickups.options.empty()) return;
    const bool last = j == route.k, room = has_room(q, route, j);
    const Carried earliest = carry(q, route, pickups.i, j, pickups.earliest.reach);
    for (int d = 0; d < q.dropoffs.count; ++d) {
        const i32 onward = last ? 0 : from[d], walk = q.dropoffs.walk[d];
        if (to[d] > 0 && (to[d] + onward >= kInfinity || !room || (!last && onward == 0))) continue;
        if (!may_beat(later_cost(q, route, j, pickups.earliest, earliest, to[d], onward, walk), trial.best)) continue;
        for (Option option : pickups.options) {
            if (option.from == 0 || q.pickups.node[option.p] == q.dropoffs.node[d]) continue;
            const Boarding boarding = boarding_of(q, option);
            const Carried at = carry(q, route, pickups.i, j, boarding.reach);
            const Cost cost = later_cost(q, route, j, boarding, at, to[d], onward, walk);
            offer_option(q, trial, route, pickups, option, j, d, to[d], onward, cost);
        }
    }
}

// A bound on pickup and dropoff after the last stop, with the pickup `to` ticks away.
inline Cost after_last_bound(const Query& q, const Ahead& route, Time to, Time walk, Onward onward) {
    const Time ready = ready_at(q, route, route.k, to, walk), wait = ready - q.t;
    const Cost detour = extension(q, route, ready + onward.drive) + 100 * Time{onward.value - onward.drive};
    return detour + q.rules.tau * (wait + onward.value) + q.rules.omega * walk + penalties(q, wait, wait + onward.trip);
}

// Needs the pickup's front.
inline void try_after_last(const Query& q, Trial& trial, const Ahead& route, int p, i32 to) {
    const i32 walk = q.pickups.walk[p], arrival = arrival_at(q, route, route.k, to);
    const Time ready = ready_at(q, route, route.k, to, walk);
    for (int d : q.front(p)) {
        const i32 drive = q.distances(p)[d], rest = q.dropoffs.walk[d];
        const Cost cost = paired_cost(q, route, route.k, ready, walk + rest, drive, drive + rest, 0);
        ++trial.counters.tried;
        if (cost <= trial.best.cost)
            offer(trial.best, {cost, route.vehicle, route.k, route.k, walk, rest, p, d, arrival, 0, drive});
    }
}

// Whether attempt() finds a better insertion. Used on lower bounds, to see if exact distances are worth their price.
inline bool would_improve(Trial& trial, auto attempt) {
    const Insertion known = trial.best;
    trial.best.vehicle = kInfinity;  // loses every tie
    attempt();
    return std::exchange(trial.best, known).vehicle != kInfinity;
}

}  // namespace taxishare
