// Phase elliptic: a visit to one leg, which bounds each pickup in it ever more tightly.
#pragma once

#include "ordinary.hpp"

namespace taxishare::labels {

// What is left of a leg's chances.
struct Chances {
    int width = 0;          // no pickup from this lane on has one
    bool is_later = false;  // whether one is with the dropoff after the leg's end
};

// Bounds the pickups of the first `width` lanes by the worker's rows of distances. One that is ruled out gets an
// infinite distance from the leg's start.
inline Chances find_chances(Worker& worker, const Slot& slot, const LegStrip& leg, int width) {
    i32* const to_pickups = worker.scratch[kToPickupsRow];
    const i32* const from_pickups = worker.scratch[kFromPickupsRow];
    const i32 limit = threshold(worker.trial.best.cost);
    Chances chances{};
    for (int first = 0; first < width; first += kStrip) {
        StripBounds bounds;
        bound_strip(slot.bounds, leg, slot.pickup_strips[first / kStrip], to_pickups + first, from_pickups + first,
                    bounds);
        for (int lane = 0; lane < kStrip; lane += kLanes) {
            const Ints to_pickup = load<Ints>(to_pickups + first + lane);
            store(to_pickups + first + lane, load<Ints>(bounds.any + lane) <= limit ? to_pickup : Ints() + kInfinity);
        }
        if (least_bound(bounds.any, kStrip) <= limit) chances.width = first + kStrip;
        chances.is_later |= least_bound(bounds.later, kStrip) <= limit;
    }
    return chances;
}

// Fills the worker's rows of distances between a leg and the pickups with landmarks' bounds.
inline void estimate_rows(Worker& worker, const Slot& slot, const Leg& leg) {
    DoubledMarks start;
    DoubledMarks end;
    double_marks(leg.start_marks, start);
    double_marks(leg.end_marks, end);
    for (int first = 0; first < slot.query.pickups.count; first += kBlock) {
        const BlockMarks& marks = slot.pickup_marks[first / kBlock].marks;
        alignas(kCacheLine) i16 gaps_to_pickups[kBlock];
        alignas(kCacheLine) i16 gaps_from_pickups[kBlock];
        find_gaps</*kTowards=*/false>(marks, start, gaps_to_pickups);
        find_gaps</*kTowards=*/true>(marks, end, gaps_from_pickups);
        for (int lane = 0; lane < kBlock; lane += kLanes) {
            store(worker.scratch[kToPickupsRow] + first + lane, gap_ticks(slot.bounds, gaps_to_pickups + lane));
            store(worker.scratch[kFromPickupsRow] + first + lane, gap_ticks(slot.bounds, gaps_from_pickups + lane));
        }
    }
}

// Tries all insertions with the pickup in a leg. Each step makes one more distance exact, at the price of a label.
inline void visit_leg(Worker& worker, Slot& slot, const Leg& leg, ToDropoffs dropoffs) {
    const Problem& problem = worker.problem;
    const Query& query = slot.query;
    i32* const to_pickups = worker.scratch[kToPickupsRow];
    i32* const from_pickups = worker.scratch[kFromPickupsRow];
    LegStrip strip;
    strip.put_leg(leg, 0, kStrip);
    strip.put_dropoffs(dropoffs, 0, kStrip);
    estimate_rows(worker, slot, leg);
    Chances chances = find_chances(worker, slot, strip, (query.pickups.count + kStrip - 1) / kStrip * kStrip);
    if (chances.width == 0) return;
    prefetch_label(problem.forward_labels, leg.start_node);
    prefetch_label(problem.backward_labels, leg.end_node);

    worker.look_up_pickups(slot, leg.start_node, 0, chances.width, to_pickups);
    chances = find_chances(worker, slot, strip, chances.width);
    if (chances.width == 0) return;
    if (chances.is_later) prefetch_label(problem.forward_labels, leg.end_node);
    __builtin_prefetch(&worker.fleet.routes[leg.vehicle]);

    worker.look_up(slot.from_pickups, problem.backward_labels, leg.end_node, 0, chances.width, from_pickups);
    chances = find_chances(worker, slot, strip, chances.width);
    if (chances.width == 0) return;

    if (chances.is_later) {
        const i32* to_dropoffs = row_to_dropoffs(worker, slot, leg.end_node);
        const int width = query.dropoffs.width;
        dropoffs.end_stop_time = least(to_dropoffs, width) == 0 ? 0 : slot.bounds.stop_time;
        dropoffs.via_dropoff = std::min(least_sum(to_dropoffs, query.dropoffs.walk.data(), width),
                                        least_sum(to_dropoffs, query.walk_as_drive.data(), width));
        strip.put_dropoffs(dropoffs, 0, kStrip);
        chances = find_chances(worker, slot, strip, chances.width);
        if (chances.width == 0) return;
    }

    std::fill(to_pickups + chances.width, to_pickups + query.pickups.width, kInfinity);
    const RouteAhead route = worker.fleet.ahead(leg.vehicle, query.now);
    try_leg(worker, slot, route, leg.position - route.passed);
}

}  // namespace taxishare::labels
