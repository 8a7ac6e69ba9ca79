// The nodes within a short walk of each node.
#pragma once

#include <algorithm>
#include <queue>
#include <tuple>

#include "graph.hpp"

namespace preprocess {

// Dijkstra's algorithm up to a radius. It stops at a limit of nodes, so its time doesn't grow with their density.
class NeighbourhoodSearch {
  public:
    NeighbourhoodSearch(Graph graph, const uint8_t* drivable, const int32_t* row_of_node, int32_t radius, size_t most)
        : graph_(graph),
          drivable_(drivable),
          row_of_node_(row_of_node),
          radius_(radius),
          most_(most),
          walk_(graph.nodes, kInfinity) {}

    // The car nodes within the radius, by walk and then by row. None if they are too many, or the source is no car
    // node.
    std::vector<Arc> around(int32_t source) {
        std::vector<Arc> found;
        if (!drivable_[source]) return found;
        reach(source, 0);
        while (!queue_.empty()) {
            const auto [walk, row, node] = queue_.top();
            queue_.pop();
            if (walk > walk_[node] || found.size() > most_) continue;
            if (drivable_[node]) found.push_back({.head = node, .ticks = walk});
            for (Arc arc : graph_[node]) reach(arc.head, walk + arc.ticks);
        }
        for (int32_t node : reached_) walk_[node] = kInfinity;
        reached_.clear();
        return found.size() > most_ ? std::vector<Arc>() : found;
    }

  private:
    using Entry = std::tuple<int32_t, int32_t, int32_t>;  // walk, row, node
    Graph graph_;
    const uint8_t* drivable_;
    const int32_t* row_of_node_;
    int32_t radius_;
    size_t most_;
    std::vector<int32_t> walk_;  // by node; infinity except at those in `reached_`
    std::vector<int32_t> reached_;
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue_;

    void reach(int32_t node, int32_t walk) {
        if (walk > radius_ || walk >= walk_[node]) return;
        walk_[node] = walk;
        reached_.push_back(node);
        queue_.emplace(walk, row_of_node_[node], node);
    }
};

}  // namespace preprocess
