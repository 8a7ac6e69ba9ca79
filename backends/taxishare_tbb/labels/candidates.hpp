// From the pass over all legs to those that are worth a visit, in the order of their bounds.
#pragma once

#include "elliptic.hpp"
#include "leg_pass.hpp"

namespace taxishare::labels {

// Lists the legs that the pass leaves a chance. Its loop runs by itself, so that no mispredicted branch holds it up.
inline void find_boarders(Worker& worker, const Slot& slot) {
    const Legs& legs = worker.legs;
    Pass pass;
    set_pass(legs.beats, slot.query, slot.bounds, worker.trial.best.cost, pass);
    const int blocks = blocks_for(legs.count);
    worker.passed.resize(blocks);
    for (int block = 0; block < blocks; ++block) worker.passed[block] = pass_over_legs(pass, legs.blocks[block]);
    worker.boarders.clear();
    for (int block = 0; block < blocks; ++block) {
        each_lane(worker.passed[block], [&](int lane) {
            const int number = block * kBlock + lane;
            worker.boarders.push_back(number);
            __builtin_prefetch(legs.records[number].end_marks);
            __builtin_prefetch(legs.records[number].field);
        });
    }
}

// A lane for each of some boarders, with landmarks' bounds on its distances to the meeting points.
struct BoarderStrip {
    LegStrip legs;
    i32 to_pickups[kStrip];
    i32 from_pickups[kStrip];
};

// The widest gaps that those bounds come from, each named for its distance.
enum BoarderGap { kToPickup, kFromPickup, kToDropoff, kViaDropoff, kFromDropoff, kPairedFromDropoff, kBoarderGaps };

// Puts `count` boarders into the first lanes of a strip.
inline void put_boarders(const Legs& legs, const Slot& slot, const i32* numbers, int count, BoarderStrip& strip) {
    const Query& query = slot.query;
    const Bounds& bounds = slot.bounds;
    alignas(kCacheLine) i16 gaps[kBoarderGaps][kStrip] = {};
    for (int lane = 0; lane < count; ++lane) {
        const Leg& leg = legs.records[numbers[lane]];
        gaps[kToPickup][lane] = widest_gap(leg.start_marks, query.pickups.low_marks);
        gaps[kFromPickup][lane] = widest_gap(query.pickups.high_marks, leg.end_marks);
        gaps[kToDropoff][lane] = widest_gap(leg.end_marks, query.dropoffs.low_marks);
        gaps[kViaDropoff][lane] = widest_gap(leg.end_marks, bounds.via_dropoffs);
        gaps[kFromDropoff][lane] = widest_gap(query.dropoffs.high_marks, leg.end_marks);
        gaps[kPairedFromDropoff][lane] = widest_gap(bounds.paired_dropoffs, leg.end_marks);
        strip.legs.put_leg(leg, lane, lane + 1);
    }
    for (int lane = 0; lane < kStrip; lane += kLanes) {
        auto ticks = [&](BoarderGap name) { return widest_gap_ticks(bounds, gaps[name] + lane); };
        store(strip.to_pickups + lane, ticks(kToPickup));
        store(strip.from_pickups + lane, ticks(kFromPickup));
        store(strip.legs.end_stop_time + lane, ticks(kToDropoff) == 0 ? Ints() : Ints() + bounds.stop_time);
        store(strip.legs.via_dropoff + lane, ticks(kViaDropoff));
        store(strip.legs.from_dropoff + lane, ticks(kFromDropoff));
        store(strip.legs.paired_from_dropoff + lane, ticks(kPairedFromDropoff));
    }
}

// Queues those of the worker's boarders that the full bound leaves a chance, a strip at a time.
inline void find_candidates(Worker& worker, const Slot& slot) {
    const Problem& problem = worker.problem;
    const Query& query = slot.query;
    const i32 limit = threshold(worker.trial.best.cost);
    worker.candidates.clear();
    worker.queue.clear();
    BoarderStrip strip;
    for (i32* field : strip.legs.field) std::fill_n(field, kStrip, 0);  // for the lanes that no boarder takes
    for (int first = 0; first < std::ssize(worker.boarders); first += kStrip) {
        const int count = std::min<int>(kStrip, std::ssize(worker.boarders) - first);
        put_boarders(worker.legs, slot, &worker.boarders[first], count, strip);
        const Chances all{.width = kStrip, .is_paired = true, .is_later = true};
        StripBounds bounds;
        bound_strip(slot.bounds, strip.legs, slot.bounds.any_pickup, strip.to_pickups, strip.from_pickups, all, bounds);
        each_lane(at_most(bounds.paired, kStrip, limit) | at_most(bounds.later, kStrip, limit), [&](int lane) {
            if (lane >= count) return;
            const int number = worker.boarders[first + lane];
            const Leg& leg = worker.legs.records[number];
            if (leg.free_seats < query.riders || leg.open_until < query.now) return;
            const Chances chances{
                .width = query.pickups.count,
                .is_paired = bounds.paired[lane] <= limit,
                .is_later = bounds.later[lane] <= limit,
            };
            worker.queue.push(std::min(bounds.paired[lane], bounds.later[lane]), std::ssize(worker.candidates));
            worker.candidates.push_back({.leg = number, .dropoffs = strip.legs.dropoffs_at(lane), .chances = chances});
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
        visit_leg(worker, slot, worker.candidates[next.item]);
    }
}

}  // namespace taxishare::labels
