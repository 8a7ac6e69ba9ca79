// Exact distances between one node and any others, worked out on demand from the hierarchy.
#pragma once

#include <algorithm>

#include "graph.hpp"

namespace preprocess {

// Nodes are ranks. With the graphs swapped, it gives distances from the goal instead of to it.
class Router {
  public:
    Router(Graph forward, Graph backward)
        : forward_(forward), backward_(backward), downward_(forward.nodes, kInfinity), exact_(forward.nodes, kNone) {}

    // Searches upward from the goal. All arcs lead upward, so visiting nodes by rank settles them.
    void aim(int32_t goal) {
        if (goal == goal_) return;
        reset(goal);
        downward_[goal] = 0;
        heap_.assign(1, goal);
        while (!heap_.empty()) {
            std::ranges::pop_heap(heap_, std::greater<>());
            const int32_t node = heap_.back();
            heap_.pop_back();
            space_.push_back(node);
            for (Arc arc : backward_[node]) {
                TAXISHARE_ASSERT(arc.head > node);
                const int32_t from_head = downward_[node] + arc.ticks;
                if (from_head >= downward_[arc.head]) continue;
                if (downward_[arc.head] == kInfinity) {
                    heap_.push_back(arc.head);
                    std::ranges::push_heap(heap_, std::greater<>());
                }
                downward_[arc.head] = from_head;
            }
        }
    }

    // The goal's backward label spares that search.
    void aim(int32_t goal, std::span<const Arc> label) {
        if (goal == goal_) return;
        reset(goal);
        for (Arc entry : label) {
            downward_[entry.head] = entry.ticks;
            exact_[entry.head] = entry.ticks;
            space_.push_back(entry.head);
            known_.push_back(entry.head);
        }
    }

    // The nodes from which the goal is reached by falling ranks, and the ticks of that way from one of them.
    std::span<const int32_t> space() const { return space_; }
    int32_t downward(int32_t node) const { return downward_[node]; }

    // The distance to the goal from the node that has this forward label.
    int32_t distance(std::span<const Arc> label) const {
        int32_t shortest = kInfinity;
        for (Arc entry : label) shortest = std::min(shortest, entry.ticks + downward_[entry.head]);
        return shortest;
    }

    // The distance to the goal: the lesser of the way straight down, and the best over the higher neighbours. These are
    // worked out first, on a stack in place of recursion, and all results are kept until the goal changes.
    int32_t distance(int32_t start) {
        TAXISHARE_ASSERT(goal_ != kNone);
        stack_.assign(1, start);
        while (exact_[start] == kNone) {
            const int32_t node = stack_.back();
            const size_t depth = stack_.size();
            int32_t shortest = downward_[node];
            for (Arc arc : forward_[node]) {
                if (exact_[arc.head] == kNone)
                    stack_.push_back(arc.head);
                else
                    shortest = std::min(shortest, arc.ticks + exact_[arc.head]);
            }
            if (stack_.size() > depth) continue;  // the node comes up again once those are known
            if (exact_[node] == kNone) known_.push_back(node);
            exact_[node] = shortest;
            stack_.pop_back();
        }
        return exact_[start];
    }

    // The size of the goal's label: the nodes whose way down to it is a shortest path.
    int64_t hubs() {
        return std::ranges::count_if(space_, [&](int32_t node) { return distance(node) == downward_[node]; });
    }

  private:
    Graph forward_;
    Graph backward_;
    int32_t goal_ = kNone;
    std::vector<int32_t> downward_;  // by node: its way to the goal by falling ranks; infinity except in `space_`
    std::vector<int32_t> space_;
    std::vector<int32_t> exact_;  // by node; kNone except at those in `known_`
    std::vector<int32_t> known_;
    std::vector<int32_t> heap_;
    std::vector<int32_t> stack_;

    void reset(int32_t goal) {
        goal_ = goal;
        for (int32_t node : space_) downward_[node] = kInfinity;
        for (int32_t node : known_) exact_[node] = kNone;
        space_.clear();
        known_.clear();
    }
};

}  // namespace preprocess
