// A team of oneTBB threads.
#pragma once

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>
#include <unistd.h>

#include <algorithm>
#include <optional>

#include "machine.hpp"

namespace taxishare {

// Whether this process was forked from one that had used oneTBB's threads. They are gone after a fork, and may have
// left a lock held, so such a process does all work on the calling thread.
inline bool has_lost_threads() {
    static const pid_t first_user = getpid();
    return getpid() != first_user;
}

// The calling thread, and up to `size - 1` of oneTBB's.
class Team {
  public:
    explicit Team(int size) : size_(size), arena_(size) {}

    // The threads that were asked for.
    int size() const { return size_; }

    // The threads that really run: fewer after a fork, or if something else in the process has limited oneTBB.
    int granted() {
        int limit = 1;
        enter([&] {
            if (has_helpers_) limit = tbb::global_control::active_value(tbb::global_control::max_allowed_parallelism);
        });
        return std::min(size_, limit);
    }

    // Calls body() on this thread, with the team at hand.
    void enter(auto body) {
        has_helpers_ = size_ > 1 && !has_lost_threads();
        if (!has_helpers_) {
            body();
            return;
        }
        // Unless told so, oneTBB starts no more threads than there are cores.
        std::optional<tbb::global_control> allowance;
        if (size_ > tbb::info::default_concurrency())
            allowance.emplace(tbb::global_control::max_allowed_parallelism, size_);
        arena_.execute(body);
    }

    // Calls job(member) for the first members, from inside `enter`. They may run side by side or in turn, so none may
    // wait for another to start. An exception in one reaches the caller once all that have started are done.
    void each(int members, auto job) {
        TAXISHARE_ASSERT(1 < members && members <= size_);
        if (!has_helpers_) {
            for (int member = 0; member < members; ++member) job(member);
            return;
        }
        tbb::task_group_context context(tbb::task_group_context::isolated);
        tbb::parallel_for(0, members, job, tbb::static_partitioner(), context);
    }

  private:
    int size_;
    bool has_helpers_ = false;  // during the latest `enter`
    tbb::task_arena arena_;
};

}  // namespace taxishare
