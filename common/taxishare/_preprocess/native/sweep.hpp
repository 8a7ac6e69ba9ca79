// The distances from one node to all others, by a sweep down the hierarchy (PHAST: Delling, Goldberg, Nowatzyk and
// Werneck, 2011). Nodes are ranks. With the graphs swapped, it gives the distances to that node.
#pragma once

#include "router.hpp"

namespace preprocess {

class Sweep {
  public:
    Sweep(Graph forward, Graph backward) : upward_(backward, forward), distance_(forward.nodes) {
        for (int32_t node = backward.nodes - 1; node >= 0; --node)
            for (Arc arc : backward[node]) steps_.push_back({.higher = arc.head, .lower = node, .ticks = arc.ticks});
    }

    // By rank, with kInfinity where there is no path. It is valid until the next run.
    std::span<const int32_t> run(int32_t source) {
        std::ranges::fill(distance_, kInfinity);
        upward_.aim(source);
        for (int32_t node : upward_.space()) distance_[node] = upward_.downward(node);
        for (Step step : steps_)
            distance_[step.lower] = std::min(distance_[step.lower], distance_[step.higher] + step.ticks);
        return distance_;
    }

  private:
    struct Step {
        int32_t higher;
        int32_t lower;
        int32_t ticks;
    };

    Router upward_;
    std::vector<Step> steps_;  // all arcs that lead down, in one list, so that the sweep has no branch to guess
    std::vector<int32_t> distance_;
};

}  // namespace preprocess
