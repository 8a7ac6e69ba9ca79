// How a phase is spread over threads.
//
// The team is at hand for a whole batch. The calling thread leads: it runs the serial parts, and forks where a phase
// has independent tasks. A task may write its worker's data, and a part of the state that no other task of that fork
// touches.
#pragma once

#include "state.hpp"

namespace taxishare::karri {

// Below these amounts of work, threads cost more than they gain.
constexpr int kNodesToSplit = 2000;  // of the network
constexpr int kPointsToSplit = 40;   // pickups, or dropoffs
constexpr int kCellsToSplit = 2000;  // legs times pickups

// Calls lead(), inside which `fork` may be used.
inline void with_helpers(State& state, auto lead) { state.team.enter(lead); }

// The threads that share a fork's tasks.
inline int members_for(const State& state, int tasks, bool worthwhile) {
    if (state.options.force_threads) return state.team.size();
    if (!worthwhile || state.problem.nodes < kNodesToSplit) return 1;
    return std::min(state.team.size(), tasks);
}

// Calls job(worker, task) for each task, and returns when all are done.
//
// Each worker starts from the state's best insertion and improves its own copy, and the best of those stays. A copy is
// always a feasible insertion, so pruning by it loses no answer. The model's order is total, so the result is the same
// whoever ran which task.
inline void fork(State& state, int tasks, bool worthwhile, auto job) {
    const int members = members_for(state, tasks, worthwhile);
    if (members <= 1) {
        Worker& worker = state.workers[0];
        worker.trial.best = state.best;
        for (int task = 0; task < tasks; ++task) job(worker, task);
        state.best = worker.trial.best;
        return;
    }
    // Forced members have a first task each, so that one thread can't take them all before the others start.
    const bool is_forced = state.options.force_threads;
    alignas(kCacheLine) std::atomic<int> next_task = is_forced ? members : 0;
    state.team.each(members, [&](int member) {
        Worker& worker = state.workers[member];
        worker.trial.best = state.best;
        int task = is_forced ? member : next_task.fetch_add(1);
        while (task < tasks) {
            job(worker, task);
            task = next_task.fetch_add(1);
        }
    });
    for (int member = 0; member < members; ++member) offer(state.best, state.workers[member].trial.best);
}

}  // namespace taxishare::karri
