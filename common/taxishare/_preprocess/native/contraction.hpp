// Builds a contraction hierarchy (Geisberger, Sanders, Schultes and Delling, 2008).
#pragma once

#include <algorithm>
#include <numeric>
#include <queue>

#include "graph.hpp"

namespace preprocess {

class Contraction {
  public:
    struct Edge {
        int32_t other, ticks, hops;
    };

    std::vector<int32_t> rank;
    // In the end, each node's edges to and from higher ranks.
    std::vector<std::vector<Edge>> out, in;

    explicit Contraction(Graph graph)
        : rank(graph.nodes, -1),
          out(graph.nodes),
          in(graph.nodes),
          level_(graph.nodes),
          dist_(graph.nodes, kInfinity),
          needed_(graph.nodes, -1) {
        for (int32_t tail = 0; tail < graph.nodes; ++tail)
            for (Arc arc : graph[tail]) add_edge(tail, arc.head, arc.ticks, 1);
    }

    void run(const Progress& progress) {
        using Entry = std::pair<int64_t, int32_t>;
        const auto nodes = static_cast<int32_t>(rank.size());
        std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
        std::vector<int64_t> key(nodes);
        std::vector<int32_t> neighbours;
        auto enqueue = [&](int32_t node) { queue.emplace(key[node] = priority(node), node); };
        for (int32_t node = 0; node < nodes; ++node) enqueue(node);
        for (int32_t next = 0; next < nodes;) {
            const auto [queued, node] = queue.top();
            queue.pop();
            if (rank[node] >= 0 || queued != key[node]) continue;
            key[node] = priority(node);
            if (!queue.empty() && key[node] > queue.top().first) {
                queue.emplace(key[node], node);
                continue;
            }
            rank[node] = next++;
            contract(node, neighbours);
            for (int32_t neighbour : neighbours) {
                level_[neighbour] = std::max(level_[neighbour], level_[node] + 1);
                if (in[neighbour].size() * out[neighbour].size() <= kEagerPairs) enqueue(neighbour);
            }
            if (next % kReportEvery == 0) progress(kReportEvery);
        }
        progress(nodes % kReportEvery);
        // Any order in which arcs lead upward will do. By level and then by node, a search reads fewer cache lines.
        std::vector<int32_t> order(nodes);
        std::iota(order.begin(), order.end(), 0);
        std::ranges::stable_sort(order, {}, [&](int32_t node) { return level_[node]; });
        for (int32_t position = 0; position < nodes; ++position) rank[order[position]] = position;
    }

  private:
    struct Shortcut {
        int32_t tail, head, ticks, hops;
    };

    // A witness search that gives up only costs a needless shortcut.
    static constexpr int32_t kSettleLimit = 400;
    // Nodes with more pairs of neighbours are priced again only when they reach the top of the queue.
    static constexpr size_t kEagerPairs = 36;
    static constexpr int32_t kReportEvery = 64;

    std::vector<int32_t> level_, dist_, needed_, reached_;
    std::vector<uint64_t> heap_;
    std::vector<Shortcut> shortcuts_;

    void add_edge(int32_t tail, int32_t head, int32_t ticks, int32_t hops) {
        auto put = [&](std::vector<Edge>& edges, int32_t other) {
            const auto known = std::ranges::find(edges, other, &Edge::other);
            if (known == edges.end())
                edges.push_back({other, ticks, hops});
            else if (ticks < known->ticks)
                *known = {other, ticks, hops};
        };
        put(out[tail], head);
        put(in[head], tail);
    }

    // Looks for paths that avoid `via` and are no longer than the ones through it.
    void search_witnesses(Edge from, int32_t via) {
        for (int32_t node : reached_) dist_[node] = kInfinity;
        reached_.assign(1, from.other);
        heap_.assign(1, static_cast<uint64_t>(from.other));
        dist_[from.other] = 0;
        for (Edge to : out[via]) needed_[to.other] = to.other == from.other ? -1 : from.ticks + to.ticks;
        auto farthest_needed = [&] {
            int32_t limit = -1;
            for (Edge to : out[via]) limit = std::max(limit, needed_[to.other]);
            return limit;
        };
        int32_t limit = farthest_needed();
        for (int32_t settled = 0; !heap_.empty() && settled < kSettleLimit;) {
            std::ranges::pop_heap(heap_, std::greater<>());
            const auto dist = static_cast<int32_t>(heap_.back() >> 32), node = static_cast<int32_t>(heap_.back());
            heap_.pop_back();
            if (dist >= limit) break;
            if (dist > dist_[node]) continue;
            ++settled;
            for (Edge edge : out[node]) {
                const int32_t reach = dist + edge.ticks;
                if (reach > limit || reach >= dist_[edge.other] || edge.other == via) continue;
                if (dist_[edge.other] == kInfinity) reached_.push_back(edge.other);
                dist_[edge.other] = reach;
                heap_.push_back(static_cast<uint64_t>(reach) << 32 | static_cast<uint64_t>(edge.other));
                std::ranges::push_heap(heap_, std::greater<>());
                if (reach <= needed_[edge.other]) {
                    needed_[edge.other] = -1;
                    limit = farthest_needed();
                }
            }
        }
        for (Edge to : out[via]) needed_[to.other] = -1;
    }

    // Lower goes first. Leaves the shortcuts that the node needs in `shortcuts_`.
    int64_t priority(int32_t node) {
        shortcuts_.clear();
        int64_t added_hops = 0, removed_hops = 1;
        for (Edge from : in[node]) {
            removed_hops += from.hops;
            search_witnesses(from, node);
            for (Edge to : out[node]) {
                const int32_t ticks = from.ticks + to.ticks;
                if (ticks >= dist_[to.other] || ticks > kMaxTicks) continue;
                shortcuts_.push_back({from.other, to.other, ticks, from.hops + to.hops});
                added_hops += from.hops + to.hops;
            }
        }
        for (Edge to : out[node]) removed_hops += to.hops;
        const auto added = static_cast<int64_t>(shortcuts_.size());
        const auto removed = static_cast<int64_t>(in[node].size() + out[node].size() + 1);
        return 1000 * level_[node] + 4000 * added / removed + 2000 * added_hops / removed_hops;
    }

    void contract(int32_t node, std::vector<int32_t>& neighbours) {
        neighbours.clear();
        auto unlink = [&](const std::vector<Edge>& edges, std::vector<std::vector<Edge>>& opposite) {
            for (Edge edge : edges) {
                std::erase_if(opposite[edge.other], [&](Edge back) { return back.other == node; });
                if (std::ranges::find(neighbours, edge.other) == neighbours.end()) neighbours.push_back(edge.other);
            }
        };
        unlink(out[node], in);
        unlink(in[node], out);
        for (Shortcut shortcut : shortcuts_) add_edge(shortcut.tail, shortcut.head, shortcut.ticks, shortcut.hops);
    }
};

}  // namespace preprocess
