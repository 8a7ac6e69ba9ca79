// Phases ordinary, pbns and dals: a pickup in a leg before the last stop.
#pragma once

#include "../turning.hpp"
#include "pd.hpp"

namespace taxishare::labels {

// Whether landmarks leave any dropoff, in this leg or later, with which the boarding could be the best.
inline bool is_promising(const Worker& worker, const Query& query, const RouteAhead& route, int pickup_after,
                         Boarding boarding) {
    const Problem& problem = worker.problem;
    const Landmarks& landmarks = problem.car_landmarks;
    const Insertion& best = worker.trial.best;
    const Stop& end = route.stops[pickup_after + 1];
    if (boarding.next_arr > end.latest_arr) return false;
    const Time from_dropoff = landmarks.bound(query.dropoffs.high_marks, landmarks[end.node]);
    if (may_beat(paired_bound(query, route, pickup_after, boarding, query.least_onward, from_dropoff), best))
        return true;
    for (int dropoff_after = pickup_after + 1; dropoff_after <= route.last; ++dropoff_after) {
        if (!has_room(query, route, dropoff_after - 1)) break;
        if (may_beat(later_bound(problem, query, route, pickup_after, dropoff_after, boarding), best)) return true;
    }
    return false;
}

// The distances from a node to the dropoffs. The row is valid until the next call.
inline const i32* row_to_dropoffs(Worker& worker, const Slot& slot, i32 node) {
    i32* const row = worker.scratch[kToDropoffsRow];
    worker.look_up(slot.to_dropoffs, worker.problem.forward_labels, node, 0, slot.query.dropoffs.width, row);
    return row;
}

// The distances from the dropoffs to a node. The row is valid until the next call.
inline const i32* row_from_dropoffs(Worker& worker, Slot& slot, i32 node) {
    const Problem& problem = worker.problem;
    const Points& dropoffs = slot.query.dropoffs;
    slot.from_dropoffs.scatter(problem.forward_labels, dropoffs, dropoffs.width, worker.trial.counters);
    i32* const row = worker.scratch[kFromDropoffsRow];
    worker.look_up(slot.from_dropoffs, problem.backward_labels, node, 0, dropoffs.width, row);
    return row;
}

// Tries the worker's `leg_pickups` with the dropoffs in the same leg.
inline void try_same_leg(Worker& worker, Slot& slot, const RouteAhead& route) {
    const Query& query = slot.query;
    const LegPickups& leg_pickups = worker.leg_pickups;
    const Landmarks& landmarks = worker.problem.car_landmarks;
    const i32 end_node = route.stops[leg_pickups.pickup_after + 1].node;
    // A landmark bound at first. The exact row costs a scan of a label, so it waits until a pickup survives.
    Time least_from_dropoff = landmarks.bound(query.dropoffs.high_marks, landmarks[end_node]);
    const i32* from_dropoffs = nullptr;
    for (PickupOption option : leg_pickups.options) {
        const Cost bound = paired_bound(query, route, leg_pickups.pickup_after, boarding_of(query, option),
                                        query.onward[option.pickup], least_from_dropoff);
        if (!may_beat(bound, worker.trial.best)) continue;
        if (from_dropoffs == nullptr) {
            from_dropoffs = row_from_dropoffs(worker, slot, end_node);
            least_from_dropoff = least(from_dropoffs, query.dropoffs.width);
        }
        need_pd(worker, slot, option.pickup);
        try_paired(query, worker.trial, route, leg_pickups, option, from_dropoffs);
    }
}

// Tries the worker's `leg_pickups` with the dropoffs in the same leg, and after each later stop that has seats up to
// it.
inline void try_dropoffs(Worker& worker, Slot& slot, const RouteAhead& route) {
    const Query& query = slot.query;
    const LegPickups& leg_pickups = worker.leg_pickups;
    if (leg_pickups.options.empty()) return;
    const int pickup_after = leg_pickups.pickup_after;
    const Phase phase = pickup_after == 0 ? kPbns : kOrdinary;
    try_same_leg(worker, slot, route);
    for (int dropoff_after = pickup_after + 1; dropoff_after <= route.last; ++dropoff_after) {
        if (!has_room(query, route, dropoff_after - 1)) break;
        const Cost bound = later_bound(worker.problem, query, route, pickup_after, dropoff_after, leg_pickups.earliest);
        if (!may_beat(bound, worker.trial.best)) continue;
        if (dropoff_after == route.last) {
            worker.charge(slot, phase);
            const i32* to_dropoffs = row_to_dropoffs(worker, slot, route.stops[route.last].node);
            try_later(query, worker.trial, route, leg_pickups, route.last, to_dropoffs, /*from_dropoffs=*/nullptr);
            worker.charge(slot, kDals);
            return;
        }
        const i32* to_dropoffs = row_to_dropoffs(worker, slot, route.stops[dropoff_after].node);
        const i32* from_dropoffs = row_from_dropoffs(worker, slot, route.stops[dropoff_after + 1].node);
        try_later(query, worker.trial, route, leg_pickups, dropoff_after, to_dropoffs, from_dropoffs);
    }
    worker.charge(slot, phase);
}

// Finds the turning point of a vehicle under way, and with it the exact times of the worker's `leg_pickups`.
inline void make_exact(Worker& worker, Slot& slot, const RouteAhead& route) {
    const Problem& problem = worker.problem;
    worker.goal.aim_at(route.stops[1].node);
    find_turning_point(problem, route, slot.query.now, [&](i32 node) { return worker.goal.distance_from(node); });
    i32* const from_turn = worker.scratch[kToPickupsRow];
    const int width = (worker.leg_pickups.options.back().pickup / kStrip + 1) * kStrip;
    worker.look_up_pickups(slot, route.stops[0].turn_node, 0, width, from_turn);
    redirect(slot.query, route, worker.leg_pickups, [&](int pickup) { return from_turn[pickup]; });
}

// Tries all insertions with the pickup in the leg after a stop, whose distances are in the worker's rows.
inline void try_leg(Worker& worker, Slot& slot, const RouteAhead& route, int pickup_after) {
    TAXISHARE_ASSERT(0 <= pickup_after && pickup_after < route.last);
    const Query& query = slot.query;
    LegPickups& leg_pickups = worker.leg_pickups;
    collect_pickups(query, worker.trial, route, pickup_after, worker.scratch[kToPickupsRow],
                    worker.scratch[kFromPickupsRow], leg_pickups);
    if (leg_pickups.options.empty() || !is_promising(worker, query, route, pickup_after, leg_pickups.earliest)) return;
    worker.charge(slot, kElliptic);

    // A turning point is dear, so it is found only if the lower bounds would win.
    if (!leg_pickups.is_exact) {
        const Insertion known = begin_rehearsal(worker.trial);
        try_dropoffs(worker, slot, route);
        if (!end_rehearsal(worker.trial, known)) return;
        make_exact(worker, slot, route);
    }
    try_dropoffs(worker, slot, route);
}

}  // namespace taxishare::labels
