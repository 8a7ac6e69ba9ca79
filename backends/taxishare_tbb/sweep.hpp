// Searches in a contraction hierarchy. A `hub` is a node of the hierarchy, numbered by rank.
//
// Every shortest path has a top: a hub that the upward search from its start and that from its end both reach with
// exact distances. Other hubs may be reached by ways that are too long, which no minimum ever picks.
#pragma once

#include <bit>
#include <vector>

#include "problem.hpp"
#include "rows.hpp"

namespace taxishare {

// The hubs that a bundle of searches has reached, by rising rank.
struct Space {
    std::vector<i32> hubs;
    Rows distances;            // a row for each of `hubs`, with a lane for each search
    std::vector<i32> nearest;  // the least of each row
};

// A bundle of upward searches: `begin`, then `seed` for each, then `run`. The result is valid until the next run.
// All arcs lead upward, so visiting hubs by rank settles them, and no priority queue is needed.
class Sweep : public Space {
  public:
    Sweep(i32 nodes, int widest_bundle)
        : pending_hubs_(nodes / kWordBits + 1), pending_words_(nodes / (kWordBits * kWordBits) + 1) {
        tentative_.reshape(nodes, widest_bundle);
        std::fill(tentative_[0], tentative_[nodes], kInfinity);
    }

    void begin(int width) {
        TAXISHARE_ASSERT(width == 1 || width == 8 || width == 16 || width == 32);
        tentative_.width = width;
        distances.width = width;
    }

    // Lets the search in this lane start at the hub.
    void seed(i32 hub, int lane) {
        TAXISHARE_ASSERT(0 <= lane && lane < tentative_.width);
        tentative_[hub][lane] = 0;
        mark_pending(hub);
    }

    // Keeps a hub, and goes on from it, only if some lane is within the limit.
    void run(Graph graph, Time limit, Counters& counters) {
        hubs.clear();
        nearest.clear();
        // With a constant width, the compiler unrolls the operations on rows.
        switch (distances.width) {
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
        counters.nodes_settled += std::ssize(hubs);
    }

    // A single search, whose distances are then those in `nearest`.
    void run_from(i32 hub, Graph graph, Time limit, Counters& counters) {
        begin(1);
        seed(hub, 0);
        run(graph, limit, counters);
    }

  private:
    static constexpr u32 kWordBits = 64;
    Rows tentative_;                  // by hub; all infinity between runs, so that the width can change
    std::vector<u64> pending_hubs_;   // a bit for each hub that is yet to be visited
    std::vector<u64> pending_words_;  // a bit for each word of `pending_hubs_` that is not 0

    void mark_pending(u32 hub) {
        const u32 word = hub / kWordBits;
        pending_hubs_[word] |= u64{1} << (hub % kWordBits);
        pending_words_[word / kWordBits] |= u64{1} << (word % kWordBits);
    }

    // A visit marks only higher hubs, so the lowest bit of a word is still that of the visited hub when it is cleared.
    template <int kWidth>
    void visit_all(Graph graph, Time limit) {
        for (size_t group = 0; group < pending_words_.size(); ++group) {
            while (pending_words_[group] != 0) {
                const size_t word = kWordBits * group + std::countr_zero(pending_words_[group]);
                while (pending_hubs_[word] != 0) {
                    visit_hub<kWidth>(graph, limit, i32(kWordBits * word) + std::countr_zero(pending_hubs_[word]));
                    pending_hubs_[word] &= pending_hubs_[word] - 1;  // clears the lowest bit
                }
                pending_words_[group] &= pending_words_[group] - 1;
            }
        }
    }

    template <int kWidth>
    void visit_hub(Graph graph, Time limit, i32 hub) {
        i32* const cells = tentative_[0];
        alignas(kCacheLine) i32 row[kWidth];
        copy_row(row, cells + i64{hub} * kWidth, kWidth);
        fill_infinity(cells + i64{hub} * kWidth, kWidth);
        const i32 least_distance = least(row, kWidth);
        if (least_distance > limit) return;
        const i64 count = std::ssize(hubs);
        distances.reserve(count + 1, count);
        copy_row(distances[count], row, kWidth);
        hubs.push_back(hub);
        nearest.push_back(least_distance);
        for (Arc arc : graph[hub]) {
            TAXISHARE_ASSERT(arc.head > hub);
            relax(cells + i64{arc.head} * kWidth, row, arc.ticks, kWidth);
            mark_pending(arc.head);
        }
    }
};

// Whether distances lead from a node to others, or from others to it.
enum Direction { kOutward, kInward };

// One node's search space, and from it the exact distance between that node and any other, on demand.
// All that it tells is valid until the next `aim`.
class Potential {
  public:
    std::vector<i32> space;   // the hubs that the node's upward search reached, by rising rank
    std::vector<i32> upward;  // by hub: the distance that this search found; infinity outside `space`

    explicit Potential(i32 nodes) : upward(nodes, kInfinity), exact_(nodes, kUnknown) {}

    // Searches upward from the node. Distances within the limit will be exact, and others may be too long.
    void aim(const Hierarchy& hierarchy, i32 node, Direction direction, Time limit, Sweep& sweep, Counters& counters) {
        for (i32 hub : space) upward[hub] = kInfinity;
        for (i32 hub : known_) exact_[hub] = kUnknown;
        known_.clear();
        rank_ = hierarchy.rank;
        const Graph own = direction == kOutward ? hierarchy.forward : hierarchy.backward;
        opposite_ = direction == kOutward ? hierarchy.backward : hierarchy.forward;
        sweep.run_from(rank_[node], own, limit, counters);
        space = sweep.hubs;
        for (size_t index = 0; index < space.size(); ++index) upward[space[index]] = sweep.nearest[index];
    }

    // Whether a way over a higher neighbour is shorter than the upward one. Such a hub is the top of no shortest path.
    bool is_stalled(i32 hub) const {
        i32 shortest = kInfinity;
        for (Arc arc : opposite_[hub]) shortest = std::min(shortest, upward[arc.head] + arc.ticks);
        return shortest < upward[hub];
    }

    // The exact distance at a hub: the lesser of the upward one, and the best over its higher neighbours. These are
    // worked out first, on a stack in place of recursion, and all results are kept for later calls.
    i32 exact_at_hub(i32 wanted) {
        stack_.assign(1, wanted);
        while (exact_[wanted] == kUnknown) {
            const i32 hub = stack_.back();
            if (exact_[hub] == kUnknown) {
                const size_t depth = stack_.size();
                i32 shortest = upward[hub];
                for (Arc arc : opposite_[hub]) {
                    if (exact_[arc.head] == kUnknown) stack_.push_back(arc.head);
                    shortest = std::min(shortest, arc.ticks + exact_[arc.head]);
                }
                if (stack_.size() > depth) continue;  // `shortest` is void, and the hub comes up again
                exact_[hub] = shortest;
                known_.push_back(hub);
            }
            stack_.pop_back();
        }
        return exact_[wanted];
    }

    i32 exact_at_node(i32 node) { return exact_at_hub(rank_[node]); }

    // The same as `exact_at_node`, by a search from the other end. That is quicker if only one node is asked for.
    i32 meet(i32 node, Sweep& sweep, Counters& counters) const {
        sweep.run_from(rank_[node], opposite_, kMaxTicks, counters);
        i32 shortest = kInfinity;
        for (size_t index = 0; index < sweep.hubs.size(); ++index)
            shortest = std::min(shortest, sweep.nearest[index] + upward[sweep.hubs[index]]);
        return shortest;
    }

  private:
    static constexpr i32 kUnknown = -1;
    const i32* rank_ = nullptr;
    Graph opposite_;          // the graph that a search from the other end would use
    std::vector<i32> exact_;  // by hub; kUnknown except at those in `known_`
    std::vector<i32> known_;
    std::vector<i32> stack_;
};

}  // namespace taxishare
