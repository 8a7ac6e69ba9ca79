// Search results that threads share, allocated as they are found (thesis 6.2.3).
#pragma once

#include <atomic>
#include <thread>

#include "../problem.hpp"
#include "../rows.hpp"

namespace taxishare::karri {

// How often a thread looks at what it is waiting for before it offers its core to others.
constexpr int kPatience = 1000;

// In place of a key's row, while one thread is setting that row up.
constexpr i32 kClaimed = -2;

// A row for each key (a leg or a hub) that some search has reached. Threads write different lanes of a row, so only
// taking it into use needs care: its number goes from kNone over kClaimed to its final value, once between resets.
class SharedTable {
  public:
    Rows rows;
    std::vector<i32> key_of;  // by row

    // The rows in use. Their order depends on the threads' timing, and no answer depends on it.
    int size() const { return size_; }

    // Forgets all rows. It reserves address space for every key, so that rows never move while threads hold them.
    void reset(size_t keys, int width) {
        for (int row = 0; row < size_; ++row) row_of_[key_of[row]] = kNone;
        size_ = 0;
        if (row_of_.size() < keys) {
            row_of_.resize(2 * row_of_.size() + keys, kNone);
            key_of.resize(row_of_.size());
        }
        rows.reshape(keys, width);
    }

    // The key's row, or null if it has none. No thread may be claiming.
    const i32* find(i32 key) const {
        TAXISHARE_ASSERT(0 <= key && key < std::ssize(row_of_) && row_of_[key] != kClaimed);
        return row_of_[key] == kNone ? nullptr : rows[row_of_[key]];
    }

    // The key's row, which starts as infinity. Any thread may call this. The row is valid until the next reset.
    i32* claim(i32 key, Counters& counters) {
        TAXISHARE_ASSERT(0 <= key && key < std::ssize(row_of_));
        const std::atomic_ref<i32> shared_row(row_of_[key]);
        i32 row = shared_row.load(std::memory_order_acquire);
        // If another thread is quicker, the exchange fails and leaves that thread's value in `row`.
        if (row == kNone && shared_row.compare_exchange_strong(row, kClaimed)) {
            row = size_.fetch_add(1);
            TAXISHARE_ASSERT((row + i64{1}) * rows.width <= rows.capacity);
            key_of[row] = key;
            fill_infinity(rows[row], rows.width);
            counters.results_allocated += rows.width;
            shared_row.store(row, std::memory_order_release);
        }
        for (int turn = 0; row == kClaimed; ++turn) {
            if (turn >= kPatience) std::this_thread::yield();
            row = shared_row.load(std::memory_order_acquire);
        }
        return rows[row];
    }

  private:
    std::vector<i32> row_of_;  // by key
    alignas(kCacheLine) std::atomic<int> size_ = 0;
};

}  // namespace taxishare::karri
