// Algorithm `karri`: one request at a time, with threads over its meeting points. It takes no bookings ahead, so no
// vehicle stands before a stop, and a query's `time` is its `now`.
#pragma once

#include "../init.hpp"
#include "dals.hpp"
#include "elliptic.hpp"
#include "pd.hpp"
#include "update.hpp"

namespace taxishare::karri {

// The independent searches of phase init.
enum InitTask { kFindPickups, kFindDropoffs, kFindDirectDrive, kInitTasks };

class Engine {
  public:
    Engine(const Problem& problem, Options options) : state_(problem, options), clock_(options.timed) {
        Worker& worker = state_.workers[0];
        for (int vehicle = 0; vehicle < std::ssize(problem.vehicles); ++vehicle) {
            add_last_stop(state_, worker, vehicle, /*keep_sorted=*/false);
            state_.last_shift_end = std::max<Time>(state_.last_shift_end, problem.vehicles[vehicle].end);
        }
        state_.last_stops.sort();
        worker.trial.counters = {};  // setting up is no request's work
    }

    Fleet& fleet() { return state_.fleet; }

    int team() { return state_.team.granted(); }

    // Answers one request, and changes nothing.
    void quote(const Batch& batch) { run(batch, /*commit=*/false); }

    // Answers each request, and applies its insertion.
    void dispatch(const Batch& batch) { run(batch, /*commit=*/true); }

    // Replaces the routes of some vehicles.
    void set_routes(std::span<const PlanRow> rows, Time) {
        with_helpers(state_, [&] {
            while (!rows.empty()) {
                const std::span<const PlanRow> plan = first_plan(rows);
                replace_route(state_, plan);
                rows = rows.subspan(plan.size());
            }
        });
        for (Worker& worker : state_.workers) worker.trial.counters = {};  // this is no request's work
    }

  private:
    State state_;
    Clock clock_;

    // Finds the meeting points, and returns the direct drive.
    Time init_request() {
        const Problem& problem = state_.problem;
        const int bundle = state_.options.bundle;
        Query& query = state_.query;
        Time direct_drive = 0;
        fork(state_, kInitTasks, /*worthwhile=*/true, [&](Worker& worker, int task) {
            Counters& counters = worker.trial.counters;
            if (task == kFindPickups) {
                find_points(problem, problem.walk, query.origin, bundle, worker.dijkstra, query.pickups, counters);
            } else if (task == kFindDropoffs) {
                find_points(problem, problem.walk_reversed, query.destination, bundle, worker.dijkstra, query.dropoffs,
                            counters);
            } else {
                worker.outward.aim(problem.car_hierarchy, query.origin, kOutward, kMaxTicks, worker.sweep, counters);
                direct_drive = worker.outward.meet(query.destination, worker.sweep, counters);
            }
        });
        return direct_drive;
    }

    // Leaves the best insertion in the state. Each phase prunes by what the earlier ones have found.
    void search_phases(Spent& spent) {
        const Time direct_drive = init_request();
        if (!complete_query(state_.query, direct_drive)) return;
        spent[kInit] = clock_.lap();
        const bool can_ride = find_pd_distances(state_, direct_drive);
        spent[kPd] = clock_.lap();
        if (!can_ride) return;
        try_pals(state_);
        spent[kPals] = clock_.lap();
        find_elliptic_distances(state_);
        spent[kElliptic] = clock_.lap();
        try_ordinary(state_);
        spent[kOrdinary] = clock_.lap();
        try_pbns(state_);
        spent[kPbns] = clock_.lap();
        try_dals(state_);
        spent[kDals] = clock_.lap();
    }

    void answer_request(Request request, bool commit, Decision& decision, Spent& spent) {
        const Problem& problem = state_.problem;
        Worker& worker = state_.workers[0];
        state_.best = {};
        if (open_query(problem, request, /*now=*/request.time, state_.query)) search_phases(spent);
        const Time walk =
            whole_walk(problem, state_.query, state_.best, worker.inward, worker.sweep, worker.trial.counters);
        const Change change = conclude(problem, state_.query, state_.best, walk, decision);
        spent[kInit] += clock_.lap();
        if (commit && change.insertion.vehicle != kNone) update(state_, change, decision);
        spent[kUpdate] = clock_.lap();
    }

    void run(const Batch& batch, bool commit) {
        with_helpers(state_, [&] {
            clock_.lap();
            for (size_t index = 0; index < batch.requests.size(); ++index)
                answer_request(batch.requests[index], commit, batch.decisions[index], batch.nanoseconds[index]);
        });
        for (Worker& worker : state_.workers) worker.trial.counters.move_to(*batch.counters);
    }
};

}  // namespace taxishare::karri
