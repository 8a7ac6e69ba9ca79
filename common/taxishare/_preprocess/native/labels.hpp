// Builds hub labels from a hierarchy, top down (Abraham, Delling, Goldberg and Werneck, 2012). Nodes are ranks.
//
// A node's forward label lists hubs with the distances to them, and its backward label hubs with the distances from
// them. Some shortest path between any two nodes has a hub in the forward label of the one and the backward label of
// the other.
#pragma once

#include <algorithm>

#include "graph.hpp"

namespace preprocess {

// The labels of one direction. They lie in large blocks, which never move, and go back to the system when freed.
class LabelStore {
  public:
    std::vector<std::span<const Arc>> labels;  // by node; each by falling rank, so its last hub is the node itself

    explicit LabelStore(int32_t nodes) : labels(nodes) {}

    void put(int32_t node, const std::vector<Arc>& label) {
        if (blocks_.empty() || blocks_.back().capacity() - blocks_.back().size() < label.size()) {
            const size_t usual_size = std::min(kMaxBlockEntries, kEntriesPerNode * labels.size());
            blocks_.emplace_back().reserve(std::max(label.size(), usual_size));
        }
        std::vector<Arc>& block = blocks_.back();
        block.insert(block.end(), label.begin(), label.end());
        labels[node] = std::span(block).last(label.size());
    }

  private:
    static constexpr size_t kMaxBlockEntries = 1 << 23;  // 64 MB
    static constexpr size_t kEntriesPerNode = 64;        // a guess, so that a small network takes a small block
    std::vector<std::vector<Arc>> blocks_;
};

// Makes one node's label from those of its higher neighbours.
class LabelBuilder {
  public:
    explicit LabelBuilder(int32_t nodes) : distance_(nodes, kInfinity) {}

    // `graph` and `same` are of one direction, and `opposite` of the other. All higher nodes must have both labels.
    void build(int32_t node, Graph graph, LabelStore& same, const LabelStore& opposite) {
        hubs_.clear();
        for (Arc arc : graph[node]) {
            TAXISHARE_ASSERT(arc.head > node && !same.labels[arc.head].empty());
            for (Arc entry : same.labels[arc.head]) {
                if (distance_[entry.head] == kInfinity) hubs_.push_back(entry.head);
                distance_[entry.head] = std::min(distance_[entry.head], arc.ticks + entry.ticks);
            }
        }
        std::ranges::sort(hubs_, std::greater<>());
        label_.clear();
        for (int32_t hub : hubs_)
            if (!is_covered(hub, opposite)) label_.push_back({.head = hub, .ticks = distance_[hub]});
        label_.push_back({.head = node, .ticks = 0});
        same.put(node, label_);
        for (int32_t hub : hubs_) distance_[hub] = kInfinity;
    }

  private:
    std::vector<int32_t> distance_;  // by hub; infinity except at those in `hubs_`
    std::vector<int32_t> hubs_;
    std::vector<Arc> label_;

    // If a higher hub lies on a path to this one that is no longer, it serves every pair that this one would.
    bool is_covered(int32_t hub, const LabelStore& opposite) const {
        const std::span<const Arc> label = opposite.labels[hub];
        TAXISHARE_ASSERT(label.back().head == hub);
        for (Arc higher : label.first(label.size() - 1))
            if (distance_[higher.head] + higher.ticks <= distance_[hub]) return true;
        return false;
    }
};

inline void build_labels(Graph forward, Graph backward, LabelStore& forward_labels, LabelStore& backward_labels,
                         const Progress& progress) {
    constexpr int32_t kReportEvery = 256;
    LabelBuilder builder(forward.nodes);
    for (int32_t done = 1; done <= forward.nodes; ++done) {
        const int32_t node = forward.nodes - done;
        builder.build(node, forward, forward_labels, backward_labels);
        builder.build(node, backward, backward_labels, forward_labels);
        if (done % kReportEvery == 0) progress(kReportEvery);
    }
    progress(forward.nodes % kReportEvery);
}

}  // namespace preprocess
