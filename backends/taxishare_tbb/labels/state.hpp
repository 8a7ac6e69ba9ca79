// What a thread of algorithm `labels` owns.
#pragma once

#include "../dijkstra.hpp"
#include "../insertions.hpp"
#include "../sweep.hpp"
#include "cells.hpp"
#include "tables.hpp"

namespace taxishare::labels {

// The requests that a thread may have in hand, so that another thread's slow request doesn't stall it at once.
constexpr int kWindow = 3;

// The rows of Slot::onward.
enum OnwardRow { kDriveRow, kTripRow, kWeightedTripRow, kOnwardRows };

// The rows of Worker::scratch.
enum ScratchRow { kToRow, kFromRow, kScratchRows };

// A request on its way to a decision.
struct Slot {
    Query query;
    bool can_ride = false;  // if not, the fleet is not searched, and the tables are stale
    // The meeting points' labels, each named for the distances that a look-up in it gives.
    Table to_pickups;
    Table from_pickups;
    Table to_dropoffs;
    Table from_dropoffs;
    bool has_from_dropoffs = false;  // few requests need that table, so it is filled on first use
    int pd_rows = 0;                 // the rows of Query::pd that are in use
    Rows onward;                     // Query::onward again, with a row for each field and a lane for each pickup
    Insertion best;
    int index = 0;     // of the request in its batch
    int seen = kNone;  // how many of the batch's changes the fleet had when it was searched; kNone before that
    Spent spent;
};

// A last stop or a leg that the vector pass has let through.
struct Candidate {
    i32 bound;
    i32 vehicle;
    i32 start_node;        // the last stop, or the leg's start
    i32 end_node = kNone;  // a last stop has none
    i32 position = 0;      // only for a leg: that of its start in the stored route
    i32 dep = 0;           // only for a last stop
};

// A block of last stops whose bounds have been found.
struct Opened {
    const LastBlock* block;
    i32 lowest;
    i32 bounds[kBlock];
};

// One thread's data. It has its own copy of the fleet, and keeps that current by applying every decision, so no route
// is ever shared.
struct alignas(kCacheLine) Worker {
    const Problem& problem;
    Options options;

    // The fleet, and its two layouts for the vector pass.
    Fleet fleet;
    Legs legs;
    Cells cells;
    int applied = 0;  // how many of the batch's changes the fleet has

    Slot slots[kWindow];
    Trial trial;
    Clock clock;

    // Scratch space. Nothing in it outlasts the call of `prepare`, `search_fleet`, `recheck` or `decide` that fills it.
    Dijkstra dijkstra;
    Sweep sweep;
    Potential potential;
    Goal goal;
    LegPickups leg_pickups;
    Rows scratch;
    std::vector<i32> cell_bounds;  // by cell; kNoBound once it is opened
    std::vector<Opened> opened;
    std::vector<Candidate> candidates;
    Heap queue;                      // indices of `candidates`, by bound
    std::vector<Candidate> ordered;  // those that have left the queue

    Worker(const Problem& problem, Options options, bool keeps_past)
        : problem(problem),
          options(options),
          fleet(problem, keeps_past),
          legs(problem, fleet),
          cells(problem, fleet),
          clock(options.timed),
          dijkstra(problem.nodes),
          sweep(problem.nodes, /*widest_bundle=*/1),
          potential(problem.nodes),
          goal(problem.nodes) {}

    // Changes the fleet and both its layouts.
    void apply(const Change& change, Decision& decision) {
        const int vehicle = change.insertion.vehicle;
        if (vehicle == kNone) return;
        legs.remove(vehicle);
        cells.remove(vehicle);
        fleet.apply(change, decision);
        legs.enter(vehicle, change.now);
        cells.enter(vehicle);
    }

    // Gives a vehicle another route, in the fleet and in both its layouts.
    void replace_route(std::span<const PlanRow> plan, Time now) {
        const int vehicle = plan[0].vehicle;
        legs.remove(vehicle);
        cells.remove(vehicle);
        fleet.set_plan(plan);
        legs.enter(vehicle, now);
        cells.enter(vehicle);
    }

    // Adds the time since the last charge to a phase of this request.
    void charge(Slot& slot, Phase phase) { slot.spent[phase] += clock.lap(); }

    // The distances from a node to a table's meeting points. The row is valid until this worker's next `row_to`.
    const i32* row_to(const Table& table, i32 node) {
        TAXISHARE_ASSERT(table.rows.width <= scratch.width);
        look_up(table, problem.forward_labels[node], scratch[kToRow], trial.counters);
        return scratch[kToRow];
    }

    // The distances from a table's meeting points to a node. The row is valid until this worker's next `row_from`.
    const i32* row_from(const Table& table, i32 node) {
        TAXISHARE_ASSERT(table.rows.width <= scratch.width);
        look_up(table, problem.backward_labels[node], scratch[kFromRow], trial.counters);
        return scratch[kFromRow];
    }
};

}  // namespace taxishare::labels
