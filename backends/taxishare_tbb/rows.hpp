// Tables of distances, with one lane for each meeting point.
#pragma once

#include <memory>
#include <new>
#include <vector>

#include "lanes.hpp"

namespace taxishare {

// Rows of equal width that start on a cache line. New room is left untouched, so it costs nothing until used.
class Rows {
  public:
    int width = 0;
    i64 capacity = 0;  // in cells

    i32* operator[](i64 row) const { return cells_.get() + row * width; }

    // Keeps the first rows.
    void reserve(i64 rows, i64 kept = 0) {
        if (rows * width <= capacity) return;
        capacity = std::max(rows * width, 2 * capacity);
        Cells larger(new (kLine) i32[capacity]);
        std::copy_n(cells_.get(), kept * width, larger.get());
        cells_ = std::move(larger);
    }

    void reshape(i64 rows, int new_width) {
        width = new_width;
        reserve(rows);
    }

  private:
    static constexpr std::align_val_t kLine{64};
    struct Free {
        void operator()(i32* cells) const { ::operator delete[](cells, kLine); }
    };
    using Cells = std::unique_ptr<i32[], Free>;
    Cells cells_;
};

// A row for each key (a hub, leg or vehicle) that has been asked for. Row 0 stands for all others.
// Rows that are not in use hold infinity, so taking one into use needs no branch.
struct Table {
    std::vector<i32> row_of, key_of;
    Rows rows;
    int count = 1;

    void reset(size_t keys, int width) {
        for (int row = 1; row < count; ++row) row_of[key_of[row]] = 0;
        std::fill(rows[0], rows[count], kInfinity);
        if (row_of.size() < keys) row_of.resize(2 * row_of.size() + keys);
        rows.width = width;
        count = 0;
        make_room(1);
        count = 1;
    }

    void make_room(i64 more) {
        if (count + more > std::ssize(key_of)) key_of.resize(2 * (count + more));
        if ((count + more) * rows.width <= rows.capacity) return;
        rows.reserve(count + more, count);
        std::fill(rows[count], rows[0] + rows.capacity, kInfinity);
    }

    // Needs room for one more row.
    i32* row_for(i32 key) {
        const i32 known = row_of[key], row = known ? known : count;
        row_of[key] = row;
        key_of[count] = key;
        count += !known;
        return rows[row];
    }
};

}  // namespace taxishare
