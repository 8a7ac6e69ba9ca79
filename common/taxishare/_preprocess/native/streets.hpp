// Shortest paths by car to one goal at a time, by the hub labels if there are any, and else by the hierarchy.
#pragma once

#include "router.hpp"

namespace preprocess {

// The parts of a prepared network that driving needs. The arrays belong to Python.
struct CarNetwork {
    Graph car;  // a node's arcs are sorted by their heads' rows
    const int32_t* node_of_row;
    const int32_t* row_of_node;
    const int32_t* rank;
    Graph forward;
    Graph backward;
    bool has_labels;
    Graph forward_labels;
    Graph backward_labels;
};

class Streets {
  public:
    const CarNetwork network;
    Router router;

    explicit Streets(const CarNetwork& network)
        : network(network), router(network.forward, network.backward), next_arc_(network.car.nodes, kNone) {}

    void aim(int32_t goal) {
        if (goal == goal_) return;
        goal_ = goal;
        for (int32_t node : passed_) next_arc_[node] = kNone;
        passed_.clear();
        if (network.has_labels)
            router.aim(network.rank[goal], network.backward_labels[goal]);
        else
            router.aim(network.rank[goal]);
    }

    // The ticks to the goal, or kInfinity.
    int32_t distance(int32_t start) {
        if (network.has_labels) return router.distance(network.forward_labels[start]);
        return router.distance(network.rank[start]);
    }

    // Calls `take(arc)` for the arcs of the path that the model drives, as long as it returns true. Gives the ticks of
    // the whole path, or kInfinity if there is none.
    int32_t drive(int32_t start, auto take) {
        const int32_t ticks = distance(start);
        if (ticks == kInfinity) return kInfinity;
        int32_t previous = kNone;
        int32_t node = start;
        int32_t ticks_left = ticks;
        while (node != goal_) {
            if (next_arc_[node] == kNone) {
                next_arc_[node] = first_shortest_arc(node, previous, ticks_left);
                passed_.push_back(node);
            }
            const int32_t arc = next_arc_[node];
            if (!take(arc)) break;
            previous = node;
            node = network.car.arcs[arc].head;
            ticks_left -= network.car.arcs[arc].ticks;
        }
        return ticks;
    }

  private:
    int32_t goal_ = kNone;
    std::vector<int32_t> next_arc_;  // by node: the arc that it takes to the goal; kNone except at those in `passed_`
    std::vector<int32_t> passed_;

    bool is_within(int32_t start, int32_t ticks) {
        if (!network.has_labels) return distance(start) <= ticks;
        for (Arc entry : network.forward_labels[start])
            if (entry.ticks + router.downward(entry.head) <= ticks) return true;
        return false;
    }

    // A shortest path never turns back, and one arc must lie on it, so the last of the others needs no query.
    int32_t first_shortest_arc(int32_t node, int32_t previous, int32_t ticks_left) {
        const Arc* const arcs = network.car.arcs;
        int32_t last = network.car.first_out[node + 1] - 1;
        if (arcs[last].head == previous) --last;
        for (int32_t arc = network.car.first_out[node]; arc < last; ++arc)
            if (arcs[arc].head != previous && is_within(arcs[arc].head, ticks_left - arcs[arc].ticks)) return arc;
        TAXISHARE_ASSERT(arcs[last].ticks + distance(arcs[last].head) == ticks_left);
        return last;
    }
};

}  // namespace preprocess
