// From the vector pass to the last stops and legs that are worth a visit, in the order of their bounds.
#pragma once

#include <bit>

#include "bounds.hpp"
#include "ordinary.hpp"
#include "pals.hpp"

namespace taxishare::labels {

constexpr int kCandidatesAhead = 3;  // how many candidates' data is asked from memory before it is needed

// Calls found(lane) for each lane of a block whose bound is at most the limit.
TAXISHARE_INLINE void each_at_most(const i32* lane_bounds, i32 limit, auto found) {
    u32 lanes = at_most(lane_bounds, limit);
    while (lanes != 0) {
        found(std::countr_zero(lanes));
        lanes &= lanes - 1;  // clears the lowest bit
    }
}

// This must be inlined: the compiler would drop a call to it as having no effect.
TAXISHARE_INLINE void prefetch_candidate(const Worker& worker, const Candidate& candidate) {
    prefetch_label(worker.problem.forward_labels, candidate.start_node);
    if (candidate.end_node == kNone) return;
    const Stop* start = &worker.fleet.routes[candidate.vehicle].stops[candidate.position];
    __builtin_prefetch(start);
    __builtin_prefetch(start + 1);
    prefetch_label(worker.problem.backward_labels, candidate.end_node);
}

inline void visit_candidate(Worker& worker, Slot& slot, const Candidate& candidate) {
    if (candidate.end_node == kNone) {
        visit_last_stop(worker, slot, candidate.vehicle, candidate.start_node, candidate.dep);
        return;
    }
    const RouteAhead route = worker.fleet.ahead(candidate.vehicle, slot.query.now);
    const int pickup_after = candidate.position - route.passed;
    TAXISHARE_ASSERT(pickup_after >= 0 && route.stops[pickup_after].node == candidate.start_node);
    // The vector pass sees no farther than the leg's end, so landmarks can tell more only if other stops follow.
    visit_leg(worker, slot, route, pickup_after, /*screen=*/pickup_after + 1 < route.last);
}

// Visits the worker's candidates by rising bound, until a bound passes the best cost, and empties the list.
// Most are never reached, so a heap orders only the next few.
inline void visit_by_bound(Worker& worker, Slot& slot) {
    const int count = std::ssize(worker.candidates);
    for (int index = 0; index < count; ++index) worker.queue.push(worker.candidates[index].bound, index);
    for (int index = 0; index < count; ++index) {
        const i32 limit = threshold(worker.trial.best.cost);
        while (std::ssize(worker.ordered) < index + kCandidatesAhead && !worker.queue.empty()) {
            const Candidate& upcoming = worker.candidates[worker.queue.pop().item];
            worker.ordered.push_back(upcoming);
            if (upcoming.bound > limit) break;
            prefetch_candidate(worker, upcoming);
        }
        if (worker.ordered[index].bound > limit) break;
        visit_candidate(worker, slot, worker.ordered[index]);
    }
    worker.queue.clear();
    worker.candidates.clear();
    worker.ordered.clear();
}

// Bounds the last stops of each cell whose own bound is at most the limit, unless that is done already.
inline void open_cells(Worker& worker, const Bounds& bounds, i32 limit) {
    TAXISHARE_ASSERT(limit < kNoBound);
    for (size_t first = 0; first < worker.cell_bounds.size(); first += kBlock) {
        each_at_most(&worker.cell_bounds[first], limit, [&](int lane) {
            const Cell& cell = worker.cells.cells[first + lane];
            worker.cell_bounds[first + lane] = kNoBound;
            for (int index = 0; index < blocks_for(cell.count); ++index) {
                Opened& opened = worker.opened.emplace_back();
                opened.block = &cell.blocks[index];
                opened.lowest = bounds.bound_last_stops(*opened.block, /*is_summary=*/false, opened.bounds);
            }
        });
    }
}

// The first opened block with the lowest bound. The reference is valid until the next `open_cells`.
inline Opened& lowest_opened(Worker& worker) {
    TAXISHARE_ASSERT(!worker.opened.empty());
    return *std::ranges::min_element(worker.opened, {}, &Opened::lowest);
}

inline Candidate last_stop_in(const Opened& opened, int lane) {
    return {
        .bound = opened.bounds[lane],
        .vehicle = opened.block->field[kOwner][lane],
        .start_node = opened.block->field[kLastNode][lane],
        .dep = opened.block->field[kLastDep][lane],
    };
}

// Tries all insertions after last stops.
inline void search_last_stops(Worker& worker, Slot& slot, const Bounds& bounds) {
    const std::vector<LastBlock>& summaries = worker.cells.summaries;
    worker.cell_bounds.resize(summaries.size() * kBlock);
    worker.opened.clear();
    i32 lowest = kNoBound;
    for (size_t index = 0; index < summaries.size(); ++index) {
        i32* cell_bounds = &worker.cell_bounds[index * kBlock];
        lowest = std::min(lowest, bounds.bound_last_stops(summaries[index], /*is_summary=*/true, cell_bounds));
    }
    if (lowest == kNoBound) return;

    // The last stop with the lowest bound goes first, since one good insertion rules out most cells. It is in one of
    // the best cells, or else in a cell whose bound is below those of all their last stops.
    open_cells(worker, bounds, lowest);
    open_cells(worker, bounds, lowest_opened(worker).lowest - 1);
    Opened& first = lowest_opened(worker);
    if (first.lowest == kNoBound) return;
    const int first_lane = std::countr_zero(at_most(first.bounds, first.lowest));
    visit_candidate(worker, slot, last_stop_in(first, first_lane));
    first.bounds[first_lane] = kNoBound;  // so that it is not visited again

    const i32 limit = threshold(worker.trial.best.cost);
    open_cells(worker, bounds, limit);
    for (const Opened& opened : worker.opened) {
        each_at_most(opened.bounds, limit, [&](int lane) {
            const Candidate last_stop = last_stop_in(opened, lane);
            worker.candidates.push_back(last_stop);
            __builtin_prefetch(worker.problem.forward_labels.first_out + last_stop.start_node);
        });
    }
    visit_by_bound(worker, slot);
}

// Tries all insertions with the pickup before a last stop.
inline void search_legs(Worker& worker, Slot& slot, const Bounds& bounds) {
    const Problem& problem = worker.problem;
    const i32 limit = threshold(worker.trial.best.cost);
    for (const LegBlock& block : std::span(worker.legs.blocks).first(blocks_for(worker.legs.count))) {
        alignas(kCacheLine) i32 lane_bounds[kBlock];
        if (bounds.bound_legs(block, lane_bounds) > limit) continue;
        each_at_most(lane_bounds, limit, [&](int lane) {
            const Candidate leg{
                .bound = lane_bounds[lane],
                .vehicle = block.field[kVehicle][lane],
                .start_node = block.field[kStartNode][lane],
                .end_node = block.field[kEndNode][lane],
                .position = block.field[kPosition][lane],
            };
            worker.candidates.push_back(leg);
            // What `prefetch_candidate` and the visit will read first.
            __builtin_prefetch(&worker.fleet.routes[leg.vehicle]);
            __builtin_prefetch(problem.forward_labels.first_out + leg.start_node);
            __builtin_prefetch(problem.backward_labels.first_out + leg.end_node);
            __builtin_prefetch(problem.car_landmarks[leg.end_node]);
        });
    }
    visit_by_bound(worker, slot);
}

}  // namespace taxishare::labels
