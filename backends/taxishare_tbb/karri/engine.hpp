// Algorithm `karri`: one request at a time, with threads over its meeting points.
#pragma once

#include "../init.hpp"
#include "dals.hpp"
#include "elliptic.hpp"
#include "pd.hpp"
#include "update.hpp"

namespace taxishare::karri {

class Engine {
  public:
    Engine(const Problem& problem, Options options) : state_(problem, options), clock_(options.timed) {
        for (int vehicle = 0; vehicle < std::ssize(problem.vehicles); ++vehicle) {
            add_last_stop(state_, state_.workers[0], vehicle, false);
            state_.last_shift_end = std::max<Time>(state_.last_shift_end, problem.vehicles[vehicle].end);
        }
        state_.last_stops.sort();
        state_.workers[0].trial.counters = {};
    }

    const Fleet& fleet() const { return state_.fleet; }
    void quote(const Batch& batch) { run(batch, false); }
    void dispatch(const Batch& batch) { run(batch, true); }

  private:
    State state_;
    Clock clock_;

    void run(const Batch& batch, bool commit) {
        state_.team.enter([&] {
            Worker& worker = state_.workers[0];
            clock_.lap();
            for (size_t index = 0; index < batch.requests.size(); ++index) {
                Spent& spent = batch.nanoseconds[index];
                Decision& decision = batch.decisions[index];
                state_.best = {};
                if (open_query(state_.problem, batch.requests[index], state_.q)) search(spent);
                const Change change = conclude(state_.problem, state_.q, state_.best, worker.inward, worker.sweep,
                                               worker.trial.counters, decision);
                spent[kInit] += clock_.lap();
                if (commit && change.at.vehicle >= 0) update(state_, change, decision);
                spent[kUpdate] = clock_.lap();
            }
        });
        for (Worker& worker : state_.workers) worker.trial.counters.move_to(*batch.counters);
    }

    // Returns the direct drive.
    Time init() {
        const Problem& problem = state_.problem;
        const int bundle = state_.options.bundle;
        Query& q = state_.q;
        Time direct = 0;
        state_.fork(3, true, [&](Worker& worker, int task) {
            Counters& counters = worker.trial.counters;
            if (task == 0)
                return find_points(problem, problem.walk, q.origin, bundle, worker.dijkstra, q.pickups, counters);
            if (task == 1)
                return find_points(problem, problem.walk_reversed, q.destination, bundle, worker.dijkstra, q.dropoffs,
                                   counters);
            worker.outward.aim(problem.car_hierarchy, q.origin, true, kMaxTicks, worker.sweep, counters);
            direct = worker.outward.meet(q.destination, worker.sweep, counters);
        });
        return direct;
    }

    void search(Spent& spent) {
        const Time direct = init();
        if (!complete_query(state_.q, direct)) return;
        spent[kInit] = clock_.lap();
        const bool can_ride = find_pd_distances(state_, direct);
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
};

}  // namespace taxishare::karri
