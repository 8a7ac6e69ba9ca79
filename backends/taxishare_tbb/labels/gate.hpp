// A count that threads can wait on.
#pragma once

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <thread>

#include "../machine.hpp"

namespace taxishare::labels {

// How often a waiting thread offers its core to others before it sleeps. That lasts about as long as a request takes.
constexpr int kTurnsBeforeSleep = 200;

// What a thread wrote before it set a count is visible to any thread that reads that count.
//
// No wake-up is lost. A setter stores the count and then reads `sleepers_`, and a sleeper adds itself to `sleepers_`
// and then reads the count. All four are sequentially consistent, so at least one of the two sees the other's write.
// The sleeper holds the mutex until it sleeps, so a setter that has seen it can't notify too early.
class alignas(kCacheLine) Gate {
  public:
    int value() const { return count_.load(); }

    void set(int count) {
        count_.store(count);
        if (sleepers_.load() == 0) return;
        const std::lock_guard lock(mutex_);
        changed_.notify_all();
    }

    // Returns once the count is greater than this.
    void wait_past(int count) {
        for (int turn = 0; turn < kTurnsBeforeSleep; ++turn) {
            if (value() > count) return;
            std::this_thread::yield();
        }
        std::unique_lock lock(mutex_);
        ++sleepers_;
        while (value() <= count) changed_.wait(lock);
        --sleepers_;
    }

  private:
    std::atomic<int> count_ = 0;
    std::atomic<int> sleepers_ = 0;
    std::mutex mutex_;
    std::condition_variable changed_;
};

}  // namespace taxishare::labels
