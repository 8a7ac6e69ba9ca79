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
    const Cost& best = worker.trial.best.cost;
    if (best == kNever && !candidates.empty()) {  // any insertion at all keeps the queue short
        Candidate& lowest = *std::ranges::min_element(candidates, {}, &Candidate::bound);
        visit(lowest);
        lowest.bound = kNoBound;
    }
    for (int index = 0; index < std::ssize(candidates); ++index) {
        const Candidate& candidate = candidates[index];
        if (candidate.bound > threshold(best)) continue;
        worker.queue.push(candidate.bound, index);
        __builtin_prefetch(&worker.fleet.routes[candidate.vehicle]);
        __builtin_prefetch(problem.forward_labels.first_out + candidate.start);
        if (candidate.end >= 0) __builtin_prefetch(problem.backward_labels.first_out + candidate.end);
    }
    sorted.clear();
    for (size_t index = 0;; ++index) {
        while (sorted.size() < index + kAhead && !worker.queue.empty()) {
            const Candidate& later = sorted.emplace_back(candidates[worker.queue.pop().second]);
            const Stop* stop = &worker.fleet.routes[later.vehicle].stops[later.position];
            __builtin_prefetch(stop);
            prefetch_label(problem.forward_labels, later.start);
            if (later.end < 0) continue;
            __builtin_prefetch(stop + 1);
            __builtin_prefetch(problem.car_landmarks[later.end]);
            prefetch_label(problem.backward_labels, later.end);
        }
        if (index == sorted.size() || sorted[index].bound > threshold(best)) break;
        visit(sorted[index]);
    }
    worker.queue.clear();
    candidates.clear();
}

inline void search_last_stops(Worker& worker, Slot& slot, const Bounds& bounds) {
    const Cells& cells = worker.cells;
    const Cost& best = worker.trial.best.cost;
    std::vector<i32>& cell_bounds = worker.cell_bounds;
    cell_bounds.resize(cells.summaries.size() * kBlock);
    i32 lowest = kNoBound;
    for (size_t block = 0; block < cells.summaries.size(); ++block)
        lowest = std::min(lowest, bounds.of_last_stops(cells.summaries[block], true, &cell_bounds[block * kBlock]));
    // The most promising cells go first, to rule out most of the others.
    for (int round = 0; round < 2 && lowest < kNoBound; ++round) {
        const i32 most = threshold(best);
        for (size_t first = 0; first < cell_bounds.size(); first += kBlock)
            each_at_most(&cell_bounds[first], round ? most : lowest, [&](int offset) {
                const Cell& cell = cells.cells[first + offset];
                cell_bounds[first + offset] = kNoBound;
                for (const LastBlock& block : std::span(cell.blocks).first((cell.count + kBlock - 1) / kBlock)) {
                    alignas(64) i32 bound[kBlock];
                    if (bounds.of_last_stops(block, false, bound) > most) continue;
                    each_at_most(bound, most, [&](int lane) {
                        worker.candidates.push_back({bound[lane], block.vehicle[lane], 0, block.node[lane], -1});
                    });
                }
            });
        visit_by_bound(worker, [&](const Candidate& last) {
            visit_last_stop(worker, slot, worker.fleet.ahead(last.vehicle, slot.q.t));
        });
    }
}

inline void search_legs(Worker& worker, Slot& slot, const Bounds& bounds) {
    const i32 most = threshold(worker.trial.best.cost);
    for (const LegBlock& block : std::span(worker.legs.blocks).first((worker.legs.count + kBlock - 1) / kBlock)) {
        alignas(64) i32 bound[kBlock];
        if (bounds.of_legs(block, most, bound) > most) continue;
        each_at_most(bound, most, [&](int lane) {
            worker.candidates.push_back({bound[lane], block.field[kVehicle][lane], block.field[kPosition][lane],
                                         block.field[kStartNode][lane], block.field[kEndNode][lane]});
        });
    }
    visit_by_bound(worker, [&](const Candidate& leg) {
        const Ahead route = worker.fleet.ahead(leg.vehicle, slot.q.t);
        visit_leg(worker, slot, route, leg.position - route.first, false);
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
        const Time to = marks.bound(marks[route.s[route.k].node], q.pickups.low);
        if (may_beat(after_last_bound(q, route, to, 0, q.least), worker.trial.best))
            visit_last_stop(worker, slot, route);
        for (int i = 0; i < route.k; ++i) visit_leg(worker, slot, route, i, true);
    }
    slot.best = worker.trial.best;
}

}  // namespace taxishare::labels
