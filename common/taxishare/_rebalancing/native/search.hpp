// Dijkstra's search. Among equal times the earlier node comes first, so nothing is left to the standard library.
#pragma once

#include <algorithm>

#include "../../_preprocess/native/graph.hpp"

namespace rebalancing {

using preprocess::Arc;
using preprocess::kInfinity;
using preprocess::kNone;

// A list for each key.
template <class Item>
class Lists {
  public:
    struct Entry {
        int32_t key;
        Item item;
    };

    Lists() = default;

    // The items of one key keep their order.
    Lists(size_t keys, const std::vector<Entry>& entries) : first_(keys + 1), items_(entries.size()) {
        for (const Entry& entry : entries) ++first_[entry.key];
        for (size_t key = 1; key <= keys; ++key) first_[key] += first_[key - 1];
        for (size_t index = entries.size(); index-- > 0;) items_[--first_[entries[index].key]] = entries[index].item;
    }

    std::span<const Item> operator[](int32_t key) const {
        return {items_.data() + first_[key], items_.data() + first_[key + 1]};
    }

  private:
    std::vector<size_t> first_;
    std::vector<Item> items_;
};

class Search {
  public:
    explicit Search(size_t nodes) : ticks_(nodes, kInfinity) {}

    // A start of the next run.
    void offer(int32_t node, int32_t ticks) {
        if (ticks >= ticks_[node]) return;
        if (ticks_[node] == kInfinity) touched_.push_back(node);
        ticks_[node] = ticks;
        queue_.push_back(static_cast<int64_t>(ticks) << 32 | node);
        std::ranges::push_heap(queue_, std::greater<>());
    }

    // Calls `visit(node, ticks)` for the nodes that take less than `limit`, nearest first. `visit` may lower the limit.
    void run(const Lists<Arc>& graph, const int32_t& limit, auto visit) {
        TAXISHARE_ASSERT(limit <= kInfinity);
        while (!queue_.empty()) {
            std::ranges::pop_heap(queue_, std::greater<>());
            const auto ticks = static_cast<int32_t>(queue_.back() >> 32);
            const auto node = static_cast<int32_t>(queue_.back());
            queue_.pop_back();
            if (ticks >= limit) break;
            if (ticks > ticks_[node]) continue;
            visit(node, ticks);
            for (Arc arc : graph[node])
                if (ticks + arc.ticks < limit) offer(arc.head, ticks + arc.ticks);
        }
        for (int32_t node : touched_) ticks_[node] = kInfinity;
        touched_.clear();
        queue_.clear();
    }

  private:
    std::vector<int32_t> ticks_;  // by node; kInfinity except at those in `touched_`
    std::vector<int32_t> touched_;
    std::vector<int64_t> queue_;  // the ticks in the upper half, and the node in the lower
};

}  // namespace rebalancing
