// Search results that threads share, allocated as they are found (thesis 6.2.3).
#pragma once

#include <atomic>
#include <thread>

#include "../problem.hpp"
#include "../rows.hpp"

namespace taxishare::karri {

// A row for each key (a leg or a hub) that some search has reached. Threads write different lanes of it.
class SharedTable {
  public:
    Rows rows;
    std::vector<i32> key_of;

    int size() const { return size_; }

    // Reserves address space for every key, so that rows never move while threads hold them.
    void reset(size_t keys, int width) {
        for (int row = 0; row < size_; ++row) row_of_[key_of[row]] = kNone;
        size_ = 0;
        if (row_of_.size() < keys) {
            row_of_.resize(2 * row_of_.size() + keys, kNone);
            key_of.resize(row_of_.size());
        }
        rows.reshape(keys, width);
    }

    // Only while no thread claims.
    const i32* find(i32 key) const { return row_of_[key] == kNone ? nullptr : rows[row_of_[key]]; }

    i32* claim(i32 key, Counters& counters) {
        const std::atomic_ref<i32> slot(row_of_[key]);
        i32 row = slot.load(std::memory_order_acquire);
        if (row == kNone && slot.compare_exchange_strong(row, kClaimed)) {
            row = size_++;
            key_of[row] = key;
            fill_infinity(rows[row], rows.width);
            counters.allocated += rows.width;
            slot.store(row, std::memory_order_release);
        }
        for (int turn = 0; row == kClaimed; row = slot.load(std::memory_order_acquire))
            if (++turn > kPatience) std::this_thread::yield();
        return rows[row];
    }

  private:
    static constexpr i32 kNone = -1, kClaimed = -2;
    static constexpr int kPatience = 1000;
    std::vector<i32> row_of_;
    alignas(64) std::atomic<int> size_ = 0;
};

}  // namespace taxishare::karri
