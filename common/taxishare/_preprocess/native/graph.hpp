// The types that the preprocessing kernels share.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

namespace preprocess {

constexpr int32_t kInfinity = 1 << 29;
constexpr int32_t kMaxTicks = 100'000'000;  // no shortest path is longer: instances are checked for it

struct Arc {
    int32_t head, ticks;
};

struct Graph {
    const int32_t* first_out;
    const Arc* arcs;
    int32_t nodes;

    std::span<const Arc> operator[](int32_t node) const { return {arcs + first_out[node], arcs + first_out[node + 1]}; }
};

// Told how many more nodes are done. It may throw, to stop the work.
using Progress = std::function<void(int32_t)>;

}  // namespace preprocess
