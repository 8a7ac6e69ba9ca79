// What a thread of algorithm `labels` owns.
#pragma once

#include "../dijkstra.hpp"
#include "../insertions.hpp"
#include "../sweep.hpp"
#include "cells.hpp"
#include "tables.hpp"

namespace taxishare::labels {

// A request on its way to a decision.
struct Slot {
    Query q;
    bool can_ride;
    Table to_pickups, from_pickups, to_dropoffs, from_dropoffs;
    bool has_from_dropoffs;  // few requests need that table
    int pd_rows;
    Rows onward;  // the fields of Query::onward, a row each
    Insertion best;
    int index;  // in the batch
    int seen;   // how many of the batch's changes the search has seen; -1 before it
    Spent spent;
};

// A last stop or a leg that the vector pass has let through.
struct Candidate {
    i32 bound, vehicle;
    i32 start, end;  // nodes; a last stop has no end
    i32 detail;      // a leg's position in its route, or a last stop's departure
};

// A block of last stops with their bounds.
struct Opened {
    const LastBlock* block;
    i32 lowest, bound[kBlock];
};

// Each thread has a copy of the fleet, and keeps it current by applying every decision. So no route is ever shared.
struct alignas(64) Worker {
    static constexpr int kWindow = 3;  // requests in hand, so that one slow request doesn't stall the others

    const Problem& problem;
    Options options;
    Fleet fleet;
    Legs legs;
    Cells cells;
    int applied = 0;
    Slot slots[kWindow];
    Trial trial;
    Clock clock;
    Dijkstra dijkstra;
    Sweep sweep;
    Potential potential;
    Goal goal;
    Heap queue;
    Pickups pickups{};
    Rows rows;  // two, for distances to and from meeting points
    std::vector<i32> cell_bounds;
    std::vector<Opened> opened;
    std::vector<Candidate> candidates, sorted;

    Worker(const Problem& problem, Options options, bool keeps_past)
        : problem(problem),
          options(options),
          fleet(problem, keeps_past),
          legs(problem, fleet),
          cells(problem, fleet),
          clock(options.timed),
          dijkstra(problem.nodes),
          sweep(problem.nodes, 1),
          potential(problem.nodes),
          goal(problem.nodes) {}

    void apply(const Change& change, Decision& decision) {
        const int vehicle = change.at.vehicle;
        if (vehicle < 0) return;
        legs.remove(vehicle);
        cells.remove(vehicle);
        fleet.apply(change, decision);
        legs.enter(vehicle, change.time);
        cells.enter(vehicle);
    }

    void lap(Slot& slot, Phase phase) { slot.spent[phase] += clock.lap(); }

    // A row of distances from a node to a table's meeting points, and one from them to a node.
    const i32* row_to(const Table& table, i32 node) {
        look_up(table, problem.forward_labels[node], rows[0], trial.counters);
        return rows[0];
    }

    const i32* row_from(const Table& table, i32 node) {
        look_up(table, problem.backward_labels[node], rows[1], trial.counters);
        return rows[1];
    }
};

}  // namespace taxishare::labels
