// Algorithm `labels`, with threads across requests.
//
// A thread takes the next request and searches its own copy of the fleet, which may lack the latest decisions. When
// all earlier requests are decided, it rechecks the vehicles that have changed since, and publishes its decision. Only
// that last step is serial. Meanwhile it takes further requests, up to kWindow.
//
// These invariants hold within a batch:
// 1. `taken` hands out each request once, in order. A thread keeps those that it holds in a ring of slots, with the
//    oldest first.
// 2. Requests are decided in order, and the gate `decided` counts them. Only the holder of request number `decided` may
//    commit. It writes that request's change before it moves the gate, and no change is written twice. So any thread
//    may read the first `decided` changes with no lock.
// 3. A worker's fleet has exactly the first `applied` changes, and applied <= decided <= the index of any request held.
//    So a search never sees a later request's insertion.
// 4. A slot's `best` is the best insertion in a fleet with the first `seen` changes. The commit rechecks it against the
//    changes from `seen` up to its own index, so the answer is that of one thread, however the threads were timed.
// 5. Only a thread's newest request can be unsearched: it takes another only after searching that one.
// 6. Nobody waits for ever. A thread waits only while it holds a request that is not next. The next one was taken
//    before that, so a thread that has started holds it, as its oldest, and will commit it. A thread that fails opens
//    the gate for good.
#pragma once

#include <deque>

#include "../threads.hpp"
#include "gate.hpp"
#include "search.hpp"

namespace taxishare::labels {

// The gate's count once a thread has failed. It is past every request, so it ends every wait.
constexpr int kFailed = std::numeric_limits<int>::max();

class Engine {
  public:
    Engine(const Problem& problem, Options options) : options_(options), team_(options.threads) {
        for (int member = 0; member < options.threads; ++member)
            workers_.emplace_back(problem, options, /*keeps_past=*/member == 0);
    }

    // Between batches, all workers' fleets are the same.
    Fleet& fleet() { return workers_[0].fleet; }

    int team() { return team_.granted(); }

    // Answers one request, and changes nothing.
    void quote(const Batch& batch) {
        TAXISHARE_ASSERT(batch.requests.size() == 1);
        Worker& worker = workers_[0];
        Slot& slot = worker.slots[0];
        slot.index = 0;
        worker.clock.lap();
        prepare(worker, slot, batch.requests[0], batch.now(0));
        search_fleet(worker, slot);
        Decision decision;
        decide(worker, slot, decision);
        report(batch, slot, decision);
        worker.trial.counters.move_to(*batch.counters);
    }

    // Answers each request, and applies its insertion.
    void dispatch(const Batch& batch) {
        const int size = std::ssize(batch.requests);
        changes_.resize(size);
        taken_ = 0;
        decided_.set(0);
        if (options_.threads > 1 && (size > 1 || options_.force_threads)) {
            auto job = [&](int member) { work_or_release(workers_[member], batch); };
            team_.enter([&] { team_.each(options_.threads, job); });
        } else {
            work(workers_[0], batch);
        }
        TAXISHARE_ASSERT(decided_.value() == size || failed_);
        for (Worker& worker : workers_) {
            catch_up(worker, size);
            worker.applied = 0;
            worker.trial.counters.move_to(*batch.counters);
        }
    }

    // Replaces the routes of some vehicles. No request will be made before `now`.
    void set_routes(std::span<const PlanRow> rows, Time now) {
        while (!rows.empty()) {
            const std::span<const PlanRow> plan = first_plan(rows);
            for (Worker& worker : workers_) worker.replace_route(plan, now);
            rows = rows.subspan(plan.size());
        }
    }

  private:
    Options options_;
    Team team_;
    std::deque<Worker> workers_;   // a deque never moves them, and their members refer to each other
    std::vector<Change> changes_;  // by request of the batch
    alignas(kCacheLine) std::atomic<int> taken_ = 0;
    Gate decided_;
    std::atomic<bool> failed_ = false;

    // Sets the slot's best insertion against walking.
    static Change decide(Worker& worker, const Slot& slot, Decision& decision) {
        const Time walk =
            whole_walk(worker.problem, slot.query, slot.best, worker.potential, worker.sweep, worker.trial.counters);
        return conclude(worker.problem, slot.query, slot.best, walk, decision);
    }

    static void report(const Batch& batch, const Slot& slot, const Decision& decision) {
        batch.decisions[slot.index] = decision;
        batch.nanoseconds[slot.index] = slot.spent;
    }

    // Applies the changes that other threads have published.
    void catch_up(Worker& worker, int decided) {
        TAXISHARE_ASSERT(worker.applied <= decided && decided <= std::ssize(changes_));
        Decision unused;
        while (worker.applied < decided) {
            worker.apply(changes_[worker.applied], unused);
            ++worker.applied;
        }
    }

    // Decides the request that is next. The gate moves before this worker's own fleet changes, since others are
    // waiting.
    void commit(Worker& worker, Slot& slot, const Batch& batch) {
        TAXISHARE_ASSERT(decided_.value() == slot.index || failed_);
        TAXISHARE_ASSERT(worker.applied == slot.index && slot.seen <= slot.index);
        if (slot.seen == kNone)
            search_fleet(worker, slot);
        else
            recheck(worker, slot, std::span(changes_).subspan(slot.seen, slot.index - slot.seen));
        Decision decision;
        changes_[slot.index] = decide(worker, slot, decision);
        ++worker.applied;
        decided_.set(worker.applied);
        if (failed_) decided_.set(kFailed);  // the line above may have overwritten it
        worker.apply(changes_[slot.index], decision);
        worker.charge(slot, decision.outcome == kWalk ? kInit : kUpdate);
        report(batch, slot, decision);
    }

    // One thread's part of a batch. Each turn of the loop does the most urgent thing that it can.
    void work(Worker& worker, const Batch& batch) {
        int oldest_place = 0;  // in the ring of slots
        int held = 0;
        bool has_more = true;  // whether the batch may have requests that nobody has taken
        worker.clock.lap();
        while (has_more || held > 0) {
            const int decided = decided_.value();
            if (decided == kFailed) return;
            // These two mean something only if a request is held.
            Slot& oldest = worker.slots[oldest_place];
            Slot& newest = worker.slots[(oldest_place + held + kWindow - 1) % kWindow];
            TAXISHARE_ASSERT(0 <= held && held <= kWindow && worker.applied <= decided);
            TAXISHARE_ASSERT(held == 0 || (decided <= oldest.index && oldest.index <= newest.index));
            TAXISHARE_ASSERT(held <= 1 || oldest.seen != kNone);
            if (held > 0 && worker.applied < decided) {
                catch_up(worker, decided);
                worker.charge(oldest, kUpdate);
            }

            if (held > 0 && oldest.index == decided) {
                commit(worker, oldest, batch);
                --held;
                // An empty ring starts again at its first slot, whose tables are the likeliest to be in the cache.
                oldest_place = held > 0 ? (oldest_place + 1) % kWindow : 0;
            } else if (held > 0 && newest.seen == kNone) {
                search_fleet(worker, newest);
                newest.seen = decided;
            } else if (has_more && held < kWindow) {
                Slot& slot = worker.slots[(oldest_place + held) % kWindow];
                slot.index = taken_.fetch_add(1);
                has_more = slot.index < std::ssize(batch.requests);
                if (has_more) {
                    prepare(worker, slot, batch.requests[slot.index], batch.now(slot.index));
                    ++held;
                }
            } else {
                decided_.wait_past(decided);
                worker.clock.lap();  // waiting belongs to no phase
            }
        }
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
};

}  // namespace taxishare::labels
