// Builds a contraction hierarchy (Geisberger, Sanders, Schultes and Delling, 2008).
//
// Nodes are taken out of the graph one by one, the least important first. Shortcuts between a node's neighbours keep
// the distances between all nodes that remain. Any order gives exact distances; a good one gives few shortcuts.
#pragma once

#include <algorithm>
#include <numeric>
#include <queue>

#include "witnesses.hpp"

namespace preprocess {

class Contraction {
  public:
    // The results of `run`, by node: its rank, and its edges to and from higher ranks. During the run, a node that
    // remains has its edges to and from the others that remain.
    std::vector<int32_t> rank;
    EdgeLists outgoing;
    EdgeLists incoming;

    explicit Contraction(Graph graph)
        : rank(graph.nodes, kNone),
          outgoing(graph.nodes),
          incoming(graph.nodes),
          nodes_(graph.nodes),
          level_(graph.nodes),
          latest_priority_(graph.nodes),
          witnesses_(graph.nodes) {
        for (int32_t tail = 0; tail < graph.nodes; ++tail)
            for (Arc arc : graph[tail]) add_edge({.tail = tail, .head = arc.head, .ticks = arc.ticks, .hops = 1});
    }

    // The nodes of `first` go in that order, which spares pricing them. It is meant to be the order that was found for
    // other times on the same arcs. A node that it suits badly waits for the others, which all go by priority.
    void run(std::span<const int32_t> first, const Progress& progress) {
        for (int32_t node : first) {
            if (incoming[node].size() * outgoing[node].size() > kMaxPairsInOrder) continue;
            find_shortcuts(node);
            if (shortcuts_.size() > kMaxGrowthInOrder + incoming[node].size() + outgoing[node].size()) continue;
            contract(node, progress);
        }
        for (int32_t node = 0; node < nodes_; ++node)
            if (rank[node] == kNone) enqueue(node);
        while (done_ < nodes_) {
            contract(take_next(), progress);
            for (int32_t neighbour : neighbours_)
                if (incoming[neighbour].size() * outgoing[neighbour].size() <= kEagerPairs) enqueue(neighbour);
        }
        progress(nodes_ % kReportEvery);
        rank_by_level();
    }

  private:
    struct Shortcut {
        int32_t tail;
        int32_t head;
        int32_t ticks;
        int32_t hops;
    };

    struct Queued {
        int64_t priority;
        int32_t node;

        auto operator<=>(const Queued&) const = default;
    };

    // The weights of a priority's three terms. They are large so that the two ratios keep three decimals.
    static constexpr int64_t kLevelWeight = 1000;
    static constexpr int64_t kEdgeRatioWeight = 4000;
    static constexpr int64_t kHopRatioWeight = 2000;
    // Nodes with more pairs of neighbours are priced again only when they reach the top of the queue.
    static constexpr size_t kEagerPairs = 36;
    // A node loses its place in a given order if it has more pairs of neighbours, or would add more edges to the graph.
    static constexpr size_t kMaxPairsInOrder = 400;
    static constexpr size_t kMaxGrowthInOrder = 6;
    static constexpr int32_t kReportEvery = 512;

    int32_t nodes_;
    int32_t done_ = 0;
    std::vector<int32_t> level_;            // by node: one more than that of any neighbour that has gone before it
    std::vector<int64_t> latest_priority_;  // by node; the queue's entries with another priority are stale
    std::priority_queue<Queued, std::vector<Queued>, std::greater<>> queue_;
    WitnessSearch witnesses_;
    std::vector<Shortcut> shortcuts_;  // those that the node which was priced last would need
    std::vector<int32_t> neighbours_;  // of the node that was contracted last

    // Of parallel edges, only the shortest is kept.
    static void keep_shorter(std::vector<Edge>& edges, Edge edge) {
        const auto known = std::ranges::find(edges, edge.other, &Edge::other);
        if (known == edges.end())
            edges.push_back(edge);
        else if (edge.ticks < known->ticks)
            *known = edge;
    }

    void add_edge(Shortcut edge) {
        TAXISHARE_ASSERT(rank[edge.tail] == kNone && rank[edge.head] == kNone);
        keep_shorter(outgoing[edge.tail], {.other = edge.head, .ticks = edge.ticks, .hops = edge.hops});
        keep_shorter(incoming[edge.head], {.other = edge.tail, .ticks = edge.ticks, .hops = edge.hops});
    }

    // Fills `shortcuts_` with those that taking this node out would need.
    void find_shortcuts(int32_t node) {
        shortcuts_.clear();
        for (Edge into : incoming[node]) {
            witnesses_.run(outgoing, into, node);
            for (Edge onward : outgoing[node]) {
                const int32_t ticks = into.ticks + onward.ticks;
                if (witnesses_.distance(onward.other) <= ticks) continue;
                if (ticks > kMaxTicks) continue;  // it is part of no shortest path
                shortcuts_.push_back({
                    .tail = into.other,
                    .head = onward.other,
                    .ticks = ticks,
                    .hops = into.hops + onward.hops,
                });
            }
        }
    }

    // Lower goes first. The level keeps the hierarchy shallow, and the ratios of what is added to what is removed keep
    // it sparse. Leaves the node's shortcuts in `shortcuts_`.
    int64_t priority(int32_t node) {
        find_shortcuts(node);
        const int64_t added_edges = std::ssize(shortcuts_);
        int64_t added_hops = 0;
        for (Shortcut shortcut : shortcuts_) added_hops += shortcut.hops;
        // Both divisors count one more, since a node may have no edge left.
        const int64_t removed_edges = 1 + std::ssize(incoming[node]) + std::ssize(outgoing[node]);
        int64_t removed_hops = 1;
        for (Edge edge : incoming[node]) removed_hops += edge.hops;
        for (Edge edge : outgoing[node]) removed_hops += edge.hops;
        return kLevelWeight * level_[node] + kEdgeRatioWeight * added_edges / removed_edges +
               kHopRatioWeight * added_hops / removed_hops;
    }

    void enqueue(int32_t node) {
        latest_priority_[node] = priority(node);
        queue_.push({.priority = latest_priority_[node], .node = node});
    }

    // The node to contract next, with its shortcuts in `shortcuts_`. The graph may have changed since a node was
    // priced, so it is priced again, and goes back into the queue if it no longer comes first.
    int32_t take_next() {
        while (true) {
            TAXISHARE_ASSERT(!queue_.empty());
            const Queued top = queue_.top();
            queue_.pop();
            if (rank[top.node] != kNone || top.priority != latest_priority_[top.node]) continue;
            const int64_t current = priority(top.node);
            latest_priority_[top.node] = current;
            if (queue_.empty() || current <= queue_.top().priority) return top.node;
            queue_.push({.priority = current, .node = top.node});
        }
    }

    // Takes some of a node's edges out of the lists at their other ends, and notes those as its neighbours.
    void unlink(int32_t node, const std::vector<Edge>& edges, EdgeLists& opposite) {
        for (Edge edge : edges) {
            std::erase_if(opposite[edge.other], [&](Edge back) { return back.other == node; });
            if (std::ranges::find(neighbours_, edge.other) == neighbours_.end()) neighbours_.push_back(edge.other);
        }
    }

    // Replaces the node by `shortcuts_`. It keeps its own lists, which are then final.
    void contract(int32_t node, const Progress& progress) {
        rank[node] = done_;
        neighbours_.clear();
        unlink(node, outgoing[node], incoming);
        unlink(node, incoming[node], outgoing);
        for (Shortcut shortcut : shortcuts_) add_edge(shortcut);
        for (int32_t neighbour : neighbours_) level_[neighbour] = std::max(level_[neighbour], level_[node] + 1);
        ++done_;
        if (done_ % kReportEvery == 0) progress(kReportEvery);
    }

    // Any order in which edges lead upward will do. By level and then by node, a search reads fewer cache lines.
    void rank_by_level() {
        std::vector<int32_t> order(nodes_);
        std::iota(order.begin(), order.end(), 0);
        std::ranges::stable_sort(order, {}, [&](int32_t node) { return level_[node]; });
        for (int32_t position = 0; position < nodes_; ++position) rank[order[position]] = position;
    }
};

}  // namespace preprocess
