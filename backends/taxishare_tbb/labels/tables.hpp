// The labels of a request's meeting points, as tables of hub by meeting point.
//
// A node's label lists its hubs with their distances. The distance from one node to another is the least sum over the
// hubs that the forward label of the one shares with the backward label of the other.
#pragma once

#include "../query.hpp"

namespace taxishare::labels {

constexpr size_t kArcsPerLine = kCacheLine / sizeof(Arc);
constexpr int kLabelsAhead = 4;  // how many labels `scatter` asks memory for before it needs them

// Asks for each cache line of a label. It need not start on a line, so the last step is cut short at its end.
// This must be inlined: the compiler would drop a call to it as having no effect.
TAXISHARE_INLINE void prefetch_label(Graph labels, i32 node) {
    const std::span<const Arc> label = labels[node];
    for (size_t entry = 0; entry < label.size() + kArcsPerLine - 1; entry += kArcsPerLine)
        __builtin_prefetch(label.data() + std::min(entry, label.size()));
}

// Fills the table afresh with a row for each hub of these points. A lane holds infinity if its point lacks that hub.
inline void scatter(Graph labels, i32 nodes, const Points& points, Table& table, Counters& counters) {
    for (int lane = 0; lane < std::min(kLabelsAhead, points.count); ++lane) prefetch_label(labels, points.node[lane]);
    table.reset(nodes, points.width);
    const i64 width = points.width;
    for (int lane = 0; lane < points.count; ++lane) {
        if (lane + kLabelsAhead < points.count) prefetch_label(labels, points.node[lane + kLabelsAhead]);
        const std::span<const Arc> label = labels[points.node[lane]];
        table.make_room(std::ssize(label));
        // Local copies stay in registers. The compiler would reload the table's fields after every store.
        i32* const row_of = table.row_of.data();
        i32* const key_of = table.key_of.data();
        i32* const column = table.rows[0] + lane;
        i32 count = table.count;
        for (Arc entry : label) {
            i32 row = row_of[entry.head];
            if (row == kSpareRow) {
                row = count;
                ++count;
                row_of[entry.head] = row;
                key_of[row] = entry.head;
            }
            column[row * width] = entry.ticks;
        }
        table.count = count;
        counters.entries_scanned += std::ssize(label);
    }
    TAXISHARE_ASSERT(table.count * width <= table.rows.capacity);
    counters.results_allocated += table.count * width;
}

// Writes the distances between one node, whose label this is, and all of a table's meeting points.
// A hub that the table lacks reads the spare row, which holds infinity.
inline void look_up(const Table& table, std::span<const Arc> label, i32* distances, Counters& counters) {
    TAXISHARE_ASSERT(least(table.rows[kSpareRow], table.rows.width) == kInfinity);
    const i32* const row_of = table.row_of.data();
    const i32* const cells = table.rows[0];
    const i64 width = table.rows.width;
    over_lanes(width, [&]<class Vector>(Vector zero, int lane) {
        Vector shortest = zero + kInfinity;
        for (Arc entry : label)
            shortest = lesser(shortest, load<Vector>(cells + row_of[entry.head] * width + lane) + entry.ticks);
        store(distances + lane, shortest);
    });
    counters.entries_scanned += std::ssize(label);
}

// One node's backward label spread over an array, for distances to that node from single others.
class Goal {
  public:
    explicit Goal(i32 nodes) : from_hub_(nodes, kInfinity) {}

    void aim_at(std::span<const Arc> backward_label) {
        for (Arc entry : label_) from_hub_[entry.head] = kInfinity;
        label_ = backward_label;
        for (Arc entry : backward_label) from_hub_[entry.head] = entry.ticks;
    }

    i32 distance_from(std::span<const Arc> forward_label) const {
        i32 shortest = kInfinity;
        for (Arc entry : forward_label) shortest = std::min(shortest, entry.ticks + from_hub_[entry.head]);
        return shortest;
    }

  private:
    std::vector<i32> from_hub_;  // by hub; infinity except at those of `label_`
    std::span<const Arc> label_;
};

}  // namespace taxishare::labels
