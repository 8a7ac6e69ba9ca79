// The types that the preprocessing kernels share.
#pragma once

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <functional>
#include <span>
#include <vector>

// States an invariant. It is checked if TAXISHARE_ASSERTIONS is defined, as in the sanitizer build. Otherwise the
// condition is compiled but never evaluated, so it must have no effects.
#ifdef TAXISHARE_ASSERTIONS
#define TAXISHARE_ASSERT(condition) \
    ((condition) ? void()           \
                 : (std::fprintf(stderr, "%s:%d: not true: %s\n", __FILE__, __LINE__, #condition), std::abort()))
#else
#define TAXISHARE_ASSERT(condition) static_cast<void>(sizeof(static_cast<bool>(condition)))
#endif

namespace preprocess {

constexpr int32_t kInfinity = 1 << 29;      // "no path"; three of them still add up within 32 bits
constexpr int32_t kMaxTicks = 100'000'000;  // no shortest path is longer: instances are checked for it
constexpr int32_t kNone = -1;               // in place of a node, a rank or a distance that is not known

// It lies over a NumPy row of two 32-bit columns.
struct Arc {
    int32_t head;
    int32_t ticks;
};
constexpr int kArcColumns = 2;
static_assert(sizeof(Arc) == kArcColumns * sizeof(int32_t));

// Arcs, grouped by their tails. The arrays belong to Python.
struct Graph {
    const int32_t* first_out;
    const Arc* arcs;
    int32_t nodes;

    std::span<const Arc> operator[](int32_t node) const {
        TAXISHARE_ASSERT(0 <= node && node < nodes);
        return {arcs + first_out[node], arcs + first_out[node + 1]};
    }
};

// Told how many more nodes are done. It may throw, to stop the work.
using Progress = std::function<void(int32_t)>;

}  // namespace preprocess
