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
    find_onward(slot);
    worker.lap(slot, kPd);
    scatter(problem.backward_labels, problem.nodes, q.pickups, slot.to_pickups, counters);
    worker.lap(slot, kElliptic);
}

inline void begin_trial(Worker& worker, const Slot& slot, const Insertion& best) {
    worker.rows.reshape(2, std::max(slot.q.pickups.width, slot.q.dropoffs.width));
    worker.trial.best = best;
}

// Calls visit(candidate) by rising bound, until the bound passes the best cost. Empties the list.
inline void visit_by_bound(Worker& worker, auto visit) {
    constexpr size_t kAhead = 3;
    const Problem& problem = worker.problem;
    std::vector<Candidate>&candidates = worker.candidates, &sorted = worker.sorted;
    for (int index = 0; index < std::ssize(candidates); ++index) worker.queue.push(candidates[index].bound, index);
    sorted.clear();
    for (size_t index = 0;; ++index) {
        const i32 most = threshold(worker.trial.best.cost);
        while (sorted.size() < index + kAhead && !worker.queue.empty()) {
            const Candidate& later = sorted.emplace_back(candidates[worker.queue.pop().second]);
            if (later.bound > most) break;
            prefetch_label(problem.forward_labels, later.start);
            if (later.end < 0) continue;
            const Stop* stop = &worker.fleet.routes[later.vehicle].stops[later.detail];
            __builtin_prefetch(stop);
            __builtin_prefetch(stop + 1);
            prefetch_label(problem.backward_labels, later.end);
        }
        if (index == sorted.size() || sorted[index].bound > most) break;
        visit(sorted[index]);
    }
    worker.queue.clear();
    candidates.clear();
}

// Bounds the last stops of each cell whose own bound is at most this, unless that is done already.
inline void open_cells(Worker& worker, const Bounds& bounds, i32 most) {
    std::vector<i32>& cell_bounds = worker.cell_bounds;
    for (size_t first = 0; first < cell_bounds.size(); first += kBlock)
        each_at_most(&cell_bounds[first], most, [&](int offset) {
            const Cell& cell = worker.cells.cells[first + offset];
            cell_bounds[first + offset] = kNoBound;
            for (const LastBlock& block : std::span(cell.blocks).first((cell.count + kBlock - 1) / kBlock)) {
                Opened& opened = worker.opened.emplace_back();
                opened.block = &block;
                opened.lowest = bounds.of_last_stops(block, false, opened.bound);
            }
        });
}

inline void search_last_stops(Worker& worker, Slot& slot, const Bounds& bounds) {
    const std::vector<LastBlock>& summaries = worker.cells.summaries;
    worker.cell_bounds.resize(summaries.size() * kBlock);
    worker.opened.clear();
    i32 lowest = kNoBound;
    for (size_t block = 0; block < summaries.size(); ++block)
        lowest = std::min(lowest, bounds.of_last_stops(summaries[block], true, &worker.cell_bounds[block * kBlock]));
    if (lowest == kNoBound) return;
    // The last stop with the lowest bound goes first: one good insertion rules out most cells.
    auto lowest_opened = [&]() -> Opened& { return *std::ranges::min_element(worker.opened, {}, &Opened::lowest); };
    open_cells(worker, bounds, lowest);
    open_cells(worker, bounds, lowest_opened().lowest - 1);
    Opened& first = lowest_opened();
    if (first.lowest == kNoBound) return;
    const int seed = std::countr_zero(at_most(first.bound, first.lowest));
    first.bound[seed] = kNoBound;
    visit_last_stop(worker, slot, first.block->vehicle[seed], first.block->node[seed], first.block->dep[seed]);

    const i32 most = threshold(worker.trial.best.cost);
    open_cells(worker, bounds, most);
    for (const Opened& opened : worker.opened)
        each_at_most(opened.bound, most, [&](int lane) {
            const LastBlock& block = *opened.block;
            worker.candidates.push_back(
                {opened.bound[lane], block.vehicle[lane], block.node[lane], -1, block.dep[lane]});
            __builtin_prefetch(worker.problem.forward_labels.first_out + block.node[lane]);
        });
    visit_by_bound(
        worker, [&](const Candidate& last) { visit_last_stop(worker, slot, last.vehicle, last.start, last.detail); });
}

inline void search_legs(Worker& worker, Slot& slot, const Bounds& bounds) {
    const Problem& problem = worker.problem;
    const i32 most = threshold(worker.trial.best.cost);
    for (const LegBlock& block : std::span(worker.legs.blocks).first((worker.legs.count + kBlock - 1) / kBlock)) {
        alignas(64) i32 bound[kBlock];
        if (bounds.of_legs(block, bound) > most) continue;
        each_at_most(bound, most, [&](int lane) {
            const i32 vehicle = block.field[kVehicle][lane], start = block.field[kStartNode][lane],
                      end = block.field[kEndNode][lane];
            worker.candidates.push_back({bound[lane], vehicle, start, end, block.field[kPosition][lane]});
            __builtin_prefetch(&worker.fleet.routes[vehicle]);
            __builtin_prefetch(problem.forward_labels.first_out + start);
            __builtin_prefetch(problem.backward_labels.first_out + end);
            __builtin_prefetch(problem.car_landmarks[end]);
        });
    }
    visit_by_bound(worker, [&](const Candidate& leg) {
        const Ahead route = worker.fleet.ahead(leg.vehicle, slot.q.t);
        const int i = leg.detail - route.first;
        visit_leg(worker, slot, route, i, i + 1 < route.k);  // the vector pass sees no farther than the leg's end
    });
}

inline void search(Worker& worker, Slot& slot) {
    if (!slot.can_ride) return;
    const Bounds bounds(worker.problem, slot.q);
    begin_trial(worker, slot, {});
    search_last_stops(worker, slot, bounds);
    worker.lap(slot, kPals);
    search_legs(worker, slot, bounds);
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
        const Stop& last = route.s[route.k];
        const Cost bound = after_last_bound(q, route, marks.bound(marks[last.node], q.pickups.low), 0, q.least);
        if (has_room(q, route, route.k) && may_beat(bound, worker.trial.best))
            visit_last_stop(worker, slot, route.vehicle, last.node, last.dep);
        for (int i = 0; i < route.k; ++i) visit_leg(worker, slot, route, i, true);
    }
    slot.best = worker.trial.best;
}

}  // namespace taxishare::labels
