// One request, from its tables to its best insertion: `prepare`, `search_fleet`, and `recheck` if the fleet changes.
#pragma once

#include "../init.hpp"
#include "candidates.hpp"
#include "pals.hpp"

namespace taxishare::labels {

// The drive from the origin to the destination, which mostly is the first dropoff.
inline Time find_direct_drive(Worker& worker, const Slot& slot) {
    const Query& query = slot.query;
    if (!slot.can_ride || query.dropoffs.node[0] != query.destination) {
        worker.goal.aim_at(query.destination);
        return worker.goal.distance_from(query.origin);
    }
    alignas(kCacheLine) i32 drives[kStrip];
    worker.look_up(slot.to_dropoffs, worker.problem.forward_labels, query.origin, 0, kStrip, drives);
    return drives[0];
}

// Takes a request into a slot, and does the work that doesn't depend on the fleet.
inline void prepare(Worker& worker, Slot& slot, Request request, Time now) {
    const Problem& problem = worker.problem;
    Query& query = slot.query;
    Counters& counters = worker.trial.counters;
    slot.spent = {};
    slot.best = {};
    slot.seen = kNone;
    slot.pd_rows = 0;
    slot.can_ride = open_query(problem, request, now, query);
    const int bundle = worker.options.bundle;
    if (slot.can_ride) {
        const int lanes = std::max(bundle, kStrip);
        __builtin_prefetch(problem.walk_landmarks[query.origin]);  // for `whole_walk`
        __builtin_prefetch(problem.walk_landmarks[query.destination]);
        worker.dropoff_walker.prefetch_points(query.destination);
        worker.pickup_walker.find_points(query.origin, lanes, query.pickups, counters);
        for (i32 node : query.pickups.node) __builtin_prefetch(problem.forward_labels.first_out + node);
        worker.dropoff_walker.find_points(query.destination, lanes, query.dropoffs, counters);
        slot.can_ride = query.pickups.count > 0 && query.dropoffs.count > 0;
        if (!slot.can_ride) complete_query(query, find_direct_drive(worker, slot));  // a walk has a trip limit too
    }
    worker.charge(slot, kInit);
    if (!slot.can_ride) return;
    slot.to_pickups.reset(problem.nodes, bundle, query.pickups);
    slot.from_pickups.reset(problem.nodes, bundle, query.pickups);
    slot.to_dropoffs.reset(problem.nodes, bundle, query.dropoffs);
    slot.from_dropoffs.reset(problem.nodes, bundle, query.dropoffs);
    slot.from_pickups.scatter(problem.forward_labels, query.pickups, query.pickups.width, counters);
    slot.to_dropoffs.scatter(problem.backward_labels, query.dropoffs, query.dropoffs.width, counters);
    complete_query(query, find_direct_drive(worker, slot));
    find_mark_ranges(problem, query.pickups);
    find_mark_ranges(problem, query.dropoffs);
    find_onward(worker, slot);
    worker.charge(slot, kPd);
    slot.to_pickups.scatter(problem.backward_labels, query.pickups, kStrip, counters);
    slot.pickup_marks.resize(query.pickups.width / kStrip);
    for (int pickup = 0; pickup < query.pickups.count; ++pickup)
        put_marks(problem.car_landmarks[query.pickups.node[pickup]], slot.pickup_marks[pickup / kStrip].marks,
                  pickup % kStrip);
    set_bounds(problem, query, slot.pickup_strips, slot.paired_walk.data(), slot.bounds);
    worker.charge(slot, kElliptic);
}

// Sets the worker up to try insertions for this slot, starting from the best that is known.
inline void begin_trial(Worker& worker, const Slot& slot, const Insertion& best) {
    worker.scratch.reshape(kScratchRows, std::max(slot.query.pickups.width, slot.query.dropoffs.width));
    worker.trial.best = best;
}

// Finds the best insertion in the worker's fleet. Last stops go first, since their cost rules out most legs.
inline void search_fleet(Worker& worker, Slot& slot) {
    if (!slot.can_ride) return;
    begin_trial(worker, slot, {});
    search_last_stops(worker, slot);
    worker.charge(slot, kPals);
    find_boarders(worker, slot);
    find_candidates(worker, slot);
    visit_candidates(worker, slot);
    worker.charge(slot, kElliptic);
    slot.best = worker.trial.best;
}

// Tries the insertions after one vehicle's last stop, and lists all its legs as boarders.
inline void visit_vehicle(Worker& worker, Slot& slot, int vehicle) {
    const Query& query = slot.query;
    const Landmarks& landmarks = worker.problem.car_landmarks;
    const RouteAhead route = worker.fleet.ahead(vehicle, query.now);
    const Stop& last_stop = route.stops[route.last];
    const Time to_pickup = landmarks.bound(landmarks[last_stop.node], query.pickups.low_marks);
    const Cost bound = after_last_bound(query, route, to_pickup, /*walk=*/0, query.least_onward);
    if (has_room(query, route, route.last) && may_beat(bound, worker.trial.best))
        visit_last_stop(
            worker, slot,
            {.vehicle = vehicle, .node = last_stop.node, .dep = last_stop.dep, .shift_end = route.shift_end});
    for (int position = route.passed; position < route.passed + route.last; ++position) {
        const int number = worker.legs.find(vehicle, position);
        if (number != kNone) worker.boarders.push_back(number);
    }
}

// Brings a search up to date with the changes that the fleet has had since. An insertion's cost depends on its own
// vehicle alone, so the old best is still the best of all unchanged vehicles, and only the changed ones can beat it.
// If its own vehicle has changed, the runner-up is unknown, and the search starts again.
inline void recheck(Worker& worker, Slot& slot, std::span<const Change> changes) {
    if (!slot.can_ride || changes.empty()) return;
    for (const Change& change : changes) {
        if (change.insertion.vehicle != kNone && change.insertion.vehicle == slot.best.vehicle) {
            search_fleet(worker, slot);
            return;
        }
    }
    begin_trial(worker, slot, slot.best);
    worker.boarders.clear();
    for (const Change& change : changes)
        if (change.insertion.vehicle != kNone) visit_vehicle(worker, slot, change.insertion.vehicle);
    find_candidates(worker, slot);
    visit_candidates(worker, slot);
    slot.best = worker.trial.best;
}

}  // namespace taxishare::labels
