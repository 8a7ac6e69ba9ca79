// Builds hub labels from a hierarchy, top down (Abraham, Delling, Goldberg and Werneck, 2012).
#pragma once

#include <algorithm>

#include "graph.hpp"

namespace preprocess {

// The labels of one direction, by rank. They lie in large blocks, which go back to the system when freed.
class LabelStore {
  public:
    std::vector<std::span<const Arc>> labels;
    int64_t entries = 0;

    explicit LabelStore(int32_t nodes) : labels(nodes) {}

    void put(int32_t node, const std::vector<Arc>& label) {
        if (blocks_.empty() || blocks_.back().capacity() - blocks_.back().size() < label.size())
            blocks_.emplace_back().reserve(std::max(label.size(), std::min(kBlock, 64 * labels.size())));
        auto& block = blocks_.back();
        labels[node] = {&*block.insert(block.end(), label.begin(), label.end()), label.size()};
        entries += static_cast<int64_t>(label.size());
    }

  private:
    static constexpr size_t kBlock = 1 << 23;
    std::vector<std::vector<Arc>> blocks_;
};

inline void build_labels(Graph forward, Graph backward, LabelStore& from, LabelStore& to, const Progress& progress) {
    std::vector<int32_t> dist(forward.nodes, kInfinity), hubs;
    std::vector<Arc> label;
    auto build = [&](int32_t node, Graph graph, LabelStore& same, const LabelStore& opposite) {
        hubs.clear();
        for (Arc arc : graph[node])
            for (Arc entry : same.labels[arc.head]) {
                if (dist[entry.head] == kInfinity) hubs.push_back(entry.head);
                dist[entry.head] = std::min(dist[entry.head], arc.ticks + entry.ticks);
            }
        std::ranges::sort(hubs, std::greater<>());
        label.clear();
        for (int32_t hub : hubs) {
            // If a higher hub lies on a path that is no longer, it covers every pair that this one would.
            const auto higher = opposite.labels[hub].first(opposite.labels[hub].size() - 1);
            if (std::ranges::none_of(higher, [&](Arc via) { return dist[via.head] + via.ticks <= dist[hub]; }))
                label.push_back({hub, dist[hub]});
        }
        for (int32_t hub : hubs) dist[hub] = kInfinity;
        label.push_back({node, 0});
        same.put(node, label);
    };
    constexpr int32_t kReportEvery = 256;
    for (int32_t done = 1; done <= forward.nodes; ++done) {
        build(forward.nodes - done, forward, from, to);
        build(forward.nodes - done, backward, to, from);
        if (done % kReportEvery == 0) progress(kReportEvery);
    }
    progress(forward.nodes % kReportEvery);
}

}  // namespace preprocess
