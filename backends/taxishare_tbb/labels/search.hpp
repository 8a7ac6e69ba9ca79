// One request, from its tables to its best insertion: `prepare`, `search_fleet`, and `recheck` if the fleet changes.
#pragma once

#include "../init.hpp"
#include "candidates.hpp"

namespace taxishare::labels {

// Takes a request into a slot, and does the work that doesn't depend on the fleet.
inline void prepare(Worker& worker, Slot& slot, Request request, Time now) {
    const Problem& problem = worker.problem;
    Query& query = slot.query;
    Counters& counters = worker.trial.counters;
    slot.spent = {};
    slot.best = {};
    slot.seen = kNone;
    slot.pd_rows = 0;
    slot.has_from_dropoffs = false;
    slot.can_ride = open_query(problem, request, now, query);
    if (slot.can_ride) {
        const int bundle = worker.options.bundle;
        prefetch_label(problem.forward_labels, query.origin);
        prefetch_label(problem.backward_labels, query.destination);
        find_points(problem, problem.walk, query.origin, bundle, worker.dijkstra, query.pickups, counters);
        find_points(problem, problem.walk_reversed, query.destination, bundle, worker.dijkstra, query.dropoffs,
                    counters);
        worker.goal.aim_at(problem.backward_labels[query.destination]);
        slot.can_ride = complete_query(query, worker.goal.distance_from(problem.forward_labels[query.origin]));
    }
    worker.charge(slot, kInit);
    if (!slot.can_ride) return;
    scatter(problem.forward_labels, problem.nodes, query.pickups, slot.from_pickups, counters);
    scatter(problem.backward_labels, problem.nodes, query.dropoffs, slot.to_dropoffs, counters);
    find_onward(slot);
    worker.charge(slot, kPd);
    scatter(problem.backward_labels, problem.nodes, query.pickups, slot.to_pickups, counters);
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
    const Bounds bounds(worker.problem, slot.query);
    begin_trial(worker, slot, {});
    search_last_stops(worker, slot, bounds);
    worker.charge(slot, kPals);
    search_legs(worker, slot, bounds);
    worker.charge(slot, kElliptic);
    slot.best = worker.trial.best;
}

// Tries all insertions into one vehicle, with no vector pass.
inline void visit_vehicle(Worker& worker, Slot& slot, int vehicle) {
    const Query& query = slot.query;
    const Landmarks& landmarks = worker.problem.car_landmarks;
    const RouteAhead route = worker.fleet.ahead(vehicle, query.now);
    const Stop& last_stop = route.stops[route.last];
    const Time to_pickup = landmarks.bound(landmarks[last_stop.node], query.pickups.low_marks);
    const Cost bound = after_last_bound(query, route, to_pickup, /*walk=*/0, query.least_onward);
    if (has_room(query, route, route.last) && may_beat(bound, worker.trial.best))
        visit_last_stop(worker, slot, vehicle, last_stop.node, last_stop.dep);
    for (int pickup_after = 0; pickup_after < route.last; ++pickup_after)
        visit_leg(worker, slot, route, pickup_after, /*screen=*/true);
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
    for (const Change& change : changes)
        if (change.insertion.vehicle != kNone) visit_vehicle(worker, slot, change.insertion.vehicle);
    slot.best = worker.trial.best;
}

}  // namespace taxishare::labels
