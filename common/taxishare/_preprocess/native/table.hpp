// The ticks from many starts to many goals. Goals come in bundles, with a lane each in a row for every node in use.
#pragma once

#include <array>

#include "streets.hpp"

namespace preprocess {

class GoalBundle {
  public:
    static constexpr size_t kLanes = 16;
    using Row = std::array<int32_t, kLanes>;

    explicit GoalBundle(Streets& streets) : streets_(streets), slot_(streets.network.car.nodes, kNone) {}

    // Gives rows to the nodes that the starts' searches read: their hubs, or all that they reach by rising ranks.
    void cover(std::span<const int32_t> starts) {
        const CarNetwork& network = streets_.network;
        if (network.has_labels) {
            for (int32_t start : starts)
                for (Arc entry : network.forward_labels[start]) add(entry.head);
            return;
        }
        for (int32_t start : starts) add(network.rank[start]);
        for (size_t next = 0; next < covered_.size(); ++next)
            for (Arc arc : network.forward[covered_[next]]) add(arc.head);
        std::ranges::sort(covered_, std::greater<>());
    }

    void aim(std::span<const int32_t> goals) {
        rows_.assign(covered_.size(), unreached());
        for (size_t lane = 0; lane < goals.size(); ++lane) {
            streets_.aim(goals[lane]);
            for (int32_t node : streets_.router.space())
                if (slot_[node] != kNone) rows_[slot_[node]][lane] = streets_.router.downward(node);
        }
        if (streets_.network.has_labels) return;
        for (int32_t node : covered_) rows_[slot_[node]] = relaxed(rows_[slot_[node]], streets_.network.forward[node]);
    }

    Row from(int32_t start) const {
        const CarNetwork& network = streets_.network;
        if (network.has_labels) return relaxed(unreached(), network.forward_labels[start]);
        return rows_[slot_[network.rank[start]]];
    }

  private:
    Streets& streets_;
    std::vector<int32_t> slot_;  // by rank: the place of its row; kNone except at those in `covered_`
    std::vector<int32_t> covered_;
    std::vector<Row> rows_;

    static Row unreached() {
        Row row;
        row.fill(kInfinity);
        return row;
    }

    void add(int32_t node) {
        if (slot_[node] != kNone) return;
        slot_[node] = static_cast<int32_t>(covered_.size());
        covered_.push_back(node);
    }

    Row relaxed(Row row, std::span<const Arc> arcs) const {
        for (Arc arc : arcs) {
            const Row& onward = rows_[slot_[arc.head]];
#pragma GCC unroll 1  // so that it becomes vector code
            for (size_t lane = 0; lane < kLanes; ++lane) row[lane] = std::min(row[lane], arc.ticks + onward[lane]);
        }
        return row;
    }
};

// `ticks` has a row for each start, and a column for each goal.
inline void fill_table(Streets& streets, std::span<const int32_t> starts, std::span<const int32_t> goals,
                       int32_t* ticks) {
    GoalBundle bundle(streets);
    bundle.cover(starts);
    for (size_t first = 0; first < goals.size(); first += GoalBundle::kLanes) {
        const size_t count = std::min(GoalBundle::kLanes, goals.size() - first);
        bundle.aim(goals.subspan(first, count));
        for (size_t index = 0; index < starts.size(); ++index)
            std::copy_n(bundle.from(starts[index]).begin(), count, ticks + index * goals.size() + first);
    }
}

}  // namespace preprocess
