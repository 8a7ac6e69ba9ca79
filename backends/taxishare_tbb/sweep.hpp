// Searches in a contraction hierarchy. Nodes are ranks.
#pragma once

#include <bit>
#include <vector>

#include "problem.hpp"
#include "rows.hpp"

namespace taxishare {

// A search space, by rising rank: each node, its distances, and the least of them.
struct Space {
    std::vector<i32> nodes, nearest;
    Rows dist;
};

// A bundle of upward searches. All arcs lead upward, so visiting nodes by rank needs no priority queue.
class Sweep : public Space {
  public:
    Sweep(i32 size, int widest) : words_(size / 64 + 1), summary_(size / 4096 + 1) {
        tentative_.reshape(size, widest);
        std::fill(tentative_[0], tentative_[size], kInfinity);
    }

    void begin(int width) { tentative_.width = dist.width = width; }

    void seed(i32 node, int lane) {
        tentative_[node][lane] = 0;
        mark(node);
    }

    // Goes on from a node only if some lane is within the limit.
    void run(Graph graph, Time limit, Counters& counters) {
        nodes.clear();
        nearest.clear();
        switch (dist.width) {
            case 1:
                visit_all<1>(graph, limit);
                break;
            case 8:
                visit_all<8>(graph, limit);
                break;
            case 16:
                visit_all<16>(graph, limit);
                break;
            default:
                visit_all<32>(graph, limit);
        }
        counters.settled += std::ssize(nodes);
    }

    void run_from(i32 node, Graph graph, Time limit, Counters& counters) {
        begin(1);
        seed(node, 0);
        run(graph, limit, counters);
    }

  private:
    Rows tentative_;                    // infinity between runs
    std::vector<u64> words_, summary_;  // a bit for each node yet to visit, and one for each word that has any

    void mark(uint32_t node) {
        words_[node / 64] |= u64{1} << node % 64;
        summary_[node / 4096] |= u64{1} << node / 64 % 64;
    }

    template <int kWidth>
    void visit_all(Graph graph, Time limit) {
        for (size_t top = 0; top < summary_.size(); ++top)
            for (; summary_[top]; summary_[top] &= summary_[top] - 1) {
                const size_t word = 64 * top + std::countr_zero(summary_[top]);
                for (; words_[word]; words_[word] &= words_[word] - 1)
                    visit<kWidth>(graph, limit, i32(64 * word) + std::countr_zero(words_[word]));
            }
    }

    template <int kWidth>
    void visit(Graph graph, Time limit, i32 node) {
        i32* const cells = tentative_[0];
        alignas(64) i32 row[kWidth];
        copy_row(row, cells + i64{node} * kWidth, kWidth);
        fill_infinity(cells + i64{node} * kWidth, kWidth);
        const i32 near = least(row, kWidth);
        if (near > limit) return;
        dist.reserve(std::ssize(nodes) + 1, std::ssize(nodes));
        copy_row(dist[std::ssize(nodes)], row, kWidth);
        nodes.push_back(node);
        nearest.push_back(near);
        for (Arc arc : graph[node]) {
            relax(cells + i64{arc.head} * kWidth, row, arc.ticks, kWidth);
            mark(arc.head);
        }
    }
};

// One node's search space, and from it the exact distance between that node and any other, on demand.
class Potential {
  public:
    std::vector<i32> space, upward;

    explicit Potential(i32 size) : upward(size, kInfinity), exact_(size, -1) {}

    // Distances will lead from the node if `outward`, else to it.
    void aim(const Hierarchy& hierarchy, i32 node, bool outward, Time limit, Sweep& sweep, Counters& counters) {
        for (i32 known : space) upward[known] = kInfinity;
        for (i32 known : known_) exact_[known] = -1;
        known_.clear();
        rank_ = hierarchy.rank;
        opposite_ = outward ? hierarchy.backward : hierarchy.forward;
        sweep.run_from(rank_[node], outward ? hierarchy.forward : hierarchy.backward, limit, counters);
        space = sweep.nodes;
        for (size_t index = 0; index < space.size(); ++index) upward[space[index]] = sweep.nearest[index];
    }

    // Whether a way over a higher neighbour is shorter. Such a node is the top of no shortest path.
    bool stalled(i32 hub) const {
        i32 best = kInfinity;
        for (Arc arc : opposite_[hub]) best = std::min(best, upward[arc.head] + arc.ticks);
        return best < upward[hub];
    }

    i32 at_node(i32 node) { return at(rank_[node]); }

    i32 at(i32 hub) {
        for (pending_.assign(1, hub); exact_[hub] < 0;) {
            const i32 node = pending_.back();
            const size_t before = pending_.size();
            if (exact_[node] < 0) {
                i32 best = upward[node];
                for (Arc arc : opposite_[node]) {
                    if (exact_[arc.head] < 0) pending_.push_back(arc.head);
                    best = std::min(best, arc.ticks + exact_[arc.head]);
                }
                if (pending_.size() > before) continue;
                exact_[node] = best;
                known_.push_back(node);
            }
            pending_.pop_back();
        }
        return exact_[hub];
    }

    // The same as at_node, and quicker for a single node.
    i32 meet(i32 node, Sweep& sweep, Counters& counters) const {
        sweep.run_from(rank_[node], opposite_, kMaxTicks, counters);
        i32 best = kInfinity;
        for (size_t index = 0; index < sweep.nodes.size(); ++index)
            best = std::min(best, sweep.nearest[index] + upward[sweep.nodes[index]]);
        return best;
    }

  private:
    const i32* rank_ = nullptr;
    Graph opposite_;
    std::vector<i32> exact_, known_, pending_;
};

}  // namespace taxishare
