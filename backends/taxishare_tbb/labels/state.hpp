// What a thread of algorithm `labels` owns.
#pragma once

#include "../dijkstra.hpp"
#include "../insertions.hpp"
#include "../sweep.hpp"
#include "last_bounds.hpp"
#include "leg_bounds.hpp"
#include "walks.hpp"

namespace taxishare::labels {

// The requests that a thread may have in hand, so that another thread's slow request doesn't stall it at once.
constexpr int kWindow = 3;

// The rows of Worker::scratch.
enum ScratchRow { kToPickupsRow, kFromPickupsRow, kToDropoffsRow, kFromDropoffsRow, kScratchRows };

// A request on its way to a decision.
struct Slot {
    Query query;
    bool can_ride = false;  // if not, the fleet is not searched, and the tables are stale
    // The meeting points' labels, each named for the distances that a look-up in it gives. Few requests need all of
    // `to_pickups`, or any of `from_dropoffs`, so those are written on first use.
    HubTable to_pickups;
    HubTable from_pickups;
    HubTable to_dropoffs;
    HubTable from_dropoffs;
    int pd_rows = 0;  // the rows of Query::pd that are in use
    std::vector<PickupStrip> pickup_strips;
    std::vector<PickupMarks> pickup_marks;  // by strip
    Bounds bounds;
    std::vector<i32> paired_walk;  // by dropoff: its walk at the `paired_rate`
    Insertion best;
    int index = 0;     // of the request in its batch
    int seen = kNone;  // how many of the batch's changes the fleet had when it was searched; kNone before that
    Spent spent;
};

// A hub that a pickup shares with a dropoff.
struct OnwardHub {
    i32 pickups_row_start;  // in Slot::from_pickups
    i32 dropoffs_row_start;
    i32 onward[kOnwardFields];  // what follows it at best, over all dropoffs
};

// A leg that is worth a visit.
struct Candidate {
    i32 leg;  // its number
    ToDropoffs dropoffs;
    Chances chances;
};

// What bounds know of a last stop.
struct LastStop {
    i32 vehicle;
    i32 node;
    i32 dep;
    i32 shift_end;
};

// What the lanes of a LastBlock stand for.
enum Level { kLastStops, kCells, kRegions };

// A block with a bound for each lane that is yet to be visited or opened.
struct alignas(kCacheLine) Opened {
    i32 bounds[kBlock];
    const LastBlock* block;
    Level level;
    int first;  // the number of the cell or region in its first lane

    // It leaves the bounds unwritten.
    Opened(const LastBlock& block, Level level, int first) : block(&block), level(level), first(first) {}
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
    Walker pickup_walker;
    Walker dropoff_walker;

    // Scratch space. Nothing in it outlasts the call of `prepare`, `search_fleet`, `recheck` or `decide` that fills it.
    Sweep sweep;
    Potential potential;
    Goal goal;
    std::vector<OnwardHub> onward_hubs;
    LegPickups leg_pickups;
    Rows scratch;
    std::vector<Opened> opened;
    std::vector<u32> passed;    // by block of legs: a bit for each boarder
    std::vector<i32> boarders;  // the numbers of the legs that the pass has let through
    std::vector<Candidate> candidates;
    Heap queue;  // indices of `opened` or of `candidates`, by bound

    Worker(const Problem& problem, Options options, bool keeps_past)
        : problem(problem),
          options(options),
          fleet(problem, keeps_past),
          legs(problem, fleet),
          cells(problem, fleet),
          clock(options.timed),
          pickup_walker(problem, problem.walk, problem.neighbourhoods.pickups),
          dropoff_walker(problem, problem.walk_reversed, problem.neighbourhoods.dropoffs),
          sweep(problem.nodes, /*widest_bundle=*/1),
          potential(problem.nodes),
          goal(problem) {}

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

    // Writes the distances between a node and a table's points from `first_lane` up to `end_lane`.
    void look_up(const HubTable& table, const Labels& labels, i32 node, int first_lane, int end_lane, i32* distances) {
        with_label(labels, node, [&](auto label) {
            table.look_up(label, first_lane, end_lane, distances);
            trial.counters.entries_scanned += std::ssize(label);
        });
    }

    // The same for the distances from a node to the pickups.
    void look_up_pickups(Slot& slot, i32 node, int first_lane, int end_lane, i32* distances) {
        slot.to_pickups.scatter(problem.backward_labels, slot.query.pickups, end_lane, trial.counters);
        look_up(slot.to_pickups, problem.forward_labels, node, first_lane, end_lane, distances);
    }
};

}  // namespace taxishare::labels
