// Phase elliptic: a visit to one leg, which bounds each pickup in it ever more tightly.
#pragma once

#include "ordinary.hpp"

namespace taxishare::labels {

// Bounds what had a chance before by the worker's rows of distances, and returns what still has one. A pickup that is
// ruled out gets an infinite distance from the leg's start.
inline Chances find_chances(Worker& worker, const Slot& slot, const LegStrip& leg, Chances before) {
    const i32 limit = threshold(worker.trial.best.cost);
    Ints least_paired = Ints() + kNoBound;
    Ints least_later = Ints() + kNoBound;
    int width = 0;
    for (int first = 0; first < before.width; first += kStrip) {
        i32* const to_pickups = worker.scratch[kToPickupsRow] + first;
        const i32* const from_pickups = worker.scratch[kFromPickupsRow] + first;
        Chances in_strip = before;
        in_strip.width = std::min(kStrip, before.width - first);
        StripBounds bounds;
        bound_strip(slot.bounds, leg, slot.pickup_strips[first / kStrip], to_pickups, from_pickups, in_strip, bounds);
        for (int lane = 0; lane < in_strip.width; lane += kLanes) {
            const Ints paired = load<Ints>(bounds.paired + lane);
            const Ints later = load<Ints>(bounds.later + lane);
            const Ints either = lesser(paired, later);
            store(to_pickups + lane, either <= limit ? load<Ints>(to_pickups + lane) : Ints() + kInfinity);
            least_paired = lesser(least_paired, paired);
            least_later = lesser(least_later, later);
            width = least_lane(either) <= limit ? first + lane + kLanes : width;
        }
    }
    return {
        .width = width,
        .is_paired = least_lane(least_paired) <= limit,
        .is_later = least_lane(least_later) <= limit,
    };
}

// Fills the worker's rows of distances between a leg and the pickups with landmarks' bounds.
inline void estimate_rows(Worker& worker, const Slot& slot, const Leg& leg) {
    for (int first = 0; first < slot.query.pickups.count; first += kStrip) {
        const PickupMarks& pickups = slot.pickup_marks[first / kStrip];
        alignas(kCacheLine) i16 gaps_to_pickups[kStrip];
        alignas(kCacheLine) i16 gaps_from_pickups[kStrip];
        for (int lane = 0; lane < kStrip; lane += kNarrowLanes) {
            NarrowShorts widest_to = NarrowShorts() + 1;
            NarrowShorts widest_from = NarrowShorts() + 1;
            for (int mark = 0; mark < kMarks; ++mark) {
                const NarrowShorts of_pickups = load<NarrowShorts>(pickups.marks[mark] + lane);
                widest_to = greater(widest_to, of_pickups - leg.start_marks[mark]);
                widest_from = greater(widest_from, leg.end_marks[mark] - of_pickups);
            }
            store(gaps_to_pickups + lane, widest_to - 1);
            store(gaps_from_pickups + lane, widest_from - 1);
        }
        for (int lane = 0; lane < kStrip; lane += kLanes) {
            store(worker.scratch[kToPickupsRow] + first + lane, gap_ticks(slot.bounds, gaps_to_pickups + lane));
            store(worker.scratch[kFromPickupsRow] + first + lane, gap_ticks(slot.bounds, gaps_from_pickups + lane));
        }
    }
}

// Tries all insertions with the pickup in a leg. Each step makes one more distance exact, at the price of a label.
inline void visit_leg(Worker& worker, Slot& slot, const Candidate& candidate) {
    const Problem& problem = worker.problem;
    const Query& query = slot.query;
    const Leg& leg = worker.legs.records[candidate.leg];
    i32* const to_pickups = worker.scratch[kToPickupsRow];
    i32* const from_pickups = worker.scratch[kFromPickupsRow];
    LegStrip strip;
    strip.put_leg(leg, 0, kStrip);
    strip.put_dropoffs(candidate.dropoffs);
    estimate_rows(worker, slot, leg);
    Chances chances = find_chances(worker, slot, strip, candidate.chances);
    if (chances.width == 0) return;
    prefetch_label(problem.forward_labels, leg.start_node);
    prefetch_label(problem.backward_labels, leg.end_node);

    worker.look_up_pickups(slot, leg.start_node, 0, whole_strips(chances.width), to_pickups);
    chances = find_chances(worker, slot, strip, chances);
    if (chances.width == 0) return;
    if (chances.is_later) prefetch_label(problem.forward_labels, leg.end_node);
    __builtin_prefetch(&worker.fleet.routes[leg.vehicle]);

    worker.look_up(slot.from_pickups, problem.backward_labels, leg.end_node, 0, whole_strips(chances.width),
                   from_pickups);
    chances = find_chances(worker, slot, strip, chances);
    if (chances.width == 0) return;

    if (chances.is_later) {
        const i32* to_dropoffs = row_to_dropoffs(worker, slot, leg.end_node);
        const int width = query.dropoffs.width;
        ToDropoffs dropoffs = candidate.dropoffs;
        dropoffs.end_stop_time = least(to_dropoffs, width) == 0 ? 0 : slot.bounds.stop_time;
        dropoffs.via_dropoff = std::min(least_sum(to_dropoffs, query.dropoffs.walk.data(), width),
                                        least_sum(to_dropoffs, query.walk_as_drive.data(), width));
        strip.put_dropoffs(dropoffs);
        chances = find_chances(worker, slot, strip, chances);
        if (chances.width == 0) return;
    }

    std::fill(to_pickups + chances.width, to_pickups + query.pickups.width, kInfinity);
    const RouteAhead route = worker.fleet.ahead(leg.vehicle, query.now);
    try_leg(worker, slot, route, leg.position - route.passed);
}

}  // namespace taxishare::labels
