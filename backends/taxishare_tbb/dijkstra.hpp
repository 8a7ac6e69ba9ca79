// Dijkstra's algorithm, one node at a time.
#pragma once

#include <tuple>
#include <vector>

#include "problem.hpp"

namespace taxishare {

// A binary min-heap of (key, item) pairs, both not negative.
class Heap {
  public:
    bool empty() const { return entries_.empty(); }
    void clear() { entries_.clear(); }

    void push(i32 key, i32 item) {
        const u64 entry = u64(key) << 32 | u64(item);
        entries_.push_back(entry);
        rise(entries_.size() - 1, entry);
    }

    // Moves the hole to the bottom first: that takes no branch that depends on the keys.
    std::pair<i32, i32> pop() {
        const u64 top = entries_[0], last = entries_.back();
        const size_t size = entries_.size() - 1;
        size_t hole = 0;
        for (size_t child = 1; child < size; child = 2 * hole + 1) {
            child += entries_[child + 1] < entries_[child];
            entries_[hole] = entries_[child];
            hole = child;
        }
        rise(hole, last);
        entries_.pop_back();
        return {i32(top >> 32), i32(top)};
    }

  private:
    std::vector<u64> entries_;

    void rise(size_t hole, u64 entry) {
        for (; hole > 0 && entry < entries_[(hole - 1) / 2]; hole = (hole - 1) / 2)
            entries_[hole] = entries_[(hole - 1) / 2];
        entries_[hole] = entry;
    }
};

class Dijkstra {
  public:
    explicit Dijkstra(i32 nodes) : dist_(nodes, kInfinity) {}

    void start(i32 source) {
        for (i32 node : reached_) dist_[node] = kInfinity;
        reached_.assign(1, source);
        dist_[source] = 0;
        heap_.clear();
        heap_.push(0, source);
    }

    // Settles the next node. False once there is none within the limit.
    bool next(Graph graph, Time limit, i32& node, i32& dist) {
        do {
            if (heap_.empty()) return false;
            std::tie(dist, node) = heap_.pop();
        } while (dist > dist_[node]);
        for (Arc arc : graph[node]) {
            const i32 reach = dist + arc.ticks;
            if (reach > limit || reach >= dist_[arc.head]) continue;
            reached_.push_back(arc.head);
            dist_[arc.head] = reach;
            heap_.push(reach, arc.head);
        }
        return dist <= limit;
    }

  private:
    std::vector<i32> dist_, reached_;
    Heap heap_;
};

}  // namespace taxishare
