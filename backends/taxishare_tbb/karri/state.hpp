// The state of algorithm `karri`.
#pragma once

#include <deque>

#include "../dijkstra.hpp"
#include "../insertions.hpp"
#include "../sweep.hpp"
#include "../threads.hpp"
#include "buckets.hpp"
#include "results.hpp"

namespace taxishare::karri {

// One thread's searches and results (thesis 6.1 and 6.5). Only `trial` outlasts the task that fills it.
struct alignas(kCacheLine) Worker {
    Trial trial;
    Dijkstra dijkstra;
    Sweep sweep;
    Potential inward;
    Potential outward;
    Table local;

    Worker(i32 nodes, int bundle) : dijkstra(nodes), sweep(nodes, bundle), inward(nodes), outward(nodes) {}
};

// A leg that has entries in the buckets. It and the stop at its start name each other, the stop by Stop::leg.
struct Leg {
    i32 vehicle = kNone;  // kNone once the leg is released
    i32 position = 0;     // of its start in the stored route
    i32 start_node = 0;
    i32 end_node = 0;
    i32 leeway = 0;      // the longest that its drive may become by way of a new stop, or more
    i32 open_until = 0;  // no later request can board in it
};

// The hubs that a new leg has time to pass, each with its distance from the leg's start or to its end.
struct Ellipse {
    std::vector<Arc> start_hubs;
    std::vector<Arc> end_hubs;
};

// A label of the collective search: a way from a hub down to a pickup and on to a dropoff, or to a dropoff alone.
struct Label {
    i32 hub;
    i32 distance = 0;  // from the hub to the pickup, or to the dropoff if there is no pickup
    i32 pickup = kNone;
    i32 dropoff;
    i32 pickup_walk = 0;
    i32 drive = 0;  // from the pickup to the dropoff
    i32 dropoff_walk;
    bool can_dominate = true;  // whether it may stand in for labels of other meeting points
    i32 next = kNone;          // among the settled labels of its hub
};

// The threads to run. One without a core of its own would only take time from the others, who wait for it in every
// phase.
inline int team_size(const Options& options) {
    return options.force_threads ? options.threads : std::min(options.threads, options.cores);
}

struct State {
    const Problem& problem;
    Options options;
    Team team;
    std::deque<Worker> workers;  // by member of the team; the first also does all serial work

    // The fleet and its buckets, which only phase update changes.
    Fleet fleet;
    Time last_shift_end = 0;
    std::vector<Leg> legs;
    std::vector<i32> free_legs;      // released legs without entries, ready for reuse
    std::vector<i32> released_legs;  // those that still have entries; empty between requests
    std::vector<i32> new_legs;       // those that have yet to get entries
    std::vector<Ellipse> ellipses;   // one for each of `new_legs`
    Time widest_leeway = 0;          // at least that of any open leg
    int changes = 0;                 // the insertions applied so far
    Buckets leg_starts;              // distances from legs' starts to hubs
    Buckets leg_ends;                // distances from hubs to legs' ends
    Buckets last_stops;              // distances from last stops to hubs

    // The request at hand. Nothing here outlasts it.
    Query query;
    Insertion best;
    std::vector<Space> pickup_spaces;  // by bundle, for PD-distances
    SharedTable dropoff_hubs;          // by hub: its distances to the dropoffs, for PD-distances
    // By leg: the distances from its start to the meeting points, and then from them to its end.
    SharedTable pickup_rows;
    SharedTable dropoff_rows;
    std::vector<LegPickups> leg_pickups;  // by row of `pickup_rows`
    std::vector<i32> chosen_pickups;      // those that phase pals still has to search from
    std::vector<i32> chosen_rows;         // those of `pickup_rows` that phase pbns or dals has to look at
    Table last_rows;                      // by vehicle: the distances from its last stop to the dropoffs

    // The collective search.
    std::vector<Label> labels;
    std::vector<i32> first_label;  // by hub: its latest settled label; all kNone between searches
    Heap queue;

    State(const Problem& problem, Options options)
        : problem(problem),
          options(options),
          team(team_size(options)),
          fleet(problem, /*keeps_past=*/true),
          leg_starts(problem.nodes),
          leg_ends(problem.nodes),
          last_stops(problem.nodes),
          first_label(problem.nodes, kNone) {
        for (int member = 0; member < team.size(); ++member) workers.emplace_back(problem.nodes, options.bundle);
    }

    // The bundles that this many meeting points take.
    int bundles_for(int points) const { return (points + options.bundle - 1) / options.bundle; }

    // The leg in a row of `pickup_rows`.
    const Leg& leg_of(int row) const { return legs[pickup_rows.key_of[row]]; }

    // The route of that leg.
    RouteAhead route_of(int row) { return fleet.ahead(leg_of(row).vehicle, query.time); }

    // Runs the worker's sweep from one bundle of meeting points, which starts with `first`.
    void search_bundle(Worker& worker, const Points& points, int first, Graph graph, Time limit) const {
        TAXISHARE_ASSERT(first % options.bundle == 0 && first < points.count);
        const int lanes = std::min(options.bundle, points.count - first);
        worker.sweep.begin(options.bundle);
        for (int lane = 0; lane < lanes; ++lane)
            worker.sweep.seed(problem.car_hierarchy.rank[points.node[first + lane]], lane);
        worker.sweep.run(graph, limit, worker.trial.counters);
    }
};

}  // namespace taxishare::karri
