// Tables of distances, with one lane for each meeting point.
#pragma once

#include <memory>
#include <new>
#include <vector>

#include "lanes.hpp"

namespace taxishare {

// Rows of equal width, the first of which starts on a cache line. New room is left untouched, so it costs nothing
// until it is used. A pointer to a row is valid until the next `reserve` or `reshape`.
class Rows {
  public:
    int width = 0;
    i64 capacity = 0;  // in cells

    i32* operator[](i64 row) const {
        TAXISHARE_ASSERT(row >= 0 && row * width <= capacity);
        return cells_.get() + row * width;
    }

    // Makes room for `count` rows. Only the first `kept` rows keep their values.
    void reserve(i64 count, i64 kept = 0) {
        if (count * width > capacity) enlarge(count, kept);
    }

    // Makes room for `count` rows of a new width, and keeps no values.
    void reshape(i64 count, int new_width) {
        width = new_width;
        reserve(count);
    }

  private:
    static constexpr std::align_val_t kAlignment{kCacheLine};
    struct Free {
        void operator()(i32* cells) const { ::operator delete[](cells, kAlignment); }
    };
    using Cells = std::unique_ptr<i32[], Free>;
    Cells cells_;

    // At least doubles the room, so that growing row by row takes constant time a row.
    void enlarge(i64 count, i64 kept) {
        TAXISHARE_ASSERT(kept * width <= capacity);
        const i64 new_capacity = std::max(count * width, 2 * capacity);
        Cells larger(new (kAlignment) i32[new_capacity]);
        std::copy_n(cells_.get(), kept * width, larger.get());
        cells_ = std::move(larger);
        capacity = new_capacity;
    }
};

// The row of a Table that stands for all keys that have none of their own. Looking a key up thus needs no branch.
constexpr i32 kSpareRow = 0;
constexpr i32 kFirstRow = kSpareRow + 1;

// A row for each key (a hub, leg or vehicle) that has been asked for.
// Rows from `count` on hold infinity, so a row needs no filling when it is taken into use.
struct Table {
    std::vector<i32> row_of;  // by key
    std::vector<i32> key_of;  // by row
    Rows rows;
    int count = kFirstRow;  // of the rows in use, the spare one included

    // Forgets all rows, in time that grows with their number and not with that of the keys.
    void reset(size_t keys, int width) {
        for (int row = kFirstRow; row < count; ++row) row_of[key_of[row]] = kSpareRow;
        std::fill(rows[0], rows[count], kInfinity);
        if (row_of.size() < keys) row_of.resize(2 * row_of.size() + keys, kSpareRow);
        rows.width = width;
        count = 0;  // no row has to be kept if the spare one needs more room
        make_room(1);
        count = kFirstRow;
    }

    // Makes room for this many more rows. That may move all rows.
    void make_room(i64 more) {
        const i64 needed = count + more;
        if (needed > std::ssize(key_of)) key_of.resize(2 * needed);
        if (needed * rows.width <= rows.capacity) return;
        rows.reserve(needed, count);
        std::fill(rows[count], rows[0] + rows.capacity, kInfinity);
    }

    // The key's row, which is new if it had none. There must be room for one more row, even if the key is known.
    i32* row_for(i32 key) {
        TAXISHARE_ASSERT(key >= 0 && key < std::ssize(row_of));
        TAXISHARE_ASSERT(count < std::ssize(key_of) && (count + i64{1}) * rows.width <= rows.capacity);
        // Whether a key is new can't be predicted, so both cases do the same writes and no branch is needed.
        const bool is_new = row_of[key] == kSpareRow;
        const i32 row = is_new ? count : row_of[key];
        row_of[key] = row;
        key_of[count] = key;
        count += is_new ? 1 : 0;
        return rows[row];
    }
};

}  // namespace taxishare
