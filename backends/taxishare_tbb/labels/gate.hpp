// A count that threads can wait on.
#pragma once

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <thread>

namespace taxishare::labels {

class alignas(64) Gate {
  public:
    int value() const { return count_.load(); }

    void set(int count) {
        count_.store(count);
        if (!sleepers_.load()) return;
        const std::lock_guard lock(mutex_);
        changed_.notify_all();
    }

    // Offers its core to others for about as long as a request takes, and then sleeps.
    void wait_past(int count) {
        for (int turn = 0; turn < kTurns; ++turn) {
            if (value() > count) return;
            std::this_thread::yield();
        }
        std::unique_lock lock(mutex_);
        ++sleepers_;
        changed_.wait(lock, [&] { return value() > count; });
        --sleepers_;
    }

  private:
    static constexpr int kTurns = 200;
    std::atomic<int> count_ = 0, sleepers_ = 0;
    std::mutex mutex_;
    std::condition_variable changed_;
};

}  // namespace taxishare::labels
