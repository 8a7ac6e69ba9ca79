// The state of algorithm `karri`, and how a phase is spread over threads.
#pragma once

#include <deque>

#include "../dijkstra.hpp"
#include "../insertions.hpp"
#include "../sweep.hpp"
#include "../threads.hpp"
#include "buckets.hpp"
#include "results.hpp"

namespace taxishare::karri {

enum LastStopStrategy { kIndividual, kCollective, kDijkstra };
enum PdStrategy { kBch, kCh };
enum Allocation { kDynamic, kSemiStatic, kStatic };

// Below these amounts of work, threads cost more than they gain.
constexpr int kNodesToSplit = 2000;
constexpr int kPointsToSplit = 40;
constexpr int kCellsToSplit = 2000;

// Thread-local searches and results (thesis 6.1 and 6.5).
struct alignas(64) Worker {
    Trial trial;
    Dijkstra dijkstra;
    Sweep sweep;
    Potential inward, outward;
    Table local;

    Worker(i32 nodes, int bundle) : dijkstra(nodes), sweep(nodes, bundle), inward(nodes), outward(nodes) {}
};

struct Leg {
    i32 vehicle = -1;  // none: the leg is free for reuse
    i32 position, start, end;
    i32 leeway;  // the longest that it may become by way of a new stop
    i32 until;
};

// The hubs of a new leg, with their distances.
struct Ellipse {
    std::vector<Arc> sources, targets;
};

// A label of the collective search: a pickup and dropoff, or a dropoff alone, `dist` below a hub.
struct Label {
    i32 hub, dist, p, d;
    i32 pickup_walk, drive, dropoff_walk;
    bool sturdy;  // whether it may dominate others
    i32 next;     // among the settled labels of its hub
};

struct State {
    const Problem& problem;
    Options options;
    Team team;
    std::deque<Worker> workers;

    Fleet fleet;
    Time last_shift_end = 0;
    std::vector<Leg> legs;
    std::vector<i32> free_legs, released;  // the released ones still have entries
    std::vector<Ellipse> ellipses;
    Time widest_leeway = 0;
    int changes = 0;
    Buckets sources, targets, last_stops;

    Query q;
    Insertion best;
    std::vector<Space> spaces;              // of the pickups, by bundle
    SharedTable hubs;                       // of the dropoffs, for PD-distances
    SharedTable pickup_rows, dropoff_rows;  // by leg: distances to the meeting points, then from them
    std::vector<Pickups> pickups;           // by row of pickup_rows
    std::vector<i32> chosen;                // the pickups or legs that a phase still has to look at
    Table last_rows;                        // by vehicle: distances from its last stop to the dropoffs
    std::vector<Label> labels;
    std::vector<i32> first_label;
    Heap queue;

    State(const Problem& problem, Options options)
        : problem(problem),
          options(options),
          team(options.threads),
          fleet(problem, true),
          sources(problem.nodes),
          targets(problem.nodes),
          last_stops(problem.nodes),
          first_label(problem.nodes, -1) {
        for (int member = 0; member < options.threads; ++member) workers.emplace_back(problem.nodes, options.bundle);
    }

    int bundles(int points) const { return (points + options.bundle - 1) / options.bundle; }

    Ahead route_of(const Leg& leg) { return fleet.ahead(leg.vehicle, q.t); }

    // Runs job(worker, task) for each task. Each worker keeps a best insertion of its own, and the best of them stays.
    void fork(int tasks, bool worthwhile, auto job) {
        worthwhile = worthwhile && problem.nodes >= kNodesToSplit;
        const int members = options.force_threads ? options.threads : worthwhile ? std::min(options.threads, tasks) : 1;
        if (members <= 1) {
            Worker& worker = workers[0];
            worker.trial.best = best;
            for (int task = 0; task < tasks; ++task) job(worker, task);
            best = worker.trial.best;
            return;
        }
        alignas(64) std::atomic<int> next = options.force_threads ? members : 0;
        team.each(members, [&](int member) {
            Worker& worker = workers[member];
            worker.trial.best = best;
            for (int task = options.force_threads ? member : next++; task < tasks; task = next++) job(worker, task);
        });
        for (int member = 0; member < members; ++member) offer(best, workers[member].trial.best);
    }

    // One bundled search from the meeting points from `first` on.
    void search_bundle(Worker& worker, const Points& points, int first, Graph graph, Time limit) const {
        worker.sweep.begin(options.bundle);
        for (int lane = 0; lane < std::min(options.bundle, points.count - first); ++lane)
            worker.sweep.seed(problem.car_hierarchy.rank[points.node[first + lane]], lane);
        worker.sweep.run(graph, limit, worker.trial.counters);
    }
};

}  // namespace taxishare::karri
