// The graph that contraction works on, and the search that shows which shortcuts it can do without.
#pragma once

#include <algorithm>

#include "graph.hpp"

namespace preprocess {

// An arc or a shortcut, as one of its two ends stores it.
struct Edge {
    int32_t other;  // the other end
    int32_t ticks;
    int32_t hops;  // the original arcs that it stands for
};

using EdgeLists = std::vector<std::vector<Edge>>;  // by node

// A witness is a path that avoids a node, and is no longer than a path of two edges through it. If there is one, that
// pair of edges needs no shortcut when the node goes.
class WitnessSearch {
  public:
    explicit WitnessSearch(int32_t nodes) : tentative_(nodes, kInfinity), needed_(nodes, kNone) {}

    // Dijkstra's algorithm from the start of an edge into `via`, until each of its successors has a witness or can't
    // get one.
    void run(const EdgeLists& outgoing, Edge into, int32_t via) {
        const int32_t source = into.other;
        const std::vector<Edge>& targets = outgoing[via];
        for (int32_t node : reached_) tentative_[node] = kInfinity;
        reached_.assign(1, source);
        heap_.assign(1, pack(0, source));
        tentative_[source] = 0;
        for (Edge target : targets) needed_[target.other] = target.other == source ? kNone : into.ticks + target.ticks;

        int32_t limit = farthest_needed(targets);
        int32_t settled = 0;
        while (!heap_.empty() && settled < kSettleLimit) {
            std::ranges::pop_heap(heap_, std::greater<>());
            const auto distance = static_cast<int32_t>(heap_.back() >> kNodeBits);
            const auto node = static_cast<int32_t>(heap_.back());
            heap_.pop_back();
            if (distance >= limit) break;               // every edge takes at least a tick more
            if (distance > tentative_[node]) continue;  // a shorter way was found after this entry was pushed
            ++settled;
            for (Edge edge : outgoing[node]) {
                const int32_t head = edge.other;
                const int32_t to_head = distance + edge.ticks;
                if (to_head > limit || to_head >= tentative_[head] || head == via) continue;
                if (tentative_[head] == kInfinity) reached_.push_back(head);
                tentative_[head] = to_head;
                heap_.push_back(pack(to_head, head));
                std::ranges::push_heap(heap_, std::greater<>());
                if (to_head <= needed_[head]) {
                    needed_[head] = kNone;
                    limit = farthest_needed(targets);
                }
            }
        }
        for (Edge target : targets) needed_[target.other] = kNone;
    }

    // The length of the shortest path to a node that the last run has found, or kInfinity.
    int32_t distance(int32_t node) const { return tentative_[node]; }

  private:
    // A search that gives up only costs a needless shortcut.
    static constexpr int32_t kSettleLimit = 400;
    static constexpr int kNodeBits = 32;

    std::vector<int32_t> tentative_;  // by node; infinity except at those in `reached_`
    std::vector<int32_t> reached_;
    std::vector<int32_t> needed_;  // by node: how long its witness may be; kNone if it needs none, or has one
    std::vector<uint64_t> heap_;

    // With the distance above the node, one comparison orders two entries of the heap.
    static uint64_t pack(int32_t distance, int32_t node) {
        TAXISHARE_ASSERT(distance >= 0 && node >= 0);
        return static_cast<uint64_t>(distance) << kNodeBits | static_cast<uint64_t>(node);
    }

    // It is kNone, which is below every distance, once no witness is missing.
    int32_t farthest_needed(const std::vector<Edge>& targets) const {
        int32_t farthest = kNone;
        for (Edge target : targets) farthest = std::max(farthest, needed_[target.other]);
        return farthest;
    }
};

}  // namespace preprocess
