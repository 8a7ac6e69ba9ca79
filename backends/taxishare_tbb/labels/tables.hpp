// The labels of a request's meeting points, as tables of hub by meeting point.
#pragma once

#include "../query.hpp"

namespace taxishare::labels {

// Out of line, the compiler would drop this as a function with no effect.
[[gnu::always_inline]] inline void prefetch_label(Graph labels, i32 node) {
    const auto label = labels[node];
    for (size_t at = 0; at < label.size() + 7; at += 8) __builtin_prefetch(label.data() + std::min(at, label.size()));
}

inline void scatter(Graph labels, i32 nodes, const Points& points, Table& table, Counters& counters) {
    constexpr int kAhead = 4;
    for (int lane = 0; lane < std::min(kAhead, points.count); ++lane) prefetch_label(labels, points.node[lane]);
    table.reset(nodes, points.width);
    for (int lane = 0; lane < points.count; ++lane) {
        if (lane + kAhead < points.count) prefetch_label(labels, points.node[lane + kAhead]);
        const auto label = labels[points.node[lane]];
        table.make_room(std::ssize(label));
        i32 *const row_of = table.row_of.data(), *const key_of = table.key_of.data(),
                   *const cells = table.rows[0] + lane;
        const i64 width = points.width;
        i32 count = table.count;
        for (Arc entry : label) {
            i32 row = row_of[entry.head];
            if (!row) {
                row = row_of[entry.head] = count++;
                key_of[row] = entry.head;
            }
            cells[row * width] = entry.ticks;
        }
        table.count = count;
        counters.scanned += std::ssize(label);
    }
    counters.allocated += i64{table.count} * points.width;
}

// The distances between one node and all of a table's meeting points.
inline void look_up(const Table& table, std::span<const Arc> label, i32* out, Counters& counters) {
    const i32 *const row_of = table.row_of.data(), *const cells = table.rows[0];
    const i64 width = table.rows.width;
    over_lanes(width, [&]<class V>(V zero, int at) {
        V best = zero + kInfinity;
        for (Arc entry : label) best = lesser(best, load<V>(cells + row_of[entry.head] * width + at) + entry.ticks);
        store(out + at, best);
    });
    counters.scanned += std::ssize(label);
}

// One node's label spread over an array, for distances to it from single nodes.
class Goal {
  public:
    explicit Goal(i32 nodes) : dist_(nodes, kInfinity) {}

    void aim(std::span<const Arc> label) {
        for (Arc entry : std::exchange(label_, label)) dist_[entry.head] = kInfinity;
        for (Arc entry : label) dist_[entry.head] = entry.ticks;
    }

    i32 from(std::span<const Arc> label) const {
        i32 best = kInfinity;
        for (Arc entry : label) best = std::min(best, entry.ticks + dist_[entry.head]);
        return best;
    }

  private:
    std::vector<i32> dist_;
    std::span<const Arc> label_;
};

}  // namespace taxishare::labels
