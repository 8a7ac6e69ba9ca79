// Algorithm `labels`, with threads across requests.
//
// A thread takes the next request and searches its own copy of the fleet, which may lack the latest decisions. When
// all earlier requests are decided, it rechecks the vehicles changed since, and publishes. Only that is serial.
#pragma once

#include <deque>

#include "../threads.hpp"
#include "gate.hpp"
#include "search.hpp"

namespace taxishare::labels {

class Engine {
  public:
    Engine(const Problem& problem, Options options) : options_(options), team_(options.threads) {
        for (int member = 0; member < options.threads; ++member) workers_.emplace_back(problem, options, member == 0);
    }

    const Fleet& fleet() const { return workers_[0].fleet; }

    void quote(const Batch& batch) {
        Worker& worker = workers_[0];
        Slot& slot = worker.slots[0];
        worker.clock.lap();
        prepare(worker, slot, batch.requests[0]);
        search(worker, slot);
        decide(worker, slot, batch.decisions[0]);
        batch.nanoseconds[0] = slot.spent;
        worker.trial.counters.move_to(*batch.counters);
    }

    void dispatch(const Batch& batch) {
        const int size = std::ssize(batch.requests);
        changes_.resize(size);
        taken_ = 0;
        decided_.set(0);
        if (options_.threads > 1 && (size > 1 || options_.force_threads))
            team_.enter(
                [&] { team_.each(options_.threads, [&](int member) { work_or_release(workers_[member], batch); }); });
        else
            work(workers_[0], batch);
        for (Worker& worker : workers_) {
            catch_up(worker, size);
            worker.applied = 0;
            worker.trial.counters.move_to(*batch.counters);
        }
    }

  private:
    static constexpr int kFailed = std::numeric_limits<int>::max();

    Options options_;
    Team team_;
    std::deque<Worker> workers_;
    std::vector<Change> changes_;  // by request; the first `decided_` are final
    alignas(64) std::atomic<int> taken_;
    Gate decided_;
    std::atomic<bool> failed_ = false;

    static Change decide(Worker& worker, Slot& slot, Decision& decision) {
        return conclude(worker.problem, slot.q, slot.best, worker.potential, worker.sweep, worker.trial.counters,
                        decision);
    }

    void catch_up(Worker& worker, int decided) {
        Decision unused;
        for (; worker.applied < decided; ++worker.applied) worker.apply(changes_[worker.applied], unused);
    }

    // A thread that runs out of memory must not leave the others waiting for its requests.
    void work_or_release(Worker& worker, const Batch& batch) {
        try {
            work(worker, batch);
        } catch (...) {
            failed_ = true;
            decided_.set(kFailed);
            throw;
        }
    }

    void commit(Worker& worker, Slot& slot, const Batch& batch) {
        if (slot.seen < 0)
            search(worker, slot);
        else
            recheck(worker, slot, std::span(changes_).subspan(slot.seen, slot.index - slot.seen));
        Decision decision;
        const Change& change = changes_[slot.index] = decide(worker, slot, decision);
        decided_.set(++worker.applied);
        if (failed_) decided_.set(kFailed);
        worker.apply(change, decision);
        worker.lap(slot, decision.outcome == kWalk ? kInit : kUpdate);
        batch.decisions[slot.index] = decision;
        batch.nanoseconds[slot.index] = slot.spent;
    }

    void work(Worker& worker, const Batch& batch) {
        const int size = std::ssize(batch.requests);
        int oldest = 0, held = 0;
        bool more = true;
        worker.clock.lap();
        for (int decided; (more || held) && (decided = decided_.value()) != kFailed;) {
            Slot &first = worker.slots[oldest],
                 &newest = worker.slots[(oldest + held + Worker::kWindow - 1) % Worker::kWindow];
            if (held && worker.applied < decided) {
                catch_up(worker, decided);
                worker.lap(first, kUpdate);
            }
            if (held && first.index == decided) {
                commit(worker, first, batch);
                oldest = --held ? (oldest + 1) % Worker::kWindow : 0;
            } else if (held && newest.seen < 0) {
                search(worker, newest);
                newest.seen = decided;
            } else if (more && held < Worker::kWindow) {
                Slot& slot = worker.slots[(oldest + held) % Worker::kWindow];
                if (!(more = (slot.index = taken_++) < size)) continue;
                prepare(worker, slot, batch.requests[slot.index]);
                ++held;
            } else {
                decided_.wait_past(decided);
                worker.clock.lap();
            }
        }
    }
};

}  // namespace taxishare::labels
