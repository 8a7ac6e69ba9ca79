// From the pass over all legs to those that are worth a visit, in the order of their bounds.
#pragma once

#include "elliptic.hpp"

namespace taxishare::labels {

// Lists the legs that the quick bound leaves a chance.
inline void find_boarders(Worker& worker, const Slot& slot) {
    const Legs& legs = worker.legs;
    const i32 limit = threshold(worker.trial.best.cost);
    worker.boarders.clear();
    for (int first = 0; first < legs.count; first += kBlock) {
        Passed passed;
        pass_over_legs(slot.bounds, legs.blocks[first / kBlock], passed);
        each_at_most(passed.bounds, kBlock, limit, [&](int lane) {
            worker.boarders.push_back({
                .leg = first + lane,
                .to_pickup = passed.to_pickup[lane],
                .from_pickup = passed.from_pickup[lane],
            });
            __builtin_prefetch(legs.records[first + lane].end_marks);
            __builtin_prefetch(legs.records[first + lane].field);
        });
    }
}

// Queues those of the worker's boarders that the full bound leaves a chance, a strip at a time.
inline void find_candidates(Worker& worker, const Slot& slot) {
    const Problem& problem = worker.problem;
    const Landmarks& landmarks = problem.car_landmarks;
    const Query& query = slot.query;
    const i32 limit = threshold(worker.trial.best.cost);
    worker.candidates.clear();
    worker.queue.clear();
    LegStrip strip{};
    alignas(kCacheLine) i32 to_pickups[kStrip] = {};
    alignas(kCacheLine) i32 from_pickups[kStrip] = {};
    for (int first = 0; first < std::ssize(worker.boarders); first += kStrip) {
        const int count = std::min<int>(kStrip, std::ssize(worker.boarders) - first);
        ToDropoffs dropoffs[kStrip];
        for (int lane = 0; lane < count; ++lane) {
            const Boarder& boarder = worker.boarders[first + lane];
            const Leg& leg = worker.legs.records[boarder.leg];
            const bool may_join = landmarks.bound(leg.end_marks, query.dropoffs.low_marks) == 0;
            dropoffs[lane] = {
                .end_stop_time = may_join ? 0 : slot.bounds.stop_time,
                .via_dropoff = i32(landmarks.bound(leg.end_marks, slot.bounds.via_dropoffs)),
                .from_dropoff = i32(landmarks.bound(query.dropoffs.high_marks, leg.end_marks)),
                .paired_from_dropoff = i32(landmarks.bound(slot.bounds.paired_dropoffs, leg.end_marks)),
            };
            strip.put_leg(leg, lane, lane + 1);
            strip.put_dropoffs(dropoffs[lane], lane, lane + 1);
            to_pickups[lane] = boarder.to_pickup;
            from_pickups[lane] = boarder.from_pickup;
        }
        StripBounds bounds;
        bound_strip(slot.bounds, strip, slot.bounds.any_pickup, to_pickups, from_pickups, bounds);
        each_at_most(bounds.any, kStrip, limit, [&](int lane) {
            if (lane >= count) return;
            const int number = worker.boarders[first + lane].leg;
            const Leg& leg = worker.legs.records[number];
            if (leg.free_seats < query.riders || leg.open_until < query.now) return;
            worker.queue.push(bounds.any[lane], std::ssize(worker.candidates));
            worker.candidates.push_back({.leg = number, .dropoffs = dropoffs[lane]});
            __builtin_prefetch(problem.forward_labels.first_out + leg.start_node);
            __builtin_prefetch(problem.backward_labels.first_out + leg.end_node);
        });
    }
}

// Visits the worker's candidates by rising bound, until a bound passes the best cost.
inline void visit_candidates(Worker& worker, Slot& slot) {
    while (!worker.queue.empty()) {
        const HeapEntry next = worker.queue.pop();
        if (next.key > threshold(worker.trial.best.cost)) return;
        const Candidate& candidate = worker.candidates[next.item];
        visit_leg(worker, slot, worker.legs.records[candidate.leg], candidate.dropoffs);
    }
}

}  // namespace taxishare::labels
