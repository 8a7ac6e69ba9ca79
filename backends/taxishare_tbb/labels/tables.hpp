// The labels of a request's meeting points, as tables of hub by meeting point.
//
// A node's label lists its hubs with their distances. The distance from one node to another is the least sum over the
// hubs that the forward label of the one shares with the backward label of the other.
#pragma once

#include <bit>

#include "../query.hpp"

namespace taxishare::labels {

// Rows of distances are read and bounded in strips of this many lanes, so they are padded to whole strips.
constexpr int kStrip = 16;
static_assert(kStrip % kLanes == 0, "a strip must be whole registers");

inline int whole_strips(int lanes) { return (lanes + kStrip - 1) / kStrip * kStrip; }

constexpr int kLabelsAhead = 4;  // how many labels `scatter` asks memory for before it needs them

// Calls read(label) with a node's label, in the form that the network has.
TAXISHARE_INLINE void with_label(const Labels& labels, i32 node, auto read) {
    const i32 begin = labels.first_out[node];
    const i32 end = labels.first_out[node + 1];
    if (labels.is_packed)
        read(std::span(labels.packed + begin, labels.packed + end));
    else
        read(std::span(labels.arcs + begin, labels.arcs + end));
}

// Asks for each cache line of a label. It need not start on a line, so its end is asked for too.
// This must be inlined: the compiler would drop a call to it as having no effect.
TAXISHARE_INLINE void prefetch_label(const Labels& labels, i32 node) {
    with_label(labels, node, [](auto label) __attribute__((always_inline)) {
        for (size_t entry = 0; entry < label.size(); entry += kCacheLine / sizeof(label[0]))
            __builtin_prefetch(&label[entry]);
        __builtin_prefetch(&label.back());
    });
}

// A row for each hub of some meeting points. A lane holds infinity if its point lacks that hub.
//
// Each bundle of points has a sheet of its own, which is small enough to stay in the nearest cache while it is written.
// A hub's row starts at the same place in every sheet.
class HubTable {
  public:
    std::vector<i32> row_start_of;  // by hub; 0 if it has no row, so the first row of a sheet is not used
    std::vector<i32> hubs;          // the first `count` have rows, in this order
    int count = 0;
    int bundle = 0;

    // The cells of a lane, which a row's start is an index into. The next lanes of its bundle lie beside them.
    i32* column(int lane) const { return sheets_[lane >> std::countr_zero(u32(bundle))] + (lane & (bundle - 1)); }

    // A register of a row, from this lane on.
    TAXISHARE_INLINE Ints read_lanes(i32 row_start, int lane) const {
        if (bundle >= kLanes) [[likely]]
            return load<Ints>(column(lane) + row_start);
        i32 cells[kLanes];
        for (int index = 0; index < kLanes; ++index) cells[index] = column(lane + index)[row_start];
        return load<Ints>(cells);
    }

    // Empties the table for these points.
    void reset(i32 nodes, int new_bundle, const Points& points) {
        forget_hubs();
        row_start_of.resize(nodes);
        bundle = new_bundle;
        const int sheets = points.width / bundle;
        if (sheets > std::ssize(used_cells_)) make_room(sheets, std::ssize(hubs));
    }

    // Writes the sheets that are still missing for the lanes up to `end_lane`.
    void scatter(const Labels& labels, const Points& points, int end_lane, Counters& counters) {
        if (filled_ >= end_lane) return;
        while (!try_scatter(labels, points, end_lane, counters))
            make_room(std::ssize(used_cells_), 2 * std::ssize(hubs) + kStrip);
    }

    // Writes the distances between the node that has this label and the points from `first_lane` up to `end_lane`,
    // which must be whole strips. A hub that the table lacks reads the first row, which holds infinity.
    TAXISHARE_INLINE void look_up(auto label, int first_lane, int end_lane, i32* distances) const {
        const i32* const row_starts = row_start_of.data();
        const int piece = std::min(bundle, kStrip);
        for (int first = first_lane; first < end_lane; first += piece) {
            const i32* const cells = column(first);
            if (piece >= 2 * kLanes) {
                for (int lane = 0; lane < piece; lane += 2 * kLanes)
                    look_up_two(label, cells + lane, distances + first - first_lane + lane);
                continue;
            }
            over_lanes(piece, [&]<class Vector>(Vector zero, int lane) {
                Vector shortest = zero + kInfinity;
                for (const auto& entry : label)
                    shortest = lesser(shortest, load<Vector>(cells + lane + row_starts[entry.head]) + i32{entry.ticks});
                store(distances + first - first_lane + lane, shortest);
            });
        }
    }

  private:
    int filled_ = 0;               // the lanes whose sheets are written
    Rows sheets_;                  // each is one row of these
    std::vector<i32> used_cells_;  // by sheet: all that come after hold infinity

    // Looks two registers up in one pass over the label.
    TAXISHARE_INLINE void look_up_two(auto label, const i32* cells, i32* distances) const {
        const i32* const row_starts = row_start_of.data();
        Ints lower = Ints() + kInfinity;
        Ints upper = Ints() + kInfinity;
        for (const auto& entry : label) {
            const i32* const row = cells + row_starts[entry.head];
            lower = lesser(lower, load<Ints>(row) + i32{entry.ticks});
            upper = lesser(upper, load<Ints>(row + kLanes) + i32{entry.ticks});
        }
        store(distances, lower);
        store(distances + kLanes, upper);
    }

    void forget_hubs() {
        for (int index = 0; index < count; ++index) row_start_of[hubs[index]] = 0;
        count = 0;
        filled_ = 0;
    }

    // Empties the table, and makes room for this many sheets and hubs.
    void make_room(int sheets, int most_hubs) {
        forget_hubs();
        hubs.resize(most_hubs);
        sheets_.reshape(sheets, (most_hubs + 1) * bundle);
        used_cells_.assign(sheets, sheets_.width);
    }

    // Returns false if there is no room for the hubs.
    bool try_scatter(const Labels& labels, const Points& points, int end_lane, Counters& counters) {
        for (int lane = filled_; lane < std::min(filled_ + kLabelsAhead, points.count); ++lane)
            prefetch_label(labels, points.node[lane]);
        for (int sheet = filled_ / bundle; filled_ < end_lane; ++sheet) {
            fill_infinity(sheets_[sheet], used_cells_[sheet]);
            for (int lane = sheet * bundle; lane < std::min(points.count, (sheet + 1) * bundle); ++lane) {
                if (lane + kLabelsAhead < points.count) prefetch_label(labels, points.node[lane + kLabelsAhead]);
                const i32 node = points.node[lane];
                if (count + labels.first_out[node + 1] - labels.first_out[node] > std::ssize(hubs)) return false;
                with_label(labels, node, [&](auto label) { write_label(label, column(lane)); });
                counters.entries_scanned += labels.first_out[node + 1] - labels.first_out[node];
            }
            used_cells_[sheet] = (count + 1) * bundle;
            counters.results_allocated += used_cells_[sheet];
            filled_ += bundle;
        }
        return true;
    }

    TAXISHARE_INLINE void write_label(auto label, i32* cells) {
        i32* const row_starts = row_start_of.data();  // the compiler would reload this after every store
        for (const auto& entry : label) {
            i32 row_start = row_starts[entry.head];
            if (row_start == 0) [[unlikely]] {
                hubs[count] = entry.head;
                ++count;
                row_start = count * bundle;
                row_starts[entry.head] = row_start;
            }
            cells[row_start] = entry.ticks;
        }
    }
};

// One node's backward label spread over an array, for distances to that node from single others.
class Goal {
  public:
    explicit Goal(const Problem& problem) : problem_(problem), from_hub_(problem.nodes, kInfinity) {}

    void aim_at(i32 node) {
        with_label(problem_.backward_labels, node_, [&](auto label) {
            for (auto entry : label) from_hub_[entry.head] = kInfinity;
        });
        node_ = node;
        with_label(problem_.backward_labels, node_, [&](auto label) {
            for (auto entry : label) from_hub_[entry.head] = entry.ticks;
        });
    }

    i32 distance_from(i32 node) const {
        i32 shortest = kInfinity;
        with_label(problem_.forward_labels, node, [&](auto label) {
            for (auto entry : label) shortest = std::min(shortest, entry.ticks + from_hub_[entry.head]);
        });
        return shortest;
    }

  private:
    const Problem& problem_;
    std::vector<i32> from_hub_;  // by hub; infinity except at those of the label of `node_`
    i32 node_ = 0;
};

}  // namespace taxishare::labels
