// Dijkstra's algorithm, one node at a time.
#pragma once

#include <vector>

#include "problem.hpp"

namespace taxishare {

struct HeapEntry {
    i32 key;
    i32 item;
};

// A binary min-heap. An entry is packed into one word with its key above its item, so that one comparison orders two
// entries by key and then by item. Neither may be negative.
class Heap {
  public:
    bool empty() const { return words_.empty(); }
    void clear() { words_.clear(); }

    void push(i32 key, i32 item) {
        TAXISHARE_ASSERT(key >= 0 && item >= 0);
        const u64 word = u64(key) << kItemBits | u64(item);
        words_.push_back(word);
        rise(words_.size() - 1, word);
    }

    // Takes the least entry out. The hole sinks to the bottom first, and the last entry rises from there: unlike
    // letting that entry sink, this takes almost no branch that depends on the keys.
    HeapEntry pop() {
        TAXISHARE_ASSERT(!empty());
        const u64 top = words_[0];
        const u64 last = words_.back();
        const size_t new_size = words_.size() - 1;
        size_t hole = 0;
        for (size_t child = 1; child < new_size; child = 2 * hole + 1) {
            child += words_[child + 1] < words_[child] ? 1 : 0;  // the lesser of the two
            words_[hole] = words_[child];
            hole = child;
        }
        rise(hole, last);
        words_.pop_back();
        return {.key = i32(top >> kItemBits), .item = i32(top)};
    }

  private:
    static constexpr int kItemBits = 32;
    std::vector<u64> words_;

    // Moves a hole up until the word fits into it.
    void rise(size_t hole, u64 word) {
        while (hole > 0) {
            const size_t parent = (hole - 1) / 2;
            if (word >= words_[parent]) break;
            words_[hole] = words_[parent];
            hole = parent;
        }
        words_[hole] = word;
    }
};

// A reusable search. Starting it again takes time in the nodes that it reached, not in the size of the graph.
class Dijkstra {
  public:
    // What the last successful `settle_next` found.
    i32 settled_node = kNone;
    i32 settled_distance = 0;

    explicit Dijkstra(i32 nodes) : tentative_(nodes, kInfinity) {}

    void start(i32 source) {
        for (i32 node : reached_) tentative_[node] = kInfinity;
        reached_.assign(1, source);
        tentative_[source] = 0;
        heap_.clear();
        heap_.push(0, source);
    }

    // Settles the next node. Returns false once there is none within the limit, which may shrink between calls.
    bool settle_next(Graph graph, Time limit) {
        while (!heap_.empty()) {
            const HeapEntry entry = heap_.pop();
            const i32 node = entry.item;
            const i32 distance = entry.key;
            if (distance > tentative_[node]) continue;  // a shorter way was found after this entry was pushed
            for (Arc arc : graph[node]) {
                const i32 to_head = distance + arc.ticks;
                if (to_head > limit || to_head >= tentative_[arc.head]) continue;
                reached_.push_back(arc.head);
                tentative_[arc.head] = to_head;
                heap_.push(to_head, arc.head);
            }
            settled_node = node;
            settled_distance = distance;
            return distance <= limit;
        }
        return false;
    }

  private:
    std::vector<i32> tentative_;  // by node; infinity except at those in `reached_`
    std::vector<i32> reached_;
    Heap heap_;
};

}  // namespace taxishare
