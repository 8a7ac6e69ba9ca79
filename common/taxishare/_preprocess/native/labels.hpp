// Builds hub labels from a hierarchy, top down (Abraham, Delling, Goldberg and Werneck, 2012). Nodes are ranks.
//
// A node's forward label lists hubs with the distances to them, and its backward label hubs with the distances from
// them. Some shortest path between any two nodes has a hub in the forward label of the one and the backward label of
// the other.
#pragma once

#include <algorithm>
#include <memory>

#include "graph.hpp"

namespace preprocess {

// The labels of one direction. They lie in large blocks, which never move, and go back to the system when freed.
class LabelStore {
  public:
    std::vector<std::span<const Arc>> labels;  // by node; each by falling rank, so its last hub is the node itself

    explicit LabelStore(int32_t nodes) : labels(nodes) {}

    // Memory for the next label, of which `keep` takes the part that was used.
    std::span<Arc> room_for(size_t entries) {
        if (free_.size() < entries) {
            const size_t size = std::max(entries, std::min(kMaxBlockEntries, kEntriesPerNode * labels.size()));
            blocks_.push_back(std::unique_ptr<Arc[]>(new Arc[size]));
            free_ = {blocks_.back().get(), size};
        }
        return free_.first(entries);
    }

    void keep(int32_t node, size_t entries) {
        labels[node] = free_.first(entries);
        free_ = free_.subspan(entries);
    }

  private:
    static constexpr size_t kMaxBlockEntries = 1 << 23;  // 64 MB
    static constexpr size_t kEntriesPerNode = 64;        // a guess, so that a small network takes a small block
    std::vector<std::unique_ptr<Arc[]>> blocks_;
    std::span<Arc> free_;  // the rest of the last block
};

// Makes one node's label from those of its higher neighbours.
class LabelBuilder {
  public:
    explicit LabelBuilder(int32_t nodes) : distance_(nodes, kInfinity), listings_(nodes), hubs_(nodes + 1) {}

    // `graph` and `same` are of one direction, and `opposite` of the other. All higher nodes must have both labels.
    void build(int32_t node, Graph graph, LabelStore& same, const LabelStore& opposite) {
        const std::span<const Arc> arcs = graph[node];
        const std::span<const int32_t> hubs = gather(arcs, same);
        const std::span<Arc> label = same.room_for(hubs.size() + 1);
        size_t size = 0;
        for (int32_t hub : hubs) {
            label[size] = {.head = hub, .ticks = distance_[hub]};
            // A hub that covered this one would cover it for some neighbour too, whose label would then lack it.
            if (listings_[hub] == std::ssize(arcs) || !is_covered(hub, opposite)) ++size;
        }
        label[size] = {.head = node, .ticks = 0};
        same.keep(node, size + 1);
        for (int32_t hub : hubs) {
            distance_[hub] = kInfinity;
            listings_[hub] = 0;
        }
    }

  private:
    std::vector<int32_t> distance_;  // by hub; infinity except at those that were gathered
    std::vector<int32_t> listings_;  // by hub: how many neighbours' labels have it
    std::vector<int32_t> hubs_;      // its size is only room
    std::vector<int32_t> new_hubs_;

    // The hubs of the neighbours' labels, by falling rank.
    std::span<const int32_t> gather(std::span<const Arc> arcs, const LabelStore& same) {
        size_t count = 0;
        for (Arc arc : arcs) {
            const std::span<const Arc> label = same.labels[arc.head];
            TAXISHARE_ASSERT(!label.empty());
            if (new_hubs_.size() < label.size()) new_hubs_.resize(label.size());
            size_t added = 0;
            for (Arc entry : label) {
                new_hubs_[added] = entry.head;
                added += listings_[entry.head] == 0 ? 1 : 0;
                ++listings_[entry.head];
                distance_[entry.head] = std::min(distance_[entry.head], arc.ticks + entry.ticks);
            }
            merge_new_hubs(count, added);
            count += added;
        }
        return {hubs_.data(), count};
    }

    // From the back, where the low hubs are. Neighbours differ in those, so the front mostly stays as it is.
    void merge_new_hubs(size_t old_left, size_t new_left) {
        while (new_left > 0) {
            int32_t& place = hubs_[old_left + new_left - 1];
            if (old_left > 0 && hubs_[old_left - 1] < new_hubs_[new_left - 1])
                place = hubs_[--old_left];
            else
                place = new_hubs_[--new_left];
        }
    }

    // If a higher hub lies on a path to this one that is no longer, it serves every pair that this one would. Such a
    // hub is most often a near one, so the search starts among the low ranks.
    bool is_covered(int32_t hub, const LabelStore& opposite) const {
        const std::span<const Arc> label = opposite.labels[hub];
        TAXISHARE_ASSERT(label.back().head == hub);
        const int32_t to_hub = distance_[hub];
        for (size_t entry = label.size() - 1; entry-- > 0;)
            if (distance_[label[entry].head] + label[entry].ticks <= to_hub) return true;
        return false;
    }
};

inline void build_labels(Graph forward, Graph backward, LabelStore& forward_labels, LabelStore& backward_labels,
                         const Progress& progress) {
    constexpr int32_t kReportEvery = 2048;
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
