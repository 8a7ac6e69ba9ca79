// Exact distances between one node and any others, worked out on demand from the hierarchy.
#pragma once

#include <algorithm>

#include "graph.hpp"

namespace preprocess {

// Nodes are ranks. With the graphs swapped, it gives distances from the goal instead of to it.
class Router {
  public:
    Router(Graph forward, Graph backward)
        : forward_(forward), backward_(backward), down_(forward.nodes, kInfinity), exact_(forward.nodes, -1) {}

    void aim(int32_t goal) {
        if (goal == goal_) return;
        for (int32_t node : space_) down_[node] = kInfinity;
        for (int32_t node : known_) exact_[node] = -1;
        space_.clear();
        known_.clear();
        down_[goal_ = goal] = 0;
        for (pending_.assign(1, goal); !pending_.empty();) {
            std::ranges::pop_heap(pending_, std::greater<>());
            const int32_t node = space_.emplace_back(pending_.back());
            pending_.pop_back();
            for (Arc arc : backward_[node]) {
                const int32_t reach = down_[node] + arc.ticks;
                if (reach >= down_[arc.head]) continue;
                if (down_[arc.head] == kInfinity) {
                    pending_.push_back(arc.head);
                    std::ranges::push_heap(pending_, std::greater<>());
                }
                down_[arc.head] = reach;
            }
        }
    }

    int32_t distance(int32_t start) {
        for (pending_.assign(1, start); exact_[start] < 0;) {
            const int32_t node = pending_.back();
            const size_t before = pending_.size();
            int32_t best = down_[node];
            for (Arc arc : forward_[node]) {
                if (exact_[arc.head] < 0)
                    pending_.push_back(arc.head);
                else
                    best = std::min(best, arc.ticks + exact_[arc.head]);
            }
            if (pending_.size() > before) continue;
            if (exact_[node] < 0) known_.push_back(node);
            exact_[node] = best;
            pending_.pop_back();
        }
        return exact_[start];
    }

    // The size of the goal's label: the nodes whose way down to it is a shortest path.
    int64_t hubs() {
        return std::ranges::count_if(space_, [&](int32_t node) { return distance(node) == down_[node]; });
    }

  private:
    Graph forward_, backward_;
    int32_t goal_ = -1;
    std::vector<int32_t> down_, exact_, space_, known_, pending_;
};

}  // namespace preprocess
