// One request, from its tables to its best insertion.
#pragma once

#include "../init.hpp"
#include "bounds.hpp"
#include "ordinary.hpp"
#include "pals.hpp"

namespace taxishare::labels {

// The work that doesn't depend on the fleet.
inline void prepare(Worker& worker, Slot& slot, Request request) {
    const Problem& problem = worker.problem;
    Query& q = slot.q;
    Counters& counters = worker.trial.counters;
    slot.spent = {};
    slot.best = {};
    slot.seen = -1;
    slot.pd_rows = 0;
    slot.has_from_dropoffs = false;
    if ((slot.can_ride = open_query(problem, request, q))) {
        const int bundle = worker.options.bundle;
        prefetch_label(problem.forward_labels, q.origin);
        prefetch_label(problem.backward_labels, q.destination);
        find_points(problem, problem.walk, q.origin, bundle, worker.dijkstra, q.pickups, counters);
        find_points(problem, problem.walk_reversed, q.destination, bundle, worker.dijkstra, q.dropoffs, counters);
        worker.goal.aim(problem.backward_labels[q.destination]);
        slot.can_ride = complete_query(q, worker.goal.from(problem.forward_labels[q.origin]));
    }
    worker.lap(slot, kInit);
    if (!slot.can_ride) return;
    scatter(problem.forward_labels, problem.nodes, q.pickups, slot.from_pickups, counters);
    scatter(problem.backward_labels, problem.nodes, q.dropoffs, slot.to_dropoffs, counters);
    find_onward(worker, slot);
    worker.lap(slot, kPd);
    scatter(problem.backward_labels, problem.nodes, q.pickups, slot.to_pickups, counters);
    worker.lap(slot, kElliptic);
}

inline void begin_trial(Worker& worker, const Slot& slot, const Insertion& best) {
    worker.rows.reshape(2, std::max(slot.q.pickups.width, slot.q.dropoffs.width));
    worker.trial.best = best;
}

// Calls visit(lane) by rising bound, until the bound passes the best cost.
inline void visit_by_bound(Worker& worker, int blocks, auto bound_block, auto visit) {
    if (!blocks) return;
    std::vector<i32>&bounds = worker.bounds, &lowest = worker.block_bounds;
    if (std::ssize(lowest) < blocks) lowest.resize(2 * blocks), bounds.resize(2 * blocks * kBlock);
    for (int block = 0; block < blocks; ++block) lowest[block] = bound_block(block, &bounds[block * kBlock]);
    const Cost& best = worker.trial.best.cost;
    if (best == kNever) {  // any insertion at all keeps the queue short
        const int block = std::min_element(lowest.begin(), lowest.begin() + blocks) - lowest.begin();
        const int lane = std::find(bounds.begin() + block * kBlock, bounds.end(), lowest[block]) - bounds.begin();
        if (std::exchange(bounds[lane], kNoBound) == kNoBound) return;
        visit(lane);
    }
    const i32 most = threshold(best);
    worker.queue.clear();
    for (int block = 0; block < blocks; ++block)
        if (lowest[block] <= most)
            for (int lane = block * kBlock; lane < (block + 1) * kBlock; ++lane)
                if (bounds[lane] <= most) worker.queue.push(bounds[lane], lane);
    while (!worker.queue.empty()) {
        const auto [bound, lane] = worker.queue.pop();
        if (bound > threshold(best)) break;
        visit(lane);
    }
}

inline void search(Worker& worker, Slot& slot) {
    if (!slot.can_ride) return;
    Legs& legs = worker.legs;
    const Time t = slot.q.t;
    const Bounds bounds(worker.problem, slot.q);
    begin_trial(worker, slot, {});
    visit_by_bound(
        worker, std::ssize(legs.last), [&](int block, i32* out) { return bounds.of_last_stops(legs.last[block], out); },
        [&](int vehicle) { visit_last_stop(worker, slot, worker.fleet.ahead(vehicle, t)); });
    worker.lap(slot, kPals);
    visit_by_bound(
        worker, (legs.count + kBlock - 1) / kBlock,
        [&](int block, i32* out) { return bounds.of_legs(legs.blocks[block], out); },
        [&](int leg) {
            const Ahead route = worker.fleet.ahead(legs.at(leg, kVehicle), t);
            visit_leg(worker, slot, route, legs.at(leg, kPosition) - route.first);
        });
    worker.lap(slot, kElliptic);
    slot.best = worker.trial.best;
}

// Brings a search up to date. Its best is still the best of all unchanged vehicles, unless its own vehicle changed.
inline void recheck(Worker& worker, Slot& slot, std::span<const Change> changes) {
    if (!slot.can_ride || changes.empty()) return;
    const Query& q = slot.q;
    const Landmarks& marks = worker.problem.car_landmarks;
    for (const Change& change : changes)
        if (change.at.vehicle >= 0 && change.at.vehicle == slot.best.vehicle) return search(worker, slot);
    begin_trial(worker, slot, slot.best);
    for (const Change& change : changes) {
        if (change.at.vehicle < 0) continue;
        const Ahead route = worker.fleet.ahead(change.at.vehicle, q.t);
        const Time to = marks.bound(marks[route.s[route.k].node], q.pickups.low);
        if (may_beat(after_last_bound(q, route, to, 0, q.least), worker.trial.best))
            visit_last_stop(worker, slot, route);
        for (int i = 0; i < route.k; ++i) visit_leg(worker, slot, route, i);
    }
    slot.best = worker.trial.best;
}

}  // namespace taxishare::labels
