// A team of oneTBB threads.
#pragma once

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include <optional>

namespace taxishare {

class Team {
  public:
    explicit Team(int size) : size_(size), arena_(size) {}

    // `each` may be called only from inside the body.
    void enter(auto body) {
        if (size_ == 1) return body();
        // Unless told so, oneTBB starts no more threads than there are cores.
        std::optional<tbb::global_control> allowance;
        if (size_ > tbb::info::default_concurrency())
            allowance.emplace(tbb::global_control::max_allowed_parallelism, size_);
        arena_.execute(body);
    }

    // Calls job(member) for the first members. They may run side by side or in turn, so none may wait for one to start.
    void each(int members, auto job) {
        tbb::task_group_context context(tbb::task_group_context::isolated);
        tbb::parallel_for(0, members, job, tbb::static_partitioner(), context);
    }

  private:
    int size_;
    tbb::task_arena arena_;
};

}  // namespace taxishare
