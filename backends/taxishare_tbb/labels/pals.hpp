// Phase pals: pickup and dropoff after a vehicle's last stop.
#pragma once

#include "pd.hpp"

namespace taxishare::labels {

// Whether a pickup with this walk or a longer one can still be within the limit after a last stop. The riders leave no
// sooner than they get there, and from their own time on, the vehicle is working.
inline bool may_await(const Bounds& bounds, LastStop last_stop, Time walk, i32 limit) {
    const Time weighted_trip = walk + bounds.least_onward.weighted_trip;
    const Time detour = weighted_trip + bounds.stop_time - std::max(0, last_stop.dep - bounds.time);
    return kBoundPerTick * detour + bounds.tau * weighted_trip <= limit;
}

// Tries all insertions after a last stop. The vehicle must have enough seats.
inline void visit_last_stop(Worker& worker, Slot& slot, LastStop last_stop) {
    const Query& query = slot.query;
    Trial& trial = worker.trial;
    for (int first = 0; first < query.pickups.count; first += kStrip) {
        if (!may_await(slot.bounds, last_stop, query.pickups.walk[first], threshold(trial.best.cost))) return;
        alignas(kCacheLine) i32 to_pickups[kStrip];
        alignas(kCacheLine) i32 lane_bounds[kStrip];
        worker.look_up_pickups(slot, last_stop.node, first, first + kStrip, to_pickups);
        bound_pickups_after_last(slot.bounds, slot.pickup_strips[first / kStrip], to_pickups, last_stop.dep,
                                 last_stop.shift_end, lane_bounds);
        // These bounds are nearly exact, so the lowest one's pickup mostly rules the others out.
        while (true) {
            const i32 lowest = least_bound(lane_bounds, kStrip);
            if (lowest > threshold(trial.best.cost)) break;
            const int lane = std::countr_zero(at_most(lane_bounds, kStrip, lowest));
            lane_bounds[lane] = kNoBound;
            need_pd(worker, slot, first + lane);
            const RouteAhead route = worker.fleet.ahead(last_stop.vehicle, query.now);
            try_after_last(query, trial, route, first + lane, to_pickups[lane]);
        }
    }
}

// Queues an opened block by its lowest bound, unless that rules it out.
inline void queue_opened(Worker& worker, int index) {
    const i32 lowest = least_bound(worker.opened[index].bounds, kBlock);
    if (lowest <= threshold(worker.trial.best.cost)) worker.queue.push(lowest, index);
}

// Bounds the lanes of a block, and queues it.
inline void open_block(Worker& worker, const Slot& slot, const LastBlock& block, Level level, int first) {
    Opened& opened = worker.opened.emplace_back(block, level, first);
    bound_last_stops(slot.bounds, block, /*is_summary=*/level != kLastStops, opened.bounds);
    queue_opened(worker, std::ssize(worker.opened) - 1);
}

// Of the vehicles that stand idle at one node, the first wins every tie. So this returns the lane of the first at this
// node, and takes it out of the block, along with all others there whose shifts end no later.
inline int take_first_idle(Opened& opened, i32 node, i32 now) {
    const auto& field = opened.block->field;
    alignas(kCacheLine) i32 vehicles[kBlock];  // kNoBound for all that are not idle there
    for (int lane = 0; lane < kBlock; lane += kLanes) {
        const Ints stands_there = (load<Ints>(field[kLastNode] + lane) == node) &
                                  (load<Ints>(field[kLastDep] + lane) <= now) &
                                  (load<Ints>(opened.bounds + lane) < kNoBound);
        store(vehicles + lane, or_no_bound(stands_there, load<Ints>(field[kOwner] + lane)));
    }
    const int first = std::countr_zero(at_most(vehicles, kBlock, least_bound(vehicles, kBlock)));
    for (int lane = 0; lane < kBlock; lane += kLanes) {
        const Ints is_taken =
            (load<Ints>(vehicles + lane) < kNoBound) & (load<Ints>(field[kShiftEnd] + lane) <= field[kShiftEnd][first]);
        store(opened.bounds + lane, is_taken ? Ints() + kNoBound : load<Ints>(opened.bounds + lane));
    }
    return first;
}

// Visits the last stop in this lane, or one that is as good, and takes it out of the block.
inline void visit_lane(Worker& worker, Slot& slot, Opened& opened, int lane) {
    const auto& field = opened.block->field;
    const i32 node = field[kLastNode][lane];
    prefetch_label(worker.problem.forward_labels, node);
    if (field[kLastDep][lane] <= slot.query.now)
        lane = take_first_idle(opened, node, slot.query.now);
    else
        opened.bounds[lane] = kNoBound;
    const LastStop last_stop{
        .vehicle = field[kOwner][lane],
        .node = node,
        .dep = field[kLastDep][lane],
        .shift_end = field[kShiftEnd][lane],
    };
    __builtin_prefetch(&worker.fleet.routes[last_stop.vehicle]);
    visit_last_stop(worker, slot, last_stop);
}

// Tries all insertions after last stops. Whatever has the lowest bound goes next: a region or cell is opened, or a
// last stop visited. That ends when the bound passes the best cost.
inline void search_last_stops(Worker& worker, Slot& slot) {
    const Cells& cells = worker.cells;
    worker.opened.clear();
    worker.queue.clear();
    for (int index = 0; index < std::ssize(cells.regions); ++index)
        open_block(worker, slot, cells.regions[index], kRegions, /*first=*/index * kBlock);
    while (!worker.queue.empty()) {
        const HeapEntry next = worker.queue.pop();
        if (next.key > threshold(worker.trial.best.cost)) return;
        Opened& opened = worker.opened[next.item];
        const int lane = std::countr_zero(at_most(opened.bounds, kBlock, next.key));
        const int number = opened.first + lane;
        if (opened.level == kLastStops) {
            visit_lane(worker, slot, opened, lane);
        } else if (opened.level == kRegions) {
            opened.bounds[lane] = kNoBound;
            open_block(worker, slot, cells.summaries[number], kCells, /*first=*/number * kBlock);
        } else {
            opened.bounds[lane] = kNoBound;
            const Cell& cell = cells.cells[number];
            for (int index = 0; index < blocks_for(cell.count); ++index)
                open_block(worker, slot, cell.blocks[index], kLastStops, /*first=*/0);
        }
        queue_opened(worker, next.item);
    }
}

}  // namespace taxishare::labels
